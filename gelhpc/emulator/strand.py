"""The state of one strand with its ions, from which each term of the free energy follows.

The ions lie in two zones: one near the strand, and the rest. The field between the two makes a capacitor. That is the
coarsest form of Poisson–Boltzmann theory, and it has Donnan's equilibrium and Manning's condensation as its limits.

Each array has a value for each point. An array may be complex, and then carries derivatives along its first axis.
"""

import math
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from gelhpc.emulator.coefficients import positive, signed
from gelhpc.physics.interactions import BOND_LENGTH
from gelhpc.physics.parameters import DIAMOND
from gelhpc.physics.partition import Groups
from gelhpc.physics.units import Array

#: Each of the periodic gel's 16 strands has this share of its 8 junctions.
JUNCTION_SHARE = 0.5
#: A self-avoiding chain's size goes with this power of its length.
FLORY = 0.588
#: The blobs for each bead go with this power of the density.
BLOBS_BY_DENSITY = 1 / (3 * FLORY - 1)
#: Most of the simulations have this Bjerrum length, which is water's.
USUAL_BJERRUM_LENGTH = 2.0
#: This is added to a charge for each bead wherever a power of it is taken, which keeps a neutral gel regular.
_FEW_CHARGES = 0.03
PRIORS = {
    # The volume that a bead takes from the ions, and a charged bead more. Beads in contact share a part of theirs.
    "exclusion": positive(2.9, 0.15),
    "exclusion_charged": signed(0.0, 2.0),
    "exclusion_shared": signed(4.0, 3.0),
    "exclusion_dense": positive(5.0),
    # The share of the counterions that are free falls with the square of Manning's parameter, times this.
    "condensation": positive(1.5),
    # The length and the radius of the charged line, with their powers of the charge for each bead.
    "line_length": positive(0.9, 0.4),
    "line_length_power": signed(0.2, 0.3),
    "line_radius": positive(0.5),
    "line_radius_power": signed(0.4, 0.5),
    # The other strands end the line's field, as screening does.
    "neighbours": positive(3.0),
    # The near zone's volume for each length of the line.
    "near_zone": positive(15.0),
    # What the strand's own charges do grows with this power of the Bjerrum length.
    "coupling_power": positive(1.0, 0.5, is_rare=True),
    # The kT by which a counterion's second charge binds it to one strand, in much salt, and between two strands.
    "affinity": signed(0, 2, is_rare=True),
    "affinity_by_charge": signed(1, 3, is_rare=True),
    "affinity_by_salt": signed(0, 2, is_rare=True),
    "bridging": signed(2, 3, is_rare=True),
    "bridging_density": positive(0.05, is_rare=True),
    # The kT by which such counterions draw the co-ions after them.
    "escort": signed(1, 2, is_rare=True),
    # The density of charge at which the counterions compete for a strand whose beads are all charged.
    "competition": positive(0.2, is_rare=True),
}


class Conditions(NamedTuple):
    """A gel in its liquid, apart from its size. A field may also have a value for each point."""

    chain_length: Any
    charge_fraction: Any
    bjerrum_length: Any
    groups: Groups
    #: The valence and the reservoir's activity of each kind of ion, along the first axis.
    valences: Array
    activities: Array
    reservoir_pressure: Any
    #: False if Flory and Huggins's theory takes the place of the beads' repulsion.
    beads_repel: bool = True

    @property
    def group_count(self) -> Any:
        return self.charge_fraction * (self.chain_length + JUNCTION_SHARE)

    @property
    def has_fixed_charge(self) -> bool:
        return bool(np.all(self.groups.logit == math.inf)) and not self.groups.binding

    @property
    def has_multivalent_counterions(self) -> bool:
        return bool(self.valences.min() < -1)

    def charge_at(self, potential: Array) -> Array:
        """Return the strand's charge if its groups feel this potential."""
        ionisation, _, unbound = self.groups.shares(potential)
        return np.asarray(self.group_count * ionisation * unbound)


class Zones(NamedTuple):
    """The potentials of the two zones, and the capacitor's charge."""

    near: Array
    far: Array
    charge: Array


