"""The measured values in a sheet's row are read here, each with its error."""

from typing import Any, NamedTuple

from gelhpc.errors import InputError
from gelhpc.fitting.sheet import quantities
from gelhpc.fitting.sheet.cells import PLUS_MINUS, Cell, unit_of
from gelhpc.fitting.sheet.quantities import DRY_MASS, MASS, SWOLLEN_MASS
from gelhpc.keys import values
from gelhpc.keys.values import Number
from gelhpc.phrasing import shown
from gelhpc.thresholds import FIT_ASSUMED_ERROR

#: No balance gives a smaller relative error. It is what rounding leaves of the scatter of equal repeats.
LEAST_ERROR = 1e-6
#: A smaller uptake in g/g is that of a dry gel.
_LEAST_UPTAKE = 1e-3


class Measurement(NamedTuple):
    """A measurement is one value from the laboratory, in the unit of its quantity's column in the results."""

    quantity: str
    value: float
    #: The standard error, or None if the sheet gives none.
    error: float | None
    #: The load under which this value alone was measured, as an AUL or a CRC has one. Empty text is an unknown load.
    load: str | None = None
    #: The time since the gel began to swell, if it was weighed several times.
    hours: float | None = None

    @property
    def error_or_assumed(self) -> float:
        return self.error or FIT_ASSUMED_ERROR * self.value


class SheetRow(NamedTuple):
    #: The keys that the row sets, as they would stand in a campaign.
    keys: dict[str, Any]
    measurements: list[Measurement]


#: The rows of a sheet that hold a measurement, by the spreadsheet's row number.
Rows = dict[int, SheetRow]


def _error(cell: Cell, value: float, unit: str, parser: Number) -> float:
    """Read the error of a `value`. It is in % of that, in a unit of its own, or else in the value's `unit`.

    If the value is in % itself, its error is in points of those.
    """
    remedy = f"give the true one, or delete it so that {100 * FIT_ASSUMED_ERROR:g} % is assumed"
    number_and_unit = values.split(cell.text)
    if not number_and_unit or number_and_unit[0] <= 0:
        raise InputError(f"{cell.place}: {shown(cell.text)} is no error, which is a number above 0; {remedy}")
    number, own_unit = number_and_unit
    if own_unit == "%" and unit != "%":
        if number > 100:
            raise InputError(f"{cell.place}: {shown(cell.text)} is more than the value itself; {remedy}")
        error = float(number) / 100 * value
    else:
        with_unit = cell if own_unit else cell.with_text(f"{cell.text} {unit}")
        error = with_unit.parsed(Number(0, parser.high, parser.units, like=parser.like))
    if error < LEAST_ERROR * value:
        raise InputError(f"{cell.place}: {shown(cell.text)} is no error, as it is next to 0; {remedy}")
    return float(error)


def _shared_unit(texts: list[str], heading_unit: str) -> str:
    """Return the unit of a value and its error. In 60 ± 2 g/g, only the error bears it."""
    if unit_of(texts[0]) == "%":
        return "%"
    for text in texts:
        unit = unit_of(text)
        if unit and unit != "%":
            return unit
    return heading_unit


def _dry_mass(swollen: Cell, unit: str, row: list[Cell]) -> float:
    """Return the dry mass that belongs to this swollen one: that of the same repeat, or else the row's only one."""
    by_repeat = {cell.heading.repeat: cell for cell in row if cell.heading.name == DRY_MASS}
    dry = by_repeat.get(swollen.heading.repeat) or by_repeat.get("")
    if dry is None:
        raise InputError(f"{swollen.place}: has no dry mass; give that in each row of a column like dry mass (g)")
    mass = float(dry.parsed(MASS))
    if bool(unit_of(dry.text)) != bool(unit):
        raise InputError(f"{dry.place}: only one of the two masses has a unit; give both one, like dry mass (g)")
    return mass


def _as_written(cell: Cell, row: list[Cell]) -> tuple[float, float | None, str]:
    """Return a cell's value, its error and its unit. The error stands behind a ±, or in another cell of the `row`."""
    parser = quantities.written(cell.heading.name).parser
    value_text, *error_texts = PLUS_MINUS.split(cell.text, maxsplit=1)
    unit = _shared_unit([value_text, *error_texts], cell.heading.unit)
    if unit_of(value_text) == "":
        value_text = f"{value_text} {unit}"
    value = cell.with_text(value_text).parsed(parser, hint=", or leave the cell empty")

    own_error = cell.heading.meaning("error")
    errors = [cell.with_text(text) for text in error_texts]
    errors += [other for other in row if other.heading.meaning() == own_error]
    if len(errors) > 1:
        raise InputError(f"{cell.place}: has an error here and in another column; keep one")
    return value, _error(errors[0], value, unit, parser) if errors else None, unit


def _measurement(cell: Cell, row: list[Cell]) -> Measurement:
    name, repeat = cell.heading.name, cell.heading.repeat
    written = quantities.written(name)
    value, error, unit = _as_written(cell, row)
    if name == SWOLLEN_MASS:
        dry = _dry_mass(cell, unit, row)
        value, slope = value / dry - 1, 1 / dry
    else:
        value, slope = written.convert(value)
    if written.quantity == "uptake" and value < _LEAST_UPTAKE:
        problem = f"{shown(cell.text)} leaves the gel no heavier than it was dry"
        raise InputError(f"{cell.place}: {problem}; check the units, or leave the cell empty")
    load = name.removeprefix("AUL").strip() if name.startswith("AUL") else {"CRC": "0"}.get(name)
    hours = float(repeat.removesuffix("h")) if repeat.endswith("h") else None
    return Measurement(written.quantity, value, error and error * slope, load, hours)


def measurements_in(row: list[Cell]) -> list[Measurement]:
    """Read a row's values. A column of weighings at the time 0 is of the dry gel."""
    return [_measurement(cell, row) for cell in row if cell.heading.is_quantity and cell.heading.repeat != "0 h"]
