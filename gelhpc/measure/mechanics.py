"""What a simulated row says of shear and stress, from its own curve or from those of its parts."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gelhpc.analysis import shear, stretching
from gelhpc.analysis.curve import Equilibrium
from gelhpc.analysis.series import Estimate
from gelhpc.analysis.stretching import Anchor
from gelhpc.cases import parts
from gelhpc.cases.case import Case
from gelhpc.measure import verdict
from gelhpc.measure.outcome import Outcome

#: How far beyond its two boxes a stretch may lie, in their spacing. The planner keeps nearer, on fewer samples.
MOST_BEYOND = 0.8


def with_shear(outcome: Outcome) -> Outcome:
    """G of a cell or of a sheared box, or the stress in a film."""
    if outcome.fit and outcome.equilibrium.status == "ok":
        found, case = shear.at_crossing(outcome.fit), outcome.case
        film = {"stress": Estimate(-found.value - case.reduced_load, found.error)} if case.bonded_at else {}
        outcome.equilibrium = replace(outcome.equilibrium, shear_modulus=found, **film)  # type: ignore[arg-type]
    return outcome


def anchor(outcome: Outcome) -> Anchor:
    assert outcome.fit
    result, log_aspect = outcome.equilibrium, math.log(outcome.case.gel.shape.aspect)
    moves = shear.moves(outcome.fit)
    return Anchor(log_aspect, result.extension, result.r_eq, result.volume, shear.at_crossing(outcome.fit), moves)


def beyond(log_aspect: float, nodes: Sequence[Outcome]) -> float:
    """How far outside these two boxes, in their usual spacing."""
    low, high = (math.log(one.case.gel.shape.aspect) for one in nodes)
    return max(low - log_aspect, log_aspect - high, 0.0) / parts.SPACING


def joined(shown: Outcome, result: Equilibrium, pieces: Sequence[Outcome]) -> Outcome:
    return replace(
        shown,
        equilibrium=result,
        parts=list(pieces),
        cpu_seconds=sum(one.cpu_seconds for one in pieces),
        problems=list(dict.fromkeys(problem for one in pieces for problem in one.problems)),
    )


def _out_of_reach(stretch: float, free: Outcome, good: Sequence[Outcome]) -> Equilibrium:
    reached = [1.0, *(stretching.stretch_of(anchor(one), anchor(free)) for one in good)]
    nearest = min(reached, key=lambda one: abs(math.log(one / stretch)))
    return Equilibrium("out_of_reach", f"no box came nearer than a stretch of {nearest:.3g}; use one nearer to 1")


def stretched(case: Case, free: Outcome, boxes: Sequence[Outcome]) -> Outcome:
    """From the free gel and those boxes of fixed aspect that have begun, in their order."""
    if (result := free.equilibrium).status != "ok":
        unknown = Equilibrium(result.status, f"in the free gel, {result.detail}")
        return joined(Outcome(case, reservoir=free.reservoir), unknown, [free])
    good = [one for one in boxes if one.equilibrium.status == "ok"]

    def distance(one: Outcome) -> float:
        assert one.fit and free.fit
        volumes = one.equilibrium.volume.value / free.equilibrium.volume.value
        return abs(math.log(one.case.gel.shape.aspect**2 * volumes / case.stretch**3))

    nodes = sorted(sorted(good, key=distance)[:2], key=lambda one: one.case.gel.shape.aspect)
    if len(nodes) == 2:
        found = stretching.interpolate(case.stretch, [anchor(one) for one in (free, *nodes)])
        low, high = (math.log(one.case.gel.shape.aspect) for one in nodes)
        if beyond(found.log_aspect, nodes) <= MOST_BEYOND and high - low < 2.5 * parts.SPACING:
            share = min(max((found.log_aspect - low) / (high - low), 0.0), 1.0)
            shown, own = nodes[round(share)], {name: getattr(found, name) for name in found._fields[1:]}
            whole = joined(shown, replace(shown.equilibrium, **own), [free, *nodes])
            return replace(whole, blend=[(1 - share, nodes[0]), (share, nodes[1])], interpolated=None)
    flawed = [one.equilibrium for one in boxes if one.equilibrium.status not in ("ok", "no_crossing")]
    result = flawed[0] if flawed else _out_of_reach(case.stretch, free, good)
    return joined(Outcome(case, reservoir=free.reservoir), result, [free, *boxes])


def _mean(boxes: Sequence[Outcome], weights: Sequence[float]) -> Estimate:
    """The reservoir's errors move all boxes together, and so does the finite strain."""
    values, errors = np.array([one.equilibrium.shear_modulus for one in boxes]).T
    shared = np.array([shear.moves(one.fit)[1, 1:] for one in boxes if one.fit])
    own = np.maximum(errors**2 - np.sum(shared**2, axis=1), 0.0)
    value, case = float(weights @ values), boxes[0].case
    taut = boxes[0].equilibrium.extension / case.geometry.straight_extension(case.gel)
    common = np.append(weights @ shared, value * parts.nonlinearity(case.gel.shape.strain, taut))
    return Estimate(value, math.sqrt(np.square(weights) @ own + common @ common))


