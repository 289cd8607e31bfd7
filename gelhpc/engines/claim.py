"""A claim gives one holder to a folder that several machines share, such as the kernel cache or a workspace.

Cluster file systems often lack `flock`, keep it to one node, or keep it for a node that has died. They all let only one
process create a file, so the holder is whoever created the `claim.<number>` with the highest number. That file is never
deleted to free it: two who found it dead could delete each other's. Its successor takes the next number.

The holder rewrites a note every few seconds, so a note that stays the same is a dead holder's. Only changes count,
since two machines' clocks may differ.
"""

import contextlib
import errno
import fcntl
import json
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

#: The seconds between two notes.
HEARTBEAT = 2.0
#: The seconds without a new note after which their writer counts as dead.
SILENCE = 20.0
_NOTE = "holder.json"


class HeldError(Exception):
    """A live process holds the folder."""


def _read(path: Path) -> dict[str, Any]:
    """Return the JSON object in a file, or an empty one if the file is missing or damaged."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def read_note(folder: Path) -> dict[str, Any]:
    """Return the holder's latest note, or an empty one if there is no valid note."""
    note = _read(folder / _NOTE)
    is_valid = isinstance(note.get("heartbeat"), int | float) and isinstance(note.get("pid"), int)
    return note if is_valid else {}


def _is_here(process: dict[str, Any]) -> bool:
    return process.get("host") == socket.gethostname() and isinstance(process.get("pid"), int)


def has_ended(process: dict[str, Any]) -> bool:
    """Return whether the process is known to have ended, which can be known only of one on this machine."""
    if not _is_here(process):
        return False
    try:
        os.kill(process["pid"], 0)
    except OSError as error:
        return error.errno == errno.ESRCH
    return False


def _numbers(folder: Path) -> list[int]:
    """Return the numbers of the folder's claims in rising order."""
    return sorted(int(path.suffix[1:]) for path in folder.glob("claim.*") if path.suffix[1:].isdecimal())


def _last(folder: Path) -> int:
    """Return the number of the folder's last claim, or 0 if it has none."""
    return max(_numbers(folder), default=0)


def _flock(file: IO[str]) -> bool | None:
    """Try to lock the file, and return whether that worked, or None if the file system has no locks."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in (errno.EAGAIN, errno.EACCES) else None
    return True


def _is_free(number: int, owner: dict[str, Any], note: dict[str, Any], locked: bool | None) -> bool:
    """Return whether the `owner` of claim `number` is known to be gone, and no other live process wrote the `note`.

    `locked` says whether this process got the folder's lock. `HeldError` is raised if the owner still has it.
    """
    if number and not owner.get("released") and not has_ended(owner):
        # On one machine the lock is exact: a suspended process keeps it, and a reused process id does not have it.
        lock_decides = _is_here(owner) and owner.get("locked") and locked is not None
        if not lock_decides:
            return False
        if not locked:
            raise HeldError
    is_owners_note = all(note.get(key) == owner.get(key) for key in ("host", "pid"))
    return not note or is_owners_note or has_ended(note)


def _wait_until_free(folder: Path, locked: bool | None, silence: float) -> int:
    """Return the last claim's number once its owner is gone or has been silent, or raise `HeldError` if it lives."""
    began = time.monotonic()
    first_seen = None
    while True:
        number = _last(folder)
        owner = _read(folder / f"claim.{number}")
        note = read_note(folder)
        if _is_free(number, owner, note, locked):
            return number
        seen = (number, note.get("heartbeat"))
        if first_seen is None:
            first_seen = seen
        if seen != first_seen:
            raise HeldError
        if time.monotonic() - began > silence:
            return number
        time.sleep(min(0.5, silence / 10))


def _create(folder: Path, number: int, owner: dict[str, Any]) -> Path:
    """Create the claim of this number and delete the older ones, or raise `HeldError` if another was quicker."""
    path = folder / f"claim.{number}"
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        raise HeldError from None
    try:
        if _last(folder) > number:  # others came and went while this process stood still
            raise HeldError
        path.write_text(json.dumps(owner))
    except (OSError, HeldError):
        path.unlink(missing_ok=True)
        raise
    for older in _numbers(folder):
        if older < number:
            with contextlib.suppress(OSError):
                (folder / f"claim.{older}").unlink()
    return path


def _release(folder: Path, number: int, claim: Path) -> None:
    """Delete the note and mark the claim as released, unless another process has taken the folder."""
    if _last(folder) > number:
        return
    (folder / _NOTE).unlink(missing_ok=True)
    with claim.open("r+") as file:  # writing in place works on a full disk
        file.write(json.dumps({"released": True}))
        file.truncate()


@contextlib.contextmanager
def hold(
    folder: Path, note: dict[str, Any], silence: float = SILENCE, displaced: Callable[[], None] = lambda: None
) -> Iterator[None]:
    """Hold `folder` and keep publishing `note`, or raise `HeldError` or `OSError`.

    `displaced` is called if this process stood still for so long that another took the folder.
    """
    with (folder / "lock").open("a") as file:
        locked = _flock(file)
        number = _wait_until_free(folder, locked, silence) + 1
        note |= {"host": socket.gethostname(), "pid": os.getpid()}
        claim = _create(folder, number, {"host": note["host"], "pid": note["pid"], "locked": locked})
        released = threading.Event()

        def publish() -> None:
            unfinished = folder / f".{_NOTE}.{number}.part"
            unfinished.write_text(json.dumps({**note, "heartbeat": time.time()}))
            unfinished.replace(folder / _NOTE)

        def keep_publishing() -> None:
            while not released.wait(min(HEARTBEAT, silence / 10)):
                with contextlib.suppress(OSError):  # the work itself reports a full disk
                    if _last(folder) > number:
                        displaced()
                        break
                    publish()

        publisher = threading.Thread(target=keep_publishing, daemon=True)
        try:
            publish()
            publisher.start()
            yield
        finally:
            released.set()
            if publisher.is_alive():
                publisher.join()
            with contextlib.suppress(OSError):
                _release(folder, number, claim)
