"""From the values of the keys to one case for each combination."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from gelhpc.config import keys, liquids, reading
from gelhpc.config.case import Case
from gelhpc.models.base import Model, Particles
from gelhpc.models.point import Point
from gelhpc.physics import units
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import Shape
from gelhpc.systems.chemistry import charged_beads

#: By key: a tuple of values for each axis, and one value for each limit.
Grid = dict[str, Any]


def read(given: dict[Any, Any], source: str) -> Grid:
    defaults = {key.name: (key.default,) for key in keys.AXES} | {key.name: key.default for key in keys.LIMITS}
    defaults["permittivity"] = (None,)  # water's, which a temperature decides
    return defaults | reading.read(keys.all_keys(), given, source)


def state_points(grid: Grid) -> int:
    return math.prod(len(grid[key.name]) for key in keys.AXES) * len(grid["extension"] or "x")


def _held(case: Case) -> Case:
    if case.bonded_at:
        volume = case.bonded_at / case.mass_swelling(1.0)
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
        implied = ("ph",) * (gel["ph"] is None) + ("permittivity",) * bool(
            gel["temperature"] and not gel["permittivity"]
        )
        if gel["permittivity"] is None:
            gel["permittivity"] = (
                units.water_permittivity(gel["temperature"]) if gel["temperature"] else Gel.permittivity
            )
        family = Point(gel=liquids.dissolved(Gel(**gel), case["medium"], isinstance(model, Particles)), **point)
        added = tuple(one for one in gel["salts"] or [("NaCl", gel["salt"])] if one[1]) if case["medium"] else ()
        case |= {"nominal_fraction": values["charge_fraction"], "added": added, "implied": implied}
        yield _held(Case(family, case.pop("extension"), **case))


def cases_of(grid: Grid) -> list[Case]:
    return [case for model in grid["model"] for case in _cases(model, grid)]
