"""A row with a `trajectory`: the same row without one, and then jobs that keep frames at its volume.

Those jobs are a family of their own. So they change no digit of the row, and can be added to a finished campaign.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gelhpc import thresholds
from gelhpc.cases import cost, ladder
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job
from gelhpc.measure import curves, structure_values
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.trajectory import Run, Trajectory
from gelhpc.models.point import Point
from gelhpc.physics.shape import Shape
from gelhpc.planning.planner import Round
from gelhpc.rows.ensemble import effort
from gelhpc.rows.kind import Parts, Planning, Rounds, RowKind
from gelhpc.storage.blocks import INTERVAL

#: Frames lie so many times closer than a gel's equilibration lasts, which is about six of its slowest relaxations.
_FRAMES_PER_EQUILIBRATION = 36
#: A job takes at most so many frames. Further ones come from replicas, which can run side by side.
_FRAMES_PER_JOB = 250
#: A random network's frames come from at most so many realisations.
_MOST_REALISATIONS = 16
#: Each volume around the equilibrium shows how a mean changes with the volume by at most so many of its replicas.
_NEIGHBOURS_PER_VOLUME = 4


class _Need(NamedTuple):
    """The frames that a row needs of one gel, at one volume."""

    #: The gel's outcome, and the listed extension or else None.
    gel: Outcome
    listed: float | None
    frames: int

    @property
    def volume_error(self) -> float:
        """The error of ln V at the equilibrium. A stretched gel's length follows from the free gel's volume too."""
        gels = [self.gel, self.gel.parts[0]] if self.gel.blend else [self.gel]
        return math.hypot(*(gel.equilibrium.volume.error / gel.equilibrium.volume.value for gel in gels))

    def point(self) -> Point:
        """Return the first job at the very volume. Its frames begin where the samples of the nearest volume did."""
        case, result = self.gel.case, self.gel.equilibrium
        extension = self.listed or float(f"{result.extension:.5g}")
        nearest = self.gel.points[min(self.gel.points, key=lambda other: abs(other - extension))]
        point = _keeping_frames(case.family.at(extension), math.ceil(nearest.cut_time / INTERVAL))
        if self.listed:
            return point
        if self.gel.blend:
            aspect = math.sqrt(case.stretch**3 * self.gel.parts[0].equilibrium.volume.value / result.volume.value)
            point = replace(point, gel=replace(point.gel, shape=Shape(aspect=float(f"{aspect:.5g}"))))
        return replace(point, load=case.load, stretch=case.stretch)

    def offset(self, point: Point) -> float:
        """Return how far in ln V the frames of this point lie from where they are needed."""
        if self.listed:
            return 0.0 if point.extension == self.listed else math.inf
        volume = point.model.volume_per_chain(point.gel, point.extension)
        return abs(math.log(volume / self.gel.equilibrium.volume.value))

    def begun(self, parts: Parts, errors: float, least_error: float = 0.0) -> list[Point]:
        """Return the first jobs that have begun within so many errors of the volume, the nearest first."""
        most = 0.0 if self.listed else errors * max(self.volume_error, least_error)
        points = {replace(job.point, replica=0) for job in parts.stored.frame_jobs(self.point())}
        near = [point for point in points if self.offset(point) <= most]
        return sorted(near, key=lambda point: (self.offset(point), Job.at(point).id))


def _keeping_frames(point: Point, after: int = 0) -> Point:
    equilibration = point.equilibration_intervals()
    spacing = max(1, equilibration // _FRAMES_PER_EQUILIBRATION)
    return replace(point, frames_after=max(after, equilibration), frame_spacing=spacing)


def _shares(frames: int, among: int) -> list[int]:
    """Deal frames out to realisations, so that more frames give none of them fewer.

    >>> _shares(10, 4), _shares(2, 4)
    ([3, 3, 2, 2], [1, 1])
    """
    among = min(among, frames, _MOST_REALISATIONS)
    return [len(range(place, frames, among)) for place in range(among)]


def _replicas(first: Point, frames: int) -> list[Run]:
    starts = range(0, frames, _FRAMES_PER_JOB)
    return [
        Run(Job.at(replace(first, replica=replica)), min(_FRAMES_PER_JOB, frames - start))
        for replica, start in enumerate(starts)
    ]


def _needs(case: Case, row: Outcome) -> list[_Need]:
    """List what the row needs. It needs nothing where it has no equilibrium, or no samples at a listed extension."""
    needs = []
    for listed in case.extensions or [None]:
        if listed:
            gels = [gel for gel in row.per_realisation if listed in gel.points and gel.curve]
        else:
            gels = [gel for gel in row.per_realisation if gel.is_ok and row.is_ok]
        shares = _shares(case.trajectory, len(gels))
        needs += [_Need(gel, listed, frames) for gel, frames in zip(gels, shares, strict=False)]
    return needs


def expected_runs(case: Case) -> list[tuple[Point, int]]:
    """Return the jobs that the row's frames are expected to need, each with its number of frames."""
    if not case.trajectory:
        return []
    realisations = effort.expected_count(case) if case.model.realisation else 1
    return [
        (_keeping_frames(case.family.at(extension)), min(_FRAMES_PER_JOB, frames - start))
        for extension in case.extensions or [ladder.middle_extension(case)]
        for frames in _shares(case.trajectory, realisations)
        for start in range(0, frames, _FRAMES_PER_JOB)
    ]


