"""Loops in a P–V curve: the volumes that coexist by Maxwell's construction, and the state that is stable."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from gelhpc import thresholds
from gelhpc.analysis.curve import Curve
from gelhpc.analysis.series import Estimate
from gelhpc.physics.units import Array

#: The number of volumes at which the interpolated curve is integrated.
_FINE_POINTS = 1500


@dataclass(frozen=True)
class Coexistence:
    """Two volumes that coexist under the load `overpressure`.

    A volume beyond the curve's ends is NaN, and the load is then only a bound.
    """

    collapsed: Estimate
    swollen: Estimate
    overpressure: Estimate
    #: The state of the gel without a load: ``collapsed``, ``swollen``, or ``undecided`` if the errors leave it open.
    stable: str
    #: The indices of the points with the loop's lowest and highest pressure.
    turns: tuple[int, int]


def _turns(pressure: Array, error: Array) -> tuple[int, int] | None:
    """Return the indices of a loop's lowest and highest pressure, or None if the pressure nowhere rises clearly."""
    rise = np.triu(pressure[None, :] - pressure[:, None]) - thresholds.LOOP_RISE_ERRORS * np.hypot.outer(error, error)
    if not rise.max() > 1e-9 * np.abs(pressure).min():
        return None
    _, end_of_largest_rise = np.unravel_index(np.argmax(rise), rise.shape)
    low = int(np.argmin(pressure[:end_of_largest_rise]))
    return low, low + int(np.argmax(pressure[low:]))


def _equal_areas(volumes: Array, pressure: Array, divide: float) -> tuple[float, float, float]:
    """Return the coexisting volumes below and above the volume `divide`, and the load under which they coexist."""
    fine_volumes = np.geomspace(volumes[0], volumes[-1], _FINE_POINTS)
    work = PchipInterpolator(np.log(volumes), pressure * volumes)(np.log(fine_volumes))
    fine_pressure = work / fine_volumes
    free_energy = -cumulative_trapezoid(work, np.log(fine_volumes), initial=0)
    split = int(np.clip(np.searchsorted(fine_volumes, divide), 1, _FINE_POINTS - 1))

    def enthalpy_gap(load: float) -> float:
        enthalpy = free_energy + load * fine_volumes
        return float(enthalpy[:split].min() - enthalpy[split:].min())

    load = brentq(enthalpy_gap, fine_pressure.min(), fine_pressure.max(), xtol=1e-12 * np.ptp(fine_pressure))

    def volume_near(index: int) -> float:
        if not 0 < index < _FINE_POINTS - 1:
            return math.nan
        neighbours = [index + 1, index - 1]  # in the order of rising pressure
        return float(np.interp(load, fine_pressure[neighbours], fine_volumes[neighbours]))

    enthalpy = free_energy + load * fine_volumes
    collapsed = volume_near(int(enthalpy[:split].argmin()))
    swollen = volume_near(split + int(enthalpy[split:].argmin()))
    return collapsed, swollen, load


def _scatter(volumes: Array, overpressure: Array, error: Array, shared_error: Array, divide: float) -> Array:
    """Return the scatter of the three values of `_equal_areas`, over curves that are redrawn within their errors."""
    if not error.any():
        return np.zeros(3)
    rng = np.random.default_rng(0)
    noises = error * rng.standard_normal((thresholds.COEXISTENCE_DRAWS, len(error)))
    noises += rng.standard_normal((thresholds.COEXISTENCE_DRAWS, shared_error.shape[1])) @ shared_error.T
    draws = np.array([_equal_areas(volumes, overpressure + noise, divide) for noise in noises])
    return np.asarray(np.ma.masked_invalid(draws).std(axis=0).filled(math.nan))


def _stable_state(load: Estimate) -> str:
    if abs(load.value) <= thresholds.UNDECIDED_ERRORS * load.error:
        return "undecided"
    return "collapsed" if load.value < 0 else "swollen"


def maxwell(volumes: Array, overpressure: Array, error: Array, shared_error: Array) -> Coexistence | None:
    """Return the states that coexist, or None if the curve has no loop. The arguments are as in `Curve`."""
    turns = _turns(overpressure, error)
    if turns is None:
        return None
    divide = math.sqrt(volumes[turns[0]] * volumes[turns[1]])
    values = _equal_areas(volumes, overpressure, divide)
    errors = _scatter(volumes, overpressure, error, shared_error, divide)
    errors[np.isnan(values)] = math.nan
    collapsed, swollen, load = map(Estimate, map(float, values), errors.tolist())
    return Coexistence(collapsed, swollen, load, _stable_state(load), turns)


def stable_branch(curve: Curve, phases: Coexistence | None, chain_length: float) -> Curve:
    """Return the part of a poor solvent's curve on which the free gel lies."""
    if phases and phases.stable != "undecided":
        low, high = phases.turns
        curve = curve.part(slice(0, low + 1) if phases.stable == "collapsed" else slice(high, None))
    is_dense = chain_length / curve.volumes[curve.before_crossing] > thresholds.DENSE_BEADS
    return replace(curve, resolution=thresholds.DENSE_RESOLUTION if is_dense else thresholds.POOR_SOLVENT_RESOLUTION)


def is_condensed(curve: Curve, charge: float) -> bool:
    """Say whether strongly bound counterions have pulled chains of this `charge` together."""
    return bool(charge / curve.volumes[curve.before_crossing] > thresholds.CONDENSED_CHARGES)


def condensed(curve: Curve) -> Curve:
    """Return the curve with the finer resolution that such a gel needs, whose pressure falls exponentially."""
    return replace(curve, resolution=thresholds.DENSE_RESOLUTION, widest_gap=thresholds.CONDENSED_WIDEST_GAP)
