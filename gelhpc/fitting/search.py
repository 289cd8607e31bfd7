"""The search for the parameters that bring a mean-field model nearest to the measurements.

Its result is the best of all that it has tried. Least squares leads it. Where a gel's transition blocks the way, and
χ² jumps, a simplex feels its way along that edge.
"""

import contextlib
import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares, minimize

from gelhpc.errors import InputError
from gelhpc.fitting import uncertainty
from gelhpc.fitting.experiment import Experiment, Fit
from gelhpc.fitting.misfit import Misfits, Trial
from gelhpc.physics.units import Array

#: A pull towards the start, as by an error of so many times the bounds' width, gives a flat valley one lowest point.
_PULL = 3.0
#: A fit that scatters by more than so many errors is tried again from other starts.
_POOR = 3.0
#: Two values of χ² that differ by less than this are equally good.
SAME_CHI_SQUARED = 0.01
#: A trial that lies within this share of a first step from another is its neighbour.
_NEIGHBOUR = 0.1
_MOST_STEPS, _MOST_SIMPLEXES = 40, 2


class _BlockedError(Exception):
    """A descent cannot go on, since it has met an edge or has no slopes."""


class _Search:
    def __init__(self, misfits: Misfits, report: Callable[[float], None]) -> None:
        self._misfits, self._report, self._parameters = misfits, report, misfits.experiment.parameters
        self._low, self._high = uncertainty.bounds(self._parameters)
        self._first_step = uncertainty.ordinary_step(self._parameters)
        self._given = misfits.with_values([one.start for one in self._parameters])
        self._usual = np.array([one.coordinate(one.usual) for one in self._parameters])
        #: The least χ² at which a descent has come to rest.
        self._rest = math.inf

    def _best(self) -> Trial:
        """The trial of least χ² among those in which every measurement has an ``ok`` row, if there are any."""
        ranked = sorted(self._misfits.trials, key=lambda trial: trial.chi_squared)
        return next((trial for trial in ranked if not self._misfits.unanswered(trial)), ranked[0])

    def _lowest(self) -> Trial:
        return min(self._misfits.trials, key=lambda trial: trial.chi_squared)

    def _descend(self, start: Array) -> float:
        """Go downhill by least squares, and return the χ² at which that ends."""
        # SciPy's first step is as long as its start is far from zero, so it counts from the start.
        start, scale = np.clip(start, self._low + 1e-6, self._high - 1e-6), self._first_step
        pull = 1 / (_PULL * (self._high - self._low))
        reached = self._misfits.at(start)

        def residuals(z: Array) -> Array:
            trial = self._misfits.at(at := start + scale * z)
            if trial.chi_squared > reached.chi_squared and self._is_beyond_edge(trial, reached):
                raise _BlockedError
            return np.append(trial.misfits, pull * (at - self._given.at))

        def slopes(z: Array) -> Array:
            nonlocal reached
            reached = self._misfits.at(start + scale * z)
            if not np.isfinite(found := self._misfits.slopes(reached)).all():
                raise _BlockedError
            self._report(self._lowest().chi_squared)
            return np.asarray(np.vstack([found, np.diag(pull)]) * scale)

        if not math.isfinite(reached.chi_squared):
            return math.inf
        bounds = (self._low - start) / scale, (self._high - start) / scale
        # Errors near the rounding of a double can defeat SciPy's own algebra. What it has tried by then still counts.
        with contextlib.suppress(_BlockedError, ValueError):
            found = least_squares(
                residuals, 0 * start, slopes, bounds, ftol=1e-4, xtol=1e-3, gtol=1e-5, max_nfev=_MOST_STEPS
            )
            if found.success:
                self._rest = min(self._rest, reached.chi_squared)
        return reached.chi_squared

    def _from_each_start(self) -> None:
        """Descend from the given start. While the fit is poor, try the usual one, and that made larger and smaller."""
        # A factor of four, or for a pKa the three units over which a gel titrates.
        wide = np.array([1.4 if one.is_logarithmic else 3.0 if one.key == "pka" else 0.0 for one in self._parameters])
        others = [self._usual, self._usual + wide, self._usual - wide]
        good = _POOR**2 * max(len(self._given.misfits) - len(self._parameters), 0.01)
        ends: list[float] = []
        for start in [self._given.at, *(one for one in others if not np.allclose(one, self._given.at))]:
            ends = sorted([*ends, self._descend(start)])
            have_met = len(ends) > 1 and ends[1] < 1.01 * ends[0]
            if (ends[0] < good or have_met) and not self._misfits.unanswered(self._lowest()):
                return

    def _off_plateaus(self) -> None:
        """A descent can stall where a parameter has ceased to matter, as a very large log K does."""
        lowest = self._lowest()
        is_flat = np.linalg.norm(self._misfits.slopes(lowest), axis=0) < 0.5
        if (stalled := is_flat & (np.abs(lowest.at - self._usual) > 1)).any():
            self._descend(np.where(stalled, self._usual, lowest.at))

    def _is_beyond_edge(self, other: Trial, trial: Trial) -> bool:
        """Whether the `other` is this trial's neighbour, and yet has a gel in another state or without an answer."""
        is_neighbour = np.abs((other.at - trial.at) / self._first_step).max() < _NEIGHBOUR
        return bool(is_neighbour and (other.failure or other.unanswered or trial.jumps_to(other)))

    def _is_at_edge(self, trial: Trial) -> bool:
        return any(self._is_beyond_edge(other, trial) for other in self._misfits.trials)

    def _feel(self, start: Trial) -> None:
        """Go on by Nelder and Mead's simplex, which needs no slopes. Its first edges are the parameters' errors."""
        slopes = np.nan_to_num(self._misfits.slopes(start)) * self._first_step
        _, stiffness, directions = np.linalg.svd(slopes, full_matrices=False)
        reach = np.minimum(math.sqrt(1 + start.chi_squared / 10) / np.maximum(stiffness, 1e-9), 1.0)
        edges = reach[:, None] * directions * self._first_step
        least = start.chi_squared

        def chi_squared(z: Array) -> float:
            nonlocal least
            trial = self._misfits.at(start.at + z @ edges)
            # Asking for the rows' statuses is slow, so only a trial that would be the best is asked.
            if trial.chi_squared < least and self._misfits.unanswered(trial):
                return math.inf
            least = min(least, trial.chi_squared)
            self._report(least)
            return trial.chi_squared

        simplex = np.vstack([np.zeros(len(edges)), np.eye(len(edges))])
        limits = {"xatol": 0.1, "fatol": 0.05 + 0.002 * least, "maxfev": _MOST_STEPS * len(edges)}
        found = minimize(chi_squared, simplex[0], method="Nelder-Mead", options=limits | {"initial_simplex": simplex})
        if found.success:
            self._rest = min(self._rest, least)

    def _back_at_starts(self, best: Trial) -> Trial:
        """Put each parameter that the data do not mind back at its start."""
        allowed = best.chi_squared + SAME_CHI_SQUARED
        is_loose = np.linalg.norm(self._misfits.slopes(best) * self._first_step, axis=0) < 0.1
        for k in np.flatnonzero(is_loose):
            values = list(best.values)
            values[k] = self._given.values[k]
            trial = self._misfits.with_values(values)
            if trial.chi_squared <= allowed and self._misfits.unanswered(trial) == self._misfits.unanswered(best):
                best, allowed = trial, min(allowed, trial.chi_squared + SAME_CHI_SQUARED)
        return best

    def run(self) -> tuple[Trial, list[str]]:
        """Return the result, and remarks on how the search has ended."""
        self._from_each_start()
        if not math.isfinite(self._lowest().chi_squared):
            problem = self._given.failure or "the model is too many errors away from the measurements"
            remedy = "delete that row, or start the fit from other values"
            raise InputError(f"{self._misfits.experiment.path}: {problem}, at every start of the fit; {remedy}")
        self._off_plateaus()
        best = self._best()
        if best is not self._lowest():  # there a row has no answer, so that rest does not count
            self._rest = math.inf
        for _ in range(_MOST_SIMPLEXES):
            if self._misfits.unanswered(best) or (self._has_settled(best) and not self._is_at_edge(best)):
                break
            self._rest, before = math.inf, best
            self._feel(best)
            if (best := self._best()).chi_squared > 0.8 * before.chi_squared - 1:
                break
            self._descend(best.at)  # so large a gain may have led into another valley
            best = self._best()
        remarks = [] if self._has_settled(best) else [uncertainty.UNSETTLED]
        if self._is_at_edge(best) and not self._misfits.unanswered(best):
            remarks.append(uncertainty.AT_EDGE)
        return self._back_at_starts(best), remarks

    def _has_settled(self, trial: Trial) -> bool:
        return self._rest <= 1.001 * trial.chi_squared + SAME_CHI_SQUARED


def fit(
    experiment: Experiment, report: Callable[[float], None] = lambda _: None, check: Callable[[], None] = lambda: None
) -> Fit:
    """Fit the experiment's parameters.

    `report` is told the least χ² so far after each step. `check` is called before each solve, and may raise to stop.
    """
    with np.errstate(all="ignore"):  # a trial that overflows is merely a bad one
        misfits = Misfits(experiment, check)
        best, remarks = _Search(misfits, report).run()
        if unanswered := misfits.unanswered(best):
            remarks.append(f"{uncertainty.UNANSWERED} {unanswered}")
        elif rows := misfits.slack_rows(best):
            remarks.append(f"{uncertainty.SLACK} in row {rows[0]}")
        return uncertainty.with_errors(experiment, best, misfits.slopes(best), remarks)
