"""The mean of a random network's realisations. Their scatter gives its error."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gelhpc import thresholds
from gelhpc.analysis.curve import UNKNOWN, Equilibrium
from gelhpc.analysis.guide import common_error
from gelhpc.analysis.series import Estimate, Sample
from gelhpc.analysis.shear import yardstick
from gelhpc.cases.case import Case
from gelhpc.measure.outcome import Outcome, joined
from gelhpc.physics.units import Array
from gelhpc.rows import shear
from gelhpc.rows.ensemble import realisations

#: These flaws come from the luck of sampling, so leaving out a realisation that has one does not bias the mean.
_BY_CHANCE = ("not_equilibrated", "inconsistent", "too_noisy", "too_short")


class Spread(NamedTuple):
    """One quantity over the realisations."""

    #: The realisations that have measured it.
    sample: Sample
    #: The errors that all realisations share, and that more of them do not lessen. The method's comes from a finite
    #: strain, or from a borrowed shape of the curve.
    reservoir_error: float
    method_error: float
    #: A modulus may be measured in only some of `total` realisations, and be carried to the mean volume of all. This is
    #: the scatter that their volumes do not explain.
    total: int = 0
    unexplained: float = 0.0

    def error(self, count: int | None = None) -> float:
        """Return the error of the mean, or the error that it would have if `count` realisations had measured it."""
        sample = self.sample
        count = count or sample.count
        if count < self.total:
            share = count / self.total
            sample = sample._replace(scatter=math.sqrt(share * sample.scatter**2 + (1 - share) * self.unexplained**2))
        return math.hypot(sample.error(count), self.reservoir_error, self.method_error)

    def estimate(self) -> Estimate:
        return Estimate(self.sample.mean, self.error())


def of(case: Case, outcomes: Sequence[Outcome]) -> Outcome:
    """Return the case's row from the outcomes of its realisations. It shows the curve of the first usable one."""
    good = usable(outcomes)
    result = _average(case, outcomes, good) if good else _flaw(outcomes)
    curves = [part for outcome in outcomes for part in outcome.per_curve]
    row = joined((good or outcomes)[0], result, curves)
    row.realisations = list(outcomes)
    row.interpolated = None
    if row.has_target:
        row.target_met = all(ratio <= 1 for ratio in errors_over_allowed(case, result).values())
    return row


def allowed_errors(case: Case, result: Equilibrium) -> dict[str, float]:
    """Return the error that the case's targets allow each quantity, by its field of `Equilibrium`."""
    bulk = result.bulk_modulus.value
    allowed = {
        "r_eq": case.target_error * result.r_eq.value,
        "volume": thresholds.VOLUME_SLACK * case.target_error * result.volume.value,
    }
    if case.modulus_error:
        allowed["bulk_modulus"] = case.modulus_error * bulk
    if case.shear_error and case.stretch != 1:
        allowed["stress"] = case.shear_error * yardstick(result.stress.value, bulk * abs(math.log(case.stretch)))
    elif case.shear_error:
        allowed["shear_modulus"] = case.shear_error * yardstick(result.shear_modulus.value, bulk)
    return allowed


def errors_over_allowed(case: Case, result: Equilibrium) -> dict[str, float]:
    return {name: getattr(result, name).error / allowed for name, allowed in allowed_errors(case, result).items()}


def _status(outcome: Outcome, name: str) -> str:
    result = outcome.equilibrium
    if outcome.is_ok and name == "shear_modulus":
        return result.shear_status or "ok"
    return result.status


def _measuring(outcomes: Sequence[Outcome], name: str) -> Sequence[Outcome]:
    """Return the realisations that were meant to measure this quantity.

    They are chosen by number. One that got a curve because it lay far from the others would be no fair sample of K.
    """
    if name == "bulk_modulus" and any(outcome.step for outcome in outcomes):
        return [outcome for outcome in outcomes if realisations.leads(outcome.case.realisation)]
    if name == "shear_modulus":
        return [outcome for outcome in outcomes if outcome.equilibrium.shear_status] or outcomes
    return outcomes


def _has_few_flaws(outcomes: Sequence[Outcome], name: str) -> bool:
    flaws = [status for outcome in outcomes if (status := _status(outcome, name)) != "ok"]
    are_few = len(flaws) <= thresholds.MOST_REALISATIONS_LEFT_OUT * len(outcomes)
    return are_few and all(flaw in _BY_CHANCE for flaw in flaws)


def usable(outcomes: Sequence[Outcome], name: str = "volume") -> list[Outcome]:
    """Return the realisations that have this quantity. Return none if leaving out the others could bias the mean."""
    measuring = _measuring(outcomes, name)
    if not _has_few_flaws(outcomes, name) or (name == "shear_modulus" and not _has_few_flaws(measuring, name)):
        return []
    return [outcome for outcome in measuring if _status(outcome, name) == "ok"]


