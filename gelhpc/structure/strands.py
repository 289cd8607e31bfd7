"""The strands' radii of gyration, and the ions that have condensed on them."""

import numpy as np

from gelhpc.physics.units import Array
from gelhpc.structure.frame import Frame, box_of

#: The edges of the bins of R_g, in σ.
GYRATION_EDGES = 2 ** (np.arange(-64, 321) / 32)
#: The distances in σ within which ions are counted, and the place of the 2σ that define the condensed share.
DISTANCES = 2 ** (np.arange(0, 65) / 8)
AT_TWO_DIAMETERS = 8


def radii_of_gyration(frame: Frame) -> Array:
    """Return each strand's R_g, over its beads without the junctions."""
    has_junctions = all(frame.periodic)
    strands = [strand[1:-1] for strand in frame.strands if len(strand) > 2] if has_junctions else frame.strands
    if not strands:
        return np.zeros(0)
    lengths = np.array([len(strand) for strand in strands])
    starts = np.cumsum(lengths) - lengths
    # The jump from one strand to the next is no bond, but only shifts the later strands as a whole.
    paths = frame.unfolded(np.concatenate(strands))
    centres = np.add.reduceat(paths, starts) / lengths[:, None]
    squares = np.square(paths - np.repeat(centres, lengths, axis=0)).sum(axis=1)
    return np.asarray(np.sqrt(np.add.reduceat(squares, starts) / lengths))


def gyration(frame: Frame) -> tuple[Array, Array]:
    """Return two ratios: the mean R_g, and the share of the strands in each bin."""
    radii = radii_of_gyration(frame)
    counts, _ = np.histogram(radii, GYRATION_EDGES)
    return np.array([radii.sum(), len(radii)]), np.array([counts, np.full(len(counts), len(radii))])


def condensation(frame: Frame) -> Array:
    """Return the ratio of the ions' net charge within each of the `DISTANCES` of a bead to the polymer's charge."""
    is_ion = ~frame.is_bead
    polymer_charge = frame.charges[frame.is_bead].sum()
    box = box_of(frame)
    distances, _ = box.tree(frame.positions[frame.is_bead]).query(box.fold(frame.positions[is_ion]))
    bins = np.searchsorted(DISTANCES, distances)
    within = np.cumsum(np.bincount(bins, frame.charges[is_ion], minlength=len(DISTANCES) + 1))[:-1]
    return np.array([-np.sign(polymer_charge) * within, np.full(len(DISTANCES), abs(polymer_charge))])
