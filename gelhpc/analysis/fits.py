"""Least-squares fits across many gels, and one along a single curve."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gelhpc import arguments, thresholds
from gelhpc.analysis.series import Estimate
from gelhpc.errors import InputError
from gelhpc.physics.units import Array

#: Barrat, Joanny and Pincus's exponents of N, as the paper quotes them: with added salt, and without.
BARRAT = {"r_eq": (0.6, 1.0), "volume_per_chain": (1.8, 3.0), "bulk_modulus": (-1.6, -2.0)}


class PowerLaw(NamedTuple):
    """The law y = prefactor · x^exponent, with the `covariance` of (ln prefactor, exponent)."""

    exponent: Estimate
    prefactor: Estimate
    covariance: Array


class Proportion(NamedTuple):
    """The line y = slope · x, with its R² about zero."""

    slope: Estimate
    r_squared: float


def _least_squares(design: Array, y: Array, errors: Array | None) -> tuple[Array, Array]:
    """Return the coefficients and their covariance.

    Without `errors` the scatter gives the covariance. With them, a scatter beyond them widens it.
    """
    is_finite = np.isfinite(design).all() and np.isfinite(y).all()
    if not is_finite or len(y) < design.shape[1] or np.linalg.matrix_rank(design) < design.shape[1]:
        raise InputError(f"this fit needs finite values at {design.shape[1]} or more different points")
    weights = np.ones(len(y)) if errors is None else 1 / errors
    design = design * weights[:, None]
    y = y * weights
    solution = np.linalg.lstsq(design, y)[0]
    freedom = len(y) - design.shape[1]
    scatter = float(np.sum((y - design @ solution) ** 2)) / freedom if freedom else math.nan
    scale = scatter if errors is None else float(np.fmax(scatter, 1.0))
    return solution, scale * np.linalg.inv(design.T @ design)


def power_law(x: ArrayLike, y: ArrayLike, errors: ArrayLike | None = None) -> PowerLaw:
    """Fit y = prefactor · x^exponent, as a straight line through ln y against ln x.

    Args:
        x: Positive numbers, of which at least two differ.
        y: One positive number for each x.
        errors: The standard errors of y. If all are above zero, they weight the fit, and a scatter beyond them
            widens the result's errors. Otherwise the scatter alone gives those.

    Returns:
        The `exponent` and the `prefactor`, each an `Estimate`, and the `covariance` of (ln prefactor, exponent).

    Example:
        >>> law = power_law([1, 2, 4], [3, 12, 48])
        >>> round(law.exponent.value, 6), round(law.prefactor.value, 6)
        (2.0, 3.0)
    """
    x = arguments.series("power_law", "x", x)
    y = arguments.series("power_law", "y", y, len(x))
    errors = arguments.series("power_law", "errors", 0 if errors is None else errors, len(x))
    if not (np.all(x > 0) and np.all(y > 0)):
        raise InputError("a power law needs positive values")
    relative = errors / y if np.all(errors > 0) else None
    design = np.vander(np.log(x), 2, increasing=True)
    (level, exponent), covariance = _least_squares(design, np.log(y), relative)
    level_error, exponent_error = np.sqrt(np.diag(covariance)).tolist()
    prefactor = math.exp(level)
    return PowerLaw(Estimate(float(exponent), exponent_error), Estimate(prefactor, prefactor * level_error), covariance)


def through_origin(x: ArrayLike, y: ArrayLike) -> Proportion:
    """Fit y = slope · x by least squares.

    Args:
        x: Finite numbers, not all zero.
        y: One number for each x.

    Returns:
        The `slope`, as an `Estimate` whose error comes from the scatter, and `r_squared`. R² is taken about zero, as
        is usual for a line without an intercept.

    Example:
        >>> line = through_origin([1, 2, 3], [2.1, 3.9, 6.0])
        >>> round(line.slope.value, 2), round(line.slope.error, 2)
        (1.99, 0.03)
    """
    x = arguments.series("through_origin", "x", x)
    y = arguments.series("through_origin", "y", y, len(x))
    (slope,), covariance = _least_squares(x[:, None], y, None)
    squares = float(y @ y)
    r_squared = 1 - float(np.sum((y - slope * x) ** 2)) / squares if squares else math.nan
    return Proportion(Estimate(float(slope), math.sqrt(covariance[0, 0])), r_squared)


def width_coefficients(chain_length: ArrayLike, end_to_end: ArrayLike, axis_distance: ArrayLike) -> list[Estimate]:
    """Fit the paper's law for the width of a stretched chain, ⟨r⟩/N = C1 (R_e/N)² + C2 R_e/N + C3.

    Args:
        chain_length: N, as one number or as one for each point.
        end_to_end: R_e in σ at each point. At least three values of R_e/N must differ.
        axis_distance: ⟨r⟩ in σ at each point, the beads' mean distance from the chain's axis.

    Returns:
        C1, C2 and C3, each an `Estimate` whose error comes from the scatter.

    Example:
        >>> coefficients = width_coefficients(100, [20, 40, 60, 80], [11.4, 8.6, 6.6, 5.4])
        >>> [round(coefficient.value, 3) for coefficient in coefficients]
        [0.1, -0.2, 0.15]
    """
    ends = arguments.series("width_coefficients", "end_to_end", end_to_end)
    widths = arguments.series("width_coefficients", "axis_distance", axis_distance, len(ends))
    arguments.numbers("width_coefficients", "chain_length", chain_length, above=0)
    beads = arguments.series("width_coefficients", "chain_length", chain_length, len(ends))
    solution, covariance = _least_squares(np.vander(ends / beads, 3), widths / beads, None)
    errors = np.sqrt(np.diag(covariance))
    return [Estimate(value, error) for value, error in zip(solution.tolist(), errors.tolist(), strict=True)]


def local_value(offsets: Array, values: Array, errors: Array) -> tuple[Estimate, float]:
    """Return a smooth positive quantity at offset 0 and the slope of its logarithm, from a cubic with priors."""
    design = np.polynomial.polynomial.polyvander(offsets, 3)
    weighted = design.T / np.maximum(errors / values, 1e-7) ** 2
    covariance = np.linalg.inv(weighted @ design + np.diag([0, *thresholds.CONTENTS_PRIOR_WEIGHTS]))
    level, slope = (covariance @ weighted @ np.log(values))[:2]
    return Estimate(float(np.exp(level)), float(np.exp(level) * np.sqrt(covariance[0, 0]))), float(slope)
