"""The shear modulus of a gel where its curve crosses, and the moduli that follow from it and K.

At the crossing, G + a (P_gel − P_res) equals G for any factor a. The a that makes this sum flat there is chosen, and
the sum is fitted like the pressure. So G's error takes in that of the crossing, which comes from the same samples.
"""

import math
from dataclasses import replace

import numpy as np

from gelhpc import thresholds
from gelhpc.analysis.curve import UNKNOWN, Curve
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.analysis.series import Estimate
from gelhpc.physics.units import Array


def _covariance(curve: Curve) -> Array:
    """Return the covariance of G and P_gel at each point, which the error of their sum tells."""
    assert curve.shear is not None
    _, shear_error, sum_error = curve.shear.T
    most = thresholds.MOST_SHEAR_CORRELATION * shear_error * curve.error
    return np.asarray(np.clip((sum_error**2 - shear_error**2 - curve.error**2) / 2, -most, most))


def _mixed(fit: LocalFit, factor: float) -> LocalFit:
    """Fit G plus this factor times the overpressure."""
    curve = fit.curve
    assert curve.shear is not None
    shear, shear_error, _ = curve.shear.T
    values = shear + factor * curve.overpressure
    error = np.sqrt(shear_error**2 + 2 * factor * _covariance(curve) + (factor * curve.error) ** 2)
    return fit.alike(replace(curve, overpressure=values, error=error, shared_error=factor * curve.shared_error))


def _flattening_factor(fit: LocalFit) -> float:
    level, slope = _mixed(fit, 0.0).coefficients[:2]
    return float((level * fit.log_volume_slope(fit.centre) - slope) / fit.coefficients[1])


def flattened(fit: LocalFit) -> LocalFit:
    """Return the fit of the sum G + a (P_gel − P_res) that is flat at the crossing."""
    return _mixed(fit, _flattening_factor(fit))


def moves(fit: LocalFit) -> Array:
    """Return what one standard error does to ln V_eq and to G, as two rows.

    The first column is for the crossing's own error, and the others are for the reservoir's errors.
    """
    own, shared = fit.root_errors()
    log_volume = fit.log_volume_slope(fit.centre) * np.append(own, shared)
    if fit.curve.shear is None:
        return np.array([log_volume, np.zeros(len(log_volume))])
    factor = _flattening_factor(fit)
    flat = _mixed(fit, factor)
    point_covariances = (_covariance(fit.curve) + factor * fit.curve.error**2)[fit.used]
    level_covariance = point_covariances @ (fit.level_response * flat.level_response)
    level = np.append(level_covariance / math.sqrt(fit.sampling_covariance[0, 0]), flat.shared_level)
    return np.array([log_volume, level / fit.volume_at(fit.centre)])


def yardstick(shear: float, bulk: float) -> float:
    """Return the modulus that a relative target for G refers to."""
    return max(abs(shear), thresholds.LEAST_RESOLVED_SHEAR * bulk)


def at_crossing(fit: LocalFit) -> Estimate:
    """Return G at the crossing, which is unknown if the box does not show it."""
    if fit.curve.shear is None:
        return UNKNOWN
    flat = flattened(fit)
    covariance = flat.sampling_covariance + flat.shared_covariance
    own, shared = fit.root_errors()
    # The sum is flat only within the error of its slope, so the root's error still counts a little.
    variance = covariance[0, 0] + covariance[1, 1] * (own**2 + shared @ shared)
    volume = fit.volume_at(fit.centre)
    return Estimate(float(flat.coefficients[0]) / volume, math.sqrt(variance) / volume)


def is_resolved(fit: LocalFit, target: float | None) -> bool:
    """Say whether G meets this relative target. It does if there is none."""
    if not target:
        return True
    value, error = at_crossing(fit)
    return error <= target * yardstick(value, fit.equilibrium().bulk_modulus.value)


def young_and_poisson(bulk: Estimate, shear: Estimate) -> tuple[Estimate, Estimate]:
    """Return Young's modulus and the Poisson ratio of an isotropic solid.

    K is a slope and G a level, so their errors are taken as independent.

    >>> young_and_poisson(Estimate(5.0, 0.0), Estimate(3.0, 0.0))
    (Estimate(value=7.5, error=0.0), Estimate(value=0.25, error=0.0))
    """
    k, k_error = bulk
    g, g_error = shear
    if not g > 0:
        return UNKNOWN, UNKNOWN
    divisor = 3 * k + g
    young = Estimate(9 * k * g / divisor, 9 * math.hypot(g * g * k_error, 3 * k * k * g_error) / divisor**2)
    poisson = Estimate((3 * k - 2 * g) / (2 * divisor), 4.5 * math.hypot(g * k_error, k * g_error) / divisor**2)
    return young, poisson
