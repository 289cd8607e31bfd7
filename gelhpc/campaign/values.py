"""Numbers, units, names and lists from text. Each refusal says what to write instead."""

import difflib
import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import pairwise, product
from typing import Any

from gelhpc.physics.salts import SALTS, VALENCE
from gelhpc.physics.solution import Amounts
from gelhpc.physics.units import SIGMA_NM

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)\s*(.*)", re.ASCII | re.DOTALL)
_INFINITY = {"inf", ".inf", "+inf", "+.inf", "infinity", "infinite", "∞"}
_PREFIXES = {"": "1", "m": "1e-3", "u": "1e-6", "µ": "1e-6", "μ": "1e-6", "n": "1e-9"}
CONCENTRATION = {
    prefix + unit: Decimal(factor)
    for prefix, factor in _PREFIXES.items()
    for unit in ("M", "mol/L", "mol/l", "mol/dm3", "mol/dm³", "molar")
} | dict.fromkeys(("mol/m3", "mol/m³"), Decimal("1e-3"))
PERCENT = {"%": Decimal("0.01")}
TAU = dict.fromkeys(("tau", "τ"), Decimal(1))
MASS = dict.fromkeys(("u", "Da", "g/mol"), Decimal(1))
ENERGY = dict.fromkeys(("kT", "kBT"), Decimal(1))
_PER_NM = 1 / Decimal(str(SIGMA_NM))
LENGTH = {"σ": Decimal(1), "sigma": Decimal(1), "nm": _PER_NM, "Å": _PER_NM / 10, "pm": _PER_NM / 1000}
MOST_POINTS = 10_000
_MOST_NAMES = 6
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


class RefusalError(ValueError):
    """Carries the line of the offending value, where it has one."""

    def __init__(self, message: str, value: Any = None) -> None:
        super().__init__(message)
        self.line = getattr(value, "line", 0)


def _scalar(value: Any) -> str:
    if isinstance(value, list | tuple | dict):
        raise RefusalError("takes a single value here, not a list or a mapping")
    if value is None or not str(value).strip():
        raise RefusalError("has no value; give one, or delete the line", value)
    return str(value).strip()


def shown(value: Any) -> str:
    return repr(str(value)[:40])


def number(low: float, high: float, units: dict[str, Decimal] | None = None, why: str = "") -> Callable[[Any], float]:
    def parse(value: Any) -> float:
        text = _scalar(value)
        if re.search(r"\d,\d", text):
            remedy = "write a decimal point, or a list as [1, 2]"
            raise RefusalError(f"{shown(text)} has a decimal comma or a thousands separator; {remedy}", value)
        if re.match(r"[+-]?0\d", text):
            raise RefusalError(f"{shown(text)} has a leading zero, which YAML reads as octal; drop it", value)
        match = _NUMBER.fullmatch(re.sub(r"(?<=\d)_(?=\d{3})", "", text))
        if text.lower() in _INFINITY:
            result = math.inf
        elif not match:
            raise RefusalError(f"{shown(text)} is not a number; write one from {low:g} to {high:g}", value)
        else:
            factor = (units or {}).get(match[2].replace(" ", "")) if match[2] else Decimal(1)
            if factor is None:
                known = "M, mM or µM" if units is CONCENTRATION else " or ".join(units or ["a bare number"])
                remedy = "write a list as [1, 2]" if match[2][0] in ",;" else f"use {known}"
                raise RefusalError(f"{shown(match[2])} is not a unit of this key; {remedy}", value)
            # Decimal arithmetic and 12 digits, so that 10 mM and 0.01 are the same state point.
            result = float(f"{Decimal(match[1]) * factor:.11e}") + 0.0
        if not low <= result <= high:
            raise RefusalError(f"{text[:40]} is out of range; use {low:g} to {high:g}{why}", value)
        return result

    return parse


def integer(low: int, high: int, why: str = "") -> Callable[[Any], int]:
    def parse(value: Any) -> int:
        result = number(low, high, why=why)(value)
        if not result.is_integer():
            raise RefusalError(f"{shown(value)} is not a whole number; round it", value)
        return int(result)

    return parse


def normal_name(text: str) -> str:
    return re.sub(r"[-\s]+", "_", text.strip().lower())


def suggestion(word: str, options: Iterable[str]) -> str:
    options = list(options)
    nearest = difflib.get_close_matches(normal_name(word[:100]), options, n=1, cutoff=0.5)
    return f"did you mean {nearest[0]}?" if nearest else f"use one of {', '.join(options)}"


def choice(*options: str, **aliases: str) -> Callable[[Any], str]:
    def parse(value: Any) -> str:
        name = normal_name(_scalar(value))
        if name not in options and name not in aliases:
            raise RefusalError(f"{shown(value)} is unknown; {suggestion(name, options)}", value)
        return aliases.get(name, name)

    return parse


def line_of_text(value: Any) -> str:
    text = _scalar(value)
    if len(text) > 500 or not re.sub("[\u200c\u200d]", "", text).isprintable():  # joiners shape Persian and emoji
        raise RefusalError("must be one line of at most 500 printable characters", value)
    return text


def several(parse: Callable[[Any], Any], decimals: bool = False) -> Callable[[Any], tuple[Any, ...]]:
    """One value or a list, without repeats. With `decimals`, ``[0,5]`` is refused as a possible 0.5."""

    def parse_all(value: Any) -> tuple[Any, ...]:
        items = list(value) if isinstance(value, list | tuple) else [value]
        if not items:
            raise RefusalError("is an empty list; give at least one value")
        if decimals:
            _refuse_decimal_commas(items)
        return tuple(dict.fromkeys(parse(item) for item in items))

    return parse_all


