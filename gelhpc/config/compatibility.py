"""Keys that need each other, exclude each other, or that a model lacks. None is ever silently ignored."""

import math
from typing import Any

from gelhpc import models
from gelhpc.config.case import Case
from gelhpc.config.grid import Grid
from gelhpc.config.keys import AXES, all_keys, takers
from gelhpc.config.lattice import has_room
from gelhpc.config.options import Desalination
from gelhpc.config.reading import IS_MISSING, refusal, refusal_of
from gelhpc.physics.salts import SALTS, ionic_strength
from gelhpc.systems.chemistry import charged_beads

#: Below it the acid and the base are mostly ion pairs, and no pH can be set as in water.
_LEAST_PERMITTIVITY_FOR_PH = 20


def check_keys(grid: Grid, keys: dict[Any, Any], source: str) -> None:
    if "salt" in keys and "salts" in keys:
        raise refusal_of(source, keys, "salts", "cannot stand with `salt`; move that into it, as {NaCl: 0.1, ...}")
    if "salt" not in keys and "salts" not in keys:
        raise refusal(source, "salt", IS_MISSING)
    for given, needed, example in (("ph", "pka", 4.5), ("pka", "ph", 7), ("ionisable_group", "pka", 6)):
        if given in keys and needed not in keys:
            remedy = f"add `{needed}: {example}` or your own value, or delete `{given}` for a strong gel"
            remedy += ", which feels an acid or a base only as so much more salt" * (given == "ph")
            raise refusal_of(source, keys, given, f"needs `{needed}`; {remedy}")
    for key in (key for key in all_keys() if key.refused and key.name in keys):
        name, lacking = key.name, [model.name for model in grid["model"] if key.name not in model.keys]
        if lacking and grid[name] != ((key.default,) if key in AXES else key.default):
            remedy = f"use {models.either(takers(name))}, or move `{name}` into a sweep with only those"
            raise refusal_of(source, keys, name, f"is not part of the {lacking[0]} model; {remedy}")
    if max(map(ionic_strength, grid["salts"])) > 5:
        raise refusal_of(source, keys, "salts", "has an ionic strength over 5 mol/L; use less, or add the unit mM")
    if "ph" in keys and min(grid["permittivity"]) < _LEAST_PERMITTIVITY_FOR_PH:
        raise refusal_of(
            source, keys, "ph", f"needs a permittivity of {_LEAST_PERMITTIVITY_FOR_PH} or more; raise that"
        )
    present = {ion for salts in grid["salts"] for formula, _ in salts or [("NaCl", 0)] for ion in SALTS[formula]}
    present |= {"H", "OH", "Na", "Cl"} if "ph" in keys else set()
    if absent := sorted({ion for sizes in grid["ion_diameters"] for ion, _ in sizes} - present):
        remedy = f"add its salt to `salts`, or name only {', '.join(sorted(present))}"
        raise refusal_of(source, keys, "ion_diameters", f"the solution holds no {absent[0]}; {remedy}")


def check_desalination(cycle: Desalination, grid: Grid, keys: dict[Any, Any], source: str) -> None:
    for name in ("pka", "salts"):
        if name in keys:
            remedy = f"delete `{name}`, or move it to a campaign of its own"
            raise refusal_of(source, keys, name, f"`desalination` is for a strong gel in NaCl; {remedy}")
    for key in AXES:
        if key.acts and grid[key.name] != (key.default,):
            remedy = f"delete `{key.name}`, or move it to a campaign of its own"
            raise refusal_of(source, keys, key.name, f"`desalination` squeezes the gel itself; {remedy}")
    if not {cycle.feed, cycle.product} <= set(grid["salt"]):
        remedy = f"list {cycle.product:g} and {cycle.feed:g}, or delete `salt`"
        raise refusal_of(source, keys, "salt", f"lacks the feed or the product of `desalination`; {remedy}")
    if set(grid["reservoir_pressure"]) != {"measured"}:
        raise refusal_of(source, keys, "reservoir_pressure", "`desalination` needs the true pressure; use measured")
    if grid["extension"] and len(grid["extension"]) < 4:
        raise refusal_of(source, keys, "extension", "`desalination` needs whole curves; list four or more, or use auto")


def check_case(case: Case, keys: dict[Any, Any], source: str) -> None:
    """Whether a box of particles can hold it."""
    gel, which = case.gel, f"{case.model.name} with N = {case.gel.chain_length}"
    straight = 1.0 if case.is_mean_field else case.geometry.straight_extension(gel)
    most = math.floor(999 * straight) / 1000
    if case.extensions and case.extensions[-1] > most:
        problem = f"{case.extensions[-1]:g} is out of range, since the chains of {which} are straight by then"
        raise refusal_of(source, keys, "extension", f"{problem}; use {most:g} at most")
    if case.is_mean_field:
        return
    if 0 < gel.salt < 1e-12 and not gel.is_weak:
        raise refusal_of(source, keys, "salts" if "salts" in keys else "salt", "is too dilute for any box; use 0")
    least = math.ceil(1000 * case.geometry.least_extension(gel)) / 1000
    if not has_room(case):
        raise refusal_of(source, keys, "chain_length", f"{which} has no room at any extension; use a longer chain")
    if case.extensions and case.extensions[0] < least:
        problem = f"at {case.extensions[0]:g} the box of {which} is too small for its beads"
        raise refusal_of(source, keys, "extension", f"{problem}; use {least:g} to {most:g}")
    charges = charged_beads(case.geometry.bead_count(gel.chain_length), gel.charge_fraction)
    if gel.salts and charges % (unit := math.gcd(*(kind.charge for kind in gel.solution.kinds))):
        remedy = f"make them a multiple of {unit} by `charge_fraction`, or add a little NaCl"
        raise refusal_of(
            source, keys, "salts", f"these ions cannot neutralise the {charges} charges of {which}; {remedy}"
        )
