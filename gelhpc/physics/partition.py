"""The Donnan equilibrium of ideal ions and ideal ionisable groups."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, log_expit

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


class Groups(NamedTuple):
    """A gel's groups, in pairs. A pair whose two groups are charged can bind one divalent ion.

    At ψ = 0, `logit` is ln(α/(1 − α)) of an unbound group, and `binding` is K times the ion's concentration.
    """

    sign: int
    logit: float
    binding: float = 0.0

    @classmethod
    def of(cls, gel: Gel) -> "Groups":
        return cls(gel.bead_charge, gel.ionisation_logit, sum(gel.binding_strengths.values()))

    def at(self, psi: float) -> "Groups":
        return Groups(self.sign, self.logit - self.sign * psi, self.binding * math.exp(2 * self.sign * psi))

    def shares(self, psi: Any = 0.0) -> tuple[Any, Any, Any]:
        """α of the groups that are not bound, and the shares of all that are bound and that are not."""
        alpha = expit(self.logit - self.sign * psi)
        if not self.binding:
            return alpha, 0.0, 1.0
        odds = math.log(self.binding) + 2 * (self.sign * psi + log_expit(self.logit - self.sign * psi))
        return alpha, expit(odds), expit(-odds)


class Partition(NamedTuple):
    """Inside the gel: the density of each kind of ion, and the groups."""

    densities: Array
    groups: Groups

    @property
    def ionisation_logit(self) -> float:
        return self.groups.logit


@lru_cache(maxsize=16)
def donnan_partition(gel: Gel, density: float) -> Partition:
    """For this `density` of charged or ionisable beads. Callers share its array, and must not change it."""
    groups = Groups.of(gel)
    if gel.is_simple:
        coions = donnan_coions(density, gel.salt_density)
        return Partition(np.array([coions + density, coions]), groups)
    charges, outside, sign = gel.solution.charges, gel.solution.densities(), gel.bead_charge
    if not gel.has_reservoir_ions:
        return Partition(np.where(charges * sign < 0, density, 0.0), groups)

    def charge(psi: float) -> float:
        alpha, _, free = groups.shares(psi)
        return float((charges * outside) @ np.expm1(-charges * psi) + sign * density * alpha * free)

    psi = brentq(charge, -100, 100, xtol=1e-16, maxiter=500)
    return Partition(outside * np.exp(-charges * psi), groups.at(psi))
