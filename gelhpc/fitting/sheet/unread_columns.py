"""The columns of a sheet that are not read are judged here.

One that would change what the rows mean is refused, and a note names the rest. Each function whose name ends in
`_problem` returns why a column cannot be passed over, with the remedy, or else None.
"""

import re
from collections.abc import Collection, Iterator
from typing import Any

from gelhpc.errors import InputError
from gelhpc.fitting.sheet import agreement, kinetics, titles
from gelhpc.fitting.sheet.agreement import Cells, Clash
from gelhpc.fitting.sheet.headings import AS_NOTES
from gelhpc.fitting.sheet.measurements import Rows
from gelhpc.fitting.sheet.titles import Condition
from gelhpc.formats.sheet import numerals
from gelhpc.formats.sheet.columns import Column
from gelhpc.formats.sheet.layout import Layout
from gelhpc.formats.sheet.records import Record, rows_named
from gelhpc.keys import medium_names, solutes, values
from gelhpc.keys.declarations import LIMITS, all_keys
from gelhpc.keys.spellings import usual_name
from gelhpc.phrasing import shown

#: How far some conditions wander on their own, as a room's temperature and the pH of salt water do.
_WANDERING = {key.name: key.sheet.wanders_by for key in all_keys() if key.sheet.wanders_by}
#: The keys that tell one gel from another.
_RECIPE = [key.name for key in all_keys() if key.sheet.tells_gels_apart]
_DATE_OR_TIME = re.compile(r"\d+([./-])\w+\1\d+|\d+:\d\d")


def recipe_in(keys: dict[str, Any]) -> str:
    """Return a text that the rows of one recipe share."""
    return repr([keys.get(key) for key in _RECIPE])


def checked(layout: Layout, rows: Rows, campaign_keys: Collection[str]) -> Iterator[str]:
    """Refuse the unread columns that matter, and yield the notes on the others."""
    records = [record for record in layout.body if record.row in rows]
    clashes = agreement.clashes(rows)
    unread = [column for column in layout.columns if not column.heading]
    # An amount or a condition that is not read makes the other columns look suspect, so it is refused first.
    unread.sort(key=lambda column: (not titles.names_amount(column.title), not titles.condition_in(column.title[:100])))
    names = []
    for column in unread:
        cells = {record.row: record.cell(column.position)[:100] for record in records}
        is_filled = any(cells.values())
        title = numerals.plain_letters(column.title[:100])
        if not title:
            _refuse_merged_heading(layout, column, records)
        problem = None
        if title.lower() in ("unit", "units"):
            problem = _units_problem(cells, layout)
        elif is_filled and not titles.NOTES.match(title):
            problem = _column_problem(title, cells, rows, clashes, campaign_keys)
        if problem:
            raise InputError(f"{layout.place(layout.header.row, column)}: {problem}")
        if title or is_filled:
            name = column.name if title else f"column {column.name}"
            names.append(name + _hint(title, rows))
    _refuse_second_series(layout, rows, clashes)
    if names:
        yield f"{layout.path}: these columns are taken as notes, and not read: {', '.join(names)}"
    if clashes:
        doubtful = rows_named(row for clash in clashes for row in clash)
        yield f"{layout.path}: {doubtful}: taken as repeats of one gel in one state, though their values are far apart"


def _units_problem(cells: Cells, layout: Layout) -> str | None:
    """Judge a column of units. It is harmless if it only has units that the values are read in anyway."""
    headings = [column.heading for column in layout.columns if column.heading]
    expected = {"", "g/g", *(heading.unit for heading in headings)}
    if not any(heading.unit for heading in headings if not heading.is_measured):
        expected.update(("M", "mol/L", "mol/l"))
    if all(cell in expected for cell in cells.values()):
        return None
    return "is not read; write each unit behind its number or in that column's heading, and delete this column"


def _column_problem(
    title: str, cells: Cells, rows: Rows, clashes: list[Clash], campaign_keys: Collection[str]
) -> str | None:
    if titles.names_amount(title) and not titles.ERROR.search(title):
        return f"looks like the amount of a salt; head it with a formula and a unit, like NaCl (mM), or {AS_NOTES}"
    if usual_name(title) in [key.name for key in LIMITS]:
        return f"says how to compute, and not what was measured; move it into the campaign, or {AS_NOTES}"
    if _is_circumstance(title, rows):
        return None
    distinct = set(cells.values())
    if len(distinct) == 1:
        return _constant_problem(title, distinct.pop(), campaign_keys)
    return _varying_problem(title, cells, rows, clashes)


