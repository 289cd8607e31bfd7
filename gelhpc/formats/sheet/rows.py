"""The rows of a sheet that hold a measured value are picked here, and notes name all that is left out."""

import re
from collections.abc import Iterator
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

from gelhpc.errors import InputError
from gelhpc.formats.sheet import layout as layouts
from gelhpc.formats.sheet import numerals
from gelhpc.formats.sheet.blanks import is_filled, is_value, without_dittos
from gelhpc.formats.sheet.columns import Column, Vocabulary
from gelhpc.formats.sheet.layout import Layout
from gelhpc.formats.sheet.records import Record, rows_named
from gelhpc.formats.sheet.summaries import NOTES_TITLE, summary_rows
from gelhpc.formats.sheet.workbook import UNCOMPUTED

#: The most characters that a cell with one value has.
LONGEST_CELL = 200


class Sheet(NamedTuple):
    #: The whole table, with its ditto marks filled in. Its notes say what is left out of `rows`.
    layout: Layout
    #: The rows that hold a measured value.
    rows: list[Record]
    #: The decimal marks that the sheet uses beyond doubt, as `numerals.with_point` takes them.
    decimal_marks: set[str]


def _refuse_cells_beyond_header(layout: Layout, record: Record) -> None:
    for column in layout.columns[len(layout.header.cells) :]:
        if record.cell(column.position) and not column.title:
            remedy = (
                "a decimal comma needs semicolons between the columns, and a note with a comma needs quotes; "
                "or else add a heading"
            )
            raise InputError(f"{layout.place(record.row, column)}: has no heading; {remedy}")


def _refuse_split_number(layout: Layout, record: Record, is_too_long: bool) -> None:
    """Refuse two whole numbers side by side, if the row is too long or the second stands among the notes."""
    for column, next_column in pairwise(layout.columns):
        left = record.cell(column.position)
        right = record.cell(next_column.position)
        if not (column.heading and left.isdigit() and right.isdigit()):
            continue
        if is_too_long or NOTES_TITLE.fullmatch(next_column.title):
            whole, decimals = left[:20], right[:20]
            remedy = f"write {whole}.{decimals}, or {whole}.0 if these are two cells"
            raise InputError(f"{layout.place(record.row, column)}: {whole},{decimals} may be one number; {remedy}")


def _refuse_shifted_cells(layout: Layout, rows: list[Record]) -> None:
    """Refuse a decimal comma between commas. It makes two cells of one number, and moves the rest to the right."""
    width = len(layout.header.cells)
    last_titled = max(column.position for column in layout.columns if column.title)
    some_row_ends_empty = any(len(record.cells) == width and not record.cells[-1] for record in rows)
    for record in rows:
        _refuse_cells_beyond_header(layout, record)
        has_decimal_point = any(re.search(r"\d\.\d", cell[:100]) for cell in record.cells)
        if not has_decimal_point:
            is_too_long = some_row_ends_empty and len(record.cells) > width and bool(record.cell(last_titled))
            _refuse_split_number(layout, record, is_too_long)


def _refuse_uncomputed(layout: Layout, rows: list[Record]) -> None:
    for record, column in product(rows, layout.columns):
        if column.heading and record.cell(column.position) == UNCOMPUTED:
            remedy = "open the workbook in a spreadsheet program, and save it again"
            raise InputError(f"{layout.place(record.row, column)}: its formula has no stored value; {remedy}")


def _cells_of(column: Column, rows: list[Record]) -> dict[int, str]:
    return {record.row: record.cell(column.position)[:LONGEST_CELL] for record in rows}


def _doubts_about_points(layout: Layout, rows: list[Record]) -> Iterator[str]:
    """Yield a note on each column with numerals such as 1.234, and refuse it if it has whole numbers too."""
    for column in layout.columns:
        if not column.heading:
            continue
        cells = _cells_of(column, rows)
        ambiguous = {row: numeral for row, cell in cells.items() if (numeral := numerals.first_ambiguous(cell))}
        if not ambiguous:
            continue
        first_row = min(ambiguous)
        numeral = ambiguous[first_row]
        has_whole_number = any(re.match(r"[1-9]\d*(?![\d.,])", cell) for cell in cells.values())
        if has_whole_number:
            raise InputError(f"{layout.place(first_row, column)}: {numerals.ambiguity(numeral, set())}")
        note = f"{numeral} and its like are read as decimals; if they are thousands, delete the point"
        yield f"{layout.path}: {rows_named(ambiguous)}, column {column.name}: {note}"


def _unused_cells(layout: Layout, rows: list[Record]) -> Iterator[str]:
    """Name the cells of measured columns that are filled, and yet give no number."""
    measured = [column for column in layout.columns if column.is_quantity]
    quantities = {column.heading.meaning(): column for column in measured if column.heading}
    for column in layout.columns:
        if not (column.heading and column.heading.kind in ("quantity", "error")):
            continue
        quantity = quantities.get(column.heading.meaning("quantity"))
        not_measured = []
        lone_errors = []
        for record in rows:
            cell = record.cell(column.position)
            if is_value(cell):
                if quantity is None or not is_value(record.cell(quantity.position)):
                    lone_errors.append(record.row)
            elif is_filled(cell):
                not_measured.append(record.row)
        if not_measured:
            yield f"{layout.path}: {rows_named(not_measured)}, column {column.name}: taken as not measured"
        if lone_errors:
            place = f"{layout.path}: {rows_named(lone_errors)}, column {column.name}"
            yield f"{place}: not read, as it is the error of no value"


def read(path: Path, vocabulary: Vocabulary, worksheet: str | None = None) -> Sheet:
    """Read a CSV file or a workbook whose headings this `vocabulary` knows."""
    layout = without_dittos(layouts.read(path, vocabulary, worksheet))
    summaries = summary_rows(layout)
    candidates = [record for record in layout.body if record.row not in summaries]
    _refuse_uncomputed(layout, candidates)
    quantities = [column for column in layout.columns if column.is_quantity]
    rows = [record for record in candidates if any(is_value(record.cell(column.position)) for column in quantities)]
    if not rows:
        names = " or ".join(column.name for column in quantities)
        remedy = f"give a row under the headings, with a number under {names}"
        if any(map(numerals.begins_with_number, layout.header.cells)):
            remedy += ". If its headings stand in the first column, paste the table transposed"
        raise InputError(f"{path}: holds no measurement; {remedy}")

    read_columns = [column for column in layout.columns if column.heading]
    marks = numerals.decimal_marks(cell for column in read_columns for cell in _cells_of(column, candidates).values())
    notes = list(layout.notes)
    if layout.delimiter == ",":
        _refuse_shifted_cells(layout, rows)
    elif not marks:
        # Those who part their columns otherwise often part thousands by a point, and nothing here says that they don't.
        notes.extend(_doubts_about_points(layout, candidates))

    if summaries:
        notes.append(f"{path}: {rows_named(summaries)}: left out, as a summary of other rows")
    if empty := {record.row for record in candidates} - {record.row for record in rows}:
        notes.append(f"{path}: {rows_named(empty)}: left out, for lack of a measurement")
    notes.extend(_unused_cells(layout, rows))
    return Sheet(layout._replace(notes=notes), rows, marks)
