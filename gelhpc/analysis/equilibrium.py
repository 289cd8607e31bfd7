"""Where a measured P–V curve meets the reservoir's pressure, and how steeply."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import expit, logit

from gelhpc.analysis.series import Estimate
from gelhpc.physics.units import Array

_DEGREE = 5
#: Each Taylor coefficient is expected to be this much smaller than the last, in logit(extension).
_CURVATURE_SCALE = 2.5
_WINDOW = 1.3
#: A sign counts, and a slope is known, from so many standard errors on.
_SIGNIFICANT = 3.0
_UNKNOWN = Estimate(math.nan, math.nan)


@dataclass(frozen=True)
class Curve:
    """P_gel − P_res at rising extensions.

    Attributes
    ----------
    error
        Independent between the points.
    shared_error
        One column for each independent error of the reservoir: what one standard error does to each point.
    volume
        V_chain as a function of the extension.
    end_to_end, end_to_end_error
        R_e at each point, with errors of zero where the geometry fixes it.
    resolution
        How much sooner than a swollen gel's the curve may bend.
    """

    extension: Array
    overpressure: Array
    error: Array
    shared_error: Array
    volume: Callable[[float], float]
    end_to_end: Array
    end_to_end_error: Array
    resolution: float = 1.0

    def part(self, points: slice | Array) -> "Curve":
        arrays: dict[str, Any] = {name: v[points] for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)

    @property
    def volumes(self) -> Array:
        return np.array([self.volume(extension) for extension in self.extension])

    @property
    def total_error(self) -> Array:
        return np.asarray(np.sqrt(self.error**2 + np.sum(self.shared_error**2, axis=1)))


@dataclass(frozen=True)
class Equilibrium:
    """`status` is ``ok``, ``no_crossing``, ``multiple_crossings`` or ``too_noisy``; only ``ok`` has numbers."""

    status: str
    detail: str = ""
    extension: float = math.nan
    r_eq: Estimate = _UNKNOWN
    volume: Estimate = _UNKNOWN
    bulk_modulus: Estimate = _UNKNOWN

    @property
    def relative_errors(self) -> tuple[float, float]:
        """Of R_eq and of K."""
        return self.r_eq.error / self.r_eq.value, self.bulk_modulus.error / self.bulk_modulus.value


class LocalFit:
    """(P_gel − P_res)·V as a polynomial in logit(extension) around `centre`.

    That product is nearly straight. Its higher coefficients are kept, with Gaussian priors scaled to the
    slope, so the errors include what the points leave open about the curvature.
    """

    def __init__(self, curve: Curve, centre: float, slope: float) -> None:
        self.curve, self.centre, self._slope = curve, centre, slope
        distance = np.abs(logit(curve.extension) - centre)
        self.used = distance <= max(_WINDOW * curve.resolution, np.sort(distance)[:3][-1])
        for side in (logit(curve.extension) <= centre, logit(curve.extension) >= centre):
            self.used |= side & (distance == distance[side].min(initial=np.inf))
        volumes = curve.volumes
        covariance, response = self.solve(curve.extension[self.used], (curve.error * volumes)[self.used])
        shared = response @ (curve.shared_error * volumes[:, None])[self.used]
        self.coefficients = response @ (curve.overpressure * volumes)[self.used]
        self.sampling_covariance, self.shared_covariance = covariance, shared @ shared.T
        self._shared_level = shared[0]

    def solve(self, extensions: Array, errors: Array) -> tuple[Array, Array]:
        """The coefficients' covariance for such points, and their response to each point's value."""
        design = polynomial.polyvander(logit(extensions) - self.centre, _DEGREE)
        prior = ((_CURVATURE_SCALE * self.curve.resolution) ** np.arange(-1.0, _DEGREE) / self._slope) ** 2
        prior[:2] = 0
        weighted = design.T / errors**2
        covariance = np.linalg.inv(weighted @ design + np.diag(prior))
        return covariance, covariance @ weighted

    def overpressure(self, extension: float) -> float:
        fitted = polynomial.polyval(logit(extension) - self.centre, self.coefficients)
        return float(fitted) / self.curve.volume(extension)

    def root_errors(self) -> tuple[float, Array]:
        """In logit(extension): the volumes' own error of the root, and what each shared error does to it."""
        slope = -float(self.coefficients[1])
        return math.sqrt(self.sampling_covariance[0, 0]) / slope, self._shared_level / slope

    def _log_volume_slope(self, x: float) -> float:
        return math.log(self.curve.volume(expit(x + 1e-4)) / self.curve.volume(expit(x - 1e-4))) / 2e-4

    def _stiffness_scale(self, x: float) -> float:
        return self.curve.volume(expit(x)) * self._log_volume_slope(x)

    def gradients(self) -> Array:
        """The gradients of ln R_eq, ln V_eq and ln K with respect to the coefficients, with the root at `centre`."""
        x, (_, slope, curvature) = self.centre, self.coefficients[:3]
        root, unit = np.zeros(_DEGREE + 1), np.eye(_DEGREE + 1)
        root[0] = -1 / slope
        scale_slope = math.log(self._stiffness_scale(x + 0.01) / self._stiffness_scale(x - 0.01)) / 0.02
        modulus = unit[1] / slope + (2 * curvature / slope - scale_slope) * root
        return np.array([self._end_to_end()[1] * root, self._log_volume_slope(x) * root, modulus])

    def _end_to_end(self) -> tuple[Estimate, float]:
        """R_e at the centre, and the slope of its logarithm."""
        curve, extension = self.curve, float(expit(self.centre))
        ratio = np.log(curve.end_to_end / curve.extension)[self.used]
        if not curve.end_to_end_error.any():  # the geometry fixes it, and a fit would only add rounding errors
            return Estimate(extension * math.exp(ratio[0]), 0.0), 1 - extension
        errors = np.maximum(curve.end_to_end_error / curve.end_to_end, 1e-9)[self.used]
        design = polynomial.polyvander(logit(curve.extension[self.used]) - self.centre, 3)
        weighted = design.T / errors**2
        covariance = np.linalg.inv(weighted @ design + np.diag([0, 0, 0.1**-2, 0.05**-2]))
        level, slope = (covariance @ weighted @ ratio)[:2]
        value = extension * math.exp(level)
        return Estimate(value, value * math.sqrt(covariance[0, 0])), 1 - extension + slope

    def equilibrium(self) -> Equilibrium:
        gradients = self.gradients()
        covariance = self.sampling_covariance + self.shared_covariance
        radius, volume, modulus = np.sqrt(np.einsum("ai,ij,aj->a", gradients, covariance, gradients))
        extension, (r_eq, measured_error) = float(expit(self.centre)), self._end_to_end()[0]
        v_eq = self.curve.volume(extension)
        k = float(-self.coefficients[1] / self._stiffness_scale(self.centre))
        return Equilibrium(
            "ok",
            extension=extension,
            r_eq=Estimate(r_eq, math.hypot(r_eq * radius, measured_error)),
            volume=Estimate(v_eq, float(v_eq * volume)),
            bulk_modulus=Estimate(k, float(k * modulus)),
        )


