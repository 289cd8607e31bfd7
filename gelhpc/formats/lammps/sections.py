"""The lines of a LAMMPS data file are sorted here into its header and its sections."""

import itertools
from collections import Counter, defaultdict
from typing import NamedTuple

from gelhpc.formats.lammps.lines import LineError, as_number, lines, not_a_number
from gelhpc.formats.lammps.table import Table

MOST_ATOMS = 1_000_000
_LARGEST_COUNTS = {"atoms": MOST_ATOMS, "bonds": 2 * MOST_ATOMS}
#: The limit on lines that are passed over: so many in any file, and more for each atom or bond, up to a most.
_SPARE_LINES = 200_000
_SPARE_PER_ROW = 20
_MOST_SPARE_LINES = 5_000_000
_MOST_SECTIONS = 1000
#: The number of rows that are kept of each section of coefficients.
_MOST_COEFFICIENTS = 100

#: The header gives the box either by its bounds or by its edge vectors.
BOUNDS = ("xlo xhi", "ylo yhi", "zlo zhi")
VECTORS = ("avec", "bvec", "cvec")
#: The header's keywords that are read, with the number of values of each.
_KEYWORDS = {
    "atoms": 1,
    "bonds": 1,
    "xy xz yz": 3,
    "abc origin": 3,
    **dict.fromkeys(BOUNDS, 2),
    **dict.fromkeys(VECTORS, 3),
}
#: The sections that are read, each with the keyword that says how many rows it has.
_COUNTED_BY = {"Atoms": "atoms", "Bonds": "bonds", "Charges": "atoms"}
#: The last words of the headings that LAMMPS knows. A fix may add sections of any name.
_KNOWN_HEADINGS = (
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
    "Ellipsoids",
    "Lines",
    "Triangles",
    "Bodies",
)
_TITLE_OF_LAMMPS = "LAMMPS data file via write_data"


class HeaderLine(NamedTuple):
    line: int
    values: list[float]


