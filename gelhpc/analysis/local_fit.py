"""A polynomial through the points near a curve's crossing, and the errors of what follows from it."""

import math

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import chdtrc

from gelhpc.analysis.coexistence import DENSE_RESOLUTION
from gelhpc.analysis.curve import Curve, Equilibrium
from gelhpc.analysis.series import Estimate, widening
from gelhpc.physics.units import Array

#: The usual size of the Taylor coefficients in logit(extension), from the second on, over the slope. They are as
#: in PB's curves, but for the third, which is larger in those of short simulated chains.
_BENDS = np.array([0.4, 0.5, 0.12, 0.05])
_DEGREE = len(_BENDS) + 1
_WINDOW = 1.3
#: What no polynomial follows, over the slope, at a distance of 1 from the root. It grows with the distance cubed.
_ROUGHNESS = 0.06


class LocalFit:
    """(P_gel − P_res)·V as a polynomial in logit(extension) around `centre`.

    That product is nearly straight. Its higher coefficients are kept, with Gaussian priors scaled to the
    slope, so the errors include what the points leave open about the curvature. `slack` loosens these priors.
    `chance` is the probability of a misfit as large as this one.
    """

    def __init__(self, curve: Curve, centre: float, slope: float, slack: float = 1.0) -> None:
        self.curve, self.centre, self._scales = curve, centre, (slope, slack)
        bends = slope * _BENDS * (slack / curve.resolution) ** np.arange(1, _DEGREE)
        self._prior = np.concatenate([[0, 0], bends**-2])
        self._roughness = _ROUGHNESS * slope / curve.resolution**2
        x = curve.x(curve.extension)
        distance = np.abs(x - centre)
        self.used = distance <= max(_WINDOW * curve.resolution, np.sort(distance)[:3][-1])
        for side in (x <= centre, x >= centre):
            self.used |= side & (distance == distance[side].min(initial=np.inf))
        volumes = curve.volumes
        work, errors = (curve.overpressure * volumes)[self.used], (curve.error * volumes)[self.used]
        covariance, response = self.solve(curve.extension[self.used], errors)
        shared = response @ (curve.shared_error * volumes[:, None])[self.used]
        self.coefficients = response @ work
        #: How the level at the centre follows each used point's overpressure.
        self.level_response = response[0] * volumes[self.used]
        offsets = x[self.used] - centre
        residuals = (work - polynomial.polyval(offsets, self.coefficients)) / self._with_roughness(offsets, errors)
        misfit, freedom = float(residuals @ residuals + self._prior @ self.coefficients**2), len(work) - 2
        self.chance = float(chdtrc(freedom, misfit)) if freedom else 1.0
        self.sampling_covariance = covariance * widening(misfit, freedom) ** 2
        self.shared_covariance, self.shared_level = shared @ shared.T, shared[0]

    def alike(self, curve: Curve) -> "LocalFit":
        """Through other values at the same points, which are expected to bend as much."""
        return LocalFit(curve, self.centre, *self._scales)

    def _with_roughness(self, offsets: Array, errors: Array) -> Array:
        return np.asarray(np.hypot(errors, self._roughness * offsets**3))

    def solve(self, extensions: Array, errors: Array) -> tuple[Array, Array]:
        """The coefficients' covariance for such points, and their response to each point's value."""
        offsets = self.curve.x(extensions) - self.centre
        errors = self._with_roughness(offsets, errors)
        design = polynomial.polyvander(offsets, _DEGREE) / errors[:, None]
        # By QR, since the normal equations of a few precise points are singular to rounding.
        q, r = np.linalg.qr(np.concatenate([design, np.diag(np.sqrt(self._prior))]))
        root = np.linalg.inv(r)
        return root @ root.T, root @ q[: len(errors)].T / errors

    def slope_errors(self) -> tuple[float, float]:
        """Relative: as it is, and what the spacing of the points would leave of it with next to no noise."""
        curve, slope = self.curve, -float(self.coefficients[1])
        quiet = self.solve(curve.extension[self.used], np.full(self.used.sum(), 1e-4 * slope))[0]
        present = self.sampling_covariance + self.shared_covariance
        return math.sqrt(present[1, 1]) / slope, math.sqrt(quiet[1, 1]) / slope

    def overpressure(self, extension: float) -> float:
        fitted = polynomial.polyval(self.curve.x(extension) - self.centre, self.coefficients)
        return float(fitted) / self.curve.volume(extension)

    def root_errors(self) -> tuple[float, Array]:
        """In logit(extension): the volumes' own error of the root, and what each shared error does to it."""
        slope = -float(self.coefficients[1])
        return math.sqrt(self.sampling_covariance[0, 0]) / slope, self.shared_level / slope

    def _volume(self, x: float) -> float:
        return self.curve.volume(self.curve.extension_at(x))

    def log_volume_slope(self, x: float) -> float:
        return math.log(self._volume(x + 1e-4) / self._volume(x - 1e-4)) / 2e-4

    def _stiffness_scale(self, x: float) -> float:
        return self._volume(x) * self.log_volume_slope(x)

    def gradients(self) -> Array:
        """The gradients of ln R_eq, ln V_eq and ln K with respect to the coefficients, with the root at `centre`."""
        x, (_, slope, curvature) = self.centre, self.coefficients[:3]
        root, unit = np.zeros(_DEGREE + 1), np.eye(_DEGREE + 1)
        root[0] = -1 / slope
        scale_slope = math.log(self._stiffness_scale(x + 0.01) / self._stiffness_scale(x - 0.01)) / 0.02
        modulus = unit[1] / slope + (2 * curvature / slope - scale_slope) * root
        return np.array([self._end_to_end()[1] * root, self.log_volume_slope(x) * root, modulus])

    def _end_to_end(self) -> tuple[Estimate, float]:
        """R_e at the centre, and the slope of its logarithm."""
        curve, extension = self.curve, self.curve.extension_at(self.centre)
        ratio = np.log(curve.end_to_end / curve.extension)[self.used]
        if not curve.end_to_end_error.any():  # the geometry fixes it, and a fit would only add rounding errors
            return Estimate(extension * math.exp(ratio[0]), 0.0), curve.scale.log_slope(extension)
        errors = np.maximum(curve.end_to_end_error / curve.end_to_end, 1e-9)[self.used]
        design = polynomial.polyvander(curve.x(curve.extension[self.used]) - self.centre, 3)
        weighted = design.T / errors**2
        prior = np.array([0, 0, 0.1**-2, 0.05**-2])
        covariance = np.linalg.inv(weighted @ design + np.diag(prior))
        found, error = covariance @ weighted @ ratio, math.sqrt(covariance[0, 0])
        if curve.resolution == DENSE_RESOLUTION:  # in a melt the nodes hardly move, so each run keeps its own R_e
            misfit = np.sum(((ratio - design @ found) / errors) ** 2) + prior @ found**2
            error *= widening(float(misfit), len(ratio) - 2)
        value = extension * math.exp(found[0])
        return Estimate(value, value * error), curve.scale.log_slope(extension) + found[1]

    def equilibrium(self) -> Equilibrium:
        gradients = self.gradients()
        covariance = self.sampling_covariance + self.shared_covariance
        radius, volume, modulus = np.sqrt(np.einsum("ai,ij,aj->a", gradients, covariance, gradients))
        extension, (r_eq, measured_error) = self.curve.extension_at(self.centre), self._end_to_end()[0]
        v_eq = self.curve.volume(extension)
        k = float(-self.coefficients[1] / self._stiffness_scale(self.centre))
        return Equilibrium(
            "ok",
            extension=extension,
            r_eq=Estimate(r_eq, math.hypot(r_eq * radius, measured_error)),
            volume=Estimate(v_eq, float(v_eq * volume)),
            bulk_modulus=Estimate(k, float(k * modulus)),
        )