def expected_seconds(case: Case) -> float:
    return sum(point.intervals_for(frames) * cost.interval_seconds(point) for point, frames in expected_runs(case))


class Framed(RowKind):
    quantities = structure_values.QUANTITIES
    tables = structure_values.TABLES

    def applies_to(self, case: Case) -> bool:
        return case.trajectory > 0

    def first_parts(self, case: Case) -> list[Case]:
        return [case]

    def rounds(self, case: Case, parts: Planning) -> Rounds:
        """Frames that have begun are extended, as long as their volume is still that of the equilibrium."""
        later_cost = expected_seconds(case)
        for step in parts.run([case]):
            yield replace(step, later_cost=step.later_cost + later_cost)
        # A round has one μ_ex for the jobs that it starts.
        by_potential: dict[tuple[float, ...], dict[Job, int]] = defaultdict(dict)
        for need in _needs(case, parts.outcome(case)):
            first = next(iter(need.begun(parts, thresholds.FRAMES_KEPT_ERRORS)), None) or need.point()
            demands = by_potential[tuple(curves.mu_of(need.gel.reservoir).tolist())]
            demands.update((job, first.intervals_for(frames)) for job, frames in _replicas(first, need.frames))
        for mu_excess, demands in by_potential.items():
            yield Round(demands, list(mu_excess))

    def assemble(self, case: Case, parts: Parts) -> Outcome:
        row = parts.outcome(case)
        problems: list[str] = []
        by_extension = defaultdict(list)
        for need in _needs(case, row):
            if runs := _stored_runs(need, case, parts, problems):
                by_extension[need.listed].append((need, runs))
        trajectories = [_trajectory(case, found, parts) for found in by_extension.values()]
        jobs = [run.job for trajectory in trajectories for run in trajectory.all_runs]
        return replace(
            row,
            trajectories=trajectories,
            frames_asked=case.trajectory,
            frame_problems=problems,
            cpu_seconds=row.cpu_seconds + sum(parts.stored.frames_of(job).cpu_seconds for job in jobs),
        )


def _stored_runs(need: _Need, case: Case, parts: Parts, problems: list[str]) -> list[Run]:
    """Return the runs that hold most of these frames, and of those the nearest to the volume.

    The results may rest on more samples than the planning did, and so they look further.
    """
    candidates = []
    for first in need.begun(parts, thresholds.FRAMES_USED_ERRORS, 3 * case.target_error):
        stored = [(run, parts.stored.frames_of(run.job)) for run in _replicas(first, need.frames)]
        runs = [Run(run.job, min(run.frames, held.frames)) for run, held in stored if held.frames]
        candidates.append((runs, [problem for _, held in stored for problem in held.problems]))
    runs, its_problems = max(candidates, key=lambda pair: sum(run.frames for run in pair[0]), default=([], []))
    problems += its_problems
    return runs


def _neighbours(gel: Outcome) -> tuple[Job, ...]:
    """Return jobs at the volumes from which the equilibrium was found."""
    extensions = gel.fit.curve.extension[gel.fit.used].tolist() if gel.fit else []
    by_volume = ([job for job in gel.jobs if job.point.extension == extension] for extension in extensions)
    return tuple(job for jobs in by_volume for job in jobs[:_NEIGHBOURS_PER_VOLUME])


def _trajectory(case: Case, found: Sequence[tuple[_Need, list[Run]]], parts: Parts) -> Trajectory:
    need, first_runs = found[0]
    runs = [runs for _, runs in found]
    settled = sum(run.frames for its_runs in runs for run in its_runs if parts.stored.frames_of(run.job).is_settled)
    is_random = bool(case.model.realisation) and not case.gel.network_file
    trajectory = Trajectory(parts.stored.workspace, need.listed, runs, is_random)
    trajectory = replace(trajectory, is_settled=settled >= thresholds.LEAST_SETTLED_SHARE * len(trajectory))
    if need.listed or is_random:  # the volume has no error, or one that the realisations' scatter holds
        return trajectory
    volume_error = math.hypot(need.volume_error, need.offset(first_runs[0].job.point))
    return replace(trajectory, volume_error=volume_error, neighbours=_neighbours(need.gel))
