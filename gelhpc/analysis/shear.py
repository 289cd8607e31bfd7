"""The shear modulus of a gel where its curve crosses, and the moduli that follow from it and K."""

import math
from dataclasses import replace

import numpy as np

from gelhpc.analysis.curve import UNKNOWN
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.analysis.series import Estimate
from gelhpc.physics.units import Array

#: A G under this share of K is not resolved further, since a relative target could then take for ever.
_LEAST_OVER_BULK = 0.1


def flattened(fit: LocalFit) -> LocalFit:
    """G + a (P_gel − P_res) is G at the crossing, for any a. The a that makes it flat there is fitted.

    That takes in the crossing's own error, and that it comes from the same samples as G.
    """
    curve = fit.curve
    assert curve.shear is not None
    shear, shear_error, side_error = curve.shear.T
    # The error of G + P_gel tells how those two go together.
    most = shear_error * curve.error
    covariance = np.clip((side_error**2 - shear_error**2 - curve.error**2) / 2, -0.95 * most, 0.95 * most)

    def mixed(a: float) -> LocalFit:
        error: Array = np.sqrt(shear_error**2 + 2 * a * covariance + (a * curve.error) ** 2)
        values = {
            "overpressure": shear + a * curve.overpressure,
            "error": error,
            "shared_error": a * curve.shared_error,
        }
        return fit.alike(replace(curve, **values))

    level, slope = mixed(0.0).coefficients[:2]
    return mixed((level * fit.log_volume_slope(fit.centre) - slope) / fit.coefficients[1])


def _volume(fit: LocalFit) -> float:
    return fit.curve.volume(fit.curve.extension_at(fit.centre))


def shared_moves(fit: LocalFit) -> Array:
    """What each error of the reservoir does to ln V_eq and to G, as two rows."""
    volume = fit.log_volume_slope(fit.centre) * fit.root_errors()[1]
    return np.array([volume, 0 * volume if fit.curve.shear is None else flattened(fit).shared_level / _volume(fit)])


def yardstick(fit: LocalFit, shear: Estimate) -> float:
    """What a relative target for G refers to."""
    return max(abs(shear.value), _LEAST_OVER_BULK * fit.equilibrium().bulk_modulus.value)


def at_crossing(fit: LocalFit) -> Estimate:
    if fit.curve.shear is None:
        return UNKNOWN
    flat, volume = flattened(fit), _volume(fit)
    errors, (root, shared_root) = flat.sampling_covariance + flat.shared_covariance, fit.root_errors()
    variance = errors[0, 0] + errors[1, 1] * (root**2 + shared_root @ shared_root)
    return Estimate(float(flat.coefficients[0]) / volume, math.sqrt(variance) / volume)


def is_resolved(fit: LocalFit, target: float | None) -> bool:
    return not target or (found := at_crossing(fit)).error <= target * yardstick(fit, found)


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
