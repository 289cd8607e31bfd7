"""The bytes of a LAMMPS data file are split here into lines and numbers, within limits that no input can exceed."""

import bz2
import codecs
import gzip
import io
import lzma
import math
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gelhpc.errors import InputError
from gelhpc.phrasing import shown

#: The limit holds for the file, and for what it unpacks to.
MOST_BYTES = 100_000_000
#: Ids are held as floats, which are exact below this.
LARGEST_NUMBER = 1e15
_LONGEST_LINE = 100_000
#: The most calls with which an unpacker may read a file.
_MOST_READS = 200_000

#: The function that opens a packed file, by the file's first bytes.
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
    """The file has a fault in this `line`. The text of the `problem` ends with its remedy."""

    def __init__(self, line: int, problem: str) -> None:
        self.line = int(line)
        self.problem = problem


def _too_large() -> str:
    return f"is over the limit of {MOST_BYTES // 10**6} MB, unpacked; use a smaller network"


def content(path: Path) -> bytes:
    """Return the file as it is stored, packed or not."""
    try:
        if not path.is_file():
            problem = "is no file" if path.exists() else "is not there"
            raise InputError(f"{path}: {problem}; give a LAMMPS data file")
        size = path.stat().st_size
        if size > MOST_BYTES:
            raise InputError(f"{path}: {_too_large()}")
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError(f"{path}: cannot read ({error.strerror}); check its name and permissions") from None


class _Packed(io.BytesIO):
    """This stream stops an unpacker that crawls through megabytes of padding, a byte at a time."""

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
    """Yield the text of each line, cut at `_LONGEST_LINE`."""
    stream: Any = unpacked(stored)
    start = stream.read(16)
    for magic, problem in _OTHER_FILES.items():
        if start.startswith(magic):
            raise LineError(1, problem)
    stream.seek(0)
    is_utf16 = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    reader = io.TextIOWrapper(stream, encoding="utf-16" if is_utf16 else "utf-8-sig", errors="replace")
    while text := reader.readline(_LONGEST_LINE):
        yield text


def lines(stored: bytes) -> Iterator[Line]:
    """Yield every line, even an empty one, so that the reader can count them."""
    size = 0
    number = 1
    try:
        for number, text in enumerate(_texts(stored), 1):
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
    """Read a number as C, Fortran or a word processor writes it. Return None if the word is none, or is too large.

    >>> as_number("1.5D+01"), as_number("−2"), as_number("1,5"), as_number("nan")
    (15.0, -2.0, None, None)
    """
    try:
        value = float(word.replace("−", "-").lower().replace("d", "e"))
    except ValueError:
        return None
    return value if math.isfinite(value) and abs(value) < LARGEST_NUMBER else None


def not_a_number(line: int, word: str, expected: str = "a number") -> LineError:
    remedy = "write decimals with a point, and part columns by spaces" if "," in word else "correct it"
    return LineError(line, f"{shown(word)} is not {expected}; {remedy}")
