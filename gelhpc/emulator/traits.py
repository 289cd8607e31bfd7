"""The few numbers that say what kind of gel a point is. All that is no derivative of the free energy rests on them."""

import math
from typing import Any, NamedTuple

import numpy as np

from gelhpc.emulator.strand import JUNCTION_SHARE
from gelhpc.physics.interactions import BOND_LENGTH
from gelhpc.physics.parameters import DIAMOND
from gelhpc.physics.units import Array

#: The simulations span these chain lengths, and go up to this ionic strength and this Bjerrum length in σ.
SHORTEST = 8
LONGEST = 120
SALTIEST = 0.027
STRONGEST = 4.0
#: They go up to so many beads for each σ³, and to this tautness.
DENSEST = 0.35
TAUTEST = 0.8


class Traits(NamedTuple):
    """Each trait has a value for each point, or one for all."""

    chain_length: Array
    bjerrum_length: Array
    #: The liquid's ionic strength in σ⁻³.
    ionic_strength: Array
    volume: Array
    #: The strand's charge, and the shares of it that multivalent ions and bound ones cancel.
    charge: Array
    multivalent_share: Array
    bound_share: Array
    #: The ionisation α of a weak gel. It is 1 in a strong one.
    ionisation: Array
    overpressure: Array
    shear: Array

    @property
    def density(self) -> Array:
        return (self.chain_length + JUNCTION_SHARE) / self.volume

    @property
    def tautness(self) -> Array:
        return np.asarray((DIAMOND * self.volume) ** (1 / 3) / ((self.chain_length + 1) * BOND_LENGTH))

    @property
    def bead_charge(self) -> Array:
        return self.charge / (self.chain_length + JUNCTION_SHARE)

    def _features(self, third: Array) -> Array:
        """Return the terms of a smooth function of the gel, its liquid and a `third` trait, with a row for each point.

        Each term is bounded, so that the function levels off outside the simulations.
        """
        length = np.log(np.minimum(np.maximum(self.chain_length, SHORTEST), LONGEST) / 31) / math.log(4)
        manning = self.bjerrum_length * self.bead_charge
        charged = manning / (0.3 + manning)
        salty = self.ionic_strength / (self.ionic_strength + SALTIEST / 10)
        titrating = 4 * self.ionisation * (1 - self.ionisation)
        terms: tuple[Any, ...] = (
            *(1, length, charged, salty, third, titrating),
            *(length * length, charged * charged, third * third),
            *(length * charged, length * salty, length * third, charged * salty, charged * third),
        )
        features = np.empty((len(terms), len(self.volume)))
        for row, term in enumerate(terms):
            features[row] = term
        return features.T

    def shape_features(self) -> Array:
        return self._features(4 * np.minimum(self.tautness, TAUTEST) - 2)

    def error_features(self) -> Array:
        """The third trait is 0 in a free gel, and nears 1 under a heavy load. The largest boxes have about −½."""
        pressed = self.overpressure / (np.abs(self.overpressure) + np.abs(self.shear))
        return self._features(np.maximum(pressed, -0.5))
