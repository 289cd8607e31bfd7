"""The search finds the parameters that bring a mean-field model nearest to the measurements.

Its result is the best of all that it has tried. It descends by least squares. Where a gel's transition blocks the
way, so that χ² jumps, a simplex follows that edge.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares, minimize

from gelhpc import thresholds
from gelhpc.errors import InputError
from gelhpc.fitting import profiles, remarks, uncertainty
from gelhpc.fitting.experiment import Experiment, Fit
from gelhpc.fitting.journal import Journal
from gelhpc.fitting.misfit import Trial, Trials
from gelhpc.fitting.parameters import Parameter, bounds, coordinates, ordinary_steps
from gelhpc.keys.declarations import BY_NAME
from gelhpc.physics.units import Array

#: A weak pull towards the start gives a flat valley one lowest point. It acts like a measurement of each parameter
#: whose error is so many times that parameter's range.
_PULL = 3.0
#: A fit that scatters by more than so many errors is tried again from other starts.
_POOR = 3.0
#: Two trials are neighbours if each coordinate differs by less than this share of its ordinary step.
_NEIGHBOUR = 0.1
#: A descent takes at most so many trials, and a simplex so many for each parameter.
_MOST_STEPS = 40
_MOST_SIMPLEXES = 2
_MOST_RESUMPTIONS = 4


class _BlockedError(Exception):
    """A descent cannot go on, since it has met an edge or has no slopes."""


def _restart_distance(parameter: Parameter) -> float:
    """Return how far from its usual coordinate a parameter starts again, after the usual one has ended badly."""
    if parameter.is_logarithmic:
        return 1.4  # a factor of four
    return BY_NAME[parameter.key].fit.restart_step


class _Search:
    """A search makes one fit. After each step, it tells `report` the least χ² so far."""

    def __init__(self, trials: Trials, report: Callable[[float], None]) -> None:
        self._trials = trials
        self._report = report
        self._parameters = trials.experiment.parameters
        self._low, self._high = bounds(self._parameters)
        self._ordinary_steps = ordinary_steps(self._parameters)
        #: The trial at the starts that the campaign gives.
        self._given = trials.with_values(trials.experiment.starts)
        self._usual = coordinates(self._parameters, [parameter.usual for parameter in self._parameters])
        #: The least χ² at which a descent or a simplex has come to rest by itself.
        self._least_at_rest = math.inf

    def run(self) -> tuple[Trial, list[str]]:
        """Return the result, and remarks on how the search has ended."""
        self._descend_from_each_start()
        self._refuse_if_nothing_is_finite()
        self._leave_plateau()
        return self._finish()

    def is_beaten(self, result: Trial) -> bool:
        """Return whether a trial that was made since is better than this result."""
        best = self._best()
        if self._trials.unanswered(best) != self._trials.unanswered(result):
            return not self._trials.unanswered(best)
        return best.chi_squared < result.chi_squared - thresholds.FIT_SAME_CHI_SQUARED

    def resume(self) -> tuple[Trial, list[str]]:
        """Go on from the best trial, and return the same as `run`."""
        self._least_at_rest = math.inf
        self._descend(self._best().coordinates)
        return self._finish()

    def _finish(self) -> tuple[Trial, list[str]]:
        best = self._best()
        if best is not self._lowest():  # a row has no answer at the lowest trial, so a rest there does not count
            self._least_at_rest = math.inf
        best = self._improve_by_simplexes(best)
        words = []
        if not self._has_settled(best):
            words.append(remarks.UNSETTLED)
        if self._is_at_edge(best) and not self._trials.unanswered(best):
            words.append(remarks.AT_EDGE)
        return self._with_loose_parameters_at_start(best), words

    def _lowest(self) -> Trial:
        return min(self._trials.so_far, key=lambda trial: trial.chi_squared)

    def _best(self) -> Trial:
        """Return the lowest trial in which every measurement has an ``ok`` row, or else the lowest of all."""
        ranked = sorted(self._trials.so_far, key=lambda trial: trial.chi_squared)
        for trial in ranked:
            if not self._trials.unanswered(trial):
                return trial
        return ranked[0]

    def _has_settled(self, trial: Trial) -> bool:
        return self._least_at_rest <= 1.001 * trial.chi_squared + thresholds.FIT_SAME_CHI_SQUARED

    def _is_beyond_edge(self, other: Trial, trial: Trial) -> bool:
        """Return whether the `other` is this trial's neighbour, yet has a gel in another state or without an answer."""
        distance = np.abs((other.coordinates - trial.coordinates) / self._ordinary_steps).max()
        return bool(distance < _NEIGHBOUR and (other.failure or other.unanswered or trial.jumps_to(other)))

    def _is_at_edge(self, trial: Trial) -> bool:
        return any(self._is_beyond_edge(other, trial) for other in self._trials.so_far)

    def _descend(self, start: Array) -> float:
        """Go downhill from these coordinates by least squares, and return the χ² at which that ends."""
        start = np.clip(start, self._low + 1e-6, self._high - 1e-6)
        reached = self._trials.at(start)
        if not math.isfinite(reached.chi_squared):
            return math.inf
        # SciPy's first step is as long as its start is far from zero. So it gets the offset from our start,
        # in ordinary steps.
        scale = self._ordinary_steps
        offset_bounds = (self._low - start) / scale, (self._high - start) / scale
        pull = 1 / (_PULL * (self._high - self._low))

        def residuals(offset: Array) -> Array:
            place = start + scale * offset
            trial = self._trials.at(place)
            if trial.chi_squared > reached.chi_squared and self._is_beyond_edge(trial, reached):
                raise _BlockedError
            return np.append(trial.misfits, pull * (place - self._given.coordinates))

        def jacobian(offset: Array) -> Array:
            # SciPy asks for this at each point that it accepts.
            nonlocal reached
            reached = self._trials.at(start + scale * offset)
            slopes = self._trials.slopes(reached)
            if not np.isfinite(slopes).all():
                raise _BlockedError
            self._report(self._lowest().chi_squared)
            return np.asarray(np.vstack([slopes, np.diag(pull)]) * scale)

        # Errors near the rounding of a double can defeat SciPy's own algebra. What it has tried by then still counts.
        with contextlib.suppress(_BlockedError, ValueError):
            tolerances = {"ftol": 1e-4, "xtol": 1e-3, "gtol": 1e-5}
            result = least_squares(residuals, 0 * start, jacobian, offset_bounds, max_nfev=_MOST_STEPS, **tolerances)
            if result.success:
                self._least_at_rest = min(self._least_at_rest, reached.chi_squared)
        return reached.chi_squared

    def _starts(self) -> list[Array]:
        """Return the given start, then the usual one, and then the usual one made larger and smaller."""
        given = self._given.coordinates
        distances = np.array([_restart_distance(parameter) for parameter in self._parameters])
        others = [self._usual, self._usual + distances, self._usual - distances]
        return [given, *(start for start in others if not np.allclose(start, given))]

    def _descend_from_each_start(self) -> None:
        """Descend from one start after the other, until the fit is good or two descents have ended alike."""
        freedom = len(self._given.misfits) - len(self._parameters)
        good_chi_squared = _POOR**2 * max(freedom, 0.01)
        ends: list[float] = []
        for start in self._starts():
            ends.append(self._descend(start))
            ends.sort()
            is_good = ends[0] < good_chi_squared
            have_met = len(ends) > 1 and ends[1] < 1.01 * ends[0]
            if (is_good or have_met) and not self._trials.unanswered(self._lowest()):
                return

    def _refuse_if_nothing_is_finite(self) -> None:
        if not math.isfinite(self._lowest().chi_squared):
            problem = self._given.failure or "the model is too many errors away from the measurements"
            remedy = "delete that row, or start the fit from other values"
            raise InputError(f"{self._trials.experiment.path}: {problem}, at every start of the fit; {remedy}")

    def _leave_plateau(self) -> None:
        """Descend again if a parameter has gone so far that it has ceased to matter, as a very large log K does."""
        lowest = self._lowest()
        is_flat = np.linalg.norm(self._trials.slopes(lowest), axis=0) < 0.5
        is_far = np.abs(lowest.coordinates - self._usual) > 1
        has_stalled = is_flat & is_far
        if has_stalled.any():
            self._descend(np.where(has_stalled, self._usual, lowest.coordinates))

    def _improve_by_simplexes(self, best: Trial) -> Trial:
        """Go on from a trial that has not settled or lies at an edge, and return the best trial after that."""
        for _ in range(_MOST_SIMPLEXES):
            if self._trials.unanswered(best):
                break
            if self._has_settled(best) and not self._is_at_edge(best):
                break
            before = best
            self._least_at_rest = math.inf
            self._walk_simplex(before)
            best = self._best()
            if best.chi_squared > 0.8 * before.chi_squared - 1:
                break
            self._descend(best.coordinates)  # so large a gain may have led into another valley
            best = self._best()
        return best

    def _simplex_edges(self, start: Trial) -> Array:
        """Return the first edges of a simplex, one in each row.

        They lie along the main axes of the parameters' errors and are about as long, but one ordinary step at most.
        """
        slopes = np.nan_to_num(self._trials.slopes(start)) * self._ordinary_steps
        _, stiffness, directions = np.linalg.svd(slopes, full_matrices=False)
        lengths = np.minimum(math.sqrt(1 + start.chi_squared / 10) / np.maximum(stiffness, 1e-9), 1.0)
        return np.asarray(lengths[:, None] * directions * self._ordinary_steps)

    def _walk_simplex(self, start: Trial) -> None:
        """Go on from this trial by Nelder and Mead's simplex, which needs no slopes."""
        edges = self._simplex_edges(start)
        least = start.chi_squared

        def chi_squared(along_edges: Array) -> float:
            nonlocal least
            trial = self._trials.at(start.coordinates + along_edges @ edges)
            # Asking for the rows' statuses is slow, so only a trial that would be the best is asked.
            if trial.chi_squared < least and self._trials.unanswered(trial):
                return math.inf
            least = min(least, trial.chi_squared)
            self._report(least)
            return trial.chi_squared

        corners = np.vstack([np.zeros(len(edges)), np.eye(len(edges))])
        options = {
            "initial_simplex": corners,
            "xatol": 0.1,
            "fatol": 0.05 + 0.002 * start.chi_squared,
            "maxfev": _MOST_STEPS * len(edges),
        }
        if minimize(chi_squared, corners[0], method="Nelder-Mead", options=options).success:
            self._least_at_rest = min(self._least_at_rest, least)

    def _with_loose_parameters_at_start(self, best: Trial) -> Trial:
        """Put each parameter back at its start, if the fit is as good there."""
        allowed = best.chi_squared + thresholds.FIT_SAME_CHI_SQUARED
        is_loose = np.linalg.norm(self._trials.slopes(best) * self._ordinary_steps, axis=0) < 0.1
        for index in np.flatnonzero(is_loose):
            values = list(best.values)
            values[index] = self._given.values[index]
            trial = self._trials.with_values(values)
            if trial.chi_squared <= allowed and self._trials.unanswered(trial) == self._trials.unanswered(best):
                best = trial
                allowed = min(allowed, trial.chi_squared + thresholds.FIT_SAME_CHI_SQUARED)
        return best


