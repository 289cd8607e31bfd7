"""A fit solves each measured gel many times, so these functions find only what a measurement is compared with.

Every gel is in its stable state, since that is the one which its row will show.
"""

import math
from typing import NamedTuple

import numpy as np

from gelhpc import thresholds
from gelhpc.cases.case import Case
from gelhpc.fitting.experiment import SHEAR_MODULUS
from gelhpc.meanfield import rivals, solver
from gelhpc.meanfield.balance import Balance, is_in_poor_solvent
from gelhpc.measure import shear_caveats, solved, verdict
from gelhpc.physics.units import Array

#: Slopes along the balance's x come from a step of this size.
_STEP = 1e-4
#: A closed bath conserves its ions this well where only the sign of the pressure is asked for.
_TOLERANCE_OF_SIGNS = 1e-4
#: These are the places in a gel's `properties`. The work is the overpressure times the volume, and is 0 in balance.
_WORK, _LOG_VOLUME, _SHEAR = range(3)


class SolvedGel(NamedTuple):
    """A solved gel is a mean-field case in its stable state."""

    case: Case
    #: The coordinate of the `Balance` at which the gel rests.
    x: float
    #: The liquid that is left in a closed bath.
    liquid: Array | None
    #: The work, ln V and G.
    properties: Array
    #: The slopes of the `properties` along x, if they have been asked for and the gel is in balance.
    slopes: Array | None = None

    def value_of(self, quantity: str) -> float:
        """Return the model's value of a quantity that can be measured."""
        swelling = self.case.mass_swelling(math.exp(self.properties[_LOG_VOLUME]))
        values = {
            "Q_m": swelling,
            "uptake": self.case.uptake(swelling),
            SHEAR_MODULUS: self.properties[_SHEAR] * self.case.gel.units.kpa,
        }
        return values[quantity]


def _properties_at(balance: Balance, x: float) -> Array:
    point = balance.at(x)
    return np.array([point.overpressure * point.volume, math.log(point.volume), point.shear])


def _balance(case: Case, liquid: Array | None, tolerance: float = 1e-9) -> Balance:
    """Return the case's balance. A closed bath starts from the `liquid` of a similar gel."""
    balance = solver.balance_of(case.curve, tolerance=tolerance)
    balance.start_from(liquid)
    return balance


def solve(case: Case, before: SolvedGel | None) -> SolvedGel:
    """Solve a gel. One that has no second state to go to starts from where it was `before`, which is quicker."""
    balance = _balance(case, before.liquid if before else None)
    may_have_rival = is_in_poor_solvent(case.gel)
    x = None
    if before and before.slopes is not None and (not may_have_rival or rivals.can_tell(balance)):
        x = balance.near(before.x, before.slopes[_WORK], 1e-7)
    if x is None or (may_have_rival and not rivals.has_none(_balance(case, balance.state, _TOLERANCE_OF_SIGNS), x)):
        x = balance.stable()
    liquid = balance.state
    return SolvedGel(case, x, liquid, _properties_at(balance, x))


def with_slopes(gel: SolvedGel) -> SolvedGel:
    """Return the gel with its slopes. It gets none at an end of the scale, or where the work does not fall."""
    balance = _balance(gel.case, gel.liquid)
    if not (balance.is_inside(gel.x) and balance.is_inside(gel.x + _STEP)):
        return gel
    slopes = (_properties_at(balance, gel.x + _STEP) - gel.properties) / _STEP
    return gel._replace(slopes=slopes if slopes[_WORK] < 0 else None)


def solve_nearby(case: Case, gel: SolvedGel) -> SolvedGel:
    """Solve a case that differs very little from this gel, by one step of Newton's method."""
    if case.curve == gel.case.curve:
        return gel._replace(case=case)
    if gel.slopes is None:
        return solve(case, gel)
    at_same_x = _properties_at(_balance(case, gel.liquid), gel.x)
    excess_work = at_same_x[_WORK] - gel.properties[_WORK]
    return gel._replace(case=case, properties=at_same_x - gel.slopes * excess_work / gel.slopes[_WORK])


def row_status(gel: SolvedGel) -> str:
    """Return the status that this gel's row will have.

    The row is solved afresh. On the very edge of a transition, it may end in another state than this gel.
    """
    solution = solver.at_crossings(gel.case.curve)
    if flaw := solved.flaw(gel.case, solution):
        return flaw.status  # the verdict would spend time on a remedy
    result = verdict.of_solution(gel.case, solution).equilibrium
    if result.status != "ok":
        return result.status
    if abs(math.log(result.volume.value) - gel.properties[_LOG_VOLUME]) > thresholds.FIT_SAME_LOG_VOLUME:
        return "multiple_crossings"
    return "ok"


def is_slack(gel: SolvedGel) -> bool:
    """Return whether the model's cell is slack, so that its G is no network's."""
    outcome = verdict.of_solution(gel.case, solver.at_crossings(gel.case.curve))
    return shear_caveats.shear_status(outcome, None) == "slack"
