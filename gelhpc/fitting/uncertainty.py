"""What the measurements leave open of a fit's parameters: their covariance, and remarks on each."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gelhpc.fitting.experiment import Experiment, Fit
from gelhpc.fitting.misfit import Trial
from gelhpc.fitting.parameters import Parameter
from gelhpc.physics.units import Array

#: Each remark follows a parameter's name, and several are joined like this.
AND = ", and "
UNDETERMINED = "is not determined by the data"
HELD = "keeps its start"
TWINNED = "can hardly be told apart from"
UNSETTLED = "has not settled"
AT_EDGE = "lies at an edge beyond which a measured gel jumps to another state or has none"
SLACK = "rests on a slack cell's G, which is no network's, for the modulus"
UNANSWERED = "leaves the model without an answer for the measurement in"
#: Two parameters with a larger correlation are named.
_TWINS = 0.98
#: A parameter whose ordinary step moves the model by fewer errors than this is one that the data cannot move.
_IDLE = 1e-3


def bounds(parameters: Sequence[Parameter]) -> tuple[Array, Array]:
    """The lowest and the highest coordinate of each."""
    low, high = np.array([(one.coordinate(one.low), one.coordinate(one.high)) for one in parameters]).T
    return low, high


def ordinary_step(parameters: Sequence[Parameter]) -> Array:
    """A change in each coordinate that a model notices, but that does not take it far."""
    low, high = bounds(parameters)
    return np.asarray(np.minimum((high - low) / 20, 0.5))


def _covariance(slopes: Array, widths: Array) -> Array:
    """However flat the valley, a parameter lies within its bounds, so each has at most their variance.

    This goes by singular values. The matrix of the normal equations is singular to rounding if one error is tiny.
    """
    spread = widths / math.sqrt(12)
    _, stiffness, directions = np.linalg.svd(slopes * spread, full_matrices=False)
    root = directions * spread / np.hypot(stiffness, 1)[:, None]
    return np.asarray(root.T @ root)


def _remarks_on(parameter: Parameter, at: float, error: float) -> list[str]:
    low, high, remarks = parameter.coordinate(parameter.low), parameter.coordinate(parameter.high), []
    if min(at - low, high - at) < 1e-3 * min(high - low, 10):
        remarks.append(f"is at its bound of {parameter.low if at - low < high - at else parameter.high:g}")
    # A load or an amount has a range of many decades, so its own size counts.
    if error > (0.7 * at if high - low > 100 else min((high - low) / 8, 0.7)):
        remarks.append(UNDETERMINED)
    return remarks


def with_errors(experiment: Experiment, best: Trial, slopes: Array, on_all: list[str]) -> Fit:
    """Make the fit of this trial. The remarks `on_all` hold for every parameter that was fitted.

    A parameter that the data cannot move is held at its start like any key that is not fitted. It has no variance.
    """
    parameters, (low, high) = experiment.parameters, bounds(experiment.parameters)
    is_idle = np.linalg.norm(slopes * ordinary_step(parameters), axis=0) < _IDLE
    is_held = is_idle & np.equal(best.values, [one.start for one in parameters])
    free = np.flatnonzero(~is_held)
    # A fit without a degree of freedom should meet its data. If it cannot, its miss must widen its errors too.
    fit = Fit(best.values, [], best.chi_squared, max(len(experiment.data) - len(free), 1), [])
    covariance = np.zeros((len(parameters), len(parameters)))
    known = np.nan_to_num(slopes[:, free], posinf=0.0, neginf=0.0) / fit.widening
    covariance[np.ix_(free, free)] = _covariance(known, (high - low)[free])
    errors, remarks = np.sqrt(np.diag(covariance)), [[UNDETERMINED, HELD] for _ in parameters]
    for k in free:
        remarks[k] = _remarks_on(parameters[k], best.at[k], errors[k]) + on_all
    for i, j in itertools.permutations(free, 2):
        if abs(covariance[i, j]) > _TWINS * errors[i] * errors[j]:
            remarks[i].append(f"{TWINNED} {parameters[j].name}")
    return replace(fit, covariance=covariance.tolist(), remarks=[AND.join(one) for one in remarks])
