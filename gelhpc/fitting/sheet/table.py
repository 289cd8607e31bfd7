"""The measurements of a sheet with their keys, and the notes that name all that is not read."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gelhpc.errors import InputError
from gelhpc.fitting.sheet import measurements, unread_columns
from gelhpc.fitting.sheet.agreement import Rows
from gelhpc.fitting.sheet.headings import Heading
from gelhpc.formats.sheet import cells as sheet
from gelhpc.formats.sheet.layout import rows_named
from gelhpc.keys import solutes, values


class Table(NamedTuple):
    """The rows that hold a measurement, by their number."""

    path: Path
    rows: Rows
    notes: list[str]


def _is_of_liquid(heading: Heading) -> bool:
    return heading.kind in ("salt", "salt_name", "concentration") or heading.name in measurements.LIQUID_KEYS


def _empty_cells(found: sheet.Sheet, rows: Rows, base: dict[Any, Any]) -> Iterator[str]:
    """Name the rows that take a value from the campaign, since an empty cell may also be a merged one."""
    layout = found.layout
    columns = [(one, one.heading) for one in layout.columns if one.heading and not one.heading.is_measured]
    of_liquid = [column for column, heading in columns if _is_of_liquid(heading)]
    without = [row for row, (given, _) in rows.items() if not given.keys() & {*measurements.LIQUID_KEYS}]
    if of_liquid and without:
        remedy = "write 0 or water for pure water, and give a repeat its liquid again"
        if not base.keys() & {*measurements.LIQUID_KEYS}:
            problem = "has no liquid, and the campaign has none for all its cases"
            raise InputError(f"{layout.place(without[0], of_liquid[0])}: {problem}; {remedy}")
        yield f"{layout.path}: {rows_named(without)}: no liquid is given, so the campaign's is taken; {remedy}"
    for column, heading in columns:
        empty = [row for row, (given, _) in rows.items() if heading.name not in given]
        place = f"{layout.path}: {rows_named(empty)}, column {column.name}"
        if empty and not _is_of_liquid(heading):
            yield f"{place}: empty, so the campaign's value or the default is taken"
        elif heading.name == "medium" and "medium" in base and (own := set(empty) - set(without)):
            yield f"{layout.path}: {rows_named(own)}: the liquid given there replaces the campaign's `medium`"


def _amounts(rows: Rows, path: Path) -> Iterator[str]:
    amounts = [(row, name, text) for row, (given, _) in rows.items() for name, text in given.get("salts", {}).items()]
    if percents := [row for row, _, amount in amounts if (values.split(amount) or (0, ""))[1] == "%"]:
        said = "a bare % is read as w/v, so 1 % is 10 g/L; write wt% for a share of the mass"
        yield f"{path}: {rows_named(percents)}: {said}"
    for name in dict.fromkeys(name for _, name, _ in amounts if not _is_charged(name)):
        holding = rows_named(row for row, one, _ in amounts if one == name)
        yield f"{path}: {holding}: {name} has no charge, so it is left out"


def _is_charged(solute: str) -> bool:
    return solutes.split(solute).name not in solutes.UNCHARGED


def _with_plain_salts(rows: Rows) -> Rows:
    """Drop what has no charge. If NaCl is then the sheet's only salt, give it as `salt`, which every model takes."""
    named = {name for given, _ in rows.values() for name in given.get("salts", {})}
    charged, plain = set(filter(_is_charged, named)), {}
    for row, (given, readings) in rows.items():
        keys = {key: value for key, value in given.items() if key != "salts"}
        salts = {name: amount for name, amount in given.get("salts", {}).items() if name in charged}
        if salts and charged != {"NaCl"}:
            keys["salts"] = salts
        elif "salts" in given:
            keys["salt"] = salts.get("NaCl", 0)
        plain[row] = keys, readings
    return plain


def read_table(path: Path, base: dict[Any, Any]) -> Table:
    """Read the sheet of a campaign with these `base` keys. The notes name all that is not read."""
    found = sheet.read(path)
    rows = {row: (measurements.conditions(cells), measurements.readings(cells)) for row, cells in found.rows.items()}
    notes = [*found.layout.notes, *_empty_cells(found, rows, base), *unread_columns.checked(found.layout, rows, base)]
    notes += _amounts(rows, path)
    if assumed := sum(one.error is None for _, readings in rows.values() for one in readings):
        count = "1 value has" if assumed == 1 else f"{assumed} values have"
        notes.append(f"{path}: {count} no error, so {100 * measurements.ASSUMED_ERROR:g} % is assumed")
    return Table(path, _with_plain_salts(rows), notes)
