"""The table in a sheet is found here: its delimiter, its header, and which rows are titles, units or comments."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from gelhpc.errors import InputError
from gelhpc.formats.sheet import numerals, records, repeats, two_rows, workbook
from gelhpc.formats.sheet.columns import Column, Vocabulary, columns_under, holds_units, refuse_repeated_headings
from gelhpc.formats.sheet.records import MOST_ROWS, Record, rows_named

_DELIMITERS = ",;\t|"
#: The number of rows among which the header is looked for.
_MOST_TITLES = 30
_MOST_COLUMNS = 200
_MOST_CELLS = 500_000
#: What a spreadsheet saves in place of a formula that failed, such as #DIV/0!.
_FAILED_FORMULA = re.compile(r"#[A-Z/0]+[!?]|#N/A")
#: A sample's label, such as #2.
_LABEL = re.compile(r"#(?: ?\d\S*)?")


class Layout(NamedTuple):
    """A layout is the table of a sheet, with every cell still as it was typed."""

    path: Path
    #: It is empty for a workbook.
    delimiter: str
    header: Record
    columns: list[Column]
    #: The rows under the header, apart from units and comments.
    body: list[Record]
    #: What the user should know about how the sheet was read.
    notes: list[str]

    def place(self, row: int, column: Column) -> str:
        """Name a cell for a message."""
        return f"{self.path}: row {row}, column {column.name}"

    def has_value(self, record: Record) -> bool:
        """Tell whether the row has a number in the column of some quantity."""
        return _has_value(record, self.columns)


def _has_value(record: Record, columns: list[Column]) -> bool:
    return any(numerals.begins_with_number(record.cell(column.position)) for column in columns if column.is_quantity)


def _begins_with_hash(record: Record) -> bool:
    return record.cells[0].startswith("#")


def _header_score(record: Record, vocabulary: Vocabulary) -> float:
    """Rate a row as a header: about 1 for each heading that is known, and 0 if none of them is a quantity."""
    candidates = (vocabulary.heading(cell) for cell in record.cells[:_MOST_COLUMNS] if cell)
    headings = [heading for heading in candidates if heading]
    if not any(heading.is_quantity for heading in headings):
        return 0
    if len(headings) == 1 and headings[0].label:
        return 0  # This is a title, such as "Swelling of gel A".
    # Under the wrong delimiter, the next heading passes for a unit or a label. So such a heading counts less.
    score = sum(0.6 if one.label or (one.unit and not vocabulary.unit(one.unit)) else 1 for one in headings)
    may_be_comment = _begins_with_hash(record) and record.cells[0] != "#"
    return score / 2.5 if may_be_comment else score


def _find_header(path: Path, by_delimiter: dict[str, Iterable[Record]], vocabulary: Vocabulary) -> tuple[str, int]:
    """Return the delimiter and the row under which most headings are known."""

    def merit(candidate: tuple[str, Record]) -> tuple[float, int, int, int, str]:
        # Among equal scores, the earlier row wins, then fewer titles, and then the delimiter that sees empty cells.
        delimiter, record = candidate
        title_count = sum(map(bool, record.cells))
        return _header_score(record, vocabulary), -record.row, -title_count, len(record.cells), delimiter

    candidates = (
        (delimiter, record) for delimiter, rows in by_delimiter.items() for record in islice(rows, _MOST_TITLES)
    )
    best = max(candidates, key=merit, default=None)
    if best is None or not _header_score(best[1], vocabulary):
        problem = f"has no column {vocabulary.quantities} in its first {_MOST_TITLES} rows"
        remedy = (
            f"head the columns like {vocabulary.example_header}, "
            "part them by commas, semicolons or tabs, and give each value a row or a heading like `uptake of gel A`"
        )
        raise InputError(f"{path}: {problem}; {remedy}")
    delimiter, header = best
    return delimiter, header.row


def _records_within_limits(path: Path, rows: Iterable[Record]) -> list[Record]:
    kept: list[Record] = []
    cell_count = 0
    for record in rows:
        cell_count += len(record.cells)
        if len(kept) > MOST_ROWS + _MOST_TITLES:
            raise records.too_many_rows(path)
        if cell_count > _MOST_CELLS or any(record.cells[_MOST_COLUMNS:]):
            limits = f"{_MOST_COLUMNS} columns or {_MOST_CELLS:,} cells"
            raise InputError(f"{path}: row {record.row}: the sheet has over {limits}; delete the unused columns")
        kept.append(record._replace(cells=record.cells[:_MOST_COLUMNS]))
    return kept


def _comments_and_labels(rows: list[Record], columns: list[Column]) -> tuple[set[int], set[int]]:
    """Return the rows that a # makes comments, and those in which it only begins a label such as #2."""
    marked = [record for record in rows if _begins_with_hash(record)]
    if columns[0].heading:
        # A column that is read holds no labels.
        return {record.row for record in marked if not _FAILED_FORMULA.fullmatch(record.cells[0])}, set()
    quantities = [column.position for column in columns if column.is_quantity]
    measured = [record for record in rows if any(record.cell(position) for position in quantities)]
    labels = {record.row for record in measured if _LABEL.fullmatch(record.cells[0])}
    if all(_begins_with_hash(record) for record in measured):
        labels.update(record.row for record in marked if _has_value(record, columns))
    return {record.row for record in marked} - labels, labels


def _holds_a_row(cell: str, layout: Layout) -> bool:
    """Tell whether a later line of this cell looks like a row of the table."""
    for line in cell.split("\n")[1:]:
        cells = [part.strip() for part in line.split(layout.delimiter)]
        if len(cells) > 1 and layout.has_value(Record(0, cells)):
            return True
    return False


