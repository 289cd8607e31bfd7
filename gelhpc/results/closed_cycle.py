"""Desalination of a mixture, or by a weak gel: the swollen gel is squeezed in the liquid that it gives off."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from gelhpc.campaign.options import Desalination
from gelhpc.cases.jobs import amounts_text
from gelhpc.errors import UNSOLVABLE
from gelhpc.meanfield.closed_bath import LEAST_LIQUID, Closed, held_by
from gelhpc.measure.outcome import Outcome
from gelhpc.models.base import MeanField
from gelhpc.physics import buffers
from gelhpc.physics.bath import Bath, species_of
from gelhpc.physics.units import Array
from gelhpc.results.columns import Row, error_column
from gelhpc.results.phases import case_row

_POINTS = 25
_CYCLE = ("compression", "recovery", "work_J_per_L", "minimum_J_per_L")
ADVICE = "no squeeze on these curves gives this product; raise `compression`, or bring it nearer the feed"


class Squeezed(NamedTuple):
    cycle: Row
    path: list[Row]


def _saltiness(dish: Bath, state: Array, by_mass: bool) -> float:
    """The ionic strength; or the mol/L of NaCl that weigh as much as all that is dissolved."""
    if not by_mass:
        return dish.gel_at(state).salt
    return sum(c * buffers.molar_mass(one) for one, c in dish.amounts(state).items()) / buffers.molar_mass("NaCl")


def _exact(values: Row) -> Row:
    return {name: one for key, value in values.items() for name, one in ((key, value), (error_column(key), 0.0))}


def _squeezed(outcome: Outcome, cycle: Desalination) -> Squeezed:
    model, gel, result = outcome.case.model, outcome.case.gel, outcome.equilibrium
    assert isinstance(model, MeanField)
    dish, free, kpa = Bath(gel), result.volume.value, gel.units.kpa
    feed = np.array([c for *_, c in species_of(gel)]) * gel.units.molar
    # The gel's own counterion is long washed out, if the feed has none.
    start = np.where([one in dish.lacking for one in dish.components] + [False] * (gel.ph is not None), -60.0, 0.0)
    closed = Closed(model, gel, free, dish.in_gel(start, held_by(model.point(dish.gel_at(start), result.extension))))
    closed.state = start

    def at(squeeze: float) -> tuple[float, float]:
        """The work for each step in ln(compression), and the liquid's saltiness."""
        volume = free * math.exp(-squeeze)
        point = closed.at(brentq(lambda e: model.volume_per_chain(gel, e) - volume, 1e-9, 1.0, xtol=1e-15))
        return point.overpressure * volume, _saltiness(dish, closed.state, cycle.basis == "mass")

    most = math.log(min(cycle.compression, free / max(gel.chain_length, 2 * model.volume_per_chain(gel, 0.0))))
    squeezes = np.linspace(0, max(most, 10 * LEAST_LIQUID), _POINTS)
    first, found, path = _saltiness(dish, start, cycle.basis == "mass"), [], []
    for squeeze in squeezes:
        found.append(at(squeeze) if squeeze else (0.0, first))
        liquid_strength = _exact({"liquid_M": dish.gel_at(closed.state).salt})
        path.append({"volume_per_chain": free * math.exp(-squeeze)} | liquid_strength)
    force, saltiness = np.array(found).T
    work = CubicSpline(squeezes, force).antiderivative()
    for row, squeeze, done in zip(path, squeezes, work(squeezes), strict=True):
        row |= _exact({"compression": math.exp(squeeze), "work_per_chain": done, "work_J_per_L": kpa * done / free})
    wanted = cycle.product * (first if cycle.basis == "share" else 1)
    if wanted >= first:
        return Squeezed(
            {"status": "out_of_reach", "detail": "the product is no fresher than this feed; lower it"}, path
        )
    if saltiness.min() > wanted:
        return Squeezed({"status": "out_of_reach", "detail": ADVICE}, path)
    k = int(np.argmax(saltiness <= wanted))
    at(squeeze := brentq(lambda s: (at(s)[1] if s else first) - wanted, squeezes[k - 1], squeezes[k], xtol=1e-9))
    product, present, recovery = dish.densities(closed.state), feed > 0, -math.expm1(-squeeze)
    least = float(np.sum((product * np.log(product / np.where(present, feed, 1)) - product + feed)[present]))
    values = (math.exp(squeeze), recovery, kpa * float(work(squeeze)) / (free * recovery), kpa * least)
    liquid, salts = dish.gel_at(closed.state), buffers.as_salts(dish.amounts(closed.state), bool(gel.ions))
    ending: Row = {"status": "ok", "product_M": liquid.salt, "product_salts": amounts_text(tuple(salts), "M")}
    return Squeezed(ending | {"product_ph": liquid.ph} | _exact(dict(zip(_CYCLE, values, strict=True))), path)


def squeezed(outcomes: Sequence[Outcome], cycle: Desalination) -> list[Squeezed]:
    found = []
    for outcome in outcomes:
        one = Squeezed({"status": outcome.equilibrium.status, "detail": outcome.equilibrium.detail}, [])
        try:
            one = _squeezed(outcome, cycle) if one.cycle["status"] == "ok" else one
        except UNSOLVABLE as error:
            one = Squeezed({"status": "failed", "detail": f"{error}; use less extreme values"}, [])
        numbers = [name for key in (*_CYCLE, "loop_J_per_L") for name in (key, error_column(key))]
        row = dict.fromkeys(["feed_M", "product_M", "status", *numbers, "detail", "product_salts", "product_ph"])
        row = case_row(outcome, row | {"feed_M": outcome.case.gel.salt, "detail": ""} | one.cycle)
        found.append(Squeezed(row, [case_row(outcome, point) for point in one.path]))
    return found
