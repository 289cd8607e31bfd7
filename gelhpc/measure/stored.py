"""What the stored jobs say about one curve, at any moment of a run."""

import contextlib
import json
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

from gelhpc import thresholds
from gelhpc.analysis import shear
from gelhpc.analysis.curve import Equilibrium
from gelhpc.analysis.series import Estimate
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job, family_dict, family_of, point_of
from gelhpc.errors import DamagedFileError
from gelhpc.meanfield import solver
from gelhpc.measure import averages, curves, verdict
from gelhpc.measure.averages import Averages
from gelhpc.measure.job_cache import JobCache
from gelhpc.measure.outcome import INCOMPLETE, Outcome
from gelhpc.measure.trajectory import Held
from gelhpc.models.point import Point
from gelhpc.storage import legacy
from gelhpc.storage import workspace as storage
from gelhpc.storage.record import Record
from gelhpc.storage.workspace import Workspace

_JOB_ID = re.compile("[0-9a-f]{32}")


class _Reservoir(NamedTuple):
    """This holds what is stored of one reservoir box, which many cases may share."""

    averages: Averages | None
    jobs: list[Job]
    problems: list[str]


def _name(family: dict[str, Any]) -> str:
    return json.dumps(family, sort_keys=True)


@lru_cache(maxsize=16)
def _name_of(family: Point) -> str:
    return _name(family_dict(family))


def completed(outcome: Outcome) -> Outcome:
    """Add to a simulated curve's outcome its G or a film's stress, and whether it meets its targets."""
    case = outcome.case
    if outcome.fit and outcome.is_ok:
        modulus = shear.at_crossing(outcome.fit)
        outcome.equilibrium = replace(outcome.equilibrium, shear_modulus=modulus)
        if case.bonded_at:
            stress = Estimate(-modulus.value - case.reduced_load, modulus.error)
            outcome.equilibrium = replace(outcome.equilibrium, stress=stress)
    outcome.target_met = outcome.meets_targets(case.shear_target)
    return outcome


def _blamed_on_problems(outcome: Outcome) -> Outcome:
    """A curve without a result is ``failed`` if one of its jobs is."""
    if outcome.problems and not outcome.is_ok:
        outcome.equilibrium = Equilibrium("failed", outcome.problems[0])
    return outcome


