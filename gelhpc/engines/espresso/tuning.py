"""This module proposes parameters for ESPResSo's P3M, and chooses the width of its box.

ESPResSo's own tuner takes the charges to fill the box and needs some to exist. For a cylinder with a gap it
chose meshes eighty times larger than the error needs. So candidates come from error estimates, the child times
them, and the engine measures the error of the fastest.
"""

import math
from typing import Any

import numpy as np

from gelhpc.systems.system import System

#: Deserno and Holm's series for the mesh error, in powers of (αh)², by the order of the splines. The higher order
#: needs a third of the mesh points, which pays where few charges stand in a wide box.
_MESH_ERROR = {
    5: (4.304e-5, 5.577e-4, 2.069e-3, 4.855e-3, 9.085e-3),
    7: (2.894e-6, 1.019e-4, 8.895e-4, 4.415e-3, 1.608e-2, 4.847e-2, 1.292e-1),
}
#: With a GPU, the CPU needs the mesh only for samples and moves, so a mesh point costs about this share.
_GPU_MESH_COST = 0.2
#: The numbers of mesh points for which the FFT is fast.
_SIZES = [n for n in range(6, 257, 2) if 2**8 * 3**3 * 5 * 7 % n == 0]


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
