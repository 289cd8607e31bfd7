"""Two thermostats act between laps: Langevin's on every particle, and one on the stretching of the links."""

import math
from typing import Any

import numpy as np

from gelhpc.engines.builtin.jit import align_stack, inlined, kernel
from gelhpc.engines.builtin.noise import normals
from gelhpc.engines.builtin.particles import BOND
from gelhpc.engines.builtin.simd import LANES, double, lane_numbers, load, single, sqrt, store, where
from gelhpc.engines.builtin.tensors import deposit, no_tensor, plus_dyads
from gelhpc.physics.interactions import BOND_LENGTH, FENE_MAX_LENGTH, FENE_STIFFNESS

#: A vector from the first of these on is a mask of the even lanes, and one from the second of the odd lanes.
_ALTERNATING = (1 - np.arange(LANES + 1) % 2).astype(np.float32)
_STRAIN = BOND_LENGTH**2 / FENE_MAX_LENGTH**2
#: The curvature of FENE and WCA together, at the bond length.
BOND_STIFFNESS = FENE_STIFFNESS * (1 + _STRAIN) / (1 - _STRAIN) ** 2 + 624 / BOND_LENGTH**14 - 168 / BOND_LENGTH**8


@inlined
def _damp(velocity: Any, at: Any, damping: float, noise: Any) -> None:
    store(velocity, at, damping * load(velocity, at) + noise)


@kernel
def apply_friction(particles: Any, damping: float, key: Any, lap: int, spare: Any, own: Any) -> None:
    """Apply one lap's friction and noise to a slice's particles, and put one more ξ for each bead into `spare`.

        v ← damping · v + √(1 − damping²) · ξ

    ξ is a standard normal number. A bead that is held on the axis gets no noise in x and y.
    """
    align_stack()
    velocity, strength = particles.velocity, math.sqrt(1 - damping * damping)
    for part in range(2):
        first, end = own[part]
        for i in range(first, end, LANES):
            x, y = normals(key, i, 2 * lap)
            z, fourth = normals(key, i, 2 * lap + 1)
            freedom = load(particles.lateral_freedom, i)
            size = double(where(lane_numbers(x) < end - i, 1.0, 0.0 * x)) * strength  # empty slots stay at rest
            _damp(velocity, (0, i), damping, size * freedom * double(x))
            _damp(velocity, (1, i), damping, size * freedom * double(y))
            _damp(velocity, (2, i), damping, size * double(z))
            if part == 0:
                store(spare, i - first, fourth)


@inlined
def _across_link(values: Any, axis: int, i: int) -> Any:
    return single(load(values, (axis, i)) - load(values, (axis, i + 1)))


@kernel
def cool_links(
    particles: Any, linked: Any, curvature: float, noise: Any, pull: Any, step: float, virial: Any, beads: Any
) -> None:
    """Draw each link's rate of stretching anew from the `noise`, which keeps Maxwell's distribution and the momentum.

    The far impulse resonates with the bonds. This drains its heat there, where friction would slow whole chains.
    The impulse leaves bonds moving in step, so these kicks have a mean, and must count in the virial.
    """
    align_stack()
    position, velocity, freedom, (first, end) = particles.position, particles.velocity, particles.lateral_freedom, beads
    # Between steps a vibration's velocity reads hot by (ωΔt)²/12. Without that, the bonds would cool all the rest.
    variance = 2 * (1 + 2 * curvature * step**2 / 12)
    tensor = no_tensor()
    # The links of one parity share no bead, so they can all be kicked at once.
    for parity in range(2):
        for i in range(first, end, LANES):
            x, y, z = _across_link(position, 0, i), _across_link(position, 1, i), _across_link(position, 2, i)
            is_due = load(linked, i) * single(load(freedom, i) * load(freedom, i + 1)) * load(_ALTERNATING, parity)
            squared = where(is_due > 0.0, x * x + y * y + z * z, 1.0)
            stretching = x * _across_link(velocity, 0, i) + y * _across_link(velocity, 1, i)
            stretching += z * _across_link(velocity, 2, i)
            kick = is_due * (sqrt(variance * squared) * load(noise, i - first) - stretching) * (0.5 / squared)
            tensor = plus_dyads(tensor, kick, x, y, z)
            store(pull, (0, i - first + LANES), kick * x)
            store(pull, (1, i - first + LANES), kick * y)
            store(pull, (2, i - first + LANES), kick * z)
        for axis in range(3):
            for i in range(first, end, LANES):
                change = load(pull, (axis, i - first + LANES)) - load(pull, (axis, i - first + LANES - 1))
                store(velocity, (axis, i), load(velocity, (axis, i)) + double(change))
    deposit(virial, BOND, tensor, 1 / step)
