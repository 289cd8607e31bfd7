"""The shear modulus of a gel where its curve crosses, and the moduli that follow from it and K."""

import math
from dataclasses import replace

import numpy as np

from gelhpc.analysis.curve import UNKNOWN, Curve
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.analysis.series import Estimate
from gelhpc.physics.units import Array

#: A G under this share of K is not resolved further, since a relative target could then take for ever.
_LEAST_OVER_BULK = 0.1


def _covariance(curve: Curve) -> Array:
    """Of G and P_gel at each point, which the error of their sum tells."""
    assert curve.shear is not None
    _, shear_error, sum_error = curve.shear.T
    most = 0.95 * shear_error * curve.error
    return np.asarray(np.clip((sum_error**2 - shear_error**2 - curve.error**2) / 2, -most, most))


def _mixed(fit: LocalFit, a: float) -> LocalFit:
    curve = fit.curve
    assert curve.shear is not None
    error = np.sqrt(curve.shear[:, 1] ** 2 + 2 * a * _covariance(curve) + (a * curve.error) ** 2)
    values = curve.shear[:, 0] + a * curve.overpressure
    return fit.alike(replace(curve, overpressure=values, error=error, shared_error=a * curve.shared_error))


def _flattening(fit: LocalFit) -> float:
    level, slope = _mixed(fit, 0.0).coefficients[:2]
    return float((level * fit.log_volume_slope(fit.centre) - slope) / fit.coefficients[1])


def flattened(fit: LocalFit) -> LocalFit:
    """G + a (P_gel − P_res) is G at the crossing, for any a. The a that makes it flat there is fitted.

    That takes in the crossing's own error, and that it comes from the same samples as G.
    """
    return _mixed(fit, _flattening(fit))


def _volume(fit: LocalFit) -> float:
    return fit.curve.volume(fit.curve.extension_at(fit.centre))


def moves(fit: LocalFit) -> Array:
    """What one standard error does to ln V_eq and to G, as two rows: the crossing's own, then the reservoir's."""
    own, shared = fit.root_errors()
    volume = fit.log_volume_slope(fit.centre) * np.append(own, shared)
    if fit.curve.shear is None:
        return np.array([volume, 0 * volume])
    flat = _mixed(fit, a := _flattening(fit))
    together = (_covariance(fit.curve) + a * fit.curve.error**2)[fit.used] @ (fit.level_response * flat.level_response)
    level = np.append(together / math.sqrt(fit.sampling_covariance[0, 0]), flat.shared_level)
    return np.array([volume, level / _volume(fit)])


def yardstick(shear: float, bulk: float) -> float:
    """What a relative target for G refers to."""
    return max(abs(shear), _LEAST_OVER_BULK * bulk)


def at_crossing(fit: LocalFit) -> Estimate:
    if fit.curve.shear is None:
        return UNKNOWN
    flat, volume = flattened(fit), _volume(fit)
    errors, (root, shared_root) = flat.sampling_covariance + flat.shared_covariance, fit.root_errors()
    variance = errors[0, 0] + errors[1, 1] * (root**2 + shared_root @ shared_root)
    return Estimate(float(flat.coefficients[0]) / volume, math.sqrt(variance) / volume)


def is_resolved(fit: LocalFit, target: float | None) -> bool:
    if not target:
        return True
    value, error = at_crossing(fit)
    return error <= target * yardstick(value, fit.equilibrium().bulk_modulus.value)


def young_and_poisson(bulk: Estimate, shear: Estimate) -> tuple[Estimate, Estimate]:
    """Of an isotropic solid. K is a slope and G a level, so their errors are taken as independent.

    >>> young_and_poisson(Estimate(5.0, 0.0), Estimate(3.0, 0.0))
    (Estimate(value=7.5, error=0.0), Estimate(value=0.25, error=0.0))
    """
    (k, k_error), (g, g_error) = bulk, shear
    if not g > 0:
        return UNKNOWN, UNKNOWN
    both = 3 * k + g
    young = Estimate(9 * k * g / both, 9 * math.hypot(g * g * k_error, 3 * k * k * g_error) / both**2)
    return young, Estimate((3 * k - 2 * g) / (2 * both), 4.5 * math.hypot(g * k_error, k * g_error) / both**2)
