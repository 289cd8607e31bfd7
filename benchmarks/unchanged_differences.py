"""Compare what two versions have put out, and list the differences in numbers apart from those in wording."""

import difflib
import json
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

#: These fields hold sentences for people. All other texts must be equal, character by character.
PROSE = {"text", "detail", "warning", "cause", "failure"}
#: These fields of `plan` are sums of forecasts, whose last digits depend on the order of their terms.
FORECASTS = {"core_hours", "cpu_seconds", "least_seconds", "cluster_seconds"}
NUMBER = re.compile(r"[-−]?\d+(?:[.,]\d+)*(?:e[-+]?\d+)?")
ABSENT = "(absent)"
MOST_LINES = 40


@dataclass(frozen=True)
class Difference:
    place: str
    change: str
    is_wording: bool = False


def shortened(value: Any) -> str:
    text = repr(value)
    return text if len(text) < 300 else f"{text[:300]}..."


def changed_words(place: str, before: str, after: str) -> Iterator[Difference]:
    """Yield each changed passage of a text. It counts as wording if its numbers are the same."""
    if before == after:
        return
    old, new = before.split(), after.split()
    has_same_numbers = sorted(NUMBER.findall(before)) == sorted(NUMBER.findall(after))
    for group in difflib.SequenceMatcher(None, old, new).get_grouped_opcodes(2):
        _, old_start, _, new_start, _ = group[0]
        _, _, old_end, _, new_end = group[-1]
        old_passage = " ".join(old[old_start:old_end])
        new_passage = " ".join(new[new_start:new_end])
        is_wording = has_same_numbers or NUMBER.findall(old_passage) == NUMBER.findall(new_passage)
        yield Difference(place, f"{shortened(old_passage)} -> {shortened(new_passage)}", is_wording)


def differences(place: str, before: Any, after: Any) -> Iterator[Difference]:
    """Walk through two JSON values side by side."""
    _, _, field = place.rpartition("/")
    if isinstance(before, dict) and isinstance(after, dict):
        for name in before | after:
            yield from differences(f"{place}/{name}", before.get(name, ABSENT), after.get(name, ABSENT))
    elif isinstance(before, list) and isinstance(after, list):
        if len(before) != len(after):
            yield Difference(place, f"{len(before)} entries -> {len(after)}")
        for number, (old, new) in enumerate(zip(before, after, strict=False), start=1):
            yield from differences(f"{place}/{number}", old, new)
    elif field in PROSE and is_sentence(before) and is_sentence(after):
        yield from changed_words(place, before, after)
    elif field in FORECASTS and isinstance(before, float) and isinstance(after, float):
        if not math.isclose(before, after, rel_tol=1e-12):
            yield Difference(place, f"{before} -> {after}")
    elif repr(before) != repr(after):  # by which a NaN equals a NaN, and 1 differs from 1.0
        yield Difference(place, f"{shortened(before)} -> {shortened(after)}")


def is_sentence(value: Any) -> bool:
    """Tell words from their absence, since a warning that comes or goes is more than wording."""
    return isinstance(value, str) and value not in ("", ABSENT)


def outputs_in(folder: Path) -> dict[str, Any]:
    return json.loads((folder / "outputs.json").read_text())


def print_differences(heading: str, listed: list[Difference]) -> None:
    """Print each change once, with the first place that has it."""
    places = defaultdict(list)
    for difference in listed:
        places[difference.change].append(difference.place)
    print(f"\n{heading}: {len(listed)}")
    # A place begins with /CAMPAIGN/OUTPUT.
    for output, count in Counter(difference.place.split("/")[2] for difference in listed).items():
        print(f"  {count} in {output}")
    for change, (first, *others) in list(places.items())[:MOST_LINES]:
        more = f" and {len(others)} more" if others else ""
        print(f"  {first}{more}: {change}")
    if len(places) > MOST_LINES:
        print(f"  ... and {len(places) - MOST_LINES} other changes")


def compare(before: dict[str, Any], after: dict[str, Any]) -> int:
    """Print what was compared and what differs, and return the number of differences.

    Each argument holds the outputs of one version by the campaign's name.
    """
    listed = list(differences("", before, after))
    in_wording = [difference for difference in listed if difference.is_wording]
    in_numbers = [difference for difference in listed if not difference.is_wording]
    counts = [
        f"{sum(len(outputs.get(part, ())) for outputs in before.values())} {part}"
        for part in ("jobs", "tables", "figures")
    ]
    print(f"\nCompared {len(before)} campaigns, with {', '.join(counts)}.")
    print_differences("Differences in numbers, names or pixels", in_numbers)
    print_differences("Differences in wording", in_wording)
    return len(listed)
