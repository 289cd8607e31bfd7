"""The rounds of sampling that one case needs.

A planner reads only those samples that it has asked for itself, and keeps nothing on disk. So it asks for the
same again after a kill, on any number of ranks, and whatever other cases have added to a shared reservoir.
"""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field

import numpy as np

from gelhpc.analysis import shear
from gelhpc.analysis.curve import Curve
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.cases import ladder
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

#: A wide schedule aims lower, which spares it a last small round.
_MARGIN = {"lean": 0.92, "wide": 0.8}
#: Intervals that a wide schedule gives the reservoir on a forecast alone.
_MOST_FIRST = 64 * RESERVOIR_PILOT
#: A doubt that outlasts so many pilots becomes the result's status.
_PATIENCE = 32
#: Volumes that run again, at a better μ_ex, number their replicas from a multiple of this.
_RESTART, _MOST_RESTARTS = 1000, 3
#: Under the verdict's bound, since that sees what other cases have added to the reservoir too.
_MOST_MOVE = 0.7 * curves.MOST_MOVE


@dataclass(frozen=True)
class Round:
    """The length, in intervals, that each job must reach before the planner can go on."""

    demands: dict[Job, int]
    #: For volumes that have not started.
    mu_excess: list[float] = field(default_factory=list)
    #: Modelled seconds that are likely to follow this round.
    later_cost: float = 0.0
    #: Of a random network: how many realisations its row rests on until this round has ended.
    realisations: int = 0


#: Measures a job's first intervals, or as many as it had when it failed; ``None`` if these are too few.
Reader = Callable[[Job, int], Averages | None]
#: They end with the outcome by the planner's own samples.
Rounds = Generator[Round, None, Outcome | None]


