"""The rounds of sampling that one simulated curve needs.

A planner reads only those samples that it has asked for itself, and keeps nothing on disk. So it asks for the
same again after a kill, on any number of ranks, and whatever other cases have added to a shared reservoir.
"""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gelhpc import thresholds
from gelhpc.analysis import shear
from gelhpc.analysis.curve import Curve
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.cases import cost, ladder
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job
from gelhpc.measure import averages, curves, reservoir_values, verdict
from gelhpc.measure.averages import Averages
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.verdict import RESERVOIR
from gelhpc.models.point import Point
from gelhpc.planning import allocation, forecast, search
from gelhpc.planning.forecast import MOST_REPLICAS, RESERVOIR_PILOT
from gelhpc.storage import blocks

#: A round aims at this share of the target, so that stopping seldom hangs on a lucky error bar. A wide schedule aims
#: lower, which spares it a last small round.
_MARGIN = {"lean": 0.92, "wide": 0.8}
#: The most intervals that a wide schedule gives the reservoir on a forecast alone.
_MOST_FIRST_RESERVOIR = 64 * RESERVOIR_PILOT
#: Volumes that start again, at a better μ_ex, number their replicas from the next multiple of this.
_REPLICAS_PER_RESTART = 1000

#: Intervals of production, by extension. The reservoir stands under `RESERVOIR`.
Lengths = dict[float, int]
#: Gives the averages of a job's first intervals, or of as many as it had when it failed; ``None`` if these are too few.
Reader = Callable[[Job, int], Averages | None]


@dataclass(frozen=True)
class Round:
    """The jobs that must run before a planner can go on."""

    #: The length that each job must reach, in intervals.
    demands: dict[Job, int]
    #: The excess chemical potentials with which new volumes start.
    mu_excess: list[float] = field(default_factory=list)
    #: The modelled seconds that are likely to follow this round.
    later_cost: float = 0.0
    #: The number of realisations on which a random network's row rests until this round has ended.
    realisations: int = 0
    #: The number of those that are sheared, if the row asks for G.
    sheared: int = 0


class _Sampled(NamedTuple):
    #: The intervals of production that had been asked for when the averages were taken.
    length: int
    averages: Averages


