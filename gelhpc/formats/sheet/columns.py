"""A sheet's columns are known by their headings, which the caller's vocabulary recognises."""

from collections.abc import Callable
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from gelhpc.errors import InputError
from gelhpc.formats.sheet import numerals
from gelhpc.formats.sheet.records import Record
from gelhpc.phrasing import shown


class Heading(NamedTuple):
    """A heading says what a column holds."""

    #: "quantity" for a measured value, "error" for its error, and "part" for a further value that it needs.
    #: Any other kind is a condition of the measurement.
    kind: str
    name: str
    #: The unit, or "" if the heading has none.
    unit: str
    #: What tells this column from others of the same name, such as a repeat's number.
    repeat: str = ""
    #: The gel or the liquid that a measured value is of, where several stand side by side.
    label: str = ""

    @property
    def is_quantity(self) -> bool:
        return self.kind == "quantity"

    @property
    def is_measured(self) -> bool:
        return self.kind in ("quantity", "error", "part")

    def meaning(self, kind: str = "") -> "Heading":
        """Return the heading without its unit, by which columns are matched. With a `kind`, that of its partner."""
        return self._replace(kind=kind or self.kind, unit="")


class Vocabulary(NamedTuple):
    """A vocabulary tells the reader which headings and units there are."""

    #: A function that returns what a title means, or None if its column is not read.
    heading: Callable[[str], Heading | None]
    #: A function that returns a unit's usual spelling, or None if the text is no unit.
    unit: Callable[[str], str | None]
    #: For refusals: the names of all quantities in words, a row of headings, and the heading of an error.
    quantities: str
    example_header: str
    example_error: str
    #: A function that says which of the recognised columns are read. Without one, repeats need rows of their own.
    chosen: "Callable[[list[Column]], list[Column]] | None" = None
    #: A function that tells whether a cell above or under a measured value's heading can be its label.
    is_label: Callable[[str], bool] = lambda _: False
    #: A function that tells whether such a cell is the title of a further column.
    is_title: Callable[[str], bool] = lambda _: False


class Column(NamedTuple):
    #: The column's number, from 0.
    position: int
    #: The heading as it was typed.
    title: str
    #: What the title means, or None if the column is not read.
    heading: Heading | None

    @property
    def name(self) -> str:
        """Return what a message calls this column: its title, or else its number from 1."""
        return shown(self.title) if self.title else str(self.position + 1)

    @property
    def is_quantity(self) -> bool:
        return self.heading is not None and self.heading.is_quantity

    @property
    def is_condition(self) -> bool:
        return self.heading is not None and not self.heading.is_measured


def _unit_in(cell: str, vocabulary: Vocabulary) -> str | None:
    """Return the unit in a cell under a heading: "" if the cell is empty, and None if it holds something else."""
    if not cell:
        return ""
    return vocabulary.unit(numerals.plain_letters(cell[:100]).strip("()[]"))


def holds_units(header: Record, below: Record, vocabulary: Vocabulary) -> bool:
    """Tell whether the row `below` the header gives the units of its headings."""
    known = [position for position, title in enumerate(header.cells) if vocabulary.heading(title)]
    units = [_unit_in(below.cell(position), vocabulary) for position in known]
    return any(units) and None not in units


def refuse_repeated_headings(path: Path, header: Record, columns: list[Column], vocabulary: Vocabulary) -> None:
    seen = set()
    for column in columns:
        if column.heading is None:
            continue
        meaning = column.heading.meaning()
        if meaning in seen:
            remedy = "keep one"
            if column.heading.is_measured:
                remedy += f", number the repeats in their headings, or head an error like {vocabulary.example_error}"
            raise InputError(f"{path}: row {header.row}, column {column.name}: stands twice; {remedy}")
        seen.add(meaning)


def columns_under(path: Path, header: Record, units: Record, vocabulary: Vocabulary) -> list[Column]:
    """Return the columns that a header and its row of units describe. A heading may also stand in the row of units."""
    columns = []
    for position, (title, below) in enumerate(zip_longest(header.cells, units.cells, fillvalue="")):
        heading = vocabulary.heading(title or below)
        if heading is None or not title:
            columns.append(Column(position, f"{title} {below}".strip(), heading))
            continue
        unit = (_unit_in(below, vocabulary) or "").strip("-")
        if unit and heading.unit and unit != heading.unit:
            place = f"{path}: row {units.row}, column {shown(title)}"
            raise InputError(f"{place}: {shown(below)} is another unit than its heading's; keep one")
        columns.append(Column(position, title, heading._replace(unit=heading.unit or unit)))
    return columns
