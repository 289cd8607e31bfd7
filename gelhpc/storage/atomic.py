"""Writing that a kill or a full disk cannot leave half done."""

import contextlib
import errno
import json
import os
from pathlib import Path
from typing import Any

from gelhpc.errors import WriteError

_REMEDIES = {
    errno.ENOSPC: "free some space",
    errno.EDQUOT: "free some of your quota",
    errno.EFBIG: "raise the limit on file size",
}


def explain(path: Path, error: OSError) -> WriteError:
    remedy = _REMEDIES.get(error.errno or 0, "make the folder writable")
    return WriteError(f"{path}: cannot write ({error.strerror}); {remedy} and run again, nothing stored is lost")


def write_bytes(path: Path, content: bytes, durable: bool = True) -> None:
    """Write aside, flush to the disk, and rename."""
    aside = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with aside.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        aside.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            aside.unlink()
        raise explain(path, error) from error


def write_json(path: Path, content: Any, durable: bool = True) -> None:
    write_bytes(path, json.dumps(content).encode(), durable)


def remove_leftovers(folder: Path) -> None:
    """Delete what killed writers left aside. Only the folder's one writer may call this."""
    for leftover in folder.glob(".*.part"):
        leftover.unlink(missing_ok=True)
