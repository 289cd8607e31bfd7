"""Where a measured P–V curve meets the reservoir's pressure, and how steeply."""

from dataclasses import replace

import numpy as np

from gelhpc.analysis.curve import Curve, Equilibrium
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.analysis.series import IMPLAUSIBLE, Estimate
from gelhpc.physics.units import Array

#: A sign counts, and a slope is known, from so many standard errors on.
_SIGNIFICANT = 3.0
#: If the spacing alone leaves this relative error in the slope, more samples are of little use.
_COARSE = 0.25


def _obstacle(curve: Curve) -> Equilibrium | None:
    """Why the curve has no single answer, if its signs alone show that."""
    swells = curve.overpressure > 0
    if swells.all() or not swells.any():
        where = f"the crossing lies at a {'larger' if swells.all() else 'smaller'} extension than those simulated"
        return Equilibrium("no_crossing", where, near=_beyond(curve, bool(swells.all())))
    clear = np.flatnonzero(np.abs(curve.overpressure) > _SIGNIFICANT * curve.total_error)
    changes = np.flatnonzero(np.diff(swells[clear]))
    if len(changes) > 1:
        roots = [_interpolate(curve, clear[k], clear[k + 1], curve.end_to_end) for k in changes]
        return Equilibrium("multiple_crossings", "near R_e = " + ", ".join(f"{root:.3g}" for root in roots))
    return None


def _beyond(curve: Curve, above: bool) -> float:
    """Where a straight line through the curve's ends meets zero, within a modest distance."""
    x, work = curve.x(curve.extension), curve.overpressure * curve.volumes
    end = -1 if above else 0
    distance = abs(work[end]) * (x[-1] - x[0]) / (work[0] - work[-1]) if work[0] > work[-1] else 0.6
    return curve.extension_at(x[end] + (1 if above else -1) * min(distance, 2.0))


def _interpolate(curve: Curve, low: int, high: int, values: Array) -> float:
    share = curve.overpressure[low] / (curve.overpressure[low] - curve.overpressure[high])
    return float(values[low] + share * (values[high] - values[low]))


def _bracket(curve: Curve) -> int | None:
    """The falling sign change that the other points contradict least."""
    z = curve.overpressure / curve.error
    falling = np.flatnonzero((z[:-1] > 0) & (z[1:] <= 0))
    misfit = [np.sum(np.minimum(z[: k + 1], 0) ** 2) + np.sum(np.maximum(z[k + 1 :], 0) ** 2) for k in falling]
    return int(falling[np.argmin(misfit)]) if len(falling) else None


def _centred(curve: Curve, centre: float, slope: float, slack: float) -> LocalFit | None:
    """The fit around its own root; ``None`` if it rises there."""
    low, high = curve.x(curve.extension[[0, -1]])
    for _ in range(30):
        fit = LocalFit(curve, centre, slope, slack)
        level, slope = fit.coefficients[:2]
        if slope >= 0:
            return None
        if abs(level / slope) < 1e-7:
            break
        centre = float(np.clip(centre - level / slope, low - 0.5, high + 0.5))
    return fit


def local_fit(curve: Curve) -> LocalFit | Equilibrium:
    """The fit centred on its own root, or the reason why there is none."""
    if obstacle := _obstacle(curve):
        return obstacle
    noisy = Equilibrium("too_noisy", "the slope at the crossing is lost in the noise")
    low = _bracket(curve)
    if low is None:
        return noisy
    x, y = curve.x(curve.extension), curve.overpressure * curve.volumes
    centre, slope = _interpolate(curve, low, low + 1, x), (y[low + 1] - y[low]) / (x[low + 1] - x[low])
    near = curve.extension_at(centre)
    coarse = Equilibrium("too_coarse", "the volumes around the crossing lie too far apart to give its slope", near=near)
    if x[low + 1] - x[low] > curve.widest_gap:
        return coarse
    # A curve that bends more than is usual gets looser priors, and so wider errors.
    for slack in (1.0, 2.0, 4.0):
        fit = _centred(curve, centre, slope, slack)
        if fit is None or fit.chance > 10 * IMPLAUSIBLE:
            break
    if fit is None:
        return coarse if x[low + 1] - x[low] > curve.resolution else replace(noisy, near=near)
    if fit.chance < IMPLAUSIBLE:
        return Equilibrium("inconsistent", "no smooth curve passes through the pressures", near=near)
    error, floor = fit.slope_errors()
    if error > 1 / _SIGNIFICANT:
        return coarse if floor > _COARSE else replace(noisy, near=near)
    if not x[0] <= fit.centre <= x[-1]:
        edge = "the crossing lies at the edge of the simulated extensions"
        return Equilibrium("no_crossing", edge, near=curve.extension_at(fit.centre))
    return fit


def by_interpolation(curve: Curve) -> Equilibrium:
    """The paper's estimator: a straight line in V through the two points around the crossing.

    The error of R_eq is the width of that interval, and ΔK = |∂P/∂V| ΔV_eq + V_eq Δ(∂P/∂V), with the margins
    of V_eq and of the slope taken from the two pressures' error bars. V_eq, and so Q_m, gets the interval's width
    too. Where the pressures' errors move the crossing by more than that width, they count in its place.
    """
    if obstacle := _obstacle(curve):
        return obstacle
    low = _bracket(curve)
    if low is None:
        return Equilibrium("too_noisy", "the pressure rises through the crossing")
    pair = slice(low, low + 2)
    volumes, errors = curve.volumes[pair], curve.total_error[pair]
    volume = _interpolate(curve, low, low + 1, curve.volumes)
    width = float(volumes[1] - volumes[0])
    slope = float(-np.diff(curve.overpressure[pair])[0]) / width
    volume_error = float(np.interp(volume, volumes, errors)) / slope
    widths = max(1.0, volume_error / width)

    def at_volume(values: Array) -> float:
        return float(np.interp(volume ** (1 / 3), volumes ** (1 / 3), values[pair]))

    return Equilibrium(
        "ok",
        extension=at_volume(curve.extension),
        r_eq=Estimate(at_volume(curve.end_to_end), widths * abs(float(np.diff(curve.end_to_end[pair])[0]))),
        volume=Estimate(volume, widths * width),
        bulk_modulus=Estimate(volume * slope, slope * volume_error + volume * float(errors.sum()) / width),
    )
