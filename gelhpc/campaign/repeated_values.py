"""Some values in a campaign's lists give no row of their own. The user gets a note on each."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from gelhpc.cases.case import Case
from gelhpc.cases.grid import AXIS_NAMES, Grid
from gelhpc.cases.jobs import amounts_text
from gelhpc.keys import values
from gelhpc.keys.declarations import BY_NAME
from gelhpc.keys.key import refusal, refusal_of

#: One key gets at most so many notes on merged values, since a range may merge thousands.
_MOST_NOTES = 5
#: A note lists at most so many values.
_MOST_LISTED = 8


def _shown(name: str, value: Any) -> str:
    key = BY_NAME[name]
    if key.is_mapping:
        return amounts_text(value, key.amount_unit) or "none"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _listed(name: str, key_values: Sequence[Any]) -> str:
    words = [_shown(name, value) for value in key_values[:_MOST_LISTED]]
    if len(key_values) > _MOST_LISTED:
        words.append("…")
    return ", ".join(words)


def _count_asked(written: Any) -> int:
    """Return how many values the user has asked for with a list, a range, or a mapping that holds such."""
    if isinstance(written, list | tuple):
        return sum(_count_asked(item) for item in written)
    if not isinstance(written, dict):
        return 1
    for name, item in written.items():
        if str(name).strip().lower() == "points":
            return int(values.integer(2, 10**9)(item))
    return math.prod(_count_asked(item) for item in written.values())


def repeated(grid: Grid, keys: dict[Any, Any], source: str) -> Iterator[str]:
    """Name each list in which a value stands twice, in whatever spelling. That is often a slip for another value."""
    for key, written in keys.items():
        if key not in (*AXIS_NAMES, "extension") or not grid[key]:
            continue
        asked = _count_asked(written)
        distinct = len(grid[key])
        if asked > distinct:
            only = "1 is" if distinct == 1 else f"{distinct} are"
            words = f"has {asked} values, of which only {only} different: {_listed(key, grid[key])}"
            yield str(refusal(source, key, words))


def _merged_values(combinations: Iterable[Grid], cases: Sequence[Case]) -> Iterator[tuple[str, str]]:
    """Yield a key's name and the words on two of its values, wherever those alone differ and give the same case."""
    counts = Counter(cases)
    first_combination: dict[Case, Grid] = {}
    for combination, case in zip(combinations, cases, strict=True):
        if counts[case] == 1:
            continue
        first = first_combination.setdefault(case, combination)
        differing = [name for name in AXIS_NAMES if first[name] != combination[name]]
        if len(differing) == 1:
            (name,) = differing
            both = f"{_shown(name, first[name])} and {_shown(name, combination[name])}"
            how = "round to the same charged beads" if name == "charge_fraction" else "mean the same"
            where = f"{case.model.name} with N = {case.gel.chain_length:g}"
            yield name, f"{both} {how} in {where}, and share one row"


def merged(combinations: Iterable[Grid], cases: Sequence[Case], keys: dict[Any, Any], source: str) -> Iterator[str]:
    """Name different values of one key that mean the same case, as when both round to the same beads."""
    notes_by_key = defaultdict(list)
    for name, words in dict.fromkeys(_merged_values(combinations, cases)):
        if name in keys:
            notes_by_key[name].append(words)
    for name, notes in notes_by_key.items():
        for words in notes[:_MOST_NOTES]:
            yield str(refusal_of(source, keys, name, words))
        if len(notes) > _MOST_NOTES:
            yield str(refusal_of(source, keys, name, f"{len(notes) - _MOST_NOTES} more of its values share a row"))
