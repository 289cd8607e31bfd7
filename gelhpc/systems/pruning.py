"""The backbone of a traced network is found here: the strands that N and R_eq describe.

Tracing takes every branch point for a junction. Pruning leaves out side groups, dangling ends, small rings and the
insides of crosslinks, so that a strand runs on through the beads that carry those.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gelhpc.physics.network import FREE, Backbone, Network, distinct_bonds
from gelhpc.physics.units import Array
from gelhpc.systems import rings, tracing
from gelhpc.systems.box import Box

#: An end-linked network has strands of at least so many beads, and less than this share of them dangles.
_SHORTEST_STRAND = 4
_MOST_DANGLING = 1 / 3
_UNVISITED = -1


class _Pruned(NamedTuple):
    network: Network
    #: The number that each of its beads has in the whole network.
    beads: Array


def backbone(network: Network, positions: Array) -> Backbone | None:
    """Return the backbone of a washed network, or None if its own strands are already those of the backbone."""
    dangles = dangling(network)
    if _is_end_linked(network, dangles):
        return None
    trimmed = _Pruned(network, np.arange(network.bead_count))
    if dangles.any():
        trimmed = _retraced(trimmed, ~dangles, positions)
    # Each side group hangs by one bond, which has exactly one bead on what is left.
    side_groups = int(np.count_nonzero(np.isin(network.bonds, trimmed.beads).sum(axis=1) == 1))

    is_on_ring = rings.on_rings(trimmed.network)
    ring_of_bead = _ring_of_bead(trimmed, is_on_ring, len(positions))
    elastic = _without_crosslinks(_without_rings(trimmed, is_on_ring, positions), ring_of_bead)

    has_same_junctions = elastic is trimmed and len(trimmed.network.junctions) == len(network.junctions)
    if has_same_junctions and trimmed.network.chain_length == network.chain_length:
        return None
    return Backbone(elastic.network, elastic.beads, side_groups)


def _bridges(network: Network) -> Array:
    """Mark the strands that join two junctions and lie on no cycle, by Tarjan's depth-first search."""
    # For each junction, these are the strands that the search has yet to follow, each with its far junction.
    arms: list[list[tuple[int, int]]] = [[] for _ in network.junctions]
    for strand in np.flatnonzero(network.is_linked).tolist():
        first, second = network.ends[strand].tolist()
        arms[first].append((strand, second))
        arms[second].append((strand, first))

    depth = [_UNVISITED] * len(arms)
    # This is the least depth to which a junction, or one that is reached through it, leads back.
    least_depth = [0] * len(arms)
    is_bridge = np.zeros(len(network.lengths), dtype=bool)
    for root in range(len(arms)):
        if depth[root] != _UNVISITED:
            continue
        depth[root] = 0
        # The stack has each junction on the way from the root, with the strand by which it was entered.
        stack: list[tuple[int, int | None]] = [(root, None)]
        while stack:
            junction, entry = stack[-1]
            if arms[junction]:
                strand, other = arms[junction].pop()
                if depth[other] == _UNVISITED:
                    depth[other] = least_depth[other] = len(stack)
                    stack.append((other, strand))
                elif strand != entry:
                    least_depth[junction] = min(least_depth[junction], depth[other])
                continue
            stack.pop()
            if entry is not None:
                parent, _ = stack[-1]
                is_bridge[entry] = least_depth[junction] == depth[junction]
                least_depth[parent] = min(least_depth[parent], least_depth[junction])
    return is_bridge


def dangling(network: Network) -> Array:
    """Mark the strands of all that hangs by one bond and does not wind around the box: chains, trees and rings."""
    # Cutting all bridges leaves pieces, which the bridges join into trees.
    is_bridge = _bridges(network)
    pieces = rings.only(network, ~is_bridge).clusters
    piece_count = pieces.labels.max() + 1
    bridges = pieces.labels[network.ends[is_bridge]]
    winds = np.isin(np.arange(piece_count), list(pieces.dimensions))

    # The leaves of those trees are plucked again and again, unless they wind around the box.
    stays = np.ones(piece_count, dtype=bool)
    while True:
        bridges = bridges[stays[bridges].all(axis=1)]
        is_held = winds | (np.bincount(bridges.ravel(), minlength=piece_count) > 1)
        if (is_held == stays).all():
            break
        stays = is_held
    both_ends_stay = stays[pieces.labels[network.ends]].all(axis=1)
    return np.asarray(~(network.is_linked & both_ends_stay))


