"""What the stored jobs say about each case, at any moment of a run."""

import contextlib
import json
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any

from gelhpc.analysis.curve import Equilibrium
from gelhpc.cases import ladder, parts, realisations
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job, family_dict, family_of
from gelhpc.errors import DamagedFileError
from gelhpc.meanfield import solver
from gelhpc.measure import averages, curves, ensemble, mechanics, verdict
from gelhpc.measure.averages import Averages
from gelhpc.measure.job_cache import JobCache
from gelhpc.measure.outcome import INCOMPLETE, Outcome
from gelhpc.models.point import Point
from gelhpc.storage import workspace as storage
from gelhpc.storage.record import Record
from gelhpc.storage.workspace import Workspace

_ID = re.compile("[0-9a-f]{32}")


def _key(family: dict[str, Any]) -> str:
    return json.dumps(family, sort_keys=True)


@lru_cache(maxsize=16)
def _key_of(family: Point) -> str:
    return _key(family_dict(family))


class Stored:
    """The workspace's jobs by family, read as they are asked for. `repair` is given each damaged one to set aside.

    The jobs that are `running` have begun, although they may have no file yet.
    """

    def __init__(
        self,
        workspace: Workspace,
        repair: Callable[[Job, DamagedFileError], None] | None = None,
        running: Sequence[str] = (),
    ) -> None:
        self.workspace, self._repair, self.cache, self._running = workspace, repair, JobCache(workspace), running
        self._reservoirs: dict[Point, tuple[Averages | None, list[Job], list[str]]] = {}

    @cached_property
    def _families(self) -> dict[str | None, list[storage.Job]]:
        """Under ``None`` stand the jobs that have lost their state point."""
        families: dict[str | None, list[storage.Job]] = defaultdict(list)
        names = [name for name in dict.fromkeys([*self.workspace.begun(), *self._running]) if _ID.fullmatch(name)]
        for job in self.workspace.jobs(names):
            families[_key(family_of(job.statepoint))].append(job)
        if lost := set(names).difference(job.id for jobs in families.values() for job in jobs):
            families[None] = [storage.Job(name, {}) for name in lost]
        return families

    def is_untouched(self, family: Point) -> bool:
        """Whether it is certain that none of its jobs has begun."""
        return None not in self._families and _key_of(family) not in self._families

    def version(self, job: Job) -> str | None:
        """Of the gelhpc that wrote the job last."""
        with contextlib.suppress(DamagedFileError):
            if found := self.cache.record(job):
                return str(found.provenance.get("gelhpc"))
        return None

    def family(self, family: Point) -> list[Job]:
        found = self._families.get(_key_of(family), [])
        places = sorted(
            (job.statepoint.get("extension", 0.0), job.statepoint.get("replica", 0), job.id, job) for job in found
        )
        return [Job(job.id, job.statepoint, family.at(extension, replica)) for extension, replica, _, job in places]

    def read(self, job: Job, problems: list[str]) -> Record | None:
        """Of a failed job, what it stored before it failed."""
        if failure := self.workspace.document(job).get("failure"):
            problems.append(f"{job.title}: {failure}")
        try:
            return self.cache.record(job, samples=job.point.is_mean_field)
        except DamagedFileError as error:
            if self._repair:
                self._repair(job, error)
            else:
                problems.append(f"{error}; `gelhpc run` sets it aside and repeats that point")
            return None

    def _measured(self, replicas: list[Job], problems: list[str]) -> dict[Job, Averages]:
        return {job: one for job in replicas if self.read(job, problems) and (one := self.cache.averages(job))}

    def _exchanged_on_gpu(self, job: Job) -> bool:
        """Since the moves have been kept off the GPU, a job also stores the timings that chose its device."""
        tuning = {}
        with contextlib.suppress(DamagedFileError):
            if found := self.cache.record(job):
                tuning = found.provenance.get("tuning", {})
        return bool((tuning.get("p3m") or {}).get("gpu")) and "seconds_per_tau" not in tuning

    def _reservoir(self, case: Case) -> tuple[Averages | None, list[Job], list[str]]:
        if not case.gel.has_reservoir_ions:
            return None, [], []
        if (box := case.reservoir) not in self._reservoirs:
            problems, jobs = list[str](), self.family(box)
            usable = self._measured(jobs, problems)
            self._reservoirs[box] = averages.pool(list(usable.values())) if usable else None, jobs, problems
        return self._reservoirs[box]

    def outcome(self, case: Case, count: int = 0) -> Outcome:
        """By the samples alone. Whether more are to come is the planner's to say, like the `count` of realisations."""
        if not case.model.is_random:
            return self._of_one(case)
        cases = [realisations.numbered(case, number) for number in range(1, (count or realisations.least(case)) + 1)]
        return ensemble.obstacle(cases) or ensemble.mean([self._of_one(one) for one in cases])

    def _sheared_at(self, case: Case) -> Outcome:
        """By the set of boxes nearest to the crossing that has a result."""
        if (own := self.curve(case)).equilibrium.status != "ok":
            return own
        near = own.equilibrium.extension
        begun = {job.point.extension for job in self.family(parts.sheared_at(case, near)[0].family)}
        sets = [
            [self.curve(box) for box in parts.sheared_at(case, extension)]
            for extension in sorted(begun, key=lambda one: abs(one - near))[:3] or [near]
        ]
        return mechanics.sheared_at(own, min(sets, key=lambda boxes: any(map(mechanics.box_flaw, boxes))))

    def _of_one(self, case: Case) -> Outcome:
        if parts.is_sheared(case) and case.model.is_random:
            return self._sheared_at(case)
        if parts.is_stretched(case):
            nodes = (parts.at_node(case, node) for node in range(-parts.LAST_NODE, parts.LAST_NODE + 1) if node)
            boxes = [self.curve(one) for one in nodes if self.family(one.family)]
            return mechanics.stretched(case, self.curve(parts.free(case)), boxes)
        own, *boxes = map(self.curve, parts.first(case))
        return mechanics.sheared(own, boxes) if parts.is_sheared(case) else own

    def curve(self, case: Case) -> Outcome:
        """Of a case's own curve, without any parts."""
        outcome = self._solved(case) if case.is_mean_field else mechanics.with_shear(self._simulated(case))
        if outcome.problems and outcome.equilibrium.status != "ok":
            outcome.equilibrium = Equilibrium("failed", outcome.problems[0])
        return outcome

    def _solved(self, case: Case) -> Outcome:
        problems: list[str] = []
        if (record := self.read(job := Job.at(case.curve), problems)) is None:
            return Outcome(case, stored_jobs=[job], problems=problems)
        outcome = verdict.of_solution(case, solver.completed(case.family, record.samples))
        outcome.cpu_seconds, outcome.jobs, outcome.stored_jobs = record.progress.cpu_seconds, [job], [job]
        return outcome

    def _simulated(self, case: Case) -> Outcome:
        box, box_jobs, problems = self._reservoir(case)
        reservoir, problems = box and averages.for_case(case, box), list(problems)
        replicas, listed = defaultdict(list), set(case.extensions or ())
        for job in self.family(case.family):
            if not listed or job.point.extension in listed:
                replicas[job.point.extension].append(job)
        points, used, superseded, seconds = {}, list[Job](), list[Job](), 0.0
        for extension, jobs in replicas.items():
            if usable := self._measured(jobs, problems):
                near = {job: one for job, one in usable.items() if curves.move(one, reservoir) <= curves.MOST_MOVE}
                points[extension] = averages.pool(list((near or usable).values()))
                used += near or usable
                superseded += [job for job in usable if near and job not in near]
                seconds += sum(one.cpu_seconds for one in usable.values())
        outcome = Outcome(case, points=points, reservoir=reservoir)
        if points and (reservoir or not case.gel.has_reservoir_ions):
            outcome = verdict.of_samples(case, points, reservoir)
        if case.gel.attraction and not points.keys() >= set(ladder.first_extensions(case)):
            outcome.equilibrium = INCOMPLETE  # the stable state may lie where nothing has run yet
        outcome.jobs, outcome.problems, outcome.cpu_seconds = used, problems, seconds
        outcome.reservoir_box, outcome.superseded = box, superseded
        if box:
            outcome.exchanged_on_gpu = any(map(self._exchanged_on_gpu, [*box_jobs, *used]))
        outcome.stored_jobs = [*box_jobs, *(job for jobs in replicas.values() for job in jobs)]
        return outcome
