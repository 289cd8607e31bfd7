"""Only equilibria can be fitted. A column of times may show that a sheet follows a gel that is still swelling."""

import re

from gelhpc.fitting.sheet import agreement
from gelhpc.fitting.sheet.agreement import Cells
from gelhpc.fitting.sheet.measurements import Rows
from gelhpc.fitting.sheet.titles import any_word

_TIME = any_word("time|duration|elapsed|zeit|temps|tiempo|t")
_LONG_UNITS = "seconds|minutes|hours?|days?|weeks?"
_UNITS = f"s|secs?|mins?|h|hrs?|d|{_LONG_UNITS}"
#: The hours in a unit of time, by its first letter.
_HOURS = {"s": 1 / 3600, "m": 1 / 60, "h": 1, "d": 24, "w": 168}
#: A title with a unit of time, such as "soaked (h)", "t / min" or "days".
_TITLE_WITH_UNIT = re.compile(rf"(?i)(?:.*[(\[]|(?:.*time|t)[ /_,]+(?:in )?)({_UNITS})[)\]]?|({_LONG_UNITS})")
#: A cell with a number, and perhaps a unit of time.
_DURATION = re.compile(rf"(\d+(?:[.,]\d+)?) ?({_UNITS})?")
_CLOCK = re.compile(r"(\d{1,4}):(\d\d):(\d\d)")
_ELAPSED = any_word("duration|elapsed|swelling|immersion")

#: A gel is usually taken to be at equilibrium after so many hours.
_OVERNIGHT = 12
#: Durations that differ by less than this factor count as one.
SAME_DURATION = 1.25
#: A value on a plateau changes by less than this factor.
PLATEAU = 1.03
#: Repeats at equilibrium differ by less than this factor.
_SCATTER = 1.15


def unit_of_time(title: str) -> str | None:
    """Return the unit of time in a title, if it has one."""
    match = _TITLE_WITH_UNIT.fullmatch(title)
    return (match[1] or match[2]).lower() if match else None


def _has_unit_of_time(cell: str) -> bool:
    duration = _DURATION.fullmatch(cell)
    return duration is not None and duration[2] is not None


def names_time(title: str) -> bool:
    return bool(unit_of_time(title) or (_TIME.search(title) and title.lower() != "t"))


def hours_of(text: str, default_unit: str) -> float | None:
    """Return the hours of a duration such as 90 min, or None if the text is none."""
    duration = _DURATION.fullmatch(text)
    return float(duration[1].replace(",", ".")) * _HOURS[(duration[2] or default_unit)[0]] if duration else None


def _without_clocks(title: str, cells: Cells) -> Cells:
    """Write times such as 1:30:00 in hours, unless they may be times of day."""
    clocks = {number: _CLOCK.fullmatch(cell) for number, cell in cells.items()}
    hours = {number: int(one[1]) + int(one[2]) / 60 + int(one[3]) / 3600 for number, one in clocks.items() if one}
    if _ELAPSED.search(title) or unit_of_time(title) or any(not 0 < time < 24 for time in hours.values()):
        return cells | {number: f"{time:f} h" for number, time in hours.items()}
    return cells


def hours_by_row(title: str, cells: Cells) -> dict[int, float]:
    """Return the durations, or none unless each filled cell is one. A number without any unit counts as minutes."""
    hours = {}
    for number, cell in _without_clocks(title, cells).items():
        duration = hours_of(cell, unit_of_time(title) or "min")
        if duration is not None:
            hours[number] = duration
        elif cell:
            return {}
    return hours


def is_kinetic(title: str, cells: Cells, rows: Rows) -> bool:
    """Tell whether this is a column of times, at which the gel may not have reached its equilibrium."""
    drifts = agreement.drifts(cells, rows)
    has_units = unit_of_time(title) or any(map(_has_unit_of_time, cells.values()))
    has_timed_repeats = _TIME.search(title) and any(drift is not None for drift in drifts)
    if not (has_units or has_timed_repeats):
        return False

    if hours := list(hours_by_row(title, cells).values()):
        if max(hours) < SAME_DURATION * min(hours):
            return False
        is_short = min(hours) < _OVERNIGHT
    else:
        is_short = any(re.search(r"\d ?(s|min)", cell) for cell in cells.values())

    # After a short time the sheet must show a plateau. After a long one it must only not show a drift.
    if is_short:
        return not all(drift is not None and drift < PLATEAU for drift in drifts)
    return any(drift is not None and drift > _SCATTER for drift in drifts)
