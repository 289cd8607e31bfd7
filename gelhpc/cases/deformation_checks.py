"""What `load`, `stretch` and `bonded_at` can stand with, and what the chains can reach."""

import math
from typing import Any

import numpy as np

from gelhpc import models
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.cases.grid import Grid
from gelhpc.errors import UNSOLVABLE
from gelhpc.keys.key import refusal_of
from gelhpc.meanfield import solver
from gelhpc.models.base import MeanField
from gelhpc.phrasing import rounded
from gelhpc.physics.shape import CUBE

#: The least value that `bonded_at` takes.
_LEAST_BONDED = 0.1


def check_keys(grid: Grid, keys: dict[Any, Any], source: str) -> None:
    if grid["stretch"] == (1.0,):
        return
    for name, is_set, why in (
        ("load", any(grid["load"]), "leaves the sides free"),
        ("bonded_at", any(grid["bonded_at"]), "leaves the sides free"),
        ("extension", grid["extension"], "finds its own volumes"),
    ):
        if is_set:
            problem = f"{why}, so it cannot stand with `{name}`"
            raise refusal_of(source, keys, "stretch", f"{problem}; give each its own line in `sweeps`")


def largest_stretch(case: Case) -> float:
    """Where the chains lie straight along z. A simulation's is the PB model's, or in a poor solvent a melt's."""
    model, gel = case.model if isinstance(case.model, MeanField) else models.DEFAULT, case.gel
    try:
        free = float(gel.chain_length) if gel.attraction else solver.free_volume(model, gel, case.bath_volume)
    except UNSOLVABLE:
        free = None  # its row will say why
    return rounded(0.998 * math.sqrt(3) * (model.volume_per_chain(gel, 1.0) / free) ** (1 / 3), 3) if free else math.inf


def _film_remedy(case: Case, most: float) -> str:
    """Try values of `bonded_at` up to `most`, and name one near the case's at which a box of particles has room."""
    given = case.bonded_at or 0.0
    tried = [rounded(value, 3) for value in np.geomspace(1.001 * _LEAST_BONDED, 1.001 * most, 24)]
    roomy = [value for value in tried if ladder.has_room(case.as_film(value))]
    if not roomy:
        return "delete it, or use a mean-field model"
    # At either end of the range a film has hardly any room to find its volume in.
    inner = roomy[len(roomy) // 4 : len(roomy) - len(roomy) // 4]
    value = min(inner, key=lambda value: abs(value - given))
    return f"use a {'larger' if value > given else 'smaller'} value, such as {value:g}"


def _check_film(case: Case, keys: dict[Any, Any], source: str) -> None:
    gel, which = case.gel, f"{case.model.name} with N = {case.gel.chain_length:g}"
    if gel.network_file and gel.network_file.network.dimensions < 3:
        return  # its row says so
    taut = case.geometry.straight_extension(gel.as_cube) if case.model.is_random else 1.0
    straight = case.model.volume_per_chain(gel.as_cube, taut)
    most = rounded(case.mass_swelling(straight), 3)
    if most < _LEAST_BONDED:
        problem = f"cannot be met by the chains of {which}, which are straight at {most:g}"
        # Such chains cannot hold their own dry polymer, which `chi` would ask of them.
        remedy = "delete `bonded_at` and `chi`" if "chi" in keys else "delete it"
        raise refusal_of(source, keys, "bonded_at", f"{problem}; {remedy}")
    needs_room = not case.is_mean_field and ladder.has_room(case.shaped(CUBE))
    if gel.shape.bonded_volume > straight:
        problem = f"{case.bonded_at:g} is beyond the chains of {which}, which are straight by then"
        if needs_room:
            raise refusal_of(source, keys, "bonded_at", f"{problem}, at {most:g}; {_film_remedy(case, most)}")
        raise refusal_of(source, keys, "bonded_at", f"{problem}; use {most:g} at most")
    if needs_room and not ladder.has_room(case):
        problem = f"at {case.bonded_at:g} no box of {which} has room"
        raise refusal_of(source, keys, "bonded_at", f"{problem}; {_film_remedy(case, most)}")
    # A box of particles is full before it is flat, and is refused for that.
    if case.is_mean_field and case.extensions and case.extensions[0] <= (flat := case.model.flat_extension(gel)):
        problem = f"at {case.extensions[0]:g} the film of {which} has no thickness left"
        least = math.ceil(1000 * flat + 0.5) / 1000
        raise refusal_of(source, keys, "extension", f"{problem}; use {least:g} to 0.999, or auto")


def check_case(case: Case, keys: dict[Any, Any], source: str) -> None:
    # Turning along z alone lengthens the gel by √3, so no gel need be solved for less.
    if case.stretch > 1.72 and case.stretch > (most := largest_stretch(case)):
        which = case.title.replace(f" stretch={case.stretch:g}", "")
        where = f"{'at' if case.is_mean_field else 'near'} {most:g}"
        problem = f"{case.stretch:g} is beyond the chains of {which}, which are straight {where}"
        raise refusal_of(source, keys, "stretch", f"{problem}; use {most:g} at most")
    if case.bonded_at:
        _check_film(case, keys, source)
