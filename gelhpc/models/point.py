"""A state point as a typed value, with its box and the dynamics that sample it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from gelhpc import engines
from gelhpc.engines.protocol import Dynamics
from gelhpc.models.base import MeanField, Model, Particles
from gelhpc.physics import chain
from gelhpc.physics.parameters import Gel
from gelhpc.storage.blocks import INTERVAL
from gelhpc.systems import chemistry, placement
from gelhpc.systems.system import Configuration, System

#: A run's equilibration is so many times as long as its hot start.
_HOT_STARTS = 6
#: The fields of a mean-field curve that enter its state point unless they have these values.
HELD = {"load": 0, "stretch": 1, "bath_volume": 0}


@lru_cache(maxsize=4096)
def _particles(geometry: Particles, gel: Gel, extension: float) -> tuple[int, int]:
    beads = geometry.bead_count(gel)
    volume = geometry.chains(gel) * geometry.volume_per_chain(gel, extension)
    charged, ions = chemistry.expected_particles(gel, beads, volume)
    return beads + ions, charged + ions


@dataclass(frozen=True, slots=True)
class Point:
    """A point holds all that decides a job's samples.

    A point whose fields from `extension` on have their defaults stands for a *family* of jobs.
    """

    model: Model
    gel: Gel
    engine: str
    time_step: float
    seed: int
    reservoir_pairs: int
    #: The extension of a simulated volume, and the number of its replica.
    extension: float = 0.0
    replica: int = 0
    #: A mean-field curve's listed extensions, or else the least extension that it must reach.
    extensions: tuple[float, ...] | None = None
    scan_from: float | None = None
    #: That curve's load in kPa, its stretch and its bath for each chain. They matter since its job finds the crossing.
    load: float = 0.0
    stretch: float = 1.0
    bath_volume: float = 0.0
    #: A job that keeps frames begins with them after so many intervals, and leaves so many from each to the next.
    #: At an equilibrium it has the row's load and stretch too, by which the row finds it again.
    frames_after: int = 0
    frame_spacing: int = 0

    @property
    def mean_field(self) -> MeanField:
        """The model of a point that is known to be solved."""
        assert isinstance(self.model, MeanField)
        return self.model

    @property
    def geometry(self) -> Particles:
        """The model of a point that is known to be simulated."""
        assert isinstance(self.model, Particles)
        return self.model

    @property
    def is_instant(self) -> bool:
        """True if the job's curve is solved whenever it is needed, so that it stores no samples."""
        return isinstance(self.model, MeanField) and self.model.is_instant

    def at(self, extension: float, replica: int = 0) -> Self:
        return replace(self, extension=extension, replica=replica)

    def place(self) -> dict[str, Any]:
        """Return the entries of the state point that tell this job from the others of its family."""
        place: dict[str, Any] = {}
        if not isinstance(self.model, MeanField):
            place.update(extension=self.extension, replica=self.replica)
            if not self.frame_spacing:
                return place
            place.update(frames_after=self.frames_after, frame_spacing=self.frame_spacing)
        elif self.extensions:
            place["extensions"] = list(self.extensions)
        elif self.scan_from:
            place["scan_from"] = self.scan_from
        for name, usual in HELD.items():
            if getattr(self, name) != usual:
                place[name] = getattr(self, name)
        return place

    def frames_in(self, intervals: int) -> int:
        """Return the number of frames that the job has kept after so many intervals."""
        return max(intervals - self.frames_after, 0) // self.frame_spacing if self.frame_spacing else 0

    def intervals_for(self, frames: int) -> int:
        return self.frames_after + frames * self.frame_spacing

    def system(self, mu_excess: Sequence[float] = ()) -> System:
        return self.geometry.system(self.gel, self.extension, mu_excess)

    def configuration(self, system: System, rng: np.random.Generator) -> Configuration:
        return placement.with_whole_bonds(system, self.geometry.configuration(self.gel, system, rng))

    @property
    def step(self) -> float:
        """The step that the engine takes. `time_step` is that of the usual chain, and stiffer ones get less."""
        return self.time_step / chain.steps_per_usual_step(self.gel)

    def dynamics(self, gpu: str = "auto", intervals: float = math.inf) -> Dynamics:
        """Return the dynamics of a run that has so many intervals behind it.

        A run begins with more friction, which takes away the heat of ions that fall onto the chains.
        """
        if intervals < 1 and not self.gel.has_usual_chains:
            return self.gentle_dynamics(gpu)  # such chains are laid out with more strain
        if not isinstance(self.model, Particles) or intervals < self.equilibration_intervals() // _HOT_STARTS:
            return Dynamics(self.step, gpu=gpu)
        if self.engine != "builtin" or self._slowness() > 1:
            return Dynamics(self.step, self.model.cooling_friction, gpu)
        return Dynamics(self.step, self.model.friction, gpu)

    def gentle_dynamics(self, gpu: str) -> Dynamics:
        """Return the dynamics that cool a run whose start has failed.

        At strong coupling the ions fall onto a new chain, and their heat can break it before friction drains it.
        """
        return Dynamics(self.step / 2, 3.0, gpu)

    def _slowness(self) -> float:
        """Return how many times slower than usual this gel relaxes.

        Condensed ions are slow to leave, and in a poor solvent globules form and merge. So do those of a polyampholyte.
        """
        gel = self.gel
        of_charges = max(1.5 if gel.is_ampholyte else 1.0, gel.coupling / 4)
        return of_charges * (1 + 2 * gel.well_depth) * chain.slowness(gel)

    def _equilibration_time(self) -> float:
        length = self.geometry.slowest_length(self.gel)  # the chain's slowest mode grows with its square
        return (200 + 2 * length + 0.03 * length**2) * (self._slowness() - self.geometry.head_start)

    def equilibration_intervals(self) -> int:
        """Return the number of intervals that are always discarded. The analysis cuts more where it sees a drift."""
        return 4 * math.ceil(self._equilibration_time() / (4 * INTERVAL))

    def particles(self) -> tuple[int, int]:
        """Return roughly how many particles the job holds, and how many of them are charged."""
        return _particles(self.geometry, self.gel, self.extension)

    def useful_threads(self) -> int:
        """Return the most threads that the job can keep busy."""
        if isinstance(self.model, MeanField):
            return 1
        return self.model.useful_threads(self.engine, self.particles()[0])

    def speedup(self, threads: int) -> float:
        """Return how many times as fast the job is on these threads as on one. Beyond two it is a projection."""
        if threads == 1 or self.useful_threads() == 1:
            return 1.0
        return engines.speedup(self.engine, self.particles()[0], threads)
