"""Donnan's equilibrium says how ideal ions enter a gel with ideal ionisable groups.

The gel's potential ψ is in kT/e, and is 0 in the reservoir.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, log_expit

from gelhpc.physics.parameters import Gel
from gelhpc.physics.polymer import Polymer
from gelhpc.physics.units import Array


def donnan_coions(fixed_charge: float, salt: float) -> float:
    """Return the co-ions s inside a gel in a 1:1 salt. All three are densities, or all are numbers.

    s (s + fixed_charge) = salt²

    >>> donnan_coions(3.0, 2.0)
    1.0
    """
    if salt == 0:
        return 0.0
    return salt * salt / (math.hypot(fixed_charge / 2, salt) + fixed_charge / 2)


class Groups(NamedTuple):
    """These are a gel's groups at ψ = 0. They come in pairs, and a pair of charged groups can bind one divalent ion."""

    #: The charge of an ionised group.
    sign: int
    #: The logit ln(α/(1 − α)) of an unbound group's ionisation α.
    logit: float
    #: The binding constant K times the ion's concentration, summed over the ions that bind.
    binding: float = 0.0

    @classmethod
    def of(cls, gel: Gel) -> "Groups":
        """Return the gel's groups as they would be in the reservoir."""
        return cls(gel.bead_charge, gel.ionisation_logit, sum(gel.binding_strengths.values()))

    def at(self, psi: float) -> "Groups":
        """Return the same groups, with the potential ψ as the new zero."""
        return Groups(self.sign, self.logit - self.sign * psi, self.binding * math.exp(2 * self.sign * psi))

    def shares(self, psi: Any = 0.0) -> tuple[Any, Any, Any]:
        """Return α of the unbound groups, and the shares of all groups that are bound and unbound. ψ may be an array.

        α/(1 − α) = exp(logit − sign·ψ)
        bound/unbound = binding · α² exp(2 sign·ψ)
        """
        logit = self.logit - self.sign * psi
        alpha = expit(logit)
        if not self.binding:
            return alpha, 0.0, 1.0
        log_odds = math.log(self.binding) + 2 * (self.sign * psi + log_expit(logit))
        return alpha, expit(log_odds), expit(-log_odds)

    def charge(self, groups: Any, psi: Any = 0.0) -> tuple[Any, Any]:
        """Return the charge of so many groups, and their capacity, which is how fast that charge falls with ψ."""
        alpha, bound, free = self.shares(psi)
        charged = groups * alpha
        response = 1 - alpha
        if self.binding:
            charged = charged * free
            response = response + 2 * alpha * bound
        return self.sign * charged, charged * response

    def ionisations(self, psi: Any = 0.0) -> list[Any]:
        """Return α of each named acid and base, of which there are none."""
        return []


class MixedGroups(NamedTuple):
    """These are a polymer's several kinds of group. They bind no ions. `Groups` describes the methods."""

    #: Each kind with its share of all charges. A bead of two charges counts as two groups.
    kinds: tuple[tuple[Groups, float], ...]

    @classmethod
    def of(cls, polymer: Polymer, ph: float | None) -> "MixedGroups":
        total = sum(abs(bead.charge) * amount for bead, amount in polymer.groups)
        return cls(
            tuple(
                (Groups(1 if bead.charge > 0 else -1, bead.logit(ph)), abs(bead.charge) * amount / total)
                for bead, amount in polymer.groups
            )
        )

    def at(self, psi: float) -> "MixedGroups":
        return MixedGroups(tuple((groups.at(psi), share) for groups, share in self.kinds))

    def _weak(self) -> list[tuple[Groups, float]]:
        return [(groups, share) for groups, share in self.kinds if math.isfinite(groups.logit)]

    def ionisations(self, psi: Any = 0.0) -> list[Any]:
        return [groups.shares(psi)[0] for groups, _ in self._weak()]

    def shares(self, psi: Any = 0.0) -> tuple[Any, Any, Any]:
        """Here α is the mean over all acids and bases."""
        weights = [share for _, share in self._weak()]
        mean = np.average(self.ionisations(psi), axis=0, weights=weights) if weights else np.ones_like(psi)
        return mean, 0.0, 1.0

    def charge(self, groups: Any, psi: Any = 0.0) -> tuple[Any, Any]:
        parts = [kind.charge(groups * share, psi) for kind, share in self.kinds]
        return sum(charge for charge, _ in parts), sum(capacity for _, capacity in parts)


class Partition(NamedTuple):
    """A partition is the state inside the gel."""

    #: The density of each kind of ion.
    densities: Array
    #: The groups, with the gel's own potential as their zero.
    groups: Groups | MixedGroups

    @property
    def ionisation_logit(self) -> float:
        """The logit of a gel with one kind of group."""
        assert isinstance(self.groups, Groups)
        return self.groups.logit


@lru_cache(maxsize=16)
def donnan_partition(gel: Gel, density: float) -> Partition:
    """Return the state inside a gel with this `density` of groups. Callers share its array, and must not change it.

    ρ_i = ρ_i,reservoir exp(−z_i ψ), at the ψ that makes the gel neutral
    """
    groups = MixedGroups.of(gel.polymer, gel.ph) if gel.polymer else Groups.of(gel)
    if gel.is_simple:
        coions = donnan_coions(density, gel.salt_density)
        return Partition(np.array([coions + density, coions]), groups)
    solution = gel.solution
    valences = solution.charges
    if not gel.has_reservoir_ions:
        fixed = groups.charge(density)[0]
        return Partition(np.where(valences * gel.bead_charge < 0, abs(fixed), 0.0), groups)
    outside = solution.densities()

    def net_charge(psi: float) -> float:
        # The reservoir is neutral, so only the ions' excess over it counts.
        return float((valences * outside) @ np.expm1(-valences * psi) + groups.charge(density, psi)[0])

    psi = brentq(net_charge, -100, 100, xtol=1e-16, maxiter=500)
    return Partition(outside * np.exp(-valences * psi), groups.at(psi))
