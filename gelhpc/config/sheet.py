"""A CSV file as a spreadsheet saves it. What could mean two things is refused with its row and column."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gelhpc.config import document, values
from gelhpc.config.headers import Heading, heading, is_amount, usual_unit
from gelhpc.errors import InputError

MOST_ROWS, MOST_BYTES = 10_000, 10_000_000
_MOST_TITLES, _MOST_COLUMNS = 30, 200
#: A value that was not measured. Only the first two also say that a salt is absent.
_BLANK = ("", "-", "--", "n/a", "na", "nan", "n.d.", "#n/a", "null", "none")
_NUMERAL = re.compile(r"[+-]?(?:\d|[.,]\d)[\d.,]*")
#: It may be a number in the thousands, or have three decimals.
_TWOFOLD = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class Cell(NamedTuple):
    heading: Heading
    #: With a decimal point, and with its column's unit if it has none of its own.
    text: str
    #: The file, the row and the column, for a refusal.
    place: str


class Sheet(NamedTuple):
    #: By the spreadsheet's row number. Empty cells and notes are left out.
    rows: dict[int, list[Cell]]
    headings: list[Heading]
    notes: list[str]


def _text(path: Path) -> tuple[str, list[str]]:
    try:
        if not path.is_file():
            raise OSError(0, "it is no file" if path.exists() else "No such file")
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: cannot read ({getattr(error, 'strerror', error)}); give its path from the campaign's folder"
        ) from None
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{path}: is a workbook or an archive; save it as CSV")
    if len(content) > MOST_BYTES:
        raise InputError(f"{path}: is over {MOST_BYTES:,} bytes; give at most {MOST_ROWS:,} rows")
    text, guessed = document.decode(content)
    if len(re.findall(r"(?m)^[^\w\n]*+\w", text)) > MOST_ROWS + _MOST_TITLES:
        raise _too_long(path)
    return unicodedata.normalize("NFKC", text).replace("\0", "").replace("\x1a", ""), [f"{path}: {guessed}"] * bool(
        guessed
    )


def _too_long(path: Path) -> InputError:
    return InputError(f"{path}: has over {MOST_ROWS:,} rows; average the repeats, or split it")


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    records = enumerate(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1)
    return ((row, [cell.strip() for cell in cells]) for row, cells in records if any(map(str.strip, cells)))


def _header(path: Path, text: str) -> tuple[str, int]:
    """The delimiter and the row under which most headings are known."""
    best = (0, 0, ",")
    for delimiter in ",;\t|":
        for _, (row, cells) in zip(range(_MOST_TITLES), _records(text, delimiter), strict=False):
            known = [one for cell in cells[:_MOST_COLUMNS] if (one := heading(cell))]
            best = max(best, (len(known) * any(one.kind == "quantity" for one in known), -row, delimiter))
    if not best[0]:
        raise InputError(
            f"{path}: has no column uptake, Q_m or shear_modulus_kPa; head the columns like NaCl (mM),uptake"
        )
    return best[2], -best[1]


def _with_point(text: str, marks: set[str], place: str) -> str:
    """`marks` are the decimal marks that the file uses beyond doubt."""

    def numeral(found: re.Match[str]) -> str:
        number, own = found[0], set(found[0]) & {".", ","}
        if grouped := re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+", number):
            return number.replace(grouped[1], "").replace(",", ".")
        doubtful = _TWOFOLD.fullmatch(number) and (marks != own if own == {","} else "," in marks)
        if doubtful or len(re.findall("[.,]", number)) > 1:
            remedy = "write it without a thousands separator, and with the file's one decimal mark"
            raise InputError(f"{place}: {values.shown(number)} could be two numbers; {remedy}")
        return re.sub(r"^(\+?)0+(?=\d)", r"\1", number.replace(",", "."))

    return _NUMERAL.sub(numeral, re.sub(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))", "", text))


def _with_unit(text: str, head: Heading, place: str) -> str:
    if not (parts := values.split(text)) or "±" in text or "+/-" in text or "+-" in text:
        return text
    own = usual_unit(parts[1]) or parts[1]
    is_share = head.kind == "error" and own == "%"
    if own and head.unit and own != head.unit and not is_share:
        raise InputError(f"{place}: {values.shown(text)} has another unit than its column's {head.unit}; keep one")
    return f"{parts[0]} {own or head.unit}".strip() if usual_unit(parts[1]) or not own else text


def _headings(path: Path, row: int, titles: list[str], below: list[str]) -> tuple[list[Heading | None], bool]:
    """And whether the row below holds their units."""
    heads = [heading(title) for title in titles]
    units = [usual_unit(cell.strip("()[]")) if cell and head else "" for cell, head in zip(below, heads, strict=False)]
    if has_units := any(units) and None not in units:
        heads[: len(units)] = [
            h and h._replace(unit=h.unit or (u or "").strip("-")) for h, u in zip(heads, units, strict=False)
        ]
    for title in (title for head, title in zip(heads, titles, strict=True) if not head and is_amount(title)):
        remedy = "head it with a formula and a unit, like NaCl (mM), or delete it"
        raise InputError(f"{path}: row {row}, column {values.shown(title)}: looks like the amount of a salt; {remedy}")
    named = [head and head[:2] for head in heads]
    for k, name in enumerate(named):
        if name and name in named[:k]:
            raise InputError(f"{path}: row {row}, column {values.shown(titles[k])}: stands twice; keep one")
    return heads, has_units


def _read(path: Path, text: str, notes: list[str]) -> Sheet:
    delimiter, first = _header(path, text)
    (_, titles), *records = ((row, cells) for row, cells in _records(text, delimiter) if row >= first)
    heads, has_units = _headings(path, first, titles, records[0][1] if records else [])
    records = [(row, cells) for row, cells in records[has_units:] if cells != titles and not cells[0].startswith("#")]
    if len(records) > MOST_ROWS:
        raise _too_long(path)
    used = (cell for _, cells in records for head, cell in zip(heads, cells, strict=False) if head)
    numerals = (number for cell in used for number in _NUMERAL.findall(cell) if not _TWOFOLD.fullmatch(number))
    marks, rows = {mark for number in numerals for mark in ".," if mark in number}, dict[int, list[Cell]]()
    for row, cells in records:
        if any(cells[len(titles) :]):
            remedy = "a decimal comma needs semicolons between the columns, and a note with a comma needs quotes"
            raise InputError(f"{path}: row {row}, column {len(titles) + 1}: has no heading; {remedy}")
        rows[row] = []
        for head, title, cell in zip(heads, titles, cells, strict=False):
            if head and cell.lower() not in (_BLANK if head.kind in ("quantity", "error") else _BLANK[:2]):
                place = f"{path}: row {row}, column {values.shown(title)}"
                rows[row].append(Cell(head, _with_unit(_with_point(cell, marks, place), head, place), place))
    if unread := [values.shown(title) for head, title in zip(heads, titles, strict=True) if title and not head]:
        notes.append(f"{path}: these columns are taken as notes, and not read: {', '.join(unread[:20])}")
    return Sheet(rows, list(filter(None, heads)), notes)


def read(path: Path) -> Sheet:
    try:
        return _read(path, *_text(path))
    except csv.Error as error:
        raise InputError(f"{path}: is no CSV file ({error}); look for a quote that is not closed") from None
