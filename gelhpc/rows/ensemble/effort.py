"""A random network's next CPU time goes to more realisations, to more time for each, or to their reservoir."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace

from gelhpc import thresholds
from gelhpc.cases.case import Case
from gelhpc.keys.declarations import MOST_REALISATIONS
from gelhpc.measure.outcome import Outcome
from gelhpc.rows import guided
from gelhpc.rows.ensemble import mean, realisations
from gelhpc.rows.ensemble.mean import Spread
from gelhpc.storage import legacy
from gelhpc.storage.blocks import INTERVAL

#: The measured relative scatter of the volume, of G and of G·V between realisations, times the root of their strands.
_VOLUME_SCATTER = 0.9
_SHEAR_SCATTER = 1.8
_SHEAR_ENERGY_SCATTER = 1.1
#: At first a realisation's target for R_eq is this loose, which its shortest runs meet.
_LOOSE_TARGET = 0.05
#: One step rests on the scatter of few realisations. So it multiplies their number, and their time, by at most these.
_MOST_MORE = 2
_MOST_LONGER = 6.0
#: A step that lengthens the realisations does so by at least this factor.
_LEAST_LONGER = 1.5
#: A step aims at this share of the allowed error, so that the next one is seldom needed.
_MARGIN = 0.95
#: The key that holds a realisation's target for each field of `Equilibrium`.
_TARGET_KEYS = {
    "r_eq": "target_error",
    "volume": "target_error",
    "bulk_modulus": "modulus_error",
    "shear_modulus": "shear_error",
    "stress": "shear_error",
}


def loosened(case: Case) -> Case:
    """Return the case with the targets that each of its realisations has at first."""
    if not case.gel.network_file:
        return replace(case, target_error=_LOOSE_TARGET, modulus_error=None, shear_error=None, schedule="lean")
    # A file has no other realisation to average with, and its G needs a sharp crossing.
    if case.shear_error and case.needs_sheared_boxes:
        return replace(case, target_error=min(case.target_error, case.shear_error / 8))
    return case


def _usual_count(case: Case, scatter_over_target: float) -> int:
    least = realisations.least_count(case)
    if realisations.has_fixed_count(case):
        return least
    # The 2.5 more make up for Student's factor on the scatter of few.
    return min(max(least, math.ceil(2.5 + scatter_over_target**2 / case.gel.strands)), MOST_REALISATIONS)


def expected_count(case: Case) -> int:
    """Return the number of realisations that a row is likely to need, before any has run."""
    count = _usual_count(case, _VOLUME_SCATTER / (thresholds.VOLUME_SLACK * case.target_error))
    if case.shear_error and case.is_deformed:
        return max(count, _usual_count(case, _SHEAR_SCATTER / case.shear_error))
    return max(count, expected_sheared(case))


def expected_sheared(case: Case) -> int:
    """Return the number of those that are likely to be sheared."""
    if not (case.shear_error and case.needs_sheared_boxes):
        return 0
    return _usual_count(case, _SHEAR_ENERGY_SCATTER / case.shear_error)


def first_shear_time_factor(case: Case) -> float:
    """Return the first time of a sheared box over a pilot's. Where many are averaged, it is the least allowed."""
    return 1.0 if realisations.has_fixed_count(case) else case.shortest_run() / case.pilot_intervals()


def _inherited_wide_count(case: Case) -> int:
    return _usual_count(case, legacy.wide_scatter_over_target(case.target_error, case.shear_error))


