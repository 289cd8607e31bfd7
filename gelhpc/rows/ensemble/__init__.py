"""A random network's row, which is the mean of an ensemble of realisations.

Each realisation is a row of one of the later kinds: it may be stretched, be sheared for its G, or borrow the shape of
its curve. A network from a file is an ensemble of one. `realisations` says which does what, `mean` has the statistics,
and `effort` decides what to run next.
"""

from collections.abc import Sequence
from dataclasses import replace

from gelhpc import thresholds
from gelhpc.analysis.guide import Guide
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.measure import borrowing
from gelhpc.measure.outcome import Outcome
from gelhpc.models.point import Point
from gelhpc.planning import forecast
from gelhpc.planning.planner import Round
from gelhpc.planning.side_by_side import side_by_side
from gelhpc.rows import guided, shear
from gelhpc.rows.ensemble import effort, mean, realisations
from gelhpc.rows.kind import Parts, Planning, Rounds, RowKind
from gelhpc.storage import legacy


class Ensemble(RowKind):
    def applies_to(self, case: Case) -> bool:
        return case.model.realisation is not None

    def first_parts(self, case: Case) -> list[Case]:
        """A typical network stands for each realisation, so that none has to be built for a forecast."""
        unsheared = replace(effort.loosened(case), shear_error=None)
        numbers = range(1, effort.expected_count(case) + 1)
        at_one_volume = guided.one_volume(unsheared) if realisations.may_borrow(case) else unsheared
        parts = [unsheared if realisations.leads(number) else at_one_volume for number in numbers]
        if case.needs_sheared_boxes:
            boxes = shear.network_boxes(case, ladder.middle_extension(case), effort.first_shear_time_factor(case))
            parts += boxes * effort.expected_sheared(case)
        return parts

    def rounds(self, case: Case, parts: Planning) -> Rounds:
        """Run a batch of realisations, and then more of them, more time for each, or more of their reservoir.

        Each round says how many realisations the row rests on until it has ended. The last round has no jobs.
        """
        asked = effort.Effort(case, is_inherited=_is_inherited(case, parts))
        expected = effort.expected_count(case)
        seconds_each = 0.0
        if ladder.has_room(case):
            curves = parts.first_curves(self.first_parts(case))
            seconds_each = sum(forecast.case_seconds(curve) for curve in curves) / expected
        finished = (asked.count, asked.sheared)
        while not realisations.obstacle(batch := realisations.first(case, asked.count)):
            still_to_come = max(expected - asked.count, 0) * seconds_each
            for step in _run_batch(batch, asked, parts):
                later_cost = step.later_cost + still_to_come
                yield replace(step, later_cost=later_cost, realisations=finished[0], sheared=finished[1])
            finished = (asked.count, asked.sheared)
            row = _row(case, batch, asked.sheared, parts)
            if case.sampling_time or not row.is_ok or not asked.raise_for(row):
                break
        yield Round({}, realisations=asked.count, sheared=asked.sheared)

    def assemble(self, case: Case, parts: Parts) -> Outcome:
        """Use only the batches that have ended. Those realisations that end first are no fair sample."""
        step = parts.last_round(self, case)
        batch = realisations.first(case, step.realisations if step else realisations.least_count(case))
        return realisations.obstacle(batch) or _row(case, batch, step.sheared if step else len(batch), parts)

    def main_part(self, case: Case) -> Case:
        return case

    def parts_near(self, case: Case, point: Point) -> list[Case]:
        return [realisations.numbered(case, point.gel.realisation[1]) if point.gel.realisation else case]


def _is_inherited(case: Case, parts: Parts) -> bool:
    """Say whether an earlier release has begun this row, with a whole curve for each realisation."""
    first = realisations.numbered(case, 1)
    return not realisations.obstacle([first]) and legacy.scanned_every_box(parts.releases_that_began(first))


def _guide(case: Case, leading: Sequence[Outcome], parts: Parts) -> Guide | None:
    """Return the shape that the row's other realisations borrow, for the planning and the results alike."""
    if not realisations.may_borrow(case) or _is_inherited(case, parts):
        return None
    return borrowing.guide_of(leading)


def _row(case: Case, batch: Sequence[Case], sheared: int, parts: Parts) -> Outcome:
    """Assemble the row from these realisations, of which so many of the first are sheared."""
    if case.needs_sheared_boxes:
        batch = [*batch[:sheared], *(replace(realisation, shear_error=None) for realisation in batch[sheared:])]
    leading = [parts.outcome(realisation) for realisation in batch[: thresholds.GUIDING_REALISATIONS]]
    guide = _guide(case, leading, parts)
    others = [parts.outcome(realisations.with_guide(realisation, guide)) for realisation in batch[len(leading) :]]
    return mean.of(case, leading + others)


def _run_batch(batch: Sequence[Case], asked: effort.Effort, parts: Planning) -> Rounds:
    """Run the realisations that have not done all that is asked of them.

    Where they can, the first ones go ahead, to show the others where the crossing lies and how the curve is shaped.
    """
    guide = None
    if asked.follows_leaders:
        leaders = batch[: thresholds.GUIDING_REALISATIONS]
        stages = [leaders] if asked.case.is_wide else [leaders[:1], leaders[1:]]
        for stage in stages:
            due = [realisation for realisation in stage if realisation.realisation not in asked.up_to_date]
            if due:
                yield from parts.run([asked.unsheared(realisation) for realisation in due])
                asked.locate([parts.outcome(realisation) for realisation in leaders])
        guide = _guide(asked.case, [parts.outcome(realisation) for realisation in leaders], parts)
    due = [realisation for realisation in batch if realisation.realisation not in asked.up_to_date]
    yield from side_by_side([_run(realisation, guide, asked, parts) for realisation in due])
    asked.up_to_date.update(realisation.realisation for realisation in due)


def _run(realisation: Case, guide: Guide | None, asked: effort.Effort, parts: Planning) -> Rounds:
    """Run one realisation to the targets that the ensemble has set for each."""
    unsheared = realisations.with_guide(asked.unsheared(realisation), guide)
    if realisation.needs_sheared_boxes and (realisation.realisation or 1) <= asked.sheared:
        kind = shear.NetworkShear(unsheared, asked.shear_time_factor, asked.shear_extensions)
        return parts.run_as(kind, realisation)
    return parts.run([unsheared])
