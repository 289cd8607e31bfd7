"""The two estimators of where a measured P–V curve meets the reservoir's pressure, and of how steeply it does."""

import numpy as np

from gelhpc import thresholds
from gelhpc.analysis.curve import Curve, Equilibrium
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.analysis.series import Estimate
from gelhpc.physics.units import Array

_NOISY = "the slope at the crossing is lost in the noise"
_COARSE = "the volumes around the crossing lie too far apart to give its slope"
#: The crossing of a curve that does not fall is guessed to lie this far beyond its end, in x.
_USUAL_DISTANCE = 0.6
#: No crossing is guessed to lie further beyond the end than this.
_FARTHEST = 2.0
#: A fit whose centre lies so near to its root, in x, has found it.
_AT_ROOT = 0.01


def _obstacle(curve: Curve) -> Equilibrium | None:
    """Return why the curve has no single crossing, if its signs alone show that."""
    swells = curve.overpressure > 0
    if swells.all() or not swells.any():
        where = f"the crossing lies at a {'larger' if swells.all() else 'smaller'} extension than those simulated"
        return Equilibrium("no_crossing", where, near=_guess_beyond(curve, bool(swells.all())))
    clear = np.flatnonzero(np.abs(curve.overpressure) > thresholds.SIGNIFICANT_ERRORS * curve.total_error)
    changes = np.flatnonzero(np.diff(swells[clear]))
    if len(changes) > 1:
        roots = [_at_root(curve, clear[k], clear[k + 1], curve.end_to_end) for k in changes]
        return Equilibrium("multiple_crossings", "near R_e = " + ", ".join(f"{root:.3g}" for root in roots))
    return None


def _guess_beyond(curve: Curve, above: bool) -> float:
    """Return the extension at which a straight line through the curve's ends meets zero, within a modest distance."""
    x = curve.x(curve.extension)
    work = curve.overpressure * curve.volumes
    end = -1 if above else 0
    distance = _USUAL_DISTANCE
    if work[0] > work[-1]:
        distance = min(abs(work[end]) * (x[-1] - x[0]) / (work[0] - work[-1]), _FARTHEST)
    return curve.extension_at(x[end] + distance if above else x[end] - distance)


def _at_root(curve: Curve, low: int, high: int, values: Array) -> float:
    """Interpolate the values to where a straight line between these two points has no overpressure."""
    share = curve.overpressure[low] / (curve.overpressure[low] - curve.overpressure[high])
    return float(values[low] + share * (values[high] - values[low]))


def _bracket(curve: Curve) -> int | None:
    """Return the point before the falling sign change that the other points contradict least, if there is one."""
    in_errors = curve.overpressure / curve.error
    falling = np.flatnonzero((in_errors[:-1] > 0) & (in_errors[1:] <= 0))
    if not len(falling):
        return None
    misfits = [
        np.sum(np.minimum(in_errors[: k + 1], 0) ** 2) + np.sum(np.maximum(in_errors[k + 1 :], 0) ** 2) for k in falling
    ]
    return int(falling[np.argmin(misfits)])


def _centred(curve: Curve, centre: float, slope: float, slack: float, convex: bool) -> LocalFit | None:
    """Move the fit's centre to its own root by Newton's method. Return None if the fit rises on the way."""
    low, high = curve.x(curve.extension[[0, -1]])
    for _ in range(30):
        fit = LocalFit(curve, centre, slope, slack, convex)
        level, slope = fit.coefficients[:2]
        if slope >= 0:
            return None
        if abs(level / slope) < 1e-7:
            break
        centre = float(np.clip(centre - level / slope, low - 0.5, high + 0.5))
    return fit


def _loosened_until_it_fits(curve: Curve, centre: float, slope: float, convex: bool) -> LocalFit | None:
    """Fit with ever looser priors, so that a curve that bends more than is usual gets wider errors."""
    for slack in thresholds.PRIOR_SLACKS:
        fit = _centred(curve, centre, slope, slack, convex)
        if fit is None or fit.chance > thresholds.GOOD_FIT_CHANCE:
            break
    return fit


