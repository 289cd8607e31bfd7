"""Parsers for several values of one key: lists, ranges, and mappings such as a mixture of salts."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np

from gelhpc.keys import values
from gelhpc.keys.hints import normal_name
from gelhpc.keys.values import Number, RefusalError, choice, integer
from gelhpc.physics.solution import Amounts

MOST_POINTS = 10_000
_MOST_VALUES = 100 * MOST_POINTS
_MOST_NAMES = 50
_parse_points = integer(2, MOST_POINTS)
_parse_scale = choice("linear", "log", lin="linear", logarithmic="log")


def _range(given: dict[Any, Any], parse: Number) -> list[float]:
    """Return the values of a range such as ``{from: 1 mM, to: 1 M, points: 7}``, which may also have a ``scale``."""
    given = {normal_name(key): value for key, value in given.items()}
    if set(given) - {"scale"} != {"from", "to", "points"}:
        comma = "; a decimal comma must be a point" if any(key[:1].isdigit() for key in given) else ""
        raise RefusalError(f"a range is written {{from: 0.2, to: 0.8, points: 13}}, and may have a scale{comma}")
    is_concentration = parse.units is values.CONCENTRATION
    ends = (parse(given["from"]), parse(given["to"]))
    points = _parse_points(given["points"])
    scale = _parse_scale(given.get("scale", "log" if is_concentration else "linear"))
    if not all(math.isfinite(end) for end in ends):
        raise RefusalError("a range cannot reach inf; put inf beside it, as in [{from: …, to: …, points: …}, inf]")
    if scale == "log" and min(ends) <= 0:
        raise RefusalError("a logarithmic range must stay above 0; start higher, or add `scale: linear`")
    space = np.geomspace if scale == "log" else np.linspace
    spaced = space(*ends, points).tolist()
    if parse.whole:
        return [round(number) for number in spaced]
    # They are rounded, so that each is the same state point as when it is typed.
    decimals = 24 if is_concentration else 10
    rounded = [values.to_12_digits(round(number, decimals)) for number in spaced]
    if all(isinstance(end, values.InNanometres) for end in ends):
        return [values.InNanometres(number) for number in rounded]
    if by_mass := [end for end in ends if isinstance(end, values.ByMass)]:
        if len(by_mass) < len(ends):
            raise RefusalError("a range has one end in wt% and one in mol%; give both in one unit")
        return [values.ByMass(number) for number in rounded]
    return rounded


def _refuse_decimal_commas(items: list[Any]) -> None:
    """Refuse a list such as ``[0,5]``, which may mean 0.5. An item is `glued` if no space follows its comma."""
    others_are_spaced = any(not getattr(item, "glued", False) for item in items[1:])
    for before, item in pairwise(items):
        if not (getattr(item, "glued", False) and str(before).isdigit() and re.match(r"\d+(?![\d./])", item)):
            continue
        if before == "0" or item.startswith("0") or others_are_spaced:
            remedy = f"write {before}.{item}, or put a space after the comma"
            raise RefusalError(f"{before},{item} looks like a decimal comma; {remedy}", item)


@dataclass(frozen=True)
class Several:
    """A parser for one value or a list, which returns a tuple without repeats. Numbers may also be ranges."""

    #: The parser of one value.
    each: Callable[[Any], Any]

    def __call__(self, value: Any) -> tuple[Any, ...]:
        items = list(value) if isinstance(value, list | tuple) else [value]
        if not items:
            raise RefusalError("is an empty list; give at least one value")
        parse = self.each
        if not isinstance(parse, Number):
            return tuple(dict.fromkeys(parse(item) for item in items))
        if not parse.whole:
            _refuse_decimal_commas(items)
        distinct: dict[float, None] = {}
        for item in items:
            numbers = _range(item, parse) if isinstance(item, dict) else [parse(item)]
            distinct.update(dict.fromkeys(numbers))
            if len(distinct) > _MOST_VALUES:
                raise RefusalError(f"has over {_MOST_VALUES:,} values; split the campaign")
        return tuple(distinct)


@dataclass(frozen=True)
class Mappings:
    """A parser for a mapping of names to numbers, or for a list of such mappings.

    A name may have several numbers. The result has one mapping for each combination of them.
    """

    #: The parser of a name, which returns its usual form and the parser of its number.
    named: Callable[[Any], tuple[str, Number]]
    #: The mapping that a refusal gives as an example.
    example: str

    def __call__(self, value: Any) -> tuple[Amounts, ...]:
        groups = Several(self._combinations)(value)
        return tuple(dict.fromkeys(amounts for group in groups for amounts in group))

    def _combinations(self, value: Any) -> tuple[Amounts, ...]:
        if not isinstance(value, dict) or not 0 < len(value) <= _MOST_NAMES:
            raise RefusalError(f"must be a mapping of 1 to {_MOST_NAMES} names, like {self.example}", value)
        if any(str(key)[:1].isdigit() for key in value):
            raise RefusalError(f"has a number where a name belongs; write decimal points, like {self.example}", value)
        numbers_of = {}
        for written, given in value.items():
            name, parse = self.named(written)
            numbers_of[name] = Several(parse)(given)
        if len(numbers_of) < len(value):
            raise RefusalError("names one thing twice; keep one", value)
        if math.prod(len(numbers) for numbers in numbers_of.values()) > MOST_POINTS:
            raise RefusalError(f"has over {MOST_POINTS:,} combinations; split it", value)
        names = sorted(numbers_of)
        combinations = product(*(numbers_of[name] for name in names))
        return tuple(tuple(zip(names, numbers, strict=True)) for numbers in combinations)