def _refuse_decimal_commas(items: list[Any]) -> None:
    spaced = any(not getattr(item, "glued", False) for item in items[1:])
    for before, item in pairwise(items):
        whole = getattr(item, "glued", False) and str(before).isdigit() and re.match(r"\d+(?![\d.])", item)
        if whole and (before == "0" or item.startswith("0") or spaced):
            remedy = f"write {before}.{item}, or put a space after the comma"
            raise RefusalError(f"{before},{item} looks like a decimal comma; {remedy}", item)


def _chemical(value: Any, text: str, known: Iterable[str], remedy: str) -> str:
    if text in known:
        return text
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(text[:40].lower(), by_lower_case, n=1, cutoff=0.75)
    hint = f"did you mean {by_lower_case[nearest[0]]}? Otherwise " if nearest else ""
    raise RefusalError(f"{shown(value)} is unknown; {hint}{remedy}", value)


def formula(value: Any) -> str:
    text = _scalar(value).translate(_SUBSCRIPTS)
    if text.startswith("H") or "OH" in text:
        raise RefusalError(f"{shown(value)} is an acid or a base; set `ph`, which adds HCl or NaOH", value)
    remedy = "write a neutral salt with the same valences, like NaCl, CaCl2, LaCl3, Na2SO4 or MgSO4"
    return _chemical(value, text, SALTS, remedy)


def ion(value: Any) -> str:
    text = _scalar(value).translate(_SUBSCRIPTS)
    bare = [re.sub(pattern, "", text) for pattern in (r"[+-]+$", r"\s?\d[+-]$")]  # NH4+ and Ca2+
    return _chemical(value, next((b for b in bare if b in VALENCE), text), VALENCE, "name an ion, like Na or SO4")


def amounts(name: Callable[[Any], str], amount: Callable[[Any], float], example: str) -> Callable[[Any], Any]:
    """A mapping of names to numbers, or a list of such. A list of numbers gives one mapping for each."""

    def parse(value: Any) -> list[Amounts]:
        if not isinstance(value, dict) or not 0 < len(value) <= _MOST_NAMES:
            raise RefusalError(f"must be a mapping of 1 to {_MOST_NAMES} names, like {example}", value)
        if any(str(key)[:1].isdigit() for key in value):
            raise RefusalError(f"has a number where a name belongs; write decimal points, like {example}", value)
        table = dict(sorted((name(key), several(amount, decimals=True)(given)) for key, given in value.items()))
        if len(table) < len(value):
            raise RefusalError("names one thing twice; keep one", value)
        if math.prod(map(len, table.values())) > MOST_POINTS:
            raise RefusalError(f"has over {MOST_POINTS:,} combinations; split it", value)
        return [tuple(zip(table, numbers, strict=True)) for numbers in product(*table.values())]

    return lambda value: tuple(dict.fromkeys(one for group in several(lambda v: (*parse(v),))(value) for one in group))


_extension = number(0.001, 0.999, PERCENT, " (R_e/R_max)")


def extensions(value: Any) -> tuple[float, ...] | None:
    """``None`` for ``auto``."""
    if isinstance(value, str) and normal_name(value) == "auto":
        return None
    if not isinstance(value, dict):
        return tuple(sorted(several(_extension, decimals=True)(value)))
    if sorted(value) != ["from", "points", "to"]:
        comma = "; a decimal comma must be a point" if any(str(key).isdigit() for key in value) else ""
        raise RefusalError(f"a range is written {{from: 0.2, to: 0.8, points: 13}}{comma}")
    first, last, points = (
        _extension(value["from"]),
        _extension(value["to"]),
        integer(2, MOST_POINTS)(value["points"]),
    )
    return tuple(sorted({round(first + (last - first) * k / (points - 1), 10) for k in range(points)}))


def seconds(value: Any) -> float:
    """A walltime: ``90s``, ``30m``, ``1h30m``, ``2d``, or Slurm's ``MM:SS``, ``HH:MM:SS`` and ``D-HH:MM:SS``.

    >>> seconds("1h30m"), seconds("1-00:00:30"), seconds("90")
    (5400.0, 86430.0, 90.0)
    """
    text, total = _scalar(value).lower().replace(" ", ""), 0.0
    units = {"d": 86400, "h": 3600, "m": 60, "s": 1}
    part = r"(\d{1,9}(?:\.\d*)?)(d|h|m|s)(?:ays?|ours?|in(?:utes?)?|ec(?:onds?)?)?"
    if re.fullmatch(r"\d{1,9}(\.\d*)?", text, re.ASCII):
        total = float(text)
    elif re.fullmatch(f"(?:{part})+", text, re.ASCII):
        total = sum(float(amount) * units[unit] for amount, unit in re.findall(part, text))
    elif clock := re.fullmatch(r"(?:(?:(\d{1,4})-)?(\d{1,5}):)?(\d{1,5}):(\d\d)", text, re.ASCII):
        total = sum(float(amount or 0) * unit for amount, unit in zip(clock.groups(), units.values(), strict=True))
    if total <= 0:
        raise RefusalError(f"{shown(value)} is not a time span; write it like 45m, 12h or 12:00:00", value)
    return total
