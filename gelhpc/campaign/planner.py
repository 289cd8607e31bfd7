"""The rounds of sampling that one case needs.

A planner reads only those samples that it has asked for itself, and keeps nothing on disk. So it asks for the
same again after a kill, on any number of ranks, and whatever other cases have added to a shared reservoir.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from gelhpc.analysis import coexistence
from gelhpc.analysis.equilibrium import Curve, LocalFit, local_fit
from gelhpc.campaign import allocation, bath, cost, curves, guess, measure, setup
from gelhpc.campaign.case import Case
from gelhpc.campaign.measure import Measurement
from gelhpc.storage import blocks
from gelhpc.storage.workspace import Job

#: Stretches of production. Fewer than the pilot's give an error bar too rough to steer by.
RESERVOIR_PILOT, _VOLUME_PILOT = 60, 100
_MOST_REPLICAS = 256
#: A drift or a hidden slope that outlasts so many pilots becomes the result's status.
_PATIENCE = 32
#: Stands for the reservoir among the extensions.
_RESERVOIR = math.inf


@dataclass(frozen=True)
class Round:
    """The length, in stretches, that each job must reach before the planner can go on."""

    demands: dict[Job, int]
    #: For volumes that have not started.
    mu_excess: list[float] = field(default_factory=list)
    #: Modelled seconds that are likely to follow this round.
    later_cost: float = 0.0


#: Measures a job's first stretches; ``None`` if the job has failed.
Reader = Callable[[Job, int], Measurement | None]


def pilot_stretches(case: Case) -> int:
    if case.sampling_time:
        return max(2, math.ceil(case.sampling_time / blocks.STRETCH))
    return max(_VOLUME_PILOT, 2 * setup.equilibration_stretches(case.family()))


class Planner:
    """Iterate over `rounds`, and finish each round's demands before taking the next."""

    def __init__(self, case: Case, read: Reader) -> None:
        self._case, self._read = case, read
        #: Stretches of production, by extension.
        self._times: dict[float, int] = {}
        self._failed: set[float] = set()
        self._measured: dict[float, tuple[int, Measurement]] = {}
        #: Points that drifted, and the length to which they run without being split.
        self._unbroken: dict[float, int] = {}
        self._later_cost = 0.0
        #: Whether the planner has ended, or knows from its own samples what is left.
        self.has_aimed = False
        #: The modelled cost of the volumes asked for so far.
        self.asked_seconds = 0.0

    def _job(self, extension: float, replica: int = 0) -> Job:
        case = self._case
        return case.reservoir_job(replica) if extension == _RESERVOIR else case.volume_job(extension, replica)

    def _pilot(self, extension: float) -> int:
        return RESERVOIR_PILOT if extension == _RESERVOIR else pilot_stretches(self._case)

    def _demands(self, extension: float) -> dict[Job, int]:
        """Long runs are split into replicas, which is what keeps many ranks busy on few cases."""
        total, pilot = self._times[extension], self._pilot(extension)
        start = setup.equilibration_stretches(self._job(extension).statepoint)
        length = self._case.replica_length
        longest = max(length * start, length * pilot // 4, pilot, math.ceil(total / _MOST_REPLICAS))
        longest = max(longest, self._unbroken.get(extension, 0))
        lengths = [max(min(longest, total - done), pilot) for done in range(0, total, longest)]
        return {self._job(extension, k): blocks.whole_rows(start + time) for k, time in enumerate(lengths)}

    def rounds(self) -> Iterator[Round]:
        yield from self._rounds()
        self.has_aimed = True
        self._measured.clear()

    def _rounds(self) -> Iterator[Round]:
        case, mu_excess = self._case, []
        if case.is_mean_field:
            yield Round({case.curve_job(): 1})
            return
        if case.gel.has_reservoir_ions:
            self._times[_RESERVOIR] = RESERVOIR_PILOT
            yield Round(self._demands(_RESERVOIR))
            self._measure()
            if self._failed:
                return
            mu_excess = bath.mu_excess(self._measured[_RESERVOIR][1].values).tolist()
        wanted = dict.fromkeys(guess.first_extensions(case), pilot_stretches(case))
        while wanted:
            start = setup.equilibration_stretches(case.family())
            added = {e: time - self._times.get(e, -start) for e, time in wanted.items() if e != _RESERVOIR}
            self.asked_seconds += sum(stretches * self._cost(e) for e, stretches in added.items())
            self._times |= wanted
            demands = {job: end for extension in wanted for job, end in self._demands(extension).items()}
            yield Round(demands, mu_excess, self._later_cost)
            self._measure()
            wanted = {e: time for e, time in self._decide().items() if time > self._times.get(e, 0)}

    def _measure(self) -> None:
        for extension, time in self._times.items():
            if extension in self._failed or self._measured.get(extension, (0,))[0] == time:
                continue
            replicas = [self._read(job, end) for job, end in self._demands(extension).items()]
            if all(replicas):
                pooled = measure.pool([replica for replica in replicas if replica])
                pooled = measure.for_case(self._case, pooled) if extension == _RESERVOIR else pooled
                self._measured[extension] = time, pooled
            else:
                self._failed.add(extension)
                self._measured.pop(extension, None)

    def _decide(self) -> dict[float, int]:
        case = self._case
        points = {extension: point for extension, (_, point) in self._measured.items()}
        reservoir = points.pop(_RESERVOIR, None)
        if not points or _RESERVOIR in self._failed:
            return {}
        curve = branch = curves.curve(case, points, reservoir)
        phases = None
        if case.gel.attraction:
            phases = coexistence.of_curve(curve)
            branch = coexistence.stable_branch(curve, phases, case.gel.chain_length)
        fit = local_fit(branch)
        new = {} if case.extensions or self._failed else self._widen(curve, fit) | self._close_loop(curve, phases)
        if case.sampling_time:
            return new or self._match_reservoir(curve)
        drifting = self._doubled([e for e, (_, point) in self._measured.items() if not point.equilibrated])
        self._unbroken |= drifting
        if new or drifting:
            return new | drifting
        if phases and phases.stable == "undecided":
            return self._doubled(list(self._measured))
        if isinstance(fit, LocalFit):
            return self._sharpen(fit, curve)
        if fit.status == "too_noisy":
            return self._doubled(list(self._measured))
        return {}

    def _doubled(self, extensions: list[float]) -> dict[float, int]:
        return {e: 2 * self._times[e] for e in extensions if self._times[e] < _PATIENCE * self._pilot(e)}

    def _widen(self, curve: Curve, fit: object) -> dict[float, int]:
        """A volume beyond each end that is not yet clearly on its own side of the crossing."""
        sites = [guess.FINE * round(guess.site_of(extension) / guess.FINE) for extension in curve.extension]
        z, work = curve.overpressure / curve.error, curve.overpressure * curve.volumes
        new = []
        for end, outward, limit in zip((0, -1), (-1, 1), guess.site_range(self._case), strict=True):
            if isinstance(fit, LocalFit):
                clear = outward * (sites[end] - fit.centre / guess.SPACING) > 1
            else:
                clear = -outward * z[end] > 2
            if clear or sites[end] == limit:
                continue
            slope = (work[-1] - work[0]) / (sites[-1] - sites[0])
            beyond = -outward * work[end] / slope if slope < 0 else 2 * guess.WING
            step = int(np.clip(beyond + 2, guess.WING, 3 * guess.WING))
            new.append(sites[end] + outward * min(step, abs(limit - sites[end])))
        return {guess.extension_at(site): pilot_stretches(self._case) for site in new}

    def _close_loop(self, curve: Curve, phases: coexistence.Coexistence | None) -> dict[float, int]:
        """Larger volumes, while the swollen one of the two that coexist may lie beyond the curve."""
        if not phases or phases.swollen.value + 2 * phases.swollen.error < curve.volumes[-1]:
            return {}
        last, limit = round(guess.site_of(curve.extension[-1])), guess.site_range(self._case)[1]
        return {guess.extension_at(site): pilot_stretches(self._case) for site in (last + 2, last + 4) if site <= limit}

    def _match_reservoir(self, curve: Curve) -> dict[float, int]:
        """At a fixed sampling time, keep the reservoir's error under the volumes' own, if that costs less."""
        if _RESERVOIR not in self._times:
            return {}
        ratio = float(np.max(np.sum(curve.shared_error**2, axis=1) / (0.5 * curve.error) ** 2))
        volumes = sum(self._times[e] * self._cost(e) for e in curve.extension)
        wanted = min(ratio * self._times[_RESERVOIR], volumes / self._cost(_RESERVOIR))
        return {_RESERVOIR: math.ceil(wanted)} if wanted > 1.3 * self._times[_RESERVOIR] else {}

    def _cost(self, extension: float) -> float:
        return cost.stretch_seconds(self._job(float(extension)).statepoint)

    def _sharpen(self, fit: LocalFit, whole: Curve) -> dict[float, int]:
        case, reached = self._case, np.array(fit.equilibrium().relative_errors)
        if case.targets_met_by(*reached):
            return {}
        extensions = set(map(float, fit.curve.extension))
        if not case.extensions:
            step = guess.FINE if fit.curve.resolution == coexistence.DENSE_RESOLUTION else 1
            (low, high), centre = guess.site_range(case), round(fit.centre / guess.SPACING / step)
            if len(fit.curve.extension) < len(whole.extension):  # stay on the stable branch
                low, high = (guess.site_of(extension) for extension in fit.curve.extension[[0, -1]])
            nearby = (step * (centre + k) for k in (-6, -4, -2, -1, 0, 1, 2, 4, 6))
            extensions |= {guess.extension_at(site) for site in nearby if low <= site <= high} - self._failed
        order = [*sorted(extensions), _RESERVOIR]
        options = allocation.Options(
            extensions=np.array(order[:-1]),
            times=np.array([self._times.get(extension, 0) for extension in order]),
            costs=np.array([self._cost(e) if case.gel.has_reservoir_ions or e != _RESERVOIR else 1.0 for e in order]),
            equilibration=setup.equilibration_stretches(case.family()),
            least=pilot_stretches(case),
        )
        self.has_aimed = True
        times, self._later_cost = allocation.allocate(fit, options, case.target_error, case.modulus_error, reached)
        return {extension: int(time) for extension, time in zip(order, times, strict=True)}
