"""Numbers as people type them into a sheet, made into the form that a campaign takes."""

import re
import unicodedata
from collections.abc import Iterable

from gelhpc.keys.values import RefusalError, shown

_NUMERAL = re.compile(r"[+-]?(?:\d|[.,]\d)[\d.,]*")
#: It may be a number in the thousands, or have three decimals.
_TWOFOLD = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
#: Its separator can only part thousands, since it stands twice, or before another mark.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:(?:\1\d{3})+|(?:\1\d{3})*(?!\1)[.,]\d+)")
_SPACED = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:[ '’]\d{3})+(?!\d)|(?<=[.,])\d{3}(?: \d{3})+(?!\d)")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻–", "0123456789+--")
_EXPONENT = r"([⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3}|\^[+–-]?[0-9]{1,3})(?![\d.,⁰¹²³⁴⁵⁶⁷⁸⁹])"
#: Compatibility forms that would change their meaning: º is typed for °.
_BEFORE, _AFTER = str.maketrans("º˚", "°°"), str.maketrans("\u2212–—", "---")


def plain_letters(text: str) -> str:
    """Make subscripts, wide letters and dashes into plain ones, and any run of white space into one space."""
    return " ".join(unicodedata.normalize("NFKC", text.translate(_BEFORE)).translate(_AFTER).split())


def powers_of_ten(text: str) -> str:
    """Write them with an e.

    >>> powers_of_ten("10² mM"), powers_of_ten("1.5 × 10^-3"), powers_of_ten("110²")
    ('1e2 mM', '1.5e-3', '110²')
    """

    def written(power: re.Match[str]) -> str:
        return "e" + power[1].lstrip("^").translate(_RAISED)

    text = re.sub(rf"(?<=\d) ?[x×·⋅∙*] ?10{_EXPONENT}", written, text)
    return re.sub(rf"^10{_EXPONENT}", lambda power: "1" + written(power), text)


def plain(cell: str) -> str:
    """Return the cell in plain letters, unless that would make a footnote's mark or a fraction into more digits."""
    text = powers_of_ten(" ".join(cell.split()).removeprefix("'"))
    for found in re.finditer(r"[^\x00-\x7f]", text):
        is_in_number = not re.search(r"[^\W\d_]", re.sub(r"(?<=\d)[eE]", "", text[: found.start()]).split("±")[-1])
        is_lone_fraction = found.start() == 0 and found[0] in "¼½¾" and not text[1:2].isdigit()
        if unicodedata.category(found[0]) == "No" and is_in_number and not is_lone_fraction:
            raise RefusalError(f"{shown(cell)} has a {found[0]} in its number; write the number alone, like 60 or 1.5")
    return plain_letters(text)


def begins_with_number(text: str) -> bool:
    return bool(re.match(r"['(]?[+-]?[.,]?\d", text))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return those that these cells use beyond doubt.

    >>> decimal_marks(["1.234", "1.234,5", "CaCl2.2H2O"])
    {','}
    """
    marks = set()
    for number in (number for cell in cells if begins_with_number(cell) for number in _NUMERAL.findall(cell)):
        if grouped := _GROUPED.fullmatch(number):
            marks |= {".", ","} - {grouped[1]}
        elif not _TWOFOLD.fullmatch(number):
            marks |= set(number) & {".", ","}
    return marks


def twofold(cell: str) -> str | None:
    """Return the first number in the cell that could have a thousands separator."""
    return next(filter(_TWOFOLD.fullmatch, _NUMERAL.findall(cell)), None)


def two_numbers(number: str, marks: set[str]) -> RefusalError:
    """With a fourth decimal, the smaller has one meaning."""
    whole, decimal = re.sub("[.,]", "", number), re.sub("[.,]", "," if marks == {","} else ".", number) + "0"
    return RefusalError(f"{shown(number)} could be two numbers; write {whole} for the larger, or else {decimal}")


def with_point(text: str, marks: set[str]) -> str:
    """Give each number a decimal point and no separators. `marks` are the file's `decimal_marks`.

    >>> with_point("1.234,5 ± 0,5", {","}), with_point("1 200", set())
    ('1234.5 ± 0.5', '1200')
    """

    def numeral(found: re.Match[str]) -> str:
        number = found[0]
        if grouped := _GROUPED.fullmatch(number):
            return number.replace(grouped[1], "").replace(",", ".")
        if len(re.findall("[.,]", number)) > 1:
            raise RefusalError(f"{shown(number)} is not one number; write one, without a thousands separator")
        has_exponent = re.match(r"[eE][+-]?\d", found.string[found.end() :])
        is_doubtful = marks != {","} if "," in number else "," in marks
        if _TWOFOLD.fullmatch(number) and is_doubtful and not has_exponent:
            raise two_numbers(number, marks)
        return re.sub(r"^(\+?)0+(?=\d)", r"\1", number.replace(",", "."))

    return _NUMERAL.sub(numeral, _SPACED.sub(lambda found: re.sub(r"\D", "", found[0]), text))
