"""This module proposes parameters for ESPResSo's P3M, and chooses the width of its box and the number of moves.

ESPResSo's own tuner takes the charges to fill the box and needs some to exist. For a cylinder with a gap it
chose meshes eighty times larger than the error needs. So candidates come from error estimates, the child times
them, and the engine measures the error of the fastest.
"""

import math
from typing import Any

import numpy as np

from gelhpc.physics import interactions
from gelhpc.systems.system import Configuration, System

#: Deserno and Holm's series for the mesh error, in powers of (αh)², by the order of the splines. A higher order
#: needs fewer mesh points, which pays where few charges stand in a wide box.
_MESH_ERROR = {
    5: (4.304e-5, 5.577e-4, 2.069e-3, 4.855e-3, 9.085e-3),
    6: (1.014e-5, 2.257e-4, 1.324e-3, 4.625e-3, 1.230e-2, 2.788e-2),
    7: (2.894e-6, 1.019e-4, 8.895e-4, 4.415e-3, 1.608e-2, 4.847e-2, 1.292e-1),
}
#: With a GPU, the CPU needs the mesh only for samples and moves, so a mesh point costs about this share.
_GPU_MESH_COST = 0.2
#: The numbers of mesh points for which the FFT is fast.
_SIZES = [n for n in range(6, 257, 2) if 2**8 * 3**3 * 5 * 7 % n == 0]
#: The moves in each τ for two reactions. A move costs a whole energy evaluation, nearly as much as a step.
_LEAST_MOVES = 10
#: A cylinder gets so many moves in each τ for each co-ion. The co-ions' number then forgets its past in about 1τ.
_MOVES_PER_COION = 4
#: The most moves in each τ that co-ions call for. They then take a third of the time.
_MOST_MOVES = 60


def least_moves(system: System) -> int:
    """Return the moves in each τ that ESPResSo makes in any box with these reactions."""
    unpaired = [reaction for reaction in system.reactions if not reaction.paired]
    return _LEAST_MOVES * math.ceil(len(unpaired) / 2)


def moves(system: System, configuration: Configuration) -> int:
    """Return the moves in each τ that suit a box with these ions.

    In salt, most of the noise of a cylinder's pressure is that of its number of ions. That number takes a random
    walk, whose range grows with the number of co-ions, which are the ions of the scarcer sign.
    """
    least = least_moves(system)
    if not least or not system.box.wall_radius:
        return least
    charges = system.charges[configuration.kinds[system.bead_count :]]
    coions = int(min(np.count_nonzero(charges > 0), np.count_nonzero(charges < 0)))
    return max(least, min(_MOST_MOVES, _MOVES_PER_COION * coions))


def longest_bond(system: System) -> float:
    """Return the length at which a harmonic bond counts as broken. ESPResSo's cells must be as large."""
    longest = interactions.dimer(system.spring, float(system.diameters.max())).longest
    return min(1.5 * longest, 0.499 * system.box.shortest_period - skin(system))


def skin(system: System) -> float:
    """Return the skin of the Verlet lists in σ.

    In a short box the skin is taken from the cutoff, and the mesh grows with the cube of what the cutoff loses.
    """
    return 0.1 if system.box.shortest_period < 14 else 0.4


def box_side(system: System, error: float) -> float:
    """Return the width at which a cylinder's images exert an RMS force of about `error` on its charges.

    With the dipole's coupling removed, that of the next multipoles falls with the fourth power of the width.
    The factor is for a conducting cylinder, whose multipoles fluctuate most.
    """
    wall, length = system.box.wall_radius, system.box.edges[2]
    if not wall:
        return system.box.edges[0]
    needed = (20 * (wall - 1) ** 3 * math.sqrt(system.bjerrum_length / length) / error) ** 0.25
    # Waves along z die off within a few times length/2π.
    least_gap = length if system.bjerrum_length else 3
    return max(needed, 2 * wall + least_gap)


def edges(system: System, side: float) -> tuple[float, ...]:
    """Return the edges of ESPResSo's box, which is periodic all round. Around a cylinder it is `side` wide."""
    return (side, side, system.box.edges[2]) if system.box.wall_radius else system.box.edges


def candidates(
    system: System, side: float, squared_charges: float, accuracy: float, gpu: bool = False
) -> list[dict[str, Any]]:
    """Return the cheapest P3M parameters by a rough cost model, each with an estimated force error of `accuracy`."""
    options = []
    for order in _MESH_ERROR:
        options += _of_order(system, side, squared_charges, accuracy, order, gpu)
    return options


def _mesh_size(least: float) -> int:
    """Return the smallest fast size that has at least so many points, or 0 if none is that large."""
    return next((size for size in _SIZES if size >= least), 0)


def _of_order(
    system: System, side: float, squared_charges: float, accuracy: float, order: int, gpu: bool
) -> list[dict[str, Any]]:
    """Return the three cheapest candidates with splines of this order. Each mesh gets its shortest cutoff."""
    charges = max(squared_charges, 8.0)
    density = charges / system.box.volume
    allowed = accuracy / (math.sqrt(2) * system.bjerrum_length)
    scaled = np.linspace(1.0, 0.1, 91)  # the mesh spacings h in units of 1/α, from coarse to fine
    series = np.polynomial.polynomial.polyval(scaled**2, _MESH_ERROR[order])
    by_mesh: dict[tuple[int, ...], tuple[float, dict[str, Any]]] = {}
    longest_cutoff = 0.499 * system.box.shortest_period - skin(system)
    for cutoff in longest_cutoff * 0.93 ** np.arange(40)[::-1]:
        # Kolafa and Perram's estimate of the real-space error, solved for α.
        alpha = math.sqrt(max(5.0, math.log(2 * math.sqrt(density / cutoff) / allowed))) / cutoff
        error = scaled**order * np.sqrt(density * alpha * math.sqrt(2 * math.pi) * series)
        coarsest = np.argmax(error <= allowed) if error[-1] <= allowed else -1
        spacing = scaled[coarsest] / alpha
        mesh = [_mesh_size(max(width / spacing, order)) for width in edges(system, side)]
        if all(mesh):
            parameters = {"mesh": mesh, "cao": order, "alpha": alpha, "r_cut": float(cutoff), "accuracy": accuracy}
            cost = math.prod(mesh) * (_GPU_MESH_COST if gpu else 1) + 4 * charges * density * cutoff**3
            by_mesh.setdefault(tuple(mesh), (cost, parameters | {"gpu": gpu}))
    by_cost = sorted(by_mesh.values(), key=lambda option: option[0])
    return [parameters for _, parameters in by_cost[:3]]
