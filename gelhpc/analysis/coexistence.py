"""Loops in a P–V curve: the volumes that coexist by Maxwell's construction, and the state that is stable."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from gelhpc.analysis.curve import Curve
from gelhpc.analysis.series import Estimate
from gelhpc.physics.units import Array

#: Among all pairs of some thirty points, chance seldom makes a rise of so many standard errors.
_SIGNIFICANT_RISE = 4.0
_DRAWS, _GRID = 100, 1500
#: In a poor solvent the pressure bends within these shares of the usual range: in a melt, and elsewhere.
DENSE_RESOLUTION, _POOR_RESOLUTION = 0.2, 0.5
#: The chains' charges for each σ³, from which they and their counterions are a liquid.
_CONDENSED = 0.1


@dataclass(frozen=True)
class Coexistence:
    """Two volumes that coexist under the load `overpressure`.

    A volume beyond the curve's ends is NaN, and the load is then only a bound. Free of load, the gel is `stable`
    as ``collapsed`` or ``swollen``, or ``undecided`` if the load is within two standard errors of zero.
    """

    collapsed: Estimate
    swollen: Estimate
    overpressure: Estimate
    stable: str
    #: The points of the loop's lowest and highest pressure.
    turns: tuple[int, int]


def _turns(pressure: Array, error: Array) -> tuple[int, int] | None:
    rise = np.triu(pressure[None, :] - pressure[:, None]) - _SIGNIFICANT_RISE * np.hypot.outer(error, error)
    if not rise.max() > 1e-9 * np.abs(pressure).min():
        return None
    low = int(np.argmin(pressure[: np.unravel_index(np.argmax(rise), rise.shape)[1]]))
    return low, low + int(np.argmax(pressure[low:]))


def _equal_areas(volumes: Array, pressure: Array, divide: float) -> tuple[float, float, float]:
    grid = np.geomspace(volumes[0], volumes[-1], _GRID)
    work = PchipInterpolator(np.log(volumes), pressure * volumes)(np.log(grid))
    free_energy, smooth = -cumulative_trapezoid(work, np.log(grid), initial=0), work / grid
    split = int(np.clip(np.searchsorted(grid, divide), 1, _GRID - 1))

    def gap(load: float) -> float:
        enthalpy = free_energy + load * grid
        return float(enthalpy[:split].min() - enthalpy[split:].min())

    load = brentq(gap, smooth.min(), smooth.max(), xtol=1e-12 * np.ptp(smooth))
    enthalpy = free_energy + load * grid

    def volume(k: int) -> float:
        around = [k + 1, k - 1]
        return float(np.interp(load, smooth[around], grid[around])) if 0 < k < _GRID - 1 else math.nan

    return volume(int(enthalpy[:split].argmin())), volume(split + int(enthalpy[split:].argmin())), load


def maxwell(volumes: Array, overpressure: Array, error: Array, shared_error: Array) -> Coexistence | None:
    """``None`` without a loop. Errors are the scatter over redrawn curves; see `Curve` for the arguments."""
    turns = _turns(overpressure, error)
    if turns is None:
        return None
    divide = math.sqrt(volumes[turns[0]] * volumes[turns[1]])
    best, rng = np.array(_equal_areas(volumes, overpressure, divide)), np.random.default_rng(0)
    spread = np.zeros(3)
    if error.any():
        noise = error * rng.standard_normal((_DRAWS, len(error)))
        noise += rng.standard_normal((_DRAWS, shared_error.shape[1])) @ shared_error.T
        draws = np.array([_equal_areas(volumes, overpressure + one, divide) for one in noise])
        spread = np.ma.masked_invalid(draws).std(axis=0).filled(math.nan)
    collapsed, swollen, load = (Estimate(float(v), float(e + 0 * v)) for v, e in zip(best, spread, strict=True))
    stable = "undecided" if abs(load.value) <= 2 * load.error else "collapsed" if load.value < 0 else "swollen"
    return Coexistence(collapsed, swollen, load, stable, turns)


def stable_branch(curve: Curve, phases: Coexistence | None, chain_length: int) -> Curve:
    """The part of a poor solvent's curve on which the free gel lies."""
    if phases and phases.stable != "undecided":
        low, high = phases.turns
        curve = curve.part(slice(0, low + 1) if phases.stable == "collapsed" else slice(high, None))
    is_dense = chain_length / curve.volumes[curve.before_crossing] > 0.15
    return replace(curve, resolution=DENSE_RESOLUTION if is_dense else _POOR_RESOLUTION)


def is_condensed(curve: Curve, charge: float) -> bool:
    """Whether strongly bound counterions have pulled chains of this `charge` together."""
    return bool(charge / curve.volumes[curve.before_crossing] > _CONDENSED)


def condensed(curve: Curve) -> Curve:
    """Its pressure falls exponentially to a plateau, which no polynomial follows across a wide gap."""
    return replace(curve, resolution=DENSE_RESOLUTION, widest_gap=0.11)
