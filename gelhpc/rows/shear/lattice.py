"""A periodic gel with its moduli C′ and C₄₄, and their average G."""

import math
import statistics
from dataclasses import replace
from functools import partial

from gelhpc import thresholds
from gelhpc.analysis.curve import Equilibrium
from gelhpc.analysis.shear import yardstick
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.measure.outcome import Outcome, joined
from gelhpc.models.point import Point
from gelhpc.planning import forecast
from gelhpc.rows.kind import Parts, Planning, Rounds, RowKind
from gelhpc.rows.shear import lattice_moduli
from gelhpc.rows.shear.boxes import NO_RESULT, extension_for, flaw_of, sets_near, sheared, status_of
from gelhpc.rows.shear.lattice_moduli import Moduli, Modulus
from gelhpc.storage import legacy

#: A sheared curve's target for R_eq. It must only find its crossing well enough for G, which has a target of its own.
_CURVE_TARGET = 0.05
#: One curve's target for G over the row's. Two boxes are averaged, so this leaves room for the strain's bias.
_CURVE_SHEAR_TARGET = 1.3
#: One box's noise over the row's target, by which its time is forecast. Four are averaged.
_BOX_SHEAR_TARGET = 1.7
#: Boxes start afresh nearer to their crossing if their distance alone takes this share of G's allowed error. They do so
#: at most so many times, and twice as often if more time no longer helps.
_MOST_DISTANCE = 0.55
_MOST_MOVES = 2
#: More time aims at this share of the allowed error, but never at a noise under the second share, which would not help.
_MARGIN = 0.95
_LEAST_NOISE = 0.4
#: The boxes run until C′ and C₄₄ lie so many errors from zero, which is clearly more than the results ask.
_CLEAR_ERRORS = thresholds.MODULUS_CLEAR_ERRORS + 1
#: Boxes within so many errors of the gel's volume may be the row's own, and count in its CPU time.
_OWN_ERRORS = 4
#: A round that lengthens the boxes does so by at least this factor.
_LEAST_LONGER = 1.15


class LatticeShear(RowKind):
    """The gel finds its crossing, and four boxes are sheared at that volume.

    Each box has a whole curve instead if the gel may collapse, since nothing then bounds how G changes with the volume.
    """

    def applies_to(self, case: Case) -> bool:
        return case.needs_sheared_boxes and case.model.sheared_curves is not None

    def first_parts(self, case: Case) -> list[Case]:
        if not _has_room(case):
            return [case]
        if case.gel.may_collapse:
            return [case, *lattice_curves(case)]
        return [case, *_boxes_at(case, ladder.middle_extension(case), _expected_production(case))]

    def rounds(self, case: Case, parts: Planning) -> Rounds:
        if not _has_room(case):
            yield from parts.run([case])
            return
        if _takes_curves(case, parts):
            yield from parts.run([case, *lattice_curves(case)])
            return
        later_cost = sum(forecast.case_seconds(box) for box in self.first_parts(case)[1:])
        for step in parts.run([case]):
            yield replace(step, later_cost=step.later_cost + later_cost)
        if (gel := parts.outcome(case)).is_ok:
            yield from _shear_at_one_volume(case, gel.equilibrium, parts)

    def assemble(self, case: Case, parts: Parts) -> Outcome:
        gel = parts.outcome(case)
        result = gel.equilibrium
        boxes: list[Outcome] = []
        if gel.is_ok and not _has_room(case):
            detail = "a sheared box of these chains has no room; use a longer chain"
            result = replace(result, shear_status="no_room", shear_detail=detail)
        elif gel.is_ok and _takes_curves(case, parts):
            result, boxes = _with_moduli_of_curves(case, result, parts)
        elif gel.is_ok:
            result, boxes = _with_moduli(case, result, parts)
        row = joined(gel, result, [gel, *boxes])
        row.target_met = row.meets_targets(case.shear_error)
        return row

    def parts_near(self, case: Case, point: Point) -> list[Case]:
        return [case, *lattice_curves(case)]


def lattice_curves(case: Case) -> list[Case]:
    """Return two boxes for C′, and then two for C₄₄, each with a whole curve."""
    assert case.shear_error
    box = replace(
        case,
        extensions=None,
        estimator="fit",
        scan_from=None,
        target_error=_CURVE_TARGET,
        modulus_error=None,
        shear_error=_CURVE_SHEAR_TARGET * case.shear_error,
    )
    return sheared(box, case)


def _boxes_at(case: Case, extension: float, production: int | None = None) -> list[Case]:
    """Return the same four boxes at one volume, with so many intervals of production unless the case fixes its time."""
    first_production = None if case.sampling_time else production
    return [
        replace(curve, extensions=(extension,), first_production=first_production) for curve in lattice_curves(case)
    ]


def _has_room(case: Case) -> bool:
    return all(ladder.has_room(curve) for curve in lattice_curves(case))


def _takes_curves(case: Case, parts: Parts) -> bool:
    return case.gel.may_collapse or legacy.scanned_every_box(parts.releases_that_began(lattice_curves(case)[0]))


def _expected_production(case: Case) -> int:
    assert case.shear_error
    box = replace(lattice_curves(case)[0], shear_error=_BOX_SHEAR_TARGET * case.shear_error)
    return max(math.ceil(forecast.production_intervals(box)), case.shortest_run())


