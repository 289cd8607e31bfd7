"""What `load`, `stretch` and `bonded_at` can stand with, and what the chains can reach."""

import math
from typing import Any

from gelhpc import models
from gelhpc.config import lattice
from gelhpc.config.case import Case
from gelhpc.config.grid import Grid
from gelhpc.config.reading import refusal_of
from gelhpc.errors import UNSOLVABLE
from gelhpc.models import meanfield
from gelhpc.models.base import MeanField
from gelhpc.physics.shape import CUBE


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


def _rounded_down(number: float) -> float:
    step = 10.0 ** (math.floor(math.log10(number)) - 2)
    return float(f"{step * math.floor(number / step):.3g}")


def largest_stretch(case: Case) -> float:
    """Where the chains lie straight along z. A simulation's is the PB model's, or in a poor solvent a melt's."""
    model, gel = case.model if isinstance(case.model, MeanField) else models.DEFAULT, case.gel
    try:
        free = float(gel.chain_length) if gel.attraction else meanfield.free_volume(model, gel, case.bath_volume)
    except UNSOLVABLE:
        free = None  # its row will say why
    return (
        _rounded_down(0.998 * math.sqrt(3) * (model.volume_per_chain(gel, 1.0) / free) ** (1 / 3)) if free else math.inf
    )


def check_case(case: Case, keys: dict[Any, Any], source: str) -> None:
    # Turning along z alone lengthens the gel by √3, so no gel need be solved for less.
    if case.stretch > 1.72 and case.stretch > (most := largest_stretch(case)):
        which = case.title.replace(f" stretch={case.stretch:g}", "")
        where = f"{'at' if case.is_mean_field else 'near'} {most:g}"
        problem = f"{case.stretch:g} is beyond the chains of {which}, which are straight {where}"
        raise refusal_of(source, keys, "stretch", f"{problem}; use {most:g} at most")
    if not case.bonded_at:
        return
    gel, which = case.gel, f"{case.model.name} with N = {case.gel.chain_length}"
    taut = case.geometry.straight_extension(gel.as_cube) if case.model.is_random else 1.0
    straight = case.model.volume_per_chain(gel.as_cube, taut)
    if gel.shape.bonded_volume > straight:
        most = _rounded_down(case.mass_swelling(straight))
        problem = f"{case.bonded_at:g} is beyond the chains of {which}, which are straight by then"
        raise refusal_of(source, keys, "bonded_at", f"{problem}; use {most:g} at most")
    if case.extensions and case.extensions[0] <= (flat := case.model.flat_extension(gel)):
        problem = f"at {case.extensions[0]:g} the film of {which} has no thickness left"
        raise refusal_of(source, keys, "extension", f"{problem}; use more than {flat:.3g}, or auto")
    if not case.is_mean_field and not lattice.has_room(case) and lattice.has_room(case.shaped(CUBE)):
        remedy = f"use a {'smaller' if case.model.flat_extension(gel) > 0.5 else 'larger'} value, or a mean-field model"
        raise refusal_of(source, keys, "bonded_at", f"at {case.bonded_at:g} no box of {which} has room; {remedy}")
