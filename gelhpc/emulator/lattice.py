"""What the simulated lattice shows beside the free energy: its strands' real length, and its two shear moduli."""

import numpy as np
from scipy.special import expit

from gelhpc.physics.units import Array

#: The junctions of a slack lattice stray, which makes their mean distance up to this share longer than the lattice's.
_MOST_STRAY = 0.5


def end_to_end_factor(features: Array, weights: Array) -> Array:
    """Return the mean distance between two junctions, over that in a perfect lattice."""
    return np.asarray(1 + _MOST_STRAY * expit(features @ weights))


def c_prime_share(features: Array, weights: Array) -> Array:
    """Return C′/G. The lattice is softest along its axes, so this is under 1."""
    return np.asarray(expit(features @ weights))


def c44_share(c_prime_share: Array) -> Array:
    """Return C₄₄/G, from G = (2C′ + 3C₄₄)/5."""
    return (5 - 2 * c_prime_share) / 3
