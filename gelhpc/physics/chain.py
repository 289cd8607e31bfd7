"""What follows for a simulation from a chain's bonds, its stiffness and its side chains."""

import itertools
import math
from functools import lru_cache

from gelhpc.physics import interactions
from gelhpc.physics.elasticity import langevin
from gelhpc.physics.interactions import KREMER_GREST
from gelhpc.physics.parameters import Gel

#: The Kuhn length of the flexible chain, in bonds. Its beads' repulsion keeps it from folding back.
_FLEXIBLE = 1.7
#: The usual time step suits bonds that are up to so many times as stiff as the usual one.
_STIFFNESS_MARGIN = 1.15


def bonded_diameters(gel: Gel) -> frozenset[float]:
    return gel.polymer.bonded_diameters if gel.polymer else frozenset({1.0})


def longest_bond(gel: Gel) -> float:
    return max(interactions.dimer(gel.bond, size).longest for size in bonded_diameters(gel))


def crossing_barrier(gel: Gel) -> float:
    """Return the least energy in kT with which two of the gel's bonds can pass through each other."""
    pairs = itertools.combinations_with_replacement(sorted(bonded_diameters(gel)), 2)
    return min(interactions.crossing_barrier(gel.bond, first, second) for first, second in pairs)


@lru_cache(maxsize=1024)
def steps_per_usual_step(gel: Gel) -> float:
    """Return how many steps this gel needs for one of the usual chain's, so that its fastest vibration has as many.

    The result is a multiple of a quarter, and at least 1.
    """
    if gel.has_usual_chains:
        return 1.0
    bonds = [interactions.dimer(gel.bond, size) for size in bonded_diameters(gel)]
    # A zigzag is the fastest way to bend. It is as fast as bonds with the constant 4κ/b² are, and may add to them.
    curvature = max(bond.curvature + 4 * gel.bending / bond.mean_length**2 for bond in bonds)
    usual = interactions.dimer(KREMER_GREST)
    ratio = max(curvature / usual.curvature, *(bond.steepest / usual.steepest for bond in bonds)) / _STIFFNESS_MARGIN
    return max(1.0, math.ceil(4 * math.sqrt(ratio)) / 4)


def side_beads(gel: Gel) -> float:
    """Return the beads of side chains for each bead of the backbone."""
    if not (gel.polymer and gel.polymer.has_side_chains):
        return 0.0
    return max(gel.polymer.beads_per_chain / gel.chain_length - 1, 0.0)


def stiffness(gel: Gel) -> float:
    """Return roughly the chain's Kuhn length over the flexible chain's. It guides plans, and enters no result.

    With ⟨cos θ⟩ = L(κ), the Kuhn length is (1 + ⟨cos θ⟩)/(1 − ⟨cos θ⟩) bonds. A strand cannot be stiffer than a rod.
    """
    cosine = langevin(gel.bending)
    bonds = (1 + cosine) / (1 - cosine) - 1 + side_beads(gel)
    return 1 + min(bonds, gel.chain_length) / _FLEXIBLE


def slowness(gel: Gel) -> float:
    """Return how many times slower than a flexible strand of as many beads this one relaxes.

    A strand swings in its gel with a period that grows with its size, and with the root of its mass.
    """
    return math.sqrt(stiffness(gel) * (1 + side_beads(gel))) * max(gel.bond_scale, 1.0)
