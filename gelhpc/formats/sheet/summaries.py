"""A summary is a row that holds the mean, the spread or the sum of other rows. It must not count as a measurement.

A word such as "mean" does not make a summary by itself, since a whole sheet may consist of means.
"""

import re

from gelhpc.formats.sheet.blanks import is_filled
from gelhpc.formats.sheet.layout import Layout
from gelhpc.formats.sheet.records import Record

#: The title of a column of notes.
NOTES_TITLE = re.compile(r"(?i)notes?|comments?|remarks?")

_MEAN = "mean|average|avg|ave|median|mittelwert|moyenne"
_SPREAD = r"s\.?d|s\.?e\.?m|std?[. _]*dev|standard (?:deviation|error)|variance|%? ?rsd|stabw"
_EXTENT = "sum|summe|(?:grand )?totals?|min|minimum|max|maximum|count"
_CLEAR_WORDS = f"{_MEAN}|{_SPREAD}|{_EXTENT}"
#: The words that are added here are more often a sample's name, or an answer.
_ALL_WORDS = f"{_CLEAR_WORDS}|std|se|cv|error|n"
#: What may follow a word such as "mean" in a column of names.
_OF_WHAT = r" ?\(.*\)| of .*| ?± ?\w+| values?"

#: The filled cells of a row's conditions, each with its column's position.
_Setting = tuple[tuple[int, str], ...]


def _matches(record: Record, positions: list[int], pattern: str) -> bool:
    return any(re.fullmatch(f"(?i){pattern}", record.cell(position)[:100]) for position in positions)


def _says(record: Record, positions: list[int], words: str) -> bool:
    """Tell whether a cell in these columns is one of the `words`, and no more."""
    return _matches(record, positions, rf"(?:{words})\.?:?")


def _begins_with(record: Record, positions: list[int], words: str) -> bool:
    """Tell whether a cell in these columns begins with one of the `words`."""
    return _matches(record, positions, f"(?:{words})(?:[ .:(].*)?")


def _conditions(layout: Layout) -> list[int]:
    return [column.position for column in layout.columns if column.is_condition]


def _unread(layout: Layout) -> list[int]:
    return [column.position for column in layout.columns if not column.heading]


def _settings(layout: Layout) -> dict[int, _Setting]:
    conditions = _conditions(layout)
    settings = {}
    for record in layout.body:
        cells = ((position, record.cell(position)) for position in conditions)
        settings[record.row] = tuple((position, cell) for position, cell in cells if is_filled(cell))
    return settings


def _in_place_of_conditions(layout: Layout, settings: dict[int, _Setting]) -> set[int]:
    """Find the summaries whose word stands in a column of conditions, or beside conditions that are all empty."""
    conditions = _conditions(layout)
    if not conditions:
        return set()
    unread = _unread(layout)
    rows = set()
    for record in layout.body:
        lacks_conditions = not settings[record.row]
        if _begins_with(record, conditions, _ALL_WORDS) or (
            lacks_conditions and _begins_with(record, unread, _ALL_WORDS)
        ):
            rows.add(record.row)
    return rows


def _beside_their_repeats(layout: Layout, settings: dict[int, _Setting]) -> set[int]:
    """Find the summaries that repeat the conditions of the rows that they sum up.

    Spreads are taken out first, so that a mean which has only its own spread beside it counts as a measurement.
    """
    unread = _unread(layout)
    # Among notes, "mean of 3" says how the row's own value was found.
    names = [position for position in unread if not NOTES_TITLE.fullmatch(layout.columns[position].title)]
    rows: set[int] = set()
    unmarked = layout.body
    for words in (_SPREAD, _MEAN):
        marked = {
            record.row
            for record in unmarked
            if _says(record, unread, words) or _says(record, names, f"(?:{words})(?:{_OF_WHAT})")
        }
        unmarked = [record for record in unmarked if record.row not in marked]
        measured_settings = {settings[record.row] for record in unmarked}
        rows.update(row for row in marked if settings[row] in measured_settings)
    return rows


def _under_the_table(layout: Layout, other_summaries: set[int]) -> set[int]:
    """Find the summaries that are labelled in the first column, below the last measurement. They may sum conditions."""
    if layout.columns[0].heading:
        return set()
    labelled = {record.row for record in layout.body if _begins_with(record, [0], _CLEAR_WORDS)}
    excluded = labelled | other_summaries
    measured = [record.row for record in layout.body if record.row not in excluded and layout.has_value(record)]
    if not measured:
        return set()
    return {row for row in labelled if row > measured[-1]}


def summary_rows(layout: Layout) -> set[int]:
    """Return the numbers of the rows that sum up others."""
    settings = _settings(layout)
    rows = _in_place_of_conditions(layout, settings) | _beside_their_repeats(layout, settings)
    return rows | _under_the_table(layout, rows)
