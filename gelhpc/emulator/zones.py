"""The balance between the ions near a strand and the others, by Newton's method in the two zones' potentials."""

import numpy as np

from gelhpc.emulator.strand import Strand, Zones

#: The sign with which the capacitor's charge counts in the near zone's balance, and in the far zone's.
_TOWARDS_FAR = np.array([[-1.0], [1.0]])


def balanced_zones(strand: Strand, start: Zones | None = None) -> Zones:
    """Return the zones in which the capacitor's charge is that of the near zone, and the far zone's cancels it."""
    valences, inverse_capacity = strand.conditions.valences, strand.inverse_capacity
    if start:
        near, far = start.near, start.far
    else:
        condensed = np.log1p(strand.charge / (strand.near_room * strand.activity)) * (strand.activity / strand.squares)
        near, far = strand.donnan + np.minimum(strand.free_charge * inverse_capacity, condensed), strand.donnan
    potentials = np.array([near, far])
    per_room = valences * strand.conditions.activities
    weights = np.stack([per_room * strand.near_rooms, per_room * strand.far_room], axis=1)
    valences = valences[:, None]
    longest_step = 2 / np.abs(valences).max()
    for _ in range(200):
        local = weights * np.exp(-valences * potentials)
        charges, capacities = local.sum(axis=0), (valences * local).sum(axis=0)
        charges[0] += strand.charge
        steps, softness = charges / capacities, 1 / capacities
        alone = potentials + steps
        charge = (alone[0] - alone[1]) / (inverse_capacity + softness[0] + softness[1])
        steps += _TOWARDS_FAR * charge * softness
        size = np.abs(steps).max(axis=0)
        potentials += steps / np.maximum(size / longest_step, 1)
        if size.max() < 1e-7:
            return Zones(potentials[0], potentials[1], charge)
    raise ArithmeticError("the emulator finds no balance between the ions near a strand and the others")