class Stored:
    """The workspace's jobs by family, read as they are asked for.

    `repair` is given each damaged job to set aside. The jobs that are `running` count as begun, although they may have
    no file yet.
    """

    def __init__(
        self,
        workspace: Workspace,
        repair: Callable[[Job, DamagedFileError], None] | None = None,
        running: Sequence[str] = (),
    ) -> None:
        self.workspace = workspace
        self.cache = JobCache(workspace)
        self._repair = repair
        self._running = running
        self._reservoirs: dict[Point, _Reservoir] = {}

    @cached_property
    def _families(self) -> dict[str | None, list[storage.Job]]:
        """The jobs that have begun, by their family's name. Those that have lost their state point are under None."""
        families: dict[str | None, list[storage.Job]] = defaultdict(list)
        begun = dict.fromkeys([*self.workspace.begun(), *self._running])
        ids = [name for name in begun if _JOB_ID.fullmatch(name)]
        for job in self.workspace.jobs(ids):
            families[_name(family_of(job.statepoint))].append(job)
        if lost := set(ids).difference(job.id for jobs in families.values() for job in jobs):
            families[None] = [storage.Job(job_id, {}) for job_id in lost]
        return families

    def is_untouched(self, family: Point) -> bool:
        """Say whether it is certain that none of the family's jobs has begun."""
        return None not in self._families and _name_of(family) not in self._families

    def family(self, family: Point) -> list[Job]:
        """Return the family's jobs that have begun, by extension and replica."""
        places = sorted(
            (job.statepoint.get("extension", 0.0), job.statepoint.get("replica", 0), job.id, job)
            for job in self._families.get(_name_of(family), [])
        )
        return [Job(job.id, job.statepoint, family.at(extension, replica)) for extension, replica, _, job in places]

    def frame_jobs(self, point: Point) -> list[Job]:
        """Return the jobs that have begun to keep frames of the same gel as this point, at any volume."""
        jobs = self._families.get(_name(family_of(Job.at(point).statepoint)), [])
        return [Job(job.id, job.statepoint, point_of(job.statepoint, point.gel.network_file)) for job in jobs]

    def frames_of(self, job: Job) -> Held:
        problems: list[str] = []
        record = self._record(job, problems)
        if record is None:
            return Held(0, True, 0.0, problems)
        means = self.cache.averages(job)
        frames = job.point.frames_in(record.progress.intervals)
        return Held(frames, means is None or means.equilibrated, record.progress.cpu_seconds, problems)

    def begun_extensions(self, case: Case) -> list[float]:
        return list({job.point.extension for job in self.family(case.family)})

    def provenance(self, job: Job) -> dict[str, Any]:
        """Return what the job has stored of how it was made. A missing or damaged file gives nothing."""
        with contextlib.suppress(DamagedFileError):
            if record := self.cache.record(job):
                return record.provenance
        return {}

    def solved_curve(self, case: Case) -> Outcome:
        problems: list[str] = []
        job = Job.at(case.curve)
        if case.family.is_instant:
            return replace(verdict.of_solution(case, solver.solve(job.point)), jobs=[job], stored_jobs=[job])
        record = self._record(job, problems, samples=True)
        if record is None:
            return _blamed_on_problems(Outcome(case, stored_jobs=[job], problems=problems))
        solution = legacy.completed_curve(record.samples, case.gel.charge, partial(solver.columns_at, case.family))
        outcome = verdict.of_solution(case, solution)
        outcome.cpu_seconds = record.progress.cpu_seconds
        outcome.jobs = [job]
        outcome.stored_jobs = [job]
        return outcome

    def simulated_curve(self, case: Case) -> Outcome:
        """Return a curve's outcome by its samples alone. Whether more are to come is the planner's to say."""
        box = self._reservoir(case)
        reservoir = averages.for_case(case, box.averages) if box.averages else None
        problems = list(box.problems)
        replicas = self._replicas(case)
        points: dict[float, Averages] = {}
        used: list[Job] = []
        superseded: list[Job] = []
        cpu_seconds = 0.0
        for extension, jobs in replicas.items():
            sampled = self._averages(jobs, problems)
            if not sampled:
                continue
            # Replicas that ran at an outdated μ_ex count only while there are no others.
            current = [job for job in sampled if curves.move(sampled[job], reservoir) <= thresholds.MOST_MU_MOVE]
            chosen = current or list(sampled)
            points[extension] = averages.pool([sampled[job] for job in chosen])
            used += chosen
            superseded += [job for job in sampled if job not in chosen]
            cpu_seconds += sum(replica.cpu_seconds for replica in sampled.values())

        outcome = _judged(case, points, reservoir)
        outcome.reservoir_box = box.averages
        outcome.jobs = used
        outcome.superseded = superseded
        outcome.stored_jobs = [*box.jobs, *(job for jobs in replicas.values() for job in jobs)]
        outcome.problems = problems
        outcome.cpu_seconds = cpu_seconds
        if box.averages:
            provenances = (self.provenance(job) for job in [*box.jobs, *used])
            outcome.exchanged_on_gpu = any(map(legacy.exchanged_ions_on_gpu, provenances))
        return _blamed_on_problems(completed(outcome))

    def _replicas(self, case: Case) -> dict[float, list[Job]]:
        """Return the curve's jobs by extension. A case that lists its extensions has no others."""
        listed = set(case.extensions or ())
        replicas = defaultdict(list)
        for job in self.family(case.family):
            if not listed or job.point.extension in listed:
                replicas[job.point.extension].append(job)
        return replicas

    def _reservoir(self, case: Case) -> _Reservoir:
        if not case.gel.has_reservoir_ions:
            return _Reservoir(None, [], [])
        box = case.reservoir
        if box not in self._reservoirs:
            problems: list[str] = []
            jobs = self.family(box)
            sampled = list(self._averages(jobs, problems).values())
            self._reservoirs[box] = _Reservoir(averages.pool(sampled) if sampled else None, jobs, problems)
        return self._reservoirs[box]

    def _record(self, job: Job, problems: list[str], samples: bool = False) -> Record | None:
        """Read a job, and add to `problems` what is wrong with it. A failed job gives what it had stored by then."""
        if failure := self.workspace.document(job).get("failure"):
            problems.append(f"{job.title}: {failure}")
        try:
            return self.cache.record(job, samples=samples)
        except DamagedFileError as error:
            if self._repair:
                self._repair(job, error)
            else:
                problems.append(f"{error}; `gelhpc run` sets it aside and repeats that point")
            return None

    def _averages(self, jobs: list[Job], problems: list[str]) -> dict[Job, Averages]:
        """Return the averages of those jobs that are past their equilibration."""
        sampled = {}
        for job in jobs:
            if self._record(job, problems) and (values := self.cache.averages(job)):
                sampled[job] = values
        return sampled


def _judged(case: Case, points: dict[float, Averages], reservoir: Averages | None) -> Outcome:
    lacks_reservoir = case.gel.has_reservoir_ions and not reservoir
    if not points or lacks_reservoir:
        return Outcome(case, points=points, reservoir=reservoir)
    outcome = verdict.of_samples(case, points, reservoir)
    if case.gel.well_depth and not points.keys() >= set(ladder.first_extensions(case)):
        outcome.equilibrium = INCOMPLETE  # the stable state may lie where nothing has run yet
    return outcome
