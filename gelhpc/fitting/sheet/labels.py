"""Gels or liquids may stand side by side. A label in each heading then says which, as in ``Q in 10 mM NaCl``."""

import re
from collections.abc import Iterator

from gelhpc.errors import InputError
from gelhpc.fitting.sheet import titles
from gelhpc.formats.sheet import blanks
from gelhpc.formats.sheet.columns import Column, Heading
from gelhpc.formats.sheet.records import Record
from gelhpc.formats.sheet.rows import Sheet
from gelhpc.keys import medium_names, solutes

_LIQUID = Heading("salt_name", "salt_name", "")
_SAMPLE = Heading("key", "sample", "")
#: The labels that give another key. The group of each pattern is its value.
_KEYS = {
    "ph": r"(?i)ph ?=? ?(\d[\d.,]*)",
    "temperature": r"(\d[\d.,]* ?(?:°[CF]|K))",
    "load": r"(?i)(\d[\d.,]* ?(?:psi|kpa))",
}
_GEL = re.compile(r"(?i)(?:(?:hydro)?gel|sample|polymer|sap)[ _#-]+\S+")
#: A condition without a word before it must be this short, or it would swallow the rest of the title.
_SHORT = re.compile(r"(?i)(?:[\d.,]+ ?[^\s\d]+ |[\d.,]+ |ph )?[^\s()]+")
_UNIT_BEHIND = re.compile(r"(?i)(.*?)\s*([(\[](?:g/g|%|[mk]?g|[km]?pa)[)\]])?")
_WORD_BETWEEN = re.compile(r"(?i)(of|for|in|at)[ _](.+)")
_MOST_WORDS = 10


def condition(label: str) -> tuple[Heading, str] | None:
    """Return the heading and the cell that would say the same as a label, unless that merely names a gel.

    >>> condition("pH 4")[1], condition("10 mM KCl")[0].name, condition("PAA-2")
    ('4', 'salt_name', None)
    """
    for name, pattern in _KEYS.items():
        if match := re.fullmatch(pattern, label):
            return Heading("key", name, ""), match[1]
    is_named = medium_names.is_water(label) or medium_names.is_medium(label) or solutes.recognised(label)
    return (_LIQUID, label) if is_named or titles.names_amount(label) else None


def splits(title: str) -> Iterator[tuple[str, str]]:
    """Yield each way to take a title as that of a measured value, and a label."""
    parts = _UNIT_BEHIND.fullmatch(title.replace("\n", " "))
    assert parts
    words, unit = parts[1], f" {parts[2]}" if parts[2] else ""
    gaps = list(re.finditer(r"[\s_:]+", words))
    for gap in gaps if len(gaps) < _MOST_WORDS else ():
        left, right = words[: gap.start()].rstrip(","), words[gap.end() :]
        between = _WORD_BETWEEN.fullmatch(right)
        if between and (between[1].lower() in ("of", "for") or condition(between[2])):
            yield left + unit, between[2]
        for measured, label in ((left, re.sub(r"^\((.*)\)$", r"\1", right)), (right, left)):
            if _GEL.fullmatch(label) or (_SHORT.fullmatch(label) and condition(label)):
                yield measured + unit, label


def _part(sheet: Sheet, label: str, said: tuple[Heading, str] | None) -> Sheet:
    """Return the sheet without the other labels' values, and with a last column for what this label has `said`."""
    layout = sheet.layout
    others = {one.position for one in layout.columns if one.heading and one.heading.label not in ("", label)}
    columns = [Column(one.position, "", None) if one.position in others else one for one in layout.columns]
    own = [one for one in columns if one.is_quantity]

    def narrowed(record: Record) -> Record:
        cells = ["" if position in others else record.cell(position) for position in range(len(layout.columns))]
        return record._replace(cells=[*cells, said[1]] if said else cells)

    if said:
        if twin := next((one for one in columns if one.heading and one.heading.name == said[0].name), None):
            raise InputError(f"{layout.place(layout.header.row, twin)}: is also given by {own[0].name}; keep one")
        columns.append(Column(len(columns), own[0].title, said[0]))
    rows = [record for record in sheet.rows if any(blanks.is_value(record.cell(one.position)) for one in own)]
    body = [narrowed(record) for record in layout.body]
    return sheet._replace(layout=layout._replace(columns=columns, body=body), rows=[narrowed(one) for one in rows])


def parts(sheet: Sheet) -> list[Sheet]:
    """Split a sheet into one for each label that has any values. A sheet without labels stays whole."""
    columns = {one.heading.label: one for one in sheet.layout.columns if one.heading and one.is_quantity}
    if not any(columns):
        return [sheet]
    conditions = {label: condition(label) for label in columns}
    names = [label for label, said in conditions.items() if not said]
    if names and len(names) < len(conditions):
        place = sheet.layout.place(sheet.layout.header.row, columns[names[0]])
        remedy = "name its condition as the others do, like 10 mM KCl or pH 4, or put `note:` before its heading"
        raise InputError(f"{place}: names no condition that gelhpc knows; {remedy}")
    if len(names) > 1:
        conditions = {name: (_SAMPLE, name) for name in names}
    return [part for label, said in conditions.items() if (part := _part(sheet, label, said)).rows]
