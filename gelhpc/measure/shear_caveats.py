"""The status of a row's shear modulus or stress, and the warnings that say where it cannot be trusted."""

import math
from collections.abc import Iterator

from gelhpc import thresholds
from gelhpc.cases.case import Case
from gelhpc.measure import curves
from gelhpc.measure.outcome import Outcome

#: From this Poisson ratio on, the user has probably given the undrained one of a quick test.
_RUBBERY = 0.45
#: An effect is warned of if it may move G by more than this share.
_NOTABLE = 1 / 4


def _modulus(outcome: Outcome) -> float:
    """Return the G behind a row's shear or stress, or NaN if a simulated film's stress is too small to tell."""
    case, result = outcome.case, outcome.equilibrium
    shear, error = result.shear_modulus
    is_sampled_film = case.bonded_at and outcome.fit and result.status == "ok"
    if not is_sampled_film:
        return shear
    # Such a film measures its stress in place of G.
    if abs(shear) > thresholds.FILM_STRESS_ERRORS * error:
        return shear / case.gel.shape.anisotropy(result.volume.value)
    return math.nan


def _is_slack(outcome: Outcome) -> bool:
    """Say whether a cell's chain carries too little tension to stand for a network's."""
    case, result = outcome.case, outcome.equilibrium
    if not case.model.stands_for or result.status != "ok":
        return False
    if case.bonded_at:  # a film's pressure has another slope than K, so only the sign of G is judged
        return _modulus(outcome) <= 0
    return _modulus(outcome) < thresholds.SLACK_SHEAR * result.bulk_modulus.value


def _subject(case: Case) -> str:
    return "the stress" if case.is_deformed else "G"


def _use_the_network(case: Case) -> str:
    """Advise the network that the cell stands for, with the keys that it needs and without those that it lacks."""
    remedy = f"use `model: {case.model.stands_for}`"
    if not case.is_deformed:
        remedy += " with `shear_error: 5 %`"
    unfit = [f"`{key}`" for key, value in (("chi", case.gel.chi), ("bath", case.bath)) if value is not None]
    return f"{remedy}, without {' and '.join(unfit)}" if unfit else remedy


def _of_slack(outcome: Outcome) -> str:
    case = outcome.case
    if _modulus(outcome) > 0:
        problem = "G is under a tenth of K, and a network is then several times stiffer than a cell says"
    elif case.is_deformed:
        problem = "the chains are not under tension, so the model says nothing of this gel's stress"
    else:
        problem = "G is not positive, so the cell says nothing of this gel's shear, and has no E and no Poisson ratio"
    return f"{problem} (for {_subject(case)}, {_use_the_network(case)})"


def _ignores_excess_pressure(outcome: Outcome, shear: float) -> bool:
    """Say whether the reservoir's excess pressure is left out, although it is notable beside this G."""
    if not outcome.reservoir or outcome.case.measures_reservoir_pressure:
        return False
    return abs(outcome.reservoir.values["excess_pressure"].value) > _NOTABLE * shear


def _feels_walls(outcome: Outcome, shear: float) -> bool:
    """Say whether the walls of a simulated box may notably move this G, if it is positive."""
    case = outcome.case
    if not (outcome.fit and shear > 0):
        return False
    outside = curves.reservoir_pressure(case, outcome.reservoir)
    return case.geometry.wall_shear(case.gel, outcome.equilibrium.extension, outside) > _NOTABLE * shear


def _of_shear(outcome: Outcome) -> Iterator[str]:
    shear = _modulus(outcome)
    subject = _subject(outcome.case)
    is_loaded = _ignores_excess_pressure(outcome, shear)
    if is_loaded:
        remedy = f"so use `reservoir_pressure: measured` for {subject}"
        yield f"an ideal P_res acts like a load on the gel, which moves {subject}, {remedy}"
    if _is_slack(outcome):
        yield _of_slack(outcome)
    elif is_loaded:
        return
    elif shear <= 0:
        yield f"the network's chains are not under tension, so {subject} says nothing of a real gel"
    elif _feels_walls(outcome, shear):
        yield f"in this much salt the cell's wall may move {subject} by a quarter or more"


def shear_status(outcome: Outcome, poisson_ratio: float | None) -> str | None:
    """Return the status of the row's G, or of the stress that follows from it."""
    case, result = outcome.case, outcome.equilibrium
    if poisson_ratio is not None and not case.is_deformed:
        return result.shear_status
    if _is_slack(outcome):
        return "slack"
    own_curve_shows_g = case.model.shearing is None and not case.is_deformed
    return "ok" if own_curve_shows_g and result.status == "ok" else result.shear_status


def warnings(outcome: Outcome, poisson_ratio: float | None) -> Iterator[str]:
    if poisson_ratio is None or outcome.case.is_deformed:
        yield from _of_shear(outcome)
    elif poisson_ratio >= _RUBBERY:
        yield "K is the drained modulus, whose Poisson ratio is far from the 0.5 of a quick test, so G is too small"
