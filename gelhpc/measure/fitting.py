"""The parameters that bring a mean-field model nearest to the measurements, and what the data leave open."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from gelhpc.config.case import Case
from gelhpc.config.study import Datum, Fit, Study
from gelhpc.errors import UNSOLVABLE, InputError
from gelhpc.models import meanfield
from gelhpc.models.balance import Balance
from gelhpc.physics.units import Array

#: In a parameter's coordinate, and in x.
_STEP = 1e-4
#: A pull towards the middle of the bounds, as by so many times their width, gives a flat valley one lowest point.
_PULL = 3.0
#: A fit that scatters more, over its errors, is tried again from other starts.
_POOR = 3.0
_MOST_STEPS, _TWINNED = 40, 0.98


def observed(case: Case, quantity: str, volume: float, shear: float) -> float:
    swelling = case.mass_swelling(volume)
    return {"Q_m": swelling, "uptake": case.uptake(swelling)}.get(quantity, shear * case.gel.units.kpa)


class _Solved(NamedTuple):
    case: Case
    x: float
    state: Array | None
    #: The work, ln V and G; and their slopes along x, if the gel is in balance and they have been asked for.
    level: Array
    slopes: Array | None = None


def _level(balance: Balance, x: float) -> Array:
    point = balance.at(x)
    return np.array([point.overpressure * point.volume, math.log(point.volume), point.shear])


def _balance(case: Case, before: _Solved | None) -> Balance:
    balance = meanfield.balance_of(case.curve, tolerance=1e-9)
    balance.start_from(before and before.state)
    return balance


def _solved(case: Case, before: _Solved | None) -> _Solved:
    """On the branch that it was on before, which is quick and keeps the misfit smooth."""
    balance = _balance(case, before)
    x = balance.near(before.x, before.slopes[0], 1e-7) if before and before.slopes is not None else None
    x = balance.stable() if x is None else x
    return _Solved(case, x, balance.state, _level(balance, x))


def _with_slopes(one: _Solved) -> _Solved:
    if not (balance := _balance(one.case, one)).is_inside(one.x + _STEP):
        return one
    slopes = (_level(balance, one.x + _STEP) - one.level) / _STEP
    return one._replace(slopes=slopes if slopes[0] < 0 else None)


def _nudged(case: Case, one: _Solved) -> Array:
    """The level of a case that differs a little, by one step of Newton's."""
    if case.curve == one.case.curve:
        return one.level
    if one.slopes is None:
        return _solved(case, one).level
    level = _level(_balance(case, one), one.x)
    return np.asarray(level - one.slopes * (level[0] - one.level[0]) / one.slopes[0])


def _misfit(datum: Datum, case: Case, level: Array) -> float:
    """Relative, since uptakes span decades. Under a hundredth of the measured value the logarithm goes on straight."""
    ratio = observed(case, datum.quantity, math.exp(level[1]), level[2]) / datum.value
    return (
        (math.log(ratio) if ratio > 0.01 else math.log(0.01) + math.asinh(100 * ratio - 1)) * datum.value / datum.error
    )


class _Optimum(NamedTuple):
    chi_squared: float
    at: Array
    slopes: Array
    #: Whether the search has ended, with every gel in its stable state.
    settled: bool


class _Problem:
    def __init__(self, study: Study, report: Callable[[float], None]) -> None:
        self._study, self._report, self._states = study, report, {id(one.values): one.values for one in study.data}
        self.low, self.high = np.array([[p.coordinate(end) for end in (p.low, p.high)] for p in study.parameters]).T
        self._accepted: dict[int, _Solved] = {}
        self._tried: dict[int, _Solved] = {}

    def _cases(self, at: Array) -> dict[int, Case]:
        numbers = [parameter.value(one) for parameter, one in zip(self._study.parameters, at, strict=True)]
        return {key: self._study.at(values, numbers) for key, values in self._states.items()}

    def _all(self, at: Array, cases: dict[int, Case], levels: dict[int, Array]) -> Array:
        misfits = [_misfit(one, cases[id(one.values)], levels[id(one.values)]) for one in self._study.data]
        return np.append(misfits, (at - (self.low + self.high) / 2) / (_PULL * (self.high - self.low)))

    def forget(self) -> None:
        self._accepted = {}

    def misfits(self, at: Array) -> Array:
        try:
            cases = self._cases(at)
            self._tried = {key: _solved(case, self._accepted.get(key)) for key, case in cases.items()}
        except UNSOLVABLE:
            return np.full(len(self._study.data) + len(at), np.inf)
        return self._all(at, cases, {key: one.level for key, one in self._tried.items()})

    def slopes(self, at: Array) -> Array:
        """At the point that was tried last."""
        self._accepted = solved = {key: _with_slopes(one) for key, one in self._tried.items()}
        here, columns = (
            self._all(at, {k: one.case for k, one in solved.items()}, {k: one.level for k, one in solved.items()}),
            [],
        )
        for step in np.diag(np.where(at + _STEP < self.high, _STEP, -_STEP)):
            cases = self._cases(at + step)
            there = self._all(at + step, cases, {key: _nudged(case, solved[key]) for key, case in cases.items()})
            columns.append((there - here) / step.sum())
        self._report(float(here @ here))
        return np.column_stack(columns)

    def _search(self, at: Array, scale: Array) -> Any:
        """Its first step is as long as its start is far from zero, so it counts from the start."""
        return least_squares(
            lambda z: self.misfits(at + scale * z),
            0 * at,
            lambda z: self.slopes(at + scale * z) * scale,
            ((self.low - at) / scale, (self.high - at) / scale),
            ftol=1e-4,
            xtol=1e-6,
            gtol=1e-5,
            max_nfev=_MOST_STEPS,
        )

    def optimum(self, start: Array) -> _Optimum | None:
        try:
            return self._optimum(start)
        except UNSOLVABLE:
            return None

    def _optimum(self, start: Array) -> _Optimum | None:
        at, scale = np.clip(start, self.low + 1e-6, self.high - 1e-6), np.minimum((self.high - self.low) / 20, 0.5)
        self.forget()
        if not np.isfinite(self.misfits(at)).all():
            return None
        for _ in range(3):
            found = self._search(at, scale)
            self.forget()
            at = at + scale * found.x
            misfits = self.misfits(at)
            if settled := bool(found.success and np.allclose(misfits, found.fun, atol=0.01)):
                break
        return _Optimum(float(np.sum(misfits[: len(self._study.data)] ** 2)), at, found.jac / scale, settled)


