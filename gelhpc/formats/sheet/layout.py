"""Where a sheet's table is: its delimiter, its headings, and which rows are titles, units or comments."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise, zip_longest
from pathlib import Path
from typing import NamedTuple

from gelhpc.errors import InputError
from gelhpc.fitting.sheet.headings import Heading, heading, usual_unit
from gelhpc.formats.sheet import numerals, records
from gelhpc.formats.sheet.records import MOST_ROWS, Record
from gelhpc.keys import values

_MOST_TITLES, _MOST_COLUMNS, _MOST_CELLS = 30, 200, 500_000
#: The runs of row numbers that one note names.
_MOST_NAMED = 100
#: The end of a remedy, for a column that the user wants to keep.
AS_NOTES = "put `note:` before its heading"


class Column(NamedTuple):
    #: From 0.
    position: int
    title: str
    #: ``None`` if it is not read.
    heading: Heading | None

    @property
    def name(self) -> str:
        return values.shown(self.title) if self.title else str(self.position + 1)


class Layout(NamedTuple):
    path: Path
    delimiter: str
    header: Record
    columns: list[Column]
    #: The rows under the headings, apart from units and comments.
    body: list[Record]
    notes: list[str]

    def place(self, row: int, column: Column) -> str:
        return f"{self.path}: row {row}, column {column.name}"

    def has_value(self, record: Record) -> bool:
        return _has_value(record, self.columns)


def rows_named(rows: Iterable[int]) -> str:
    """Name them for a note.

    >>> rows_named([7]), rows_named([2, 3, 4, 7])
    ('row 7', 'rows 2–4, 7')
    """
    runs: list[list[int]] = []
    for row in (ordered := sorted(set(rows))):
        if runs and runs[-1][-1] == row - 1:
            runs[-1].append(row)
        else:
            runs.append([row])
    named = ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs[:_MOST_NAMED])
    more = sum(map(len, runs[_MOST_NAMED:]))
    return f"{'rows' if ordered[1:] else 'row'} {named}{f' and {more:,} more' if more else ''}"


def _score(record: Record) -> float:
    """Count the headings that are known, or return 0 if this row heads no measured value."""
    known = [one for cell in record.cells[:_MOST_COLUMNS] if cell and (one := heading(cell))]
    if not any(one.kind == "quantity" for one in known):
        return 0
    # Under the wrong delimiter, the next heading passes for a unit.
    score = sum(1 if not one.unit or usual_unit(one.unit) else 0.6 for one in known)
    return score / 2.5 if record.cells[0].startswith("#") and record.cells[0] != "#" else score


def _header(path: Path, text: str) -> tuple[str, int]:
    """Return the delimiter and the row under which most headings are known."""
    score, row, _, delimiter = max(
        (
            (_score(record), -record.row, -len(record.cells), delimiter)
            for delimiter in ",;\t|"
            for record in islice(records.records(text, delimiter), _MOST_TITLES)
        ),
        default=(0, 0, 0, ""),
    )
    if not score:
        remedy = "head the columns like NaCl (mM),uptake, "
        remedy += "part them by commas, semicolons or tabs, and give each value a row"
        raise InputError(
            f"{path}: has no column uptake, Q_m or shear_modulus_kPa in its first {_MOST_TITLES} rows; {remedy}"
        )
    return delimiter, -row


def _all_records(path: Path, text: str, delimiter: str) -> Iterator[Record]:
    cells = 0
    for count, record in enumerate(records.records(text, delimiter)):
        cells += len(record.cells)
        if count > MOST_ROWS + _MOST_TITLES:
            raise records.too_long(path)
        if cells > _MOST_CELLS or any(record.cells[_MOST_COLUMNS:]):
            limits = f"{_MOST_COLUMNS} columns or {_MOST_CELLS:,} cells"
            raise InputError(f"{path}: row {record.row}: the sheet has over {limits}; delete the unused columns")
        yield record._replace(cells=record.cells[:_MOST_COLUMNS])


def _unit(cell: str) -> str | None:
    return usual_unit(numerals.plain_letters(cell[:100]).strip("()[]")) if cell else ""


def _holds_units(header: Record, below: Record) -> bool:
    units = [_unit(below.cell(k)) for k, title in enumerate(header.cells) if heading(title)]
    return any(units) and None not in units


def _columns(path: Path, header: Record, units: Record) -> list[Column]:
    columns = []
    for k, (title, below) in enumerate(zip_longest(header.cells, units.cells, fillvalue="")):
        head = heading(title or below)
        if head and title:
            unit = (_unit(below) or "").strip("-")
            if unit and head.unit and unit != head.unit:
                place = f"{path}: row {units.row}, column {values.shown(title)}"
                raise InputError(f"{place}: {values.shown(below)} is another unit than its heading's; keep one")
            head = head._replace(unit=head.unit or unit)
        columns.append(Column(k, title if head and title else f"{title} {below}".strip(), head))
    seen = set()
    for column in columns:
        if column.heading and column.heading[:2] in seen:
            remedy = "keep one, and give each repeat a row of its own"
            if column.heading.is_measured:
                remedy += ", or head an error like uptake_error"
            raise InputError(f"{path}: row {header.row}, column {column.name}: stands twice; {remedy}")
        seen.add(column.heading and column.heading[:2])
    return columns


def _has_value(record: Record, columns: list[Column]) -> bool:
    measured = (one for one in columns if one.heading and one.heading.kind == "quantity")
    return any(numerals.begins_with_number(record.cell(one.position)) for one in measured)


def _refuse_swallowed_rows(layout: Layout, found: list[Record]) -> None:
    """Two stray quote marks make one cell of all the rows between them."""
    width = len(layout.header.cells)
    for record in found:
        for k, cell in enumerate(record.cells):
            later = (Record(0, [one.strip() for one in line.split(layout.delimiter)]) for line in cell.split("\n")[1:])
            holds_a_row = any(line.cells[1:] and layout.has_value(line) for line in later)
            if holds_a_row or (k in record.broken and any(record.cells[width:])):
                problem = "its quote mark is closed in a later line, so a row would be lost"
                remedy = "delete both marks, or the line break between them"
                raise InputError(f"{layout.place(record.row, layout.columns[k])}: {problem}; {remedy}")


def _refuse_second_table(layout: Layout, above: list[Record]) -> None:
    others = [one for one in layout.body if not layout.has_value(one) and _score(one) >= 1]
    for before, record in pairwise(above):
        if _score(before) >= 1 and not before.cells[0].startswith("#") and all(map(_is_datum, record.cells)):
            others.insert(0, layout.header)
    if others:
        remedy = "make one table of them, with a column for each salt"
        raise InputError(f"{layout.path}: row {others[0].row}: begins a second table with other headings; {remedy}")


def _is_datum(cell: str) -> bool:
    return not cell or numerals.begins_with_number(cell)


def _comments_and_labels(rows: list[Record], columns: list[Column]) -> tuple[set[int], list[int]]:
    """Return the rows that a # makes comments, and those in which it only begins a label such as #2."""
    marked = [one for one in rows if one.cells[0].startswith("#")]
    if columns[0].heading:
        return {one.row for one in marked if not re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", one.cells[0])}, []
    quantities = [one.position for one in columns if one.heading and one.heading.kind == "quantity"]
    measured = [one for one in rows if any(map(one.cell, quantities))]
    labels = [one.row for one in measured if re.fullmatch(r"#(?: ?\d\S*)?", one.cells[0])]
    if all(one.cells[0].startswith("#") for one in measured):
        labels += [one.row for one in marked if _has_value(one, columns)]
    return {one.row for one in marked} - set(labels), labels


def read(path: Path) -> Layout:
    text, notes = records.text_of(path)
    delimiter, first = _header(path, text)
    found = list(_all_records(path, text, delimiter))
    above = [one for one in found if one.row < first]
    header, *rows = found[len(above) :]
    units = rows.pop(0) if rows and _holds_units(header, rows[0]) else Record(first, [])
    columns = _columns(path, header, units)
    columns += [Column(k, "", None) for k in range(len(columns), max(len(one.cells) for one in found))]
    comments, labels = _comments_and_labels(rows, columns)
    # Printed tables repeat their headings on each page.
    repeats = {one.row for one in rows if one.cells in (header.cells, units.cells)}
    body = [one for one in rows if one.row not in comments and one.row not in repeats]
    if len(body) > MOST_ROWS:
        raise records.too_long(path)
    layout = Layout(path, delimiter, header, columns, body, notes)
    _refuse_swallowed_rows(layout, found)
    _refuse_second_table(layout, above)
    titles = {one.row for one in above if not re.fullmatch("sep=.?", "".join(one.cells))}
    if skipped := titles | comments | repeats:
        notes.append(f"{path}: {rows_named(skipped)}: taken as titles or comments, and not read")
    if labels:
        notes.append(f"{path}: {rows_named(labels)}: read, since # begins a label there; delete a row to leave it out")
    return layout
