"""How far a mean-field model is from the measurements at one set of parameters, and how fast that changes.

Every gel is in its stable state, since that is the one which its row will show.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gelhpc.cases.case import Case
from gelhpc.fitting.experiment import Datum, Experiment
from gelhpc.meanfield import solver
from gelhpc.meanfield.balance import THETA, Balance
from gelhpc.measure import shear_caveats, solved, verdict
from gelhpc.measure.failures import reason
from gelhpc.physics.units import Array

#: Slopes come from a step of this size, in a parameter's coordinate and in the balance's x.
_STEP = 1e-4
#: A gel whose x changes by more than this between two close trials has jumped to another state.
_JUMP = 0.5


def misfit(measured: float, error: float, model: float) -> float:
    """The model's distance from a measurement, in its errors.

    It is relative, since uptakes span decades. Under a hundredth of the measured value the logarithm gives way to a
    function that also takes a model value of zero or less.

    >>> round(misfit(30, 1.5, 33), 2)
    1.91
    """
    ratio = model / measured
    relative = math.log(ratio) if ratio > 0.01 else math.log(0.01) + math.asinh(100 * ratio - 1)
    return relative * measured / error


class _Solved(NamedTuple):
    case: Case
    x: float
    #: The liquid in a closed bath.
    liquid: Array | None
    #: The work, ln V and G.
    level: Array
    #: Their slopes along x, if the gel is in balance and they have been asked for.
    slopes: Array | None = None


def _level(balance: Balance, x: float) -> Array:
    point = balance.at(x)
    return np.array([point.overpressure * point.volume, math.log(point.volume), point.shear])


def _balance(case: Case, like: _Solved | None) -> Balance:
    balance = solver.balance_of(case.curve, tolerance=1e-9)
    balance.start_from(like.liquid if like else None)
    return balance


def _solved(case: Case, before: _Solved | None) -> _Solved:
    """Solve a gel. One that has no second state to go to starts from where it was `before`, which is quicker."""
    balance, x = _balance(case, before), None
    if before and before.slopes is not None and (case.gel.chi or 0) <= THETA:
        x = balance.near(before.x, before.slopes[0], 1e-7)
    if x is None:
        x = balance.stable()
    return _Solved(case, x, balance.state, _level(balance, x))


def _with_slopes(gel: _Solved) -> _Solved:
    balance = _balance(gel.case, gel)
    if not (balance.is_inside(gel.x) and balance.is_inside(gel.x + _STEP)):
        return gel
    slopes = (_level(balance, gel.x + _STEP) - gel.level) / _STEP
    return gel._replace(slopes=slopes if slopes[0] < 0 else None)


def _nudged(case: Case, gel: _Solved) -> _Solved:
    """Solve a case that differs very little from this gel, by one step of Newton's method."""
    if case.curve == gel.case.curve:
        return gel._replace(case=case)
    if gel.slopes is None:
        return _solved(case, gel)
    level = _level(_balance(case, gel), gel.x)
    return gel._replace(case=case, level=level - gel.slopes * (level[0] - gel.level[0]) / gel.slopes[0])


def _misfit_of(datum: Datum, gel: _Solved) -> float:
    case, (_, log_volume, shear) = gel.case, gel.level
    swelling = case.mass_swelling(math.exp(log_volume))
    model = {"Q_m": swelling, "uptake": case.uptake(swelling), "shear_modulus_kPa": shear * case.gel.units.kpa}
    return misfit(datum.value, datum.error, model[datum.quantity])


def _status(gel: _Solved) -> str:
    """The status of this gel's row, which is solved afresh. On the very edge of a transition that may end elsewhere."""
    solution = solver.at_crossings(gel.case.curve)
    if flaw := solved.flaw(gel.case, solution):
        return flaw.status  # the verdict would spend time on a remedy
    result = verdict.of_solution(gel.case, solution).equilibrium
    if result.status == "ok" and abs(math.log(result.volume.value) - gel.level[1]) > 1e-3:
        return "multiple_crossings"
    return result.status


@dataclass(eq=False)
class Trial:
    """One set of parameters that has been tried."""

    #: The parameters in their coordinates, and as they are stored and shown.
    at: Array
    values: list[float]
    #: One for each distinct set of conditions, and one misfit for each measurement.
    gels: dict[int, _Solved]
    misfits: Array
    #: Why the model could not be solved. The misfits are then infinite.
    failure: str = ""
    #: These two are found when they are asked for.
    slopes: Array | None = None
    unanswered: str | None = None

    @property
    def chi_squared(self) -> float:
        return float(self.misfits @ self.misfits)

    def jumps_to(self, other: "Trial") -> bool:
        return any(abs(gel.x - other.gels[key].x) > _JUMP for key, gel in self.gels.items() if key in other.gels)


