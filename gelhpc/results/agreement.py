"""The table of how well two engines agree, wherever both ran the same point."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from gelhpc import thresholds
from gelhpc.analysis.curve import Curve
from gelhpc.cases.jobs import title
from gelhpc.measure import contents, reservoir_values
from gelhpc.measure.averages import Averages
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row


class _Value(NamedTuple):
    """One number that an engine gave."""

    #: The point's title. It is the built-in engine's, so that it is the same for each engine.
    point: str
    quantity: str
    value: float
    error: float


def _reservoir_values(outcome: Outcome, reservoir: Averages) -> Iterator[_Value]:
    point = title(replace(outcome.case.reservoir, engine="builtin"))
    for quantity in (*reservoir_values.mu_names(reservoir.values), "excess_pressure"):
        yield _Value(point, quantity, *reservoir.values[quantity])


def _curve_values(outcome: Outcome, curve: Curve) -> Iterator[_Value]:
    case, result = outcome.case, outcome.equilibrium
    gel_title = replace(case, family=replace(case.family, engine="builtin")).title
    box_title = f"{gel_title} aspect={case.gel.shape.aspect}" if outcome.blend else gel_title
    for extension, value, error in zip(curve.extension, curve.overpressure, curve.total_error, strict=True):
        yield _Value(f"{box_title} extension={extension}", "overpressure", value, error)
    if not case.gel.is_simple:
        for held in contents.along(outcome):
            point = f"{box_title} extension={held.extension}"
            for kind, ion in case.gel.solution.names.items():
                yield _Value(point, f"density of {ion}", held.densities[kind].value, held.densities[kind].total_error)
            yield _Value(point, "ionisation", held.ionisation.value, held.ionisation.total_error)
    if result.status == "ok":
        yield _Value(gel_title, "r_eq", *result.r_eq)
    for quantity in ("c_prime", "c44", "stress"):
        yield _Value(gel_title, quantity, *getattr(result, quantity))


def _values(outcome: Outcome) -> Iterator[_Value]:
    if outcome.reservoir:
        yield from _reservoir_values(outcome, outcome.reservoir)
    if outcome.curve:
        yield from _curve_values(outcome, outcome.curve)


def _differences(by_engine: dict[str, _Value]) -> Iterator[Row]:
    for first_engine, second_engine in itertools.combinations(sorted(by_engine), 2):
        first, second = by_engine[first_engine], by_engine[second_engine]
        difference = second.value - first.value
        error = math.hypot(first.error, second.error)
        if error > 0:
            yield {
                "point": first.point,
                "quantity": first.quantity,
                first_engine: float(first.value),
                second_engine: float(second.value),
                "standard_errors": float(difference) / error,
                "disagree": bool(abs(difference) > thresholds.ENGINES_DISAGREE_ERRORS * error),
            }


def of_engines(outcomes: Sequence[Outcome]) -> list[Row]:
    """Return a row for each number that two engines gave, with their difference in standard errors."""
    by_point: dict[tuple[str, str], dict[str, _Value]] = defaultdict(dict)
    for outcome in outcomes:
        for value in _values(outcome):
            by_point[value.point, value.quantity][outcome.case.family.engine] = value
    return [row for by_engine in by_point.values() for row in _differences(by_engine)]
