"""The columns of a sheet that are not read. One that would change what the rows mean is refused, and the rest named."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from gelhpc.errors import InputError
from gelhpc.fitting.sheet import agreement
from gelhpc.fitting.sheet import headings as headers
from gelhpc.fitting.sheet.agreement import Cells, Clash, Rows
from gelhpc.formats.sheet import numerals
from gelhpc.formats.sheet.layout import AS_NOTES, Column, Layout, rows_named
from gelhpc.formats.sheet.records import Record
from gelhpc.keys import hints, medium_names, solutes, values
from gelhpc.keys.declarations import LIMITS
from gelhpc.keys.spellings import usual_name
from gelhpc.physics.salts import SALTS


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)(?<![^\W_])(?:{pattern})(?![^\W\d_])")


_NOTES = re.compile(r"(?i)(?:note|comment|remark)s?(?![^\W_])")
_ERROR = _words(r"error|err|sd|std|stdev|sem?|uncertainty|±")
#: What was recorded beside a measurement, and may well differ between repeats.
_RECORDED = _words(
    r"date|who|by|operator|initials|rep|replicate|repeat|trial|mass|weight|dry|swollen|wet|tare|m?g"
    r"|diameter|thickness|height|length|size|conductivity"
)
#: The weather, and the steps before and after the swelling.
_BESIDE = _words(r"air|atmospheric|barometric|hpa|mbar|drying|oven|blotting|draining|drip\w*|centrifug\w*")
_TIME = _words("time|duration|elapsed|zeit|temps|tiempo|t")
_SPANS = "seconds|minutes|hours?|days?|weeks?"
_UNITS_OF_TIME = f"s|secs?|mins?|h|hrs?|d|{_SPANS}"
#: By a unit's first letter.
_HOURS = {"s": 1 / 3600, "m": 1 / 60, "h": 1, "d": 24, "w": 168}
#: A heading with a unit of time, and a cell with one.
_TIMED = re.compile(rf"(?i)(?:.*[(\[]|(?:.*time|t)[ /_,]+(?:in )?)({_UNITS_OF_TIME})[)\]]?|({_SPANS})")
_SPAN = re.compile(rf"(\d+(?:[.,]\d+)?) ?({_UNITS_OF_TIME})?")
#: From so many hours on, a gel is usually taken to be at equilibrium.
_OVERNIGHT = 12
#: A value on a plateau changes by less than the first factor, and repeats at equilibrium by less than the second.
_PLATEAU, _SCATTER = 1.03, 1.15
#: By so much a room's temperature and the pH of salt water wander on their own.
_WANDERING = {"temperature": 5.0, "ph": 1.0}
_DATE_OR_TIME = re.compile(r"\d+([./-])\w+\1\d+|\d+:\d\d")
_SAMPLE = _words("samples?|specimen|batch|series|name|label|id|code|probe|échantillon|muestra")
_GEL = re.compile(
    r"(?i)(?:(?:hydro)?gel|polymer|material|formulation|recipe|composition|product|sap)s?"
    r"(?:[ _.-]*(?:name|id|no|nr|number|type|code|#)\.?)?"
)
_SOLVENTS = r"\w*solvent|\w*anol|etoh|acetone|dmso"
#: Words of conditions, each with a heading that gelhpc reads.
_CONDITIONS = {
    r"cross.?link\w*|mbaa?|bis": "crosslinker (mol%)",
    r"neutrali[sz]\w*": "neutralisation (%)",
    r"ph": "ph",
    r"temp\w*|°[cf]": "temperature (°C)",
    r"load|pressure|psi": "load (kPa)",
    r"strain|stretch|elongation": "stretch",
    r"bath": "bath (mL/g)",
    r"salts?|salinity|electrolyte|(?:cat|an)?ions?|conc\w*|molarity": "NaCl (mM), or salt_name beside concentration",
    r"(?:solution|liquid|fluid|medium|media|buffer)(?![ _](?:mass|weight|volume))": "medium or salt_name",
    rf"{_SOLVENTS}|\w*monomer|cycles?|direction|treatment|(?:mol|vol) ?%|v/v": "",
}
#: With these, such a word only says which bottle or dish it was, or what was measured on it.
_NO_CONDITION = re.compile(r"(?i)conductivity|(?:bath|salt|solution)[ _](?:no|nr|number|id|lot|#)\.?$")
_SYMBOLS = {"N": "chain_length", "f": "charge_fraction", "χ": "chi"}
_FLAG = re.compile(r"(?i)(?:exclude|include|omit|ignore|discard|reject|outlier|valid|use|keep)(?:e?d)?\??")
_RECIPE = ("chain_length", "crosslinker", "charge_fraction", "neutralisation", "monomer", "monomer_mass", "chi", "pka")
_STORAGE_MODULUS = re.compile(r"(?i)G ?['′’](?!['′’])|storage modulus")


def _is_amount(title: str) -> bool:
    """Tell whether a heading names a concentration. In small letters, mm and nm are lengths."""
    words = [word for word in re.split(r"[\s_,\[\]]+|\((?=\S*\)$)|\)$", title[:100]) if len(word) > 1 or word == "M"]
    units = [*values.CONCENTRATION, "g/L", "mg/L", "ppm", "wt%"]
    return any(word in SALTS or (headers.usual_unit(word) in units and not re.fullmatch(".m", word)) for word in words)


def _meant(title: str) -> str | None:
    """Return a heading for the condition that this one names, "" if gelhpc has none, or ``None`` if it names none."""
    if _ERROR.search(title) or _SAMPLE.fullmatch(title) or _NO_CONDITION.search(title):
        return None
    if title in _SYMBOLS:
        return _SYMBOLS[title]
    name = re.sub(r"\s*[(\[/].*", "", title)
    hint = hints.suggestion(usual_name(name), headers.ROW_KEYS) if len(name) > 4 else ""
    if misspelt := re.match(r"did you mean (\w+)\?", hint):
        return misspelt[1]
    return next((heading for words, heading in _CONDITIONS.items() if _words(words).search(title)), None)


def _filled_down(cells: Cells) -> Cells:
    """A merged cell is saved in its first row alone."""
    filled, above = {}, ""
    for row, cell in cells.items():
        filled[row] = above = cell or above
    return filled


def _may_be_several_gels(labels: Cells, rows: Rows, is_gel: bool) -> bool:
    """A label with one set of conditions may be that of a piece. Columns of the recipe may tell the gels apart."""
    by_recipe: dict[str, dict[str, set[str]]] = {}
    for row, (given, _) in rows.items():
        conditions = by_recipe.setdefault(repr([given.get(key) for key in _RECIPE]), {})
        conditions.setdefault(labels[row], set()).add(repr(given))
    agreeing = agreement.agreeing(labels, rows)
    for conditions in (one for one in by_recipe.values() if len(one) > 1):
        for label in conditions.keys() - agreeing:
            if len(conditions[label]) > 1 or (is_gel and not label.lstrip("#").isdigit()):
                return True
    return False


def _hours(title: str, cells: Cells) -> list[float] | None:
    """Return the durations, or ``None`` unless each cell is one. A number without any unit counts as minutes."""
    heading = _TIMED.fullmatch(title)
    unit = (heading[1] or heading[2]).lower() if heading else "min"
    spans = [_SPAN.fullmatch(cell) for cell in cells.values() if cell]
    if not all(spans):
        return None
    return [float(span[1].replace(",", ".")) * _HOURS[(span[2] or unit)[0]] for span in spans if span]


def _is_kinetic(title: str, cells: Cells, rows: Rows) -> bool:
    """Tell whether this is a column of times, at which the gel may not have reached its equilibrium."""
    has_units = _TIMED.fullmatch(title) or any((span := _SPAN.fullmatch(one)) and span[2] for one in cells.values())
    drifts = list(agreement.drifts(cells, rows))
    if not (has_units or (_TIME.search(title) and any(drifts))):
        return False
    hours = _hours(title, cells)
    if hours and max(hours) < 1.25 * min(hours):
        return False
    is_short = min(hours) < _OVERNIGHT if hours else any(re.search(r"\d ?(s|min)", one) for one in cells.values())
    if is_short:
        return not all(drift and drift < _PLATEAU for drift in drifts)
    return any(drift and drift > _SCATTER for drift in drifts)


def _names_its_liquid(cell: str, given: dict[str, Any]) -> bool:
    """Tell whether a cell such as 0.9 % NaCl names no more than the columns that are read."""
    salts = {solutes.split(name).name for name in given.get("salts", {})}
    if medium_names.is_water(cell):
        return "salt" in given and "medium" not in given
    words = re.sub(r"(?i)\bsaline\b|\bbrine\b", "NaCl", cell).split()
    named = {solutes.split(name).name for word in (cell, *words) if (name := solutes.recognised(word))}
    return bool(named) and named <= salts and not any(map(medium_names.is_medium, words))


def _is_harmless(meant: str, cells: Cells, rows: Rows) -> bool:
    """Tell whether the sheet shows that a condition, which differs between the rows, does not matter."""
    key = meant.split(" ")[0]
    if key in ("NaCl", "medium"):
        if all(_names_its_liquid(cell, rows[row][0]) for row, cell in cells.items()):
            return True
    elif all(key in given for given, _ in rows.values()):
        return True  # another column gives it
    numbers = [values.split(cell.replace(",", ".")) for cell in cells.values() if cell]
    if key in _WANDERING and all(numbers):
        readings = [float(number[0]) for number in numbers if number]
        if max(readings) - min(readings) <= _WANDERING[key]:
            return True
    return agreement.agreeing(cells, rows) == set(cells.values())


def _unit_problem(cells: Cells, layout: Layout) -> str | None:
    headings = [one.heading for one in layout.columns if one.heading]
    said = {"", "g/g", *(one.unit for one in headings)}
    if not any(one.unit for one in headings if not one.is_measured):
        said |= {"M", "mol/L", "mol/l"}
    if set(cells.values()) <= said:
        return None
    return "is not read; write each unit behind its number or in that column's heading, and delete this column"


def _constant_problem(title: str, cell: str, base: Collection[str]) -> str | None:
    """A column with one value describes all rows. It matters if the models would then compute another experiment."""
    if not re.match(r"[0.,]*[1-9]", cell):
        return None
    if _words(_SOLVENTS).search(title):
        return f"looks like a second solvent, and the models have only water; if it does not matter, {AS_NOTES}"
    key = (meant := _meant(title) or "").split(" ")[0]
    if key in ("load", "stretch") and key not in base:
        return f"looks like a {key}, and the campaign has none; head it like {meant}, or else {AS_NOTES}"
    return None


def _is_rheometers(title: str, rows: Rows) -> bool:
    """Beside a modulus, a strain is the amplitude at which that was measured."""
    has_modulus = any("shear" in one.quantity for _, readings in rows.values() for one in readings)
    return has_modulus and bool(_words("strain").search(title))


def _varying_problem(title: str, cells: Cells, rows: Rows, clashes: list[Clash]) -> str | None:
    if _is_kinetic(title, cells, rows):
        remedy = f"keep only the rows at equilibrium, and then delete this column or {AS_NOTES}"
        return f"the rows were measured at different times, and only equilibria can be fitted; {remedy}"
    if _FLAG.fullmatch(title):
        return "is not read, so every row would count; delete the rows that should not, and then this column"
    is_gel = bool(_GEL.fullmatch(title))
    if (meant := _meant(title)) is not None and not is_gel:
        if not _is_harmless(meant, cells, rows):
            remedy = f"head it like {meant}" if meant else "give each of its values a sheet of its own"
            problem = "looks like a condition that differs between the rows"
            return f"{problem}; {remedy}, or if it does not matter, {AS_NOTES}"
    elif _RECORDED.search(title) or _ERROR.search(title):
        return None
    elif is_gel or _SAMPLE.search(title):
        cells = _filled_down(cells)
        if _may_be_several_gels(cells, rows, is_gel):
            remedy = f"give each gel a sheet of its own, or if they are pieces of one gel, {AS_NOTES}"
            return f"names several samples, which the values do not show to be one gel; {remedy}"
    agreeing = agreement.agreeing(cells, rows) if clashes else set()
    for clash in clashes:
        labels = {cells[clash.first], cells[clash.second]}
        if len(labels) > 1 and not labels <= agreeing:
            remedy = "head it like NaCl (mM) if it is a condition, give each gel a sheet of its own"
            return f"is not read, but {clash}; {remedy}, or else {AS_NOTES}"
    return None


def _problem(title: str, cells: Cells, rows: Rows, clashes: list[Clash], base: Collection[str]) -> str | None:
    """Say why a column with this heading cannot be passed over, and what to do."""
    if _is_amount(title) and not _ERROR.search(title):
        return f"looks like the amount of a salt; head it with a formula and a unit, like NaCl (mM), or {AS_NOTES}"
    if usual_name(title) in [key.name for key in LIMITS]:
        return f"says how to compute, and not what was measured; move it into the campaign, or {AS_NOTES}"
    if _BESIDE.search(title) or _is_rheometers(title, rows):
        return None
    if len(distinct := set(cells.values())) == 1:
        return _constant_problem(title, distinct.pop(), base)
    return _varying_problem(title, cells, rows, clashes)


def _refuse_merged_heading(layout: Layout, column: Column, records: list[Record]) -> None:
    """A spreadsheet saves a heading that spans several columns over the first of them."""
    before = next((one for one in reversed(layout.columns[: column.position]) if one.title), None)
    if not (before and before.heading):
        return
    for record in records:
        is_adjoining = all(record.cells[before.position + 1 : column.position]) or column.position >= len(
            layout.header.cells
        )
        cell = record.cell(column.position)
        if is_adjoining and numerals.begins_with_number(cell) and not _DATE_OR_TIME.match(cell[:100]):
            remedy = "give each repeat a row of its own, or head this column, like uptake_error or `note: repeat`"
            raise InputError(f"{layout.place(record.row, column)}: {values.shown(cell)} has no heading; {remedy}")


def _refuse_sections(layout: Layout, rows: Rows, clashes: list[Clash]) -> None:
    """A line of text between two blocks of rows may name another gel or another salt."""
    lines = [
        one.row for one in layout.body if one.row not in rows and not any(map(numerals.begins_with_number, one.cells))
    ]
    for clash in clashes:
        for line in (line for line in lines if clash.first < line < clash.second):
            remedy = "give each gel a sheet of its own and each salt a column, or if they are repeats, delete this row"
            raise InputError(f"{layout.path}: row {line}: seems to begin another series, since {clash}; {remedy}")


def _hint(title: str, rows: Rows) -> str:
    if _NOTES.match(title) or _BESIDE.search(title) or _is_rheometers(title, rows):
        return ""
    if _TIMED.fullmatch(title):
        return " (so every value counts as an equilibrium)"
    if _STORAGE_MODULUS.match(title):
        return " (to use it, head it like G (kPa))"
    if _ERROR.match(title):
        return " (to use it, head it like uptake_error)"
    meant = _meant(title)
    is_given = meant and any(meant.split(" ")[0] in given for given, _ in rows.values())
    return f" (to use it, head it like {meant})" if meant and not is_given else ""


def checked(layout: Layout, rows: Rows, base: Collection[str]) -> Iterator[str]:
    """Refuse the columns that matter, and yield the notes on the others. `base` has the campaign's keys."""
    records, clashes, named = [one for one in layout.body if one.row in rows], agreement.clashes(rows), []
    # An amount that is not read makes the other columns look suspect, so it is refused first.
    for column in sorted((one for one in layout.columns if not one.heading), key=lambda one: not _is_amount(one.title)):
        cells = {record.row: record.cell(column.position)[:100] for record in records}
        title = numerals.plain_letters(column.title[:100])
        if not title:
            _refuse_merged_heading(layout, column, records)
        problem = None
        if title.lower() in ("unit", "units"):
            problem = _unit_problem(cells, layout)
        elif any(cells.values()) and not _NOTES.match(title):
            problem = _problem(title, cells, rows, clashes, base)
        if problem:
            raise InputError(f"{layout.place(layout.header.row, column)}: {problem}")
        if any(cells.values()) or title:
            named.append(f"{column.name if title else f'column {column.name}'}{_hint(title, rows)}")
    _refuse_sections(layout, rows, clashes)
    if named:
        yield f"{layout.path}: these columns are taken as notes, and not read: {', '.join(named)}"
    if clashes:
        doubtful = rows_named(row for clash in clashes for row in clash)
        yield f"{layout.path}: {doubtful}: taken as repeats of one gel in one state, though their values are far apart"
