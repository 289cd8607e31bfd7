"""Flory and Huggins's pressure of mixing the polymer with water."""

import math

from gelhpc.physics.parameters import Gel

#: Of a molecule of water, in nm³.
_WATER_VOLUME = 0.030
_FULL = 0.9999


def mixing_pressure(gel: Gel, volume: float) -> float:
    """At this volume for each chain. Where the polymer would more than fill it, the pressure keeps rising."""
    if gel.chi is None:
        return 0.0
    phi = gel.chain_length * gel.dry_volume / volume
    held = min(phi, _FULL)
    return -(gel.bead_size**3) / _WATER_VOLUME * (math.log1p(-held) + held + gel.chi * held**2) * phi / held
