"""Bonded beads become a network here. A bead with three or more bonds is a junction, and strands lie between those."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gelhpc.physics.network import FREE, Network
from gelhpc.physics.units import Array
from gelhpc.systems.box import Box


class Traced(NamedTuple):
    network: Network
    #: The number that each of the network's beads had among the bonded beads.
    beads: Array
    #: The positions of the network's beads, unfolded along each strand.
    positions: Array


def _junctions_and_paths(bead_count: int, bonds: Array) -> tuple[list[int], list[list[int]]]:
    """Return the junctions, and each strand's beads with its junctions. A ring without any junction gets one."""
    # A bond is taken off these lists once a path has followed it.
    partners: list[list[int]] = [[] for _ in range(bead_count)]
    for first, second in bonds.tolist():
        partners[first].append(second)
        partners[second].append(first)
    bond_counts = [len(bonded) for bonded in partners]

    def follow_bond(bead: int) -> int:
        partner = partners[bead].pop(0)
        partners[partner].remove(bead)
        return partner

    def follow_strand(start: int) -> list[int]:
        path = [start, follow_bond(start)]
        while bond_counts[path[-1]] == 2 and path[-1] != start:
            path.append(follow_bond(path[-1]))
        return path

    junctions = [bead for bead in range(bead_count) if bond_counts[bead] > 2]
    chain_ends = [bead for bead in range(bead_count) if bond_counts[bead] == 1]
    paths = []
    for start in junctions + chain_ends:
        while partners[start]:
            paths.append(follow_strand(start))
    # All bonds that are left belong to rings without a junction.
    for start in range(bead_count):
        if partners[start]:
            junctions.append(start)
            paths.append(follow_strand(start))
    return junctions, paths


def _between_junctions(first: int, second: int) -> slice:
    """Return the part of a path that is no junction, given the junctions at its two ends."""
    start = 0 if first == FREE else 1
    stop = None if second == FREE else -1
    return slice(start, stop)


def _walk(box: Box, positions: Array, path: list[int]) -> Array:
    """Return the vector from a path's first bead to each of its beads, along the bonds."""
    previous = path[:1] + path[:-1]
    return np.cumsum(box.nearest_image(positions[path] - positions[previous]), axis=0)


def traced(box: Box, positions: Array, bonds: Array) -> Traced:
    """Return the washed network of these bonded beads.

    If nothing would be left, it stays unwashed, so that its strands and charges can still be described.
    """
    junctions, paths = _junctions_and_paths(len(positions), bonds)
    junction_of = {bead: number for number, bead in enumerate(junctions)}
    ends = [(junction_of.get(path[0], FREE), junction_of.get(path[-1], FREE)) for path in paths]
    inner_slices = [_between_junctions(first, second) for first, second in ends]
    walks = [_walk(box, positions, path) for path in paths]
    unwashed = Network(
        edges=np.array(box.edges),
        junctions=positions[junctions],
        ends=np.array(ends).reshape(-1, 2),
        lengths=np.array([len(path[inner]) for path, inner in zip(paths, inner_slices, strict=True)]),
        spans=np.array([walk[-1] for walk in walks]),
    )

    if unwashed.dimensions:
        network = unwashed.washed()
        keeps_junction, keeps_strand = unwashed.remaining()
    else:
        network = replace(unwashed, sol_fraction=1.0)
        keeps_junction = np.ones(len(junctions), dtype=bool)
        keeps_strand = np.ones(len(paths), dtype=bool)

    beads = [np.array(junctions, dtype=int)[keeps_junction]]
    unfolded = [unwashed.junctions[keeps_junction]]
    for strand in np.flatnonzero(keeps_strand):
        path, inner = paths[strand], inner_slices[strand]
        beads.append(np.array(path[inner], dtype=int))
        unfolded.append(positions[path[0]] + walks[strand][inner])
    return Traced(network, np.concatenate(beads), np.concatenate(unfolded))
