"""What the stored jobs say about each case, at any moment of a run."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gelhpc.analysis import coexistence
from gelhpc.analysis.equilibrium import ESTIMATORS, Curve, Equilibrium, LocalFit, by_interpolation, local_fit
from gelhpc.analysis.series import Estimate
from gelhpc.campaign import curves, guess, meanfield, measure, planner
from gelhpc.campaign.case import Case, family_of, title
from gelhpc.campaign.grid import Campaign
from gelhpc.campaign.measure import Measurement
from gelhpc.errors import DamagedFileError
from gelhpc.physics.units import Array
from gelhpc.storage.blocks import STRETCH
from gelhpc.storage.record import Record
from gelhpc.storage.workspace import Job, Workspace

_INCOMPLETE = Equilibrium("incomplete", "not all of its jobs have run; `gelhpc run` goes on")


@dataclass
class Outcome:
    """One case. A particle model has `points` by extension; a mean-field model has its `solution`."""

    case: Case
    equilibrium: Equilibrium = _INCOMPLETE
    #: By the paper's estimator, whichever `equilibrium` is by.
    interpolated: Equilibrium | None = None
    points: dict[float, Measurement] = field(default_factory=dict)
    reservoir: Measurement | None = None
    curve: Curve | None = None
    fit: LocalFit | None = None
    #: Where the curve has a loop.
    phases: coexistence.Coexistence | None = None
    solution: dict[str, Array] = field(default_factory=dict)
    cpu_seconds: float = 0.0
    #: Those whose samples were used.
    jobs: list[Job] = field(default_factory=list)
    #: Failed and damaged jobs, in words.
    problems: list[str] = field(default_factory=list)

    def nearest_job(self) -> Job:
        """Of the volumes with samples, the one whose pressure is nearest the reservoir's."""
        extension = self.curve.extension[abs(self.curve.overpressure).argmin()] if self.curve else min(self.points)
        return next(job for job in self.jobs if job.statepoint["extension"] == extension)

    @property
    def target_met(self) -> bool | None:
        """``None`` where there is no target to meet."""
        if self.case.is_mean_field or self.case.sampling_time or not self.fit or self.equilibrium.status != "ok":
            return None
        return self.case.targets_met_by(*self.fit.equilibrium().relative_errors)


def _if_closed(phases: coexistence.Coexistence | None) -> coexistence.Coexistence | None:
    """Under tension any network's pressure passes a minimum. In a good solvent, that alone is no second phase."""
    return phases if phases and np.isfinite([phases.collapsed.value, phases.swollen.value]).all() else None


def mean_field_outcome(case: Case, solution: dict[str, Array]) -> Outcome:
    roots, contour = solution["crossing_extension"], case.gel.contour_length
    listed = ", ".join(f"{root * contour:.5g}" for root in roots)
    if len(roots) > 1:
        result = Equilibrium("multiple_crossings", f"at R_e = {listed}")
    elif not len(roots):
        result = Equilibrium("no_crossing", "the curve never meets the reservoir's pressure")
    elif case.extensions and not case.extensions[0] <= roots[0] <= case.extensions[-1]:
        result = Equilibrium("no_crossing", f"the crossing lies outside the listed extensions, at {roots[0]:.3g}")
    else:
        exact = (roots[0] * contour, solution["crossing_volume"][0], solution["crossing_modulus"][0])
        result = Equilibrium("ok", "", float(roots[0]), *(Estimate(float(value), 0.0) for value in exact))
    if case.model == "katchalsky":  # its loops are its known failure, not phases
        return Outcome(case, result, solution=solution)
    exact_curve = np.zeros(len(solution["volume"]))
    phases = coexistence.maxwell(solution["volume"], solution["overpressure"], exact_curve, exact_curve[:, None])
    return Outcome(case, result, solution=solution, phases=_if_closed(phases))


def _key(family: dict[str, Any]) -> str:
    return json.dumps(family, sort_keys=True)


