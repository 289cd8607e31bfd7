"""A division holds the arrays that a system needs beyond those of one piece, and runs it on a team of threads."""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin import jit
from gelhpc.engines.builtin.bounds import reorder
from gelhpc.engines.builtin.columns import Columns
from gelhpc.engines.builtin.coulomb import Coulomb
from gelhpc.engines.builtin.divided import stages
from gelhpc.engines.builtin.divided.close_pairs import ClosePairs
from gelhpc.engines.builtin.divided.far_field import FarField
from gelhpc.engines.builtin.divided.slices import Slices, generator_with_state
from gelhpc.engines.builtin.divided.team import Team
from gelhpc.engines.builtin.divided.tiles import Tiles
from gelhpc.engines.builtin.integrator import Schedule
from gelhpc.engines.builtin.moves import Moves
from gelhpc.engines.builtin.near import Near
from gelhpc.engines.builtin.neighbours import Neighbours, Pairs
from gelhpc.engines.builtin.particles import Particles, Space, Sums
from gelhpc.engines.builtin.real_space import RealSpace
from gelhpc.engines.builtin.short_range import Bonds
from gelhpc.engines.builtin.simd import LANES, aligned
from gelhpc.physics.units import Array

#: The run lengths of the columns for close pairs and for P3M's pairs. See `Columns.of`.
_CLOSE_RUN, _FAR_RUN = 7, 28


class Whole(NamedTuple):
    """These are the arrays of a system in one piece. Their lists of pairs and their columns are not used here."""

    particles: Particles
    box: Space
    bonds: Bonds
    neighbours: Neighbours
    near: Near
    coulomb: Coulomb
    moves: Moves


class FarDesk(NamedTuple):
    """This is a thread's scratch space for P3M's pairs."""

    drafts: Array
    columns: Columns
    real: RealSpace


class Desk(NamedTuple):
    """A desk is one thread's scratch space. No task's result depends on what an earlier task has left there."""

    drafts: Array
    columns: Columns
    searched: Pairs
    #: Room for one slice's share of `Bonds.pull`.
    pull: Array
    far: FarDesk
    rng: np.random.Generator
    #: A view of the state of `rng`.
    stream: Array


class Division:
    def __init__(self, whole: Whole, slices: int, reach: float, densities: tuple[float, float], threads: int) -> None:
        """Divide a system whose pairs are sought within `reach`. `densities` count its particles and its charges."""
        self._whole = whole
        box, slots, mesh = whole.box, len(whole.particles.kind), whole.coulomb.mesh
        self._slices = Slices.of(slices, slots)
        self._close = ClosePairs.of(Tiles.of(box, reach, slices, slots), self._slices.owner, whole.near.per_cutoff > 0)
        self._far = FarField.of(Tiles.of(box, whole.coulomb.real.cutoff, slices, slots), mesh)
        self.team = Team(min(threads, slices), most_tasks=slices)
        self._desks = [self._desk(reach, *densities) for _ in self.team.members]
        self._kernel: Any = None

    def _desk(self, reach: float, density: float, charge_density: float) -> Desk:
        box, real, close_tiles, far_tiles = (
            self._whole.box,
            self._whole.coulomb.real,
            self._close.tiles,
            self._far.tiles,
        )
        far_columns = far_tiles.columns(box, real.cutoff, charge_density, _FAR_RUN)
        far = FarDesk(far_tiles.drafts(), far_columns, real.with_room(len(far_columns.particle)))
        columns = close_tiles.columns(box, reach, density, _CLOSE_RUN)
        pull = aligned(3, self._whole.bonds.beads // len(self._slices.stale) + 4 * LANES)
        return Desk(close_tiles.drafts(), columns, self._close.searched(), pull, far, *generator_with_state())

    def sort_ions(self) -> None:
        """Sort the ions by tile, so that a slice writes to few tiles, and within it as `bounds.sort_ions` does."""
        particles, box, tiles = self._whole.particles, self._whole.box, self._close.tiles
        ions = slice(self._whole.bonds.beads, particles.number[0])
        x, y, z = particles.position[:, ions] / np.array(box.edges)[:, None] % 1
        key = np.floor(x * tiles.across[0]) * tiles.across[1] + np.floor(y * tiles.across[1])
        for fraction, tiles_across in zip((x, y), tiles.across, strict=True):
            columns = max(1, round((len(z) / LANES) ** (1 / 3) / tiles_across))
            key = key * columns + np.floor(fraction * tiles_across % 1 * columns)
        reorder(particles, ions, np.argsort(key + z, kind="stable"))

    def run(self, schedule: Schedule, counts: Array, seed: int) -> Sums:
        """Run the schedule as `integrator.run` does, and return the sums."""
        self._slices.prepare(self._whole.bonds.beads, self._whole.particles.number[0], seed)
        shared = (self._whole, self._slices, self._close, self._far, schedule, counts, np.zeros(1, dtype=np.int64))
        if self._kernel is None:
            self._kernel = jit.for_arguments(stages.run, (*shared, self.team.members[0], self._desks[0]))
        self.team.run(lambda member: self._kernel(*shared, member, self._desks[member.number]))
        return self._slices.total()