def _refuse_swallowed_rows(layout: Layout, all_records: list[Record]) -> None:
    """Refuse two stray quote marks, which make one cell of all the rows between them."""
    width = len(layout.header.cells)
    for record in all_records:
        is_too_wide = any(record.cells[width:])
        for position, cell in enumerate(record.cells):
            if _holds_a_row(cell, layout) or (is_too_wide and position in record.broken):
                problem = "its quote mark is closed in a later line, so a row would be lost"
                remedy = "delete both marks, or the line break between them"
                raise InputError(f"{layout.place(record.row, layout.columns[position])}: {problem}; {remedy}")


def _has_only_numbers(record: Record) -> bool:
    return all(numerals.begins_with_number(cell) for cell in record.cells if cell)


def _refuse_second_table(layout: Layout, above: list[Record], vocabulary: Vocabulary) -> None:
    """Refuse another table, which may begin in the rows `above` the header or in the body."""

    def is_header(record: Record) -> bool:
        return _header_score(record, vocabulary) >= 1

    def refusal(header: Record) -> InputError:
        remedy = "make one table of them, with a column for each salt"
        return InputError(f"{layout.path}: row {header.row}: begins a second table with other headings; {remedy}")

    for record, below in pairwise(above):
        if is_header(record) and not _begins_with_hash(record) and _has_only_numbers(below):
            raise refusal(layout.header)
    for record in layout.body:
        if not layout.has_value(record) and is_header(record):
            raise refusal(record)


def _names_delimiter(record: Record) -> bool:
    """Tell whether this is a line such as sep=; which spreadsheets put before the table."""
    return bool(re.fullmatch("sep=.?", "".join(record.cells)))


def _opened(path: Path, vocabulary: Vocabulary, name: str | None) -> tuple[str, int, workbook.Worksheet]:
    """Return the delimiter, the header's row and the rows of a CSV file, or of a workbook's worksheet of this name."""

    def has_table(rows: list[Record]) -> bool:
        return any(_header_score(record, vocabulary) for record in rows[:_MOST_TITLES])

    if workbook.is_workbook(path):
        sheet = workbook.read(path, name, has_table)
        delimiter, header_row = _find_header(path, {"": sheet.records}, vocabulary)
        return delimiter, header_row, sheet._replace(records=_records_within_limits(path, sheet.records))
    text, notes = records.text_of(path)
    if name:
        raise InputError(f"{path}: is no workbook, so it has no worksheets; delete `worksheet`")
    delimiter, header_row = _find_header(path, {one: records.split(text, one) for one in _DELIMITERS}, vocabulary)
    rows = _records_within_limits(path, records.split(text, delimiter))
    return delimiter, header_row, workbook.Worksheet(rows, [], notes)


def _fill_merged(body: list[Record], columns: list[Column], merged: list[workbook.Merged]) -> None:
    """Copy a merged cell into all its rows. A measured value stays in the first, since it was measured once."""
    rows = [record.row for record in body]
    for position, first, last in merged:
        heading = columns[position].heading if position < len(columns) else None
        spanned = body[bisect_left(rows, first) : bisect_right(rows, last)]
        if spanned and spanned[0].row == first and not (heading and heading.kind in ("quantity", "error")):
            for record in spanned:
                if position < len(record.cells):
                    record.cells[position] = spanned[0].cell(position)


def read(path: Path, vocabulary: Vocabulary, worksheet: str | None = None) -> Layout:
    """Return the table of a CSV file or a workbook. Its notes name the rows that are passed over."""
    delimiter, header_row, (all_records, merged, notes) = _opened(path, vocabulary, worksheet)
    above = [record for record in all_records if record.row < header_row]
    header, *below = all_records[len(above) :]
    units = Record(header_row, [])
    if below and vocabulary.chosen and (joined := two_rows.with_labels_below(header, below[0], vocabulary)):
        header, below = joined, below[1:]
    elif above and vocabulary.chosen and (joined := two_rows.with_labels_above(header, above[-1], vocabulary)):
        header, above = joined, above[:-1]
    if below and holds_units(header, below[0], vocabulary):
        units = below.pop(0)

    columns = columns_under(path, header, units, vocabulary)
    widest = max(len(record.cells) for record in all_records)
    columns += [Column(position, "", None) for position in range(len(columns), widest)]

    comments, labels = _comments_and_labels(below, columns)
    # Printed tables repeat their headings on each page.
    repeated = {record.row for record in below if record.cells in (header.cells, units.cells)}
    body = [record for record in below if record.row not in comments and record.row not in repeated]
    if len(body) > MOST_ROWS:
        raise records.too_many_rows(path)
    _fill_merged(body, columns, merged)
    if vocabulary.chosen:
        columns = repeats.with_bare_errors(vocabulary.chosen(repeats.with_repeats(columns, header, body)), body)
    refuse_repeated_headings(path, header, columns, vocabulary)

    titles = {record.row for record in above if not _names_delimiter(record)}
    if skipped := titles | comments | repeated:
        notes.append(f"{path}: {rows_named(skipped)}: taken as titles or comments, and not read")
    if labels:
        notes.append(f"{path}: {rows_named(labels)}: read, since # begins a label there; delete a row to leave it out")

    layout = Layout(path, delimiter, header, columns, body, notes)
    if delimiter:
        _refuse_swallowed_rows(layout, all_records)
    _refuse_second_table(layout, above, vocabulary)
    return layout
