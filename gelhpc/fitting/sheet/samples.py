"""Columns without a heading that is read may still say which gel a row is of, and when it was weighed."""

import contextlib
import re

from gelhpc.errors import InputError
from gelhpc.fitting.sheet import agreement, kinetics, titles, unread_columns
from gelhpc.fitting.sheet.agreement import Cells
from gelhpc.fitting.sheet.measurements import Rows
from gelhpc.formats.sheet import numerals
from gelhpc.formats.sheet.columns import Column, Heading
from gelhpc.formats.sheet.layout import Layout
from gelhpc.formats.sheet.rows import Sheet
from gelhpc.keys import monomer_names
from gelhpc.keys.values import RefusalError
from gelhpc.physics.monomers import MONOMERS

_TARE = titles.any_word("tare|blank|bag|teabag|sieve|dish|vial")
_MOLE_SHARE = re.compile(r"(?i)(.+?)(?: content)?[\s_,/(\[]+mol ?%[)\]]?")


def _unread(layout: Layout) -> list[tuple[Column, str]]:
    """Return each column that is neither read nor marked as notes, with its title in plain letters."""
    plain = [(column, numerals.plain_letters(column.title[:100])) for column in layout.columns if not column.heading]
    return [(column, title) for column, title in plain if not titles.NOTES.match(title)]


def _cells(layout: Layout, column: Column, numbers: Rows | set[int]) -> Cells:
    return {record.row: record.cell(column.position)[:100] for record in layout.body if record.row in numbers}


def _read_as(layout: Layout, column: Column, heading: Heading) -> Layout:
    read = column._replace(heading=heading)
    return layout._replace(columns=[read if other is column else other for other in layout.columns])


def with_own_monomer(sheet: Sheet, monomer: object) -> Layout:
    """Read a column such as AMPS (mol%) as the charged share, if it varies and names the campaign's monomer."""
    layout = sheet.layout
    if any(column.heading and column.heading.name == "charge_fraction" for column in layout.columns):
        return layout
    for column, title in _unread(layout):
        share = _MOLE_SHARE.fullmatch(title)
        varies = len({record.cell(column.position) for record in sheet.rows}) > 1
        with contextlib.suppress(RefusalError):
            own = monomer_names.parse(monomer)
            if share and varies and MONOMERS[own].sign and monomer_names.parse(share[1]) == own:
                return _read_as(layout, column, Heading("key", "charge_fraction", "mol%"))
    return layout


def refuse_tare(layout: Layout) -> None:
    """Refuse the mass of a container beside those of the gel, since it may or may not be in them."""
    for column, title in _unread(layout):
        if _TARE.search(title):
            remedy = "give the masses of the gel alone, and put `note:` before this heading"
            raise InputError(f"{layout.place(layout.header.row, column)}: is not subtracted; {remedy}")


def at_time_zero(layout: Layout, numbers: set[int]) -> set[int]:
    """Return those of these rows that are of the dry gel, at the start of a series of weighings."""
    for column, title in _unread(layout):
        cells = _cells(layout, column, numbers)
        if kinetics.names_time(title) and not titles.CIRCUMSTANCE.search(title):
            hours = kinetics.hours_by_row(title, cells)
            if any(hours.values()):
                return {number for number, time in hours.items() if time == 0}
    return set()


def with_times(layout: Layout, rows: Rows) -> tuple[Layout, Rows]:
    """Give each measurement its time, if a column shows that the gel was weighed while it swelled."""
    for column, title in _unread(layout):
        cells = _cells(layout, column, rows)
        if titles.CIRCUMSTANCE.search(title) or not kinetics.is_kinetic(title, cells, rows):
            continue
        hours = kinetics.hours_by_row(title, cells)
        if len(hours) == len(rows):
            timed = {
                number: row._replace(measurements=[one._replace(hours=hours[number]) for one in row.measurements])
                for number, row in rows.items()
            }
            return _read_as(layout, column, Heading("time", "time", "")), timed
    return layout, rows


def _naming_columns(layout: Layout) -> list[tuple[Column, str]]:
    def names_samples(title: str) -> bool:
        is_other = titles.condition_in(title) or titles.RECORDED.search(title) or titles.ERROR.search(title)
        return bool(titles.GEL.fullmatch(title) or (titles.SAMPLE.search(title) and not is_other))

    return [(column, title) for column, title in _unread(layout) if names_samples(title)]


def _labels(layout: Layout, column: Column, rows: Rows) -> Cells:
    """Return each row's name. It may stand in an earlier row that is not among these."""
    filled = unread_columns.filled_down(_cells(layout, column, {record.row for record in layout.body}))
    return {number: " ".join(filled[number].split()) for number in rows}


def labels_of_series(layout: Layout, rows: Rows) -> Cells:
    """Return the names that tell one series of weighings from another. A name for each weighing does not."""
    for column, _ in _naming_columns(layout):
        labels = _labels(layout, column, rows)
        if len(set(labels.values())) < len(rows):
            return labels
    return {}


def _are_gels(title: str, labels: Cells, rows: Rows) -> bool:
    if unread_columns.samples_problem(labels, rows, names_gels=bool(titles.GEL.fullmatch(title))):
        return True
    if any(label.lstrip("#").isdigit() for label in labels.values()):
        return False
    if any(labels[clash.first] != labels[clash.second] for clash in agreement.clashes(rows)):
        return True
    # Named samples that were each followed through several liquids are gels of their own, however alike.
    conditions = {(label, repr(rows[number].keys)) for number, label in labels.items()}
    is_followed = all(sum(name == label for name, _ in conditions) > 1 for label in set(labels.values()))
    return bool(is_followed and (titles.GEL.fullmatch(title) or re.fullmatch(r"(?i)samples?(?: name| id)?", title)))


def with_samples(layout: Layout, rows: Rows) -> tuple[Layout, Rows]:
    """Give each row the key `sample`, if the sheet names several gels and does not give their recipes."""
    is_named = any("sample" in row.keys for row in rows.values())
    if is_named or len({unread_columns.recipe_in(row.keys) for row in rows.values()}) > 1:
        return layout, rows
    for column, title in _naming_columns(layout):
        labels = _labels(layout, column, rows)
        if len(set(labels.values())) > 1 and _are_gels(title, labels, rows):
            if unnamed := [number for number, label in labels.items() if not (label and label.isprintable())]:
                raise InputError(f"{layout.place(unnamed[0], column)}: has no plain name of a gel; give it one")
            named = {number: row._replace(keys=row.keys | {"sample": labels[number]}) for number, row in rows.items()}
            return _read_as(layout, column, Heading("sample", "sample", "")), named
    return layout, rows
