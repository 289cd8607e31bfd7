"""One chain, bonded to its own periodic image, in a cylindrical cell."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from gelhpc.models import wording
from gelhpc.models.base import Particles
from gelhpc.models.key_groups import SIMULATED
from gelhpc.physics.cell import Cell, affine_pressure
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import CUBE
from gelhpc.physics.units import Array
from gelhpc.systems import architecture, chemistry, filling, placement
from gelhpc.systems.architecture import Architecture
from gelhpc.systems.box import Box
from gelhpc.systems.system import Configuration, System

#: Salt water alone has a G of roughly this size in a cell, in units of P_res σ/R_out. docs/models.md has the range.
_WALL_SHEAR = 0.06


def bead_count(gel: Gel) -> int:
    return round(gel.polymer.beads_per_chain) if gel.polymer else int(gel.chain_length)


@lru_cache(maxsize=8)
def _architecture(gel: Gel) -> Architecture:
    """Return a ring, which bends alike at every bead, since its ends are bonded across the cell's cap."""
    beads = np.arange(gel.chain_length)
    bonds = np.column_stack([beads, np.roll(beads, -1)])
    return architecture.of(gel, len(beads), bonds, [beads], [np.concatenate([beads[-1:], beads, beads[:1]])])


def _least_coiled_length(gel: Gel) -> float:
    """Return the length of the shortest cell that is large enough, and wide enough, for the coiled chain."""
    packed = (2.5 * bead_count(gel) * placement.filling(gel) * gel.diamond_parameter) ** (1 / 3)
    narrow = 1.4 * placement.shortest_span(gel, gel.chain_length) * (gel.diamond_parameter / 2.8) ** 0.5
    return max(placement.shortest_span(gel, gel.chain_length), packed, narrow, placement.shortest_period(gel))


def _as_cube(gel: Gel, extension: float) -> Gel:
    """Return the undeformed gel whose A gives it the same cell at this extension."""
    if gel.shape == CUBE:
        return gel
    cell = Cell.of(gel, extension)
    return replace(gel.as_cube, diamond_parameter=cell.length**3 / cell.volume)


def full_extension(gel: Gel, as_melt: bool) -> float:
    """Return the extension below which the chain, or the chain with its counterions, has no room."""

    def has_room(extension: float) -> bool:
        return extension >= full_extension(_as_cube(gel, extension), as_melt)

    if gel.shape != CUBE:
        return placement.least_with_room(has_room, MODEL.flat_extension(gel), 1)
    length = _least_coiled_length(gel)
    if as_melt:
        # Beads stand half out of the cell, so it holds more than a melt of its volume.
        melt = (bead_count(gel) * placement.filling(gel) / 1.15 * gel.diamond_parameter) ** (1 / 3)
        length = max(melt, placement.shortest_period(gel))
    return (length - gel.bond_length) / gel.contour_length


def system(gel: Gel, extension: float, mu_excess: float | Sequence[float]) -> System:
    cell = Cell.of(gel, extension)
    beads = np.arange(gel.chain_length)
    return architecture.system(
        gel,
        _architecture(gel),
        Box.cylinder(cell.radius + 1, cell.length),
        mu_excess,
        volume=cell.volume,
        on_axis=beads[[0, -1]],
        strands=beads[None, :],
        pairs=chemistry.pairs(gel, beads[None, :], len(beads)),
    )


def configuration(gel: Gel, cell: System, rng: np.random.Generator) -> Configuration:
    """Coil the chain around the axis. A collapsed chain is coiled in a cell with room for that, and squeezed."""
    gel = _as_cube(gel, (cell.box.edges[2] - gel.bond_length) / gel.contour_length)
    roomy = cell
    least = _least_coiled_length(gel)
    if gel.may_collapse and cell.box.edges[2] < least:
        roomy = system(gel, (least - gel.bond_length) / gel.contour_length, ())
    built, span = _architecture(gel), roomy.box.edges[2] - gel.bond_length
    coil = gel.bond_scale * placement.coil(span / gel.bond_scale, gel.chain_length - 1)
    skeleton = placement.relaxed_skeleton(gel, roomy, built.skeleton_bonds, coil)
    particles = filling.particles(gel, built, roomy, skeleton, cell.volume, rng)
    return placement.squeeze(roomy, cell, particles)


def pressure(gel: Gel, extension: float, diagonal: Array, wall_force: Array) -> Array:
    return np.asarray(affine_pressure(wall_force / Cell.of(gel, extension).side_area, diagonal[..., 2]))


def shear(gel: Gel, extension: float, diagonal: Array, wall_force: Array) -> Array:
    """Return G = (P_side − P_cap)/3, or for a deformed gel the P_x − P_z that follows from it."""
    cell = Cell.of(gel, extension)
    modulus = (wall_force / cell.side_area - diagonal[..., 2]) / 3
    return np.asarray(modulus if gel.shape == CUBE else modulus * gel.shape.anisotropy(cell.volume))


def wall_shear(gel: Gel, extension: float, reservoir_pressure: float) -> float:
    return _WALL_SHEAR * reservoir_pressure / Cell.of(gel, extension).radius


def warning(gel: Gel, extension: float) -> str | None:
    if not gel.is_strongly_coupled:
        return None
    if gel.is_ampholyte:
        return "charges of both signs pull chains together, which a cell misses, so check with `periodic_gel`"
    return "counterions this strongly bound pull chains together, which a cell misses, so check with `periodic_gel`"


def step_microseconds(engine: str, particles: int, charged: int, coupling: float) -> float:
    if engine == "espresso":
        return 30 + 0.5 * particles + 3.0 * charged
    direct_sum = 0.008 * charged + 7e-5 * charged**2
    mesh = 10 + 0.1 * charged
    return 1 + 0.032 * particles + coupling * min(direct_sum, mesh)


MODEL: Particles = Particles(
    name="single_chain",
    label="single chain",
    summary="The single-chain model is one periodically bonded chain in a cylindrical cell.",
    wording=replace(
        wording.CELL,
        walls="The single chain's cell was periodic along its axis alone, and had a WCA wall.",
        adapted_p3m={
            "builtin": "P3M with a kernel that is cut off sideways",
            "espresso": "P3M, with a gap around the cell and a correction for its dipole",
        },
    ),
    look=("#D55E00", "o", ""),
    keys=SIMULATED | {"estimator", "diamond_parameter"},
    bead_count=bead_count,
    full_extension=full_extension,
    system=system,
    configuration=configuration,
    pressure=pressure,
    shear=shear,
    wall_shear=wall_shear,
    imposed_end_to_end=lambda gel, extensions: extensions * gel.contour_length,
    warning=warning,
    step_microseconds=step_microseconds,
    useful_threads=lambda *_: 1,  # no engine divides a box that has a wall
    noise=2.4,
)
