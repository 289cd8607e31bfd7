"""One run at a time in a workspace, and a note of what it is doing for `status` to read.

A file lock settles it on one machine. Cluster file systems often lack locks or keep them to one node, so the
holder also rewrites its note every few seconds, and a note that has stopped changing is a dead holder's.
"""

import contextlib
import errno
import fcntl
import json
import os
import socket
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gelhpc.errors import InputError, WriteError
from gelhpc.storage import atomic

_HEARTBEAT, _SILENCE = 2.0, 20.0


def _read_note(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / "holder.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def holder(folder: Path) -> dict[str, Any]:
    """The live run's note, or nothing."""
    note = _read_note(folder)
    if note.get("host") == socket.gethostname():
        try:
            os.kill(note["pid"], 0)
        except ProcessLookupError:
            return {}
        except PermissionError:
            pass
    return note if time.time() - note.get("heartbeat", 0) < _SILENCE else {}


def _refusal(folder: Path) -> InputError:
    note = _read_note(folder)
    who = f"process {note['pid']} on {note['host']}, since {note['started']}" if note else "just started"
    if note.get("slurm_job"):
        who += f", Slurm job {note['slurm_job']}"
    return InputError(f"{folder.parent}: another run holds this workspace ({who}); wait for it, or stop it")


def _wait_out_silent_holder(folder: Path, locked: bool) -> None:
    first = holder(folder)
    if locked and first.get("host") == socket.gethostname():
        return
    while note := holder(folder):
        if note["heartbeat"] != first["heartbeat"]:
            raise _refusal(folder)
        time.sleep(0.5)


@contextlib.contextmanager
def hold(folder: Path) -> Iterator[dict[str, Any]]:
    """Hold the workspace. What the caller puts in the yielded dictionary is published with each heartbeat."""
    try:
        folder.mkdir(exist_ok=True)
        file = (folder / "lock").open("a")
    except OSError as error:
        raise atomic.explain(folder, error) from error
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            locked = True
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise _refusal(folder) from None
            locked = False
        _wait_out_silent_holder(folder, locked)
        atomic.remove_leftovers(folder)
        note = {
            "host": socket.gethostname(),
            "pid": os.getpid(),
            "started": time.strftime("%Y-%m-%d %H:%M:%S"),
            "slurm_job": os.environ.get("SLURM_JOB_ID"),
        }
        released = threading.Event()

        def publish() -> None:
            atomic.write_json(folder / "holder.json", {**note, "heartbeat": time.time()}, durable=False)

        def keep_publishing() -> None:
            while not released.wait(_HEARTBEAT):
                with contextlib.suppress(WriteError):  # the tasks report a full disk
                    publish()

        publish()
        heart = threading.Thread(target=keep_publishing, daemon=True)
        heart.start()
        try:
            yield note
        finally:
            released.set()
            heart.join()
            with contextlib.suppress(OSError):
                (folder / "holder.json").unlink()
