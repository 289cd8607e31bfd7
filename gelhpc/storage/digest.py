"""A digest is a line of JSON at the start of an HDF5 file, under a checksum of the whole file.

It lies in the user block, which HDF5 leaves alone, and is read thirty times quicker than HDF5 answers. It only repeats
what the file holds or implies. Any change to the file, by a user or by damage, makes it void.
"""

import json
import zlib
from typing import Any

#: The file's first line. Its number is the CRC-32 of all that follows.
_HEAD = b"gelhpc digest %08x\n"
_HEAD_LENGTH = len(_HEAD % 0)


def line(content: dict[str, Any]) -> bytes:
    return json.dumps(content).encode() + b"\n"


def room(line: bytes) -> int:
    """Return the size in bytes of a user block that holds this line. HDF5 wants a power of two, from 512 up."""
    return max(512, 1 << (_HEAD_LENGTH + len(line)).bit_length())


def attached(line: bytes, file: bytes) -> bytes:
    """Return the HDF5 file with the head and this line in its user block."""
    rest = line + file[_HEAD_LENGTH + len(line) :]
    return _HEAD % zlib.crc32(rest) + rest


def of(file: bytes) -> dict[str, Any] | None:
    """Return the file's digest, or ``None`` if it has none or has changed since it got one."""
    checksum = zlib.crc32(memoryview(file)[_HEAD_LENGTH:])
    if file[:_HEAD_LENGTH] != _HEAD % checksum:
        return None
    end = file.index(b"\n", _HEAD_LENGTH)
    return dict(json.loads(file[_HEAD_LENGTH:end]))
