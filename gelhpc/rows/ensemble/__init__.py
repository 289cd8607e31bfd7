"""A random network's row, which is the mean of an ensemble of realisations.

Each realisation is a row of one of the later kinds: it may be stretched, or sheared for its G. A network from a file
is an ensemble of one. `mean` has the statistics, and `effort` decides what to run next.
"""

from dataclasses import replace

from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.measure.outcome import Outcome
from gelhpc.models.point import Point
from gelhpc.planning import forecast
from gelhpc.planning.planner import Round
from gelhpc.planning.side_by_side import side_by_side
from gelhpc.rows import shear
from gelhpc.rows.ensemble import effort, mean, realisations
from gelhpc.rows.kind import Parts, Planning, Rounds, RowKind


class Ensemble(RowKind):
    def applies_to(self, case: Case) -> bool:
        return case.model.realisation is not None

    def first_parts(self, case: Case) -> list[Case]:
        """A typical network stands for each realisation, so that none has to be built for a forecast."""
        return _parts_of_one(case) * effort.expected_count(case)

    def rounds(self, case: Case, parts: Planning) -> Rounds:
        """Run a batch of realisations, and then more of them, more time for each, or more of their reservoir.

        Each round says how many realisations the row rests on until it has ended. The last round has no jobs.
        """
        asked = effort.Effort(case)
        expected = effort.expected_count(case)
        seconds_each = 0.0
        if ladder.has_room(case):
            seconds_each = sum(forecast.case_seconds(curve) for curve in parts.first_curves(_parts_of_one(case)))
        finished = asked.count
        while not realisations.obstacle(batch := realisations.first(case, asked.count)):
            still_to_come = max(expected - asked.count, 0) * seconds_each
            runs = [_run(realisation, asked, parts) for realisation in batch[asked.up_to_date :]]
            for step in side_by_side(runs):
                yield replace(step, later_cost=step.later_cost + still_to_come, realisations=finished)
            finished = asked.up_to_date = asked.count
            row = mean.of(case, [parts.outcome(realisation) for realisation in batch])
            if case.sampling_time or not row.is_ok or not asked.raise_for(row):
                break
        yield Round({}, realisations=asked.count)

    def assemble(self, case: Case, parts: Parts) -> Outcome:
        """Use only the batches that have ended. Those realisations that end first are no fair sample."""
        step = parts.last_round(self, case)
        batch = realisations.first(case, step.realisations if step else realisations.least_count(case))
        return realisations.obstacle(batch) or mean.of(case, [parts.outcome(realisation) for realisation in batch])

    def main_part(self, case: Case) -> Case:
        return case

    def parts_near(self, case: Case, point: Point) -> list[Case]:
        return [realisations.numbered(case, point.gel.realisation[1]) if point.gel.realisation else case]


def _parts_of_one(case: Case) -> list[Case]:
    unsheared = replace(effort.loosened(case), shear_error=None)
    if case.needs_sheared_boxes:
        return [unsheared, *shear.network_boxes(case, ladder.middle_extension(case))]
    return [unsheared]


def _run(realisation: Case, asked: effort.Effort, parts: Planning) -> Rounds:
    """Run one realisation to the targets that the ensemble has set for each."""
    with_targets = replace(asked.targets, family=realisation.family)
    if realisation.needs_sheared_boxes:
        kind = shear.NetworkShear(with_targets, asked.shear_time_factor, asked.shear_extensions)
        return parts.run_as(kind, realisation)
    return parts.run([with_targets])
