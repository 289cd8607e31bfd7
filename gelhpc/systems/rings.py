"""The small rings of a traced network are found here. They belong to its monomers or crosslinkers, not to its graph."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from gelhpc.physics.network import FREE, Network
from gelhpc.physics.units import Array

#: A ring of up to so many beads is part of a monomer or of a crosslinker, as benzene or a sugar is.
LARGEST_RING = 6


class _Arm(NamedTuple):
    """An arm is a strand, as it is seen from one of its junctions."""

    strand: int
    far_junction: int
    bond_count: int


def only(network: Network, is_kept: Array) -> Network:
    """Return the network in which all strands but the marked ones are cut off their junctions."""
    return replace(network, ends=np.where(is_kept[:, None], network.ends, FREE))


def _has_detour(arms: dict[int, list[_Arm]], strand: int, start: int, goal: int, most_bonds: int) -> bool:
    """Tell whether other strands than this one lead from one junction to the other, within so many bonds."""
    fewest_bonds = {start: 0}
    queue = [start]
    for junction in queue:  # The queue grows as junctions are reached by shorter ways.
        if junction == goal:
            return True
        for arm in arms[junction]:
            bond_count = fewest_bonds[junction] + arm.bond_count
            if arm.strand != strand and bond_count < fewest_bonds.get(arm.far_junction, most_bonds + 1):
                fewest_bonds[arm.far_junction] = bond_count
                queue.append(arm.far_junction)
    return False


def on_rings(network: Network) -> Array:
    """Mark the strands that lie on a small ring. None are marked if such rings join up all through the box."""
    none_marked = np.zeros(len(network.lengths), dtype=bool)
    if only(network, network.lengths == 0).dimensions == 3:
        return none_marked
    is_short = network.is_linked & (network.lengths < LARGEST_RING)
    # Loops of many sizes have closed by chance, and stay strands.
    if len(np.unique(network.lengths[network.is_loop])) > 1:
        is_short &= ~network.is_loop

    short_strands = np.flatnonzero(is_short).tolist()
    ends = network.ends.tolist()
    bond_counts = (network.lengths + 1).tolist()
    arms: dict[int, list[_Arm]] = {}
    for strand in short_strands:
        first, second = ends[strand]
        arms.setdefault(first, []).append(_Arm(strand, second, bond_counts[strand]))
        arms.setdefault(second, []).append(_Arm(strand, first, bond_counts[strand]))

    is_on_ring = none_marked.copy()
    for strand in short_strands:
        first, second = ends[strand]
        is_on_ring[strand] = _has_detour(arms, strand, first, second, LARGEST_RING - bond_counts[strand])
    return none_marked if only(network, is_on_ring).dimensions else is_on_ring


def closing(network: Network, is_on_ring: Array) -> Array:
    """Mark the longest strand of each ring. Without those, the strands that lie on rings form none."""
    joined = DisjointSet(range(len(network.junctions)))
    closes_ring = np.zeros_like(is_on_ring)
    for strand in np.argsort(network.lengths, kind="stable").tolist():
        if is_on_ring[strand]:
            first, second = network.ends[strand].tolist()
            closes_ring[strand] = joined.connected(first, second)
            joined.merge(first, second)
    return closes_ring
