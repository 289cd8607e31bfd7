"""The named terms of one strand's free energy. To add one, write its function and list it in `TERMS`.

A function gets the strand and its own coefficients. It must also work on complex arrays, so it may use neither an
absolute value nor a comparison.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
from scipy.special import log_expit

from gelhpc.emulator import liquid, strand
from gelhpc.emulator.coefficients import Prior, positive, signed
from gelhpc.emulator.strand import FLORY, USUAL_BJERRUM_LENGTH, Strand
from gelhpc.physics.interactions import BOND_LENGTH
from gelhpc.physics.units import Array

#: The blobs for each bead go with this power of the tautness.
_BLOBS_BY_TAUTNESS = 1 / (1 - FLORY)


@dataclass(frozen=True)
class Term:
    name: str
    energy: Callable[[Strand, SimpleNamespace], Array]
    priors: Mapping[str, Prior] = field(default_factory=dict)


def _groups(s: Strand, c: SimpleNamespace) -> Array:
    """The groups titrate and bind as if they were alone, at the potential that the other terms make for them."""
    groups, potential = s.conditions.groups, s.group_potential
    if s.conditions.has_fixed_charge:
        return np.zeros(1)
    _, _, unbound = groups.shares(potential)
    log_partition = -potential - log_expit(groups.logit - potential) - np.log(np.maximum(unbound, 1e-300)) / 2
    return np.asarray(-s.conditions.group_count * log_partition - potential * s.charge)


def _ions(s: Strand, c: SimpleNamespace) -> Array:
    """Ideal ions fill the two zones, and the gel displaces its volume of the reservoir."""
    near, far, charge = s.zones
    capacitor = charge * (charge * s.inverse_capacity / 2 - (near - far))
    displaced = s.conditions.reservoir_pressure * s.volume
    return np.asarray(s.charge * near + capacitor - s.zone_ions().sum(axis=0) + displaced)


def _liquid(s: Strand, c: SimpleNamespace) -> Array:
    """The free ions attract and crowd each other as they do in the reservoir."""
    return np.asarray(-s.room * liquid.excess_pressure(s.activity, s.squares, s.conditions.bjerrum_length, c))


def _charges(s: Strand, c: SimpleNamespace) -> Array:
    """The charges are points and no line. Each has its own cloud, and a weak gel's choose their places."""
    kappa = np.sqrt(s.kappa_squared)
    screened = 1 / (1 + c.screening * kappa)
    idle = s.conditions.charge_fraction - s.bead_charge
    # Two strands that come close share their counterions, which the two zones do not know.
    shared = s.contacts * (c.shared + c.far_shared / (1 + s.kappa_squared))
    neighbours = s.bead_charge * (c.near + c.far * screened + shared)
    places = idle * (c.places + c.far_places * screened)
    return np.asarray(s.coupling * s.charge * (neighbours + places - c.cloud * kappa * screened / 2))


def _bridges(s: Strand, c: SimpleNamespace) -> Array:
    """Multivalent counterions make the strands that they cover attract each other, also at a distance."""
    if not s.conditions.has_multivalent_counterions:
        return np.zeros(1)
    salty = s.kappa_squared / (c.salt_scale + s.kappa_squared)
    strength = c.pairs + c.by_salt * salty + (c.by_charge + c.by_both * salty) * s.manning
    return np.asarray(-strength * s.multivalent_share * s.charge * s.contacts / (1 + c.saturation * s.contacts))


def _crowding(s: Strand, c: SimpleNamespace) -> Array:
    """Beads and ions together leave less room than either would."""
    ions = s.ion_density + 2 * s.contacts * (s.charge - s.free_charge) / (s.beads * (1 + s.contacts))
    everything = s.contacts + ions
    pairs = s.charge * (c.pairs + c.pairs_by_solvent * (s.coupling / USUAL_BJERRUM_LENGTH - 1))
    return np.asarray(ions * (s.beads * ions * (c.loose + c.packed * everything * everything) + pairs))


def _repulsion(s: Strand, c: SimpleNamespace) -> Array:
    """The beads repel each other, by des Cloizeaux's law in a swollen gel and more steeply towards a melt."""
    if not s.conditions.beads_repel:
        return np.zeros(1)
    squared = s.density * s.density
    per_bead = c.blobs * s.contacts + squared * (c.dense + c.melt * squared)
    return np.asarray(s.beads * per_bead + c.ends * s.density)


