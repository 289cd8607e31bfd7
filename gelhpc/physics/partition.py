"""The Donnan equilibrium of ideal ions and ideal ionisable groups."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array


def donnan_coions(fixed_charge: float, salt: float) -> float:
    """The co-ions s of a 1:1 salt, with s (s + fixed_charge) = salt², as densities or as numbers alike.

    >>> donnan_coions(3.0, 2.0)
    1.0
    """
    if salt == 0:
        return 0.0
    return salt * salt / (math.hypot(fixed_charge / 2, salt) + fixed_charge / 2)


class Partition(NamedTuple):
    """Inside the gel: the density of each kind of ion, and ln(α/(1 − α)) of the groups."""

    densities: Array
    ionisation_logit: float


def donnan_partition(gel: Gel, groups: float) -> Partition:
    """For a density `groups` of charged or ionisable beads."""
    if gel.is_simple:
        coions = donnan_coions(groups, gel.salt_density)
        return Partition(np.array([coions + groups, coions]), math.inf)
    charges, outside, sign = gel.solution.charges, gel.solution.densities(), gel.bead_charge
    if not gel.has_reservoir_ions:
        return Partition(np.where(charges > 0, groups, 0.0), math.inf)

    def charge(psi: float) -> float:
        ions = (charges * outside) @ np.expm1(-charges * psi)
        return float(ions + sign * groups * expit(gel.ionisation_logit - sign * psi))

    psi = brentq(charge, -100, 100, xtol=1e-16, maxiter=500)
    return Partition(outside * np.exp(-charges * psi), gel.ionisation_logit - sign * psi)
