"""A state point as a typed value: its box, how it is sampled, and what that costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from gelhpc.engines.protocol import Dynamics
from gelhpc.models.base import MeanField, Model, Particles
from gelhpc.physics.parameters import Gel
from gelhpc.storage.blocks import STRETCH
from gelhpc.systems import chemistry
from gelhpc.systems.system import Configuration, System


@lru_cache(maxsize=4096)
def _particles(geometry: Particles, gel: Gel, extension: float) -> tuple[int, int]:
    beads, volume = geometry.bead_count(gel.chain_length), geometry.chains * geometry.volume_per_chain(gel, extension)
    ions = sum(chemistry.first_ions(gel, beads, volume).values())
    return beads + ions, chemistry.first_charges(gel, beads, volume) + ions


@dataclass(frozen=True, slots=True)
class Point:
    """All that decides a job's samples. Without the last four fields it is a *family* of jobs."""

    model: Model
    gel: Gel
    engine: str
    time_step: float
    seed: int
    reservoir_pairs: int
    #: Of a simulated volume.
    extension: float = 0.0
    replica: int = 0
    #: Of a mean-field curve: its listed extensions, or the least that it must reach.
    extensions: tuple[float, ...] | None = None
    scan_from: float | None = None

    @property
    def is_mean_field(self) -> bool:
        return isinstance(self.model, MeanField)

    @property
    def geometry(self) -> Particles:
        assert isinstance(self.model, Particles)
        return self.model

    def at(self, extension: float, replica: int = 0) -> Self:
        return replace(self, extension=extension, replica=replica)

    def place(self) -> dict[str, Any]:
        """What tells this job from the others of its family."""
        if not self.is_mean_field:
            return {"extension": self.extension, "replica": self.replica}
        if self.extensions:
            return {"extensions": list(self.extensions)}
        return {"scan_from": self.scan_from} if self.scan_from else {}

    def system(self, mu_excess: Sequence[float] = ()) -> System:
        return self.geometry.system(self.gel, self.extension, mu_excess)

    def configuration(self, system: System, rng: np.random.Generator) -> Configuration:
        return self.geometry.configuration(self.gel, system, rng)

    def dynamics(self, gpu: str = "auto") -> Dynamics:
        return Dynamics(self.time_step, getattr(self.model, "friction", Dynamics.friction), gpu)

    def _equilibration_time(self) -> float:
        gel = self.gel
        binding = gel.bjerrum_length * max(-gel.bead_charge * kind.charge for kind in gel.solution.kinds)
        # The chain's slowest mode grows with N², and in a poor solvent globules form and merge.
        time = (200 + 2 * gel.chain_length + 0.03 * gel.chain_length**2) * max(1.0, binding / 4)
        return time * (1 + 2 * gel.attraction) + self.geometry.settling_time

    def equilibration_stretches(self) -> int:
        """What is always discarded. The analysis cuts more where it sees a drift."""
        return 4 * math.ceil(self._equilibration_time() / (4 * STRETCH))

    def particles(self) -> tuple[int, int]:
        """Roughly how many particles the job holds, and how many of them are charged."""
        return _particles(self.geometry, self.gel, self.extension)

    def stretch_seconds(self) -> float:
        """On a 2 GHz server core, by a fixed model: the planner needs only ratios, and must not depend on timing."""
        if self.is_mean_field:
            return 0.2
        count, charged = self.particles()
        charged *= bool(self.gel.bjerrum_length)
        if self.engine == "espresso":
            microseconds = 30 + 0.5 * count + (3.0 if self.model.in_cell else 4.0) * charged
        elif self.model.in_cell:
            microseconds = 2 + 0.05 * count + min(0.02 * charged + 3.5e-4 * charged**2, 30 + 0.35 * charged)
        else:
            microseconds = 0.06 * count + (20 + 0.26 * charged if charged else 5)
        microseconds += 0.1 * count * bool(self.gel.attraction)
        return 1e-6 * microseconds * STRETCH / self.time_step

    def memory_bytes(self) -> float:
        """Of one rank: the interpreter with its libraries, and the particles with their lists and mesh."""
        return 3.5e8 + (0 if self.is_mean_field else 6e3 * self.particles()[0])
