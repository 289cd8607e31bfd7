"""The conditions in a sheet's row are read here as the keys of a campaign. Its liquid may take several columns."""

import re
from typing import Any, NamedTuple

from gelhpc.errors import InputError
from gelhpc.fitting.sheet.cells import Cell, unit_of
from gelhpc.keys import concentrations, liquids, medium_names, solutes, values
from gelhpc.keys.declarations import BY_NAME
from gelhpc.phrasing import shown

#: The keys that say which liquid a gel is in.
LIQUID_KEYS = ("salt", "salts", "medium")


class _Ingredient(NamedTuple):
    #: A salt's formula, or "medium", or "water".
    name: str
    #: The cell with the salt's amount, or else the cell that names the medium or the water.
    cell: Cell


def _unit_hint(cell: Cell) -> str:
    return ", or if it has a unit, put that unit in the heading" if unit_of(cell.text) == "" else ""


def _with_default_unit(amount: str, unit: str) -> str:
    return amount if unit_of(amount) else f"{amount} {unit}".strip()


def _salt_with_amount(cell: Cell) -> _Ingredient | None:
    """Part a cell such as 150 mM KCl, or KCl 150 mM, into the salt and its amount."""
    for gap in re.finditer(" ", cell.text):
        left, right = cell.text[: gap.start()], cell.text[gap.end() :]
        for amount, salt in ((left, right), (right, left)):
            if values.split(amount) and (formula := solutes.recognised(salt)):
                return _Ingredient(formula, cell.with_text(_with_default_unit(amount, cell.heading.unit)))
    return None


def _ingredient_in(cell: Cell) -> _Ingredient | None:
    """Return what a cell adds to the liquid, if it needs no other cell to say so."""
    if medium_names.is_water(cell.text) or cell.text.lower() == "none":
        return _Ingredient("water", cell)
    if cell.heading.kind == "salt":
        return _Ingredient(cell.heading.name, cell)
    if medium_names.is_medium(cell.text):
        return _Ingredient("medium", cell)
    if ingredient := _salt_with_amount(cell):
        return ingredient
    if cell.heading.name == "salt" and values.split(cell.text):
        return _Ingredient("NaCl", cell)
    return None


def _unknown_liquid(cell: Cell) -> InputError:
    if medium_and_ph := medium_names.with_ph(cell.text):
        medium, ph = medium_and_ph
        return InputError(
            f"{cell.place}: {shown(cell.text)} holds a pH; write {medium}, and {ph} in a column headed ph"
        )
    remedy = "name one salt like CaCl2, a medium like PBS, or water; a mixture takes a column for each salt"
    return InputError(f"{cell.place}: {shown(cell.text)} is no liquid that gelhpc knows; {remedy}")


def _named_salt(cell: Cell, concentration: Cell | None) -> _Ingredient:
    """Return the salt that this cell names, whose amount stands in the column of the `concentration`."""
    formula = solutes.recognised(cell.text)
    if not formula:
        raise _unknown_liquid(cell)
    if concentration is None:
        remedy = f"write it like 10 mM {formula}, or give it one in a column headed concentration (mM)"
        raise InputError(f"{cell.place}: {shown(cell.text)} has no amount; {remedy}")
    return _Ingredient(formula, concentration.with_text(_with_default_unit(concentration.text, cell.heading.unit)))


def _is_zero(text: str) -> bool:
    number_and_unit = values.split(text)
    return number_and_unit is not None and number_and_unit[0] == 0


def _ingredients(row: list[Cell]) -> list[_Ingredient]:
    unclaimed_concentration = next((cell for cell in row if cell.heading.kind == "concentration"), None)
    ingredients = []
    for cell in row:
        if cell.heading.kind not in ("salt", "salt_name") and cell.heading.name not in ("salt", "medium"):
            continue
        ingredient = _ingredient_in(cell)
        if ingredient is None:
            ingredient = _named_salt(cell, unclaimed_concentration)
            unclaimed_concentration = None
        ingredients.append(ingredient)
    if unclaimed_concentration:
        if not _is_zero(unclaimed_concentration.text):
            remedy = (
                "name the salt in each row of a column salt_name, or head this one with its formula, like NaCl (mM)"
            )
            raise InputError(f"{unclaimed_concentration.place}: is of no salt; {remedy}")
        ingredients.append(_Ingredient("water", unclaimed_concentration))
    return ingredients


def _liquid_keys(row: list[Cell]) -> dict[str, Any]:
    """Return no keys for a row that says nothing of its liquid, and ``salt: 0`` for one that says it has no salt."""
    ingredients = _ingredients(row)
    if not ingredients:
        return {}
    keys: dict[str, Any] = {}
    salts: dict[str, str] = {}
    seen = set()
    for name, cell in ingredients:
        if name == "water":
            continue
        if name in seen:
            raise InputError(f"{cell.place}: gives {name} a second time; keep one")
        seen.add(name)
        if name == "medium":
            cell.parsed(liquids.parse_medium)
            keys["medium"] = cell.text
            continue
        _, parse_amount = cell.with_text(name).parsed(concentrations.salt)
        if cell.parsed(parse_amount, hint=_unit_hint(cell)):
            salts[name] = cell.text
    if salts:
        return {**keys, "salts": salts}
    return {"salt": 0, **keys}


def keys_in(row: list[Cell]) -> dict[str, Any]:
    """Return the keys that a row sets, as they would stand in a campaign. Each value is checked by its key's parser."""
    keys = {}
    for cell in row:
        name = cell.heading.name
        if cell.heading.kind != "key" or name in ("salt", "medium"):
            continue
        if name == "salts":
            raise InputError(f"{cell.place}: takes no mixture; give each salt a column, like NaCl (mM)")
        if BY_NAME[name].is_mapping or name == "network_file":
            raise InputError(f"{cell.place}: cannot differ from row to row; move it from the sheet into the campaign")
        cell.parsed(BY_NAME[name].parse, hint=_unit_hint(cell))
        keys[name] = cell.text
    return {**keys, **_liquid_keys(row)}
