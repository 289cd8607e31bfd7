"""These pair forces depend on the species: ions have their own sizes, and beads may attract each other.

They are kept apart from the paper's uniform repulsion, which therefore pays nothing for them.
"""

import math
from typing import Any

from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.particles import WCA
from gelhpc.engines.builtin.short_range import WCA_CUTOFF_SQUARED, choose_within, push_apart, separation, wca_force
from gelhpc.physics.parameters import ATTRACTION_CUTOFF

_RIM_SQUARED = ATTRACTION_CUTOFF**2
_PHASE = math.pi / (_RIM_SQUARED - WCA_CUTOFF_SQUARED)


@inlined
def _attraction_force(squared: float, depth: float) -> float:
    """Return the outward force of the attraction over the distance, at the `squared` distance r².

    U = −depth · (1 + cos(π (r² − r_WCA²) / (r_rim² − r_WCA²))) / 2,  for r_WCA < r < r_rim
    """
    if WCA_CUTOFF_SQUARED < squared < _RIM_SQUARED:
        return -depth * _PHASE * math.sin(_PHASE * (squared - WCA_CUTOFF_SQUARED))
    return 0.0


@kernel
def add_species_forces(particles: Any, force: Any, pairs: Any, beads: int, box: Any, virial: Any) -> None:
    """Add the repulsion and the attraction of the listed `pairs` to `force`.

    A pair repels by WCA with the mean of its two diameters. Both forces count in the WCA row of `virial`.
    """
    position = particles.position
    for k in range(choose_within(position, pairs, box, box.reach)):
        i, j = pairs.first[pairs.chosen[k]], pairs.second[pairs.chosen[k]]
        d = separation(position, i, j, box)
        squared = d[0] ** 2 + d[1] ** 2 + d[2] ** 2
        size2 = (0.5 * (particles.diameter[particles.kind[i]] + particles.diameter[particles.kind[j]])) ** 2
        if squared < WCA_CUTOFF_SQUARED * size2:
            push_apart(force, virial, WCA, i, j, wca_force(size2 / squared) / size2, d)
        elif box.attraction > 0 and max(i, j) < beads:
            push_apart(force, virial, WCA, i, j, _attraction_force(squared, box.attraction), d)


@kernel
def add_link_attraction(particles: Any, bonds: Any, box: Any, virial: Any, first: int, end: int) -> None:
    """Add the attraction of the linked beads among the particles from `first` up to `end`, which no list holds."""
    for bead in range(first, min(end, bonds.beads)):
        if bonds.linked[bead]:
            d = separation(particles.position, bead, bead + 1, box)
            factor = _attraction_force(d[0] ** 2 + d[1] ** 2 + d[2] ** 2, box.attraction)
            if factor != 0:
                push_apart(particles.force, virial, WCA, bead, bead + 1, factor, d)