def _is_circumstance(title: str, rows: Rows) -> bool:
    """Tell whether a title names the weather or the method. A strain beside a modulus is the rheometer's amplitude."""
    if titles.CIRCUMSTANCE.search(title):
        return True
    has_modulus = any("shear" in measurement.quantity for row in rows.values() for measurement in row.measurements)
    return has_modulus and bool(titles.STRAIN.search(title))


def _constant_problem(title: str, cell: str, campaign_keys: Collection[str]) -> str | None:
    """Judge a column with one value in all rows. It matters if the models would compute something else without it."""
    is_positive = re.match(r"[0.,]*[1-9]", cell)
    if not is_positive:
        return None
    if titles.SOLVENT.search(title):
        return f"looks like a second solvent, and the models have only water; if it does not matter, {AS_NOTES}"
    condition = titles.condition_in(title)
    if condition is not None and condition.name in ("load", "stretch") and condition.name not in campaign_keys:
        problem = f"looks like a {condition.name}, and the campaign has none"
        return f"{problem}; head it like {condition.heading}, or else {AS_NOTES}"
    return None


def _varying_problem(title: str, cells: Cells, rows: Rows, clashes: list[Clash]) -> str | None:
    """Judge a column whose cells differ between the rows."""
    if kinetics.is_kinetic(title, cells, rows):
        remedy = f"keep only the rows at equilibrium, and then delete this column or {AS_NOTES}"
        return f"the rows were measured at different times, and only equilibria can be fitted; {remedy}"
    if titles.FLAG.fullmatch(title):
        return "is not read, so every row would count; delete the rows that should not, and then this column"
    names_gels = bool(titles.GEL.fullmatch(title))
    condition = titles.condition_in(title)
    if condition is not None and not names_gels:
        return _condition_problem(condition, cells, rows) or _clash_problem(cells, rows, clashes)
    if titles.RECORDED.search(title) or titles.ERROR.search(title):
        return None
    if names_gels or titles.SAMPLE.search(title):
        labels = filled_down(cells)
        return samples_problem(labels, rows, names_gels) or _clash_problem(labels, rows, clashes)
    return _clash_problem(cells, rows, clashes)


def _condition_problem(condition: Condition, cells: Cells, rows: Rows) -> str | None:
    """Judge a condition that differs between the rows. The sheet itself may show that it does not matter."""
    if _is_given_elsewhere(condition, cells, rows) or _only_wanders(condition, cells):
        return None
    if agreement.agreeing(cells, rows) == set(cells.values()):
        return None
    remedy = f"head it like {condition.heading}" if condition.heading else "give each of its values a sheet of its own"
    return f"looks like a condition that differs between the rows; {remedy}, or if it does not matter, {AS_NOTES}"


def _is_given_elsewhere(condition: Condition, cells: Cells, rows: Rows) -> bool:
    """Tell whether the columns that are read already give this condition in every row."""
    if condition.name in ("NaCl", "medium"):
        return all(_names_own_liquid(cell, rows[number].keys) for number, cell in cells.items())
    return all(condition.name in row.keys for row in rows.values())


def _names_own_liquid(cell: str, keys: dict[str, Any]) -> bool:
    """Tell whether a cell such as 0.9 % NaCl names no more than its row's `keys` do."""
    if medium_names.is_water(cell):
        return "salt" in keys and "medium" not in keys
    words = re.sub(r"(?i)\bsaline\b|\bbrine\b", "NaCl", cell).split()
    if any(map(medium_names.is_medium, words)):
        return False
    formulas = [solutes.recognised(text) for text in (cell, *words)]
    named_salts = {solutes.split(formula).name for formula in formulas if formula}
    row_salts = {solutes.split(formula).name for formula in keys.get("salts", {})}
    return bool(named_salts) and named_salts <= row_salts


def _only_wanders(condition: Condition, cells: Cells) -> bool:
    """Tell whether a condition such as the temperature differs by no more than it does on its own."""
    if condition.name not in _WANDERING:
        return False
    numbers = []
    for cell in filter(None, cells.values()):
        number_and_unit = values.split(cell.replace(",", "."))
        if not number_and_unit:
            return False
        numbers.append(float(number_and_unit[0]))
    return max(numbers) - min(numbers) <= _WANDERING[condition.name]


