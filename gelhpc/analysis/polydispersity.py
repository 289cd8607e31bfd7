"""The swelling of a gel whose chains differ in length, each in a cell of its own."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from gelhpc import arguments
from gelhpc.errors import InputError
from gelhpc.physics import units

#: The share of chains, or any weight, by chain length.
Distribution = Mapping[int, float]
_LONGEST_MEAN = 100_000


class Polydisperse(NamedTuple):
    """The swelling of a polydisperse gel.

    `coverage` is the share of the chains within the computed lengths. The other values are of those chains alone.
    """

    q_m: float
    q_m_error: float
    mean_length: float
    coverage: float


def _table(distribution: Distribution) -> units.Array:
    """Return the lengths and their weights."""
    try:
        return np.array(list(distribution.items()), dtype=float).reshape(-1, 2).T
    except (AttributeError, TypeError, ValueError):
        remedy = "give a weight for each chain length, like {20: 1, 40: 6}"
        raise InputError(f"polydisperse_swelling: distribution: is no table of numbers; {remedy}") from None


def flory_schulz(mean: float) -> Distribution:
    """Return the Flory–Schulz distribution of chain lengths, p(N) = a (1 − a)^(N − 1) with a = 1/mean.

    Args:
        mean: The mean chain length, above 1 and up to 100,000.

    Returns:
        A dictionary of the share of the chains at each length, up to 25 times the mean.

    Example:
        >>> shares = flory_schulz(10)
        >>> round(shares[1], 3), round(shares[2], 3)
        (0.1, 0.09)
    """
    mean = arguments.number("flory_schulz", "mean", mean, 1, _LONGEST_MEAN)
    return {n: (1 - 1 / mean) ** (n - 1) / mean for n in range(1, math.ceil(25 * mean))}


def poisson(mean: float) -> Distribution:
    """Return the Poisson distribution of chain lengths, p(N) = mean^N exp(−mean)/N!.

    Args:
        mean: The mean chain length, above 1 and up to 100,000.

    Returns:
        A dictionary of the share of the chains at each length, from 0 to over ten standard deviations above the mean.

    Example:
        >>> round(poisson(10)[10], 3)
        0.125
    """
    mean = arguments.number("poisson", "mean", mean, 1, _LONGEST_MEAN)
    lengths = range(math.ceil(mean + 10 * math.sqrt(mean) + 10))
    return {n: math.exp(n * math.log(mean) - mean - math.lgamma(n + 1)) for n in lengths}


def edgecombe(mean: float) -> Distribution:
    """Return Edgecombe's distribution of three chain lengths.

    Three quarters of the chains have the mean length. An eighth is shorter by half of it, and an eighth as much longer.

    Args:
        mean: The mean chain length, above 1 and up to 100,000. The lengths are rounded to whole beads.

    Returns:
        A dictionary of the share of the chains at each length.

    Example:
        >>> edgecombe(40)
        {20: 0.125, 40: 0.75, 60: 0.125}
    """
    mean = arguments.number("edgecombe", "mean", mean, 1, _LONGEST_MEAN)
    middle = round(mean)
    step = max(1, round(mean / 2))
    return {middle - step: 1 / 8, middle: 3 / 4, middle + step: 1 / 8}


def _sorted_gels(
    chain_lengths: ArrayLike, volumes: ArrayLike, errors: ArrayLike | None
) -> tuple[units.Array, units.Array, units.Array]:
    """Check the monodisperse gels' three series, and sort them by length."""
    function = "polydisperse_swelling"
    chain_lengths = arguments.series(function, "chain_lengths", chain_lengths)
    volumes = arguments.series(function, "volumes", volumes, len(chain_lengths))
    errors = arguments.series(function, "volume_errors", 0 if errors is None else errors, len(chain_lengths))
    order = np.argsort(chain_lengths)
    return chain_lengths[order], volumes[order], errors[order]