class Planner:
    """Iterate over `rounds`, and finish each round's demands before taking the next.

    `start` gives a job's intervals of equilibration, which an earlier release may have fixed otherwise.
    """

    def __init__(self, case: Case, read: Reader, start: Callable[[Job], int] | None = None) -> None:
        self._case, self._read = case, read
        self._start_of = start or (lambda job: job.point.equilibration_intervals())
        #: Intervals of production, by extension.
        self._times: dict[float, int] = {}
        self._failed: set[float] = set()
        self._measured: dict[float, tuple[int, Averages]] = {}
        #: Points that drifted, and the length to which they run without being split.
        self._unbroken: dict[float, int] = {}
        #: The length up to which a doubted point is doubled.
        self._limits: dict[float, int] = {}
        self._mu_excess: list[float] = []
        self._later_cost, self._restarts = 0.0, 0
        self._outcome: Outcome | None = None
        self.has_opened = False
        #: Whether the planner has ended, or knows from its own samples what is left.
        self.has_aimed = False
        #: The modelled cost of the volumes asked for so far.
        self.asked_seconds = 0.0

    def _point(self, extension: float, replica: int = 0) -> Point:
        if extension == RESERVOIR:
            return self._case.reservoir.at(0.0, replica)
        return self._case.family.at(extension, _RESTART * self._restarts + replica)

    def _pilot(self, extension: float) -> int:
        return RESERVOIR_PILOT if extension == RESERVOIR else self._case.pilot_intervals()

    def _longest(self, extension: float) -> int:
        """Long runs are split into replicas, which is what keeps many ranks busy on few cases."""
        case, total = self._case, self._times[extension]
        if extension != RESERVOIR:
            return max(forecast.replica_intervals(case, total), self._unbroken.get(extension, 0))
        length, start = 4 if case.is_wide else case.replica_length, case.reservoir.equilibration_intervals()
        usual = max(length * start, length * RESERVOIR_PILOT // 4, RESERVOIR_PILOT)
        return max(usual, math.ceil(total / MOST_REPLICAS), self._unbroken.get(extension, 0))

    def _demands(self, extension: float) -> dict[Job, int]:
        total, longest = self._times[extension], self._longest(extension)
        least = min(self._pilot(extension), longest)
        lengths = [max(min(longest, total - done), least) for done in range(0, total, longest)]
        jobs = {Job.at(self._point(extension, k)): time for k, time in enumerate(lengths)}
        return {job: blocks.whole_rows(self._start_of(job) + time) for job, time in jobs.items()}

    def rounds(self) -> Rounds:
        yield from self._rounds()
        self.has_aimed, outcome, self._outcome = True, self._outcome, None
        self._measured.clear()
        return outcome

    def _rounds(self) -> Iterator[Round]:
        case = self._case
        if case.is_mean_field:
            yield Round({Job.at(case.curve): 1})
            return
        yield from self.opening()
        wanted = self._start(ladder.first_extensions(case)) if self.has_opened else {}
        while wanted:
            yield from self._ask(wanted)
            wanted = {e: time for e, time in self._decide().items() if time > self._times.get(e, 0)}

    def opening(self) -> Iterator[Round]:
        """The first of the `rounds`: those of the reservoir, before any volume can start."""
        wanted = {RESERVOIR: RESERVOIR_PILOT} if self._case.gel.has_reservoir_ions else {}
        while wanted:
            yield from self._ask(wanted)
            if self._failed:
                self.has_aimed = True
                return
            rough = verdict.reservoir_status(self._measured[RESERVOIR][1]) == "too_short"
            wanted = self._doubled([RESERVOIR] * rough)
        self.has_opened = True

    def _ask(self, wanted: dict[float, int]) -> Iterator[Round]:
        start = self._case.family.equilibration_intervals()
        added = {e: time - self._times.get(e, -start) for e, time in wanted.items() if e != RESERVOIR}
        self.asked_seconds += sum(intervals * self._cost(e) for e, intervals in added.items())
        self._times |= wanted
        demands = {job: end for extension in wanted for job, end in self._demands(extension).items()}
        yield Round(demands, self._mu_excess, self._later_cost)
        self._measure()

    def _start(self, extensions: list[float]) -> dict[float, int]:
        """Volumes from nothing, at the reservoir's present μ_ex."""
        for extension in extensions:
            for known in (self._times, self._measured, self._unbroken, self._limits):
                known.pop(extension, None)
        if RESERVOIR in self._measured:
            self._mu_excess = reservoir_values.mu_excess(self._measured[RESERVOIR][1].values).tolist()
        wanted = dict.fromkeys(extensions, forecast.first_intervals(self._case))
        if self._case.is_wide and RESERVOIR in self._times:
            wanted[RESERVOIR] = max(self._times[RESERVOIR], min(forecast.reservoir_intervals(self._case), _MOST_FIRST))
        if self._case.least_reservoir > self._times.get(RESERVOIR, math.inf):
            wanted[RESERVOIR] = max(self._case.least_reservoir, wanted.get(RESERVOIR, 0))
        return wanted

    def _measure(self) -> None:
        for extension, time in self._times.items():
            if extension in self._failed or self._measured.get(extension, (0,))[0] == time:
                continue
            found = [(self._read(job, end), end - self._start_of(job)) for job, end in self._demands(extension).items()]
            broken = [one for one, length in found if not one or one.sampled_time < length * blocks.INTERVAL]
            replicas = [one for one, _ in found if one and (one.long_enough or one not in broken)]
            if replicas and len(broken) < 2:  # one late failure is chance, and further replicas make up for it
                pooled = averages.pool(replicas)
                pooled = averages.for_case(self._case, pooled) if extension == RESERVOIR else pooled
                self._measured[extension] = time, pooled
            else:
                self._failed.add(extension)
                self._measured.pop(extension, None)

    def _decide(self) -> dict[float, int]:
        case = self._case
        points = {extension: point for extension, (_, point) in self._measured.items()}
        reservoir = points.pop(RESERVOIR, None)
        if not points or RESERVOIR in self._failed:
            return {}
        moved = any(curves.move(point, reservoir) > _MOST_MOVE for point in points.values())
        if moved and self._restarts < _MOST_RESTARTS:
            self._restarts += 1
            return self._start(list(points))
        outcome = self._outcome = verdict.of_samples(case, points, reservoir)
        if outcome.curve is None or outcome.equilibrium.status in ("failed", "reservoir_moved"):
            return {}
        # A random network may have torn in too large a box, which says nothing against a smaller one.
        limit = min(self._failed, default=math.inf) if case.model.is_random or not self._failed else 0.0
        further = (
            [e for e in search.further(outcome, outcome.curve) if e < limit] if limit and not case.extensions else []
        )
        new = {extension: self._pilot(extension) for extension in further if extension not in self._times}
        if case.sampling_time:
            return (
                new
                or self._doubled([RESERVOIR] * (RESERVOIR in outcome.doubted))
                or self._match_reservoir(outcome.curve)
            )
        drifting = self._doubled([e for e, (_, point) in self._measured.items() if not point.equilibrated])
        # A wide schedule doubles each replica, and a lean one joins them.
        lengths = {e: 2 * self._longest(e) if case.is_wide and e != RESERVOIR else time for e, time in drifting.items()}
        self._unbroken |= {e: time for e, time in lengths.items() if time <= 2 * _PATIENCE * self._pilot(e)}
        if new or drifting:
            return new | drifting
        if outcome.fit and outcome.equilibrium.status == "ok":
            return self._sharpen(outcome, outcome.fit)
        return self._doubled(outcome.doubted)

    def _doubled(self, extensions: list[float]) -> dict[float, int]:
        """Up to a limit. A long run that is doubted for the first time gets one chance, as that can be bad luck."""
        for e in extensions:
            asked = self._case.pilot_intervals()  # so that `sampling_time` also helps a slow reservoir
            self._limits.setdefault(e, max(_PATIENCE * self._pilot(e), 2 * self._times[e], asked))
        return {e: 2 * self._times[e] for e in extensions if self._times[e] < self._limits[e]}

    def _match_reservoir(self, curve: Curve) -> dict[float, int]:
        """At a fixed sampling time, keep the reservoir's error under the volumes' own, if that costs less."""
        if RESERVOIR not in self._times:
            return {}
        ratio = float(np.max(np.sum(curve.shared_error**2, axis=1) / (0.5 * curve.error) ** 2))
        volumes = sum(self._times[e] * self._cost(e) for e in curve.extension)
        wanted = min(ratio * self._times[RESERVOIR], volumes / self._cost(RESERVOIR))
        return {RESERVOIR: math.ceil(wanted)} if wanted > 1.3 * self._times[RESERVOIR] else {}

    def _cost(self, extension: float) -> float:
        return self._point(float(extension)).interval_seconds()

    def _sharpen(self, outcome: Outcome, fit: LocalFit) -> dict[float, int]:
        case, reached = self._case, np.array(fit.equilibrium().relative_errors)
        if case.targets_met_by(*reached) and shear.is_resolved(fit, case.shear_target):
            return {}
        extensions = set(map(float, fit.curve.extension))
        if not case.extensions:
            extensions |= search.nearby(outcome, fit) - self._failed
        order = [*sorted(extensions), RESERVOIR]
        options = allocation.Options(
            extensions=np.array(order[:-1]),
            times=np.array([self._times.get(extension, 0) for extension in order]),
            costs=np.array([self._cost(e) if case.gel.has_reservoir_ions or e != RESERVOIR else 1.0 for e in order]),
            equilibration=case.family.equilibration_intervals(),
            least=case.pilot_intervals(),
            most_growth=forecast.MOST_GROWTH[case.schedule],
            margin=_MARGIN[case.schedule],
        )
        self.has_aimed = True
        targets = case.target_error, case.modulus_error
        times, self._later_cost = allocation.allocate(fit, options, *targets, reached, case.shear_target)
        return {extension: int(time) for extension, time in zip(order, times, strict=True)}
