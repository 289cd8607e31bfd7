"""A LAMMPS data file's box, atoms and bonds. Each refusal names its line."""

import itertools
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from gelhpc.formats.lammps import lines as lammps_text
from gelhpc.formats.lammps.columns import Table, atom_columns
from gelhpc.formats.lammps.lines import LineError, as_number, not_a_number
from gelhpc.physics.units import Array

MOST_ATOMS = 1_000_000
#: Lines that are passed over: so many in any file, more for each atom or bond that has been read, and the most.
_SPARE_LINES, _SPARE_PER_ROW, _MOST_SPARE_LINES = 200_000, 20, 5_000_000
_MOST_SECTIONS, _MOST_COEFFICIENTS = 1000, 100
#: Tilts are shares of the edge that leans. The first is rounding, and a box is set upright up to the second.
_NO_TILT, _MOST_TILT = 1e-6, 0.1

_BOUNDS, _VECTORS = ("xlo xhi", "ylo yhi", "zlo zhi"), ("avec", "bvec", "cvec")
#: The header's keywords that are read, with the number of values of each.
_KEYWORDS = {"atoms": 1, "bonds": 1, "xy xz yz": 3, "abc origin": 3}
_KEYWORDS |= dict.fromkeys(_BOUNDS, 2) | dict.fromkeys(_VECTORS, 3)
#: The last words of the headings that LAMMPS knows. A fix may add sections of any name.
_SECTIONS: tuple[str, ...] = (
    "Atoms",
    "Bonds",
    "Charges",
    "Masses",
    "Velocities",
    "Angles",
    "Dihedrals",
    "Impropers",
    "Coeffs",
    "Labels",
)
_SECTIONS += ("Ellipsoids", "Lines", "Triangles", "Bodies")
_WRITTEN_BY_LAMMPS = "LAMMPS data file via write_data"

#: By keyword: its line and its values.
Header = dict[str, tuple[int, list[float]]]


class Data(NamedTuple):
    """Atoms are in the order of their ids, with positions from the box's corner. `*_lines` say where each stood."""

    edges: Array
    #: The tilt that was taken out of the box.
    tilt: float
    positions: Array
    charges: Array
    types: Array
    bonds: Array
    bond_types: Array
    box_lines: list[int]
    atom_lines: Array
    bond_lines: Array
    #: The atoms' further columns, such as diameters, by name.
    properties: dict[str, Array]
    #: The number of rows in each section that is not read, and the first rows of those with coefficients.
    ignored: dict[str, int]
    coefficients: dict[str, list[list[str]]]


