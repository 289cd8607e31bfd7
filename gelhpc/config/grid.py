"""From the values of the keys to one case for each combination."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from gelhpc.config import keys, reading
from gelhpc.config.case import Case
from gelhpc.models.base import Model, Particles
from gelhpc.models.point import Point
from gelhpc.physics import units
from gelhpc.physics.parameters import Gel
from gelhpc.physics.salts import ionic_strength
from gelhpc.physics.shape import Shape
from gelhpc.systems.chemistry import charged_beads

#: By key: a tuple of values for each axis, and one value for each limit.
Grid = dict[str, Any]


def read(given: dict[Any, Any], source: str) -> Grid:
    defaults = {key.name: (key.default,) for key in keys.AXES} | {key.name: key.default for key in keys.LIMITS}
    return defaults | reading.read(keys.all_keys(), given, source)


def state_points(grid: Grid) -> int:
    return math.prod(len(grid[key.name]) for key in keys.AXES) * len(grid["extension"] or "x")


def _in_one_form(gel: Gel) -> Gel:
    """All ways to write one solution share their jobs."""
    if gel.salts:
        salts = tuple((formula, amount) for formula, amount in gel.salts if amount)
        gel = replace(gel, salt=ionic_strength(salts), salts=() if set(dict(salts)) == {"NaCl"} else salts)
    if gel.ion_diameters:
        sizes = tuple((ion, size) for ion, size in gel.ion_diameters if ion in gel.solution.kind_of and size != 1)
        gel = replace(gel, ion_diameters=sizes)
    return gel


def _held(case: Case) -> Case:
    if case.bonded_at:
        volume = case.bonded_at / units.mass_swelling(1.0, case.beads_per_chain, case.monomer_mass)
        case = case.shaped(Shape(bonded_volume=float(f"{volume:.11e}")))
    return replace(case, modulus_error=None) if case.is_deformed else case


def _cases(model: Model, grid: Grid) -> Iterator[Case]:
    idle = {key.name: model.fixed.get(key.name, key.default) for key in keys.all_keys() if key.name not in model.keys}
    axes = [key.name for key in keys.AXES if key.name in model.keys and key.name != "model"]
    homes = [[key.name for key in keys.all_keys() if key.home == home] for home in ("gel", "point", "case")]
    for combination in itertools.product(*(grid[axis] for axis in axes)):
        values: Grid = grid | idle | dict(zip(axes, combination, strict=True)) | {"model": model}
        gel, point, case = ({name: values[name] for name in home} for home in homes)
        if isinstance(model, Particles):
            beads = model.bead_count(gel["chain_length"])
            gel["charge_fraction"] = charged_beads(beads, gel["charge_fraction"]) / beads
        family = Point(gel=_in_one_form(Gel(**gel)), **point)
        yield _held(Case(family, case.pop("extension"), **case, nominal_fraction=values["charge_fraction"]))


def cases_of(grid: Grid) -> list[Case]:
    return [case for model in grid["model"] for case in _cases(model, grid)]
