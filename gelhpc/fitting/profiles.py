"""After the search, the surface of χ² says how far the parameters may lie, and how well each point is predicted.

Repeats count as one point here, their weighted mean, since they say nothing about how well the model suits the gel.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import lsq_linear
from scipy.special import stdtrit

from gelhpc import thresholds
from gelhpc.fitting.experiment import SHEAR_MODULUS, Experiment, Fit, recipe_of
from gelhpc.fitting.misfit import Trial, Trials, misfit
from gelhpc.fitting.parameters import bounds, ordinary_steps
from gelhpc.physics.units import Array

#: The search for an edge takes at most so many trials, and is content within this factor of its distance.
_MOST_TRIES = 7
_CLOSE = 1.12
#: A refit takes at most so many trials, and ends when one promises less than this in χ².
_MOST_TRIALS = 12
_MOST_TRIALS_AT_EDGE = 5
_SMALL_GAIN = 0.05
#: A smaller share of an ordinary step is lost in the rounding of a trial's values.
_SHORTEST_STEP = 1e-7
#: Points with more leverage than the first are refitted in full. With more than the second, nothing else decides them.
_HEAVY = 0.5
_DECISIVE = 0.95


def _groups(names: Sequence[Hashable]) -> list[list[int]]:
    places = defaultdict(list)
    for place, name in enumerate(names):
        places[name].append(place)
    return list(places.values())


class _Surface:
    """The residuals are those of the points, and then one for each parameter, which keeps it within what is usual."""

    def __init__(self, trials: Trials, best: Trial, left_count: int) -> None:
        self.trials = trials
        self.best = best
        data = trials.experiment.data
        #: The measurements that make up each point.
        self.points = _groups([(one.conditions_id, one.quantity) for one in data])
        self._weights = np.array([one.value / one.error for one in data])
        self._point_of = np.zeros(len(data), dtype=int)
        for point, members in enumerate(self.points):
            self._point_of[members] = point
        #: The relative error of each point.
        self.errors = 1 / np.sqrt(np.bincount(self._point_of, self._weights**2))
        self.low, self.high = bounds(trials.experiment.parameters)
        self._ordinary_steps = ordinary_steps(trials.experiment.parameters)
        self._widths = (self.high - self.low) / math.sqrt(12)
        if left_count:
            self._widths[-left_count:] = thresholds.FIT_LEFT_CHI_ERROR
        #: The factor on the points' errors.
        self.scale = 1.0

    def _of_points(self, misfits: Array) -> Array:
        return np.asarray(np.bincount(self._point_of, misfits * self._weights) * self.errors / self.scale)

    def residuals(self, trial: Trial) -> Array:
        return np.append(self._of_points(trial.misfits), (trial.coordinates - self.best.coordinates) / self._widths)

    def slopes(self, trial: Trial) -> Array:
        along = np.nan_to_num(self.trials.slopes(trial), posinf=0.0, neginf=0.0).T
        return np.vstack([np.column_stack([self._of_points(one) for one in along]), np.diag(1 / self._widths)])

    def covariance_root(self) -> Array:
        """Return Cholesky's factor. Its column k moves the parameter k, and the later ones to their best values."""
        upper = np.linalg.qr(self.slopes(self.best)[:, ::-1], mode="r")
        return np.asarray(np.linalg.inv(upper)[::-1, ::-1])

    def step(
        self, trial: Trial, slopes: Array, kept: Array, first_free: int, reach: float = math.inf
    ) -> tuple[Array, float]:
        """Return where the `kept` residuals are least if they are linear, and by how much χ² falls there.

        No parameter moves further than `reach` ordinary steps.
        """
        place, residuals = trial.coordinates.copy(), self.residuals(trial)[kept]
        most = reach * self._ordinary_steps
        room = np.maximum(self.low - place, -most)[first_free:], np.minimum(self.high - place, most)[first_free:]
        found = lsq_linear(slopes[kept, first_free:], -residuals, room, method="bvls")
        place[first_free:] += found.x
        return place, float(residuals @ residuals - 2 * found.cost)

    def chi_squared(self, trial: Trial, kept: Array | slice = slice(None)) -> float:
        residuals = self.residuals(trial)[kept]
        return math.inf if trial.failure else float(residuals @ residuals)

    def settled(self, trial: Trial, kept: Array, first_free: int, small_gain: float, most_trials: int) -> Trial:
        """Refit the parameters from `first_free` on to the `kept` residuals. A failed step shortens the next."""
        slopes = self.slopes(self.best)
        reach = math.inf
        for _ in range(most_trials if first_free < len(self.low) and not trial.failure else 0):
            place, gain = self.step(trial, slopes, kept, first_free, reach)
            length = float(np.abs((place - trial.coordinates) / self._ordinary_steps).max())
            if gain < small_gain or length < _SHORTEST_STEP:
                break
            other = self.trials.at(place)
            if self.chi_squared(other, kept) < self.chi_squared(trial, kept):
                trial, slopes, reach = other, self.slopes(other), max(reach, 2 * length)
            else:
                reach = min(length / 4, 1.0)
        return trial

    def edge(self, index: int, direction: Array, rise: float) -> list[float]:
        """Return the values at which the profile of χ² along this direction has gone up by `rise`."""
        everything = np.arange(len(self.points) + len(self.low))
        start, least = self.best.coordinates, self.chi_squared(self.best)
        bound = self.high if direction[index] > 0 else self.low
        farthest = (bound[index] - start[index]) / direction[index]
        inside, near, far = self.best, 0.0, math.inf
        distance = math.sqrt(rise)
        for _ in range(_MOST_TRIES):
            distance = min(distance, farthest)
            trial = self.trials.at(np.clip(start + distance * direction, self.low, self.high))
            if distance and self.chi_squared(trial) > least + rise / _CLOSE**2:
                trial = self.settled(trial, everything, index + 1, 0.1 * rise, _MOST_TRIALS_AT_EDGE)
                direction = (trial.coordinates - start) / distance  # The next try goes on in this valley.
            ratio = math.sqrt(max(self.chi_squared(trial) - least, 0.0) / rise)
            if ratio < _CLOSE:
                inside, near = trial, distance
                if ratio > 1 / _CLOSE or distance >= farthest:
                    break
            else:
                far = distance
            distance /= min(max(ratio, 1 / 3), 4)
            if not near < distance < far:
                distance = (near + far) / 2
        return inside.values

    def from_others(self, points: list[int]) -> tuple[dict[int, float], float]:
        """Return the value of each of these points after a fit to the others, and their leverage in the whole fit."""
        slopes = self.slopes(self.best)
        leverage = min(float(np.linalg.norm(slopes[points] @ self.covariance_root(), 2)) ** 2, 1.0)
        kept = np.setdiff1d(np.arange(len(slopes)), points)
        if leverage <= _HEAVY:
            place, _ = self.step(self.best, slopes, kept, 0)
            values = self._values_at(points, place)
            # One step may cross a collapse or leave a bent valley, which a refit would not.
            expected = self.residuals(self.best) + slopes @ (place - self.best.coordinates)
            if all(abs(self.log_miss(one, values[one]) / self.errors[one] - expected[one]) < 1 for one in points):
                return values, leverage
        refit = self.settled(self.best, kept, 0, _SMALL_GAIN, _MOST_TRIALS)
        if refit is self.best and self.step(refit, slopes, kept, 0, 1.0)[1] > 1:
            return dict.fromkeys(points, math.nan), leverage  # An edge blocks it, so its values would be no test.
        return self._values_at(points, refit.coordinates), leverage

    def _values_at(self, points: list[int], place: Array) -> dict[int, float]:
        data = self.trials.experiment.data
        return {point: self.trials.value_at(data[self.points[point][0]], place) for point in points}

    def log_miss(self, point: int, value: float) -> float:
        """Return the logarithm of this value over the point's measured one."""
        members = [self.trials.experiment.data[member] for member in self.points[point]]
        misses = [misfit(one.value, one.value, value) for one in members]
        return float(np.average(misses, weights=self._weights[self.points[point]] ** 2))


