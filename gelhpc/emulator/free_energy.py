"""The sum of all terms, and what its derivatives say of the gel.

The free energy F is that of one strand in contact with the reservoir, so that

P_gel − P_res = −∂F/∂V, G = (r/3V) ∂F/∂r at constant V, and an ion's number is −∂F/∂ ln a

with the junctions' distance r and the ion's activity a. A derivative is the imaginary part that a tiny imaginary step
leaves. So no term has derivatives of its own, and none can disagree with its energy.
"""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from gelhpc.emulator.coefficients import Coefficients
from gelhpc.emulator.liquid import STEP
from gelhpc.emulator.remainders import AXES, REMAINDERS
from gelhpc.emulator.strand import Conditions, Strand, Zones
from gelhpc.emulator.terms import TERMS
from gelhpc.emulator.zones import balanced_zones
from gelhpc.physics.units import Array

#: The rows of a gradient. The first makes the gel larger at one shape. Each kind's ln a follows the charge.
VOLUME, DISTANCE, CHARGE, FIRST_ION = range(4)
#: The other terms may take this share of an ion's number in the two zones. More than that fades it out exponentially.
_MOST_TAKEN = 0.7
#: The coefficients of a term that has none.
_NONE = SimpleNamespace()


class Response(NamedTuple):
    overpressure: Array
    shear: Array
    #: The number of each kind of ion, along the first axis.
    ions: Array
    #: The share of the groups that are ionised or bound, and of those that are bound.
    ionisation: Array
    bound: Array


def strand_at(
    conditions: Conditions, volume: Array, distance: Array, potential: Array, c: Coefficients, start: Zones | None
) -> Strand:
    """Return the strand whose groups feel this potential, with its ions in balance."""
    strand = Strand(conditions, volume, distance, conditions.charge_at(potential), c["ions"])
    strand.group_potential = potential
    strand.zones = balanced_zones(strand, start)
    return strand


def stepped(strand: Strand, c: Coefficients, rows: slice = slice(None)) -> Strand:
    """Return the strand with an imaginary step for each of these rows of a gradient.

    Its potentials stay as they are, since the free energy is stationary in them.
    """
    conditions = strand.conditions
    steps = 1j * STEP * np.eye(FIRST_ION + len(conditions.valences))[:, rows, None]
    activities = conditions.activities[:, None] * (1 + steps[FIRST_ION:])
    moved = Strand(
        conditions._replace(valences=conditions.valences[:, None], activities=activities),
        strand.volume * (1 + steps[VOLUME]),
        strand.distance * (1 + steps[VOLUME] / 3 + steps[DISTANCE]),
        strand.charge + steps[CHARGE],
        c["ions"],
        strand.donnan,
    )
    moved.group_potential = strand.group_potential
    moved.zones = strand.zones
    return moved


def energies(strand: Strand, c: Coefficients) -> dict[str, Array]:
    """Return each term and each remainder that applies, by its name."""
    found = {term.name: term.energy(strand, c.get(term.name, _NONE)) for term in TERMS}
    bumps = {name: axis.bumps(strand) for name, axis in AXES.items()}
    for remainder in REMAINDERS:
        if remainder.applies(strand.conditions):
            weights = c[remainder.name].weights
            found[remainder.name] = remainder.scale(strand) * remainder.weighted(bumps, weights)
    return found


def gradient(strand: Strand, c: Coefficients, rows: slice = slice(None)) -> Array:
    """Return the free energy's derivatives, with a column for each point."""
    total = np.asarray(sum(energies(stepped(strand, c, rows), c).values()))
    return total.imag / STEP


def balanced(conditions: Conditions, volume: Array, distance: Array, c: Coefficients) -> tuple[Strand, Array]:
    """Return the strand with the charge at which its free energy is least, and the gradient there.

    The secant rule finds the groups' potential at which nothing pulls on the charge.
    """
    strand = strand_at(conditions, volume, distance, np.zeros(len(volume)), c, None)
    if conditions.has_fixed_charge:
        return strand, gradient(strand, c)
    step = strand.zones.near / 1.5
    slope = np.full(len(volume), -1.5)
    low, high = np.full(len(volume), -np.inf), np.full(len(volume), np.inf)
    before = None
    for _ in range(100):
        longest = np.abs(step).max()
        potential = strand.group_potential + step
        strand = strand_at(conditions, volume, distance, potential, c, strand.zones if longest < 1 else None)
        # The whole gradient is needed only at the end, which a small step announces.
        is_near = longest < 1e-5
        slopes = gradient(strand, c) if is_near else gradient(strand, c, slice(CHARGE, CHARGE + 1))
        pull = slopes[CHARGE if is_near else 0]
        is_settled = np.abs(pull) < 1e-8
        if is_near and is_settled.all():
            return strand, slopes
        if before is not None:
            slope = np.minimum((pull - before) / np.where(step, step, 1), -0.3)
        before = pull
        low, high = np.where(pull > 0, potential, low), np.where(pull > 0, high, potential)
        step = np.where(is_settled, 0, -pull / slope)
        # A step that would leave the bracket halves it.
        leaves = (potential + step < low) | (potential + step > high)
        step[leaves] = (low[leaves] + high[leaves]) / 2 - potential[leaves]
    raise ArithmeticError("the emulator finds no charge at which the groups are in balance")


def _positive_ions(strand: Strand, ions: Array) -> Array:
    """Keep every number positive. Only a trace of a multivalent ion in a dense gel needs that."""
    in_zones = strand.zone_ions()
    least = (1 - _MOST_TAKEN) * in_zones
    if (ions >= least).all():
        return ions
    faded = least * np.exp(np.clip(ions / np.maximum(least, 1e-300) - 1, -30, 0))
    ions = np.where(ions >= least, ions, faded)
    charges = strand.conditions.valences * ions
    needed = (strand.charge + np.maximum(charges, 0).sum(axis=0)) / np.maximum(-charges, 0).sum(axis=0)
    return np.where(charges < 0, needed * ions, ions)


def response(conditions: Conditions, volume: Array, distance: Array, c: Coefficients) -> Response:
    """Return the state of the gel at each of these volumes, with its junctions at these distances."""
    strand, slopes = balanced(conditions, volume, distance, c)
    ionisation, bound, unbound = conditions.groups.shares(strand.group_potential)
    return Response(
        overpressure=-slopes[VOLUME] / volume,
        shear=slopes[DISTANCE] / (3 * volume),
        ions=_positive_ions(strand, -slopes[FIRST_ION:]),
        ionisation=ionisation * unbound + bound,
        bound=bound + np.zeros(len(volume)),
    )
