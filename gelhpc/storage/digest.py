"""A line of JSON at the start of an HDF5 file, in its user block, under a checksum of the whole file.

Reading it is thirty times quicker than asking HDF5. It only repeats what the file holds or implies, and any change to
the file, by a user or by damage, makes it void.
"""

import json
import zlib
from typing import Any

_HEAD = b"gelhpc digest %08x\n"
_START = len(_HEAD % 0)


def line(content: dict[str, Any]) -> bytes:
    return json.dumps(content).encode() + b"\n"


def room(line: bytes) -> int:
    """HDF5 wants a power of two."""
    return max(512, 1 << (_START + len(line)).bit_length())


def attached(line: bytes, file: bytes) -> bytes:
    rest = line + file[_START + len(line) :]
    return _HEAD % zlib.crc32(rest) + rest


def of(file: bytes) -> dict[str, Any] | None:
    if file[:_START] != _HEAD % zlib.crc32(memoryview(file)[_START:]):
        return None
    return dict(json.loads(file[_START : file.index(b"\n", _START)]))