@lru_cache(maxsize=8)
def _splines(known_x: tuple[float, ...]) -> CubicSpline:
    """Return a spline for each known point that is 1 there and 0 at the others. A grid's series all share them."""
    return CubicSpline(known_x, np.eye(len(known_x)))


def _interpolation(
    known_lengths: units.Array, known_volumes: units.Array, lengths: units.Array
) -> tuple[units.Array, units.Array]:
    """Return how ln V at each length follows each known ln V, and the volumes that another law would give."""
    x = np.log(lengths)
    known_x = np.log(known_lengths)
    if len(known_lengths) > 2:
        return _splines(tuple(known_x.tolist()))(x).T, np.exp(np.interp(x, known_x, np.log(known_volumes)))
    # Two points show no bend, so the other law is the paper's, in which R_eq is linear in N.
    response = np.array([np.interp(x, known_x, row) for row in np.eye(len(known_x))])
    return response, np.interp(lengths, known_lengths, np.cbrt(known_volumes)) ** 3


def polydisperse_swelling(
    chain_lengths: ArrayLike,
    volumes: ArrayLike,
    distribution: Distribution,
    volume_errors: ArrayLike | None = None,
    monomer_mass: float = units.MONOMER_MASS,
) -> Polydisperse:
    """Return the Q_m of a gel whose chains differ in length, from the volumes per chain of monodisperse gels.

    Between the computed lengths, the volume is a power of N whose exponent changes smoothly: a spline in log–log.

    Args:
        chain_lengths: The different N of the monodisperse gels.
        volumes: Each gel's volume per chain in σ³.
        distribution: The share of the chains, or any weight, by chain length. `poisson` returns such a dictionary.
        volume_errors: The standard errors of the volumes. They are zero by default.
        monomer_mass: The mass of a monomer in u.

    Returns:
        `q_m`, `q_m_error`, `mean_length` and `coverage`. The coverage is the share of the chains that lie within the
        computed lengths, and the other values are of those chains alone. The error includes that of the volumes, and
        that of the spline, which is its distance from straight pieces.

    Example:
        >>> gel = polydisperse_swelling([20, 40, 60], [1000, 4000, 9000], {20: 1, 40: 6, 60: 1})
        >>> round(gel.q_m, 1), gel.mean_length, gel.coverage
        (30.5, 40.0, 1.0)
    """
    known_lengths, known_volumes, errors = _sorted_gels(chain_lengths, volumes, volume_errors)
    monomer_mass = arguments.number("polydisperse_swelling", "monomer_mass", monomer_mass, above=0)
    if not (np.all(np.diff(known_lengths, prepend=0) > 0) and np.all(known_volumes > 0)):
        raise InputError("needs different chain lengths, and lengths and volumes above 0")
    lengths, weights = _table(distribution)
    if not len(known_lengths) or not np.all(weights >= 0) or not 0 < weights.sum() < math.inf:
        raise InputError("needs computed chain lengths, and a distribution with weights of 0 or more, not all 0")

    inside = (lengths >= known_lengths[0]) & (lengths <= known_lengths[-1])
    coverage = float(weights[inside].sum() / weights.sum())
    if not coverage:
        return Polydisperse(math.nan, math.nan, math.nan, 0.0)
    lengths = lengths[inside]
    shares = weights[inside] / weights[inside].sum()
    mean_length = float(shares @ lengths)

    response, by_other_law = _interpolation(known_lengths, known_volumes, lengths)
    interpolated = np.exp(np.log(known_volumes) @ response)
    sampling_error = float(np.linalg.norm(response @ (shares * interpolated) * errors / known_volumes))
    volume_error = math.hypot(sampling_error, shares @ (by_other_law - interpolated))
    return Polydisperse(
        q_m=units.mass_swelling(float(shares @ interpolated), mean_length, monomer_mass),
        q_m_error=units.mass_swelling(volume_error, mean_length, monomer_mass),
        mean_length=mean_length,
        coverage=coverage,
    )