class _Sections:
    """It sorts a file's lines as they come, and refuses the first one that is too many."""

    def __init__(self) -> None:
        self.header: Header = {}
        self.tables = {"Atoms": Table(), "Bonds": Table(), "Charges": Table()}
        self.ignored = Counter[str]()
        self.coefficients = defaultdict[str, list[list[str]]](list)
        self.comments: dict[str, str] = {}
        self.by_lammps = False
        self._section, self._heading_line, self._rows = "", 0, 0

    def add(self, line: int, words: list[str], comment: str) -> None:
        if line - self._rows > min(_SPARE_LINES + _SPARE_PER_ROW * self._rows, _MOST_SPARE_LINES):
            raise LineError(line, f"{line - self._rows:,} lines so far hold neither atoms nor bonds; delete those")
        if not words:
            return
        if line == 1 and words[1:] != ["atoms"]:  # a title, whatever it says
            self.by_lammps = " ".join(words).startswith(_WRITTEN_BY_LAMMPS)
        elif words[0][0].isalpha() and all(word[0].isalpha() for word in words):
            self._begin(line, " ".join(words), comment)
        elif not self._section:
            self._add_to_header(line, words)
        elif self._section in self.tables:
            self._add_row(line, words)
        else:
            self.ignored[self._section] += 1
            if self._section.endswith("Coeffs") and self.ignored[self._section] <= _MOST_COEFFICIENTS:
                self.coefficients[self._section].append(words[:8])

    def _begin(self, line: int, name: str, comment: str) -> None:
        name = name.capitalize() if name.capitalize() in _SECTIONS else name
        if not name.endswith(_SECTIONS):
            # write_data heads the section of a fix property/atom with its columns.
            name = "Charges" if "q" in comment.split() and line != self._heading_line + 1 else name[:40]
        if not self._section and not name.endswith(_SECTIONS):
            return  # a second line of the title
        if self._section in self.tables and line == self._heading_line + 1 and not name.endswith(_SECTIONS):
            return  # LAMMPS skips this line, so it may name the columns
        self._section, self._heading_line, self.comments[name] = name, line, comment
        if len(self.comments) > _MOST_SECTIONS:
            raise LineError(line, f"begins the last of {len(self.comments):,} sections; give a LAMMPS data file")
        if name in self.tables:
            self.require_header()

    def _add_to_header(self, line: int, words: list[str]) -> None:
        given = list(itertools.takewhile(lambda word: not word[0].isalpha(), words))
        rest = " ".join(words[len(given) :]).lower() + " "
        name = next((name for name in _KEYWORDS if rest.startswith(f"{name} ")), None)
        if not name or not given:
            return
        values = []
        for word in given:
            if (value := as_number(word)) is None:
                raise not_a_number(line, word)
            values.append(value)
        if len(values) != _KEYWORDS[name]:
            raise LineError(line, f"has {len(values)} values before `{name}`; give {_KEYWORDS[name]}")
        if name in ("atoms", "bonds") and values[0] > (most := MOST_ATOMS if name == "atoms" else 2 * MOST_ATOMS):
            raise LineError(line, f"{given[0]} {name} are over the limit of {most:,}; use a smaller network")
        self.header[name] = line, values

    def _add_row(self, line: int, words: list[str]) -> None:
        table = self.tables[self._section]
        if len(table) >= self._declared(self._section)[1]:
            raise self.miscounted(self._section, f"more, from line {line} on")
        table.add(line, words)
        self._rows += 1

    def _declared(self, section: str) -> tuple[int, float]:
        line, (count,) = self.header["bonds" if section == "Bonds" else "atoms"]
        return line, count

    def miscounted(self, section: str, found: str) -> LineError:
        line, count = self._declared(section)
        problem = (
            f"says {count:.0f} {'bonds' if section == 'Bonds' else 'atoms'}, and the section {section} has {found}"
        )
        return LineError(line, f"{problem}; correct this number, or copy the file again")

    def require_header(self) -> None:
        for name in ("atoms", "bonds", *(_VECTORS if self.header.keys() & {*_VECTORS} else _BOUNDS)):
            if name not in self.header:
                raise LineError(1, f"the header has no line `{name}`; give a LAMMPS data file with bonds")

    def whole_table(self, section: str) -> Table:
        table = self.tables[section]
        if not len(table):
            raise LineError(self._declared(section)[0], f"the file has no {section}; give a whole network")
        if len(table) != self._declared(section)[1]:
            raise self.miscounted(section, str(len(table)))
        return table


def _cell(header: Header) -> tuple[Array, Array, list[int]]:
    """Return the box's corner, its edge vectors as rows, and their lines."""
    if "avec" in header:
        corner = np.array(header.get("abc origin", (0, [0.0] * 3))[1])
        return corner, np.array([header[name][1] for name in _VECTORS]), [header[name][0] for name in _VECTORS]
    low, high = np.array([header[name][1] for name in _BOUNDS]).T
    vectors = np.diag(high - low)
    vectors[[1, 2, 2], [0, 0, 1]] = header.get("xy xz yz", (0, [0.0] * 3))[1]
    lines = [header[name][0] for name in _BOUNDS]
    for line, edge in zip(lines, high - low, strict=True):
        if edge <= 0:
            raise LineError(line, f"this edge is {edge:g} long; give the lower bound first, and a larger one second")
    return low, vectors, lines


