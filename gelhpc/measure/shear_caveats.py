"""Where a row's shear modulus or stress cannot be trusted."""

import math
from collections.abc import Iterator

from gelhpc.cases.case import Case
from gelhpc.measure import curves
from gelhpc.measure.outcome import Outcome
from gelhpc.physics.cell import Cell

#: G/K of a cell whose chain is nearly slack.
_SLACK = 0.1
_RUBBERY = 0.45
#: Salt water alone has a G of up to about this much in a cell, in units of P_res σ/R_out.
_WALL_SHEAR = 0.06


def _modulus(outcome: Outcome) -> float:
    """Return the G behind a row's shear or stress, or NaN if a simulated film's stress is too small to tell."""
    case, result = outcome.case, outcome.equilibrium
    shear, error = result.shear_modulus
    if case.bonded_at and not case.is_mean_field and result.status == "ok":
        # Such a film measures its stress, which may rightly be zero.
        return shear / case.gel.shape.anisotropy(result.volume.value) if abs(shear) > 3 * error else math.nan
    return shear


def _is_slack(outcome: Outcome) -> bool:
    """Say whether a cell's chain carries too little tension to stand for a network's."""
    case, result = outcome.case, outcome.equilibrium
    if case.model.is_network or result.status != "ok":
        return False
    if case.bonded_at:  # a film's pressure has another slope than K, so only the sign of G is judged
        return _modulus(outcome) <= 0
    return _modulus(outcome) < _SLACK * result.bulk_modulus.value


def _remedy(case: Case) -> str:
    words = "use `model: periodic_gel`" if case.is_deformed else "use `model: periodic_gel` with `shear_error: 5 %`"
    unfit = [f"`{key}`" for key, value in (("chi", case.gel.chi), ("bath", case.bath)) if value is not None]
    return f"{words}, without {' and '.join(unfit)}" if unfit else words


def _of_slack(outcome: Outcome) -> str:
    case = outcome.case
    if _modulus(outcome) > 0:
        problem = "G is under a tenth of K, and a network is then several times stiffer than a cell says"
    elif case.is_deformed:
        problem = "the chains are not under tension, so the model says nothing of this gel's stress"
    else:
        problem = "G is not positive, so the cell says nothing of this gel's shear, and has no E and no Poisson ratio"
    return f"{problem} (for {'the stress' if case.is_deformed else 'G'}, {_remedy(case)})"


def _of_shear(outcome: Outcome) -> Iterator[str]:
    case, result = outcome.case, outcome.equilibrium
    shear, what = _modulus(outcome), "the stress" if case.is_deformed else "G"
    unused = outcome.reservoir and not case.measures_reservoir_pressure and outcome.reservoir.values["excess_pressure"]
    is_loaded = unused and abs(unused.value) > shear / 4
    if is_loaded:
        remedy = f"so use `reservoir_pressure: measured` for {what}"
        yield f"an ideal P_res acts like a load on the gel, which moves {what}, {remedy}"
    if _is_slack(outcome):
        yield _of_slack(outcome)
    elif is_loaded:
        return
    elif shear <= 0:
        yield f"the network's chains are not under tension, so {what} says nothing of a real gel"
    elif shear > 0 and not case.is_mean_field and case.model.in_cell:
        outside = curves.reservoir_pressure(case, outcome.reservoir)
        if _WALL_SHEAR * outside / Cell.of(case.gel, result.extension).radius > shear / 4:
            yield f"in this much salt the cell's wall may move {what} by a quarter or more"


def shear_status(outcome: Outcome, poisson_ratio: float | None) -> str | None:
    """Return the status of the row's G, or of the stress that follows from it."""
    case, result = outcome.case, outcome.equilibrium
    if poisson_ratio is not None and not case.is_deformed:
        return result.shear_status
    if _is_slack(outcome):
        return "slack"
    return result.shear_status if case.model.is_network or case.is_deformed or result.status != "ok" else "ok"


def warnings(outcome: Outcome, poisson_ratio: float | None) -> Iterator[str]:
    if poisson_ratio is None or outcome.case.is_deformed:
        yield from _of_shear(outcome)
    elif poisson_ratio >= _RUBBERY:
        yield "K is the drained modulus, whose Poisson ratio is far from the 0.5 of a quick test, so G is too small"
