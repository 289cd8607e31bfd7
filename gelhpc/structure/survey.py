"""All built-in measurements of one frame. A job stores them with the frame, so that the workers share that work."""

import hashlib
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gelhpc.physics.units import Array
from gelhpc.structure import pairs, pores, scattering, strands
from gelhpc.structure.frame import Frame

_HERE = Path(__file__).parent
_SOURCES = [*sorted(_HERE.glob("*.py")), _HERE.parent / "engines" / "builtin" / "spheres.py"]
#: A stored survey counts only if this same code has made it. Any other is made anew from the frame.
CODE = hashlib.sha256(b"".join(source.read_bytes() for source in _SOURCES)).hexdigest()[:16]


def shapes(types: int) -> dict[str, tuple[int, ...]]:
    """Return the shape of each measurement, in a gel with so many types of particle."""
    return {
        "pair_correlation": (len(pairs.type_pairs(types)), len(pairs.EDGES) - 1),
        "wave_number": (scattering.BINS,),
        "structure_factor": (types + 1, scattering.BINS),
        "radius_of_gyration": (),
        "gyration_share": (len(strands.GYRATION_EDGES) - 1,),
        "condensed_share": strands.DISTANCES.shape,
        "pore_diameter": (),
        "partition": pores.RADII.shape,
        "pore_share": pores.RADII.shape,
    }


def survey(frame: Frame, seed: int) -> Array:
    """Return one long ratio, which has the measurements of `shapes` one after another."""
    rng = np.random.default_rng(seed)
    ratios = [
        pairs.correlations(frame, rng),
        *scattering.structure_factors(frame, rng),
        *strands.gyration(frame),
        strands.condensation(frame),
        *pores.pores(frame, rng),
    ]
    return np.concatenate([ratio.reshape(2, -1) for ratio in ratios], axis=1, dtype=np.float32)


def size(types: int) -> int:
    """Return the bytes of one survey."""
    return 2 * 4 * sum(math.prod(shape) for shape in shapes(types).values())


def with_all_beads(ratio: Array, is_bead: Sequence[bool]) -> Array:
    """Return a survey with the further pair correlations of `pairs.with_all_beads`. `is_bead` marks the types."""
    shape = shapes(len(is_bead))["pair_correlation"]
    correlations, rest = np.split(ratio, [math.prod(shape)], axis=1)
    extended = pairs.with_all_beads(correlations.reshape(2, *shape), is_bead)
    return np.concatenate([extended.reshape(2, -1), rest], axis=1)


def named(flat: Array, is_bead: Sequence[bool]) -> dict[str, Array]:
    """Split the last axis of a survey `with_all_beads`, or of its means, into the measurements."""
    by_name = shapes(len(is_bead))
    by_name["pair_correlation"] = (-1, by_name["pair_correlation"][1])
    later_sizes = [math.prod(shape) for shape in by_name.values()][1:]
    starts = flat.shape[-1] - np.cumsum(later_sizes[::-1])[::-1]
    parts = zip(by_name.items(), np.split(flat, starts, axis=-1), strict=True)
    return {name: part.reshape(flat.shape[:-1] + shape) for (name, shape), part in parts}
