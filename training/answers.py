"""The answers that a fit gives for any gels, and how they change with its deviates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from gelhpc.emulator import traits, uncertainty
from gelhpc.emulator.coefficients import Coefficients
from gelhpc.emulator.strand import JUNCTION_SHARE
from gelhpc.emulator.traits import Traits
from gelhpc.physics.interactions import BOND_LENGTH
from gelhpc.physics.parameters import DIAMOND, Gel
from gelhpc.physics.units import Array
from training.fitting import Fit
from training.observations import Points

#: The salts of the fitted states, in mol/L. States share these few, so that they share their reservoirs.
SALTS = (0, 0, 0.001, 0.003, 0.01, 0.01, 0.03, 0.1, 0.1, 0.25, 0.5, 1)
#: The same for the rare gels.
_SALTS_IN_OTHER_SOLVENTS = (0, 0.03, 0.25)
_PERMITTIVITIES = (40, 55, 55, 120)
_WITH_CALCIUM = (
    (("CaCl2", 0.003),),
    (("CaCl2", 0.05),),
    (("CaCl2", 0.0002), ("NaCl", 0.01)),
    (("CaCl2", 0.005), ("NaCl", 0.1)),
    (("CaCl2", 0.06), ("NaCl", 0.45)),
)
#: K is the slope between the volumes that lie so far in ln V to either side.
_STEP = 0.02


def drawn_gels(count: int, seed: int) -> list[Gel]:
    """Return gels that are evenly spread over the emulator's range. A quarter of the charged ones are weak."""
    gels = []
    for length, charge, salt, chemistry in qmc.Halton(4, seed=seed).random(count).tolist():
        chain_length = round(traits.SHORTEST * (traits.LONGEST / traits.SHORTEST) ** length)
        # Some gels have no charge, and some all. A small charge matters most, so it is drawn most often.
        fraction = round(float(np.clip((charge - 0.07) / 0.8, 0, 1)) ** 1.4, 3)
        molar = SALTS[int(salt * len(SALTS))]
        if chemistry < 0.25 and fraction:
            groups = min(round(0.2 + 3 * fraction, 2), 1.0)
            gels.append(Gel(chain_length, groups, molar or SALTS[2], pka=round(8.3 - 17.2 * chemistry, 2), ph=7.0))
        else:
            gels.append(Gel(chain_length, fraction, molar))
    return gels


def drawn_rare_gels(count: int, seed: int) -> list[Gel]:
    """Return charged gels that are in turn in a liquid with calcium, and in another solvent."""
    rng = np.random.default_rng(seed)
    gels = []
    for number, gel in enumerate(gel for gel in drawn_gels(2 * count, seed) if gel.charge_fraction > 0.1):
        if number % 2:
            salts = _WITH_CALCIUM[rng.integers(len(_WITH_CALCIUM))]
            strength = sum(amount * (3 if salt == "CaCl2" else 1) for salt, amount in salts)
            gels.append(replace(gel, salt=strength, salts=salts))
        else:
            salt = float(rng.choice(_SALTS_IN_OTHER_SOLVENTS[1 if gel.is_weak else 0 :]))
            gels.append(replace(gel, salt=salt, permittivity=float(rng.choice(_PERMITTIVITIES))))
    return gels[:count]


def free_volumes(points: Points, c: Coefficients) -> Array:
    """Return the volume at which each gel is in balance without a load, by bisection and a last secant."""
    bonds = np.array([gel.chain_length + 1 for gel in points.gels])
    low, high = np.full(len(bonds), 0.1), np.full(len(bonds), 0.9)
    low = np.maximum(low, (DIAMOND * bonds / traits.DENSEST) ** (1 / 3) / (bonds * BOND_LENGTH))

    def volume(tautness: Array) -> Array:
        return np.asarray((tautness * bonds * BOND_LENGTH) ** 3 / DIAMOND)

    def overpressure(tautness: Array) -> Array:
        return np.asarray(points.predicted(c, volume(tautness)).values[0])

    for _ in range(7):
        middle = (low + high) / 2
        swells = overpressure(middle) > 0
        low, high = np.where(swells, middle, low), np.where(swells, high, middle)
    at_low, at_high = overpressure(low), overpressure(high)
    return volume(low + (high - low) * at_low / (at_low - at_high))


def traits_of(points: Points, values: Array) -> Traits:
    """Return the traits of these points, at which the `QUANTITIES` have these values."""

    def each(name: str) -> Array:
        return np.array([getattr(gel, name) for gel in points.gels], dtype=float)

    overpressure, shear, coions, divalent, ionisation = values
    bead_charge = each("charge_fraction") * ionisation
    charge = bead_charge * (each("chain_length") + JUNCTION_SHARE)
    return Traits(
        each("chain_length"),
        each("bjerrum_length"),
        np.array([gel.solution.ionic_strength() for gel in points.gels]),
        points.volumes,
        charge,
        multivalent_share=np.clip(2 * divalent / (charge + coions + 1e-300), 0, 1),
        bound_share=np.zeros(len(charge)),
        ionisation=ionisation,
        overpressure=overpressure,
        shear=shear,
    )


class Answers(NamedTuple):
    """Gels at their equilibria. Each slope has a row for each gel, and a column for each deviate."""

    points: Points
    values: Array
    stiffness: Array
    #: The slopes of the pressure and of K, both over the `stiffness`, and those of ln G.
    pressure_slopes: Array
    modulus_slopes: Array
    shear_slopes: Array


def at_shares(fit: Fit, gels: Sequence[Gel], shares: Array | float = 1.0) -> Answers:
    """Return the answers for these gels, which are squeezed to these shares of their free volumes if they have room."""
    c = fit.coefficients()
    points = Points(gels, np.ones(len(gels)), c)
    least = np.array([gel.chain_length + JUNCTION_SHARE for gel in gels]) / traits.DENSEST
    points.volumes = np.maximum(shares * free_volumes(points, c), least)
    smaller, larger = (points.predicted(c, points.volumes * np.exp(step)) for step in (-_STEP, _STEP))
    values = (smaller.values + larger.values) / 2
    slopes_below, slopes_above = fit.slopes(smaller), fit.slopes(larger)
    modulus = (smaller.values[0] - larger.values[0]) / (2 * _STEP)
    stiffness = uncertainty.stiffness(modulus, values[0], values[1])[:, None]
    return Answers(
        points,
        values,
        stiffness=stiffness[:, 0],
        pressure_slopes=(slopes_below[0] + slopes_above[0]) / (2 * stiffness),
        modulus_slopes=(slopes_below[0] - slopes_above[0]) / (2 * _STEP * stiffness),
        shear_slopes=(slopes_below[1] + slopes_above[1]) / (2 * values[1][:, None]),
    )