def _shear_at_one_volume(case: Case, gel: Equilibrium, parts: Planning) -> Rounds:
    """Run the boxes at the gel's crossing, and lengthen them until G meets its target."""
    assert case.shear_error
    bulk_modulus = gel.bulk_modulus.value
    # A forecast is rough, so only a wide schedule spends more than a pilot on it.
    first = _expected_production(case) if case.is_wide else min(_expected_production(case), case.pilot_intervals())
    production = first
    extension = extension_for(gel.extension * math.exp(_shrinking(case) / 3))
    moves = 0
    while True:
        asked = _boxes_at(case, extension, production)
        yield from parts.run(asked)
        boxes = [parts.outcome(box) for box in asked]
        if case.sampling_time or any(flaw_of(box) for box in boxes):
            return
        modulus, allowed = _worst(lattice_moduli.at_one_volume(boxes, bulk_modulus), case.shear_error, bulk_modulus)
        if modulus.estimate().error <= allowed:
            return
        factor = _time_factor(modulus, allowed)
        most_moves = _MOST_MOVES if factor > 1 else 2 * _MOST_MOVES
        if modulus.distance > _MOST_DISTANCE * allowed and moves < most_moves:
            overpressure = statistics.fmean(box.curve.overpressure[0] for box in boxes if box.curve)
            extension = extension_for(extension * math.exp(overpressure / bulk_modulus / 3))
            moves += 1
            continue
        if factor <= 1:
            return
        production = math.ceil(production * min(max(factor, _LEAST_LONGER), forecast.MOST_GROWTH[case.schedule]))


def _worst(moduli: Moduli, target: float, bulk_modulus: float) -> tuple[Modulus, float]:
    """Return the modulus that is furthest from its allowed error, and that error.

    G has the target. C′ and C₄₄ must only be told from zero, or else be known to be a negligible part of K.
    """
    allowed = [(moduli.average, target * yardstick(moduli.average.value, bulk_modulus))]
    for modulus in (moduli.c_prime, moduli.c44):
        allowed.append((modulus, max(abs(modulus.value) / _CLEAR_ERRORS, target * yardstick(0.0, bulk_modulus))))
    return max(allowed, key=lambda pair: pair[0].estimate().error / pair[1])


def _shrinking(case: Case) -> float:
    """Return about how much a strain ε changes ln V at equilibrium.

    The strain's energy 2ε²·G·V lowers the pressure by 2ε²·∂(G·V)/∂V, and that derivative is near K.
    """
    return -2 * lattice_curves(case)[0].gel.shape.strain ** 2


def _time_factor(modulus: Modulus, allowed: float) -> float:
    """Return the factor on the boxes' time that brings G to its target. Their reservoir is lengthened with them."""
    room = (_MARGIN * allowed) ** 2 - modulus.strain**2 - modulus.distance**2 - modulus.reservoir**2
    return modulus.noise**2 / max(room, (_LEAST_NOISE * allowed) ** 2)


def _with_moduli(case: Case, gel: Equilibrium, parts: Parts) -> tuple[Equilibrium, list[Outcome]]:
    """Return the gel's equilibrium with the best moduli that its boxes give, or with their flaw; and the boxes."""
    sets = sets_near(gel.extension, partial(_boxes_at, case), parts)
    if flaws := [flaw for box in sets[0] if (flaw := flaw_of(box))]:
        return replace(gel, shear_status=flaws[0], shear_detail=NO_RESULT), sets[0]
    candidates = [(lattice_moduli.at_one_volume(boxes, gel.bulk_modulus.value), boxes) for boxes in sets]
    moduli, boxes = min(candidates, key=lambda candidate: _rank(case, gel, candidate[0]))
    passed_over = [box for others in sets if others is not boxes for box in others if _may_be_own(case, gel, box)]
    return _judged(gel, moduli), boxes + passed_over


def _rank(case: Case, gel: Equilibrium, moduli: Moduli) -> tuple[float, float]:
    """Rank the boxes that meet the targets by their distance, and after them the others by how far they miss."""
    assert case.shear_error
    modulus, allowed = _worst(moduli, case.shear_error, gel.bulk_modulus.value)
    return max(modulus.estimate().error / allowed, 1.0), moduli.average.distance


def _may_be_own(case: Case, gel: Equilibrium, box: Outcome) -> bool:
    (extension,) = box.points
    distance = abs(3 * math.log(extension / gel.extension) - _shrinking(case))
    return distance < _OWN_ERRORS * gel.volume.error / gel.volume.value


def _with_moduli_of_curves(case: Case, gel: Equilibrium, parts: Parts) -> tuple[Equilibrium, list[Outcome]]:
    curves = [parts.outcome(curve) for curve in lattice_curves(case)]
    if flaws := [curve.equilibrium for curve in curves if not curve.is_ok]:
        return replace(gel, shear_status=flaws[0].status, shear_detail=f"in a sheared box, {flaws[0].detail}"), curves
    return _judged(gel, lattice_moduli.of_curves(curves)), curves


def _judged(gel: Equilibrium, moduli: Moduli) -> Equilibrium:
    c_prime, c44, average = (modulus.estimate() for modulus in moduli)
    status, detail = status_of({"C′": c_prime, "C₄₄": c44})
    result = replace(gel, shear_status=status, shear_detail=detail)
    return replace(result, c_prime=c_prime, c44=c44, shear_modulus=average) if status == "ok" else result
