"""Values in a campaign's lists that give no row of their own. The user is told of each."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from gelhpc.cases.case import Case
from gelhpc.cases.grid import AXIS_NAMES, Grid
from gelhpc.cases.jobs import amounts_text
from gelhpc.keys import values
from gelhpc.keys.declarations import all_keys
from gelhpc.keys.key import refusal, refusal_of

#: For one key. A range may merge thousands of values.
_MOST_NOTES = 5
_KEYS = {key.name: key for key in all_keys()}


def _shown(name: str, value: Any) -> str:
    if unit := _KEYS[name].unit:
        return amounts_text(value, unit) or "none"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _count(value: Any) -> int:
    """The number of values that were asked for by a list, a range or a mapping of such."""
    if isinstance(value, list | tuple):
        return sum(map(_count, value))
    if not isinstance(value, dict):
        return 1
    if points := [one for name, one in value.items() if str(name).strip().lower() == "points"]:
        return int(values.integer(2, 10**9)(points[0]))
    count = 1
    for one in value.values():
        count *= _count(one)
    return count


def repeated(grid: Grid, keys: dict[Any, Any], source: str) -> Iterator[str]:
    """Names each list in which a value stands twice, in whatever spelling. That is often a slip for another value."""
    for key in keys:
        if key in (*AXIS_NAMES, "extension") and grid[key] and (asked := _count(keys[key])) > len(grid[key]):
            listed = ", ".join(_shown(key, value) for value in grid[key][:8]) + (", …" if len(grid[key]) > 8 else "")
            different = "1 is" if len(grid[key]) == 1 else f"{len(grid[key])} are"
            yield str(refusal(source, key, f"has {asked} values, of which only {different} different: {listed}"))


def merged(combinations: Iterable[Grid], cases: Sequence[Case], keys: dict[Any, Any], source: str) -> Iterator[str]:
    """Names different values of one key that mean the same case, as when both round to the same beads."""
    counts = Counter(cases)
    first: dict[Case, Grid] = {}
    notes: dict[str, dict[str, None]] = {}
    for combination, case in zip(combinations, cases, strict=True):
        if counts[case] == 1 or (earlier := first.setdefault(case, combination)) is combination:
            continue
        differing = [name for name in AXIS_NAMES if earlier[name] != combination[name]]
        if len(differing) == 1 and (name := differing[0]) in keys:
            both = f"{_shown(name, earlier[name])} and {_shown(name, combination[name])}"
            how = "round to the same charged beads" if name == "charge_fraction" else "mean the same"
            where = f"{case.model.name} with N = {case.gel.chain_length:g}"
            notes.setdefault(name, {})[f"{both} {how} in {where}, and share one row"] = None
    for name, said in notes.items():
        yield from (str(refusal_of(source, keys, name, words)) for words in list(said)[:_MOST_NOTES])
        if len(said) > _MOST_NOTES:
            yield str(refusal_of(source, keys, name, f"{len(said) - _MOST_NOTES} more of its values share a row"))
