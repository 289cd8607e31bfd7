"""What the measured values show of a column that is not read: whether rows that differ only in it agree."""

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean
from typing import Any, NamedTuple

from gelhpc.fitting.sheet.measurements import Reading

#: By the sheet's row number: the keys of each row, and what was measured under them.
Rows = dict[int, tuple[dict[str, Any], list[Reading]]]
#: The cells of one column, by their row.
Cells = dict[int, str]
#: Two values under the same conditions are no repeats if they differ by this factor, and by so many standard errors.
_FACTOR, _ERRORS = 1.3, 4
#: Pieces of one gel differ by less than this factor, on average over their rows.
_PIECES = 1.15


class Clash(NamedTuple):
    """Two rows with the same conditions, whose values are too far apart to be repeats."""

    first: int
    second: int

    def __str__(self) -> str:
        return f"rows {self.first} and {self.second} have the same conditions and very different values"


def _repeats(rows: Rows) -> list[dict[int, Reading]]:
    """Group the values of one quantity under the same conditions."""
    alike: dict[tuple[str, str], dict[int, Reading]] = defaultdict(dict)
    for row, (given, readings) in rows.items():
        for one in readings:
            alike[repr(given), one.quantity][row] = one
    return list(alike.values())


def clashes(rows: Rows) -> list[Clash]:
    found = []
    for group in _repeats(rows):
        ordered = sorted(group.items(), key=lambda one: one[1].value)
        (one_row, low), (other_row, high) = ordered[0], ordered[-1]
        error = math.hypot(low.error_or_assumed, high.error_or_assumed)
        if high.value > _FACTOR * low.value and high.value - low.value > _ERRORS * error:
            found.append(Clash(*sorted((one_row, other_row))))
    return found


def _offsets(cells: Cells, rows: Rows) -> dict[str, list[float]]:
    """For each label, return the logarithms of its values over those of the other labels under the same conditions."""
    offsets = defaultdict(list)
    for group in _repeats(rows):
        logarithms = defaultdict(list)
        for row, one in group.items():
            logarithms[cells[row]].append(math.log(one.value))
        means = {label: fmean(found) for label, found in logarithms.items()}
        total, others = sum(means.values()), len(means) - 1
        if others:
            for label, mean in means.items():
                offsets[label].append(mean - (total - mean) / others)
    return offsets


def agreeing(cells: Cells, rows: Rows) -> set[str]:
    """Return the labels that were measured beside another one, and gave the same values on average."""
    return {label for label, offsets in _offsets(cells, rows).items() if abs(fmean(offsets)) < math.log(_PIECES)}


def drifts(cells: Cells, rows: Rows) -> Iterator[float | None]:
    """For each set of conditions, yield the largest value over the smallest, or ``None`` if its cells are all alike."""
    for group in _repeats(rows):
        measured = [one.value for one in group.values()]
        yield max(measured) / min(measured) if len({cells[row] for row in group}) > 1 else None
