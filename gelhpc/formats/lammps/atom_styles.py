"""The columns of the section Atoms are named here, by the file's atom style or else by their values."""

import numpy as np

from gelhpc.formats.lammps.lines import LineError
from gelhpc.formats.lammps.table import Table
from gelhpc.physics.units import Array

#: The columns that every style has, in the order in which a hybrid style begins with them.
_COMMON = ["id", "type", "x", "y", "z"]
#: The columns of each style, as the manual of LAMMPS's read_data lists them.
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
#: The number of image flags, which may follow the columns of any style.
_FLAGS = 3
_NAME_IT = "name the style in the heading, as in `Atoms # full` or `Atoms # hybrid bond charge`"


def _is_whole(values: Array) -> bool:
    return bool((values == np.rint(values)).all())


def _may_be_ids(values: Array) -> bool:
    return _is_whole(values) and bool((values >= 0).all())


def _named_hybrid(substyles: list[str]) -> list[str]:
    """Return the columns of a hybrid of these styles. One that several of them have stands only once."""
    names = list(_COMMON)
    for substyle in substyles:
        names += _STYLES[substyle].split()
    return list(dict.fromkeys(names))


def _name_by_values(values: Array) -> str:
    if np.ptp(values) == 0 and values[0] >= 0:
        return "constant"
    if _may_be_ids(values) and values.max() > 3:
        return "molecule"
    return "q" if values.min() < 0 else "unknown"


def _unnamed_hybrid(atoms: Table, by_lammps: bool) -> list[str]:
    """Find the charges of a hybrid style by their values, if that is certain. LAMMPS does not write its substyles."""
    has_flags = by_lammps and atoms.width > len(_COMMON) + _FLAGS
    end = atoms.width - _FLAGS if has_flags else atoms.width
    further_columns = atoms.cells[:, len(_COMMON) : end].T
    if len(further_columns) == 1:
        return [*_COMMON, "molecule"]
    names = [_name_by_values(values) for values in further_columns]
    # Without LAMMPS's title, the last three of many columns may or may not be image flags.
    if "unknown" in names or names.count("q") > 1 or (len(names) > _FLAGS and not has_flags):
        remedy = "name its parts in the heading as your atom_style does, such as `Atoms # hybrid bond charge`"
        raise LineError(atoms.lines[0], f"the hybrid style does not say which column holds the charges; {remedy}")
    return [*_COMMON, *names]


def _guessed(atoms: Table) -> list[str]:
    """Guess a style that the heading does not name, from the number of columns and from what the third one holds."""
    cells, width = atoms.cells, atoms.width
    if width in (7, 7 + _FLAGS) and _may_be_ids(cells[:, 2]):
        return _STYLES["full"].split()
    if width in (6, 6 + _FLAGS) and _may_be_ids(cells[:, 2]):
        return _STYLES["molecular"].split()
    if width in (6, 6 + _FLAGS) and _is_whole(cells[:, 2]):
        return _STYLES["charge"].split()
    if width == 5 or (width == 5 + _FLAGS and _is_whole(cells[:, 5:]) and not _is_whole(cells[:, 2])):
        return _STYLES["atomic"].split()
    raise LineError(atoms.lines[0], f"these {width} columns fit no usual atom style; {_NAME_IT}")


def atom_columns(atoms: Table, comment: str, by_lammps: bool) -> list[str]:
    """Name the columns, from the `comment` in the section's heading.

    `by_lammps` says that LAMMPS itself wrote the file, in which case it has image flags.
    """
    words = [word.removesuffix("/kk") for word in comment.lower().split()]
    if not words:
        return _guessed(atoms)
    style, *substyles = words
    if style in _STYLES:
        names = _STYLES[style].split()
    elif style != "hybrid" or atoms.width < len(_COMMON):
        return _guessed(atoms)
    elif substyles and all(substyle in _STYLES for substyle in substyles):
        names = _named_hybrid(substyles)
    else:
        return _unnamed_hybrid(atoms, by_lammps)
    if atoms.width not in (len(names), len(names) + _FLAGS):
        problem = f"has {atoms.width} columns, and the {style} style has {len(names)} or {len(names) + _FLAGS}"
        raise LineError(atoms.lines[0], f"{problem}; {_NAME_IT}")
    return names