def _is_end_linked(network: Network, dangles: Array) -> bool:
    """Tell whether a network was linked from equal strands, whose ends need not all have reacted."""
    shortest = network.lengths.min()
    if shortest < _SHORTEST_STRAND or dangles.mean() >= _MOST_DANGLING:
        return False
    is_shortest = network.lengths == shortest
    if dangles.any() and not is_shortest[dangles].any():
        return False
    return bool(is_shortest[~dangles].mean() > 0.5)


def _retraced(pruned: _Pruned, is_kept: Array, positions: Array) -> _Pruned:
    """Trace the marked strands again without the others. `positions` are those of the whole network's beads."""
    paths = [pruned.beads[pruned.network.path(strand)] for strand in np.flatnonzero(is_kept).tolist()]
    bonds = np.concatenate([np.column_stack([path[:-1], path[1:]]) for path in paths])
    traced = tracing.traced(Box.of(pruned.network.edges), positions, distinct_bonds(bonds))
    return _Pruned(traced.network, traced.beads)


def _ring_of_bead(pruned: _Pruned, is_on_ring: Array, bead_count: int) -> Array:
    """Return a number for the ring that each bead of the whole network lies on, or `FREE` if it lies on none."""
    ring_of_bead = np.full(bead_count, FREE)
    if is_on_ring.any():
        network = pruned.network
        ring_of_junction = rings.only(network, is_on_ring).clusters.labels
        for strand in np.flatnonzero(is_on_ring).tolist():
            ring_of_bead[pruned.beads[network.path(strand)]] = ring_of_junction[network.ends[strand, 0]]
    return ring_of_bead


def _without_rings(pruned: _Pruned, is_on_ring: Array, positions: Array) -> _Pruned:
    """Let the strands run through small rings by the shortest way."""
    if not is_on_ring.any():
        return pruned
    opened = _retraced(pruned, ~rings.closing(pruned.network, is_on_ring), positions)
    return _retraced(opened, ~dangling(opened.network), positions)


def _without_crosslinks(pruned: _Pruned, ring_of_bead: Array) -> _Pruned:
    """Make one crosslink of junctions that share a bond or a ring. A strand that returns to it becomes a loop."""
    network = pruned.network
    first_ring, second_ring = ring_of_bead[pruned.beads[network.ends]].T
    joins_one_ring = (first_ring != FREE) & (first_ring == second_ring)
    is_part_of_ring = joins_one_ring & (network.lengths < rings.LARGEST_RING - 1) & ~network.is_loop
    is_inner = (network.lengths == 0) | is_part_of_ring
    if not is_inner.any():
        return pruned
    crosslinks = rings.only(network, is_inner)
    if crosslinks.dimensions:
        return pruned

    # A strand with both ends on one crosslink gets both on its first junction, unless it goes around the box.
    first_crosslink, second_crosslink = crosslinks.clusters.labels[network.ends].T
    closed_ends = np.where((first_crosslink == second_crosslink)[:, None], network.ends[:, :1], network.ends)
    is_loop = replace(network, ends=closed_ends).is_loop
    ends = np.where(is_loop[:, None], closed_ends, network.ends)

    is_outer = ~is_inner
    outer = replace(network, ends=ends[is_outer], lengths=network.lengths[is_outer], spans=network.spans[is_outer])
    keeps_bead = np.concatenate([np.ones(len(network.junctions), dtype=bool), np.repeat(is_outer, network.lengths)])
    return _Pruned(outer, pruned.beads[keeps_bead])
