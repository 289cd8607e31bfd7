"""The virial theorem gives quantities whose true mean is zero, and which follow the noise of a cylinder's pressure.

Let u = A x displace the particles in proportion to their positions. With the forces F and the time step Δt,

    ⟨u · F⟩ + kT tr A + ⟨A F · F⟩ Δt²/4 = 0

The last term turns the velocities at whole steps, which have the temperature kT, into those at half steps.
"""

from __future__ import annotations

from typing import Any

import numpy as np


def _residual(displacements: Any, forces: Any, time_step: float) -> float:
    """Return the sum of u F + kT + F² Δt²/4 over all entries, each of which is one coordinate in one sample."""
    return float(np.sum(displacements * forces + 1 + (forces * time_step / 2) ** 2))


def across(positions: Any, forces: Any, chain: list[int], beads: int, time_step: float) -> float:
    """Return the residual of widening the cloud of ions and the chain's bow, summed over the samples.

    Those are what presses on the wall. The bow is the chain's longest wave between its ends, which lie on the axis.
    The arrays' axes count the samples, the particles and the directions.
    """
    residual = _residual(positions[:, beads:, :2], forces[:, beads:, :2], time_step)
    if len(chain) > 2:
        bow = np.sin(np.linspace(0, np.pi, len(chain)))
        bow /= np.linalg.norm(bow)
        residual += _residual(bow @ positions[:, chain, :2], bow @ forces[:, chain, :2], time_step)
    return residual


def along(positions: Any, forces: Any, chain: list[int], length: float, time_step: float) -> float:
    """Return the residual of moving the beads away from even spacing along the axis, summed over the samples."""
    if not chain:
        return 0.0
    steps = np.diff(positions[:, chain, 2], axis=1, prepend=positions[:, chain[:1], 2])
    steps -= length * np.round(steps / length)
    shifts = np.cumsum(steps - length / len(chain), axis=1)
    pulls = forces[:, chain, 2]
    shifts -= shifts.mean(axis=1, keepdims=True)
    pulls = pulls - pulls.mean(axis=1, keepdims=True)
    # The chain's centre stays in place, so each sample has one coordinate fewer than beads.
    return _residual(shifts, pulls, time_step) - len(positions)