class Effort:
    """The effort is what a row asks of its realisations. `raise_for` asks for more, until the targets are met.

    A row that `is_inherited` goes on as an earlier release began it, with a whole curve and shears for each.
    """

    def __init__(self, case: Case, is_inherited: bool = False) -> None:
        self.case = case
        self._is_inherited = is_inherited
        self._has_fixed_count = realisations.has_fixed_count(case)
        self.follows_leaders = realisations.can_follow(case) and not is_inherited
        #: The number of realisations, and how many of the first are sheared if the row asks for G.
        self.count = self.sheared = realisations.least_count(case)
        if case.is_wide and is_inherited:
            self.count = self.sheared = _inherited_wide_count(case)
        elif case.is_wide:
            self.count = expected_count(case)
            self.sheared = expected_sheared(case)
        #: The case with the targets of each realisation.
        longest_step = guided.longest_step(thresholds.VOLUME_SLACK * case.target_error)
        self.targets = replace(loosened(case), longest_step=longest_step)
        #: The factor on the time of the sheared boxes, and their extension by realisation.
        self.shear_time_factor = 1.0 if is_inherited else first_shear_time_factor(case)
        self.shear_extensions: dict[int | None, float] = {}
        #: The numbers of the realisations that have done all that is asked of each, and need not be planned again.
        self.up_to_date: set[int | None] = set()
        #: The mean crossing so far, and what it was when each realisation began. A realisation keeps its first volumes.
        self._crossing: float | None = None
        self._guesses: dict[int | None, float | None] = {}
        #: Each quantity's sampling noise when it last got more time.
        self._noise_before: dict[str, float] = {}

    def unsheared(self, realisation: Case) -> Case:
        """Return the realisation with the targets and the first guess of its unsheared box."""
        guess = self._guesses.setdefault(realisation.realisation, self._crossing)
        return replace(self.targets, family=realisation.family, guess=guess)

    def locate(self, outcomes: Sequence[Outcome]) -> None:
        """Let the realisations that have not begun start at the mean crossing of these."""
        extensions = [outcome.equilibrium.extension for outcome in outcomes if outcome.is_ok]
        if extensions and self.follows_leaders:
            self._crossing = statistics.fmean(extensions)

    def raise_for(self, row: Outcome) -> bool:
        """Ask for more, unless the row is known well enough. Return whether anything was asked."""
        self.locate(row.realisations)
        # Until there are enough realisations to trust their scatter, that scatter cannot say what else to ask for.
        return self._add_until_trusted() or self._lower_worst_error(row)

    def _add_until_trusted(self) -> bool:
        count = max(self.count, min(expected_count(self.case), thresholds.TRUSTED_REALISATIONS))
        sheared = max(self.sheared, min(expected_sheared(self.case), thresholds.TRUSTED_REALISATIONS))
        if self._is_inherited or (count, sheared) == (self.count, self.sheared):
            return False
        self._grow(count, sheared)
        return True

    def _grow(self, count: int, sheared: int) -> None:
        self.up_to_date -= set(range(self.sheared + 1, sheared + 1))
        self.count = count
        self.sheared = count if self._is_inherited else sheared

    def _lower_worst_error(self, row: Outcome) -> bool:
        """Ask for what best lowers the error that is furthest from its target."""
        case, result = self.case, row.equilibrium
        if result.shear_status and mean.usable(row.realisations, "shear_modulus"):
            # The row withholds a G that is lost in its error, and more realisations would mend that.
            result = replace(result, shear_modulus=mean.spread(case, row.realisations, "shear_modulus").estimate())
        ratios = {name: ratio for name, ratio in mean.errors_over_allowed(case, result).items() if ratio >= 0}
        name = max(ratios, key=ratios.__getitem__)
        if ratios[name] <= 1:
            return False
        outcomes = mean.usable(row.realisations, name)
        spread = mean.spread(case, row.realisations, name)
        allowed = _MARGIN * mean.allowed_errors(case, result)[name]
        return (
            self._lengthen_reservoir(row, spread, allowed)
            or self._lengthen_realisations(name, spread, self._best_time_factor(outcomes, spread, allowed))
            or self._add_realisations(name, spread, allowed)
        )

    def _lengthen_reservoir(self, row: Outcome, spread: Spread, allowed: float) -> bool:
        # A fixed number of realisations may never meet the target, and the reservoir need not be better than they are.
        reachable = max(allowed, spread.sample.error()) if self._has_fixed_count else allowed
        if not (row.reservoir and spread.reservoir_error > 0.5 * reachable):
            return False
        intervals = max(row.reservoir.sampled_time / INTERVAL, self.targets.least_reservoir)
        factor = min((spread.reservoir_error / (0.4 * allowed)) ** 2, 4 * _MOST_LONGER)
        self.targets = replace(self.targets, least_reservoir=math.ceil(intervals * factor))
        self.up_to_date.clear()
        return True

    def _best_time_factor(self, outcomes: list[Outcome], spread: Spread, allowed: float) -> float:
        """Return the factor on each realisation's time that is cheapest, or that a fixed number of them needs."""
        sample = spread.sample
        # This is the variance between the realisations themselves, which no sampling lessens.
        frozen = sample.scatter**2 - sample.noise**2
        frozen = max(frozen, (0.3 * sample.noise) ** 2 if sample.count > 1 else 0.0)
        if self._has_fixed_count:
            left = allowed**2 - spread.reservoir_error**2 - spread.method_error**2
            room_for_noise = sample.count * left / sample.student(sample.count) ** 2 - frozen
            # Once the noise is a small part of the error, more time would not help.
            least_useful = 0.1 * (frozen + sample.count * spread.method_error**2)
            return sample.noise**2 / max(room_for_noise, least_useful, 1e-300)
        # Sampling for t after an equilibration of c leaves a variance of s² + v/t, which is cheapest at t = √(vc)/s.
        points = [point for outcome in outcomes for point in outcome.points.values()]
        equilibration = INTERVAL * self.targets.family.equilibration_intervals() * len(points)
        return math.sqrt(sample.noise**2 / frozen * equilibration / sum(point.sampled_time for point in points))

    def _lengthen_realisations(self, name: str, spread: Spread, factor: float) -> bool:
        noise = spread.sample.noise
        is_worth_it = factor > (1 if self._has_fixed_count else _LEAST_LONGER)
        has_helped = noise < 0.97 * self._noise_before.get(name, math.inf)
        if not (is_worth_it and has_helped):
            return False
        self._noise_before[name] = noise
        factor = min(max(factor, _LEAST_LONGER), _MOST_LONGER)
        self.up_to_date.clear()
        if name == "shear_modulus" and self.case.needs_sheared_boxes:
            self.shear_time_factor *= factor
            return True
        reached = noise / abs(spread.sample.mean)
        if name == "volume":  # its target is given as that of a length
            reached /= 3
        key = _TARGET_KEYS[name]
        target = min(reached, getattr(self.targets, key) or math.inf) / math.sqrt(factor)
        self.targets = replace(self.targets, **{key: target})  # type: ignore[arg-type]
        return True

    def _add_realisations(self, name: str, spread: Spread, allowed: float) -> bool:
        """Add realisations, or shear more of them if it is G that needs more."""
        is_for_shear = name == "shear_modulus" and self.case.needs_sheared_boxes
        present = self.sheared if is_for_shear else self.count
        most = min(_MOST_MORE * present, MOST_REALISATIONS)
        if self._has_fixed_count or most == present or spread.method_error >= allowed:
            return False
        enough = (count for count in range(present + 1, most) if spread.error(count) <= allowed)
        needed = next(enough, most)
        self._grow(max(needed, self.count), needed if is_for_shear else self.sheared)
        return True
