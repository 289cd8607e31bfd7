"""A LAMMPS data file's box, atoms and bonds. Each refusal names its line."""

import codecs
import gzip
import io
import math
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gelhpc.config.values import shown
from gelhpc.errors import InputError
from gelhpc.physics.units import Array

#: Of the file and of what it unpacks to.
MOST_BYTES, MOST_ATOMS = 100_000_000, 1_000_000
GZIP = b"\x1f\x8b"
#: By atom style: the columns before the coordinates. A fourth holds the charge.
_STYLES = {"bond": 3, "angle": 3, "molecular": 3, "full": 4}
_BOUNDS = ("xlo xhi", "ylo yhi", "zlo zhi")
_SECTION = re.compile(r"(?:[A-Z][A-Za-z]+ ?){1,3}")

#: A line's number, its words, and its comment.
Line = tuple[int, list[str], str]


class Data(NamedTuple):
    """Atoms are in the order of their ids, with positions from the box's corner. `*_lines` say where each stood."""

    edges: Array
    positions: Array
    charges: Array
    bonds: Array
    box_lines: list[int]
    atom_lines: Array
    bond_lines: Array
    #: What else the file holds.
    ignored: list[str]


class LineError(Exception):
    def __init__(self, line: int, problem: str) -> None:
        self.line, self.problem = int(line), problem


def content(path: Path) -> bytes:
    """Unpacked. Nothing beyond the limit is read."""
    large = InputError(f"{path}: is over the limit of {MOST_BYTES // 10**6} MB, unpacked; use a smaller network")
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'is no file' if path.exists() else 'is not there'}; give a LAMMPS data file")
        if path.stat().st_size > MOST_BYTES:
            raise large
        if (raw := path.read_bytes()).startswith(GZIP):
            raw = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(MOST_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot be unpacked ({error}); copy it again") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read ({error.strerror}); check its name and permissions") from None
    if len(raw) > MOST_BYTES:
        raise large
    return raw


def _lines(raw: bytes) -> Iterator[Line]:
    """The first is a title, whatever it says."""
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(raw), encoding, "replace"), 1):
        text, _, comment = line.partition("#")
        if (words := text.split()) and (number > 1 or words[1:] == ["atoms"]):
            yield number, words, comment.strip()


def _number(line: int, word: str, kind: type = float) -> float:
    try:
        if math.isfinite(value := kind(word)) and abs(value) < 1e15:
            return float(value)
    except (ValueError, OverflowError):
        pass
    what = "an id or a count" if kind is int else "a number"
    raise LineError(line, f"{shown(word)} is not {what}; write the file again with LAMMPS's write_data")


def _header(line: int, words: list[str], found: dict[str, tuple[int, list[float]]]) -> None:
    values = [word for word in words if not word[0].isalpha()]
    name = " ".join(words[len(values) :])
    if name in ("avec", "bvec", "cvec") or (name == "xy xz yz" and any(_number(line, word) for word in values)):
        raise LineError(line, "the box is tilted; make it orthogonal, with LAMMPS's fix deform and change_box")
    if name in ("atoms", "bonds", *_BOUNDS) and len(values) == (2 if name in _BOUNDS else 1):
        found[name] = line, [_number(line, word, float if name in _BOUNDS else int) for word in values]
        if name not in _BOUNDS and found[name][1][0] > MOST_ATOMS * (1 + (name == "bonds")):
            raise LineError(
                line, f"{values[0]} {name} are over the limit of {MOST_ATOMS:,} atoms; use a smaller network"
            )
    elif not (name and values):
        raise LineError(line, f"{shown(' '.join(words))} belongs in no header; give a LAMMPS data file")


def _atom(line: int, words: list[str], style: str) -> list[float]:
    """Its line, id, charge and position. Without a style in the heading, the number of columns tells it."""
    before = _STYLES.get(style) or 3 + (len(words) % 3 == 1)
    if len(words) not in (before + 3, before + 6):
        wanted = f"the {style} style has {before + 3} or {before + 6}" if style else "an atom has 6, 7, 9 or 10"
        raise LineError(line, f"has {len(words)} columns, and {wanted}; use the bond, molecular or full style")
    charge = _number(line, words[3]) if before == 4 else 0.0
    return [line, _number(line, words[0], int), charge, *(_number(line, word) for word in words[before : before + 3])]


def _bond(line: int, words: list[str]) -> list[float]:
    if len(words) != 4:
        raise LineError(line, f"has {len(words)} columns; a bond has its id, its type and two atoms")
    return [line, _number(line, words[2], int), _number(line, words[3], int)]


def _joined(atoms: Array, bonds: Array) -> tuple[Array, Array]:
    """The atoms by id, and the bonds as pairs of their rows."""
    atoms = atoms[np.argsort(atoms[:, 1], kind="stable")]
    for again in np.flatnonzero(np.diff(atoms[:, 1]) == 0)[:1]:
        (first, _), (line, name) = atoms[again : again + 2, :2]
        raise LineError(line, f"atom {name:.0f} stands on line {first:.0f} too; give each its own id")
    rows = np.minimum(np.searchsorted(atoms[:, 1], bonds[:, 1:]), len(atoms) - 1)
    for bond, end in np.argwhere(atoms[rows, 1] != bonds[:, 1:])[:1]:
        raise LineError(bonds[bond, 0], f"atom {bonds[bond, 1 + end]:.0f} is missing; add it, or delete this bond")
    for line in bonds[rows[:, 0] == rows[:, 1], 0][:1]:
        raise LineError(line, "bonds an atom to itself; delete this bond")
    return atoms, rows


def parse(raw: bytes) -> Data:
    header: dict[str, tuple[int, list[float]]] = {}
    rows: dict[str, list[list[float]]] = {"Atoms": [], "Bonds": []}
    section, style, ignored, line, columns = "", "", list[str](), 1, 0
    for line, words, comment in _lines(raw):
        if words[0][0].isupper() and _SECTION.fullmatch(name := " ".join(words)):
            section, style = name, "".join(comment.split()[:1]).partition("/")[0]
            if name == "Atoms" and style in ("atomic", "charge", "hybrid", "sphere", "template", "dipole"):
                raise LineError(line, f"the {style} style is not read; use the bond, molecular or full style")
            ignored += [name] * (name not in rows)
        elif section == "Atoms":
            if len(words) != (columns := columns or len(words)):
                raise LineError(
                    line, f"has {len(words)} columns, and the first atom has {columns}; copy the file again"
                )
            rows[section].append(_atom(line, words, style if style in _STYLES else ""))
        elif section == "Bonds":
            rows[section].append(_bond(line, words))
        elif not section:
            _header(line, words, header)
    for name in (name for name in ("atoms", "bonds", *_BOUNDS) if name not in header):
        raise LineError(1, f"the header has no line `{name}`; give a LAMMPS data file with bonds")
    for name, found in rows.items():
        if not found:
            raise LineError(line, f"the file has no {name}; give a whole network")
    table = np.array(rows["Bonds"])
    atoms, bonds = _joined(np.array(rows["Atoms"]), table)
    for name, found in rows.items():
        if (said := header[name.lower()])[1] != [len(found)]:
            raise LineError(
                said[0], f"says {said[1][0]:.0f} {name.lower()}, and the file has {len(found)}; copy it again"
            )
    low, high = np.array([header[name][1] for name in _BOUNDS]).T
    lines = [header[name][0] for name in _BOUNDS], atoms[:, 0], table[:, 0]
    return Data(high - low, atoms[:, 3:] - low, atoms[:, 2], bonds, *lines, list(dict.fromkeys(ignored)))
