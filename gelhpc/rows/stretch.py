"""A simulated gel that is stretched along z, while its sides are free.

A box has a fixed aspect, and which aspect gives the stretch depends on how far the gel then swells. So the row rests on
the free gel and on the two boxes whose stretches lie around the one that is asked for, and interpolates between them.
The aspects are the rungs of one ladder, so that a list of stretches shares its jobs. Rung 0 is the cube.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from gelhpc import thresholds
from gelhpc.analysis import shear, stretching
from gelhpc.analysis.curve import Equilibrium
from gelhpc.analysis.stretching import Anchor
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.measure.outcome import Outcome, joined
from gelhpc.models.point import Point
from gelhpc.physics.shape import CUBE, Shape
from gelhpc.rows.kind import Parts, Planning, Rounds, RowKind

#: The distance between two rungs, in ln(aspect).
_SPACING = 0.15
#: The last rung on either side is an aspect of 15.
_LAST_RUNG = 18
#: The first boxes are placed by this ratio of ln(aspect) to ln(stretch), which is that of a Poisson ratio of 0.3.
_FIRST_GUESS = 1.3
#: No further boxes are run once the stretch lies at most this many rungs outside a pair. That is stricter than the
#: results' own bound, because the results may rest on more samples and place the stretch a little differently.
_NEAR_ENOUGH = 0.3
#: The next pair of boxes lies at most this many rungs from the last.
_LONGEST_STEP = 3


class Stretch(RowKind):
    """A simulated gel under a `stretch`. A mean-field model finds its stretch within its one job."""

    def applies_to(self, case: Case) -> bool:
        return case.stretch != 1

    def first_parts(self, case: Case) -> list[Case]:
        boxes = [_box(case, rung) for rung in _first_pair(case)]
        return [_free_gel(case), *filter(ladder.has_room, boxes)]

    def rounds(self, case: Case, parts: Planning) -> Rounds:
        """Run pairs of boxes, until one pair lies around the stretch."""
        has_run: set[Case] = set()
        pair = _first_pair(case)
        while True:
            needed = [_free_gel(case), *(_box(case, rung) for rung in pair)]
            new = [part for part in needed if part not in has_run and ladder.has_room(part)]
            if not new:
                return
            yield from parts.run(new)
            has_run.update(new)
            outcomes = [parts.outcome(part) for part in needed]
            if not all(outcome.is_ok for outcome in outcomes):
                return
            log_aspect = stretching.interpolate(case.stretch, [_anchor(outcome) for outcome in outcomes]).log_aspect
            if _rungs_outside(log_aspect, outcomes[1:]) <= _NEAR_ENOUGH:
                return
            lowest = _SPACING * (pair[0] - _LONGEST_STEP)
            highest = _SPACING * (pair[1] + _LONGEST_STEP)
            pair = _pair_around(min(max(log_aspect, lowest), highest))

    def assemble(self, case: Case, parts: Parts) -> Outcome:
        """Use any box that has begun, whichever of a list of stretches has asked for it."""
        all_boxes = (_box(case, rung) for rung in range(-_LAST_RUNG, _LAST_RUNG + 1) if rung != 0)
        boxes = [parts.outcome(box) for box in all_boxes if parts.begun_extensions(box)]
        free = parts.outcome(_free_gel(case))
        without_result = Outcome(case, reservoir=free.reservoir)
        if not free.is_ok:
            flaw = Equilibrium(free.equilibrium.status, f"in the free gel, {free.equilibrium.detail}")
            return joined(without_result, flaw, [free])
        row = _interpolated(case, free, _nearest_two(case.stretch, free, boxes))
        return row or joined(without_result, _why_no_result(case.stretch, free, boxes), [free, *boxes])

    def main_part(self, case: Case) -> Case:
        return self.first_parts(case)[-1]

    def parts_near(self, case: Case, point: Point) -> list[Case]:
        return [case.shaped(point.gel.shape)] if point.gel.shape.aspect != 1 else self.first_parts(case)


def _free_gel(case: Case) -> Case:
    return replace(case.shaped(CUBE), stretch=1.0, shear_error=None)


def _box(case: Case, rung: int) -> Case:
    return case.shaped(Shape(aspect=float(f"{math.exp(_SPACING * rung):.4g}")))


def _pair_around(log_aspect: float) -> tuple[int, int]:
    """Return the two rungs around this aspect. The cube is passed over, since it has no stress to tell a modulus by."""
    low = min(max(math.floor(log_aspect / _SPACING), -_LAST_RUNG), _LAST_RUNG - 1)
    return (-1, 1) if low in (-1, 0) else (low, low + 1)


def _first_pair(case: Case) -> tuple[int, int]:
    return _pair_around(_FIRST_GUESS * math.log(case.stretch))


def _aspect(box: Outcome) -> float:
    return box.case.gel.shape.aspect


def _anchor(part: Outcome) -> Anchor:
    assert part.fit
    result = part.equilibrium
    modulus = shear.at_crossing(part.fit)
    return Anchor(math.log(_aspect(part)), result.extension, result.r_eq, result.volume, modulus, shear.moves(part.fit))


def _rungs_outside(log_aspect: float, pair: Sequence[Outcome]) -> float:
    """Return how far this aspect lies outside the pair's, or 0 if it lies between them."""
    low, high = (math.log(_aspect(box)) for box in pair)
    return max(low - log_aspect, log_aspect - high, 0.0) / _SPACING


def _nearest_two(stretch: float, free: Outcome, boxes: Sequence[Outcome]) -> list[Outcome]:
    """Return the two boxes with a result whose stretches are nearest to this one, the smaller aspect first."""

    def distance(box: Outcome) -> float:
        swelling = box.equilibrium.volume.value / free.equilibrium.volume.value
        return abs(math.log(_aspect(box) ** 2 * swelling / stretch**3))

    nearest = sorted((box for box in boxes if box.is_ok), key=distance)[:2]
    return sorted(nearest, key=_aspect)


def _interpolated(case: Case, free: Outcome, pair: list[Outcome]) -> Outcome | None:
    """Return the row between this pair of boxes, or ``None`` if they are too far from the stretch or each other."""
    if len(pair) < 2:
        return None
    gel = stretching.interpolate(case.stretch, [_anchor(part) for part in (free, *pair)])
    low, high = (math.log(_aspect(box)) for box in pair)
    is_near = _rungs_outside(gel.log_aspect, pair) <= thresholds.STRETCH_MOST_BEYOND
    if not (is_near and high - low < thresholds.STRETCH_WIDEST_GAP * _SPACING):
        return None
    share = min(max((gel.log_aspect - low) / (high - low), 0.0), 1.0)
    nearer = pair[1] if share > 0.5 else pair[0]
    result = replace(nearer.equilibrium, extension=gel.extension, r_eq=gel.r_eq, volume=gel.volume, stress=gel.stress)
    row = joined(nearer, result, [free, *pair])
    row.blend = [(1 - share, pair[0]), (share, pair[1])]
    row.interpolated = None
    if row.has_target:
        row.target_met = all(part.target_met for part in row.parts)
    return row


def _why_no_result(stretch: float, free: Outcome, boxes: Sequence[Outcome]) -> Equilibrium:
    for box in boxes:
        if box.equilibrium.status not in ("ok", "no_crossing"):
            return box.equilibrium
    reached = [1.0, *(stretching.stretch_of(_anchor(box), _anchor(free)) for box in boxes if box.is_ok)]
    nearest = min(reached, key=lambda other: abs(math.log(other / stretch)))
    return Equilibrium("out_of_reach", f"no box came nearer than a stretch of {nearest:.3g}; use one nearer to 1")