def _quantile(freedom: float) -> float:
    return float(stdtrit(freedom, (1 + thresholds.FIT_RANGE_SHARE) / 2))


def _each_from_others(surface: _Surface, count: int) -> tuple[list[float | None], float]:
    """Return each measurement's value from a fit to the other points, and the χ² that those misses amount to."""
    squares = surface.residuals(surface.best)[: len(surface.points)] ** 2
    if len(surface.points) < thresholds.FIT_LEAST_LEFT_OUT:
        return [], float(squares.sum())
    predicted: list[float | None] = [None] * count
    for point, members in enumerate(surface.points):
        values, leverage = surface.from_others([point])
        if math.isfinite(values[point]):
            # The rest of the miss is the other points' own uncertainty, which the profile accounts for.
            miss = (1 - leverage) * surface.log_miss(point, values[point]) / surface.errors[point]
            squares[point] = max(squares[point], miss**2)
            for member in members:
                predicted[member] = values[point]
    return predicted, float(squares.sum())


def _scatter_of_recipes(surface: _Surface, experiment: Experiment, swollen: list[int]) -> float:
    """Return the half-width that holds a new recipe, by how well each measured one follows from the others."""
    firsts = [experiment.data[members[0]] for members in surface.points]
    recipes = _groups([recipe_of(experiment.at(first.values)) for first in firsts])
    if len(recipes) < thresholds.FIT_LEAST_LEFT_OUT or firsts[0].values["sample"]:
        return 0.0
    squares = []
    for points in recipes:
        values, leverage = surface.from_others(points)
        misses = [surface.log_miss(point, values[point]) for point in points if point in swollen]
        if misses and leverage < _DECISIVE and np.isfinite(misses).all():
            squares.append(np.mean(np.square(misses)))
    if len(squares) < thresholds.FIT_LEAST_LEFT_OUT:
        return 0.0
    return _quantile(len(squares)) * math.sqrt(np.mean(squares))


