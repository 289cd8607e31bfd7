"""Headings may take two rows: one names what was measured, and the other its repeats, gels or liquids."""

import re

from gelhpc.formats.sheet.columns import Vocabulary
from gelhpc.formats.sheet.records import Record

_REPEAT = re.compile(
    r"(?i)(?:(?:rep(?:licate|eat)?|trial|run|sample|no)\.? ?#?|#)?\d{1,2}"
    r"|mean|average|avg|sd|std|stdev|se|error|\d+(?:[.,]\d+)? ?(?:s|min|h|d|hours?|days?)"
)


def _is_measured(title: str, vocabulary: Vocabulary) -> bool:
    heading = vocabulary.heading(title) if title else None
    return heading is not None and heading.is_measured


def _joined(title: str, label: str, vocabulary: Vocabulary) -> str | None:
    """Return one title for a measured value and its label, if that is one."""
    if _REPEAT.fullmatch(label[:100]):
        return f"{title} {label}"
    return f"{title} for {label}" if vocabulary.is_label(label) else None


def with_labels_below(header: Record, below: Record, vocabulary: Vocabulary) -> Record | None:
    """Return one row of headings, if the row `below` has labels such as rep 1, SD or gel A under a quantity."""
    titles = []
    spanned = []
    spanning = ""
    for position in range(max(len(header.cells), len(below.cells))):
        title, label = header.cell(position), below.cell(position)
        spanning = title or spanning
        is_measured = _is_measured(spanning, vocabulary)
        if not label:
            titles.append(title)
        elif title and vocabulary.unit(label[:100].strip("()[]")):
            titles.append(f"{title} ({label.strip('()[]')})")
        elif not spanning or ((is_measured or not title) and vocabulary.is_title(label)):
            titles.append(label)
        elif is_measured and (joined := _joined(spanning, label, vocabulary)):
            titles.append(joined)
            spanned.append((spanning, label))
        else:
            return None
    numbers = [label for _, label in spanned if label.isdigit()]
    could_be_values = numbers and numbers[:2] != ["1", "2"]
    has_span = len({title for title, _ in spanned}) < len(spanned)
    return Record(header.row, titles) if has_span and not could_be_values else None


def with_labels_above(header: Record, above: Record, vocabulary: Vocabulary) -> Record | None:
    """Return one row of headings, if those of the measured values recur under several labels in the row `above`."""
    titles = []
    measured = []
    label = ""
    for position, title in enumerate(header.cells):
        label = above.cell(position) or label
        if not _is_measured(title, vocabulary):
            titles.append(title)
        elif joined := label and _joined(title, label, vocabulary):
            titles.append(joined)
            measured.append((title, label))
        else:
            return None
    recurs = len({title for title, _ in measured}) < len(set(measured))
    return Record(header.row, titles) if recurs else None
