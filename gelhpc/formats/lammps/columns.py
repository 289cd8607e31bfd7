"""The rows of a LAMMPS data file's sections as a table, and what its columns mean in each atom style."""

from array import array
from functools import cached_property

import numpy as np

from gelhpc.formats.lammps.lines import LARGEST_NUMBER, LineError, as_number, not_a_number
from gelhpc.physics.units import Array

_MOST_COLUMNS, _MOST_LABELS = 24, 10_000
#: A word such as a type label is held as a multiple of this, which no number reaches.
_LABEL = 2.0**60

_COMMON = ["id", "type", "x", "y", "z"]
#: The columns of each style, as the manual of LAMMPS's read_data lists them. Three image flags may follow.
_STYLES = {
    "full": "id molecule type q x y z",
    "molecular": "id molecule type x y z",
    "bond": "id molecule type x y z",
    "angle": "id molecule type x y z",
    "bpm/sphere": "id molecule type diameter density x y z",
    "atomic": "id type x y z",
    "charge": "id type q x y z",
    "sphere": "id type diameter density x y z",
    "dipole": "id type q x y z mux muy muz",
    "ellipsoid": "id type ellipsoidflag density x y z",
}
_NAME_IT = "name the style in the heading, as in `Atoms # full` or `Atoms # hybrid bond charge`"


class Table:
    """It holds a section's rows as floats, since a million lists of words would take a gigabyte."""

    def __init__(self) -> None:
        self.width = 0
        self.lines, self._cells = array("q"), array("d")
        self._labels: dict[str, float] = {}

    def __len__(self) -> int:
        return len(self.lines)

    def add(self, line: int, words: list[str]) -> None:
        self.width = self.width or len(words)
        if len(words) > _MOST_COLUMNS:
            raise LineError(line, f"has {len(words)} columns; give each atom and each bond its own line")
        if len(words) != self.width:
            problem = f"has {len(words)} columns, and line {self.lines[0]} has {self.width}"
            raise LineError(line, f"{problem}; make them alike, or copy the file again")
        try:
            cells = list(map(float, words))
        except ValueError:
            cells = [self._cell(line, word) for word in words]
        self._cells.extend(cells)
        self.lines.append(line)

    def _cell(self, line: int, word: str) -> float:
        if word in self._labels:
            return self._labels[word]
        if (value := as_number(word)) is not None:
            return value
        if "," in word or len(self._labels) == _MOST_LABELS:
            raise not_a_number(line, word)
        return self._labels.setdefault(word, _LABEL * (len(self._labels) + 1))

    @cached_property
    def cells(self) -> Array:
        return np.frombuffer(self._cells).reshape(len(self), self.width)

    def numbers(self, column: int, whole: bool = False) -> Array:
        """Return a column, or refuse its first cell that is no number."""
        values = self.cells[:, column]
        is_good = np.abs(values) < LARGEST_NUMBER
        if whole:
            is_good &= values == np.rint(values)
        if not is_good.all():
            row = int(np.argmin(is_good))
            word = {code: label for label, code in self._labels.items()}.get(values[row], f"{values[row]:g}")
            raise not_a_number(self.lines[row], word, "an id" if whole else "a number")
        return values


def _is_whole(values: Array) -> bool:
    return bool((values == np.rint(values)).all())


def _may_be_ids(values: Array) -> bool:
    return _is_whole(values) and bool((values >= 0).all())


def _of_named_hybrid(parts: list[str]) -> list[str]:
    """The common columns come first. One that several parts have stands only once."""
    return list(dict.fromkeys([*_COMMON, *(name for part in parts for name in _STYLES[part].split())]))


def _of_unnamed_hybrid(atoms: Table, has_flags: bool) -> list[str]:
    """LAMMPS does not write a hybrid style's parts, so the charges are found by their values, if that is certain."""
    own = atoms.cells[:, len(_COMMON) : -3 if has_flags else None]
    if own.shape[1] == 1:
        return [*_COMMON, "molecule"]
    names = []
    for values in own.T:
        if np.ptp(values) == 0 and values[0] >= 0:
            names.append("constant")
        elif _may_be_ids(values) and values.max() > 3:
            names.append("molecule")
        else:
            names.append("q" if values.min() < 0 else "unknown")
    # Without LAMMPS's title, the last three of many columns may or may not be image flags.
    if "unknown" in names or names.count("q") > 1 or (len(names) > 3 and not has_flags):
        remedy = "name its parts in the heading as your atom_style does, such as `Atoms # hybrid bond charge`"
        raise LineError(atoms.lines[0], f"the hybrid style does not say which column holds the charges; {remedy}")
    return [*_COMMON, *names]


def _guessed(atoms: Table) -> list[str]:
    """Without a style in the heading, the number of columns and the place of the types tell it."""
    cells, width = atoms.cells, atoms.width
    if width in (6, 7, 9, 10) and _may_be_ids(cells[:, 2]):
        return _STYLES["full" if width in (7, 10) else "molecular"].split()
    if width in (6, 9) and _is_whole(cells[:, 2]):
        return _STYLES["charge"].split()
    if width == 5 or (width == 8 and _is_whole(cells[:, 5:]) and not _is_whole(cells[:, 2])):
        return _COMMON
    raise LineError(atoms.lines[0], f"these {width} columns fit no usual atom style; {_NAME_IT}")


def atom_columns(atoms: Table, heading: str, by_lammps: bool) -> list[str]:
    """Name the columns, from the comment in the section's `heading`. LAMMPS itself always writes image flags."""
    style, *parts = [word.removesuffix("/kk") for word in heading.lower().split()] or [""]
    if style in _STYLES:
        names = _STYLES[style].split()
    elif style != "hybrid" or atoms.width < len(_COMMON):
        return _guessed(atoms)
    elif parts and set(parts) <= _STYLES.keys():
        names = _of_named_hybrid(parts)
    else:
        return _of_unnamed_hybrid(atoms, has_flags=by_lammps and atoms.width > len(_COMMON) + 3)
    if atoms.width not in (len(names), len(names) + 3):
        problem = f"has {atoms.width} columns, and the {style} style has {len(names)} or {len(names) + 3}"
        raise LineError(atoms.lines[0], f"{problem}; {_NAME_IT}")
    return names
