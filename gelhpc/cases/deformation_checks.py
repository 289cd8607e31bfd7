"""Refuse deformations that exclude each other, and a stretch or a film that the chains cannot reach."""

import math
from typing import Any

import numpy as np

from gelhpc import models
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.cases.grid import Grid, is_in_use
from gelhpc.errors import UNSOLVABLE
from gelhpc.keys.declarations import AXES, BY_NAME
from gelhpc.keys.declarations.mechanics import LEAST_BONDED
from gelhpc.keys.key import refusal_of
from gelhpc.meanfield import solver
from gelhpc.models.base import MeanField, Particles
from gelhpc.phrasing import rounded
from gelhpc.physics.shape import CUBE

#: The chains lengthen the gel by √3 merely by turning along z, so no gel need be solved to allow this stretch.
_SAFE_STRETCH = 1.72


def check_keys(grid: Grid, keys: dict[Any, Any], source: str) -> None:
    """Refuse a key that is in use beside one that it excludes."""
    for key in AXES:
        for name, reason in key.excludes.items():
            if is_in_use(key, grid) and is_in_use(BY_NAME[name], grid):
                problem = f"{reason}, so it cannot stand with `{name}`"
                raise refusal_of(source, keys, key.name, f"{problem}; give each its own line in `sweeps`")


def _largest_stretch(case: Case, model: MeanField) -> float:
    """Return the stretch at which this model's chains lie straight along z.

    In a poor solvent the free gel is taken to be a melt.
    """
    gel = case.gel
    try:
        free_volume = float(gel.chain_length) if gel.well_depth else solver.free_volume(model, gel, case.bath_volume)
    except UNSOLVABLE:
        return math.inf  # the row will say why
    if not free_volume:
        return math.inf
    straight_volume = model.volume_per_chain(gel, model.straight_extension(gel))
    return rounded(0.998 * math.sqrt(3) * (straight_volume / free_volume) ** (1 / 3), 3)


def _check_stretch(case: Case, keys: dict[Any, Any], source: str) -> None:
    # The default model stands in for a simulation, whose free volume is not known before it has run.
    model = case.model if isinstance(case.model, MeanField) else models.DEFAULT
    most = _largest_stretch(case, model)
    if case.stretch > most:
        which = case.title.replace(f" stretch={case.stretch:g}", "")
        where = f"at {most:g}" if model is case.model else f"near {most:g}"
        problem = f"{case.stretch:g} is beyond the chains of {which}, which are straight {where}"
        raise refusal_of(source, keys, "stretch", f"{problem}; use {most:g} at most")


def _named(case: Case) -> str:
    return f"{case.model.name} with N = {case.gel.chain_length:g}"


def _film_remedy(case: Case, most: float) -> str:
    """Try values of `bonded_at` up to `most`, and name one near the case's at which a box of particles has room."""
    given = case.bonded_at or 0.0
    tried = [rounded(value, 3) for value in np.geomspace(1.001 * LEAST_BONDED, 1.001 * most, 24)]
    roomy = [value for value in tried if ladder.has_room(case.as_film(value))]
    if not roomy:
        return "delete it, or use a mean-field model"
    # At either end of the range a film has hardly any room to find its volume in.
    quarter = len(roomy) // 4
    nearest = min(roomy[quarter : len(roomy) - quarter], key=lambda value: abs(value - given))
    return f"use a {'larger' if nearest > given else 'smaller'} value, such as {nearest:g}"


def _check_thickness(case: Case, keys: dict[Any, Any], source: str) -> None:
    if not case.extensions:
        return
    flat = case.model.flat_extension(case.gel)
    if case.extensions[0] <= flat:
        problem = f"at {case.extensions[0]:g} the film of {_named(case)} has no thickness left"
        least = math.ceil(1000 * flat + 0.5) / 1000
        raise refusal_of(source, keys, "extension", f"{problem}; use {least:g} to 0.999, or auto")


def _check_film(case: Case, keys: dict[Any, Any], source: str) -> None:
    gel = case.gel
    if gel.network_file and gel.network_file.network.dimensions < 3:
        return  # nothing is simulated, and the row says why
    largest_volume = case.model.largest_bonded_volume(gel)
    most = rounded(case.mass_swelling(largest_volume), 3)
    if most < LEAST_BONDED:
        problem = f"cannot be met by the chains of {_named(case)}, which are straight at {most:g}"
        # Such chains cannot hold their own dry polymer, which `chi` would ask of them.
        remedy = "delete `bonded_at` and `chi`" if "chi" in keys else "delete it"
        raise refusal_of(source, keys, "bonded_at", f"{problem}; {remedy}")
    is_simulated = isinstance(case.model, Particles)
    # If even the free gel's box has no room, `bonded_at` is not to blame, and another check refuses the case.
    needs_room = is_simulated and ladder.has_room(case.shaped(CUBE))
    if gel.shape.bonded_volume > largest_volume:
        problem = f"{case.bonded_at:g} is beyond the chains of {_named(case)}, which are straight by then"
        if needs_room:
            raise refusal_of(source, keys, "bonded_at", f"{problem}, at {most:g}; {_film_remedy(case, most)}")
        raise refusal_of(source, keys, "bonded_at", f"{problem}; use {most:g} at most")
    if needs_room and not ladder.has_room(case):
        problem = f"at {case.bonded_at:g} no box of {_named(case)} has room"
        raise refusal_of(source, keys, "bonded_at", f"{problem}; {_film_remedy(case, most)}")
    # A box of particles is full before it is flat, and is refused for that.
    if not is_simulated:
        _check_thickness(case, keys, source)


def check_case(case: Case, keys: dict[Any, Any], source: str) -> None:
    """Refuse a stretch or a film that the chains of this case cannot reach."""
    if case.stretch > _SAFE_STRETCH:
        _check_stretch(case, keys, source)
    if case.bonded_at:
        _check_film(case, keys, source)