def spread(case: Case, everyone: Sequence[Outcome], name: str) -> Spread:
    """Return how a field of `Equilibrium` scatters over those of these realisations that are `usable` for it."""
    outcomes = usable(everyone, name)
    values, errors = np.array([getattr(outcome.equilibrium, name) for outcome in outcomes]).T
    volumes, volume_errors = np.array([outcome.equilibrium.volume for outcome in outcomes]).T
    reservoir_shares = np.array([_reservoir_share(outcome) for outcome in outcomes])
    is_from_sheared_boxes = name == "shear_modulus" and case.needs_sheared_boxes
    if is_from_sheared_boxes:  # the reservoir moves that G through the volume alone
        reservoir_shares = np.minimum(reservoir_shares * np.abs(values) / errors * volume_errors / volumes, 1.0)
    # A taut path makes a few realisations very stiff, and they would dominate a plain mean of the moduli.
    if len(outcomes) > 1 and name == "bulk_modulus":
        values, errors = _terms_of_bulk_modulus(values, errors, volumes)
    elif len(outcomes) > 1 and is_from_sheared_boxes and (values > errors).all():
        values, errors = _terms_of_geometric_mean(values, errors)

    # A modulus times the volume scatters far less than the modulus, so it is that product which stands for all.
    all_volumes = np.array([outcome.equilibrium.volume.value for outcome in usable(everyone)])
    to_all = volumes.mean() / all_volumes.mean()
    values, errors = to_all * values, to_all * errors
    beside_volume = values + values.mean() * (volumes / volumes.mean() - 1)

    kurtosis = thresholds.MODULUS_KURTOSIS if name in ("bulk_modulus", "shear_modulus") else 0.0
    method_error = shear.likely_bias(case) if is_from_sheared_boxes else _borrowing_error(outcomes, name)
    return Spread(
        Sample.of(values, errors * np.sqrt(1 - reservoir_shares**2), kurtosis),
        reservoir_error=float(np.mean(errors * reservoir_shares)),
        method_error=float(values.mean()) * method_error if method_error else 0.0,
        total=len(all_volumes),
        unexplained=Sample.of(beside_volume, errors).scatter,
    )


def _borrowing_error(outcomes: Sequence[Outcome], name: str) -> float:
    """Return the relative error that the borrowed shape of their curves gives the mean volume or the mean R_eq."""
    steps = [outcome.step for outcome in outcomes if outcome.step]
    guide = next((outcome.case.guide for outcome in outcomes if outcome.step), None)
    if not guide:
        return 0.0
    of_volume = common_error(steps, len(outcomes), guide)
    return of_volume * abs(guide.end_to_end_slope) if name == "r_eq" else of_volume


def _reservoir_share(outcome: Outcome) -> float:
    """Return the reservoir's share of the crossing's error. The other quantities are taken to have the same share."""
    if outcome.step:
        own, shared = outcome.step.error, outcome.step.moves
    else:
        assert outcome.fit
        own, shared = outcome.fit.root_errors()
    return float(np.linalg.norm(shared)) / math.hypot(own, *shared)


def _terms_of_bulk_modulus(moduli: Array, errors: Array, volumes: Array) -> tuple[Array, Array]:
    """Return terms, and their errors, whose plain mean is K = ⟨V⟩/⟨V/K⟩. That is the K of pieces under one pressure."""
    shares = volumes / moduli / np.mean(volumes / moduli)
    modulus = volumes.mean() / np.mean(volumes / moduli)
    deviations = volumes / volumes.mean() - shares
    return modulus * (1 + deviations), modulus * shares * errors / moduli


def _terms_of_geometric_mean(moduli: Array, errors: Array) -> tuple[Array, Array]:
    """Return terms, and their errors, whose plain mean is the geometric mean of the moduli."""
    logs = np.log(moduli) + (errors / moduli) ** 2 / 2  # noise lowers a logarithm by that much
    modulus = math.exp(logs.mean())
    return modulus * (1 + (logs - logs.mean())), modulus * errors / moduli


def _flaw(outcomes: Sequence[Outcome]) -> Equilibrium:
    """Return the row's status from its most telling flaw: a failure first, and a flaw by chance last."""
    flawed = [outcome for outcome in outcomes if not outcome.is_ok]
    failed = [outcome for outcome in flawed if outcome.equilibrium.status == "failed"]
    systematic = [outcome for outcome in flawed if outcome.equilibrium.status not in _BY_CHANCE]
    worst = (failed or systematic or flawed)[0]
    status, detail = worst.equilibrium.status, worst.equilibrium.detail
    if status in ("incomplete", "failed") or len(outcomes) == 1:
        return Equilibrium(status, detail)
    return Equilibrium(status, f"in {realisations.name_of(worst.case)}, {detail}")


def _average(case: Case, outcomes: Sequence[Outcome], good: Sequence[Outcome]) -> Equilibrium:
    states = {outcome.phases.stable for outcome in good if outcome.phases}
    if states >= {"collapsed", "swollen"}:
        problem = "some realisations collapse, and others swell"
        return Equilibrium("multiple_crossings", f"{problem}; move `attraction` away from the transition")

    def mean_of(name: str) -> Estimate:
        return spread(case, outcomes, name).estimate() if usable(outcomes, name) else UNKNOWN

    result = Equilibrium(
        "ok",
        extension=float(np.mean([outcome.equilibrium.extension**3 for outcome in good])) ** (1 / 3),
        r_eq=mean_of("r_eq"),
        volume=mean_of("volume"),
        bulk_modulus=mean_of("bulk_modulus"),
        shear_modulus=mean_of("shear_modulus"),
        stress=mean_of("stress"),
    )
    if not case.needs_sheared_boxes:
        return result
    if usable(outcomes, "shear_modulus"):
        remedy = "take more `realisations`" if len(good) > 1 else "sample longer"
        status, detail = shear.status_of({"G": result.shear_modulus}, remedy)
    else:
        flawed = next(outcome.equilibrium for outcome in good if _status(outcome, "shear_modulus") != "ok")
        status, detail = str(flawed.shear_status), flawed.shear_detail
    modulus = result.shear_modulus if status == "ok" else UNKNOWN
    return replace(result, shear_modulus=modulus, shear_status=status, shear_detail=detail)