def unclear(moduli: dict[str, Estimate], remedy: str = "sample longer") -> tuple[str, str]:
    for name, (value, error) in moduli.items():
        if value < -2 * error:
            return "unstable", f"{name} is negative, so the network buckles; use more charge, less salt or less load"
        if value < 2 * error:
            return "too_noisy", f"{name} cannot be told from zero; {remedy}, or use more charge or less salt"
    return "ok", ""


def _shear_flaw(boxes: Sequence[Outcome], moduli: dict[str, Estimate]) -> tuple[str, str]:
    if len(boxes) < 4:
        return "no_room", "a sheared box of these chains has no room; use a longer chain"
    for result in (one.equilibrium for one in boxes if one.equilibrium.status != "ok"):
        return result.status, f"in a sheared box, {result.detail}"
    return unclear(moduli)


def sheared(outcome: Outcome, boxes: Sequence[Outcome]) -> Outcome:
    """A network with C′, C₄₄ and their average G, from `parts.sheared`. Their flaws leave its swelling as it is."""
    result, moduli = outcome.equilibrium, {}
    if len(boxes) == 4 and all(one.equilibrium.status == "ok" for one in boxes):
        moduli = {"C′": _mean(boxes[:2], [0.5, 0.5]), "C₄₄": _mean(boxes[2:], [0.5, 0.5])}
    status, detail = _shear_flaw(boxes, moduli)
    if result.status == "ok":
        result = replace(result, shear_status=status, shear_detail=detail)
    if result.status == status == "ok":
        average = _mean(boxes, [0.2, 0.2, 0.3, 0.3])
        result = replace(result, c_prime=moduli["C′"], c44=moduli["C₄₄"], shear_modulus=average)
    return joined(outcome, result, [outcome, *boxes])


def box_flaw(box: Outcome) -> str | None:
    """Of a sheared box at one volume."""
    if not box.points:
        return "failed" if box.problems else "incomplete"
    (point,) = box.points.values()
    status = verdict.volume_status(point, box.reservoir)
    return None if status == "ok" else status


def sheared_at(outcome: Outcome, boxes: Sequence[Outcome]) -> Outcome:
    """One random network with its G, from `parts.sheared_at`.

    G changes about as much as the volume, so the distance of the boxes from the true crossing is an error too.
    """
    result = outcome.equilibrium
    if result.status != "ok":
        return outcome
    if flaw := next(filter(None, map(box_flaw, boxes)), None):
        detail = "a sheared box has no result; set a longer `sampling_time`, or a smaller `shear_error`"
        return joined(outcome, replace(result, shear_status=flaw, shear_detail=detail), [outcome, *boxes])
    (extension,) = boxes[0].points
    values, errors = np.array([box.points[extension].values["shear"] for box in boxes]).T
    away = math.hypot(3 * math.log(extension / result.extension), result.volume.error / result.volume.value)
    modulus = Estimate(float(values.mean()), math.hypot(*errors / len(boxes), away * values.mean()))
    return joined(outcome, replace(result, shear_modulus=modulus, shear_status="ok"), [outcome, *boxes])
