"""These kernels move a slice's particles on by one step."""

import math
from typing import Any

from gelhpc.engines.builtin.bonds import set_pulls
from gelhpc.engines.builtin.jit import align_stack, inlined, kernel
from gelhpc.engines.builtin.particles import ASTRAY, KINETIC, set_rows
from gelhpc.engines.builtin.potentials import wca_force
from gelhpc.engines.builtin.simd import LANES, bits, double, largest, load, load4, lowest_bit, maximum, store, total
from gelhpc.errors import SimulationError
from gelhpc.physics.interactions import WCA_CUTOFF

#: A run has blown up if the squares of a slice's speeds add up to this, in σ²/τ².
_WILDEST = 1e12


@inlined
def _pulled(particles: Any, pull: Any, axis: int, i: int, first: int, kick: float) -> Any:
    """Return four particles' velocities along an axis after a `kick` by their links, and store them."""
    force = load4(pull, (axis, i - first + LANES)) - load4(pull, (axis, i - first + LANES - 1))
    speed = load4(particles.velocity, (axis, i)) + kick * double(force)
    if axis < 2:
        speed *= load4(particles.lateral_freedom, i)
    store(particles.velocity, (axis, i), speed)
    return speed


@inlined
def _velocities(particles: Any, pull: Any, i: int, first: int, kick: float) -> Any:
    if pull is None:
        velocity = particles.velocity
        return load4(velocity, (0, i)), load4(velocity, (1, i)), load4(velocity, (2, i))
    vx, vy = _pulled(particles, pull, 0, i, first, kick), _pulled(particles, pull, 1, i, first, kick)
    return vx, vy, _pulled(particles, pull, 2, i, first, kick)


@inlined
def _moved(position: Any, at: Any, distance: Any) -> Any:
    moved = load4(position, at) + distance
    store(position, at, moved)
    return moved


@inlined
def _drift(particles: Any, pull: Any, box: Any, time: float, step: float, virial: Any, first: int, end: int) -> float:
    """Let the particles from `first` up to `end` drift for `time`, and return the square of the highest speed.

    They first get a `step`'s kick from `pull`, unless that is None. The kinetic tensor in `virial` gains v ⊗ v,
    weighted by the share of a step that was drifted.
    """
    position = particles.position
    # Vectors have four lanes here, so that the sums fit in registers. The product only makes a vector of zeros.
    fastest = xx = yy = zz = xy = xz = yz = 0.0 * load4(particles.lateral_freedom, 0)
    for i in range(first, end, 4):
        vx, vy, vz = _velocities(particles, pull, i, first, step)
        x, y = _moved(position, (0, i), time * vx), _moved(position, (1, i), time * vy)
        set_rows(particles.rows, i, x, y, _moved(position, (2, i), time * vz), box)
        fastest = maximum(fastest, vx * vx + vy * vy + vz * vz)
        xx, yy, zz, xy, xz, yz = xx + vx * vx, yy + vy * vy, zz + vz * vz, xy + vx * vy, xz + vx * vz, yz + vy * vz
    if not total(xx + yy + zz) < _WILDEST:
        raise SimulationError(ASTRAY)
    tensor = xx, yy, zz, xy, xz, yz
    for column in range(6):
        store(virial, (KINETIC, column, 0), load4(virial, (KINETIC, column, 0)) + tensor[column] * (time / step))
    return float(largest(fastest))


@kernel
def drift(particles: Any, box: Any, time: float, step: float, virial: Any, own: Any) -> float:
    """Let a slice's particles drift for `time`, and return the farthest that any of them has moved."""
    fastest = 0.0
    for first, end in own:
        fastest = max(fastest, _drift(particles, None, box, time, step, virial, first, end))
    return time * math.sqrt(fastest)


@kernel
def pull_and_drift(
    particles: Any, bonds: Any, pull: Any, box: Any, shares: Any, time: float, step: float, virial: Any, own: Any
) -> float:
    """Do what `drift` does, after a `step`'s kick by the links. `pull` has the forces of any but the usual ones."""
    align_stack()
    (first, end), (first_ion, end_ion) = own
    if bonds.are_usual:
        set_pulls(particles, bonds, pull, box, shares, virial, first, end)
    fastest_bead = _drift(particles, pull, box, time, step, virial, first, end)
    fastest_ion = _drift(particles, None, box, time, step, virial, first_ion, end_ion)
    return time * math.sqrt(max(fastest_bead, fastest_ion))


@inlined
def kick_from_wall(particles: Any, wall_radius: float, step: float, scalars: Any) -> None:
    """Give a `step`'s kick by the WCA force of the wall, which acts across a particle's gap to `wall_radius`.

    `scalars` gains the sum of these forces, and the sum of each force times the particle's distance from the axis.
    """
    position, count = particles.position, particles.number[0]
    for first in range(0, count, LANES):
        x, y = load(position, (0, first)), load(position, (1, first))
        near = bits(x * x + y * y > (wall_radius - WCA_CUTOFF) ** 2)
        while near:
            i = first + lowest_bit(near)
            near &= near - 1
            radius = math.sqrt(position[0, i] ** 2 + position[1, i] ** 2)
            gap = wall_radius - radius
            if gap <= 0:
                raise SimulationError("a particle is beyond the wall; use a smaller time_step")
            push = gap * wca_force(1 / (gap * gap))
            particles.velocity[0, i] -= step * push / radius * position[0, i]
            particles.velocity[1, i] -= step * push / radius * position[1, i]
            scalars[0].wall_force += push
            scalars[0].wall_virial += push * radius
