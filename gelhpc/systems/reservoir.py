"""The bulk salt solution."""

import numpy as np

from gelhpc.physics.parameters import FORCE_ACCURACY
from gelhpc.systems.chemistry import ANION, CATION, SPECIES
from gelhpc.systems.placement import populate
from gelhpc.systems.system import Configuration, System


def system(density: float, bjerrum_length: float, pairs: int) -> System:
    """A cube of `pairs` ion pairs, with Widom insertion of one more."""
    volume = pairs / density
    # In dilute salt all forces are weak, and the usual error would be most of them.
    typical_force = bjerrum_length * (2 * density) ** (2 / 3)
    return System(
        species=SPECIES[:2],
        length=volume ** (1 / 3),
        volume=volume,
        bjerrum_length=bjerrum_length,
        widom=((CATION, ANION),),
        force_accuracy=min(FORCE_ACCURACY, 0.01 * typical_force) or FORCE_ACCURACY,
    )


def configuration(box: System, pairs: int, rng: np.random.Generator) -> Configuration:
    return populate(box, np.zeros(0), np.zeros((0, 3)), {CATION: pairs, ANION: pairs}, rng)