class Strand:
    """A strand in the `volume` of one chain, whose junctions the lattice holds at a `distance`.

    `donnan` is the potential at which the free counterions would fill the volume evenly, if it is known.
    """

    #: These are set by `free_energy`, which makes the free energy stationary in them.
    zones: Zones
    group_potential: Array

    def __init__(
        self,
        conditions: Conditions,
        volume: Array,
        distance: Array,
        charge: Array,
        c: SimpleNamespace,
        donnan: Array | None = None,
    ) -> None:
        self.conditions = conditions
        self.volume = volume
        self.distance = distance
        self.charge = charge
        self.beads = conditions.chain_length + JUNCTION_SHARE
        self.bonds = conditions.chain_length + 1
        self.density = density = self.beads / volume
        self.bead_charge = bead_charge = charge / self.beads
        #: The Bjerrum length as the strand's own charges feel it, and the number of them along that length.
        self.coupling = USUAL_BJERRUM_LENGTH * (conditions.bjerrum_length / USUAL_BJERRUM_LENGTH) ** c.coupling_power
        self.manning = self.coupling * bead_charge

        #: About how often a bead touches another strand. It takes the density's place in all that pairs of beads do.
        self.contacts = density**BLOBS_BY_DENSITY
        taken = density * (c.exclusion + c.exclusion_charged * bead_charge)
        in_pairs = density * (c.exclusion_dense * density * density - c.exclusion_shared * self.contacts)
        #: The volume that an ion can reach. It has no term in the density's square, for which `contacts` stands.
        self.room = volume * np.exp(-taken * (1 + taken / 2) - in_pairs)
        self.free_charge = charge / np.sqrt(1 + c.condensation * self.manning * self.manning)
        self._spread_free_ions(donnan, around_beads=self.room / volume * (1 + taken))
        self._divide_into_zones(c)
        #: The near zone's room for each kind of ion, and the share of its counter-charge that is multivalent.
        self.near_rooms, self.multivalent_share = self.near_room, 0.0
        if conditions.has_multivalent_counterions:
            self._bind_multivalent_ions(c)

    def _spread_free_ions(self, donnan: Array | None, around_beads: Array) -> None:
        """Set the sums Σa and Σz²a over the activities of evenly spread ions, and the screening that they cause.

        `around_beads` is the density of the ions that a bead sees, over their activity.
        """
        valences, density = self.conditions.valences, self.free_charge / self.room
        self.donnan = _donnan_potential(self.conditions, density) if donnan is None else donnan
        ions = self.ions_at(self.donnan)
        charges = valences * ions
        # A last step of Newton's method carries the derivatives.
        ions = ions - charges * ((density + charges.sum(axis=0)) / (valences * charges).sum(axis=0))
        self._spread = ions
        self.activity = ions.sum(axis=0)
        self.squares = (valences * valences * ions).sum(axis=0)
        self.ion_density = self.activity * around_beads
        self.kappa_squared = 4 * math.pi * self.conditions.bjerrum_length * self.squares * around_beads + 1e-20

    def _divide_into_zones(self, c: SimpleNamespace) -> None:
        """Set the room in each zone, and the capacity between them, which is that of a screened line."""
        log_charge = np.log(self.bead_charge + _FEW_CHARGES)
        length = self.bonds * c.line_length * np.exp(c.line_length_power * log_charge)
        radius = c.line_radius * np.exp(-c.line_radius_power * log_charge)
        lines = length / self.volume
        reach = 1 / np.sqrt(self.kappa_squared + c.neighbours * lines)
        self.inverse_capacity = 2 * self.conditions.bjerrum_length / length * np.log(1 + reach / radius)
        self.far_room = self.room / (1 + c.near_zone * lines)
        self.near_room = self.far_room * c.near_zone * lines

    def _bind_multivalent_ions(self, c: SimpleNamespace) -> None:
        valences = self.conditions.valences
        # Near the strand the single charges are denser by a factor y, and the others by y².
        single = np.where(valences == -1, self._spread, 0).sum(axis=0)
        multiple = np.where(valences < -1, -valences * self._spread, 0).sum(axis=0)
        total = single + multiple + c.competition * self.bead_charge
        factor = 2 * total / (single + np.sqrt(single * single + 4 * multiple * total))
        self.multivalent_share = multiple * factor * factor / total

        charged, charges = self.manning / (1 + self.manning), self.manning * self.contacts
        salty = self.kappa_squared / (0.5 + self.kappa_squared)
        to_one = c.affinity + c.affinity_by_charge * charged + c.affinity_by_salt * salty
        affinity = charged * to_one + c.bridging * charges / (c.bridging_density + charges)
        escort = c.escort * charged * self.multivalent_share
        self.near_rooms = self.near_room * np.exp(np.where(valences > 0, escort, (-valences - 1) * affinity))

    def ions_at(self, potential: Array) -> Array:
        """Return each kind's activity where the potential is this."""
        return np.asarray(self.conditions.activities * np.exp(-self.conditions.valences * potential))

    def zone_ions(self) -> Array:
        """Return the number of each kind of ion in both zones together."""
        near, far, _ = self.zones
        return np.asarray(self.near_rooms * self.ions_at(near) + self.far_room * self.ions_at(far))

    def other_solvent(self) -> Array:
        """Return how far the solvent differs from water for this strand, from −½ to 1. It is 0 without charges."""
        length, squared = self.conditions.bjerrum_length, self.bead_charge * self.bead_charge
        other = (length - USUAL_BJERRUM_LENGTH) / (length + 2 * USUAL_BJERRUM_LENGTH)
        return np.asarray(other * squared / (0.005 + squared))

    def tautness(self) -> Array:
        """Return the junctions' distance in the cube of this volume, over the length of the straight strand."""
        return np.asarray((DIAMOND * self.volume) ** (1 / 3) / (self.bonds * BOND_LENGTH))


def _donnan_potential(conditions: Conditions, density: Array) -> Array:
    """Return the potential at which ideal ions cancel this density of charge."""
    valences, activities = conditions.valences, conditions.activities
    charges = valences * activities
    counter_charge, co_charge = np.maximum(-charges, 0).sum(axis=0), np.maximum(charges, 0).sum(axis=0)
    # This solves a 1:1 salt. Ions of a higher valence need a lower potential, which no one kind can exceed alone.
    potential = np.log((density + np.sqrt(density * density + 4 * counter_charge * co_charge)) / (2 * counter_charge))
    if len(valences) == 2 and (valences * valences).max() == 1:
        return np.asarray(potential)
    alone = np.log((density + co_charge + counter_charge) / np.maximum(-charges, 1e-300)) / np.abs(valences)
    potential = np.minimum(potential, alone.min(axis=0))
    for _ in range(200):
        local = charges * np.exp(-valences * potential)
        step = (density + local.sum(axis=0)) / (valences * local).sum(axis=0)
        potential = potential + np.clip(step, -1, 1)
        if np.abs(step).max() < 1e-8:
            return np.asarray(potential)
    raise ArithmeticError("the emulator finds no potential that makes the gel neutral")
