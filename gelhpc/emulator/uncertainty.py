"""How far a simulation may lie from the emulator, as relative standard errors.

Among the simulations, an error is a smooth function of the traits, which `training/calibrating.py` fits. Outside them
a second part grows with the distance.
"""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from gelhpc import thresholds
from gelhpc.emulator import traits
from gelhpc.emulator.strand import USUAL_BJERRUM_LENGTH
from gelhpc.emulator.traits import Traits
from gelhpc.physics.units import Array


class Errors(NamedTuple):
    #: The part of the pressure's error that comes from lying where there are few simulations or none.
    further: Array
    #: The error of the pressure and that of K, both as shares of the gel's `stiffness`.
    pressure: Array
    modulus: Array
    shear: Array
    #: The error of the charge that keeps the salt out, and that of the odds between two kinds of counterion.
    exclusion: Array
    exchange: Array
    #: The error of the logit of the ionisation, or of the bound share.
    logit: Array
    end_to_end: Array


def stiffness(modulus: Array, overpressure: Array, shear: Array) -> Array:
    """Return the scale of the pressure's error. That is K, unless the curve is so flat there that K says nothing."""
    return np.asarray(np.maximum(modulus, np.abs(shear) + np.abs(overpressure)))


def _looseness(gel: Traits) -> Array:
    """A long strand holds few kT for its many charges, so a small fault in what they do moves it far."""
    return np.asarray(np.clip(gel.chain_length, 10, 2 * traits.LONGEST) / 20)


def other_solvent(gel: Traits) -> Array:
    """Return how much a gel rests on the few simulations with another Bjerrum length. A neutral gel does not."""
    charged = gel.bead_charge / (0.1 + gel.bead_charge)
    return np.asarray(_looseness(gel) * charged * np.abs(np.sqrt(gel.bjerrum_length / USUAL_BJERRUM_LENGTH) - 1))


def multivalence(gel: Traits) -> Array:
    """Return how much a gel rests on the few simulations with divalent counterions."""
    return np.asarray(np.sqrt(_looseness(gel) * gel.multivalent_share) * gel.bead_charge / (0.3 + gel.bead_charge))


def last_groups(gel: Traits) -> Array:
    """Return how much the ionisation rests on the groups at the junctions. They are crowded, and so ionise last."""
    return np.asarray(gel.ionisation**8 / gel.chain_length)


def rejection(donnan: Array, density: Array) -> Array:
    """Return how far the salt in a gel differs from that around it, from 0 to 1.

    `donnan` is the strand's charge over its ions' Σz²n. It is 1 where that charge keeps all salt out.
    """
    return np.asarray(np.minimum(np.hypot(donnan, 3 * density), 1))


def _beyond(value: Array, end: float) -> Array:
    """Return the logarithm of the factor by which a value exceeds an end, or 0 if it does not."""
    return np.asarray(np.log(np.maximum(value / end, 1)))


def outside(gel: Traits, highest_valence: float) -> Array:
    """Return the error of the pressure that comes from lying outside the simulations."""
    growth = thresholds.EMULATOR_GROWTH
    parts = (
        growth["longer"] * _beyond(gel.chain_length, traits.LONGEST),
        growth["shorter"] * _beyond(1 / gel.chain_length, 1 / traits.SHORTEST),
        growth["saltier"] * _beyond(gel.ionic_strength, traits.SALTIEST),
        growth["stronger"] * _beyond(gel.bjerrum_length, traits.STRONGEST) * np.minimum(10 * gel.bead_charge, 1),
        growth["denser"] * _beyond(gel.density, traits.DENSEST),
        growth["tauter"] * _beyond(1 / (1 - np.minimum(gel.tautness, 0.999)), 1 / (1 - traits.TAUTEST)),
        growth["valence"] * max(highest_valence - 2, 0) * multivalence(gel),
        growth["binding"] * gel.bound_share,
    )
    return np.asarray(np.sqrt(sum(part * part for part in parts)))


def errors(gel: Traits, highest_valence: float, c: SimpleNamespace) -> Errors:
    """Return the errors at each point. `highest_valence` is that of the counterions."""
    squares = (c.solvent * other_solvent(gel)) ** 2 + (c.divalent * multivalence(gel)) ** 2
    beyond = outside(gel, highest_valence)
    further = np.sqrt(squares + beyond**2)
    of_shear = np.sqrt(c.rare_shear**2 * squares + (2 * beyond) ** 2)
    of_long_chains = thresholds.EMULATOR_GROWTH["longer_modulus"] * _beyond(gel.chain_length, traits.LONGEST)
    features = gel.error_features()
    return Errors(
        further=further,
        pressure=np.hypot(np.exp(features @ c.pressure), further),
        modulus=np.hypot(np.exp(features @ c.modulus), np.hypot(1.5 * further, of_long_chains)),
        shear=np.hypot(np.exp(features @ c.shear), of_shear),
        exclusion=np.hypot(c.exclusion, 2 * further),
        exchange=np.hypot(c.exchange, 2 * further),
        logit=np.hypot(np.hypot(c.logit, c.last_groups * last_groups(gel)), 3 * further),
        end_to_end=np.hypot(c.end_to_end, further / 5),
    )
