"""The box of bulk solution, in which the ions' excess chemical potential and pressure are measured.

A box holds whole ions, and the acid that a pH needs depends on the very activities that the box measures. So it is
filled from Debye–Hückel theory, and `measure.bath` carries its results the last few per cent.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from gelhpc.models.base import Model
from gelhpc.models.key_groups import RUN
from gelhpc.models.point import Point
from gelhpc.physics.electrolyte import self_consistent
from gelhpc.physics.parameters import FORCE_ACCURACY, Gel
from gelhpc.physics.solution import ONE_TO_ONE, Kind, Solution, basis_groups, neutral_group
from gelhpc.physics.units import Array
from gelhpc.systems.box import Box
from gelhpc.systems.chemistry import ion_species
from gelhpc.systems.placement import populate
from gelhpc.systems.system import Configuration, System

#: Not in the registry: no campaign asks for it, and every salty simulation gets one.
MODEL = Model(name="reservoir", label="reservoir", keys=RUN | {"model", "salt", "temperature", "bead_size"})
#: Rows of valence, diameter and number.
Ions = tuple[tuple[int, float, int], ...]


def whole_numbers(kinds: Sequence[Kind], densities: Array, ions: int) -> list[int]:
    """About so many ions in all, neutral, and as near to the composition as whole groups come."""
    charges = np.array([kind.charge for kind in kinds])
    left, counts = densities * ions / densities.sum(), np.zeros(len(kinds), dtype=int)
    for cation in np.flatnonzero(charges > 0)[::-1].tolist():
        for anion in np.flatnonzero(charges < 0).tolist():
            group = np.bincount(neutral_group(kinds, cation, anion), minlength=len(kinds))
            amount = min(left[cation] / group[cation], left[anion] / group[anion])
            left, counts = left - amount * group, counts + round(amount) * group
    return [int(count) for count in counts]


@lru_cache(maxsize=4096)
def _filling(solution: Solution, bjerrum_length: float, pairs: int, molar: float) -> tuple[float, Ions]:
    mu = self_consistent(solution, bjerrum_length, 0.0)[0]
    # Rounded, so that most values of the pH share one box.
    salt = float(f"{solution.ionic_strength(mu) / molar:.3g}")
    counts = whole_numbers(solution.kinds, solution.densities(mu), 2 * pairs)
    ions = tuple((*kind, count) for kind, count in zip(solution.kinds, counts, strict=True))
    return salt, () if solution.kinds == ONE_TO_ONE else ions


@dataclass(frozen=True, slots=True)
class Reservoir(Point):
    """Its `gel` has no chains, and the ionic strength as `salt`. Without `ions` it holds a 1:1 salt."""

    ions: Ions = ()

    @classmethod
    def of(cls, point: Point) -> "Reservoir":
        gel, pairs = point.gel, point.reservoir_pairs
        salt, ions = (
            (gel.salt, ()) if gel.is_simple else _filling(gel.solution, gel.bjerrum_length, pairs, gel.units.molar)
        )
        bulk = Gel(0, 0.0, salt, gel.permittivity, temperature=gel.temperature, bead_size=gel.bead_size)
        return cls(MODEL, bulk, point.engine, point.time_step, point.seed, pairs, ions=ions)

    def place(self) -> dict[str, Any]:
        return {"replica": self.replica}

    def contents(self) -> tuple[tuple[Kind, ...], Array]:
        ions = self.ions or [(*kind, self.reservoir_pairs) for kind in ONE_TO_ONE]
        return tuple(Kind(charge, diameter) for charge, diameter, _ in ions), np.array([count for *_, count in ions])

    def system(self, mu_excess: Sequence[float] = ()) -> System:
        """A cube, with Widom insertion of each basis group."""
        (kinds, counts), strength = self.contents(), self.gel.salt_density
        volume = sum(count * kind.charge**2 for kind, count in zip(kinds, counts.tolist(), strict=True)) / 2 / strength
        # In dilute salt all forces are weak, and the usual error would be most of them.
        typical_force = self.gel.bjerrum_length * (2 * strength) ** (2 / 3)
        return System(
            species=ion_species(kinds),
            box=Box.cube(volume ** (1 / 3)),
            volume=volume,
            bjerrum_length=self.gel.bjerrum_length,
            widom=basis_groups(kinds),
            force_accuracy=min(FORCE_ACCURACY, 0.01 * typical_force) or FORCE_ACCURACY,
        )

    def configuration(self, system: System, rng: np.random.Generator) -> Configuration:
        return populate(system, np.zeros(0), np.zeros((0, 3)), dict(enumerate(self.contents()[1].tolist())), rng)

    def _equilibration_time(self) -> float:
        # The ion cloud forms within a few times 1/(Dκ²), and ion pairs take longer at strong coupling.
        # Under a micromolar it would take ages, and changes nothing: see `measurement.for_case`.
        valences = [kind.charge for kind in self.contents()[0]]
        pairing = max(4.0, -max(valences) * min(valences) * self.gel.bjerrum_length**2)
        return 80 + 1.0 / math.sqrt(max(self.gel.salt, 1e-6)) * pairing

    def particles(self) -> tuple[int, int]:
        return 2 * self.reservoir_pairs, 2 * self.reservoir_pairs
