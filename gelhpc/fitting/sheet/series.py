"""Several values of one gel in one liquid are weighings over time, which end on a plateau, or else repeats."""

import math
from collections import defaultdict
from itertools import zip_longest
from pathlib import Path
from statistics import fmean

from gelhpc.fitting.sheet.agreement import Cells
from gelhpc.fitting.sheet.kinetics import PLATEAU, SAME_DURATION
from gelhpc.fitting.sheet.measurements import LEAST_ERROR, Measurement, Rows
from gelhpc.formats.sheet.records import rows_named

#: Measurements, each with its row.
_Series = list[tuple[int, Measurement]]
#: The repeats' scatter is taken for their error if it has so many degrees of freedom.
_LEAST_FREEDOM = 2


def _all_series(rows: Rows, labels: Cells) -> list[_Series]:
    groups = defaultdict(list)
    for number, row in rows.items():
        for one in row.measurements:
            groups[repr(row.keys), one.quantity, one.load, labels.get(number)].append((number, one))
    return list(groups.values())


def _rows_of(kept: _Series, rows: Rows) -> Rows:
    by_row = defaultdict(list)
    for number, one in kept:
        by_row[number].append(one)
    return {number: row._replace(measurements=by_row[number]) for number, row in rows.items() if number in by_row}


def _plateau(series: _Series) -> tuple[_Series, bool]:
    """Return each repeat's mean over the last times that agree, in its last row, and whether those make a plateau."""
    by_time: dict[float, _Series] = defaultdict(list)
    for number, one in series:
        by_time[one.hours or 0.0].append((number, one))
    times = sorted(by_time, reverse=True)
    means = [fmean(one.value for _, one in by_time[time]) for time in times]
    count = 1
    while count < len(times) and max(means[: count + 1]) < PLATEAU * min(means[: count + 1]):
        count += 1
    is_level = times[0] >= SAME_DURATION * times[count - 1]
    kept = []
    # The repeats are taken to stand in the same order at each time.
    for repeat in zip_longest(*(by_time[time] for time in times[: count if is_level else 1])):
        present = [pair for pair in repeat if pair]
        number, last = present[0]
        kept.append((number, last._replace(value=fmean(one.value for _, one in present), hours=None)))
    return kept, is_level


def at_plateau(path: Path, rows: Rows, labels: Cells) -> tuple[Rows, list[str]]:
    """Replace the weighings over time by their plateau. `labels` has each row's sample, if the sheet names them."""
    if len({one.hours for row in rows.values() for one in row.measurements} - {None}) < 2:
        return rows, []
    kept: _Series = []
    timed: set[int] = set()
    unsettled: set[int] = set()
    for series in _all_series(rows, labels):
        if all(one.hours is None for _, one in series):
            kept += series
            continue
        last, is_level = _plateau(series)
        kept += last
        (timed if is_level else unsettled).update(number for number, _ in series)
    notes = []
    if timed:
        notes.append(f"{path}: {rows_named(timed)}: weighings over time, of which the mean of the plateau is taken")
    if unsettled:
        problem = "the weighings reach no plateau, so the last is taken, and the gel may not be at equilibrium"
        notes.append(f"{path}: {rows_named(unsettled)}: {problem}; weigh it for longer")
    return _rows_of(kept, rows), notes


def with_errors_of_repeats(path: Path, parts: list[Rows]) -> tuple[list[Rows], list[str]]:
    """Give repeats without an error their relative scatter. A few say little of it, so it is pooled over the sheet."""
    repeats = defaultdict(list)
    for series in (series for rows in parts for series in _all_series(rows, {})):
        if len(series) > 1 and all(one.error is None for _, one in series):
            repeats[series[0][1].quantity].append(series)
    scatters: dict[int, float] = {}
    notes = []
    for quantity, groups in repeats.items():
        logarithms = [[math.log(one.value) for _, one in series] for series in groups]
        freedom = sum(len(group) - 1 for group in logarithms)
        squares = sum((value - fmean(group)) ** 2 for group in logarithms for value in group)
        scatter = math.sqrt(squares / freedom)
        if freedom >= _LEAST_FREEDOM and scatter > LEAST_ERROR:
            scatters |= {id(one): scatter for series in groups for _, one in series}
            named = rows_named(number for series in groups for number, _ in series)
            notes.append(f"{path}: {named}: repeats, whose scatter gives each {quantity} an error of {scatter:.2%}")

    def with_error(one: Measurement) -> Measurement:
        return one._replace(error=scatters[id(one)] * one.value) if id(one) in scatters else one

    def with_errors(rows: Rows) -> Rows:
        return {number: row._replace(measurements=[*map(with_error, row.measurements)]) for number, row in rows.items()}

    return [with_errors(rows) for rows in parts], notes