def _upright(vectors: Array, positions: Array, line: int) -> tuple[Array, Array, float]:
    """Return the edges of an orthogonal box of the same volume, the positions in it, and the tilt that it lost."""
    edges = np.diag(vectors)
    if (edges > 0).all() and np.abs(vectors - np.diag(edges)).max() < _NO_TILT * edges.min():
        return edges, positions, 0.0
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
    return edges, np.linalg.solve(sides, (positions @ axes).T).T * edges, tilt if tilt > _NO_TILT else 0.0


def _order(atoms: Table) -> Array:
    ids = atoms.numbers(0, whole=True)
    order = np.argsort(ids, kind="stable")
    if len(repeats := np.flatnonzero(np.diff(ids[order]) == 0)):
        first, again = order[repeats[0] : repeats[0] + 2]
        problem = f"atom {ids[first]:.0f} stands on line {atoms.lines[first]} too"
        raise LineError(atoms.lines[again], f"{problem}; give each its own id")
    return order


def _places(ids: Array, table: Table, column: int) -> Array:
    """Find the atoms that a column names among the sorted `ids`."""
    named = table.numbers(column, whole=True)
    places = np.minimum(np.searchsorted(ids, named), len(ids) - 1)
    if len(missing := np.flatnonzero(ids[places] != named)):
        problem = f"atom {named[missing[0]]:.0f} is missing"
        raise LineError(table.lines[missing[0]], f"{problem}; add it, or delete this line and lower the header's count")
    return places


def _pairs(ids: Array, bonds: Table) -> Array:
    if bonds.width != 4:
        raise LineError(bonds.lines[0], f"has {bonds.width} columns; give a bond's id, its type and its two atoms")
    pairs = np.column_stack([_places(ids, bonds, 2), _places(ids, bonds, 3)])
    if len(closed := np.flatnonzero(pairs[:, 0] == pairs[:, 1])):
        raise LineError(
            bonds.lines[closed[0]], "bonds an atom to itself; delete this line and lower the header's count"
        )
    return pairs


def _listed_charges(ids: Array, sections: _Sections) -> Array:
    """Read the charges that `fix property/atom` keeps in a section of their own."""
    table, names = sections.whole_table("Charges"), sections.comments["Charges"].split()
    column = 1 + names.index("q") if "q" in names else 1
    if table.width != (1 + len(names) if "q" in names else 2):
        raise LineError(table.lines[0], f"has {table.width} columns; give an atom's id and its charge, under `Charges`")
    charges = np.zeros(len(ids))
    charges[_places(ids, table, 0)] = table.numbers(column)
    return charges


def parse(stored: bytes) -> Data:
    """Read a file's content, packed or not."""
    sections = _Sections()
    for line in lammps_text.lines(stored):
        sections.add(*line)
    sections.require_header()
    atoms, bonds = sections.whole_table("Atoms"), sections.whole_table("Bonds")
    names, order = atom_columns(atoms, sections.comments["Atoms"], sections.by_lammps), _order(atoms)
    ids = atoms.cells[order, 0]

    def column(name: str) -> Array:
        return np.asarray(atoms.numbers(names.index(name))[order])

    charges = column("q") if "q" in names else np.zeros(len(ids))
    if len(sections.tables["Charges"]):
        charges = _listed_charges(ids, sections)
    corner, vectors, box_lines = _cell(sections.header)
    positions = np.column_stack([column(axis) for axis in "xyz"]) - corner
    edges, positions, tilt = _upright(vectors, positions, sections.header.get("xy xz yz", box_lines)[0])
    pairs = _pairs(ids, bonds)
    return Data(
        edges=edges,
        tilt=tilt,
        positions=positions,
        charges=charges,
        types=atoms.cells[order, names.index("type")],
        bonds=pairs,
        bond_types=bonds.cells[:, 1],
        box_lines=box_lines,
        atom_lines=np.array(atoms.lines)[order],
        bond_lines=np.array(bonds.lines),
        properties={name: column(name) for name in ("diameter", "mux", "muy", "muz") if name in names},
        ignored=dict(sections.ignored),
        coefficients=dict(sections.coefficients),
    )