class Planner:
    """The planner of one curve. Iterate over `rounds`, and finish each round's demands before taking the next.

    `start` gives a job's intervals of equilibration, which an earlier release may have fixed otherwise.
    """

    def __init__(self, case: Case, read: Reader, start: Callable[[Job], int] | None = None) -> None:
        self._case = case
        self._read = read
        self._equilibration_of = start or (lambda job: job.point.equilibration_intervals())
        self._lengths: Lengths = {}
        self._sampled: dict[float, _Sampled] = {}
        self._failed: set[float] = set()
        #: The length to which a volume that has drifted runs without being split into replicas.
        self._unbroken: Lengths = {}
        #: The length up to which a doubted volume is doubled.
        self._doubling_limits: Lengths = {}
        self._mu_excess: list[float] = []
        self._later_cost = 0.0
        self._restarts = 0
        self._outcome: Outcome | None = None
        #: True once the reservoir is known well enough for the volumes to start.
        self.has_opened = False
        #: True once the planner has ended, or knows from its own samples what is left.
        self.has_aimed = False
        #: The modelled seconds of the volumes that it has asked for so far.
        self.asked_seconds = 0.0

    def rounds(self) -> Generator[Round, None, Outcome | None]:
        """Yield the rounds, and return the curve's outcome by the planner's own samples, if it has any."""
        yield from self.opening()
        wanted = self._start(ladder.first_extensions(self._case)) if self.has_opened else {}
        while wanted:
            yield from self._ask(wanted)
            decided = self._decide()
            wanted = {where: length for where, length in decided.items() if length > self._lengths.get(where, 0)}
        self.has_aimed = True
        # A run keeps its planners to the end, so they must not keep their samples.
        outcome = self._outcome
        self._outcome = None
        self._sampled.clear()
        return outcome

    def opening(self) -> Iterator[Round]:
        """Yield the first of the `rounds`: those of the reservoir, without whose μ_ex no volume can start."""
        wanted = {RESERVOIR: RESERVOIR_PILOT} if self._case.gel.has_reservoir_ions else {}
        while wanted:
            yield from self._ask(wanted)
            if self._failed:
                self.has_aimed = True
                return
            is_rough = verdict.reservoir_status(self._sampled[RESERVOIR].averages) == "too_short"
            wanted = self._doubled([RESERVOIR]) if is_rough else {}
        self.has_opened = True

    def _point(self, extension: float, replica: int = 0) -> Point:
        if extension == RESERVOIR:
            return self._case.reservoir.at(0.0, replica)
        return self._case.family.at(extension, _REPLICAS_PER_RESTART * self._restarts + replica)

    def _pilot(self, extension: float) -> int:
        if extension == RESERVOIR:
            return RESERVOIR_PILOT
        usual = self._case.pilot_intervals()
        return min(usual, self._case.first_production or usual)

    def _cost(self, extension: float) -> float:
        return cost.interval_seconds(self._point(float(extension)))

    def _longest_replica(self, extension: float) -> int:
        """Long runs are split into replicas, which is what keeps many ranks busy on few cases."""
        total = self._lengths[extension]
        if extension == RESERVOIR:
            factor = 4 if self._case.is_wide else self._case.replica_length
            equilibration = self._case.reservoir.equilibration_intervals()
            usual = max(factor * equilibration, factor * RESERVOIR_PILOT // 4, RESERVOIR_PILOT)
            usual = max(usual, math.ceil(total / MOST_REPLICAS))
        else:
            usual = forecast.replica_intervals(self._case, total)
        return max(usual, self._unbroken.get(extension, 0))

    def _demands(self, extension: float) -> dict[Job, int]:
        """Return the replicas of one volume, each with its length including the equilibration."""
        total = self._lengths[extension]
        longest = self._longest_replica(extension)
        shortest = min(self._pilot(extension), longest)
        demands = {}
        for replica, done in enumerate(range(0, total, longest)):
            job = Job.at(self._point(extension, replica))
            production = max(min(longest, total - done), shortest)
            demands[job] = blocks.whole_blocks(self._equilibration_of(job) + production)
        return demands

    def _ask(self, wanted: Lengths) -> Iterator[Round]:
        """Yield the round that brings the volumes to these lengths, and then read what it has sampled."""
        equilibration = self._case.family.equilibration_intervals()
        self.asked_seconds += sum(
            (length - self._lengths.get(extension, -equilibration)) * self._cost(extension)
            for extension, length in wanted.items()
            if extension != RESERVOIR
        )
        self._lengths.update(wanted)
        demands = {job: end for extension in wanted for job, end in self._demands(extension).items()}
        yield Round(demands, self._mu_excess, self._later_cost)
        for extension, length in self._lengths.items():
            is_known = extension in self._sampled and self._sampled[extension].length == length
            if not is_known and extension not in self._failed:
                self._read_volume(extension)

    def _read_volume(self, extension: float) -> None:
        replicas = []
        cut_short = 0
        for job, end in self._demands(extension).items():
            replica = self._read(job, end)
            is_whole = replica and replica.sampled_time >= (end - self._equilibration_of(job)) * blocks.INTERVAL
            if not is_whole:
                cut_short += 1
            if replica and (is_whole or replica.long_enough):
                replicas.append(replica)
        # One late failure is chance, and further replicas make up for it.
        if not replicas or cut_short > 1:
            self._failed.add(extension)
            self._sampled.pop(extension, None)
            return
        pooled = averages.pool(replicas)
        if extension == RESERVOIR:
            pooled = averages.for_case(self._case, pooled)
        self._sampled[extension] = _Sampled(self._lengths[extension], pooled)

    def _start(self, extensions: list[float]) -> Lengths:
        """Start these volumes from nothing, at the reservoir's present μ_ex."""
        case = self._case
        for extension in extensions:
            for known in (self._lengths, self._sampled, self._unbroken, self._doubling_limits):
                known.pop(extension, None)
        wanted = dict.fromkeys(extensions, forecast.first_intervals(case))
        if RESERVOIR not in self._lengths:
            return wanted
        self._mu_excess = reservoir_values.mu_excess(self._sampled[RESERVOIR].averages.values).tolist()
        reservoir_length = self._lengths[RESERVOIR]
        if case.is_wide:
            wanted[RESERVOIR] = max(reservoir_length, min(forecast.reservoir_intervals(case), _MOST_FIRST_RESERVOIR))
        if case.least_reservoir > reservoir_length:
            wanted[RESERVOIR] = max(case.least_reservoir, wanted.get(RESERVOIR, 0))
        return wanted

    def _decide(self) -> Lengths:
        """Return the lengths that the next round should reach. If none is longer than now, the curve has ended."""
        points = {extension: sampled.averages for extension, sampled in self._sampled.items()}
        reservoir = points.pop(RESERVOIR, None)
        if not points or RESERVOIR in self._failed:
            return {}
        most_move = thresholds.RESTART_SHARE_OF_MOVE * thresholds.MOST_MU_MOVE
        has_moved = any(curves.move(point, reservoir) > most_move for point in points.values())
        if has_moved and self._restarts < thresholds.MOST_RESTARTS:
            self._restarts += 1
            return self._start(list(points))

        outcome = self._outcome = verdict.of_samples(self._case, points, reservoir)
        if outcome.curve is None or outcome.equilibrium.status in ("failed", "reservoir_moved"):
            return {}
        new = self._new_volumes(outcome, outcome.curve)
        if self._case.sampling_time:
            return new or self._reservoir_for_fixed_time(outcome, outcome.curve)
        drifting = self._doubled_where_drifting()
        if new or drifting:
            return new | drifting
        if self._case.first_production:
            return self._settle_one_volume(outcome, outcome.curve)
        if outcome.fit and outcome.is_ok:
            return self._sharpen(outcome, outcome.fit)
        return self._doubled(outcome.doubted)

    def _new_volumes(self, outcome: Outcome, curve: Curve) -> Lengths:
        """Return the pilots of the volumes without which the curve has no answer."""
        limit = self._case.geometry.search_limit(self._failed)
        if self._case.extensions or not limit:
            return {}
        further = (extension for extension in search.further(outcome, curve) if extension < limit)
        return {extension: self._pilot(extension) for extension in further if extension not in self._lengths}

    def _doubled(self, extensions: list[float]) -> Lengths:
        """Double these runs, up to a limit. Even a long run is doubled once, since its first doubt can be bad luck."""
        doubled = {}
        for extension in extensions:
            length = self._lengths[extension]
            # The case's own pilot counts too, so that `sampling_time` also helps a slow reservoir.
            limit = max(thresholds.MOST_PILOT_DOUBLING * self._pilot(extension), self._case.pilot_intervals())
            if length < self._doubling_limits.setdefault(extension, max(limit, 2 * length)):
                doubled[extension] = 2 * length
        return doubled

    def _doubled_where_drifting(self) -> Lengths:
        """Double the runs that still drift. More replicas of the same length would drift too, so each gets longer."""
        drifting = [extension for extension, sampled in self._sampled.items() if not sampled.averages.equilibrated]
        doubled = self._doubled(drifting)
        for extension, length in doubled.items():
            # A wide schedule doubles each replica, and a lean one joins them.
            is_wide = self._case.is_wide and extension != RESERVOIR
            unbroken = 2 * self._longest_replica(extension) if is_wide else length
            if unbroken <= 2 * thresholds.MOST_PILOT_DOUBLING * self._pilot(extension):
                self._unbroken[extension] = unbroken
        return doubled

    def _reservoir_for_fixed_time(self, outcome: Outcome, curve: Curve) -> Lengths:
        """Keep the reservoir's error under half the volumes' own, as long as it costs less than they do."""
        if RESERVOIR not in self._lengths:
            return {}
        if RESERVOIR in outcome.doubted and (doubled := self._doubled([RESERVOIR])):
            return doubled
        length = self._lengths[RESERVOIR]
        excess = float(np.max(np.sum(curve.shared_error**2, axis=1) / (0.5 * curve.error) ** 2))
        volume_seconds = sum(self._lengths[extension] * self._cost(extension) for extension in curve.extension)
        wanted = min(excess * length, volume_seconds / self._cost(RESERVOIR))
        return {RESERVOIR: math.ceil(wanted)} if wanted > 1.3 * length else {}

    def _settle_one_volume(self, outcome: Outcome, curve: Curve) -> Lengths:
        """Double the runs of a part at one volume that fail a check, and keep its reservoir in step with it."""
        flawed = [extension for extension, point in outcome.points.items() if point.status != "ok"]
        if outcome.reservoir and verdict.reservoir_status(outcome.reservoir) != "ok":
            flawed.append(RESERVOIR)
        return self._doubled(flawed) or self._reservoir_for_fixed_time(outcome, curve)

    def _sharpen(self, outcome: Outcome, fit: LocalFit) -> Lengths:
        """Return the lengths that bring an ``ok`` curve to its targets at the least cost."""
        case = self._case
        reached = np.array(fit.equilibrium().relative_errors)
        if case.targets_met_by(*reached) and shear.is_resolved(fit, case.shear_target):
            return {}
        candidates = set(map(float, fit.curve.extension))
        if not case.extensions:
            candidates |= search.nearby(outcome, fit) - self._failed
        extensions = sorted(candidates)
        reservoir_cost = self._cost(RESERVOIR) if case.gel.has_reservoir_ions else 1.0
        options = allocation.Options(
            extensions=np.array(extensions),
            times=np.array([self._lengths.get(extension, 0) for extension in (*extensions, RESERVOIR)]),
            costs=np.array([*map(self._cost, extensions), reservoir_cost]),
            equilibration=case.family.equilibration_intervals(),
            least=case.pilot_intervals(),
            most_growth=forecast.MOST_GROWTH[case.schedule],
            margin=_MARGIN[case.schedule],
        )
        self.has_aimed = True
        lengths, self._later_cost = allocation.allocate(
            fit, options, case.target_error, case.modulus_error, reached, case.shear_target
        )
        return {extension: int(length) for extension, length in zip((*extensions, RESERVOIR), lengths, strict=True)}
