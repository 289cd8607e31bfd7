"""A sheet becomes a table here: its measurements with their keys, and notes that name all that is not read."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from gelhpc.errors import InputError
from gelhpc.fitting.sheet import unread_columns
from gelhpc.fitting.sheet.cells import cells_of, unit_of
from gelhpc.fitting.sheet.conditions import LIQUID_KEYS, keys_in
from gelhpc.fitting.sheet.headings import VOCABULARY
from gelhpc.fitting.sheet.measurements import Rows, SheetRow, measurements_in
from gelhpc.formats.sheet import rows as sheet_rows
from gelhpc.formats.sheet.columns import Column
from gelhpc.formats.sheet.layout import Layout
from gelhpc.formats.sheet.records import rows_named
from gelhpc.keys import solutes
from gelhpc.thresholds import FIT_ASSUMED_ERROR


class Table(NamedTuple):
    path: Path
    rows: Rows
    #: What the user should know about how the sheet was read.
    notes: list[str]


def read_table(path: Path, campaign_keys: Collection[str]) -> Table:
    """Read the sheet of a campaign. `campaign_keys` are the keys that the campaign gives for all its cases."""
    sheet = sheet_rows.read(path, VOCABULARY)
    cells_by_row = {record.row: cells_of(sheet, record) for record in sheet.rows}
    rows = {number: SheetRow(keys_in(cells), measurements_in(cells)) for number, cells in cells_by_row.items()}
    notes = [
        *sheet.layout.notes,
        *_notes_on_empty_cells(sheet.layout, rows, campaign_keys),
        *unread_columns.checked(sheet.layout, rows, campaign_keys),
        *_notes_on_solutes(path, rows),
        *_notes_on_errors(path, rows),
    ]
    return Table(path, _with_plain_salts(rows), notes)


def _describes_liquid(column: Column) -> bool:
    if column.heading is None:
        return False
    return column.heading.kind in ("salt", "salt_name", "concentration") or column.heading.name in LIQUID_KEYS


def _has_liquid(keys: Collection[str]) -> bool:
    return any(name in keys for name in LIQUID_KEYS)


def _notes_on_empty_cells(layout: Layout, rows: Rows, campaign_keys: Collection[str]) -> Iterator[str]:
    """Name the rows that take a value from the campaign, since an empty cell may also be a merged one."""
    liquid_columns = [column for column in layout.columns if _describes_liquid(column)]
    without_liquid = [number for number, row in rows.items() if not _has_liquid(row.keys)]
    if liquid_columns and without_liquid:
        remedy = "write 0 or water for pure water, and give a repeat its liquid again"
        if not _has_liquid(campaign_keys):
            problem = "has no liquid, and the campaign has none for all its cases"
            raise InputError(f"{layout.place(without_liquid[0], liquid_columns[0])}: {problem}; {remedy}")
        yield f"{layout.path}: {rows_named(without_liquid)}: no liquid is given, so the campaign's is taken; {remedy}"

    for column in layout.columns:
        if column.heading is None or column.heading.is_measured:
            continue
        empty = [number for number, row in rows.items() if column.heading.name not in row.keys]
        if empty and not _describes_liquid(column):
            place = f"{layout.path}: {rows_named(empty)}, column {column.name}"
            yield f"{place}: empty, so the campaign's value or the default is taken"
        elif column.heading.name == "medium" and "medium" in campaign_keys:
            with_other_liquid = set(empty) - set(without_liquid)
            if with_other_liquid:
                place = f"{layout.path}: {rows_named(with_other_liquid)}"
                yield f"{place}: the liquid given there replaces the campaign's `medium`"


def _is_charged(solute: str) -> bool:
    return solutes.split(solute).name not in solutes.UNCHARGED


def _notes_on_solutes(path: Path, rows: Rows) -> Iterator[str]:
    in_percent = []
    rows_by_uncharged: dict[str, list[int]] = {}
    for number, row in rows.items():
        for solute, amount in row.keys.get("salts", {}).items():
            if unit_of(amount) == "%":
                in_percent.append(number)
            if not _is_charged(solute):
                rows_by_uncharged.setdefault(solute, []).append(number)
    if in_percent:
        note = "a bare % is read as w/v, so 1 % is 10 g/L; write wt% for a share of the mass"
        yield f"{path}: {rows_named(in_percent)}: {note}"
    for solute, numbers in rows_by_uncharged.items():
        yield f"{path}: {rows_named(numbers)}: {solute} has no charge, so it is left out"


def _notes_on_errors(path: Path, rows: Rows) -> Iterator[str]:
    count = sum(1 for row in rows.values() for measurement in row.measurements if measurement.error is None)
    if count:
        subject = "1 value has" if count == 1 else f"{count} values have"
        yield f"{path}: {subject} no error, so {100 * FIT_ASSUMED_ERROR:g} % is assumed"


def _with_plain_salts(rows: Rows) -> Rows:
    """Drop what has no charge. If NaCl is then the sheet's only salt, give it as `salt`, which every model takes."""
    all_solutes = {solute for row in rows.values() for solute in row.keys.get("salts", {})}
    charged = set(filter(_is_charged, all_solutes))
    plain_rows = {}
    for number, row in rows.items():
        keys = dict(row.keys)
        if "salts" in keys:
            salts = {solute: amount for solute, amount in keys.pop("salts").items() if solute in charged}
            if salts and charged != {"NaCl"}:
                keys["salts"] = salts
            else:
                keys["salt"] = salts.get("NaCl", 0)
        plain_rows[number] = SheetRow(keys, row.measurements)
    return plain_rows