def filled_down(cells: Cells) -> Cells:
    """Give each empty cell the text above it, since a merged cell is saved in its first row alone."""
    filled = {}
    above = ""
    for number, cell in cells.items():
        if cell:
            above = cell
        filled[number] = above
    return filled


def samples_problem(labels: Cells, rows: Rows, names_gels: bool) -> str | None:
    """Judge the names of samples, which may be several gels unless the columns of the recipe tell them apart.

    A sample is taken for a piece of one gel if it agrees with the others, or was measured under one set of conditions.
    In a column that `names_gels`, the second holds only for a sample that is merely numbered.
    """
    # For each recipe, this has the sets of conditions under which each of its samples was measured.
    by_recipe: dict[str, dict[str, set[str]]] = {}
    for number, row in rows.items():
        samples = by_recipe.setdefault(recipe_in(row.keys), {})
        samples.setdefault(labels[number], set()).add(repr(row.keys))
    agreeing = agreement.agreeing(labels, rows)
    for samples in by_recipe.values():
        if len(samples) == 1:
            continue
        for label, conditions in samples.items():
            is_named_gel = names_gels and not label.lstrip("#").isdigit()
            if label not in agreeing and (len(conditions) > 1 or is_named_gel):
                remedy = f"give each gel a sheet of its own, or if they are pieces of one gel, {AS_NOTES}"
                return f"names several samples, which the values do not show to be one gel; {remedy}"
    return None


def _clash_problem(cells: Cells, rows: Rows, clashes: list[Clash]) -> str | None:
    """Judge any column by whether it could explain why two repeats are far apart."""
    if not clashes:
        return None
    agreeing = agreement.agreeing(cells, rows)
    for clash in clashes:
        labels = {cells[clash.first], cells[clash.second]}
        if len(labels) > 1 and not labels <= agreeing:
            remedy = "head it like NaCl (mM) if it is a condition, give each gel a sheet of its own"
            return f"is not read, but {clash}; {remedy}, or else {AS_NOTES}"
    return None


def _refuse_merged_heading(layout: Layout, column: Column, records: list[Record]) -> None:
    """Refuse numbers without a title to the right of a column that is read.

    A spreadsheet saves a heading that spans several columns over the first of them.
    """
    titled = [earlier for earlier in layout.columns[: column.position] if earlier.title]
    if not titled or not titled[-1].heading:
        return
    is_beyond_header = column.position >= len(layout.header.cells)
    for record in records:
        cells_between = record.cells[titled[-1].position + 1 : column.position]
        is_adjoining = is_beyond_header or all(cells_between)
        cell = record.cell(column.position)
        if is_adjoining and numerals.begins_with_number(cell) and not _DATE_OR_TIME.match(cell[:100]):
            remedy = "head this column, like `uptake 2`, uptake_error or `note: repeat`"
            raise InputError(f"{layout.place(record.row, column)}: {shown(cell)} has no heading; {remedy}")


def _refuse_second_series(layout: Layout, rows: Rows, clashes: list[Clash]) -> None:
    """Refuse a row of text between two rows that clash, since it may name another gel or another salt."""
    text_rows = [
        record.row
        for record in layout.body
        if record.row not in rows and not any(map(numerals.begins_with_number, record.cells))
    ]
    remedy = "give each gel a sheet of its own and each salt a column, or if they are repeats, delete this row"
    for clash in clashes:
        for row in text_rows:
            if clash.first < row < clash.second:
                raise InputError(f"{layout.path}: row {row}: seems to begin another series, since {clash}; {remedy}")


def _hint(title: str, rows: Rows) -> str:
    """Return what the note adds to the name of a column that is passed over."""
    if titles.NOTES.match(title) or _is_circumstance(title, rows):
        return ""
    if kinetics.unit_of_time(title):
        return " (so every value counts as an equilibrium)"
    if titles.ERROR.match(title):
        return " (to use it, head it like uptake_error)"
    condition = titles.condition_in(title)
    if condition is None or not condition.heading or any(condition.name in row.keys for row in rows.values()):
        return ""
    return f" (to use it, head it like {condition.heading})"
