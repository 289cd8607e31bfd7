"""These functions give a fit its covariance, and remark on each parameter that the measurements leave in doubt."""

import itertools
import math
from dataclasses import replace

import numpy as np

from gelhpc import thresholds
from gelhpc.fitting import remarks
from gelhpc.fitting.experiment import Experiment, Fit
from gelhpc.fitting.misfit import Trial
from gelhpc.fitting.parameters import Parameter, bounds, ordinary_steps
from gelhpc.physics.units import Array

#: A coordinate with a wider range than this is a load or an amount, whose range spans many decades.
_VAST_RANGE = 100


def _free_parameters(experiment: Experiment, best: Trial, slopes: Array) -> Array:
    """Return the indices of the parameters, without those that the data cannot move and that are at their start."""
    effects = np.linalg.norm(slopes * ordinary_steps(experiment.parameters), axis=0)
    is_held = (effects < thresholds.FIT_IDLE_ERRORS) & np.equal(best.values, experiment.starts)
    return np.flatnonzero(~is_held)


def _covariance(slopes: Array, ranges: Array) -> Array:
    """Return the covariance of coordinates that have these slopes of the misfits, and these ranges between bounds.

    However flat the valley of χ² is, each has at most the variance of a uniform distribution over its range.
    We use singular values, since the matrix of the normal equations is singular to rounding if one error is tiny.
    """
    uniform_errors = ranges / math.sqrt(12)
    # With more parameters than measurements, rows of zeros keep the directions that nothing decides.
    slopes = np.pad(slopes, ((0, max(len(ranges) - len(slopes), 0)), (0, 0)))
    _, stiffness, directions = np.linalg.svd(slopes * uniform_errors, full_matrices=False)
    root = directions * uniform_errors / np.hypot(stiffness, 1)[:, None]
    return np.asarray(root.T @ root)


def _remarks_on(parameter: Parameter, coordinate: float, error: float) -> list[str]:
    """Say whether the parameter is at a bound, and whether the error of its coordinate leaves it undetermined."""
    low = parameter.coordinate(parameter.low)
    high = parameter.coordinate(parameter.high)
    words = []
    if min(coordinate - low, high - coordinate) < thresholds.FIT_NEAR_BOUND * min(high - low, 10):
        bound = parameter.low if coordinate - low < high - coordinate else parameter.high
        words.append(f"{remarks.AT_BOUND} {bound:g}")
    if high - low > _VAST_RANGE:
        largest_error = thresholds.FIT_UNDETERMINED_ERROR * coordinate
    else:
        largest_error = min(thresholds.FIT_UNDETERMINED_SHARE * (high - low), thresholds.FIT_UNDETERMINED_ERROR)
    if error > largest_error:
        words.append(remarks.UNDETERMINED)
    return words


def _all_remarks(experiment: Experiment, best: Trial, covariance: Array, free: Array, on_all: list[str]) -> list[str]:
    """Return the joined remarks on each parameter. `free` has the indices of those that were fitted."""
    parameters = experiment.parameters
    errors = np.sqrt(np.diag(covariance))
    words = [[remarks.UNDETERMINED, remarks.HELD] for _ in parameters]
    for index in free:
        words[index] = _remarks_on(parameters[index], best.coordinates[index], errors[index]) + on_all
    for index, other in itertools.permutations(free, 2):
        if abs(covariance[index, other]) > thresholds.FIT_TWIN_CORRELATION * errors[index] * errors[other]:
            words[index].append(f"{remarks.TWINNED} {parameters[other].name}")
    return [remarks.AND.join(on_one) for on_one in words]


def with_errors(experiment: Experiment, best: Trial, slopes: Array, on_all: list[str]) -> Fit:
    """Make the fit of this trial. The remarks `on_all` hold for every parameter that was fitted.

    A parameter that the data cannot move is held at its start, like any key that is not fitted. It has no variance.
    """
    free = _free_parameters(experiment, best, slopes)
    # A fit without a degree of freedom should meet its data. If it cannot, its miss must widen its errors too.
    freedom = max(len(experiment.data) - len(free), 1)
    fit = Fit(best.values, covariance=[], chi_squared=best.chi_squared, freedom=freedom, remarks=[])

    low, high = bounds(experiment.parameters)
    finite_slopes = np.nan_to_num(slopes[:, free], posinf=0.0, neginf=0.0)
    covariance = np.zeros((len(low), len(low)))
    covariance[np.ix_(free, free)] = _covariance(finite_slopes / fit.widening, (high - low)[free])
    words = _all_remarks(experiment, best, covariance, free, on_all)
    return replace(fit, covariance=covariance.tolist(), remarks=words)
