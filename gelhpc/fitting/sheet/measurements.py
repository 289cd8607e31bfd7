"""The measured values in a sheet's row are read here, each with its error."""

from decimal import Decimal
from typing import Any, NamedTuple

from gelhpc.errors import InputError
from gelhpc.fitting.sheet.cells import PLUS_MINUS, Cell, unit_of
from gelhpc.keys import values
from gelhpc.keys.values import Number
from gelhpc.phrasing import shown
from gelhpc.thresholds import FIT_ASSUMED_ERROR

#: No balance gives a smaller relative error. It is what rounding leaves of the scatter of equal repeats.
LEAST_ERROR = 1e-6

_SWELLING = Number(1e-3, 1e7, dict.fromkeys(("g/g", "mL/g", "ml/g"), Decimal(1)), unit="g/g")
_MODULUS = Number(1e-6, 1e7, values.PRESSURE, unit="kPa", like="12 kPa")
_PARSERS = {"uptake": _SWELLING, "Q_m": _SWELLING, "shear_modulus_kPa": _MODULUS}


class Measurement(NamedTuple):
    """A measurement is one value from the laboratory, in the unit of its quantity's column in the results."""

    quantity: str
    value: float
    #: The standard error, or None if the sheet gives none.
    error: float | None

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
    """Read the error of a `value`. It is in %, in a unit of its own, or else in the value's `unit`."""
    remedy = f"give the true one, or delete it so that {100 * FIT_ASSUMED_ERROR:g} % is assumed"
    number_and_unit = values.split(cell.text)
    if not number_and_unit or number_and_unit[0] <= 0:
        raise InputError(f"{cell.place}: {shown(cell.text)} is no error, which is a number above 0; {remedy}")
    number, own_unit = number_and_unit
    if own_unit == "%":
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
    for text in texts:
        unit = unit_of(text)
        if unit and unit != "%":
            return unit
    return heading_unit


def _measurement(cell: Cell, row: list[Cell]) -> Measurement:
    """Read a quantity's cell. Its error stands behind a ± there, or in another cell of the `row`."""
    quantity = cell.heading.name
    parser = _PARSERS[quantity]
    value_text, *error_texts = PLUS_MINUS.split(cell.text, maxsplit=1)
    unit = _shared_unit([value_text, *error_texts], cell.heading.unit)
    own_unit = unit_of(value_text)
    if parser is _SWELLING and "%" in (unit, own_unit):
        remedy = "divide the values and their errors by 100, and give them in g/g"
        raise InputError(f"{cell.place}: {shown(value_text)} is in %; {remedy}")
    if own_unit == "":
        value_text = f"{value_text} {unit}"
    value = cell.with_text(value_text).parsed(parser, hint=", or leave the cell empty")

    errors = [cell.with_text(text) for text in error_texts]
    errors += [other for other in row if other.heading.kind == "error" and other.heading.name == quantity]
    if len(errors) > 1:
        raise InputError(f"{cell.place}: has an error here and in another column; keep one")
    if not errors:
        return Measurement(quantity, value, None)
    return Measurement(quantity, value, _error(errors[0], value, unit, parser))


def measurements_in(row: list[Cell]) -> list[Measurement]:
    return [_measurement(cell, row) for cell in row if cell.heading.is_quantity]
