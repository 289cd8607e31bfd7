"""The rounds of a random network's row: more realisations, more time for each, or more of their reservoir."""

import math
from collections.abc import Generator
from dataclasses import dataclass, field, replace

from gelhpc.cases import ladder, parts, realisations
from gelhpc.cases.case import Case
from gelhpc.keys.declarations import MOST_REALISATIONS
from gelhpc.measure import ensemble, mechanics
from gelhpc.measure.ensemble import Spread
from gelhpc.measure.outcome import VOLUME_SLACK, Outcome, misses, yardsticks
from gelhpc.planning import forecast, joint
from gelhpc.planning.joint import Planned
from gelhpc.planning.planner import Round
from gelhpc.storage.blocks import INTERVAL

#: The relative scatter of the volume and of G between realisations, times the root of their strands. As measured.
_VOLUME_SCATTER, _SHEAR_SCATTER = 1.0, 1.8
#: At first a realisation's target for R_eq is this loose, which its shortest runs meet.
_LOOSE = 0.05
#: The most by which one step multiplies the realisations, since it rests on the scatter of few; and their time.
_MOST_MORE, _MOST_LONGER = 2, 6.0
_MARGIN = 0.95
#: A sheared box that has not settled is doubled up to this factor.
_PATIENCE = 16
_TARGETS = {"bulk_modulus": "modulus_error", "shear_modulus": "shear_error", "stress": "shear_error"}


@dataclass
class _Effort:
    """What each realisation is asked for."""

    case: Case
    count: int
    #: The factor on the time of the sheared boxes, and their extension by realisation.
    shear: float = 1.0
    places: dict[int, float] = field(default_factory=dict)


def _loosened(case: Case) -> Case:
    """A file has no other realisation to average with, and its G needs a sharp crossing."""
    if case.gel.network_file:
        shear = case.shear_error if parts.is_sheared(case) else None
        return replace(case, target_error=min(case.target_error, (shear or math.inf) / 8))
    return replace(case, target_error=_LOOSE, modulus_error=None, shear_error=None, schedule="lean")


def expected(case: Case) -> int:
    """The number of realisations, before any has run."""
    if realisations.is_fixed(case):
        return realisations.least(case)
    ratio = max(_VOLUME_SCATTER / (VOLUME_SLACK * case.target_error), _SHEAR_SCATTER / (case.shear_error or math.inf))
    return min(max(realisations.least(case), math.ceil(2.5 + ratio**2 / case.gel.strands)), MOST_REALISATIONS)


def _curves_of_one(case: Case) -> list[Case]:
    boxes = parts.first(case)[1:] if parts.is_sheared(case) else []
    return [*parts.first(replace(_loosened(case), shear_error=None)), *boxes]


def curves(case: Case) -> list[Case]:
    """Those that any row is likely to need. A typical network stands for each realisation."""
    return _curves_of_one(case) * expected(case) if case.model.is_random else parts.first(case)


def _realisation(case: Case, effort: _Effort, number: int, planned: Planned) -> Generator[Round, None, Outcome]:
    asked, whole = realisations.numbered(effort.case, number), realisations.numbered(case, number)
    if parts.is_stretched(case):
        known = yield from joint.stretched(asked, planned)
        free, boxes = known.pop(0, None), [mechanics.with_shear(one) for node in sorted(known) if (one := known[node])]
        return mechanics.stretched(whole, free or Outcome(whole), boxes)
    own = replace(mechanics.with_shear((yield from planned(asked)) or Outcome(asked)), case=whole)
    if not parts.is_sheared(case) or own.equilibrium.status != "ok":
        return own
    # The boxes stay where they began, even if the crossing is found more sharply later.
    place, longer = effort.places.setdefault(number, float(f"{own.equilibrium.extension:.4g}")), 1
    while True:
        shears = parts.sheared_at(whole, place, effort.shear * longer)
        found = yield from joint.together([planned(box) for box in shears])
        boxes = [one or Outcome(box) for one, box in zip(found, shears, strict=True)]
        is_last = longer == _PATIENCE or case.sampling_time
        if is_last or not {"not_equilibrated", "inconsistent"} & set(map(mechanics.box_flaw, boxes)):
            return mechanics.sheared_at(own, boxes)
        longer *= 2


