"""The structure factor S(q) = ⟨|Σ exp(iq·r)|²⟩/N of the beads, and of each type of ion.

A box shows only its own wave vectors. The longest waves are all summed, and a cube's stay apart by their exact
length, so that Bragg peaks show. freud would merge them into even bins. Shorter waves are too many, and are sampled.
"""

import math

import numpy as np

from gelhpc.physics.units import Array
from gelhpc.structure.frame import Frame

#: A cube's waves 2π(h, k, l)/L are all summed up to this h² + k² + l².
_LAST_SHELL = 48
#: The edges of the bins of shorter waves, in 1/σ, and the waves that each frame draws from a bin.
_EDGES = 10 ** (np.arange(-24, 14) / 12)
_DRAWS = 6
BINS = _LAST_SHELL + len(_EDGES) - 1
#: So many particles are summed at once, which bounds the memory.
_AT_ONCE = 8192


def _unit(frame: Frame) -> float:
    """Return the wave number of the longest wave in a cube of the box's volume, or along a cell's axis."""
    edges = frame.box[list(frame.periodic)]
    return float(2 * math.pi / edges.prod() ** (1 / len(edges)))


def _long_waves(frame: Frame) -> tuple[list[Array], Array, Array]:
    """Return a grid's wave numbers along each axis, and the length and the shell of each of its waves.

    Only half of the grid is needed, since q and −q scatter alike. A wave that does not count has the shell 0.
    """
    steps = 2 * math.pi / frame.box
    most = (math.sqrt(_LAST_SHELL + 0.5) * _unit(frame) / steps).astype(int) * frame.periodic
    x, y, z = numbers = [step * np.arange(-count, count + 1) for step, count in zip(steps, most, strict=True)]
    z = numbers[2] = z[most[2] :]
    x, y, z = np.meshgrid(x, y, z, indexing="ij")
    lengths = np.sqrt(x * x + y * y + z * z)
    shells = np.maximum(np.rint((lengths / _unit(frame)) ** 2), 1).astype(int)
    is_first_of_two = (z > 0) | (y > 0) | ((y == 0) & (x > 0))
    return numbers, lengths.ravel(), np.where(is_first_of_two & (shells <= _LAST_SHELL), shells, 0).ravel()


def _short_waves(frame: Frame, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw waves of the box from each bin beyond the long waves. Return them, and their bins."""
    bins = np.repeat(np.flatnonzero(_EDGES[:-1] > math.sqrt(_LAST_SHELL + 1) * _unit(frame)), _DRAWS)
    directions = rng.standard_normal((len(bins), 3)) * frame.periodic
    lengths = rng.uniform(_EDGES[bins], _EDGES[bins + 1])
    waves = directions * (lengths / np.linalg.norm(directions, axis=1))[:, None]
    steps = 2 * math.pi / frame.box
    return steps * np.rint(waves / steps), bins


def _phases(angles: Array) -> Array:
    single = angles.astype(np.float32)
    return np.asarray(np.cos(single) + 1j * np.sin(single))


def _intensities(positions: Array, grid: list[Array], waves: Array) -> Array:
    """Return |Σ exp(iq·r)|² for each wave of the grid, and then for each of the further `waves`."""
    amplitudes = np.zeros(math.prod(map(len, grid)) + len(waves), dtype=complex)
    for start in range(0, len(positions), _AT_ONCE):
        part = positions[start : start + _AT_ONCE]
        x, y, z = (_phases(np.outer(numbers, part[:, axis])) for axis, numbers in enumerate(grid))
        on_grid = (x[:, None] * y).reshape(-1, len(part)) @ z.T
        amplitudes += np.concatenate([on_grid.ravel(), _phases(waves @ part.T).sum(axis=1)])
    return np.asarray(np.abs(amplitudes) ** 2)


def structure_factors(frame: Frame, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return two ratios for each bin: its mean wave number, and its S(q) by type.

    The latter has a row for each type of particle, which is filled for the ions, and a last row for all beads.
    """
    grid, lengths, shells = _long_waves(frame)
    waves, short_bins = _short_waves(frame, rng)
    bins = np.concatenate([shells, 1 + _LAST_SHELL + short_bins])

    def binned(values: Array | None) -> Array:
        return np.bincount(bins, values, minlength=1 + BINS)[1:]

    counts = binned(None)
    wave_numbers = np.array([binned(np.concatenate([lengths, np.linalg.norm(waves, axis=1)])), counts])
    groups = np.where(frame.is_bead, len(frame.type_names), frame.type_ids)
    ratio = np.zeros((2, len(frame.type_names) + 1, BINS))
    for group in np.unique(groups):
        members = frame.positions[groups == group]
        ratio[:, group] = binned(_intensities(members, grid, waves)), len(members) * counts
    return wave_numbers, ratio
