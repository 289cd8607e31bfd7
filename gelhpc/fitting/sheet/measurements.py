"""From a sheet's rows to what was measured, and under which keys."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from gelhpc.errors import InputError
from gelhpc.formats.sheet.cells import PLUS_MINUS, Cell
from gelhpc.keys import concentrations, liquids, medium_names, solutes, values
from gelhpc.keys.declarations import all_keys
from gelhpc.keys.values import Number, RefusalError

#: The relative error of a value that has none.
ASSUMED_ERROR = 0.05
#: No balance gives a smaller relative error. It is what rounding leaves of the scatter of equal repeats.
LEAST_ERROR = 1e-6
LIQUID_KEYS = ("salt", "salts", "medium")
_SWELLING = Number(1e-3, 1e7, dict.fromkeys(("g/g", "mL/g", "ml/g"), Decimal(1)), " g/g")
_PARSERS = {"uptake": _SWELLING, "Q_m": _SWELLING}
_PARSERS["shear_modulus_kPa"] = Number(1e-6, 1e7, values.PRESSURE, " kPa", like="12 kPa")
_KEYS = {key.name: key for key in all_keys()}


class Reading(NamedTuple):
    quantity: str
    value: float
    #: ``None`` if it is not given.
    error: float | None

    @property
    def error_or_assumed(self) -> float:
        return self.error or ASSUMED_ERROR * self.value


def _parsed(parse: Callable[[str], Any], cell: Cell, text: str | None = None, or_else: str = "") -> Any:
    try:
        return parse(cell.text if text is None else text)
    except RefusalError as error:
        if (unit := cell.heading.unit) and str(error).startswith(values.shown(unit.replace(" ", ""))):
            or_else = f", in place of the heading's {values.shown(unit)}"
        raise InputError(f"{cell.place}: {error}{or_else}") from None


def _unit_hint(cell: Cell) -> str:
    is_bare = (parts := values.split(cell.text)) and not parts[1]
    return ", or if it has a unit, put that unit in the heading" if is_bare else ""


def _error(cell: Cell, text: str, value: float, unit: str, parse: Number) -> float:
    remedy = f"give the true one, or delete it so that {100 * ASSUMED_ERROR:g} % is assumed"
    if not (parts := values.split(text)) or parts[0] <= 0:
        raise InputError(f"{cell.place}: {values.shown(text)} is no error, which is a number above 0; {remedy}")
    if parts[1] == "%":
        if parts[0] > 100:
            raise InputError(f"{cell.place}: {values.shown(text)} is more than the value itself; {remedy}")
        error = float(parts[0]) / 100 * value
    else:
        error = _parsed(
            Number(0, parse.high, parse.units, like=parse.like), cell, text if parts[1] else f"{text} {unit}"
        )
    if error < LEAST_ERROR * value:
        raise InputError(f"{cell.place}: {values.shown(text)} is no error, as it is next to 0; {remedy}")
    return float(error)


def _reading(cell: Cell, cells: list[Cell]) -> Reading:
    name, (text, *spread) = cell.heading.name, PLUS_MINUS.split(cell.text, maxsplit=1)
    parse, parts = _PARSERS[name], [values.split(one) for one in (text, *spread)]
    unit = next((part[1] for part in parts if part and part[1] not in ("", "%")), cell.heading.unit)
    if parse is _SWELLING and "%" in (unit, parts[0] and parts[0][1]):
        remedy = "divide the values and their errors by 100, and give them in g/g"
        raise InputError(f"{cell.place}: {values.shown(text)} is in %; {remedy}")
    is_bare = parts[0] and not parts[0][1]
    value = _parsed(parse, cell, f"{text} {unit}" if is_bare else text, ", or leave the cell empty")
    errors = [(cell, one) for one in spread] + [(one, one.text) for one in cells if one.heading[:2] == ("error", name)]
    if len(errors) > 1:
        raise InputError(f"{cell.place}: has an error here and in another column; keep one")
    return Reading(name, value, _error(*errors[0], value, unit, parse) if errors else None)


def readings(cells: list[Cell]) -> list[Reading]:
    return [_reading(cell, cells) for cell in cells if cell.heading.kind == "quantity"]


def _with_amount(cell: Cell) -> tuple[str, Cell] | None:
    """Part a cell such as 150 mM KCl into the salt and its amount."""
    for gap in re.finditer(" ", cell.text):
        left, right = cell.text[: gap.start()], cell.text[gap.end() :]
        for amount, salt in ((left, right), (right, left)):
            if (parts := values.split(amount)) and (formula := solutes.recognised(salt)):
                return formula, cell._replace(text=amount if parts[1] else f"{amount} {cell.heading.unit}".strip())
    return None


def _liquid(cells: list[Cell]) -> Iterator[tuple[str, Cell]]:
    """Yield each salt with the cell of its amount, and ``medium`` or ``water`` with the cell that says so."""
    amount = next((cell for cell in cells if cell.heading.kind == "concentration"), None)
    for cell in cells:
        kind, name, _ = cell.heading
        if kind not in ("salt", "salt_name") and name not in ("salt", "medium"):
            continue
        if medium_names.is_water(cell.text) or cell.text.lower() == "none":
            yield "water", cell
        elif kind == "salt":
            yield name, cell
        elif medium_names.is_medium(cell.text):
            yield "medium", cell
        elif named := _with_amount(cell):
            yield named
        elif name == "salt" and values.split(cell.text):
            yield "NaCl", cell
        elif (formula := solutes.recognised(cell.text)) and amount:
            has_unit = (values.split(amount.text) or (0, ""))[1]
            yield formula, amount if has_unit else amount._replace(text=f"{amount.text} {cell.heading.unit}".strip())
            amount = None
        elif formula:
            remedy = f"write it like 10 mM {formula}, or give it one in a column headed concentration (mM)"
            raise InputError(f"{cell.place}: {values.shown(cell.text)} has no amount; {remedy}")
        elif with_ph := medium_names.with_ph(cell.text):
            remedy = f"write {with_ph[0]}, and {with_ph[1]} in a column headed ph"
            raise InputError(f"{cell.place}: {values.shown(cell.text)} holds a pH; {remedy}")
        else:
            remedy = "name one salt like CaCl2, a medium like PBS, or water; a mixture takes a column for each salt"
            raise InputError(f"{cell.place}: {values.shown(cell.text)} is no liquid that gelhpc knows; {remedy}")
    if amount and (values.split(amount.text) or (1, ""))[0]:
        remedy = "name the salt in each row of a column salt_name, or head this one with its formula, like NaCl (mM)"
        raise InputError(f"{amount.place}: is of no salt; {remedy}")
    if amount:
        yield "water", amount


def _liquid_keys(cells: list[Cell]) -> dict[str, Any]:
    """Return no keys for a row that says nothing of its liquid, and ``salt: 0`` for one that says it has no salt."""
    found = list(_liquid(cells))
    salts, given, seen = dict[str, str](), dict[str, Any](), set[str]()
    for formula, cell in (one for one in found if one[0] != "water"):
        if formula in seen:
            raise InputError(f"{cell.place}: gives {formula} a second time; keep one")
        seen.add(formula)
        if formula == "medium":
            _parsed(liquids.parse_medium, cell)
            given["medium"] = cell.text
            continue
        if _parsed(_parsed(concentrations.salt, cell, formula)[1], cell, or_else=_unit_hint(cell)):
            salts[formula] = cell.text
    if salts:
        return given | {"salts": salts}
    return {"salt": 0} | given if found else {}


def conditions(cells: list[Cell]) -> dict[str, Any]:
    """Return the keys of this row, as they would stand in a campaign."""
    given = {}
    for cell in (cell for cell in cells if cell.heading.kind == "key" and cell.heading.name not in ("salt", "medium")):
        if cell.heading.name == "salts":
            raise InputError(f"{cell.place}: takes no mixture; give each salt a column, like NaCl (mM)")
        if _KEYS[cell.heading.name].unit or cell.heading.name == "network_file":
            raise InputError(f"{cell.place}: cannot differ from row to row; move it from the sheet into the campaign")
        _parsed(_KEYS[cell.heading.name].parse, cell, or_else=_unit_hint(cell))
        given[cell.heading.name] = cell.text
    return given | _liquid_keys(cells)
