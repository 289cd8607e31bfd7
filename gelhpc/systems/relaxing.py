"""A file's beads may have any unit of length and any overlaps. They are scaled and pushed apart here for dynamics."""

from functools import lru_cache

import numpy as np

from gelhpc.errors import SimulationError
from gelhpc.physics.interactions import BOND_LENGTH, FENE_MAX_LENGTH
from gelhpc.physics.network import Imported
from gelhpc.physics.units import Array
from gelhpc.systems import placement
from gelhpc.systems.box import Box
from gelhpc.systems.system import System

#: The shortest edge in σ. In a smaller box, a bead would meet two images of another.
LEAST_EDGE = 3.2
#: Bonds whose median lies between these two are taken to be in bead diameters.
_SHORTEST_USUAL_BOND = 0.8
_LONGEST_USUAL_BOND = 1.15
#: The beads in each σ³ of a melt.
_MELT_DENSITY = 0.85
#: A file with more beads in each unit of volume cannot be meant in bead diameters.
_PACKED_DENSITY = 1.5
#: The factors on the box that are tried in turn. More room frees crowded beads, and less frees a taut path.
_SIZES_TO_TRY = (1.0, 1.25, 0.75, 1.6, 0.55)


def _has_twins(box: Box, positions: Array) -> bool:
    """Tell whether two beads lie at one place, where no force could part them."""
    tree = box.tree(positions)
    distances, _ = tree.query(tree.data, k=2)  # The nearest bead to each is itself.
    return bool((distances[:, 1] < 1e-6).any())


def is_in_diameters(box: Box, bead_count: int, bond_lengths: Array) -> bool:
    """Tell whether the model's bonds and beads fit into this box as it is."""
    return bool(
        bond_lengths.max() < FENE_MAX_LENGTH
        and min(box.edges) >= LEAST_EDGE
        and bead_count <= _PACKED_DENSITY * box.volume
    )


def scale(box: Box, bead_count: int, bond_lengths: Array) -> float:
    """Return the factor on all lengths that gives the bonds the model's length, as far as the beads have room."""
    typical = float(np.median(bond_lengths))
    is_usual = _SHORTEST_USUAL_BOND <= typical <= _LONGEST_USUAL_BOND
    factor = 1.0 if is_usual or typical < 1e-12 else BOND_LENGTH / typical
    if bead_count > box.volume * factor**3:
        factor = (bead_count / box.volume / _MELT_DENSITY) ** (1 / 3)
    return max(factor, LEAST_EDGE / min(box.edges))


def _pushed_apart(box: Box, bonds: Array, beads: Array, rng: np.random.RandomState | None = None) -> Array | None:
    return placement.pushed_apart(System((), box, box.volume, 0.0, bonds), beads, rng)


@lru_cache(maxsize=8)
def relaxed(file: Imported) -> tuple[Box, Array]:
    """Return a box and the beads in it. They are the same for every job, so that all have the same entanglements."""
    box = Box.of(file.network.edges)
    bonds = file.network.bonds
    bead_count = len(file.positions)
    lengths = box.distances(file.positions, bonds)

    # Small steps alone come first, since they let no chain pass through another.
    if is_in_diameters(box, bead_count, lengths) and not _has_twins(box, file.positions):
        beads = _pushed_apart(box, bonds, file.positions)
        if beads is not None:
            return box, beads

    for size in _SIZES_TO_TRY:
        factor = max(size * scale(box, bead_count, lengths), LEAST_EDGE / min(box.edges))
        scaled_box = Box.of(factor * file.network.edges)
        rng = np.random.RandomState(0)
        # The positions are rounded, so that no machine's last digits decide on which side two chains pass.
        start = (factor * file.positions + rng.uniform(-0.01, 0.01, file.positions.shape)).round(5)
        beads = _pushed_apart(scaled_box, bonds, start, rng)
        if beads is not None:
            return scaled_box, beads
    remedy = "put beads between junctions that are bonded to each other, or give them fewer bonds"
    raise SimulationError(f"the file's beads are bonded so closely that no box has room for them; {remedy}")
