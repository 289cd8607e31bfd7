"""The cells of a sheet that are read, each with its unit. What could mean two things is refused with its place."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gelhpc.errors import InputError
from gelhpc.fitting.sheet.headings import Heading, usual_unit
from gelhpc.formats.sheet import layout as layouts
from gelhpc.formats.sheet import numerals
from gelhpc.formats.sheet.layout import Layout, rows_named
from gelhpc.formats.sheet.records import Record
from gelhpc.keys import values
from gelhpc.keys.values import RefusalError

PLUS_MINUS = re.compile(r" ?(?:±|\+ ?/? ?-) ?")
_NUMBER = re.compile(r"([+-]?[\d.][\d._]*(?:[eE][+-]?\d+)?)(?: ?[/\u2044] ?([\d.]+))? ?(.*)")
_DASH = re.compile(r"[-–—]{1,9}")
#: In a measured column these say that there is no value. The last are a spreadsheet's failed formulas.
_NOT_MEASURED = re.compile(r"(?i)n[./ ]? ?[adm]\.?|nan|null|none|not (measured|determined)|\?|#n/a|#[a-z/0]+[!?]")
_DITTO = re.compile(r"""(?i)[- ]*(?:["”“„″〃]|'')[- ]*|ditto""")
_MEAN = "mean|average|avg|ave|median|mittelwert|moyenne"
_SPREAD = r"s\.?d|s\.?e\.?m|std?[. _]*dev|standard (?:deviation|error)|variance|%? ?rsd|stabw"
_EXTENT = "sum|summe|(?:grand )?totals?|min|minimum|max|maximum|count"
#: These are more often a sample's name, or an answer.
_OTHER_SUMMARY = "std|se|cv|error|n"
_OF_WHAT = r" ?\(.*\)| of .*| ?± ?\w+| values?"
_NOTES = re.compile(r"(?i)notes?|comments?|remarks?")
_LONGEST_CELL = 200
_DECIMAL_COMMA = "a decimal comma needs semicolons between the columns"


class Cell(NamedTuple):
    heading: Heading
    #: With a decimal point, and with its column's unit if it has none of its own.
    text: str
    #: The file, the row and the column, for a refusal.
    place: str


class Sheet(NamedTuple):
    #: Its body has no ditto marks, and its notes say what is left out of `rows`.
    layout: Layout
    #: By the spreadsheet's row number. Empty cells, notes, and rows without a measured value are left out.
    rows: dict[int, list[Cell]]


def _is_filled(cell: str) -> bool:
    return bool(cell) and not _DASH.fullmatch(cell)


def _is_value(cell: str) -> bool:
    return _is_filled(cell) and not _NOT_MEASURED.fullmatch(cell)


def _without_dittos(layout: Layout) -> Iterator[Record]:
    above = Record(0, [])
    for record in layout.body:
        cells = list(record.cells)
        for column, cell in zip(layout.columns, record.cells, strict=False):
            if len(cell) < 10 and _DITTO.fullmatch(cell):
                if column.heading and not above.cell(column.position):
                    problem = "is a ditto mark with nothing above it"
                    raise InputError(f"{layout.place(record.row, column)}: {problem}; write the value")
                cells[column.position] = above.cell(column.position) or cell
        yield (above := Record(record.row, cells))


def _says(record: Record, columns: list[int], words: str, and_more: bool = False) -> bool:
    rest = "(?:[ .:(].*)?" if and_more else r"\.?:?"
    return any(re.fullmatch(f"(?i)(?:{words}){rest}", record.cell(k)[:100]) for k in columns)


def _summaries(layout: Layout) -> set[int]:
    """Find the rows that hold a mean, a spread or a sum of others. A sheet may also consist of means."""
    conditions = [one.position for one in layout.columns if one.heading and not one.heading.is_measured]
    unread = [one.position for one in layout.columns if not one.heading]
    settings = {one.row: tuple((k, one.cell(k)) for k in conditions if _is_filled(one.cell(k))) for one in layout.body}
    clear, every = f"{_MEAN}|{_SPREAD}|{_EXTENT}", f"{_MEAN}|{_SPREAD}|{_EXTENT}|{_OTHER_SUMMARY}"

    # The word stands in place of the conditions.
    found = {one.row for one in layout.body if _says(one, conditions, every, and_more=True)}
    bare = (one for one in layout.body if conditions and not settings[one.row])
    found |= {one.row for one in bare if _says(one, unread, every, and_more=True)}

    # The row repeats the conditions of those that it sums up.
    others = layout.body
    names = [k for k in unread if not _NOTES.fullmatch(layout.columns[k].title)]
    for words in (_SPREAD, _MEAN):
        # Among notes, "mean of 3" says how the row's own value was found.
        marked = {
            one.row for one in others if _says(one, unread, words) or _says(one, names, f"(?:{words})(?:{_OF_WHAT})")
        }
        others = [one for one in others if one.row not in marked]
        measured = {settings[one.row] for one in others}
        found |= {row for row in marked if settings[row] in measured}

    # The row stands under the table, and may sum up the conditions too.
    labelled = {one.row for one in layout.body if _says(one, [k for k in unread if k == 0], clear, and_more=True)}
    plain = [
        one.row for one in layout.body if one.row not in found and one.row not in labelled and layout.has_value(one)
    ]
    return found | {row for row in labelled if plain and row > plain[-1]}


def _refuse_shifted_cells(layout: Layout, rows: list[Record]) -> None:
    """Between commas, a decimal comma makes two cells of one number, and moves the rest to the right."""
    width = len(layout.header.cells)
    last = max(one.position for one in layout.columns if one.title)
    ends_empty = any(len(one.cells) == width and not one.cells[-1] for one in rows)
    for record in rows:
        for column in (one for one in layout.columns[width:] if record.cell(one.position) and not one.title):
            remedy = f"{_DECIMAL_COMMA}, and a note with a comma needs quotes; or else add a heading"
            raise InputError(f"{layout.place(record.row, column)}: has no heading; {remedy}")
        if any(re.search(r"\d\.\d", cell[:100]) for cell in record.cells):
            continue
        for before, column in zip(layout.columns, layout.columns[1:], strict=False):
            if not (
                before.heading and record.cell(before.position).isdigit() and record.cell(column.position).isdigit()
            ):
                continue
            is_too_long = ends_empty and len(record.cells) > width and bool(record.cell(last))
            if is_too_long or _NOTES.fullmatch(column.title):
                whole, rest = record.cell(before.position)[:20], record.cell(column.position)[:20]
                remedy = f"write {whole}.{rest}, or {whole}.0 if these are two cells"
                raise InputError(f"{layout.place(record.row, before)}: {whole},{rest} may be one number; {remedy}")


def _are_alike(unit: str, other: str) -> bool:
    """Tell whether these are spellings of one unit, such as mM and mmol/L."""
    tables = (values.CONCENTRATION, values.PRESSURE, values.LIQUID)
    return unit.lstrip("°") == other.lstrip("°") or any(unit in one and one[unit] == one.get(other) for one in tables)


def _with_unit(text: str, head: Heading) -> str:
    if not (found := _NUMBER.fullmatch(text)):
        if head.kind == "key" and head.name != "salt" and re.search(r"\d", head.unit):
            raise RefusalError(f"its heading's {values.shown(head.unit)} is no unit; move that into each cell")
        return text
    number, below, typed = found.groups()
    if below and head.name not in ("charge_fraction", "neutralisation") and (head.is_measured or number != "1"):
        raise RefusalError(f"{values.shown(text)} could be two values or a fraction; write one number in each row")
    own = usual_unit(typed) or ""
    if typed and not (typed[0].isalpha() or typed[0] in "°%"):
        raise RefusalError(f"{values.shown(text)} is not one number; write the number alone, like 60 or 1.5")
    if typed and not own:
        return text
    if own and head.unit and not _are_alike(own, head.unit) and not (head.kind == "error" and own == "%"):
        raise RefusalError(f"{values.shown(text)} has another unit than its column's {head.unit}; keep one")
    return f"{number}{f'/{below}' if below else ''} {own or head.unit}".strip()


def _text(cell: str, head: Heading, marks: set[str]) -> str:
    if len(cell) > _LONGEST_CELL:
        raise RefusalError(f"is over {_LONGEST_CELL} characters long; write one value, without a run of spaces")
    text = numerals.plain(cell)
    if head.name in ("uptake", "Q_m") and re.match(r"\d{2,3} \d{3}", text):
        raise RefusalError(f"{values.shown(text)} could be two values; write one number in each row")
    text = numerals.with_point(text, marks)
    if head.kind == "error":
        text = PLUS_MINUS.sub("", text, count=1) if PLUS_MINUS.match(text) else text
    if head.kind == "quantity" and PLUS_MINUS.search(text):
        return re.sub(r"^\((.*)\)", r"\1", text)
    return _with_unit(text, head)


def _cells(layout: Layout, record: Record, marks: set[str]) -> Iterator[Cell]:
    for column, cell in zip(layout.columns, record.cells, strict=False):
        if not (head := column.heading):
            continue
        place = layout.place(record.row, column)
        if _DASH.fullmatch(cell) and (head.kind == "salt" or head.name == "salt"):
            yield Cell(head, "0", place)
        elif _is_value(cell) if head.is_measured else _is_filled(cell):
            try:
                yield Cell(head, _text(cell, head, marks), place)
            except RefusalError as error:
                raise InputError(f"{place}: {error}") from None


def _decimal_marks(layout: Layout, rows: list[Record]) -> set[str]:
    read = {
        one: [record.cell(one.position)[:_LONGEST_CELL] for record in rows] for one in layout.columns if one.heading
    }
    marks = numerals.decimal_marks(cell for cells in read.values() for cell in cells)
    if marks or layout.delimiter == ",":
        return marks
    # Those who part their columns otherwise often part thousands by a point, and nothing here says that they do not.
    for column, cells in read.items():
        doubtful = {one.row: found for one, cell in zip(rows, cells, strict=True) if (found := numerals.twofold(cell))}
        if not doubtful:
            continue
        row, number = next(iter(doubtful.items()))
        if any(re.match(r"[1-9]\d*(?![\d.,])", cell) for cell in cells):
            raise InputError(f"{layout.place(row, column)}: {numerals.two_numbers(number, marks)}")
        said = f"{number} and its like are read as decimals; if they are thousands, delete the point"
        layout.notes.append(f"{layout.path}: {rows_named(doubtful)}, column {column.name}: {said}")
    return marks


def _left_out(layout: Layout, rows: list[Record]) -> Iterator[str]:
    """Name the cells of measured columns that are filled, and yet give no number to the fit."""
    quantities = {one.heading.name: one for one in layout.columns if one.heading and one.heading.kind == "quantity"}
    for column in layout.columns:
        if not (column.heading and column.heading.is_measured):
            continue
        filled = [one for one in rows if _is_filled(one.cell(column.position))]
        if missing := [one.row for one in filled if not _is_value(one.cell(column.position))]:
            yield f"{layout.path}: {rows_named(missing)}, column {column.name}: taken as not measured"
        own = quantities.get(column.heading.name)
        with_value = (one for one in filled if _is_value(one.cell(column.position)))
        if alone := [one.row for one in with_value if not (own and _is_value(one.cell(own.position)))]:
            yield f"{layout.path}: {rows_named(alone)}, column {column.name}: not read, as it is the error of no value"


def read(path: Path) -> Sheet:
    layout = layouts.read(path)
    layout = layout._replace(body=list(_without_dittos(layout)))
    summaries = _summaries(layout)
    quantities = [one.position for one in layout.columns if one.heading and one.heading.kind == "quantity"]
    others = [one for one in layout.body if one.row not in summaries]
    rows = [one for one in others if any(_is_value(one.cell(k)) for k in quantities)]
    if not rows:
        named = " or ".join(layout.columns[k].name for k in quantities)
        raise InputError(f"{path}: holds no measurement; give a row under the headings, with a number under {named}")
    if layout.delimiter == ",":
        _refuse_shifted_cells(layout, rows)
    marks = _decimal_marks(layout, others)
    if summaries:
        layout.notes.append(f"{path}: {rows_named(summaries)}: left out, as a summary of other rows")
    if empty := {one.row for one in others} - {one.row for one in rows}:
        layout.notes.append(f"{path}: {rows_named(empty)}: left out, for lack of a measurement")
    layout.notes.extend(_left_out(layout, rows))
    return Sheet(layout, {record.row: list(_cells(layout, record, marks)) for record in rows})
