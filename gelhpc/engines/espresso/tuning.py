"""Candidate P3M parameters and the width of the box.

ESPResSo's own tuner takes the charges to fill the box and needs some to exist. For a cylinder with a gap it
chose meshes eighty times larger than the error needs. So candidates come from error estimates, the child times
them, and the engine measures the error of the fastest.
"""

import math
from typing import Any

import numpy as np

from gelhpc.systems.system import System

SKIN = 0.4
_ORDER = 5
#: Deserno and Holm's series for the mesh error at that order, in powers of (αh)².
_MESH_ERROR = (1 / 23232, 7601 / 13628160, 143 / 69120, 517231 / 106536960, 106640677 / 11737571328)
_SIZES = [n for n in range(6, 257, 2) if 2**8 * 3**3 * 5 * 7 % n == 0]


def box_side(system: System, error: float) -> float:
    """The width at which a cylinder's images exert an RMS force of about `error` on its charges.

    With the dipole's coupling removed, that of the next multipoles falls with the fourth power of the width.
    The factor is for a conducting cylinder, whose multipoles fluctuate most.
    """
    wall, length = system.box.wall_radius, system.box.edges[2]
    if not wall:
        return system.box.edges[0]
    needed = (20 * (wall - 1) ** 3 * math.sqrt(system.bjerrum_length / length) / error) ** 0.25
    # Waves along z die off within a few times length/2π.
    return max(needed, 2 * wall + (length if system.bjerrum_length else 3))


def edges(system: System, side: float) -> tuple[float, ...]:
    """Of ESPResSo's box, which is periodic all round."""
    return (side, side, system.box.edges[2]) if system.box.wall_radius else system.box.edges


def candidates(system: System, side: float, squared_charges: float, accuracy: float) -> list[dict[str, Any]]:
    """The four that a rough cost model likes best, each with an estimated force error of `accuracy`."""
    charges = max(squared_charges, 8.0)
    density = charges / system.box.volume
    allowed = accuracy / (math.sqrt(2) * system.bjerrum_length)
    scaled = np.linspace(1.0, 0.1, 91)
    found: dict[tuple[int, ...], tuple[float, dict[str, Any]]] = {}
    for cutoff in (0.499 * system.box.shortest_period - SKIN) * 0.93 ** np.arange(40)[::-1]:
        # Kolafa and Perram's estimate of the real-space error, solved for α.
        alpha = math.sqrt(max(5.0, math.log(2 * math.sqrt(density / cutoff) / allowed))) / cutoff
        series = np.polynomial.polynomial.polyval(scaled**2, _MESH_ERROR)
        error = scaled**_ORDER * np.sqrt(density * alpha * math.sqrt(2 * math.pi) * series)
        spacing = scaled[np.argmax(error <= allowed) if error[-1] <= allowed else -1] / alpha
        mesh = [next((n for n in _SIZES if n >= width / spacing), 0) for width in edges(system, side)]
        if all(mesh):
            parameters = {"mesh": mesh, "cao": _ORDER, "alpha": alpha, "r_cut": float(cutoff), "accuracy": accuracy}
            found.setdefault(tuple(mesh), (math.prod(mesh) + 4 * charges * density * cutoff**3, parameters))
    return [parameters for _, parameters in sorted(found.values(), key=lambda pair: pair[0])[:4]]