def _stretched(s: Strand, c: SimpleNamespace, tautness: Array) -> Array:
    """Return the work to pull the strand to this tautness, from Pincus's law for a coil to the straight chain.

    Its own charges do a part of that work, up to the tautness to which they would stretch it alone.
    """
    squared, log_tautness = tautness * tautness, np.log(tautness)
    blobs = np.exp(_BLOBS_BY_TAUTNESS * log_tautness) + c.overlap * s.contacts + c.ends / s.bonds
    coil = c.coil * squared * blobs ** (2 * FLORY - 1)
    straight = c.taut * squared * squared - c.straight * (np.log(1 - squared) + squared * (1 + squared / 2))
    log_coupling = np.log(s.manning * s.bead_charge + 1e-12)
    log_reach = np.log(s.kappa_squared + c.reach * blobs)
    softened = 1 / (1 + c.softening * np.exp(c.softening_by_charge * log_coupling - c.softening_by_reach * log_reach))
    beyond = np.exp(c.steepness * (log_tautness - c.own_size - c.own_size_by_charge * s.manning / (1 + s.manning)))
    return np.asarray(s.bonds * (coil + straight) * (softened + beyond) / (1 + beyond))


def _spring(s: Strand, c: SimpleNamespace) -> Array:
    """The strand resists being stretched, and its junctions resist being pushed together."""
    tautness = s.tautness()
    push = c.push + c.push_by_charge * s.manning / (1 + s.kappa_squared)
    return np.asarray(_stretched(s, c, tautness) - push / 2 * np.log(tautness * tautness + c.contact / s.bonds))


def _distortion(s: Strand, c: SimpleNamespace) -> Array:
    """A gel that is no cube has longer strands at the same volume. This term alone gives G."""
    tautness, distorted = s.tautness(), s.distance / (s.bonds * BOND_LENGTH)
    before, after = tautness * tautness, distorted * distorted
    charged = s.manning / (c.charge_scale + s.manning)
    salty = s.kappa_squared / (c.salt_scale + s.kappa_squared)
    log_softness = charged * (c.by_charge + c.by_salt * salty + c.by_both * tautness) + c.by_length / s.bonds
    coil = c.coil * tautness**c.coil_power * np.exp(log_softness) * (after - before)
    straight = -c.straight * (np.log((1 - after) / (1 - before)) + (after - before) * (1 + (after + before) / 2))
    entangled = (c.entangled * s.contacts + c.least / s.bonds) * (after / before - 1)
    rare = s.other_solvent() * (c.by_solvent + c.by_solvent_2 * s.other_solvent()) + c.by_bridges * s.multivalent_share
    return np.asarray(s.bonds * (coil + straight + entangled) * np.exp(rare))


TERMS = (
    Term("groups", _groups),
    Term("ions", _ions, strand.PRIORS),
    Term("liquid", _liquid, liquid.PRIORS),
    Term(
        "charges",
        _charges,
        {
            "cloud": signed(1, 0.5),
            "screening": positive(1),
            "near": signed(0, 0.7),
            "far": signed(0, 0.7),
            "shared": signed(0, 3),
            "far_shared": signed(0, 5),
            "places": signed(0, 0.5),
            "far_places": signed(0, 0.5),
        },
    ),
    Term(
        "bridges",
        _bridges,
        {
            "pairs": signed(0, 10, is_rare=True),
            "by_salt": signed(0, 10, is_rare=True),
            "by_charge": signed(0, 10, is_rare=True),
            "by_both": signed(0, 10, is_rare=True),
            "salt_scale": positive(0.1, is_rare=True),
            "saturation": positive(30, is_rare=True),
        },
    ),
    Term(
        "crowding",
        _crowding,
        {
            "loose": positive(3),
            "packed": positive(25),
            "pairs": signed(0, 3),
            "pairs_by_solvent": signed(0, 3, is_rare=True),
        },
    ),
    Term(
        "repulsion",
        _repulsion,
        {"blobs": positive(0.6, 0.5), "dense": positive(0.8), "melt": positive(2.5), "ends": signed(0, 2)},
    ),
    Term(
        "spring",
        _spring,
        {
            "coil": positive(0.6, 0.5),
            "overlap": positive(5),
            "ends": positive(0.4),
            "taut": positive(0.2),
            "straight": positive(1, 0.5),
            "reach": positive(0.5),
            "softening": positive(0.3),
            "softening_by_charge": positive(0.6, 0.4),
            "softening_by_reach": positive(0.6, 0.5),
            "own_size": signed(-0.5, 0.5),
            "own_size_by_charge": signed(0.3, 0.5),
            "steepness": positive(6, 0.5),
            "push": signed(1, 1),
            "push_by_charge": signed(0, 1),
            "contact": positive(0.1),
        },
    ),
    Term(
        "distortion",
        _distortion,
        {
            "coil": positive(1, 0.3),
            "coil_power": positive(0.43, 0.5),
            "straight": positive(1, 0.7),
            "entangled": positive(0.05),
            "least": positive(0.05),
            "charge_scale": positive(0.3),
            "salt_scale": positive(0.05),
            "by_charge": signed(0, 0.7),
            "by_salt": signed(0, 0.7),
            "by_both": signed(0, 1),
            "by_length": signed(0, 3),
            "by_solvent": signed(0, 1, is_rare=True),
            "by_solvent_2": signed(0, 3, is_rare=True),
            "by_bridges": signed(0, 1, is_rare=True),
        },
    ),
)
