"""One holder for a folder that several machines share, such as the kernel cache or a workspace.

Cluster file systems often lack `flock`, keep it to one node, or keep it for a node that has died. They all let only
one process create a file, so the holder is whoever created the `claim.<number>` with the highest number. That file
is never deleted to free it: two who found it dead could delete each other's. Its successor takes the next number.

The holder rewrites a note every few seconds, and one that stays the same is a dead holder's. Only changes count,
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

#: Seconds between two notes, and without a new one until their writer counts as dead.
HEARTBEAT, SILENCE = 2.0, 20.0
_NOTE = "holder.json"


class HeldError(Exception):
    """A live process holds the folder."""


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def read_note(folder: Path) -> dict[str, Any]:
    note = _read(folder / _NOTE)
    return note if isinstance(note.get("heartbeat"), int | float) and isinstance(note.get("pid"), int) else {}


def _is_here(process: dict[str, Any]) -> bool:
    return process.get("host") == socket.gethostname() and isinstance(process.get("pid"), int)


def has_ended(process: dict[str, Any]) -> bool:
    """Known only of a process on this machine."""
    if not _is_here(process):
        return False
    try:
        os.kill(process["pid"], 0)
    except OSError as error:
        return error.errno == errno.ESRCH
    return False


def _numbers(folder: Path) -> list[int]:
    return sorted(int(path.suffix[1:]) for path in folder.glob("claim.*") if path.suffix[1:].isdecimal())


def _last(folder: Path) -> int:
    return max(_numbers(folder), default=0)


def _flock(file: IO[str]) -> bool | None:
    """Whether the lock was got; ``None`` where there are no locks."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in (errno.EAGAIN, errno.EACCES) else None
    return True


def _wait_until_free(folder: Path, locked: bool | None, silence: float) -> int:
    """Returns the number of the last claim."""
    began, first = time.monotonic(), None
    while True:
        number = _last(folder)
        owner, note = _read(folder / f"claim.{number}"), read_note(folder)
        gone = not number or owner.get("released") or has_ended(owner)
        # On one machine the lock is exact: a suspended process keeps it, and a reused process id does not have it.
        if not gone and _is_here(owner) and owner.get("locked") and locked is not None:
            if not locked:
                raise HeldError
            gone = True
        owners_note = all(note.get(key) == owner.get(key) for key in ("host", "pid"))
        if gone and (not note or owners_note or has_ended(note)):
            return number
        first = first or (number, note.get("heartbeat"))
        if (number, note.get("heartbeat")) != first:
            raise HeldError
        if time.monotonic() - began > silence:
            return number
        time.sleep(min(0.5, silence / 10))


def _create(folder: Path, number: int, owner: dict[str, Any]) -> Path:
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
            aside = folder / f".{_NOTE}.{number}.part"
            aside.write_text(json.dumps({**note, "heartbeat": time.time()}))
            aside.replace(folder / _NOTE)

        def keep_publishing() -> None:
            while not released.wait(min(HEARTBEAT, silence / 10)):
                with contextlib.suppress(OSError):  # the work itself reports a full disk
                    if _last(folder) > number:
                        displaced()
                        break
                    publish()

        heart = threading.Thread(target=keep_publishing, daemon=True)
        try:
            publish()
            heart.start()
            yield
        finally:
            released.set()
            if heart.is_alive():
                heart.join()
            with contextlib.suppress(OSError):
                if _last(folder) <= number:
                    (folder / _NOTE).unlink(missing_ok=True)
                    with claim.open("r+") as mine:  # in place, which works on a full disk
                        mine.write(json.dumps({"released": True}))
                        mine.truncate()
