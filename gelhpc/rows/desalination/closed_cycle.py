"""Desalination of a mixture, or by a weak gel. The swollen gel is squeezed in the liquid that it gives off."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from gelhpc import thresholds
from gelhpc.cases.desalination import Desalination
from gelhpc.cases.jobs import amounts_text
from gelhpc.errors import UNSOLVABLE
from gelhpc.meanfield.closed_bath import Closed, bath_of, held_by
from gelhpc.measure import solved_values
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row, error_column
from gelhpc.measure.tabulate import case_row
from gelhpc.models.base import MeanField
from gelhpc.physics import buffers
from gelhpc.physics.bath import species_of
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array
from gelhpc.rows.desalination import instant_cycle
from gelhpc.rows.desalination.open_cycle import CYCLE_COLUMNS, OUT_OF_REACH

#: The number of volumes at which the squeezed gel is solved.
_POINTS = 25
#: This logarithm of an amount stands for none.
_ABSENT = -60.0


class _Swollen(NamedTuple):
    """A gel that is in equilibrium with the feed."""

    model: MeanField
    gel: Gel
    extension: float
    #: The volume per chain.
    volume: float


class _Result(NamedTuple):
    #: The cells of the cycle's row, and those of each step of the squeeze.
    cycle: Row
    path: list[Row]


def compression(outcomes: Sequence[Outcome], cycle: Desalination) -> Iterator[Row]:
    for outcome, result in zip(outcomes, _results(outcomes, cycle), strict=True):
        for step in result.path:
            yield case_row(outcome, step)


def cycles(outcomes: Sequence[Outcome], cycle: Desalination) -> Iterator[Row]:
    numbers = [name for column in CYCLE_COLUMNS for name in (column, error_column(column))]
    for outcome, result in zip(outcomes, _results(outcomes, cycle), strict=True):
        row = dict.fromkeys(["feed_M", "product_M", "status", *numbers, "detail", "product_salts", "product_ph"])
        row.update(feed_M=outcome.case.gel.salt, detail="")
        yield case_row(outcome, row | result.cycle)


def _swollen(outcome: Outcome) -> _Swollen:
    case, result = outcome.case, outcome.equilibrium
    return _Swollen(case.family.mean_field, case.gel, result.extension, result.volume.value)


def _results(outcomes: Sequence[Outcome], cycle: Desalination) -> Iterator[_Result]:
    """Yield each outcome's result. A gel without an equilibrium hands its status on to its cycle."""
    by_gel = _squeeze_all(tuple(_swollen(outcome) for outcome in outcomes if outcome.is_ok), cycle)
    for outcome in outcomes:
        if outcome.is_ok:
            yield _with_model_errors(by_gel[_swollen(outcome)], outcome)
        else:
            yield _Result({"status": outcome.equilibrium.status, "detail": outcome.equilibrium.detail}, [])


def _with_model_errors(result: _Result, outcome: Outcome) -> _Result:
    """Give the result the errors of a model that is a fit. They follow from those of its gel in the feed."""
    if not solved_values.has_errors(outcome.solution):
        return result
    of_ions, of_modulus = solved_values.exchange_error(outcome.solution), solved_values.modulus_error(outcome.solution)
    path = []
    for step in result.path:
        errors = {"liquid_M": of_ions * abs(step["liquid_M"] - result.path[0]["liquid_M"])}
        errors.update((name, of_modulus * abs(step[name])) for name in ("work_per_chain", "work_J_per_L"))
        path.append(step | {error_column(name): error for name, error in errors.items()})
    if result.cycle["status"] != "ok":
        return _Result(result.cycle, path)
    values = [result.cycle[name] for name in CYCLE_COLUMNS[:-1]]
    errors = dict(zip(CYCLE_COLUMNS, instant_cycle.errors(outcome, *values), strict=False))
    return _Result(result.cycle | {error_column(name): error for name, error in errors.items()}, path)


@lru_cache(maxsize=1)  # both tables of a campaign need the results
def _squeeze_all(gels: tuple[_Swollen, ...], cycle: Desalination) -> dict[_Swollen, _Result]:
    by_gel = {}
    for swollen in gels:
        try:
            by_gel[swollen] = _squeeze(swollen, cycle)
        except UNSOLVABLE as error:
            by_gel[swollen] = _Result({"status": "failed", "detail": f"{error}; use less extreme values"}, [])
    return by_gel


def _exact(**values: float) -> Row:
    """Return these cells, each with an error of zero."""
    row: Row = {}
    for name, value in values.items():
        row[name] = value
        row[error_column(name)] = 0.0
    return row


