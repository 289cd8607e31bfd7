"""Each cell that is read becomes text here that a campaign could hold, with a decimal point and a unit."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from gelhpc.errors import InputError
from gelhpc.fitting.sheet.headings import usual_unit
from gelhpc.formats.sheet import blanks, numerals
from gelhpc.formats.sheet.columns import Heading
from gelhpc.formats.sheet.numerals import CellError
from gelhpc.formats.sheet.records import Record
from gelhpc.formats.sheet.rows import LONGEST_CELL, Sheet
from gelhpc.keys import values
from gelhpc.keys.values import RefusalError
from gelhpc.phrasing import shown

PLUS_MINUS = re.compile(r" ?(?:±|\+ ?/? ?-) ?")
#: A number, the denominator that it may have, and all that follows.
_NUMBER = re.compile(r"([+-]?[\d.][\d._]*(?:[eE][+-]?\d+)?)(?: ?[/\u2044] ?([\d.]+))? ?(.*)")
#: The keys whose values may be any fraction. In other conditions only 1/n is one, since 60/62 may be two values.
_SHARES = ("charge_fraction", "neutralisation")


class Cell(NamedTuple):
    heading: Heading
    #: The cell's text with a decimal point, and with its column's unit if it has none of its own.
    text: str
    #: The file, the row and the column, for a refusal.
    place: str

    def parsed(self, parse: Callable[[str], Any], hint: str = "") -> Any:
        """Return what a key's parser makes of the text. A refusal gets the cell's place, and ends with the `hint`."""
        try:
            return parse(self.text)
        except RefusalError as error:
            unit = self.heading.unit
            if unit and str(error).startswith(shown(unit.replace(" ", ""))):
                hint = f", in place of the heading's {shown(unit)}"
            raise InputError(f"{self.place}: {error}{hint}") from None

    def with_text(self, text: str) -> "Cell":
        return self._replace(text=text)


def unit_of(text: str) -> str | None:
    """Return the unit behind a number: "" if it has none, and None if the text does not begin with a number.

    >>> unit_of("5 mM"), unit_of("5"), unit_of("water")
    ('mM', '', None)
    """
    number_and_unit = values.split(text)
    return number_and_unit[1] if number_and_unit else None


def _are_one_unit(unit: str, other: str) -> bool:
    """Tell whether these are spellings of one unit, such as mM and mmol/L."""
    if unit.lstrip("°") == other.lstrip("°") or {unit, other} == {"%", "mol%"}:
        return True
    tables = (values.CONCENTRATION, values.PRESSURE, values.LIQUID)
    return any(unit in factors and factors[unit] == factors.get(other) for factors in tables)


def _may_be_fraction(numerator: str, heading: Heading) -> bool:
    return heading.name in _SHARES or (numerator == "1" and not heading.is_measured)


def _with_unit(text: str, heading: Heading) -> str:
    """Give a number its column's unit, unless it has one of its own. Other text is left for the key's parser."""
    match = _NUMBER.fullmatch(text)
    if not match:
        if heading.kind == "key" and heading.name != "salt" and re.search(r"\d", heading.unit):
            raise CellError(f"its heading's {shown(heading.unit)} is no unit; move that into each cell")
        return text

    number, denominator, rest = match.groups()
    if denominator:
        if not _may_be_fraction(number, heading):
            raise CellError(f"{shown(text)} could be two values or a fraction; write one number in each row")
        number = f"{number}/{denominator}"
    if not rest:
        return f"{number} {heading.unit}".strip()

    if not (rest[0].isalpha() or rest[0] in "°%"):
        raise CellError(f"{shown(text)} is not one number; write the number alone, like 60 or 1.5")
    unit = usual_unit(rest)
    if not unit:
        return text
    if unit == "%" and heading.unit.startswith("wt%"):
        return f"{number} {heading.unit}"  # a workbook's format knows only the plain %
    is_relative_error = heading.kind == "error" and unit == "%"
    if heading.unit and not _are_one_unit(unit, heading.unit) and not is_relative_error:
        raise CellError(f"{shown(text)} has another unit than its column's {heading.unit}; keep one")
    return f"{number} {unit}"


def _campaign_text(typed: str, heading: Heading, decimal_marks: set[str]) -> str:
    if len(typed) > LONGEST_CELL:
        raise CellError(f"is over {LONGEST_CELL} characters long; write one value, without a run of spaces")
    text = numerals.plain(typed)
    # In other columns, 110 115 is a number whose thousands are parted by a space.
    if (
        heading.name in ("uptake", "Q_m", "Q", "absorbency")
        and heading.unit != "%"
        and re.match(r"\d{2,3} \d{3}", text)
    ):
        raise CellError(f"{shown(text)} could be two values; write one number in each row")
    text = numerals.with_point(text, decimal_marks)
    if heading.kind == "error" and PLUS_MINUS.match(text):
        text = PLUS_MINUS.sub("", text, count=1)
    if heading.is_quantity and PLUS_MINUS.search(text):
        return re.sub(r"^\((.*)\)", r"\1", text)  # This takes the brackets off (60 ± 2) g/g.
    return _with_unit(text, heading)


def cells_of(sheet: Sheet, record: Record) -> list[Cell]:
    """Return the cells of a row that are read and hold something. In a column of salt, a dash means 0."""
    cells = []
    for column, typed in zip(sheet.layout.columns, record.cells, strict=False):
        heading = column.heading
        if heading is None:
            continue
        place = sheet.layout.place(record.row, column)
        holds_something = blanks.is_value(typed) if heading.is_measured else blanks.is_filled(typed)
        if holds_something:
            try:
                cells.append(Cell(heading, _campaign_text(typed, heading, sheet.decimal_marks), place))
            except CellError as error:
                raise InputError(f"{place}: {error}") from None
        elif blanks.is_dash(typed) and (heading.kind == "salt" or heading.name == "salt"):
            cells.append(Cell(heading, "0", place))
    return cells
