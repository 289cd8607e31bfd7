"""Columns to the right of a measured value may hold its repeats or its error, without a heading that says so."""

import re
from itertools import pairwise

from gelhpc.formats.sheet.columns import Column
from gelhpc.formats.sheet.records import Record

_ERROR_WORDS = r"sd|s\.d\.|std\.?(?: ?dev\.?)?|stdev|sem?|error|±"
_BARE_ERROR = re.compile(rf"(?i)(?:± ?)?(?:{_ERROR_WORDS})(?: ?[(\[]?(?:-|(%|g/g|[kM]?Pa))[)\]]?)?")
#: Numbers without a heading of their own are repeats only if they lie within this factor of the first.
_ALIKE = 1.5


def _number(cell: str) -> float | None:
    match = re.fullmatch(r"(\d{1,9}(?:[.,]\d+)?)(?: ?[^\d\s.,:/-]\D*)?", cell[:100])
    return float(match[1].replace(",", ".")) if match else None


def _are_alike(first: Column, other: Column, body: list[Record]) -> bool:
    pairs = [(_number(record.cell(first.position)), _number(record.cell(other.position))) for record in body]
    ratios = [second / one for one, second in pairs if one and second is not None]
    return bool(ratios) and all(1 / _ALIKE < ratio < _ALIKE for ratio in ratios)


def with_repeats(columns: list[Column], header: Record, body: list[Record]) -> list[Column]:
    """Take a column for a repeat of the quantity to its left, if it has no other heading and its values are alike."""
    marked: list[Column] = []
    first = None
    for column in columns:
        is_unnamed = not column.title and column.position < len(header.cells)
        if first and first.heading and (is_unnamed or column.title == first.title) and _are_alike(first, column, body):
            number = column.position - first.position + 1
            marked.append(Column(column.position, column.title, first.heading._replace(repeat=str(number))))
        else:
            first = column if column.heading and column.is_quantity and not column.heading.repeat else None
            marked.append(column)
    return marked


def with_bare_errors(columns: list[Column], body: list[Record]) -> list[Column]:
    """Take a column such as SD for the error of the value to its left, if it holds only numbers above 0."""
    read = {column.heading.meaning() for column in columns if column.heading}
    marked = list(columns)
    for left, column in pairwise(columns):
        bare = _BARE_ERROR.fullmatch(column.title)
        if not (bare and left.heading and left.is_quantity) or left.heading.repeat:
            continue
        error = left.heading.meaning("error")
        filled = [record for record in body if record.cell(column.position)]
        has_errors = filled and all(_number(record.cell(column.position)) for record in filled)
        has_own = error in read or any(re.search(r"±|\+/?-", record.cell(left.position)) for record in body)
        if has_errors and not has_own:
            marked[column.position] = column._replace(heading=error._replace(unit=bare[1] or ""))
    return marked
