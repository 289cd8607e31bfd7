"""The worksheets of an .xlsx workbook are read here as rows of text, with openpyxl. No formula is ever computed."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gelhpc.errors import InputError
from gelhpc.formats.sheet import numerals
from gelhpc.formats.sheet.records import Record, rows_named
from gelhpc.phrasing import shown

MOST_UNPACKED_BYTES = 100_000_000
#: This stands for a formula without a stored value, which matters only in a cell that is read.
UNCOMPUTED = "=…"
#: The rows and the cells of one worksheet that are looked at, filled or not.
_MOST_CELLS = 3_000_000
#: A number's format has text between quote marks or behind a backslash. Each comma behind the digits divides by 1000.
_LITERAL = r'"[^"]*"|\\.|_.'
_BEHIND_NUMBER = re.compile(r'(?:[0#?]|General)(,*)((?:"[^"]*"|\\.| )+)$')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s[^>]*?ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\s(?=[^>]*?\shidden="(?:1|true)")[^>]*?\br="(\d+)"')


class Merged(NamedTuple):
    """These cells of one column show the value of the `first` row."""

    column: int
    first: int
    last: int


class Worksheet(NamedTuple):
    records: list[Record]
    merged: list[Merged]
    notes: list[str]


def is_workbook(path: Path) -> bool:
    """Tell an .xlsx file by what it holds, whatever its name."""
    try:
        if not path.is_file():
            return False
        with zipfile.ZipFile(path) as archive:
            return any(name.startswith("xl/workbook") and name.endswith(".xml") for name in archive.namelist())
    except (OSError, ValueError, zipfile.BadZipFile):
        return False


def _unit_shown(number_format: str) -> tuple[str, float]:
    """Return the unit that a cell's format shows behind its number, and the factor by which it scales that number.

    >>> _unit_shown("0.0%"), _unit_shown('0" %"'), _unit_shown('#,##0.0,\\\\ "kPa"'), _unit_shown('0.00 "€"')
    (('%', 100.0), ('%', 1.0), ('kPa', 0.001), ('', 1.0))
    """
    if "%" in re.sub(_LITERAL, "", number_format):
        return "%", 100.0
    if behind := _BEHIND_NUMBER.search(number_format.partition(";")[0][:100]):
        unit = re.sub(r'["\\]', "", behind[2]).strip()
        if unit[:1].isalpha() or unit[:1] in ("%", "°"):
            return unit, 1e-3 ** len(behind[1])
    return "", 1.0


def _number_text(number: float, number_format: str) -> str:
    unit, factor = _unit_shown(number_format)
    text = f"{factor * number:.15g}"
    if numerals.first_ambiguous(text):
        text += "0"  # a fourth decimal makes it certain
    return f"{text} {unit}".strip()


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.time):
        return value.isoformat("seconds")  # It may be a duration, or the time of day.
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 3600:.6g} h"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _number_text(value, cell.number_format or "")
    return str(value).strip()


def _is_uncomputed(cell: Any, formula: Any) -> bool:
    """A formula that gave an empty text has no value either, but it has the type of a text."""
    return bool(formula.data_type == "f" and cell.value is None and cell.data_type == "n")


def _records(path: Path, stored: Any, typed: Any) -> Iterator[Record]:
    """Yield the filled rows of a worksheet that is open twice: with its `stored` values, and with its formulas."""
    count = 0
    for sheet in (stored, typed):
        sheet.reset_dimensions()  # some programs state them wrongly
    for row, (cells, formulas) in enumerate(zip(stored.iter_rows(), typed.iter_rows(), strict=True), 1):
        count += 1 + len(cells)
        if count > _MOST_CELLS:
            raise InputError(f"{path}: row {row}: the worksheet has over {_MOST_CELLS:,} cells; copy out its table")
        pairs = zip(cells, formulas, strict=True)
        texts = [UNCOMPUTED if _is_uncomputed(cell, formula) else _text(cell) for cell, formula in pairs]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            yield Record(row, texts)


def _named(path: Path, names: list[str], asked: str) -> str:
    for name in (asked, *(name for name in names if name.strip().lower() == asked.lower())):
        if name in names:
            return name
    if asked.isdecimal() and 1 <= int(asked) <= len(names):
        return names[int(asked) - 1]
    raise InputError(f"{path}: has no worksheet {shown(asked)}; use one of {', '.join(map(shown, names))}")


def _first_rows(sheet: Any) -> list[Record]:
    sheet.reset_dimensions()
    rows = enumerate(sheet.iter_rows(max_row=200, max_col=200), 1)
    return [Record(row, texts) for row, cells in rows if any(texts := [_text(cell) for cell in cells])]


def _only_table(path: Path, book: Any, has_table: Callable[[list[Record]], bool]) -> str:
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"] or book.worksheets
    tables = [sheet.title for sheet in visible if has_table(_first_rows(sheet))]
    if len(tables) > 1:
        problem = f"has measurements in the worksheets {', '.join(map(shown, tables))}"
        raise InputError(f"{path}: {problem}; add `worksheet:` with one of these names to the campaign")
    return str(tables[0] if tables else visible[0].title)


def _read(path: Path, asked: str | None, has_table: Callable[[list[Record]], bool]) -> Worksheet:
    import openpyxl
    from openpyxl.utils import range_boundaries

    with path.open("rb") as file, zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            problem = f"unpacks to over {MOST_UNPACKED_BYTES // 10**6} MB"
            raise InputError(f"{path}: {problem}; copy its table into a new workbook")
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        names = [sheet.title for sheet in book.worksheets]
        name = _named(path, names, asked) if asked else _only_table(path, book, has_table)
        with_formulas = openpyxl.load_workbook(file, read_only=True, keep_links=False)
        records = list(_records(path, book[name], with_formulas[name]))
        # openpyxl streams a worksheet's cells, but not what is merged or hidden.
        markup = archive.read(book[name]._worksheet_path)  # type: ignore[attr-defined]
    ranges: list[Any] = [range_boundaries(found.decode()) for found in _MERGED.findall(markup)]
    merged = [Merged(left - 1, top, bottom) for left, top, _, bottom in ranges if bottom > top]
    notes = []
    if others := [other for other in names if other != name]:
        notes.append(f"{path}: its worksheet {shown(name)} is read, and not {', '.join(map(shown, others[:20]))}")
    if hidden := {int(row) for row in _HIDDEN_ROW.findall(markup)} & {record.row for record in records}:
        notes.append(f"{path}: {rows_named(hidden)}: read, although hidden; delete a row to leave it out")
    width = max((len(record.cells) for record in records), default=0)
    if width * len(records) <= _MOST_CELLS:
        records = [Record(row, cells + [""] * (width - len(cells))) for row, cells, _ in records]
    return Worksheet(records, merged, notes)


def read(path: Path, asked: str | None, has_table: Callable[[list[Record]], bool]) -> Worksheet:
    """Return the worksheet that is `asked` for by its name or number, or else the only one that has a table."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they are about styles and extensions, which are not read
        try:
            return _read(path, asked, has_table)
        except InputError:
            raise
        except Exception as error:
            remedy = "save it again from a spreadsheet program, or as CSV"
            raise InputError(f"{path}: is a damaged workbook ({type(error).__name__}); {remedy}") from None