class _SqueezedGel:
    """A gel that has swollen in the feed and is lifted out. Its *squeeze* is ln(free volume/volume)."""

    def __init__(self, model: MeanField, gel: Gel, extension: float, free_volume: float, by_mass: bool) -> None:
        self._model = model
        self._gel = gel
        self._free_volume = free_volume
        self._by_mass = by_mass
        self.bath = bath_of(model, gel)
        # The gel's own counterion is long washed out, if the feed has none.
        feed = [_ABSENT if component in self.bath.lacking else 0.0 for component in self.bath.components]
        feed_state = np.array(feed if gel.ph is None else [*feed, 0.0])
        self.feed = self.bath.gel_at(feed_state)
        held = held_by(model.point(self.feed, extension))
        self._closed = Closed(model, gel, free_volume, self.bath.in_gel(feed_state, held))
        self._closed.state = feed_state
        self.feed_saltiness = self.saltiness()

    @property
    def state(self) -> Array:
        """The composition of the liquid at the last squeeze."""
        return self._closed.state

    def saltiness(self) -> float:
        """Return the liquid's ionic strength, or by mass the mol/L of NaCl that weigh as much as all its solutes."""
        if not self._by_mass:
            return self.bath.gel_at(self.state).salt
        amounts = self.bath.amounts(self.state)
        return sum(molar * buffers.molar_mass(name) for name, molar in amounts.items()) / buffers.molar_mass("NaCl")

    def squeeze_to(self, squeeze: float) -> tuple[float, float]:
        """Bring the gel to this squeeze. Return the work for each unit of squeeze there, and the liquid's saltiness."""
        if not squeeze:
            return 0.0, self.feed_saltiness
        volume = self._free_volume * math.exp(-squeeze)
        model, gel = self._model, self._gel
        straight = model.straight_extension(gel)
        extension = brentq(lambda at: model.volume_per_chain(gel, at) - volume, 1e-9, straight, xtol=1e-15)
        return self._closed.at(extension).overpressure * volume, self.saltiness()


def _squeeze(swollen: _Swollen, cycle: Desalination) -> _Result:
    """Squeeze a gel from its free volume, and find where its liquid is as fresh as the product."""
    model, gel, extension, free = swollen
    squeezed = _SqueezedGel(model, gel, extension, free, by_mass=cycle.basis == "mass")
    least_volume = max(gel.chain_length, 2 * model.volume_per_chain(gel, 0.0))
    most = math.log(min(cycle.compression, free / least_volume))
    squeezes = np.linspace(0, max(most, 10 * thresholds.LEAST_LIQUID), _POINTS)
    forces, saltiness, ionic_strengths = np.zeros((3, _POINTS))
    for step, squeeze in enumerate(squeezes):
        forces[step], saltiness[step] = squeezed.squeeze_to(squeeze)
        ionic_strengths[step] = squeezed.bath.gel_at(squeezed.state).salt
    work = CubicSpline(squeezes, forces).antiderivative()
    kpa = gel.units.kpa
    path = [
        {
            "volume_per_chain": free * math.exp(-squeeze),
            **_exact(liquid_M=strength, compression=math.exp(squeeze)),
            **_exact(work_per_chain=done, work_J_per_L=kpa * done / free),
        }
        for squeeze, strength, done in zip(squeezes, ionic_strengths, work(squeezes), strict=True)
    ]

    wanted = cycle.product * squeezed.feed_saltiness if cycle.basis == "share" else cycle.product
    if wanted >= squeezed.feed_saltiness:
        return _Result({"status": "out_of_reach", "detail": "the product is no fresher than this feed; lower it"}, path)
    if saltiness.min() > wanted:
        return _Result({"status": "out_of_reach", "detail": OUT_OF_REACH}, path)
    fresh = int(np.argmax(saltiness <= wanted))
    squeeze = brentq(lambda at: squeezed.squeeze_to(at)[1] - wanted, squeezes[fresh - 1], squeezes[fresh], xtol=1e-9)
    squeezed.squeeze_to(squeeze)
    return _Result(_product_cells(swollen, squeezed, squeeze, float(work(squeeze))), path)


def _non_ideal_work(model: MeanField, feed: Gel, product: Gel) -> float:
    """Return what the model's own liquid adds to the least work for each volume of product."""
    in_feed, in_product = model.bulk(feed), model.bulk(product)
    gains = product.solution.log_coefficients(in_product.mu_excess) - feed.solution.log_coefficients(in_feed.mu_excess)
    return float(product.solution.densities() @ gains) - in_product.excess_pressure + in_feed.excess_pressure


def _product_cells(swollen: _Swollen, squeezed: _SqueezedGel, squeeze: float, work: float) -> Row:
    """Return the cells of a cycle that ends at this squeeze, after this work for each chain."""
    model, gel, _, free = swollen
    bath, kpa = squeezed.bath, gel.units.kpa
    recovery = -math.expm1(-squeeze)
    feed = np.array([molar for *_, molar in species_of(gel, model.bulk(gel).mu_excess)]) * gel.units.molar
    product = bath.densities(squeezed.state)
    # The least work is the free energy of taking the product from an unlimited feed of ideal ions.
    in_feed = feed > 0
    least_work = float(np.sum((product * np.log(product / np.where(in_feed, feed, 1)) - product + feed)[in_feed]))
    liquid = bath.gel_at(squeezed.state)
    least_work += _non_ideal_work(model, squeezed.feed, liquid)
    salts = buffers.as_salts(bath.amounts(squeezed.state), bool(gel.ions))
    return {
        "status": "ok",
        "product_M": liquid.salt,
        "product_salts": amounts_text(tuple(salts), "M"),
        "product_ph": liquid.ph,
        **_exact(compression=math.exp(squeeze), recovery=recovery),
        **_exact(work_J_per_L=kpa * work / (free * recovery), minimum_J_per_L=kpa * least_work),
    }
