"""Make one case for each combination of the keys' values."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from gelhpc.cases.case import Case
from gelhpc.keys import liquids, network_file, recipe, remembered_liquids
from gelhpc.keys.declarations import AXES, LIMITS, all_keys
from gelhpc.keys.key import Key, parse_given
from gelhpc.models.base import Model, Particles
from gelhpc.models.point import Point
from gelhpc.physics.parameters import Gel
from gelhpc.physics.solution import Amounts
from gelhpc.physics.units import Units
from gelhpc.systems.chemistry import charged_beads

#: The values of the keys, by their names. A whole grid has a tuple for each axis, and one value for each limit.
#: One combination has one value for every key.
Grid = dict[str, Any]
AXIS_NAMES = [key.name for key in AXES]
_GEL_FIELDS = [key.name for key in all_keys() if key.home == "gel"]
_POINT_FIELDS = [key.name for key in all_keys() if key.home == "point"]
_CASE_FIELDS = [key.name for key in all_keys() if key.home == "case"]


def _when_absent(key: Key) -> Any:
    """Return the value of a key that is not given. One that follows from other keys is left open, as None."""
    return None if key.follows else key.default


def read(given: dict[Any, Any], source: str) -> Grid:
    """Return the grid that the given keys span."""
    grid: Grid = {key.name: (_when_absent(key),) for key in AXES}
    grid.update((key.name, _when_absent(key)) for key in LIMITS)
    grid["memory"] = remembered_liquids.current()
    grid.update(parse_given(all_keys(), given, source))
    return grid


def is_in_use(key: Key, grid: Grid) -> bool:
    """Tell whether the grid has any other value for this key than its default."""
    default = (key.default,) if key.name in AXIS_NAMES else key.default
    return bool(grid[key.name] != default)


def state_points(grid: Grid) -> int:
    """Count the combinations, each as often as it lists extensions."""
    extensions = len(grid["extension"]) if grid["extension"] else 1
    return math.prod(len(grid[name]) for name in AXIS_NAMES) * extensions


def combinations(model: Model, grid: Grid) -> Iterator[Grid]:
    """Yield each combination of the keys that this model takes. The other keys hold their first values."""
    axes = [name for name in AXIS_NAMES if name in model.keys and name != "model"]
    first = grid | {name: grid[name][0] for name in AXIS_NAMES}
    first["model"] = model
    for values in itertools.product(*(grid[name] for name in axes)):
        yield first | dict(zip(axes, values, strict=True))


@cache
def _not_taken(model: Model) -> Grid:
    """Return the values at which this model holds the keys that it does not take."""
    return {key.name: model.fixed.get(key.name, _when_absent(key)) for key in all_keys() if key.name not in model.keys}


def _gel(values: Grid, simulated: bool) -> Gel:
    fields = {name: values[name] for name in _GEL_FIELDS}
    fields["polymer"] = values.get("polymer")
    if fields["chi"] is not None:
        molar = Units(fields["bead_size"]).molar
        fields["dry_volume"] = values["monomer_mass"] / (1e3 * values["polymer_density"] * molar)
    if simulated and not fields["polymer"]:
        beads = values["model"].bead_count(Gel(**fields))
        fields["charge_fraction"] = charged_beads(beads, fields["charge_fraction"]) / beads
    gel = liquids.dissolved(Gel(**fields), values, simulated)
    return replace(gel, chi_bound=None) if gel.chi_bound is not None and not gel.binding else gel


def _implied(given: Grid, taken: Grid) -> tuple[str, ...]:
    """Return the keys that are not given, and so change along with the liquid, the temperature or the monomer."""
    names = ["ph"]
    if given["temperature"]:
        names.append("permittivity")
    if given["monomer"]:
        names += ["monomer_mass", "polymer_density", "pka"]
    if given["beads"]:
        names += ["monomer_mass", "pka", "ionisable_group", "charge_sign"]
    return tuple(name for name in names if taken[name] is None)


def _added_to_medium(values: Grid) -> Amounts:
    if not values["medium"]:
        return ()
    salts = values["salts"] or [("NaCl", values["salt"])]
    return tuple((formula, amount) for formula, amount in salts if amount)


def case_at(given: Grid, keep: bool = False) -> Case:
    """Return the case of one combination. With `keep`, the case holds that combination as its `values`."""
    model = given["model"]
    # A box of particles needs whole beads and whole charges, and leaves out the traces of ions.
    simulated = isinstance(model, Particles)
    taken = given | _not_taken(model)
    values = recipe.resolved(taken | network_file.implied(taken), whole_beads=simulated)
    family = Point(gel=_gel(values, simulated), **{name: values[name] for name in _POINT_FIELDS})
    fields = {name: values[name] for name in _CASE_FIELDS}
    fields["extensions"] = fields.pop("extension")
    case = Case(
        family=family,
        **fields,
        nominal_fraction=values["charge_fraction"],
        added=_added_to_medium(values),
        implied=_implied(given, taken),
        values=given if keep else None,
        is_fitted=given.get("is_fitted", False),
    )
    if case.bonded_at:
        case = case.as_film(case.bonded_at)
    return replace(case, modulus_error=None) if case.is_deformed else case