def _remarks(study: Study, at: Array, covariance: Array, ends: Array) -> list[str]:
    errors, remarks = np.sqrt(np.diag(covariance)), [list[str]() for _ in at]
    for k, (parameter, (low, high)) in enumerate(zip(study.parameters, ends.T, strict=True)):
        if min(at[k] - low, high - at[k]) < 1e-3 * min(high - low, 10):
            remarks[k].append(f"is at its bound of {parameter.low if at[k] - low < high - at[k] else parameter.high:g}")
        # A load or an amount has a range of many decades, so its own size counts.
        if errors[k] > (0.7 * at[k] if high - low > 100 else min((high - low) / 8, 0.7)):
            remarks[k].append("is not determined by the data")
    for i, j in itertools.permutations(range(len(at)), 2):
        if abs(covariance[i, j]) > _TWINNED * errors[i] * errors[j]:
            remarks[i].append(f"can hardly be told apart from {study.parameters[j].name}")
    return [", and ".join(one) for one in remarks]


def _best(study: Study, problem: _Problem, usual: Array) -> _Optimum:
    """From the given start; and while the fit is poor, from the usual one and from that made smaller and larger."""
    first = np.array([parameter.coordinate(parameter.start) for parameter in study.parameters])
    wide = np.array([1.4 * parameter.is_logarithmic for parameter in study.parameters])
    others = [one for one in (usual, usual + wide, usual - wide) if not np.allclose(one, first)]
    found, good = list[_Optimum](), _POOR**2 * max(len(study.data) - len(first), 0.01)
    for start in (first, *others):
        found = sorted([*found, *filter(None, [problem.optimum(start)])], key=lambda one: one.chi_squared)
        # Two starts that end alike have found what there is.
        if found and (
            found[0].chi_squared < good or (found[1:] and found[1].chi_squared < 1.01 * found[0].chi_squared)
        ):
            break
    if not found:
        raise InputError(f"{study.path}: the model has no answer at these starting values; use less extreme ones")
    # A search can stall on a plateau, as that of a very large log K.
    best = found[0]
    stalled = (np.linalg.norm(best.slopes, axis=0) < 0.5) & (np.abs(best.at - usual) > 1)
    again = problem.optimum(np.where(stalled, usual, best.at)) if stalled.any() else None
    return again if again and again.chi_squared < best.chi_squared + 0.5 else best


def fit(study: Study, report: Callable[[float], None] = lambda _: None) -> Fit:
    """`report` is told χ² after each step."""
    problem, usual = _Problem(study, report), np.array([one.coordinate(one.usual) for one in study.parameters])
    chi_squared, at, slopes, settled = _best(study, problem, usual)
    result = Fit([], [], chi_squared, len(study.data) - len(at), [])
    # However flat the valley, a parameter lies within its bounds.
    weights = np.append(np.full(len(study.data), 1 / result.widening), np.full(len(at), _PULL * math.sqrt(12)))
    covariance = np.linalg.inv((weighted := weights[:, None] * slopes).T @ weighted)
    remarks = _remarks(study, at, covariance, np.array([problem.low, problem.high]))
    remarks = remarks if settled else [", and ".join(filter(None, (one, "has not settled"))) for one in remarks]
    values = [float(f"{parameter.value(one):.8g}") for parameter, one in zip(study.parameters, at, strict=True)]
    return replace(result, values=values, covariance=covariance.tolist(), remarks=remarks)
