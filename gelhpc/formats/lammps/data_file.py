"""The box, atoms and bonds of a LAMMPS data file are read here into arrays. Each refusal names its line."""

from typing import NamedTuple

import numpy as np

from gelhpc.formats.lammps.atom_styles import atom_columns
from gelhpc.formats.lammps.lines import LineError
from gelhpc.formats.lammps.sections import BOUNDS, VECTORS, HeaderLine, Sections
from gelhpc.formats.lammps.table import Table
from gelhpc.physics.units import Array

#: A tilt is a share of the edge that leans. One under this is rounding.
_NO_TILT = 1e-6
#: A box is set upright up to this tilt, and refused beyond it.
_MOST_TILT = 0.1
#: Any further types count as one, since no campaign can describe so many.
_MOST_NAMED_TYPES = 100
#: The further columns of the atoms that are kept.
_PROPERTIES = ("diameter", "mux", "muy", "muz")


class Data(NamedTuple):
    """This is what a data file holds. Atoms are numbered from 0, in the order of their ids."""

    #: The three edges of the upright box.
    edges: Array
    #: The tilt that was taken out of the box.
    tilt: float
    #: Each atom's position from the box's corner, its charge and its type.
    positions: Array
    charges: Array
    types: Array
    #: Each bond's two atoms, and its type.
    bonds: Array
    bond_types: Array
    #: The line of the file in which each edge, each atom and each bond stands.
    box_lines: list[int]
    atom_lines: Array
    bond_lines: Array
    #: The atoms' further columns, such as diameters, by name.
    properties: dict[str, Array]
    #: The number of rows in each section that is not read.
    ignored: dict[str, int]
    #: The first rows of each section of coefficients.
    coefficients: dict[str, list[list[str]]]
    #: The number and the label of each of the `types`, as far as the file has them.
    type_names: dict[float, tuple[str, ...]]
    #: Each angle's three atoms and the number of types of angle, or else what is wrong with them.
    angles: Array
    angle_types: int
    angle_fault: str


class _Box(NamedTuple):
    """This is the box as the header gives it, which may be tilted or turned."""

    corner: Array
    #: The three edge vectors as rows, and the line of each.
    vectors: Array
    lines: list[int]


def _box_from_vectors(header: dict[str, HeaderLine]) -> _Box:
    corner = np.array(header["abc origin"].values) if "abc origin" in header else np.zeros(3)
    vectors = np.array([header[keyword].values for keyword in VECTORS])
    return _Box(corner, vectors, [header[keyword].line for keyword in VECTORS])


def _box_from_bounds(header: dict[str, HeaderLine]) -> _Box:
    lows, highs = np.array([header[keyword].values for keyword in BOUNDS]).T
    edges = highs - lows
    lines = [header[keyword].line for keyword in BOUNDS]
    for line, edge in zip(lines, edges, strict=True):
        if edge <= 0:
            raise LineError(line, f"this edge is {edge:g} long; give the lower bound first, and a larger one second")
    vectors = np.diag(edges)
    if "xy xz yz" in header:
        vectors[1, 0], vectors[2, 0], vectors[2, 1] = header["xy xz yz"].values
    return _Box(lows, vectors, lines)


def _set_upright(vectors: Array, positions: Array, line: int) -> tuple[Array, Array, float]:
    """Return the edges of an orthogonal box of the same volume, the positions in it, and the tilt that it lost."""
    edges = np.diag(vectors)
    if (edges > 0).all() and np.abs(vectors - np.diag(edges)).max() < _NO_TILT * edges.min():
        return edges, positions, 0.0

    # In the frame of these `axes`, the edge vectors are the columns of the upper triangle `sides`.
    axes, sides = np.linalg.qr(vectors.T)
    edges = np.abs(np.diag(sides))
    if edges.min() <= _NO_TILT * edges.max():
        raise LineError(line, "the box has no volume; give three edges that do not lie in one plane")

    # A box that leans by a whole edge repeats the atoms just as an upright one does.
    for edge, along in ((1, 0), (2, 1), (2, 0)):
        sides[:, edge] -= np.rint(sides[along, edge] / sides[along, along]) * sides[:, along]
    tilt = float(np.abs(np.triu(sides, 1) / edges).max())
    if tilt > _MOST_TILT:
        remedy = "set it upright with LAMMPS's `change_box all xy final 0 xz final 0 yz final 0 remap units box`"
        raise LineError(line, f"the box is tilted by {100 * tilt:.0f} %, over {100 * _MOST_TILT:.0f} %; {remedy}")
    fractional = np.linalg.solve(sides, (positions @ axes).T).T
    return edges, fractional * edges, tilt if tilt > _NO_TILT else 0.0


