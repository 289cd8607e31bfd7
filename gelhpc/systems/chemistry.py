"""The species of a strong polyelectrolyte in 1:1 salt, and its exchange with the reservoir."""

import math

import numpy as np

from gelhpc.physics.electrolyte import donnan_coions
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array
from gelhpc.systems.system import Reaction, Species

SPECIES = (
    Species("cation", +1),
    Species("anion", -1),
    Species("neutral_bead", 0, bound=True),
    Species("charged_bead", -1, bound=True),
)
CATION, ANION, NEUTRAL_BEAD, CHARGED_BEAD = range(4)


def charged_beads(beads: int, charge_fraction: float) -> int:
    return round(charge_fraction * beads)


def bead_kinds(beads: int, charge_fraction: float) -> Array:
    """Evenly spread charges.

    >>> bead_kinds(6, 0.5).tolist()
    [3, 2, 3, 2, 3, 2]
    """
    charged = charged_beads(beads, charge_fraction)
    kinds = np.full(beads, NEUTRAL_BEAD)
    kinds[np.arange(charged) * beads // max(charged, 1)] = CHARGED_BEAD
    return kinds


def salt_exchange(density: float, mu_excess: float) -> tuple[Reaction, ...]:
    if density == 0:
        return ()
    return (Reaction((), (CATION, ANION), 2 * math.log(density) + mu_excess),)


def first_ions(gel: Gel, beads: int, volume: float) -> dict[int, int]:
    """Donnan's ion numbers for the charge that does not condense, which start a run near its equilibrium."""
    charged = charged_beads(beads, gel.charge_fraction)
    free = charged / max(1.0, gel.bjerrum_length * gel.charge_fraction)
    room = max(volume - 2 * beads, 0.0)
    pairs = round(donnan_coions(free, gel.salt_density * room))
    return {CATION: charged + pairs, ANION: pairs}
