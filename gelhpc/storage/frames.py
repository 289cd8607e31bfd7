"""A job keeps its frames in the folder ``frames``, in one HDF5 file for each task that took some.

A file is named by the number of its first frame. It is written before the job's record, which says how many frames
count. So a kill or a full disk leaves at most a file that does not count yet, and that the next task replaces.
"""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from gelhpc.errors import DamagedFileError, StorageError
from gelhpc.physics.units import Array
from gelhpc.storage import atomic, digest

FOLDER = "frames"
#: The bytes that a particle takes in a frame: its kind, and its position.
PARTICLE_BYTES = 1 + 12


class StoredFrame(NamedTuple):
    kinds: Array
    #: The positions in single precision, around the box's centre.
    positions: Array
    #: The frame's built-in measurements, and the digest of the code that made them.
    survey: Array
    code: str


def _path(job_folder: Path, first: int) -> Path:
    return job_folder / FOLDER / f"{first:06d}.h5"


def _first_numbers(job_folder: Path) -> list[int]:
    return sorted(int(path.stem) for path in (job_folder / FOLDER).glob("[0-9]" * 6 + ".h5"))


def write(job_folder: Path, first: int, frames: Sequence[StoredFrame]) -> None:
    """Store the frames from the number `first` on, in place of any that an unfinished task has left there."""
    atomic.remove_leftovers(job_folder / FOLDER)
    line = digest.line({"job": job_folder.name, "first": first, "frames": len(frames), "code": frames[0].code})
    arrays = {
        "particles": np.array([len(frame.kinds) for frame in frames]),
        "kinds": np.concatenate([frame.kinds for frame in frames]).astype(np.uint8),
        "positions": np.concatenate([frame.positions for frame in frames]),
        "survey": np.array([frame.survey for frame in frames]),
    }
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=digest.room(line)) as file:
        for name, values in arrays.items():
            file[name] = values
    atomic.write_bytes(_path(job_folder, first), digest.attached(line, buffer.getvalue()))
    for later in _first_numbers(job_folder):
        if later > first:
            _path(job_folder, later).unlink(missing_ok=True)


def _read_file(job_folder: Path, first: int) -> list[StoredFrame]:
    path = _path(job_folder, first)
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise DamagedFileError(f"{path}: the file is missing") from None
    except OSError as error:
        raise StorageError(f"{path}: cannot read ({error.strerror}); check its permissions") from error
    summary = digest.of(content)
    if not summary or (summary.get("job"), summary.get("first")) != (job_folder.name, first):
        raise DamagedFileError(f"{path}: the file is damaged (it is not as it was written)")
    with h5py.File(io.BytesIO(content), "r") as file:
        ends = np.cumsum(file["particles"])[:-1]
        arrays = np.split(file["kinds"][()], ends), np.split(file["positions"][()], ends), file["survey"][()]
    return [
        StoredFrame(kinds, positions, survey, summary["code"]) for kinds, positions, survey in zip(*arrays, strict=True)
    ]


def read(job_folder: Path, count: int) -> Iterator[StoredFrame]:
    """Yield the first so many frames. Only one file at a time is in memory."""
    first = 0
    while first < count:
        frames = _read_file(job_folder, first)
        yield from frames[: count - first]
        first += len(frames)


def read_one(job_folder: Path, number: int) -> StoredFrame:
    first = max((first for first in _first_numbers(job_folder) if first <= number), default=0)
    frames = _read_file(job_folder, first)
    if number - first >= len(frames):
        raise DamagedFileError(f"{_path(job_folder, first + len(frames))}: the file is missing")
    return frames[number - first]


def check(job_folder: Path, count: int) -> None:
    """Raise `DamagedFileError` unless the first so many frames are whole."""
    for _ in read(job_folder, count):
        pass
