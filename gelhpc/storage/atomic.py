"""These functions write files so that neither a kill nor a full disk can leave one half written."""

import contextlib
import errno
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gelhpc.errors import WriteError

_REMEDIES = {
    errno.ENOSPC: "free some space",
    errno.EDQUOT: "free some of your quota",
    errno.EFBIG: "raise the limit on file size",
}


def explain(path: Path, error: OSError) -> WriteError:
    """Return an error that tells the user why `path` could not be written, and what to do."""
    remedy = _REMEDIES.get(error.errno or 0, "make the folder writable")
    return WriteError(f"{path}: cannot write ({error.strerror}); {remedy} and run again, nothing stored is lost")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a place beside `path` to write to. It is renamed to `path` if all goes well, and deleted otherwise."""
    aside = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield aside
        aside.replace(path)
    except BaseException as error:
        with contextlib.suppress(OSError):
            aside.unlink()
        if isinstance(error, OSError):
            raise explain(path, error) from error
        raise


def write_bytes(path: Path, content: bytes, durable: bool = True) -> None:
    """Write `content` to a file beside `path`, flush it to the disk, and rename it to `path`.

    A file that can be made again need not be `durable`, and is then not flushed.
    """
    with replacing(path) as aside, aside.open("wb") as file:
        file.write(content)
        if durable:
            file.flush()
            os.fsync(file.fileno())


def write_json(path: Path, content: Any, durable: bool = True) -> None:
    write_bytes(path, json.dumps(content).encode(), durable)


def remove_leftovers(folder: Path) -> None:
    """Delete the half-written files that killed writers left. Only the folder's one writer may call this."""
    for leftover in folder.glob(".*.part"):
        leftover.unlink(missing_ok=True)
