"""From the values of the keys to one case for each combination."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from gelhpc.cases.case import Case
from gelhpc.keys import declarations, liquids, network_file, recipe, remembered_liquids
from gelhpc.keys import key as reading
from gelhpc.models.base import Model, Particles
from gelhpc.models.point import Point
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Units
from gelhpc.systems.chemistry import charged_beads

#: By key: a tuple of values for each axis, and one value for each limit.
Grid = dict[str, Any]
AXIS_NAMES = [key.name for key in declarations.AXES]
_HOMES = {home: [key.name for key in declarations.all_keys() if key.home == home] for home in ("gel", "point", "case")}
_OF_MONOMER = ("monomer_mass", "polymer_density", "pka")


def read(given: dict[Any, Any], source: str) -> Grid:
    defaults: Grid = {key.name: (key.default,) for key in declarations.AXES} | {
        key.name: key.default for key in declarations.LIMITS
    }
    defaults |= {name: (None,) if name in AXIS_NAMES else None for name in recipe.FOLLOWING}
    defaults["memory"] = remembered_liquids.current()
    return defaults | reading.read(declarations.all_keys(), given, source)


def state_points(grid: Grid) -> int:
    return math.prod(len(grid[key.name]) for key in declarations.AXES) * len(grid["extension"] or "x")


def _held(case: Case) -> Case:
    if case.bonded_at:
        case = case.as_film(case.bonded_at)
    return replace(case, modulus_error=None) if case.is_deformed else case


def _gel(values: Grid, simulated: bool) -> Gel:
    gel = {name: values[name] for name in _HOMES["gel"]}
    if gel["chi"] is not None:
        gel["dry_volume"] = values["monomer_mass"] / (1e3 * values["polymer_density"] * Units(gel["bead_size"]).molar)
    if simulated:
        beads = values["model"].bead_count(Gel(**gel))
        gel["charge_fraction"] = charged_beads(beads, gel["charge_fraction"]) / beads
    return liquids.dissolved(Gel(**gel), values, simulated)


@cache
def _idle(model: Model) -> Grid:
    """The values of the keys that this model does not take. Those that follow from other keys are left open."""
    usual = {key.name: None if key.name in recipe.FOLLOWING else key.default for key in declarations.all_keys()}
    return {name: model.fixed.get(name, value) for name, value in usual.items() if name not in model.keys}


def case_at(given: Grid, keep: bool = False) -> Case:
    """From one value of each key, which the case may `keep`."""
    simulated, open_values = isinstance(given["model"], Particles), given | _idle(given["model"])
    values = recipe.resolved(open_values | network_file.implied(open_values), simulated)
    implying = {"ph": True, "permittivity": given["temperature"]} | dict.fromkeys(_OF_MONOMER, given["monomer"])
    family = Point(gel=_gel(values, simulated), **{name: values[name] for name in _HOMES["point"]})
    case = {name: values[name] for name in _HOMES["case"]} | {"nominal_fraction": values["charge_fraction"]}
    case["implied"] = tuple(name for name, cause in implying.items() if cause and open_values[name] is None)
    case["is_fitted"] = given.get("is_fitted", False)
    if case["medium"]:
        case["added"] = tuple(one for one in values["salts"] or [("NaCl", values["salt"])] if one[1])
    return _held(Case(family, case.pop("extension"), **case, values=given if keep else None))


def combinations(model: Model, grid: Grid) -> Iterator[Grid]:
    """Of the keys that it takes. The others hold their first values."""
    axes = [name for name in AXIS_NAMES if name in model.keys and name != "model"]
    first = grid | {name: grid[name][0] for name in AXIS_NAMES} | {"model": model}
    return (first | dict(zip(axes, one, strict=True)) for one in itertools.product(*(grid[axis] for axis in axes)))
