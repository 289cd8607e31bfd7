"""Several values for one key: lists, ranges, and mappings such as a mixture of salts."""

import math
import re
from collections.abc import Callable
from itertools import pairwise, product
from typing import Any

import numpy as np

from gelhpc.keys import values
from gelhpc.keys.hints import normal_name
from gelhpc.keys.values import Number, RefusalError, choice, integer
from gelhpc.physics.solution import Amounts

MOST_POINTS = 10_000
_MOST_NAMES = 50


def _range(given: dict[Any, Any], parse: Number) -> list[float]:
    """``{from: 1 mM, to: 1 M, points: 7}``, with an optional ``scale``."""
    given = {normal_name(key): value for key, value in given.items()}
    if set(given) - {"scale"} != {"from", "to", "points"}:
        comma = "; a decimal comma must be a point" if any(key[:1].isdigit() for key in given) else ""
        raise RefusalError(f"a range is written {{from: 0.2, to: 0.8, points: 13}}, and may have a scale{comma}")
    ends, points = (parse(given["from"]), parse(given["to"])), integer(2, MOST_POINTS)(given["points"])
    usual = "log" if parse.units is values.CONCENTRATION else "linear"
    scale = choice("linear", "log", lin="linear", logarithmic="log")(given.get("scale", usual))
    if not all(map(math.isfinite, ends)):
        raise RefusalError("a range cannot reach inf; put inf beside it, as in [{from: …, to: …, points: …}, inf]")
    if scale == "log" and min(ends) <= 0:
        raise RefusalError("a logarithmic range must stay above 0; start higher, or add `scale: linear`")
    spaced = (np.geomspace if scale == "log" else np.linspace)(*ends, points).tolist()
    # Rounded, so that a value is the same state point as when it is typed.
    digits = 24 if parse.units is values.CONCENTRATION else 10
    kind = values.InNanometres if all(isinstance(end, values.InNanometres) for end in ends) else float
    return [round(one) if parse.whole else kind(float(f"{round(one, digits):.11e}") + 0.0) for one in spaced]


def several(parse: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, ...]]:
    """One value or a list, without repeats. Numbers may also be ranges."""

    def parse_all(value: Any) -> tuple[Any, ...]:
        items = list(value) if isinstance(value, list | tuple) else [value]
        if not items:
            raise RefusalError("is an empty list; give at least one value")
        if not isinstance(parse, Number):
            return tuple(dict.fromkeys(map(parse, items)))
        if not parse.whole:
            _refuse_decimal_commas(items)
        found: dict[float, None] = {}
        for item in items:
            found |= dict.fromkeys(_range(item, parse) if isinstance(item, dict) else [parse(item)])
            if len(found) > 100 * MOST_POINTS:
                raise RefusalError(f"has over {100 * MOST_POINTS:,} values; split the campaign")
        return tuple(found)

    parse_all.each = parse  # type: ignore[attr-defined]
    return parse_all


def _refuse_decimal_commas(items: list[Any]) -> None:
    """``[0,5]`` may be 0.5."""
    spaced = any(not getattr(item, "glued", False) for item in items[1:])
    for before, item in pairwise(items):
        whole = getattr(item, "glued", False) and str(before).isdigit() and re.match(r"\d+(?![\d./])", item)
        if whole and (before == "0" or item.startswith("0") or spaced):
            remedy = f"write {before}.{item}, or put a space after the comma"
            raise RefusalError(f"{before},{item} looks like a decimal comma; {remedy}", item)


def amounts(named: Callable[[Any], tuple[str, Number]], example: str) -> Callable[[Any], Any]:
    """A mapping of names to numbers, or a list of such. A list of numbers gives one mapping for each.

    `named` gives a name's usual form, and the parser of its number.
    """

    def parse(value: Any) -> tuple[Amounts, ...]:
        if not isinstance(value, dict) or not 0 < len(value) <= _MOST_NAMES:
            raise RefusalError(f"must be a mapping of 1 to {_MOST_NAMES} names, like {example}", value)
        if any(str(key)[:1].isdigit() for key in value):
            raise RefusalError(f"has a number where a name belongs; write decimal points, like {example}", value)
        parsed = ((*named(key), given) for key, given in value.items())
        table = dict(sorted((name, several(amount)(given)) for name, amount, given in parsed))
        if len(table) < len(value):
            raise RefusalError("names one thing twice; keep one", value)
        if math.prod(map(len, table.values())) > MOST_POINTS:
            raise RefusalError(f"has over {MOST_POINTS:,} combinations; split it", value)
        return tuple(tuple(zip(table, numbers, strict=True)) for numbers in product(*table.values()))

    return lambda value: tuple(dict.fromkeys(one for group in several(parse)(value) for one in group))


def extensions(value: Any) -> tuple[float, ...] | None:
    """``None`` for ``auto``. Only a network's can exceed 1, which `compatibility` checks."""
    if isinstance(value, str) and normal_name(value) == "auto":
        return None
    return tuple(sorted(several(Number(0.001, 1.665, values.PERCENT, " (R_e/R_max), and under 1 in a cell"))(value)))