def _lengthening(effort: _Effort, found: Spread, allowed: float, networks: list[Outcome], is_fixed: bool) -> float:
    """The factor on each realisation's time that is best, or that a fixed number of them needs.

    Sampling for t after an equilibration of c leaves a variance of s² + v/t, which is cheapest at t = √(vc)/s.
    """
    sample = found.sample
    frozen = max(sample.scatter**2 - sample.noise**2, (0.3 * sample.noise) ** 2 * (sample.count > 1))
    if is_fixed:
        student = sample.student(sample.count)
        room = sample.count * (allowed**2 - found.reservoir**2 - found.strain**2) / student**2 - frozen
        # Once the noise is a small part of the error, no time in the world would help.
        least = 0.1 * (frozen + sample.count * found.strain**2)
        return sample.noise**2 / max(room, least, 1e-300)
    points = [point for one in networks for point in one.points.values()]
    start = INTERVAL * effort.case.family.equilibration_intervals() * len(points)
    return math.sqrt(sample.noise**2 / frozen * start / sum(point.sampled_time for point in points))


def _lengthen(case: Case, effort: _Effort, name: str, noise: float, factor: float) -> None:
    """`noise` is one realisation's relative error so far."""
    if name == "shear_modulus" and parts.is_sheared(case):
        effort.shear *= factor
        return
    key = _TARGETS.get(name, "target_error")
    target = min(noise / (3 if name == "volume" else 1), getattr(effort.case, key) or math.inf) / math.sqrt(factor)
    effort.case = replace(effort.case, **{key: target})  # type: ignore[arg-type]


def _ask_more(case: Case, effort: _Effort, row: Outcome, before: dict[str, float]) -> bool:
    """Returns whether there is anything to ask. `before` holds each quantity's noise when it last got more time."""
    result = row.equilibrium
    if result.shear_status and (sheared := ensemble.counted(row.networks, "shear_modulus")):
        # The row withholds a G that is lost in its error, and more realisations would mend that.
        result = replace(result, shear_modulus=ensemble.spread(sheared, "shear_modulus").estimate())
    name, miss = max(((n, m) for n, m in misses(case, result).items() if m >= 0), key=lambda pair: pair[1])
    if miss <= 1:
        return False
    networks = ensemble.counted(row.networks, name)
    found, allowed = ensemble.spread(networks, name), _MARGIN * yardsticks(case, result)[name]
    is_fixed, noise = realisations.is_fixed(case), found.sample.noise
    if row.reservoir and found.reservoir > 0.5 * max(allowed, is_fixed * found.sample.error()):
        done = max(row.reservoir.sampled_time / INTERVAL, effort.case.least_reservoir)
        factor = min((found.reservoir / (0.4 * allowed)) ** 2, 4 * _MOST_LONGER)
        effort.case = replace(effort.case, least_reservoir=math.ceil(done * factor))
        return True
    factor = _lengthening(effort, found, allowed, networks, is_fixed)
    if factor > (1 if is_fixed else 1.5) and noise < 0.97 * before.get(name, math.inf):
        before[name] = noise
        _lengthen(case, effort, name, noise / abs(found.sample.mean), min(max(factor, 1.5), _MOST_LONGER))
        return True
    most = min(_MOST_MORE * effort.count, MOST_REALISATIONS)
    if is_fixed or most == effort.count or found.strain >= allowed:
        return False
    effort.count = next((more for more in range(effort.count + 1, most) if found.error(more) <= allowed), most)
    return True


def rounds(case: Case, planned: Planned) -> Generator[Round, None, None]:
    """The last has no demands, and says how many realisations the row rests on."""
    likely, before = expected(case), dict[str, float]()
    effort = _Effort(_loosened(case), likely if case.is_wide else realisations.least(case))
    done, networks, asked = effort.count, list[Outcome](), None
    each = sum(map(forecast.case_seconds, _curves_of_one(case))) if ladder.has_room(case) else 0.0
    while not ensemble.obstacle([realisations.numbered(case, k) for k in range(1, effort.count + 1)]):
        # Those that are asked for no more than before need not be replayed.
        wanted = repr((effort.case, effort.shear))
        networks, asked = networks if wanted == asked else [], wanted
        steps = joint.together([_realisation(case, effort, k + 1, planned) for k in range(len(networks), effort.count)])
        try:
            while step := next(steps):
                later = step.later_cost + max(likely - effort.count, 0) * each
                yield replace(step, later_cost=later, realisations=done)
        except StopIteration as end:
            networks, done = [*networks, *end.value], effort.count
        row = ensemble.mean(networks)
        if case.sampling_time or row.equilibrium.status != "ok" or not _ask_more(case, effort, row, before):
            break
    yield Round({}, realisations=effort.count)