def _scatter_of_one(surface: _Surface, experiment: Experiment, swollen: list[int]) -> float:
    """Return the relative scatter of one new measurement about the best curve."""
    if not swollen:
        return thresholds.FIT_ASSUMED_ERROR * max(surface.scale, 1.0)
    members = [experiment.data[member] for point in swollen for member in surface.points[point]]
    of_single = np.median([(one.error / one.value) ** 2 for one in members])
    of_point = np.median(surface.errors[swollen] ** 2)
    return math.sqrt(surface.scale**2 * of_point + max(of_single - of_point, 0.0))


def with_ranges(fit: Fit, trials: Trials) -> Fit:
    """Return the fit with all that its ranges need. `trials` are those of its search."""
    experiment = trials.experiment
    values = [*fit.values, *(parameter.start for parameter in experiment.left)]
    if experiment.left:
        trials = trials.of(replace(experiment, parameters=experiment.parameters + experiment.left))
    surface = _Surface(trials, trials.with_values(values), len(experiment.left))
    from_others, chi_squared = _each_from_others(surface, len(experiment.data))
    firsts = [experiment.data[members[0]] for members in surface.points]
    swollen = [point for point, first in enumerate(firsts) if first.quantity != SHEAR_MODULUS]
    recipe_scatter = _scatter_of_recipes(surface, experiment, swollen)

    point_count = len(surface.points)
    freedom = point_count - np.square(surface.slopes(surface.best)[:point_count] @ surface.covariance_root()).sum()
    # The stated errors count like a few further points, since a few misses alone say little about the scatter.
    stated = max(thresholds.FIT_STATED_FREEDOM, thresholds.FIT_LEAST_FREEDOM - freedom)
    surface.scale = math.sqrt((stated + chi_squared) / (stated + freedom))
    quantile = _quantile(stated + freedom)
    edges = [
        [surface.edge(index, sign * direction, quantile**2) for sign in (-1, 1)]
        for index, direction in enumerate(surface.covariance_root().T)
    ]
    scatter = quantile * _scatter_of_one(surface, experiment, swollen)
    return replace(fit, edges=edges, scatter=scatter, recipe_scatter=recipe_scatter, from_others=from_others)
