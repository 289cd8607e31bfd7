"""The rounds of a row that has parts. Each part has an ordinary planner, and they run side by side."""

from collections.abc import Callable, Generator, Sequence

from gelhpc.analysis import stretching
from gelhpc.cases import ladder, parts
from gelhpc.cases.case import Case
from gelhpc.measure import mechanics
from gelhpc.measure.outcome import Outcome
from gelhpc.planning.planner import Round, Rounds

#: In nodes: how far beyond its two boxes a stretch may lie, and how far the next two may be from them.
_MOST_BEYOND, _LONGEST_STEP = 0.3, 3
#: It gives the rounds of one curve.
Planned = Callable[[Case], Rounds]


def together(planners: Sequence[Rounds]) -> Generator[Round, None, list[Outcome | None]]:
    """Returns each one's outcome by its own samples."""
    going, outcomes = dict(enumerate(planners)), list[Outcome | None]([None] * len(planners))
    while going:
        by_potential: dict[tuple[float, ...], list[Round]] = {}
        for k, planner in list(going.items()):
            try:
                step = next(planner)
                by_potential.setdefault(tuple(step.mu_excess), []).append(step)
            except StopIteration as end:
                outcomes[k] = end.value
                del going[k]
        for steps in by_potential.values():
            asked = sorted((pair for step in steps for pair in step.demands.items()), key=lambda pair: pair[1])
            yield Round(dict(asked), steps[0].mu_excess, sum(step.later_cost for step in steps))
    return outcomes


def stretched(case: Case, planned: Planned) -> Generator[Round, None, dict[int, Outcome | None]]:
    """Pairs of boxes, until one pair lies around the stretch. Returns all by their nodes."""
    known: dict[int, Outcome | None] = {}
    pair = parts.first_nodes(case)
    while True:
        new = {
            node: parts.at_node(case, node) if node else parts.free(case) for node in (0, *pair) if node not in known
        }
        if not (new := {node: one for node, one in new.items() if ladder.has_room(one)}):
            return known
        known |= zip(new, (yield from together([planned(one) for one in new.values()])), strict=True)
        found = [one for node in (0, *pair) if (one := known.get(node)) and one.equilibrium.status == "ok"]
        if len(found) < 3:
            return known
        aspect = stretching.interpolate(case.stretch, [mechanics.anchor(one) for one in found]).log_aspect
        if mechanics.beyond(aspect, found[1:]) <= _MOST_BEYOND:
            return known
        low, high = (
            parts.SPACING * (node + step) for node, step in zip(pair, (-_LONGEST_STEP, _LONGEST_STEP), strict=True)
        )
        pair = parts.nodes_around(min(max(aspect, low), high))


def rounds(case: Case, planned: Planned) -> Generator[Round, None, object]:
    if parts.is_stretched(case):
        return stretched(case, planned)
    return together([planned(one) for one in parts.first(case)]) if parts.is_sheared(case) else planned(case)
