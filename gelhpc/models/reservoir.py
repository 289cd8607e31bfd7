"""The box of bulk solution, in which the ions' excess chemical potential and pressure are measured.

A box holds whole ions, and the acid that a pH needs depends on the very activities that the box measures. So it is
filled from Debye–Hückel theory, and `measure.reservoir_values` carries its results the last few per cent.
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
from gelhpc.systems.force_field import ion_species
from gelhpc.systems.placement import populate
from gelhpc.systems.system import Configuration, System

#: This model is not in `MODELS`, since no campaign asks for it. Every salty simulation gets a reservoir.
MODEL = Model(name="reservoir", label="reservoir", keys=RUN | {"model", "salt", "temperature", "bead_size"})
#: The valence, the diameter and the number of each kind of ion in a box.
Ions = tuple[tuple[int, float, int], ...]


def whole_numbers(kinds: Sequence[Kind], densities: Array, ions: int) -> list[int]:
    """Count out about so many ions in neutral groups, as near to the composition as whole groups come."""
    charges = np.array([kind.charge for kind in kinds])
    left = densities * ions / densities.sum()
    counts = np.zeros(len(kinds), dtype=int)
    for cation in np.flatnonzero(charges > 0)[::-1].tolist():
        for anion in np.flatnonzero(charges < 0).tolist():
            group = np.bincount(neutral_group(kinds, cation, anion), minlength=len(kinds))
            amount = min(left[cation] / group[cation], left[anion] / group[anion])
            left = left - amount * group
            counts = counts + round(amount) * group
    return [int(count) for count in counts]


@lru_cache(maxsize=4096)
def _filling(solution: Solution, bjerrum_length: float, pairs: int, molar: float) -> tuple[float, Ions]:
    """Return the ionic strength in mol/L and the ions of a solution's box. A 1:1 salt needs no list of ions."""
    mu, _ = self_consistent(solution, bjerrum_length, 0.0)
    # The strength is rounded, so that most values of the pH share one box.
    salt = float(f"{solution.ionic_strength(mu) / molar:.3g}")
    if solution.kinds == ONE_TO_ONE:
        return salt, ()
    counts = whole_numbers(solution.kinds, solution.densities(mu), 2 * pairs)
    return salt, tuple((*kind, count) for kind, count in zip(solution.kinds, counts, strict=True))


@dataclass(frozen=True, slots=True)
class Reservoir(Point):
    """The state point of a reservoir's box.

    Its `gel` has no chains, and has the ionic strength as `salt`. Without `ions` the box holds a 1:1 salt.
    """

    ions: Ions = ()

    @classmethod
    def of(cls, point: Point) -> "Reservoir":
        """Return the reservoir that a simulated gel needs."""
        gel, pairs = point.gel, point.reservoir_pairs
        salt = gel.salt
        ions: Ions = ()
        if not gel.is_simple:
            salt, ions = _filling(gel.solution, gel.bjerrum_length, pairs, gel.units.molar)
        bulk = Gel(0, 0.0, salt, gel.permittivity, temperature=gel.temperature, bead_size=gel.bead_size)
        return cls(MODEL, bulk, point.engine, point.time_step, point.seed, pairs, ions=ions)

    def place(self) -> dict[str, Any]:
        return {"replica": self.replica}

    def contents(self) -> tuple[tuple[Kind, ...], Array]:
        """Return the kinds of ion in the box, and the number of each."""
        ions = self.ions or [(*kind, self.reservoir_pairs) for kind in ONE_TO_ONE]
        return tuple(Kind(charge, diameter) for charge, diameter, _ in ions), np.array([count for *_, count in ions])

    def system(self, mu_excess: Sequence[float] = ()) -> System:
        """Return a cube of the right ionic strength, with Widom insertion of each basis group."""
        kinds, counts = self.contents()
        strength = self.gel.salt_density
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
        _, counts = self.contents()
        return populate(system, np.zeros(0), np.zeros((0, 3)), dict(enumerate(counts.tolist())), rng)

    def _equilibration_time(self) -> float:
        # The ion cloud forms within a few times 1/(Dκ²), and ion pairs take longer at strong coupling.
        # Under a micromolar it would take ages, and changes nothing: see `averages.for_case`.
        kinds, _ = self.contents()
        valences = [kind.charge for kind in kinds]
        pairing = max(4.0, -max(valences) * min(valences) * self.gel.bjerrum_length**2)
        return 80 + 1.0 / math.sqrt(max(self.gel.salt, 1e-6)) * pairing

    def particles(self) -> tuple[int, int]:
        return 2 * self.reservoir_pairs, 2 * self.reservoir_pairs