def _order_by_id(atoms: Table) -> Array:
    """Return the rows of the atoms in the order of their ids, none of which may stand twice."""
    ids = atoms.numbers(0, whole=True)
    order = np.argsort(ids, kind="stable")
    repeats = np.flatnonzero(np.diff(ids[order]) == 0)
    if len(repeats):
        first, again = order[repeats[0]], order[repeats[0] + 1]
        problem = f"atom {ids[first]:.0f} stands on line {atoms.lines[first]} too"
        raise LineError(atoms.lines[again], f"{problem}; give each its own id")
    return order


def _atoms_named(table: Table, column: int, ids: Array) -> Array:
    """Return the number of each atom that a column names. `ids` are those of all atoms, sorted."""
    named = table.numbers(column, whole=True)
    atoms = np.minimum(np.searchsorted(ids, named), len(ids) - 1)
    missing = np.flatnonzero(ids[atoms] != named)
    if len(missing):
        problem = f"atom {named[missing[0]]:.0f} is missing"
        raise LineError(table.lines[missing[0]], f"{problem}; add it, or delete this line and lower the header's count")
    return atoms


def _bonded_pairs(bonds: Table, ids: Array) -> Array:
    if bonds.width != 4:
        raise LineError(bonds.lines[0], f"has {bonds.width} columns; give a bond's id, its type and its two atoms")
    pairs = np.column_stack([_atoms_named(bonds, 2, ids), _atoms_named(bonds, 3, ids)])
    self_bonds = np.flatnonzero(pairs[:, 0] == pairs[:, 1])
    if len(self_bonds):
        remedy = "delete this line and lower the header's count"
        raise LineError(bonds.lines[self_bonds[0]], f"bonds an atom to itself; {remedy}")
    return pairs


def _angles(sections: Sections, ids: Array) -> tuple[Array, int, str]:
    table = sections.angles
    none = np.zeros((0, 3), dtype=np.int64)
    try:
        if sections.angle_fault:
            raise sections.angle_fault
        if not len(table):
            return none, 0, ""
        if table.width != 5:
            raise LineError(table.lines[0], f"has {table.width} columns; give an angle's id, type and three atoms")
        angles = np.column_stack([_atoms_named(table, column, ids) for column in (2, 3, 4)])
    except LineError as error:
        return none, 0, f"line {error.line}: {error.problem}"
    return angles, len(np.unique(table.cells[:, 1])), ""


def _type_names(sections: Sections, types: Array) -> dict[float, tuple[str, ...]]:
    """Return each type's number and label. A file may give its atoms either of them."""
    numbers = {label: number for number, label in sections.type_labels.items()}
    names = {}
    for cell in np.unique(types)[:_MOST_NAMED_TYPES].tolist():
        word = sections.tables["Atoms"].word(cell)
        both = (numbers.get(word), word, sections.type_labels.get(word))
        names[cell] = tuple(name for name in both if name)
    return names


def _listed_charges(sections: Sections, ids: Array) -> Array:
    """Read the charges that `fix property/atom` keeps in a section of their own, whose comment may name its columns."""
    table = sections.complete_table("Charges")
    names = sections.comments["Charges"].split()
    if "q" not in names:
        names = ["q"]
    if table.width != 1 + len(names):
        raise LineError(table.lines[0], f"has {table.width} columns; give an atom's id and its charge, under `Charges`")
    charges = np.zeros(len(ids))
    charges[_atoms_named(table, 0, ids)] = table.numbers(1 + names.index("q"))
    return charges


def parse(stored: bytes) -> Data:
    """Read a file's content, packed or not."""
    sections = Sections.of(stored)
    header = sections.header
    atoms = sections.complete_table("Atoms")
    bonds = sections.complete_table("Bonds")
    names = atom_columns(atoms, sections.comments["Atoms"], sections.by_lammps)
    order = _order_by_id(atoms)
    ids = atoms.cells[order, 0]

    def column(name: str) -> Array:
        return np.asarray(atoms.numbers(names.index(name))[order])

    charges = column("q") if "q" in names else np.zeros(len(ids))
    if len(sections.tables["Charges"]):
        charges = _listed_charges(sections, ids)

    box = _box_from_vectors(header) if "avec" in header else _box_from_bounds(header)
    positions = np.column_stack([column(axis) for axis in "xyz"]) - box.corner
    tilt_line = header["xy xz yz"].line if "xy xz yz" in header else box.lines[0]
    edges, positions, tilt = _set_upright(box.vectors, positions, tilt_line)
    types = atoms.cells[order, names.index("type")]
    angles, angle_types, angle_fault = _angles(sections, ids)
    return Data(
        edges=edges,
        tilt=tilt,
        positions=positions,
        charges=charges,
        types=types,
        bonds=_bonded_pairs(bonds, ids),
        bond_types=bonds.cells[:, 1],
        box_lines=box.lines,
        atom_lines=np.array(atoms.lines)[order],
        bond_lines=np.array(bonds.lines),
        properties={name: column(name) for name in _PROPERTIES if name in names},
        ignored=dict(sections.ignored),
        coefficients=dict(sections.coefficients),
        type_names=_type_names(sections, types),
        angles=angles,
        angle_types=angle_types,
        angle_fault=angle_fault,
    )
