"""From a sheet's rows to what was measured, and under which keys."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

from gelhpc.config import concentrations, headers, values
from gelhpc.config.keys import AXES
from gelhpc.config.sheet import Cell
from gelhpc.config.values import Number, RefusalError
from gelhpc.errors import InputError

#: The relative error of a value that has none.
ASSUMED_ERROR = 0.05
LIQUID_KEYS = ("salt", "salts", "medium")
_SWELLING = Number(1e-3, 1e7, dict.fromkeys(("g/g", "mL/g", "ml/g"), Decimal(1)), " g/g")
_PARSERS = {"uptake": _SWELLING, "Q_m": _SWELLING}
_PARSERS["shear_modulus_kPa"] = Number(1e-6, 1e7, values.PRESSURE, " kPa", like="12 kPa")
_WATER = ("water", "h2o", "di water", "di", "deionised water", "deionized water")


class Reading(NamedTuple):
    quantity: str
    value: float
    #: ``None`` if it is not given.
    error: float | None


def _parsed(parse: Callable[[str], Any], cell: Cell, text: str | None = None) -> Any:
    try:
        return parse(cell.text if text is None else text)
    except RefusalError as error:
        raise InputError(f"{cell.place}: {error}") from None


def _error(cell: Cell, text: str, value: float, unit: str, parse: Number) -> float:
    if not (parts := values.split(text)) or parts[0] <= 0:
        raise InputError(f"{cell.place}: {values.shown(text)} is no error; give one above 0, or leave it empty")
    if parts[1] == "%":
        return float(parts[0]) / 100 * value
    return float(
        _parsed(Number(0, parse.high, parse.units, like=parse.like), cell, text if parts[1] else f"{text} {unit}")
    )


def readings(cells: list[Cell]) -> list[Reading]:
    found = []
    for cell in (cell for cell in cells if cell.heading.kind == "quantity"):
        name, (text, *spread) = cell.heading.name, re.split(r"\s*(?:±|\+/?-)\s*", cell.text, maxsplit=1)
        units = [parts[1] for one in (text, *spread) if (parts := values.split(one)) and parts[1] not in ("", "%")]
        unit = next(iter(units), cell.heading.unit)
        value = _parsed(_PARSERS[name], cell, f"{text} {unit}" if (values.split(text) or (0, 1))[1] == "" else text)
        errors = [(cell, one) for one in spread] + [(c, c.text) for c in cells if c.heading[:2] == ("error", name)]
        if len(errors) > 1:
            raise InputError(f"{cell.place}: has an error here and in another column; keep one")
        found.append(Reading(name, value, _error(*errors[0], value, unit, _PARSERS[name]) if errors else None))
    return found


def _salts(cells: list[Cell]) -> list[tuple[str, Cell]]:
    """A salt is a column's heading, or stands in one column with its concentration in another."""
    found = [(cell.heading.name, cell) for cell in cells if cell.heading.kind == "salt"]
    amount = next((cell for cell in cells if cell.heading.kind == "concentration"), None)
    names = [
        c for c in cells if c.heading.name == "salt_name" or (c.heading.name == "salt" and not values.split(c.text))
    ]
    for cell in (cell for cell in names if cell.text.lower() not in _WATER):
        if not (formula := headers.formula(cell.text)):
            _parsed(concentrations.salt, cell)
        if not (formula and amount):
            raise InputError(f"{cell.place}: {values.shown(cell.text)} has no amount; add a column concentration")
        found.append((formula, amount))
    if amount and not names:
        raise InputError(f"{amount.place}: is of no salt; head it with the formula, like NaCl (mM)")
    for cell in (cell for cell in cells if cell.heading.name == "salt" and cell not in names):
        named = re.fullmatch(r"(.*\S)\s+([A-Z(]\S{2,})", cell.text)
        is_named = named and headers.formula(named[2])
        found.append((named[2], cell._replace(text=named[1])) if named and is_named else ("NaCl", cell))
    return found


def conditions(cells: list[Cell]) -> dict[str, Any]:
    """The keys of this row, as they would stand in a campaign."""
    salts, given = dict[str, str](), dict[str, Any]()
    for formula, cell in _salts(cells):
        if formula in salts:
            raise InputError(f"{cell.place}: gives {formula} a second time; keep one")
        if _parsed(concentrations.salt(formula)[1], cell):
            salts[formula] = cell.text
    for cell in (cell for cell in cells if cell.heading.kind == "key" and cell.heading.name != "salt"):
        if cell.heading.name == "salts":
            raise InputError(f"{cell.place}: takes no mixture; give each salt a column, like NaCl (mM)")
        _parsed(next(key.parse for key in AXES if key.name == cell.heading.name), cell)
        given[cell.heading.name] = cell.text
    return given | ({"salts": salts} if salts else {})
