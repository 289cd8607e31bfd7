"""A polynomial through the points near a curve's crossing, and the errors of what follows from it."""

import math

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import chdtrc

from gelhpc import thresholds
from gelhpc.analysis.curve import Curve, Equilibrium
from gelhpc.analysis.series import Estimate, widening
from gelhpc.physics.units import Array

_BENDS = np.array(thresholds.CURVE_BENDS)
_DEGREE = len(_BENDS) + 1
#: The weights of the priors of ln(R_e/extension). Its level and its slope have none.
_END_TO_END_PRIOR = np.array([0, 0, *(bend**-2 for bend in thresholds.END_TO_END_BENDS)])


def _near_points(x: Array, centre: float, resolution: float) -> Array:
    """Mark the points that the fit uses."""
    distance = np.abs(x - centre)
    nearest_few = np.sort(distance)[: thresholds.LEAST_FIT_VOLUMES]
    used = distance <= max(thresholds.CURVE_WINDOW * resolution, nearest_few[-1])
    for side in (x <= centre, x >= centre):
        is_nearest_on_side = side & (distance == distance[side].min(initial=np.inf))
        used |= is_nearest_on_side
    return np.asarray(used)


class LocalFit:
    """The work (P_gel − P_res)·V as a polynomial in the curve's x, around `centre`.

    That product is nearly straight. Its higher coefficients are kept, with Gaussian priors that are scaled to the
    expected `slope`, so the errors include what the points leave open about the curvature. `slack` loosens the priors.

    The work of a crowded gel is `convex`: it rises like an exponential as the gel shrinks. The priors of its higher
    coefficients then follow its curvature. Left at zero, they would let three points give too steep a slope.

    Attributes:
        used: Which of the curve's points are fitted.
        coefficients: The polynomial's coefficients, from the level at the centre on.
        level_response: How that level follows each used point's overpressure.
        chance: The probability of a misfit as large as this one.
        sampling_covariance: The coefficients' covariance from the points' own errors.
        shared_covariance: Their covariance from the reservoir's errors.
        shared_level: What each of the reservoir's errors does to the level.
    """

    def __init__(self, curve: Curve, centre: float, slope: float, slack: float = 1.0, convex: bool = False) -> None:
        self.curve = curve
        self.centre = centre
        self.convex = convex
        self._expected_slope = slope
        self._slack = slack
        bends = slope * _BENDS * (slack / curve.resolution) ** np.arange(1, _DEGREE)
        # Each row gives one coefficient's distance from the centre of its prior, in widths of that prior.
        self._prior = np.eye(_DEGREE + 1)
        if convex:
            self._prior[3:, 2] = -np.array(thresholds.CONVEX_BENDS)
            bends[0] *= thresholds.CONVEX_CURVATURE / _BENDS[0]
        self._prior *= np.concatenate([[0, 0], 1 / np.abs(bends)])[:, None]
        self._roughness = thresholds.CURVE_ROUGHNESS * slope / curve.resolution**2

        x = curve.x(curve.extension)
        self.used = _near_points(x, centre, curve.resolution)
        volumes = curve.volumes
        work = (curve.overpressure * volumes)[self.used]
        errors = (curve.error * volumes)[self.used]
        covariance, response = self.solve(curve.extension[self.used], errors)
        self.coefficients = response @ work
        self.level_response = response[0] * volumes[self.used]

        misfit = self._misfit(x[self.used] - centre, work, errors)
        freedom = len(work) - 2
        self.chance = float(chdtrc(freedom, misfit)) if freedom else 1.0
        self.sampling_covariance = covariance * widening(misfit, freedom) ** 2

        shared = response @ (curve.shared_error * volumes[:, None])[self.used]
        self.shared_covariance = shared @ shared.T
        self.shared_level = shared[0]

    def _misfit(self, offsets: Array, work: Array, errors: Array) -> float:
        """Return χ², including the coefficients' distance from their priors."""
        residuals = (work - polynomial.polyval(offsets, self.coefficients)) / self._with_roughness(offsets, errors)
        return float(residuals @ residuals + np.sum((self._prior @ self.coefficients) ** 2))

    def alike(self, curve: Curve) -> "LocalFit":
        """Fit other values at the same points, which are expected to bend as much."""
        return LocalFit(curve, self.centre, self._expected_slope, self._slack, self.convex)

    def around(self, centre: float) -> "LocalFit":
        """Return the same fit around another centre, which then counts as the crossing."""
        return LocalFit(self.curve, centre, self._expected_slope, self._slack, self.convex)

    def _with_roughness(self, offsets: Array, errors: Array) -> Array:
        return np.asarray(np.hypot(errors, self._roughness * offsets**3))

    def solve(self, extensions: Array, errors: Array) -> tuple[Array, Array]:
        """Return the covariance that such points give the coefficients, and how these follow each point's value."""
        offsets = self.curve.x(extensions) - self.centre
        errors = self._with_roughness(offsets, errors)
        design = polynomial.polyvander(offsets, _DEGREE) / errors[:, None]
        # QR is used because the normal equations of a few precise points are singular to rounding.
        q, r = np.linalg.qr(np.concatenate([design, self._prior]))
        inverse = np.linalg.inv(r)
        return inverse @ inverse.T, inverse @ q[: len(errors)].T / errors

    def slope_errors(self) -> tuple[float, float]:
        """Return the slope's relative error, and what the points' spacing would leave of it with next to no noise."""
        slope = -float(self.coefficients[1])
        present = self.sampling_covariance + self.shared_covariance
        quiet, _ = self.solve(self.curve.extension[self.used], np.full(self.used.sum(), 1e-4 * slope))
        return math.sqrt(present[1, 1]) / slope, math.sqrt(quiet[1, 1]) / slope

    def overpressure(self, extension: float) -> float:
        work = polynomial.polyval(self.curve.x(extension) - self.centre, self.coefficients)
        return float(work) / self.curve.volume(extension)

    def root_errors(self) -> tuple[float, Array]:
        """Return the root's error in x from the volumes' own errors, and what each shared error does to it."""
        slope = -float(self.coefficients[1])
        return math.sqrt(self.sampling_covariance[0, 0]) / slope, self.shared_level / slope

    def volume_at(self, x: float) -> float:
        return self.curve.volume(self.curve.extension_at(x))

    def log_volume_slope(self, x: float) -> float:
        """Return d ln V/dx."""
        return math.log(self.volume_at(x + 1e-4) / self.volume_at(x - 1e-4)) / 2e-4

    def _volume_slope(self, x: float) -> float:
        """Return dV/dx. K is the work's downward slope over this."""
        return self.volume_at(x) * self.log_volume_slope(x)

    def gradients(self) -> Array:
        """Return the gradients of ln R_eq, ln V_eq and ln K by the coefficients, with the root at `centre`."""
        x = self.centre
        _, slope, curvature = self.coefficients[:3]
        root = np.zeros(_DEGREE + 1)
        root[0] = -1 / slope
        log_slope = np.zeros(_DEGREE + 1)
        log_slope[1] = 1 / slope
        # K also changes because a moved root has another slope and another dV/dx.
        volume_bend = math.log(self._volume_slope(x + 0.01) / self._volume_slope(x - 0.01)) / 0.02
        modulus = log_slope + (2 * curvature / slope - volume_bend) * root
        _, end_to_end_slope = self._end_to_end()
        return np.array([end_to_end_slope * root, self.log_volume_slope(x) * root, modulus])

    def _end_to_end(self) -> tuple[Estimate, float]:
        """Return R_e at the centre, and the slope of its logarithm in x."""
        curve = self.curve
        extension = curve.extension_at(self.centre)
        log_ratios = np.log(curve.end_to_end / curve.extension)[self.used]
        if not curve.end_to_end_error.any():  # the geometry fixes it, and a fit would only add rounding errors
            return Estimate(extension * math.exp(log_ratios[0]), 0.0), curve.scale.log_slope(extension)
        errors = np.maximum(curve.end_to_end_error / curve.end_to_end, 1e-9)[self.used]
        design = polynomial.polyvander(curve.x(curve.extension[self.used]) - self.centre, 3)
        weighted = design.T / errors**2
        covariance = np.linalg.inv(weighted @ design + np.diag(_END_TO_END_PRIOR))
        coefficients = covariance @ weighted @ log_ratios
        error = math.sqrt(covariance[0, 0])
        if curve.resolution == thresholds.DENSE_RESOLUTION:
            # In a melt the junctions hardly move, so each run keeps its own R_e.
            misfit = np.sum(((log_ratios - design @ coefficients) / errors) ** 2) + _END_TO_END_PRIOR @ coefficients**2
            error *= widening(float(misfit), len(log_ratios) - 2)
        value = extension * math.exp(coefficients[0])
        return Estimate(value, value * error), curve.scale.log_slope(extension) + coefficients[1]

    def equilibrium(self) -> Equilibrium:
        gradients = self.gradients()
        covariance = self.sampling_covariance + self.shared_covariance
        # These three errors are relative.
        r_eq_error, volume_error, modulus_error = np.sqrt(np.einsum("ai,ij,aj->a", gradients, covariance, gradients))
        extension = self.curve.extension_at(self.centre)
        end_to_end, _ = self._end_to_end()
        volume = self.curve.volume(extension)
        modulus = float(-self.coefficients[1] / self._volume_slope(self.centre))
        return Equilibrium(
            "ok",
            extension=extension,
            r_eq=Estimate(end_to_end.value, math.hypot(end_to_end.value * r_eq_error, end_to_end.error)),
            volume=Estimate(volume, float(volume * volume_error)),
            bulk_modulus=Estimate(modulus, float(modulus * modulus_error)),
        )
