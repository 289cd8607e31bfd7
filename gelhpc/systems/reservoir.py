"""The bulk salt solution."""

from collections.abc import Sequence

import numpy as np

from gelhpc.physics.parameters import FORCE_ACCURACY
from gelhpc.physics.solution import Kind, basis_groups, neutral_group
from gelhpc.physics.units import Array
from gelhpc.systems.chemistry import ion_species
from gelhpc.systems.placement import populate
from gelhpc.systems.system import Configuration, System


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


def system(kinds: Sequence[Kind], counts: Sequence[int], ionic_strength: float, bjerrum_length: float) -> System:
    """A cube that holds `counts` at that ionic strength, with Widom insertion of each basis group."""
    volume = sum(count * kind.charge**2 for kind, count in zip(kinds, counts, strict=True)) / 2 / ionic_strength
    # In dilute salt all forces are weak, and the usual error would be most of them.
    typical_force = bjerrum_length * (2 * ionic_strength) ** (2 / 3)
    return System(
        species=ion_species(kinds),
        length=volume ** (1 / 3),
        volume=volume,
        bjerrum_length=bjerrum_length,
        widom=basis_groups(kinds),
        force_accuracy=min(FORCE_ACCURACY, 0.01 * typical_force) or FORCE_ACCURACY,
    )


def configuration(box: System, counts: Sequence[int], rng: np.random.Generator) -> Configuration:
    return populate(box, np.zeros(0), np.zeros((0, 3)), dict(enumerate(counts)), rng)