class Misfits:
    """It tries parameters, and keeps every trial. `check` is called before each solve, and may raise to stop."""

    def __init__(self, experiment: Experiment, check: Callable[[], None] = lambda: None) -> None:
        self.experiment, self._check = experiment, check
        #: The first measurement at each set of conditions.
        self._firsts = {id(datum.values): datum for datum in reversed(experiment.data)}
        self._trials: dict[tuple[float, ...], Trial] = {}
        self._latest: dict[int, _Solved] = {}

    @property
    def trials(self) -> list[Trial]:
        return list(self._trials.values())

    def _all(self, gels: dict[int, _Solved]) -> Array:
        return np.array([_misfit_of(datum, gels[id(datum.values)]) for datum in self.experiment.data])

    def at(self, at: Array) -> Trial:
        """Try the parameters at these coordinates. They are rounded first, so that a result is exactly a trial."""
        pairs = zip(self.experiment.parameters, at, strict=True)
        return self.with_values([float(f"{parameter.value(one):.8g}") for parameter, one in pairs])

    def with_values(self, values: Sequence[float]) -> Trial:
        if tuple(values) not in self._trials:
            self._trials[tuple(values)] = self._tried(list(values))
        return self._trials[tuple(values)]

    def _tried(self, values: list[float]) -> Trial:
        at = np.array([one.coordinate(value) for one, value in zip(self.experiment.parameters, values, strict=True)])
        gels = {}
        for key, datum in self._firsts.items():
            self._check()
            try:
                gels[key] = _solved(self.experiment.at(datum.values, values), self._latest.get(key))
                if not math.isfinite(_misfit_of(datum, gels[key])):
                    raise ArithmeticError("the model gives no finite answer")
            except Exception as error:
                return Trial(
                    at, values, {}, np.full(len(self.experiment.data), np.inf), f"row {datum.row}: {reason(error)}"
                )
        return Trial(at, values, gels, self._all(gels))

    def slopes(self, trial: Trial) -> Array:
        """The slope of each misfit along each coordinate. Where the model has no answer next door, it is NaN."""
        if trial.slopes is None:
            columns = [self._slopes_along(k, trial) for k in range(len(trial.at))]
            trial.slopes, self._latest = np.column_stack(columns), trial.gels
        return trial.slopes

    def _slopes_along(self, k: int, trial: Trial) -> Array:
        parameter, values, gels = self.experiment.parameters[k], list(trial.values), {}
        step = _STEP if trial.at[k] + _STEP < parameter.coordinate(parameter.high) else -_STEP
        values[k] = parameter.value(trial.at[k] + step)
        for key, gel in trial.gels.items():
            self._check()
            try:
                if k == 0:
                    gel = trial.gels[key] = _with_slopes(gel)
                gels[key] = _nudged(self.experiment.at(self._firsts[key].values, values), gel)
            except Exception:
                return np.full(len(self.experiment.data), np.nan)
        return np.asarray((self._all(gels) - trial.misfits) / step)

    def unanswered(self, trial: Trial) -> str:
        """Name a measurement whose row would not be ``ok``, as in a bath that is too small. It is empty if none is.

        Such a gel still has a misfit, by which a search finds its way out.
        """
        if trial.unanswered is None:
            trial.unanswered = trial.failure
            for key in list(self._firsts) if not trial.failure else []:
                self._check()
                try:
                    status = _status(trial.gels[key])
                except Exception:
                    status = "failed"
                if status != "ok":
                    trial.unanswered = f"row {self._firsts[key].row} ({status})"
                    # It is likely to fail in the next trial too, so it goes first.
                    self._firsts = {key: self._firsts[key]} | self._firsts
                    break
        return trial.unanswered

    def slack_rows(self, trial: Trial) -> list[int]:
        """The rows with a measured modulus where the model's cell is slack. Every gel must have an answer."""
        rows = []
        for datum in (datum for datum in self.experiment.data if datum.quantity == "shear_modulus_kPa"):
            case = trial.gels[id(datum.values)].case
            outcome = verdict.of_solution(case, solver.at_crossings(case.curve))
            if shear_caveats.shear_status(outcome, None) == "slack":
                rows.append(datum.row)
        return rows