class _Stored:
    """The workspace's jobs by family, read as they are asked for."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._families: dict[str, list[Job]] = defaultdict(list)
        self._reservoirs: dict[str, tuple[Measurement | None, list[str]]] = {}
        for job in workspace.jobs():
            self._families[_key(family_of(job.statepoint))].append(job)

    def family(self, family: dict[str, Any]) -> list[Job]:
        jobs = self._families.get(_key(family), [])
        return sorted(jobs, key=lambda job: (job.statepoint.get("extension", 0), job.statepoint.get("replica", 0)))

    def read(self, job: Job, problems: list[str]) -> Record | None:
        """A failed job's samples are not used."""
        if failure := self._workspace.document(job).get("failure"):
            problems.append(f"{title(job.statepoint)}: {failure}")
            return None
        try:
            return self._workspace.read(job)
        except DamagedFileError as error:
            problems.append(f"{error}; `gelhpc run` sets it aside and repeats that point")
            return None

    def measured(self, replicas: list[Job], problems: list[str]) -> dict[Job, Measurement]:
        """Those with enough samples for an error bar."""
        records = ((job, self.read(job, problems)) for job in replicas)
        found = {job: measure.measure(job.statepoint, record) for job, record in records if record}
        return {job: one for job, one in found.items() if one and one.sampled_time > STRETCH}

    def reservoir(self, case: Case) -> tuple[Measurement | None, list[str]]:
        key = _key(case.reservoir_family())
        if key not in self._reservoirs:
            problems: list[str] = []
            usable = self.measured(self.family(case.reservoir_family()), problems)
            self._reservoirs[key] = measure.pool(list(usable.values())) if usable else None, problems
        box, problems = self._reservoirs[key]
        return measure.for_case(case, box) if box else None, problems


def each(campaign: Campaign) -> Iterator[Outcome]:
    stored = _Stored(campaign.workspace)
    return ((_mean_field if case.is_mean_field else _simulated)(case, stored) for case in campaign.cases)


def of_case(workspace: Workspace, case: Case) -> Outcome:
    return (_mean_field if case.is_mean_field else _simulated)(case, _Stored(workspace))


def collect(campaign: Campaign) -> list[Outcome]:
    return list(each(campaign))


def _mean_field(case: Case, stored: _Stored) -> Outcome:
    problems: list[str] = []
    record = stored.read(case.curve_job(), problems)
    if record is None:
        return Outcome(case, Equilibrium("failed", problems[0]) if problems else _INCOMPLETE, problems=problems)
    outcome = mean_field_outcome(case, meanfield.completed(case.family(), record.samples))
    outcome.cpu_seconds, outcome.jobs = record.progress.cpu_seconds, [case.curve_job()]
    return outcome


def _simulated(case: Case, stored: _Stored) -> Outcome:
    outcome, listed = Outcome(case), set(case.extensions or ())
    if case.gel.has_reservoir_ions:
        outcome.reservoir, problems = stored.reservoir(case)
        outcome.problems += problems
    replicas = defaultdict(list)
    for job in stored.family(case.family()):
        if not listed or job.statepoint["extension"] in listed:
            replicas[job.statepoint["extension"]].append(job)
    for extension, jobs in replicas.items():
        if usable := stored.measured(jobs, outcome.problems):
            outcome.points[extension] = measure.pool(list(usable.values()))
            outcome.cpu_seconds += outcome.points[extension].cpu_seconds
            outcome.jobs += usable
    if outcome.points and (outcome.reservoir or not case.gel.has_reservoir_ions):
        _estimate(outcome)
    if outcome.equilibrium.status != "ok":
        pilot = planner.pilot_stretches(case) * STRETCH
        done = {extension for extension, point in outcome.points.items() if point.sampled_time >= pilot}
        if outcome.problems:
            outcome.equilibrium = Equilibrium("failed", outcome.problems[0])
        elif not done or not done >= {*outcome.points, *guess.first_extensions(case)}:
            outcome.equilibrium = _INCOMPLETE
    return outcome


def _estimate(outcome: Outcome) -> None:
    case = outcome.case
    curve = outcome.curve = curves.curve(case, outcome.points, outcome.reservoir)
    phases = coexistence.of_curve(curve)
    outcome.phases = phases if case.gel.attraction else _if_closed(phases)
    if case.gel.attraction:
        curve = coexistence.stable_branch(curve, phases, case.gel.chain_length)
    result, fit = ESTIMATORS[case.estimator](curve), local_fit(curve)
    if case.gel.attraction and phases and phases.stable == "undecided":
        result = fit = Equilibrium("multiple_crossings", "the collapsed and the swollen state are about equally stable")
    outcome.fit = fit if isinstance(fit, LocalFit) else None
    used = curve.extension[outcome.fit.used] if outcome.fit else curve.extension
    drifting = [f"extension {extension:g}" for extension in used if not outcome.points[extension].equilibrated]
    if outcome.reservoir and not outcome.reservoir.equilibrated:
        drifting.append("the reservoir")
    if drifting and result.status != "no_crossing":
        result = Equilibrium("not_equilibrated", f"still drifting, or too slow to average: {', '.join(drifting)}")
    outcome.equilibrium = result
    outcome.interpolated = by_interpolation(curve) if result.status == "ok" else None
