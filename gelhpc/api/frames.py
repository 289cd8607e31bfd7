"""These functions find a row's frames, and average a user's function over them."""

import logging
import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gelhpc.analysis.series import Estimate
from gelhpc.errors import InputError
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.trajectory import Shot, Trajectory
from gelhpc.physics.units import Array
from gelhpc.structure.frame import Frame

_log = logging.getLogger("gelhpc")


def outcome_at(outcomes: Sequence[Outcome], row: Any, function: str) -> Outcome:
    """Return the outcome that the argument `row` of this public function names."""
    count = len(outcomes)
    if not (isinstance(row, numbers.Integral) and -count <= int(row) < count):
        raise InputError(f"{function}: row: there is no row {row!r}; use 0 to {count - 1}")
    return outcomes[int(row)]


def _listed_extension(outcome: Outcome, extension: Any, function: str) -> float | None:
    """Return the listed extension that the argument means, or None for the equilibrium."""
    listed = outcome.case.extensions or ()
    if not listed:
        if extension is not None:
            raise InputError(f"{function}: extension: this row's frames are at its equilibrium; leave `extension` out")
        return None
    if extension is None and len(listed) == 1:
        return listed[0]
    for candidate in listed:
        if isinstance(extension, numbers.Real) and math.isclose(candidate, extension, rel_tol=1e-9):
            return candidate
    problem = "is missing" if extension is None else f"{extension!r} is not listed"
    raise InputError(f"{function}: extension: {problem}; use one of {', '.join(map(str, listed))}")


def _why_no_frames(outcome: Outcome) -> str:
    case, result = outcome.case, outcome.equilibrium
    if "trajectory" not in case.model.keys:
        return f"the model {case.model.name} has no particles; choose a simulated row, such as one of periodic_gel"
    if not case.trajectory:
        return "add `trajectory: 200` to the campaign, and run it again"
    if outcome.frame_problems:
        return outcome.frame_problems[0]
    if result.status in ("ok", "incomplete") or (case.extensions and result.status != "failed"):
        return "they have not run yet, and `gelhpc run` goes on"
    return f"its status is {result.status} ({result.detail})"


def trajectory_of(outcomes: Sequence[Outcome], row: Any, extension: Any, function: str) -> Trajectory:
    """Return the trajectory that the arguments of this public function name, and warn if it is doubtful."""
    outcome = outcome_at(outcomes, row, function)
    listed = _listed_extension(outcome, extension, function) if outcome.case.trajectory else None
    found = next((trajectory for trajectory in outcome.trajectories if trajectory.listed == listed), None)
    if found is None:
        raise InputError(f"{function}: row {row} has no frames: {_why_no_frames(outcome)}")
    if len(found) < outcome.frames_asked:
        _log.warning("%s: row %s has only %d of its %d frames", function, row, len(found), outcome.frames_asked)
    if not found.is_settled:
        _log.warning("%s: the frames of row %s drift or change slowly, so errors may be too small", function, row)
    return found


class _UsersMeasure:
    """This calls a user's function on each frame, and checks what it returns."""

    def __init__(self, function: Callable[[Frame], Any], row: int) -> None:
        self._function = function
        self._row = row
        self.shape: tuple[int, ...] | None = None
        #: The first frame with a value that is not finite, and the first failure at a neighbouring volume.
        self.first_gap: str | None = None
        self.neighbours_failure: str | None = None

    def _name(self, shot: Shot) -> str:
        if shot.number is None:
            return "a frame at a neighbouring volume"
        realisation = f" in realisation {shot.frame.realisation}" if shot.frame.realisation else ""
        return f"frame {shot.number} of row {self._row} (at {shot.frame.time:g} τ{realisation})"

    def _values(self, shot: Shot) -> Array:
        try:
            returned = self._function(shot.frame)
        except Exception as error:
            problem = f"{type(error).__name__}: {error}"
            raise InputError(f"average: the function failed on {self._name(shot)}: {problem}") from error
        try:
            values = np.asarray(returned)
        except ValueError:
            values = np.asarray(None)
        if values.dtype.kind not in "biuf":
            remedy = "return a real number, or an array of them"
            raise InputError(f"average: the function returned {returned!r:.60} on {self._name(shot)}; {remedy}")
        if self.shape not in (None, values.shape):
            change = f"the shape {values.shape} on {self._name(shot)}, and {self.shape} before"
            raise InputError(f"average: the function returned {change}; use one shape, such as a histogram's")
        self.shape = values.shape
        return np.ma.filled(np.ma.asarray(returned, dtype=float), np.nan).ravel()

    def __call__(self, shot: Shot) -> Array | None:
        try:
            values = self._values(shot)
        except InputError as error:
            if shot.number is not None:
                raise
            self.neighbours_failure = self.neighbours_failure or str(error)
            return None
        is_finite = np.isfinite(values)
        if shot.number is not None and not is_finite.all():
            self.first_gap = self.first_gap or self._name(shot)
        return np.array([np.where(is_finite, values, 0.0), is_finite])


def average(function: Callable[[Frame], Any], trajectory: Trajectory, row: int) -> Estimate:
    measure = _UsersMeasure(function, row)
    value, error, _ = trajectory.mean(measure)
    if measure.first_gap:
        _log.warning("average: values that are not finite are left out, first on %s", measure.first_gap)
    if measure.neighbours_failure:
        _log.warning("%s. So the error may lack that of the equilibrium's volume.", measure.neighbours_failure)
    if measure.shape == ():
        return Estimate(float(value[0]), float(error[0]))
    return Estimate(value.reshape(measure.shape), error.reshape(measure.shape))  # type: ignore[arg-type]
