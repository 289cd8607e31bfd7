"""After a fit, each row gets a range that is meant to hold nine in ten measurements of its uptake."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from gelhpc import thresholds
from gelhpc.cases.case import Case
from gelhpc.cases.grid import Grid
from gelhpc.errors import UNSOLVABLE, InputError
from gelhpc.fitting import solved_gel
from gelhpc.fitting.experiment import Experiment, Fit, case_of, multivalent_counterions, recipe_of
from gelhpc.fitting.parameters import coordinates, with_values
from gelhpc.fitting.solved_gel import SolvedGel
from gelhpc.physics.units import Array

#: The half-width of a range in standard errors.
HALF_WIDTH = float(ndtri((1 + thresholds.FIT_RANGE_SHARE) / 2))
#: The logarithm of an uptake is taken of at least so many g/g.
_LEAST_UPTAKE = 0.01


class Range(NamedTuple):
    low: float
    high: float
    #: How far the logarithm of the uptake moves towards each of the fit's edges.
    shifts: Array
    #: The multivalent counterions that no measurement had.
    open_ions: frozenset[str]


def _edges(experiment: Experiment, fit: Fit) -> list[list[list[float]]]:
    """Return the fit's edges. One that an earlier release has stored has none, so its covariance gives them."""
    if fit.edges:
        return fit.edges
    variances, directions = np.linalg.eigh(np.array(fit.covariance))
    middle = coordinates(experiment.parameters, fit.values)
    steps = HALF_WIDTH * (directions * np.sqrt(np.abs(variances))).T
    return [
        [[one.value(x) for one, x in zip(experiment.parameters, middle + sign * step, strict=True)] for sign in (-1, 1)]
        for step in steps
    ]


def _log_uptake(gel: SolvedGel) -> float:
    return math.log(max(gel.value_of("uptake"), _LEAST_UPTAKE))


def _shift(experiment: Experiment, values: Grid, numbers: Sequence[float], middle: SolvedGel) -> float:
    """Return how far these numbers move the logarithm of the uptake. It is 0 where the model has no answer."""
    parameters = (experiment.parameters + experiment.left)[: len(numbers)]
    try:
        case = case_of(with_values(values, parameters, numbers))
        gel = middle._replace(case=case) if case.curve == middle.case.curve else solved_gel.solve(case, middle)
    except (*UNSOLVABLE, InputError):
        return 0.0
    return float(np.nan_to_num(_log_uptake(gel) - _log_uptake(middle)))


def _without_binding(experiment: Experiment, values: Grid, case: Case) -> float:
    """Return the logarithm of the most uptake that this liquid allows, whatever its multivalent counterions do.

    A gel may take them all out of a small bath, and give it its own counterions for them. That leaves a 1:1 salt.
    """
    solution = case.gel.solution
    charge = sum(amount * max(solution.valence[ion], 0) for ion, amount in solution.concentrations().items())
    fitted = experiment.values_at(values) | {"binding": ()}
    exchanged = fitted | {"salt": charge, "salts": (), "medium": None, "ph": case.gel.ph if case.gel.is_weak else None}
    found = [-math.inf]
    for other in (fitted, exchanged):
        with contextlib.suppress(*UNSOLVABLE, InputError):
            found.append(_log_uptake(solved_gel.solve(case_of(other), None)))
    return max(found)


def _new_range(experiment: Experiment, fit: Fit, values: Grid, case: Case) -> Range:
    middle = solved_gel.with_slopes(solved_gel.solve(case, None))
    pairs = [[_shift(experiment, values, numbers, middle) for numbers in pair] for pair in _edges(experiment, fit)]
    shifts = np.array(pairs)
    scatter = fit.scatter or HALF_WIDTH * fit.widening * float(np.median([p.error / p.value for p in experiment.data]))
    least = 0.0 if recipe_of(case) in experiment.measured_recipes else fit.recipe_scatter
    down, up = (max(math.hypot(*np.maximum((sign * shifts).max(axis=1), 0), scatter), least) for sign in (-1, 1))
    low, high = _log_uptake(middle) - down, _log_uptake(middle) + up
    open_ions = multivalent_counterions(case) - experiment.measured_counterions
    if open_ions:
        collapsed = (1 / thresholds.FIT_COLLAPSED_SHARE - 1) / case.polymer_density
        low = min(low, math.log(collapsed))
        high = max(high, _without_binding(experiment, values, case) + up)
    return Range(math.exp(low), math.exp(high), (shifts[:, 1] - shifts[:, 0]) / 2, open_ions)


def of(experiment: Experiment, values: Grid) -> Range | None:
    """Return the fitted model's range at these values of the keys, or None if it has no answer there."""
    if experiment.fit is None:
        return None
    values = values | {"model": experiment.model, "extension": None}
    try:
        case = experiment.at(values)
        name = case, recipe_of(case)
        if name not in experiment.known_ranges:
            with np.errstate(all="ignore"):
                experiment.known_ranges[name] = _new_range(experiment, experiment.fit, values, case)
    except (*UNSOLVABLE, InputError):
        return None
    found: Range = experiment.known_ranges[name]
    return found if math.isfinite(found.high - found.low) else None


def most_telling(ranges: Sequence[Range], scatter: float) -> int:
    """Return the place of the range whose measurement would narrow them all most, in the sum of their squared widths.

    A measurement narrows the others as far as the parameters move them together. It also closes its own open ions.
    """
    shifts = np.array([one.shifts for one in ranges])
    shared = np.einsum("ik,kl,il->i", shifts, shifts.T @ shifts, shifts)
    gains = shared / (np.square(shifts).sum(axis=1) + max(scatter, 1e-3) ** 2)
    squares_by_ions: dict[frozenset[str], float] = defaultdict(float)
    for one in ranges:
        if one.open_ions:
            squares_by_ions[one.open_ions] += (math.log(one.high / one.low) / 2) ** 2
    for place, one in enumerate(ranges):
        gains[place] += sum(square for ions, square in squares_by_ions.items() if ions <= one.open_ions)
    return int(gains.argmax())
