"""A trial says how far a mean-field model is from the measurements at one set of parameters, and how that changes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from gelhpc import thresholds
from gelhpc.fitting import solved_gel
from gelhpc.fitting.experiment import SHEAR_MODULUS, DataPoint, Experiment
from gelhpc.fitting.journal import Journal
from gelhpc.fitting.parameters import coordinates
from gelhpc.fitting.solved_gel import SolvedGel
from gelhpc.measure.failures import reason
from gelhpc.physics.units import Array

#: The gels of a trial, one for each distinct set of conditions, by `DataPoint.conditions_id`.
Gels = dict[int, SolvedGel]


def misfit(measured: float, error: float, model: float) -> float:
    """Return the model's distance from a measurement, in units of the measurement's error.

    The distance is that of the logarithms, since uptakes span decades. Under a hundredth of the measured value,
    the logarithm gives way to a function that also takes a model value of zero or less.

    >>> round(misfit(30, 1.5, 33), 2)
    1.91
    """
    ratio = model / measured
    relative = math.log(ratio) if ratio > 0.01 else math.log(0.01) + math.asinh(100 * ratio - 1)
    return relative * measured / error


def _misfit_of(point: DataPoint, gel: SolvedGel) -> float:
    return misfit(point.value, point.error, gel.value_of(point.quantity))


@dataclass(eq=False)
class Trial:
    """A trial is one set of parameters at which the model has been compared with the measurements."""

    #: The parameters in the coordinates that the search varies.
    coordinates: Array
    #: The parameters as they are stored and shown.
    values: list[float]
    gels: Gels
    #: The misfit of each measurement.
    misfits: Array
    #: The reason why the model could not be solved, if it could not. The misfits are then infinite.
    failure: str = ""
    #: The results of `Trials.slopes` and `Trials.unanswered`, once those have been asked.
    slopes: Array | None = None
    unanswered: str | None = None

    @property
    def chi_squared(self) -> float:
        return float(self.misfits @ self.misfits)

    def jumps_to(self, other: "Trial") -> bool:
        """Return whether any gel is in another state in the `other` trial, which must be close to this one."""
        shared = self.gels.keys() & other.gels.keys()
        return any(abs(self.gels[key].x - other.gels[key].x) > thresholds.FIT_JUMP for key in shared)


class Trials:
    """This class tries parameters and keeps every trial. It calls `check` before each solve, which may raise."""

    def __init__(
        self, experiment: Experiment, check: Callable[[], None] = lambda: None, journal: Journal | None = None
    ) -> None:
        self.experiment = experiment
        self._check = check
        self._journal = Journal() if journal is None else journal
        #: The first measurement at each set of conditions. The gels are solved in this order.
        self._first_points = {point.conditions_id: point for point in reversed(experiment.data)}
        self._by_values: dict[tuple[float, ...], Trial] = {}
        #: The gels of the last trial whose slopes were taken. The next solves start from them.
        self._latest_gels: Gels = {}

    @property
    def so_far(self) -> list[Trial]:
        return list(self._by_values.values())

    def of(self, experiment: Experiment) -> "Trials":
        """Return the trials of the same measurements with other parameters, which go on from these."""
        others = Trials(experiment, self._check, self._journal)
        others._latest_gels = self._latest_gels
        return others

    def _values_at(self, place: Array) -> list[float]:
        """Return the values at these coordinates. They are rounded, so that a result is exactly a trial."""
        pairs = zip(self.experiment.parameters, place, strict=True)
        return [float(f"{parameter.value(coordinate):.8g}") for parameter, coordinate in pairs]

    def at(self, place: Array) -> Trial:
        return self.with_values(self._values_at(place))

    def value_at(self, point: DataPoint, place: Array) -> float:
        """Return the model's value of one measurement at these coordinates, or NaN if it has none."""
        self._check()
        try:
            return float(self._solved(point, self._values_at(place)).value_of(point.quantity))
        except Exception:
            return math.nan

    def _solved(self, point: DataPoint, values: list[float]) -> SolvedGel:
        case = self.experiment.at(point.values, values)
        before = self._latest_gels.get(point.conditions_id)
        if case.sample and before and before.case == case:
            return before  # only another sample's parameters have changed
        return self._journal.gel(f"{point.row} {values}", case, partial(solved_gel.solve, case, before))

    def with_values(self, values: Sequence[float]) -> Trial:
        """Return the trial with these values of the parameters. No trial is made twice."""
        if tuple(values) not in self._by_values:
            self._by_values[tuple(values)] = self._new_trial(list(values))
        return self._by_values[tuple(values)]

    def _misfits(self, gels: Gels) -> Array:
        return np.array([_misfit_of(point, gels[point.conditions_id]) for point in self.experiment.data])

    def _new_trial(self, values: list[float]) -> Trial:
        place = coordinates(self.experiment.parameters, values)
        gels = {}
        for key, point in self._first_points.items():
            self._check()
            try:
                gels[key] = self._solved(point, values)
                if not math.isfinite(_misfit_of(point, gels[key])):
                    raise ArithmeticError("the model gives no finite answer")
            except Exception as error:
                infinite = np.full(len(self.experiment.data), np.inf)
                return Trial(place, values, {}, infinite, failure=f"row {point.row}: {reason(error)}")
        return Trial(place, values, gels, self._misfits(gels))

    def slopes(self, trial: Trial) -> Array:
        """Return the slope of each misfit along each coordinate, with a column for each parameter.

        A column is NaN if the model has no answer one small step further.
        """
        if trial.slopes is None:
            trial.slopes = np.column_stack([self._slopes_along(index, trial) for index in range(len(trial.values))])
            self._latest_gels = trial.gels
        return trial.slopes

    def _slopes_along(self, index: int, trial: Trial) -> Array:
        parameter = self.experiment.parameters[index]
        step = parameter.slope_step(trial.coordinates[index])
        values = list(trial.values)
        values[index] = parameter.value(trial.coordinates[index] + step)
        nearby_gels = {}
        for key in trial.gels:
            self._check()
            point, gel = self._first_points[key], trial.gels[key]
            name = f"slope {point.row} {values}"
            try:
                if index == 0:  # a gel's own slopes serve all parameters
                    gel = trial.gels[key] = self._journal.gel(name, gel.case, partial(solved_gel.with_slopes, gel))
                case = self.experiment.at(point.values, values)
                nearby_gels[key] = self._journal.gel(name, case, partial(solved_gel.solve_nearby, case, gel))
            except Exception:
                return np.full(len(self.experiment.data), np.nan)
        return np.asarray((self._misfits(nearby_gels) - trial.misfits) / step)

    def unanswered(self, trial: Trial) -> str:
        """Name a measurement whose row would not be ``ok``, as in a bath that is too small, or return an empty text.

        Such a gel still has a misfit, by which a search finds its way out.
        """
        if trial.unanswered is None:
            trial.unanswered = trial.failure or self._first_unanswered(trial)
        return trial.unanswered

    def _first_unanswered(self, trial: Trial) -> str:
        for key, point in self._first_points.items():
            self._check()
            try:
                name = f"status {point.row} {trial.values}"
                status = self._journal.kept(name, partial(solved_gel.row_status, trial.gels[key]))
            except Exception:
                status = "failed"
            if status != "ok":
                # This gel is likely to fail in the next trial too, so it moves to the front.
                self._first_points = {key: point} | self._first_points
                return f"row {point.row} ({status})"
        return ""

    def slack_rows(self, trial: Trial) -> list[int]:
        """Return the rows with a measured modulus where the model's cell is slack. Every gel must have an answer."""
        moduli = [point for point in self.experiment.data if point.quantity == SHEAR_MODULUS]
        return [point.row for point in moduli if solved_gel.is_slack(trial.gels[point.conditions_id])]
