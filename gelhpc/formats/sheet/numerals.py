"""Numbers that people type into a sheet are rewritten here in the form that a campaign takes."""

import re
import unicodedata
from collections.abc import Iterable

from gelhpc.phrasing import shown

#: A run of digits, points and commas.
_NUMERAL = re.compile(r"[+-]?(?:\d|[.,]\d)[\d.,]*")
#: A numeral such as 1,234, which may be in the thousands or have three decimals.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
#: A numeral such as 1,234,567 or 1.234,5. Its separator parts thousands, since it stands twice or before another mark.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:(?:\1\d{3})+|(?:\1\d{3})*(?!\1)[.,]\d+)")
#: Digits that spaces or apostrophes part into threes, as in 1 200 or 0.000 125.
_SPACED = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:[ '’]\d{3})+(?!\d)|(?<=[.,])\d{3}(?: \d{3})+(?!\d)")
#: The exponent of a power of ten, in superscripts or after a ^.
_EXPONENT = r"([⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3}|\^[+–-]?[0-9]{1,3})(?![\d.,⁰¹²³⁴⁵⁶⁷⁸⁹])"
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻–", "0123456789+--")
#: These signs are typed for °, and Unicode's normal form would make something else of them.
_DEGREE_SIGNS = str.maketrans("º˚", "°°")
_DASHES = str.maketrans("\u2212–—", "---")


class CellError(ValueError):
    """A cell cannot be read. The message has the remedy, and whoever catches it adds the cell's place."""


def plain_letters(text: str) -> str:
    """Make subscripts, wide letters and dashes into plain ones, and any run of white space into one space."""
    normal = unicodedata.normalize("NFKC", text.translate(_DEGREE_SIGNS))
    return " ".join(normal.translate(_DASHES).split())


def powers_of_ten(text: str) -> str:
    """Write powers of ten with an e.

    >>> powers_of_ten("10² mM"), powers_of_ten("1.5 × 10^-3"), powers_of_ten("110²")
    ('1e2 mM', '1.5e-3', '110²')
    """

    def with_e(power: re.Match[str]) -> str:
        return "e" + power[1].lstrip("^").translate(_SUPERSCRIPTS)

    text = re.sub(rf"(?<=\d) ?[x×·⋅∙*] ?10{_EXPONENT}", with_e, text)
    return re.sub(rf"^10{_EXPONENT}", lambda power: "1" + with_e(power), text)


def _ends_in_number(text: str) -> bool:
    """Tell whether no unit has begun yet in this start of a cell, or in its part behind a ±."""
    without_exponents = re.sub(r"(?<=\d)[eE]", "", text)
    has_letter = re.search(r"[^\W\d_]", without_exponents.split("±")[-1])
    return not has_letter


def plain(cell: str) -> str:
    """Return the cell in plain letters, unless that would make a footnote's mark or a fraction into more digits."""
    text = powers_of_ten(" ".join(cell.split()).removeprefix("'"))
    for match in re.finditer(r"[^\x00-\x7f]", text):
        character = match[0]
        is_like_a_digit = unicodedata.category(character) == "No"
        is_lone_fraction = match.start() == 0 and character in "¼½¾" and not text[1:2].isdigit()
        if is_like_a_digit and not is_lone_fraction and _ends_in_number(text[: match.start()]):
            raise CellError(f"{shown(cell)} has a {character} in its number; write the number alone, like 60 or 1.5")
    return plain_letters(text)


def begins_with_number(text: str) -> bool:
    return bool(re.match(r"['(]?[+-]?[.,]?\d", text))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that these cells use beyond doubt.

    >>> decimal_marks(["1.234", "1.234,5", "CaCl2.2H2O"])
    {','}
    """
    marks = set()
    for cell in filter(begins_with_number, cells):
        for numeral in _NUMERAL.findall(cell):
            if grouped := _GROUPED.fullmatch(numeral):
                marks.add("," if grouped[1] == "." else ".")
            elif not _AMBIGUOUS.fullmatch(numeral):
                marks.update(mark for mark in ".," if mark in numeral)
    return marks


def first_ambiguous(cell: str) -> str | None:
    """Return the first numeral in the cell whose point or comma may part either thousands or decimals."""
    for numeral in _NUMERAL.findall(cell):
        if _AMBIGUOUS.fullmatch(numeral):
            return str(numeral)
    return None


def ambiguity(numeral: str, marks: set[str]) -> str:
    """Say how to write each meaning of an ambiguous numeral. A fourth decimal makes the smaller one certain."""
    mark = "," if marks == {","} else "."
    larger = re.sub("[.,]", "", numeral)
    smaller = re.sub("[.,]", mark, numeral) + "0"
    return f"{shown(numeral)} could be two numbers; write {larger} for the larger, or else {smaller}"


def _numeral_with_point(match: re.Match[str], marks: set[str]) -> str:
    numeral = match[0]
    if grouped := _GROUPED.fullmatch(numeral):
        return numeral.replace(grouped[1], "").replace(",", ".")
    if numeral.count(".") + numeral.count(",") > 1:
        raise CellError(f"{shown(numeral)} is not one number; write one, without a thousands separator")
    # A comma is a decimal mark only if the file has no other. A point is one unless the file has decimal commas.
    is_decimal_mark = marks == {","} if "," in numeral else "," not in marks
    has_exponent = re.match(r"[eE][+-]?\d", match.string[match.end() :])
    if _AMBIGUOUS.fullmatch(numeral) and not is_decimal_mark and not has_exponent:
        raise CellError(ambiguity(numeral, marks))
    leading_zeros = r"^(\+?)0+(?=\d)"
    return re.sub(leading_zeros, r"\1", numeral.replace(",", "."))


def with_point(text: str, marks: set[str]) -> str:
    """Give each number a decimal point and no separators. `marks` are the file's `decimal_marks`.

    >>> with_point("1.234,5 ± 0,5", {","}), with_point("1 200", set())
    ('1234.5 ± 0.5', '1200')
    """
    unspaced = _SPACED.sub(lambda match: re.sub(r"\D", "", match[0]), text)
    return _NUMERAL.sub(lambda match: _numeral_with_point(match, marks), unspaced)