def _best_fit(curve: Curve, centre: float, slope: float, may_be_convex: bool) -> LocalFit | None:
    """Fit the curve, and fit it again as a convex one if it is. The priors of a melt are wide enough for both."""
    fit = _loosened_until_it_fits(curve, centre, slope, convex=False)
    if not (fit and may_be_convex and curve.resolution == 1 and fit.coefficients[2] > 0):
        return fit
    slope = fit.coefficients[1]
    convex = _loosened_until_it_fits(curve, fit.centre, slope, convex=True)
    # Between far-apart points the centre may jump to and fro, and never reach a root.
    if not convex or abs(convex.coefficients[0] / slope) > _AT_ROOT:
        return fit
    flatter = 1 - convex.coefficients[1] / slope
    if flatter <= thresholds.LEAST_CONVEX_CORRECTION * fit.slope_errors()[0]:
        return fit
    # The slope is the reason for the second fit. A crossing that it hardly moves keeps its digits.
    has_moved = abs(convex.centre - fit.centre) > thresholds.LEAST_CONVEX_CORRECTION * convex.root_errors()[0]
    return convex if has_moved else convex.around(fit.centre)


def local_fit(curve: Curve, may_be_convex: bool = True) -> LocalFit | Equilibrium:
    """Return the fit that is centred on its own root, or the reason why there is none.

    Without `may_be_convex`, it is the fit of the releases before 0.6.
    """
    if obstacle := _obstacle(curve):
        return obstacle
    low = _bracket(curve)
    if low is None:
        return Equilibrium("too_noisy", _NOISY)
    x = curve.x(curve.extension)
    work = curve.overpressure * curve.volumes
    gap = x[low + 1] - x[low]
    centre = _at_root(curve, low, low + 1, x)
    near = curve.extension_at(centre)
    coarse = Equilibrium("too_coarse", _COARSE, near=near)
    noisy = Equilibrium("too_noisy", _NOISY, near=near)
    if gap > curve.widest_gap:
        return coarse
    fit = _best_fit(curve, centre, (work[low + 1] - work[low]) / gap, may_be_convex)
    if fit is None:
        return coarse if gap > curve.resolution else noisy
    if fit.chance < thresholds.IMPLAUSIBLE_SCATTER:
        return Equilibrium("inconsistent", "no smooth curve passes through the pressures", near=near)
    slope_error, from_spacing = fit.slope_errors()
    if slope_error > 1 / thresholds.SIGNIFICANT_ERRORS:
        return coarse if from_spacing > thresholds.COARSE_SLOPE_ERROR else noisy
    if not x[0] <= fit.centre <= x[-1]:
        edge = "the crossing lies at the edge of the simulated extensions"
        return Equilibrium("no_crossing", edge, near=curve.extension_at(fit.centre))
    return fit


def by_interpolation(curve: Curve) -> Equilibrium:
    """Apply the paper's estimator, which is a straight line in V through the two points around the crossing.

    The error of R_eq is the gap between those points, and ΔK = |∂P/∂V| ΔV_eq + V_eq Δ(∂P/∂V), with the margins
    of V_eq and of the slope taken from the two pressures' error bars. V_eq, and so Q_m, gets the gap as its error
    too. Where the pressures' errors move the crossing by more than the gap, they count in its place.
    """
    if obstacle := _obstacle(curve):
        return obstacle
    low = _bracket(curve)
    if low is None:
        return Equilibrium("too_noisy", "the pressure rises through the crossing")
    pair = slice(low, low + 2)
    volumes = curve.volumes[pair]
    errors = curve.total_error[pair]
    volume = _at_root(curve, low, low + 1, curve.volumes)
    gap = float(volumes[1] - volumes[0])
    slope = float(-np.diff(curve.overpressure[pair])[0]) / gap
    volume_error = float(np.interp(volume, volumes, errors)) / slope
    error_in_gaps = max(1.0, volume_error / gap)

    def at_volume(values: Array) -> float:
        return float(np.interp(volume ** (1 / 3), volumes ** (1 / 3), values[pair]))

    return Equilibrium(
        "ok",
        extension=at_volume(curve.extension),
        r_eq=Estimate(at_volume(curve.end_to_end), error_in_gaps * abs(float(np.diff(curve.end_to_end[pair])[0]))),
        volume=Estimate(volume, error_in_gaps * gap),
        bulk_modulus=Estimate(volume * slope, slope * volume_error + volume * float(errors.sum()) / gap),
    )