def _described(trials: Trials, best: Trial, words: list[str]) -> Fit:
    """Return the fit of this trial, with its remarks and its errors."""
    if unanswered := trials.unanswered(best):
        words = [*words, f"{remarks.UNANSWERED} {unanswered}"]
    elif rows := trials.slack_rows(best):
        words = [*words, f"{remarks.SLACK} in row {rows[0]}"]
    return uncertainty.with_errors(trials.experiment, best, trials.slopes(best), words)


def fit(
    experiment: Experiment,
    report: Callable[[float], None] = lambda _: None,
    check: Callable[[], None] = lambda: None,
    journal: Journal | None = None,
) -> Fit:
    """Fit the experiment's parameters.

    `report` is told the least χ² so far after each step. `check` is called before each solve, and may raise to stop.
    """
    with np.errstate(all="ignore"):  # a trial that overflows is merely a bad one
        trials = Trials(experiment, check, journal)
        search = _Search(trials, report)
        best, words = search.run()
        # The ranges look far from the result, and may come upon a deeper valley.
        for _ in range(_MOST_RESUMPTIONS):
            found = profiles.with_ranges(_described(trials, best, words), trials)
            if not search.is_beaten(best):
                return found
            best, words = search.resume()
        # It still creeps on, so it keeps the ranges that were found last.
        last = _described(trials, best, list(dict.fromkeys([*words, remarks.UNSETTLED])))
        return replace(last, edges=found.edges, scatter=found.scatter, recipe_scatter=found.recipe_scatter)