def _obstacle(curve: Curve) -> Equilibrium | None:
    """Why the curve has no single answer, if its signs alone show that."""
    swells = curve.overpressure > 0
    if len(swells) < 2 or swells.all() or not swells.any():
        advice = "larger" if swells.all() else "smaller"
        return Equilibrium("no_crossing", f"the crossing lies at a {advice} extension than those simulated")
    if not np.all(curve.error > 0):
        return Equilibrium("too_noisy", "too few samples for an error bar")
    clear = np.flatnonzero(np.abs(curve.overpressure) > _SIGNIFICANT * curve.total_error)
    changes = np.flatnonzero(np.diff(swells[clear]))
    if len(changes) > 1:
        roots = [_interpolate(curve, clear[k], clear[k + 1], curve.end_to_end) for k in changes]
        return Equilibrium("multiple_crossings", "near R_e = " + ", ".join(f"{root:.3g}" for root in roots))
    return None


def _interpolate(curve: Curve, low: int, high: int, values: Array) -> float:
    share = curve.overpressure[low] / (curve.overpressure[low] - curve.overpressure[high])
    return float(values[low] + share * (values[high] - values[low]))


def _bracket(curve: Curve) -> int | None:
    """The falling sign change that the other points contradict least."""
    z = curve.overpressure / curve.error
    falling = np.flatnonzero((z[:-1] > 0) & (z[1:] <= 0))
    misfit = [np.sum(np.minimum(z[: k + 1], 0) ** 2) + np.sum(np.maximum(z[k + 1 :], 0) ** 2) for k in falling]
    return int(falling[np.argmin(misfit)]) if len(falling) else None


def local_fit(curve: Curve) -> LocalFit | Equilibrium:
    """The fit centred on its own root, or the reason why there is none."""
    if obstacle := _obstacle(curve):
        return obstacle
    noisy = Equilibrium("too_noisy", "the slope at the crossing is lost in the noise")
    low = _bracket(curve)
    if low is None:
        return noisy
    x, y = logit(curve.extension), curve.overpressure * curve.volumes
    centre, slope = _interpolate(curve, low, low + 1, x), (y[low + 1] - y[low]) / (x[low + 1] - x[low])
    for _ in range(30):
        fit = LocalFit(curve, centre, slope)
        level, slope = fit.coefficients[:2]
        if slope >= 0:
            return noisy
        if abs(level / slope) < 1e-7:
            break
        centre = float(np.clip(centre - level / slope, x[0] - 0.5, x[-1] + 0.5))
    if -slope < _SIGNIFICANT * math.sqrt((fit.sampling_covariance + fit.shared_covariance)[1, 1]):
        return noisy
    if not x[0] <= fit.centre <= x[-1]:
        return Equilibrium("no_crossing", "the crossing lies at the edge of the simulated extensions")
    return fit


def by_fit(curve: Curve) -> Equilibrium:
    """R_eq and K from a weighted local fit, with standard errors."""
    fit = local_fit(curve)
    return fit.equilibrium() if isinstance(fit, LocalFit) else fit


def by_interpolation(curve: Curve) -> Equilibrium:
    """The paper's estimator: a straight line in V through the two points around the crossing.

    The error of R_eq is the width of that interval, and ΔK = |∂P/∂V| ΔV_eq + V_eq Δ(∂P/∂V), with the margins
    of V_eq and of the slope taken from the two pressures' error bars.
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

    def at_volume(values: Array) -> float:
        return float(np.interp(volume ** (1 / 3), volumes ** (1 / 3), values[pair]))

    return Equilibrium(
        "ok",
        extension=at_volume(curve.extension),
        r_eq=Estimate(at_volume(curve.end_to_end), abs(float(np.diff(curve.end_to_end[pair])[0]))),
        volume=Estimate(volume, volume_error),
        bulk_modulus=Estimate(volume * slope, slope * volume_error + volume * float(errors.sum()) / width),
    )


ESTIMATORS = {"fit": by_fit, "paper": by_interpolation}
