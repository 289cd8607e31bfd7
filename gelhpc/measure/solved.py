"""The flaws that leave a mean-field case without a result, and the changes that give it one.

A mean-field solve is cheap, so a remedy is tried before it is offered.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gelhpc import models, thresholds
from gelhpc.cases.case import Case
from gelhpc.errors import UNSOLVABLE
from gelhpc.meanfield import solver
from gelhpc.meanfield.solver import Solution
from gelhpc.phrasing import rounded
from gelhpc.physics.mixing import USUAL_CHI

#: An advised bath holds so many times the liquid that the gel would take from an unlimited one.
_SPARE_LIQUID = 1.2
#: A remedy joins at most so many changes.
_MOST_CHANGES = 3

#: A remedy in words, and the case that it makes.
Change = tuple[str, Case]


class Flaw(NamedTuple):
    """A reason why a solution is not its case's result."""

    status: str
    #: The row's detail, with ``{remedy}`` where that belongs.
    detail: str
    #: Gives the changes that may mend it, the smallest first.
    changes: Callable[[Case], Iterator[Change]]


_UNSOLVED = Flaw("failed", "", lambda case: iter(()))


def _free_swelling(case: Case) -> float | None:
    """Return Q_m in an unlimited reservoir, with nothing holding the gel."""
    try:
        volume = solver.free_volume(case.family.mean_field, case.gel.as_cube)
    except UNSOLVABLE:
        return None
    return case.mass_swelling(volume) if volume else None


def _larger_baths(case: Case) -> Iterator[Change]:
    assert case.bath
    bath = _SPARE_LIQUID * max(_free_swelling(case) or 0.0, case.bath)
    for _ in range(8):
        bath = math.ceil(rounded(bath, 2, math.ceil))
        yield f"try a `bath` over {bath:.0f} mL/g", replace(case, bath=float(bath))
        bath *= 2
    yield "delete `bath`", replace(case, bath=None)


def _looser_holds(case: Case) -> Iterator[Change]:
    """Give the changes that press, hold or pull the gel less, and then those that change its model."""
    load = case.load
    while load > 1:
        load = rounded(load / 4, 2)
        yield f"use a smaller `load`, such as {load:g} kPa", replace(case, load=load)
    if case.bonded_at and (free := _free_swelling(case)):
        for nearness in (0.5, 1.0):
            bonded = max(rounded(case.bonded_at * (free / case.bonded_at) ** nearness, 2), 0.1)
            direction = "smaller" if bonded < case.bonded_at else "larger"
            yield f"use a {direction} `bonded_at`, such as {bonded:g}", case.as_film(bonded)
    stretch = case.stretch
    while abs(math.log(stretch)) > 0.05:
        stretch = round(math.sqrt(stretch), 2)
        yield f"use a `stretch` nearer to 1, such as {stretch:g}", replace(case, stretch=stretch)
    if case.load:
        yield "delete `load`", replace(case, load=0.0)
    yield from _fallback_model(case)
    # A heavy monomer on a small bead can fill even the cell of a straight chain.
    if case.gel.chi is not None:
        unmixed = replace(case.gel, chi=None, chi_bound=None, dry_volume=0.0)
        yield "delete `chi`", replace(case, family=replace(case.family, gel=unmixed))


def _room_for_the_polymer(case: Case) -> Iterator[Change]:
    """Give the change that lets the polymer keep its volume, and then those that press the gel less."""
    if case.gel.chi is None:
        dry_volume = 1 / (case.polymer_density * case.mass_swelling(case.beads_per_chain))
        mixed = replace(case.gel, chi=USUAL_CHI, dry_volume=dry_volume)
        yield f"add `chi: {USUAL_CHI}`", replace(case, family=replace(case.family, gel=mixed))
    yield from _looser_holds(case)
    yield f"use `model: {models.DEFAULT.name}`", replace(case, family=replace(case.family, model=models.DEFAULT))


def _fallback_model(case: Case) -> Iterator[Change]:
    if name := case.family.mean_field.fallback:
        yield f"use `model: {name}`", replace(case, family=replace(case.family, model=models.named(name)))


def _free_extensions(case: Case) -> Iterator[Change]:
    yield "set `extension: auto`", replace(case, extensions=None)


def flaw(case: Case, solution: Solution) -> Flaw | None:
    """Return what keeps this solution from being the case's result, if anything does."""
    roots, volumes = solution["crossing_extension"], solution["crossing_volume"]
    if len(roots) > 1:
        listed = ", ".join(f"{root * case.gel.contour_length:.5g}" for root in roots)
        detail = f"the model fails here, so {{remedy}}; its roots lie at R_e = {listed}"
        if case.model.fitted_to:
            detail += f", and only `{case.model.fitted_to}` can tell whether the gel collapses"
        return Flaw("multiple_crossings", detail, _fallback_model)
    if not len(roots):
        return Flaw("no_crossing", "the curve never meets the reservoir's pressure; {remedy}", _looser_holds)
    if case.bath and volumes[0] >= case.bath_volume * (1 - thresholds.LEAST_LIQUID):
        return Flaw("bath_too_small", "the gel takes up all the liquid; {remedy}", _larger_baths)
    if case.extensions and not case.extensions[0] <= roots[0] <= case.extensions[-1]:
        detail = f"the crossing lies outside the listed extensions, at {roots[0]:.3g}; {{remedy}}"
        return Flaw("no_crossing", detail, _free_extensions)
    if (case.load or case.is_deformed) and case.gel.chain_length > thresholds.MOST_BEADS * volumes[0]:
        return Flaw("no_crossing", "the beads would more than fill the gel; {remedy}", _looser_holds)
    if case.model.has_solid_beads and case.uptake(case.mass_swelling(volumes[0])) <= 0:
        return Flaw("no_crossing", "the gel would be denser than its dry polymer; {remedy}", _room_for_the_polymer)
    if case.bath and case.gel.chi is not None and solution["crossing_modulus"][0] <= 0:
        detail = "in this bath the gel splits into a collapsed and a swollen part; {remedy}"
        return Flaw("multiple_crossings", detail, _larger_baths)
    return None


@lru_cache(maxsize=1024)
def _flaw_when_solved(case: Case) -> Flaw | None:
    try:
        solution = solver.at_crossings(case.curve)
    except UNSOLVABLE:
        return _UNSOLVED
    return flaw(case, solution) if np.isfinite(solution["overpressure"]).all() else _UNSOLVED


def _mended(case: Case, present: Flaw, changes_left: int) -> str | None:
    """Try each change for this flaw. If one leaves a flaw of another kind, try to mend that too."""
    is_free = not (case.bath or case.load or case.is_deformed or case.extensions)
    for words, changed in present.changes(case):
        # A free gel that has several roots has one in the fallback model. A grid may have thousands, so none is solved.
        if is_free and present.changes is _fallback_model:
            return words
        remaining = _flaw_when_solved(changed)
        if remaining is None:
            return words
        is_of_another_kind = remaining.changes is not present.changes
        if is_of_another_kind and changes_left > 1 and (more := _mended(changed, remaining, changes_left - 1)):
            return f"{words}, and {more}"
    return None


def remedy(case: Case, present: Flaw) -> str | None:
    """Return the changes after which the case has a result, in words; or ``None`` if none that is tried will do."""
    return _mended(case, present, _MOST_CHANGES)
