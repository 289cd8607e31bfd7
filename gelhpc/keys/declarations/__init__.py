"""The keys of a case, each declared once, in a file for each subject.

A new key needs a `Key` in one of these files, a field of its name in the class that is its `home`, the physics that
uses the field, and a place among the `keys` of each model that takes it.
"""

from collections.abc import Container, Iterable

from gelhpc import models
from gelhpc.keys.declarations import chains, core, liquid, mechanics, networks, polymer, sampling
from gelhpc.keys.key import Key

#: The keys that span the grid. The last varies fastest, so their order is that of a campaign's rows.
AXES = [
    *core.AXES,
    *mechanics.AXES,
    *liquid.AXES,
    *polymer.AXES,
    *networks.AXES,
    *chains.AXES,
    *polymer.RECIPE_AXES,
    *sampling.AXES,
]
#: The keys that take one value for a whole grid.
LIMITS = [*sampling.LIMITS, *networks.LIMITS, *polymer.LIMITS]
BY_NAME = {key.name: key for key in AXES + LIMITS}
#: The twin of each key that has one. Two twins say the same in different ways.
TWIN_OF = {
    **{key.stands_for: key.name for key in AXES if key.stands_for},
    **{key.name: key.stands_for for key in AXES if key.stands_for},
}

MOST_REALISATIONS = networks.MOST_REALISATIONS
SCHEDULES = sampling.SCHEDULES


def all_keys() -> list[Key]:
    return AXES + LIMITS


def takers(name: str) -> list[models.Model]:
    """Return the models that take the key with this name."""
    return [model for model in models.MODELS.values() if name in model.keys]


def twin_of(name: str, given: Container[str]) -> str | None:
    """Return the key's twin, among these `given` keys. In a copolymer, f and the neutralisation are two things."""
    if "comonomer" in given and name in ("charge_fraction", "neutralisation"):
        return None
    return TWIN_OF.get(name)


def displaced_by(names: Iterable[str], base: Iterable[str] = ()) -> set[str]:
    """Return the keys of a campaign's `base` that give way if a sweep sets these keys, which are among them."""
    names = list(names)
    given = {*names, *base}
    displaced = set()
    for name in names:
        displaced.add(name)
        if twin := twin_of(name, given):
            displaced.add(twin)
        if name in BY_NAME:
            displaced.update(BY_NAME[name].displaces)
    return displaced