class Sections:
    """This class sorts a file's lines as they come, and refuses the first one that is too many."""

    def __init__(self) -> None:
        #: The header's lines that are read, by their keyword.
        self.header: dict[str, HeaderLine] = {}
        self.tables = {section: Table() for section in _COUNTED_BY}
        #: The number of rows in each section that is not read.
        self.ignored = Counter[str]()
        #: The first rows of each section of coefficients.
        self.coefficients = defaultdict[str, list[list[str]]](list)
        #: The angles count only with `bending`, so a fault in them is kept for then.
        self.angles = Table()
        self.angle_fault: LineError | None = None
        #: The label of each number that an atom's type may have.
        self.type_labels: dict[str, str] = {}
        #: The comment in each section's heading.
        self.comments: dict[str, str] = {}
        #: True if the title says that LAMMPS itself wrote the file.
        self.by_lammps = False
        #: The section that is being read, or "" in the header.
        self._section = ""
        self._heading_line = 0
        self._row_count = 0

    @classmethod
    def of(cls, stored: bytes) -> "Sections":
        """Sort all lines of a file's content, packed or not."""
        sections = cls()
        for line, words, comment in lines(stored):
            sections._add(line, words, comment)
        sections._require_header()
        return sections

    def complete_table(self, section: str) -> Table:
        """Return a section's table, or refuse it unless it has as many rows as the header says."""
        table = self.tables[section]
        declared = self.header[_COUNTED_BY[section]]
        if not len(table):
            raise LineError(declared.line, f"the file has no {section}; give a whole network")
        if len(table) != declared.values[0]:
            raise self._miscounted(section, str(len(table)))
        return table

    def _add(self, line: int, words: list[str], comment: str) -> None:
        spare_lines = line - self._row_count
        if spare_lines > min(_SPARE_LINES + _SPARE_PER_ROW * self._row_count, _MOST_SPARE_LINES):
            raise LineError(line, f"{spare_lines:,} lines so far hold neither atoms nor bonds; delete those")
        if not words:
            return
        if line == 1 and words[1:] != ["atoms"]:  # The first line is a title, whatever else it says.
            self.by_lammps = " ".join(words).startswith(_TITLE_OF_LAMMPS)
        elif words[0][0].isalpha() and all(word[0].isalpha() for word in words):
            self._begin_section(line, " ".join(words), comment)
        elif not self._section:
            self._add_to_header(line, words)
        elif self._section in self.tables:
            self._add_row(line, words)
        else:
            self._pass_over(line, words)

    def _begin_section(self, line: int, name: str, comment: str) -> None:
        follows_heading = line == self._heading_line + 1
        if name.capitalize() in _KNOWN_HEADINGS:
            name = name.capitalize()
        if not name.endswith(_KNOWN_HEADINGS):
            # write_data heads the section of a fix property/atom with its columns, as a comment.
            holds_charges = "q" in comment.split() and not follows_heading
            name = "Charges" if holds_charges else name[:40]
        is_known = name.endswith(_KNOWN_HEADINGS)
        if not is_known and not self._section:
            return  # This is a second line of the title.
        if not is_known and follows_heading and self._section in self.tables:
            return  # LAMMPS skips this line, so it may name the columns.
        self._section = name
        self._heading_line = line
        self.comments[name] = comment
        if len(self.comments) > _MOST_SECTIONS:
            raise LineError(line, f"begins the last of {len(self.comments):,} sections; give a LAMMPS data file")
        if name in self.tables:
            self._require_header()

    def _add_to_header(self, line: int, words: list[str]) -> None:
        """Read a line of numbers that a keyword follows. Other lines are passed over."""
        numerals = list(itertools.takewhile(lambda word: not word[0].isalpha(), words))
        rest = " ".join(words[len(numerals) :]).lower() + " "
        keyword = next((keyword for keyword in _KEYWORDS if rest.startswith(f"{keyword} ")), None)
        if not keyword or not numerals:
            return
        values = []
        for word in numerals:
            value = as_number(word)
            if value is None:
                raise not_a_number(line, word)
            values.append(value)
        if len(values) != _KEYWORDS[keyword]:
            raise LineError(line, f"has {len(values)} values before `{keyword}`; give {_KEYWORDS[keyword]}")
        if keyword in _LARGEST_COUNTS and values[0] > _LARGEST_COUNTS[keyword]:
            problem = f"{numerals[0]} {keyword} are over the limit of {_LARGEST_COUNTS[keyword]:,}"
            raise LineError(line, f"{problem}; use a smaller network")
        self.header[keyword] = HeaderLine(line, values)

    def _add_row(self, line: int, words: list[str]) -> None:
        table = self.tables[self._section]
        if len(table) >= self.header[_COUNTED_BY[self._section]].values[0]:
            raise self._miscounted(self._section, f"more, from line {line} on")
        table.add(line, words)
        self._row_count += 1

    def _pass_over(self, line: int, words: list[str]) -> None:
        self.ignored[self._section] += 1
        if self._section == "Angles" and not self.angle_fault:
            try:
                self.angles.add(line, words)
            except LineError as error:
                self.angle_fault = error
        if self._section == "Atom Type Labels" and len(words) == 2 and len(self.type_labels) < _MOST_SECTIONS:
            self.type_labels[words[0]] = words[1]
        if self._section.endswith("Coeffs") and self.ignored[self._section] <= _MOST_COEFFICIENTS:
            self.coefficients[self._section].append(words[:8])

    def _miscounted(self, section: str, actual: str) -> LineError:
        keyword = _COUNTED_BY[section]
        declared = self.header[keyword]
        problem = f"says {declared.values[0]:.0f} {keyword}, and the section {section} has {actual}"
        return LineError(declared.line, f"{problem}; correct this number, or copy the file again")

    def _require_header(self) -> None:
        has_vectors = any(keyword in self.header for keyword in VECTORS)
        box_keywords = VECTORS if has_vectors else BOUNDS
        for keyword in ("atoms", "bonds", *box_keywords):
            if keyword not in self.header:
                raise LineError(1, f"the header has no line `{keyword}`; give a LAMMPS data file with bonds")
