"""Repeats may stand side by side: under a second row of headings, under a merged heading, or under the same one."""

import re

from gelhpc.formats.sheet.columns import Column, Vocabulary
from gelhpc.formats.sheet.records import Record

_LABEL = re.compile(
    r"(?i)(?:(?:rep(?:licate|eat)?|trial|run|sample|no)\.? ?#?|#)?\d{1,2}"
    r"|mean|average|avg|sd|std|stdev|se|error|\d+(?:[.,]\d+)? ?(?:s|min|h|d|hours?|days?)"
)
#: Numbers without a heading of their own are repeats only if they lie within this factor of the first.
_ALIKE = 1.5


def joined_header(header: Record, below: Record, vocabulary: Vocabulary) -> Record | None:
    """Return one row of headings, if the row `below` holds labels such as rep 1, rep 2 and SD under a quantity."""
    titles = []
    labels = []
    spanning = ""
    for position in range(max(len(header.cells), len(below.cells))):
        title, label = header.cell(position), below.cell(position)
        spanning = title or spanning
        heading = vocabulary.heading(spanning) if spanning else None
        if not label:
            titles.append(title)
        elif heading and heading.is_measured and _LABEL.fullmatch(label[:100]):
            titles.append(f"{spanning} {label}")
            labels.append(label)
        elif title and vocabulary.unit(label[:100].strip("()[]")):
            titles.append(f"{title} ({label.strip('()[]')})")
        else:
            return None
    numbers = [label for label in labels if label.isdigit()]
    could_be_values = numbers and numbers[:2] != ["1", "2"]
    return Record(header.row, titles) if len(labels) > 1 and not could_be_values else None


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
