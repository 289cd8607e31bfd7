"""The measured values can show whether a column that is not read matters: rows that differ only in it should agree."""

import math
from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from gelhpc.fitting.sheet.measurements import Measurement, Rows

#: The cells of one column, by their row.
Cells = dict[int, str]
#: Two values under the same conditions are no repeats if they differ by this factor, and by so many standard errors.
_CLASH_FACTOR = 1.3
_CLASH_ERRORS = 4
#: Pieces of one gel differ by less than this factor, on average over their rows.
_FACTOR_BETWEEN_PIECES = 1.15


class Clash(NamedTuple):
    """A clash is two rows with the same conditions, whose values are too far apart to be repeats."""

    first: int
    second: int

    def __str__(self) -> str:
        return f"rows {self.first} and {self.second} have the same conditions and very different values"


def _repeats(rows: Rows) -> list[dict[int, Measurement]]:
    """Group the measurements of one quantity under the same conditions. Each group is keyed by the row."""
    groups: dict[tuple[str, str], dict[int, Measurement]] = defaultdict(dict)
    for number, row in rows.items():
        for measurement in row.measurements:
            groups[repr([row.keys, measurement.load]), measurement.quantity][number] = measurement
    return list(groups.values())


def clashes(rows: Rows) -> list[Clash]:
    """Return the lowest and the highest row of each group of repeats, where those are too far apart."""
    clashing = []
    for group in _repeats(rows):
        by_value = sorted(group.items(), key=lambda item: item[1].value)
        low_row, low = by_value[0]
        high_row, high = by_value[-1]
        error = math.hypot(low.error_or_assumed, high.error_or_assumed)
        if high.value > _CLASH_FACTOR * low.value and high.value - low.value > _CLASH_ERRORS * error:
            clashing.append(Clash(min(low_row, high_row), max(low_row, high_row)))
    return clashing


def _offsets(labels: Cells, rows: Rows) -> dict[str, list[float]]:
    """Return each label's offsets: the logarithm of its values over the other labels' under the same conditions."""
    offsets = defaultdict(list)
    for group in _repeats(rows):
        logarithms = defaultdict(list)
        for number, measurement in group.items():
            logarithms[labels[number]].append(math.log(measurement.value))
        if len(logarithms) == 1:
            continue
        means = {label: fmean(values) for label, values in logarithms.items()}
        total = sum(means.values())
        for label, mean in means.items():
            mean_of_others = (total - mean) / (len(means) - 1)
            offsets[label].append(mean - mean_of_others)
    return offsets


def agreeing(labels: Cells, rows: Rows) -> set[str]:
    """Return the labels that were measured beside another one, and gave the same values on average."""
    limit = math.log(_FACTOR_BETWEEN_PIECES)
    return {label for label, offsets in _offsets(labels, rows).items() if abs(fmean(offsets)) < limit}


def drifts(cells: Cells, rows: Rows) -> list[float | None]:
    """Return each group of repeats' largest value over its smallest, or None where its `cells` are all alike."""
    ratios: list[float | None] = []
    for group in _repeats(rows):
        values = [measurement.value for measurement in group.values()]
        has_several_cells = len({cells[number] for number in group}) > 1
        ratios.append(max(values) / min(values) if has_several_cells else None)
    return ratios
