"""The smooth remainders, which carry what the named terms miss.

A remainder is a scale times a weighted sum of Gaussian bumps. The bumps stand on a grid that covers the simulations,
so a remainder fades outside them, and the named terms alone are left.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gelhpc.emulator.strand import USUAL_BJERRUM_LENGTH, Conditions, Strand
from gelhpc.physics.interactions import BOND_LENGTH
from gelhpc.physics.units import Array

#: The heights of the bumps along each axis, by its name.
Bumps = Mapping[str, Array]
#: Gives the energy that a weight of 1 stands for.
Scale = Callable[[Strand], Array]


class Axis(NamedTuple):
    """A coordinate, along which so many bumps stand between two ends."""

    coordinate: Callable[[Strand], Array]
    first: float
    last: float
    size: int

    def bumps(self, strand: Strand) -> Array:
        """Return the height of each bump along a last axis. A bump is about as wide as the gap to the next."""
        place = (self.coordinate(strand) - self.first) * ((self.size - 1) / (self.last - self.first))
        distances = np.asarray(place)[..., None] - np.arange(self.size)
        return np.asarray(np.exp(distances * distances / -1.4))


AXES = {
    "length": Axis(lambda s: np.log(s.bonds), 2.1, 5.1, 3),
    "tautness": Axis(Strand.tautness, 0.2, 0.8, 5),
    "density": Axis(lambda s: np.log(s.density), -6.5, -1.0, 5),
    "charge": Axis(lambda s: np.sqrt(s.manning + 0.02), 0.14, 1.5, 4),
    "screening": Axis(lambda s: np.log(s.kappa_squared + 3e-3), -5.5, 1.0, 4),
    "groups": Axis(lambda s: s.conditions.charge_fraction, 0.2, 1.0, 3),
}


@dataclass(frozen=True)
class Remainder:
    name: str
    scale: Scale
    axes: tuple[str, ...]
    #: Says whether the scale can be other than zero. That only saves time.
    applies: Callable[[Conditions], bool] = lambda conditions: True
    #: The fit may make the prior on the weights no wider than this.
    widest: float = np.inf

    @property
    def size(self) -> int:
        return int(np.prod([AXES[axis].size for axis in self.axes]))

    def basis(self, bumps: Bumps) -> Array:
        """Return the height of each bump of the grid, along a last axis."""
        heights = np.ones(1)
        for axis in self.axes:
            heights = heights[..., :, None] * bumps[axis][..., None, :]
            heights = heights.reshape(*heights.shape[:-2], -1)
        return heights

    def weighted(self, bumps: Bumps, weights: Array) -> Array:
        """Return the `basis` times the weights. Summing one axis after the other is quicker."""
        first, *others = self.axes
        total = bumps[first] @ weights.reshape(AXES[first].size, -1)
        for axis in others:
            total = (bumps[axis][..., None, :] @ total.reshape(*total.shape[:-1], AXES[axis].size, -1))[..., 0, :]
        return np.asarray(total[..., 0])


# A scale vanishes with its cause. So a trace of salt or of charge has only a trace of an effect.


def _charged(s: Strand) -> Array:
    return np.asarray(s.manning * s.manning / (0.02 + s.manning * s.manning))


def _tension(s: Strand) -> Array:
    return np.asarray(s.bonds * s.tautness() ** 2.5 + 1)


def _contacts(s: Strand) -> Array:
    return np.asarray(s.beads * s.contacts / (1 + 5 * s.contacts))


def _ions_among_beads(s: Strand) -> Array:
    return np.asarray(s.beads * s.ion_density / (1 + 10 * s.ion_density))


def _salted_contacts(s: Strand) -> Array:
    return np.asarray(_contacts(s) * s.ion_density / (0.1 + s.ion_density))


def _counterions(s: Strand) -> Array:
    """Return about how much the charges add to P·V."""
    return np.asarray(s.charge * s.free_charge / (s.ion_density * s.volume + 1) + _charged(s) * _contacts(s))


def _idle_groups(s: Strand) -> Array:
    return np.asarray(s.beads * s.manning * (s.conditions.charge_fraction - s.bead_charge))


def _if_charged(scale: Scale) -> Scale:
    return lambda s: _charged(s) * scale(s)


def _if_other_solvent(scale: Scale) -> Scale:
    return lambda s: s.other_solvent() * scale(s)


def _has_other_solvent(conditions: Conditions) -> bool:
    return bool(np.any(conditions.bjerrum_length != USUAL_BJERRUM_LENGTH))


def _is_multivalent(conditions: Conditions) -> bool:
    return conditions.has_multivalent_counterions


def _of_bridges(name: str, scale: Scale, axes: tuple[str, ...]) -> Remainder:
    """Return a remainder for multivalent counterions. A wider one would give long chains a false second equilibrium."""
    return Remainder(name, lambda s: s.multivalent_share * scale(s), axes, _is_multivalent, widest=0.1)


def _titrates(conditions: Conditions) -> bool:
    return not conditions.has_fixed_charge


def _charge(s: Strand) -> Array:
    return s.charge


def _distortion(s: Strand) -> Array:
    tautness = s.tautness()
    return np.asarray(s.bonds * tautness**0.5 * ((s.distance / (s.bonds * BOND_LENGTH)) ** 2 - tautness * tautness))


USUAL = (
    Remainder("spring_rest", _tension, ("length", "tautness")),
    Remainder("charged_spring_rest", _if_charged(_tension), ("length", "tautness", "charge", "screening")),
    Remainder("exclusion_rest", _ions_among_beads, ("charge", "screening")),
    Remainder("crowding_rest", _salted_contacts, ("density", "charge")),
    Remainder("ions_rest", _counterions, ("density", "charge", "screening")),
    Remainder("charges_rest", lambda s: s.charge * s.coupling, ("charge", "screening")),
    Remainder("groups_rest", _idle_groups, ("charge", "screening", "groups"), _titrates),
    Remainder("distortion_rest", _distortion, ("length", "tautness")),
    Remainder("charged_distortion_rest", _if_charged(_distortion), ("tautness", "charge", "screening")),
)
#: These act only in another solvent, or with multivalent counterions. They are fitted after all others.
RARE = (
    Remainder("solvent_rest", _if_other_solvent(_counterions), ("density", "charge", "screening"), _has_other_solvent),
    Remainder("solvent_charges_rest", _if_other_solvent(_charge), ("charge", "screening"), _has_other_solvent),
    Remainder("solvent_spring_rest", _if_other_solvent(_tension), ("tautness", "charge"), _has_other_solvent),
    _of_bridges("bridges_rest", _counterions, ("density", "charge", "screening")),
    _of_bridges("bridged_charges_rest", _charge, ("charge", "screening")),
    _of_bridges("bridged_spring_rest", _if_charged(_tension), ("tautness", "charge")),
)
REMAINDERS = USUAL + RARE
