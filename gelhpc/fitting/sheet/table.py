"""A sheet becomes a table here: its measurements with their keys, and notes that name all that is not read."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from gelhpc.errors import InputError
from gelhpc.fitting.sheet import labels, readings, samples, series, unread_columns
from gelhpc.fitting.sheet.cells import cells_of, unit_of
from gelhpc.fitting.sheet.conditions import LIQUID_KEYS, keys_in
from gelhpc.fitting.sheet.laboratory import RELEASED_VOCABULARY, VOCABULARY
from gelhpc.fitting.sheet.measurements import Measurement, Rows, SheetRow, measurements_in
from gelhpc.fitting.sheet.quantities import SWOLLEN_MASS
from gelhpc.formats.sheet import rows as sheet_rows
from gelhpc.formats.sheet.columns import Column
from gelhpc.formats.sheet.layout import Layout
from gelhpc.formats.sheet.records import rows_named
from gelhpc.formats.sheet.rows import Sheet
from gelhpc.keys import solutes
from gelhpc.thresholds import FIT_ASSUMED_ERROR

#: Rows with their numbers. One with gels or liquids side by side is there once for each of those.
Numbered = list[tuple[int, SheetRow]]


class Table(NamedTuple):
    path: Path
    rows: Numbered
    #: What the user should know about how the sheet was read.
    notes: list[str]
    #: A line on how each column was read.
    readings: tuple[str, ...] = ()

    @property
    def samples(self) -> list[str]:
        """List the names of the gels, if the sheet has several without their recipes."""
        return list(dict.fromkeys(row.keys["sample"] for _, row in self.rows if "sample" in row.keys))

    def groups(self) -> Iterator[tuple[int, dict[str, Any], list[Measurement]]]:
        """Yield each row's number, keys and measurements. A row with values under several loads is split by those."""
        for number, row in self.rows:
            for load in dict.fromkeys(one.load for one in row.measurements):
                keys = row.keys | {"load": load} if load else row.keys
                yield number, keys, [one for one in row.measurements if one.load == load]


def _rows(sheet: Sheet, left_out: set[int]) -> Rows:
    cells_by_row = {record.row: cells_of(sheet, record) for record in sheet.rows if record.row not in left_out}
    rows = {number: SheetRow(keys_in(cells), measurements_in(cells)) for number, cells in cells_by_row.items()}
    if not any(row.measurements for row in rows.values()):
        raise InputError(f"{sheet.layout.path}: holds only weighings at the time 0; add the later ones")
    return {number: row for number, row in rows.items() if row.measurements}


def _check_what_values_need(layout: Layout, rows: Rows, campaign_keys: Collection[str]) -> None:
    for column in layout.columns:
        name = column.heading.name if column.heading and column.is_quantity else ""
        if name == SWOLLEN_MASS:
            samples.refuse_tare(layout)
        if name == "AUL" and "load" not in campaign_keys:
            for number, row in rows.items():
                if "load" not in row.keys and any(one.load == "" for one in row.measurements):
                    remedy = "head the column like AUL (0.3 psi), or add a column load (psi)"
                    raise InputError(f"{layout.place(number, column)}: has no load; {remedy}")


def _at_equilibrium(sheet: Sheet) -> tuple[Layout, Rows]:
    """Return the rows with their samples, and with the plateau in place of weighings over time."""
    layout = sheet.layout
    dry = samples.at_time_zero(layout, {record.row for record in sheet.rows})
    layout, rows = samples.with_times(layout, _rows(sheet, dry))
    rows, notes = series.at_plateau(layout.path, rows, samples.labels_of_series(layout, rows))
    if dry:
        notes.append(f"{layout.path}: {rows_named(dry)}: left out, as the gel at the time 0")
    return samples.with_samples(layout._replace(notes=layout.notes + notes), rows)


def _read_part(sheet: Sheet, campaign: Mapping[str, Any], as_released: bool) -> tuple[Layout, Rows]:
    """Return the rows of a sheet in which nothing stands side by side. The layout's notes say how they were read."""
    if as_released:
        layout, rows = sheet.layout, _rows(sheet, set())
    else:
        layout, rows = _at_equilibrium(sheet._replace(layout=samples.with_own_monomer(sheet, campaign.get("monomer"))))
    _check_what_values_need(layout, rows, campaign)
    notes = [
        *layout.notes,
        *_notes_on_empty_cells(layout, rows, campaign),
        *unread_columns.checked(layout, rows, campaign),
        *readings.assumptions(layout),
        *_notes_on_solutes(layout.path, rows),
    ]
    return layout._replace(notes=notes), rows


def read_table(
    path: Path, campaign: Mapping[str, Any], worksheet: str | None = None, as_released: bool = False
) -> Table:
    """Read the sheet of a campaign. `campaign` has the keys that it gives for all its cases.

    With `as_released`, only what an earlier release knew is read, so that the fit which it has stored is found.
    """
    sheet = sheet_rows.read(path, RELEASED_VOCABULARY if as_released else VOCABULARY, worksheet)
    read = [_read_part(part, campaign, as_released) for part in labels.parts(sheet)]
    layouts, parts = [layout for layout, _ in read], [rows for _, rows in read]
    parts, on_repeats = (parts, []) if as_released else series.with_errors_of_repeats(path, parts)
    rows = [numbered for part in parts for numbered in part.items()]
    notes = [*(note for layout in layouts for note in layout.notes), *on_repeats, *_notes_on_errors(path, rows)]
    return Table(path, _with_plain_salts(rows), list(dict.fromkeys(notes)), readings.of_columns(sheet.layout, layouts))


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
        if column.heading is None or column.heading.is_measured or column.heading.kind == "time":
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


def _notes_on_errors(path: Path, rows: Numbered) -> Iterator[str]:
    count = sum(1 for _, row in rows for measurement in row.measurements if measurement.error is None)
    if count:
        subject = "1 value has" if count == 1 else f"{count} values have"
        yield f"{path}: {subject} no error, so {100 * FIT_ASSUMED_ERROR:g} % is assumed"


def _with_plain_salts(rows: Numbered) -> Numbered:
    """Drop what has no charge. If NaCl is then the sheet's only salt, give it as `salt`, which every model takes."""
    all_solutes = {solute for _, row in rows for solute in row.keys.get("salts", {})}
    charged = set(filter(_is_charged, all_solutes))
    plain_rows = []
    for number, row in rows:
        keys = dict(row.keys)
        if "salts" in keys:
            salts = {solute: amount for solute, amount in keys.pop("salts").items() if solute in charged}
            if salts and charged != {"NaCl"}:
                keys["salts"] = salts
            else:
                keys["salt"] = salts.get("NaCl", 0)
        plain_rows.append((number, SheetRow(keys, row.measurements)))
    return plain_rows
