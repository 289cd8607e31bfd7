"""From a LAMMPS data file's bytes to its lines and numbers, within limits that no input can exceed."""

import bz2
import codecs
import gzip
import io
import itertools
import lzma
import math
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gelhpc.errors import InputError
from gelhpc.keys.values import shown

#: The limit holds for the file, and for what it unpacks to.
MOST_BYTES = 100_000_000
#: Ids are held as floats, which are exact below this.
LARGEST_NUMBER = 1e15
_LONGEST_LINE, _MOST_READS = 100_000, 200_000

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
_UNPACK = "unpack it first"
_WRITE_DATA = "give the file that LAMMPS's write_data writes"
#: Files that are mistaken for data files, by their first bytes.
_OTHER_FILES = {
    b"PK\x03\x04": f"is a zip archive; {_UNPACK}",
    b"\x28\xb5\x2f\xfd": f"is packed with zstd; {_UNPACK}",
    b"\x04\x22\x4d\x18": f"is packed with lz4; {_UNPACK}",
    b"LammpS RestartT": f"is a restart file; {_WRITE_DATA}",
    b"ITEM: ": f"is a dump, which has no bonds; {_WRITE_DATA}",
}

#: A line's number, its words, and its comment.
Line = tuple[int, list[str], str]


class LineError(Exception):
    """A fault of the file, with its remedy."""

    def __init__(self, line: int, problem: str) -> None:
        self.line, self.problem = int(line), problem


def _too_large() -> str:
    return f"is over the limit of {MOST_BYTES // 10**6} MB, unpacked; use a smaller network"


def content(path: Path) -> bytes:
    """Return the file as it is stored, packed or not."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'is no file' if path.exists() else 'is not there'}; give a LAMMPS data file")
        if (size := path.stat().st_size) > MOST_BYTES:
            raise InputError(f"{path}: {_too_large()}")
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError(f"{path}: cannot read ({error.strerror}); check its name and permissions") from None


class _Packed(io.BytesIO):
    """This stops an unpacker that crawls through megabytes of padding, a byte at a time."""

    reads = 0

    def read(self, size: int | None = -1) -> bytes:
        self.reads += 1
        if self.reads > _MOST_READS:
            raise EOFError("it is mostly padding")
        return super().read(size)


def unpacked(stored: bytes) -> io.BufferedIOBase:
    """Return a stream that unpacks only as much as is read from it."""
    for magic, unpacker in _UNPACKERS.items():
        if stored.startswith(magic):
            stream: io.BufferedIOBase = unpacker(_Packed(stored))
            return stream
    return io.BytesIO(stored)


def _texts(stored: bytes) -> Iterator[str]:
    stream: Any = unpacked(stored)
    start = stream.read(16)
    for magic, problem in _OTHER_FILES.items():
        if start.startswith(magic):
            raise LineError(1, problem)
    stream.seek(0)
    is_wide = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    reader = io.TextIOWrapper(stream, "utf-16" if is_wide else "utf-8-sig", "replace")
    while text := reader.readline(_LONGEST_LINE):
        yield text


def lines(stored: bytes) -> Iterator[Line]:
    """Yield every line, even an empty one, so that the reader can count them."""
    size, number = 0, 1
    try:
        for number, text in zip(itertools.count(1), _texts(stored)):
            size += len(text)
            if size > MOST_BYTES:
                raise LineError(number, _too_large())
            if len(text) == _LONGEST_LINE:
                raise LineError(number, f"this line has {_LONGEST_LINE:,} characters or more; {_WRITE_DATA}")
            data, _, comment = text.partition("#")
            yield number, data.split(), comment
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise LineError(number, f"cannot be unpacked ({error}); copy it again") from None


def as_number(word: str) -> float | None:
    """Read a number as C or Fortran writes it, or as a word processor does.

    >>> as_number("1.5D+01"), as_number("−2"), as_number("1,5"), as_number("nan")
    (15.0, -2.0, None, None)
    """
    try:
        value = float(word.replace("−", "-").lower().replace("d", "e"))
    except ValueError:
        return None
    return value if math.isfinite(value) and abs(value) < LARGEST_NUMBER else None


def not_a_number(line: int, word: str, what: str = "a number") -> LineError:
    remedy = "write decimals with a point, and part columns by spaces" if "," in word else "correct it"
    return LineError(line, f"{shown(word)} is not {what}; {remedy}")
