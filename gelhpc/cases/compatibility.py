"""Refuse keys that a model lacks, that exclude each other, or that lack a key which they need."""

import math
from typing import Any

from gelhpc import models
from gelhpc.cases import box_checks, polymer_checks
from gelhpc.cases.case import Case
from gelhpc.cases.grid import Grid, is_in_use
from gelhpc.keys import liquids, polymers, recipe
from gelhpc.keys.declarations import all_keys
from gelhpc.keys.key import IS_MISSING, Key, refusal, refusal_of
from gelhpc.keys.spellings import TWO_SALTS
from gelhpc.models.base import Model, Particles
from gelhpc.physics import buffers
from gelhpc.physics.monomers import MONOMERS

#: Below this permittivity an acid and a base are mostly ion pairs, and no pH can be set as in water.
_LEAST_PERMITTIVITY_FOR_PH = 20


def _fractional_lengths(grid: Grid) -> list[float]:
    return [length for length in grid["chain_length"] if length and length != round(length)]


def _remedy_for_lacking(lacking: list[Key], suitable: list[Model], keys: dict[Any, Any]) -> str:
    """Say what to do about the keys that a model lacks. The `suitable` models take all the keys in use."""
    names = " and ".join(f"`{key.name}`" for key in lacking)
    deletion = f"delete {names}"
    if "salt" not in keys and any(key.name in ("salts", "medium") for key in lacking):
        deletion += ", and write `salt: 100 mM` or your own value"
    if len(lacking) == 1 and lacking[0].remedy:
        return f"{lacking[0].remedy}, or {deletion}"
    if suitable:
        return f"use {models.either(suitable)}, or move {names} into a sweep with only those, or {deletion}"
    return deletion


def _check_models(grid: Grid, keys: dict[Any, Any], source: str, is_fitted: bool) -> None:
    """Refuse a key that is in use, unless every model of the grid takes it."""
    in_use = [key for key in all_keys() if key.refused and key.name in keys and is_in_use(key, grid)]
    if is_fitted:
        in_use = [key for key in in_use if not key.fit.may_be_left_out]
    for model in grid["model"]:
        lacking = [key for key in in_use if key.name not in model.keys]
        if not lacking:
            continue
        others = models.solvable() if _fractional_lengths(grid) else models.MODELS.values()
        suitable: list[Model] = [other for other in others if all(key.name in other.keys for key in in_use)]
        remedy = _remedy_for_lacking(lacking, suitable, keys)
        raise refusal_of(source, keys, lacking[0].name, f"is not part of the {model.name} model; {remedy}")


def _check_whole_beads(grid: Grid, keys: dict[Any, Any], source: str) -> None:
    lengths = _fractional_lengths(grid)
    simulated = [model for model in grid["model"] if isinstance(model, Particles)]
    if lengths and simulated and "network_file" not in keys:
        problem = f"{lengths[0]:g} is not a whole number, which {simulated[0].name} needs"
        raise refusal_of(source, keys, "chain_length", f"{problem}; round it")


def _check_salt(keys: dict[Any, Any], source: str) -> None:
    if "salt" in keys and "salts" in keys:
        raise refusal_of(source, keys, "salts", TWO_SALTS)
    if not keys.keys() & {"salt", "salts", "medium"}:
        raise refusal(source, "salt", IS_MISSING)


def _is_buffered(grid: Grid) -> bool:
    """Tell whether every liquid of the grid has a pH of its own, without the key `ph`."""
    return all(liquids.has_own_ph(medium, salts) for salts in grid["salts"] for medium in grid["medium"])


def _remedy_for_lone_group(grid: Grid, keys: dict[Any, Any]) -> str:
    """Say what to do about an `ionisable_group` that has no `pka`."""
    if "charge_sign" in keys:
        return "delete it"
    make_strong = "for a strong gel write `charge_sign` in its place"
    if not all("pka" in model.keys for model in grid["model"]):
        return make_strong
    if _is_buffered(grid):
        return f"add `pka: 6` or your own value, or {make_strong}"
    if "ph" in keys:
        return "add `pka: 6` or your own value"  # a strong gel would be refused for a `ph` that no buffer holds
    return f"add `pka: 6` and `ph: 7`, or your own values, or {make_strong}"


def _remedy_for_sign(grid: Grid, keys: dict[Any, Any]) -> str:
    """Say what to do about a `charge_sign` that contradicts a weak gel's groups."""
    lines = []
    if "ionisable_group" not in keys and grid["charge_sign"] == ("positive",):
        lines.append("`ionisable_group: base`")
    if "ph" not in keys and not _is_buffered(grid):
        lines.append("`ph: 7`")
    return f"delete it, and write {' and '.join(lines)}" if lines else "delete it"


def _check_groups(grid: Grid, keys: dict[Any, Any], source: str) -> None:
    """A weak gel has a `pka` and an `ionisable_group`, and a strong one a `charge_sign`. A monomer knows its own."""
    if "ionisable_group" in keys and "pka" not in keys and "monomer" not in keys:
        raise refusal_of(source, keys, "ionisable_group", f"needs `pka`; {_remedy_for_lone_group(grid, keys)}")
    group_is_monomers = "monomer" in keys and "ionisable_group" not in keys
    if "pka" in keys and "charge_sign" in keys and not group_is_monomers:
        signs = {"positive" if group == "base" else "negative" for group in grid["ionisable_group"]}
        if len(signs.union(grid["charge_sign"])) > 1:
            problem = "is for a strong gel, and this one has a `pka`"
            raise refusal_of(source, keys, "charge_sign", f"{problem}; {_remedy_for_sign(grid, keys)}")


def _check_binding(grid: Grid, keys: dict[Any, Any], source: str) -> None:
    """An ion that binds to a gel of one sign is refused for the other sign, so no `binding` suits both."""
    monomer_signs = {MONOMERS[name].sign for name in grid["monomer"] if name} - {0}
    has_both_signs = len(monomer_signs) > 1 or len(grid["charge_sign"]) > 1 or len(grid["ionisable_group"]) > 1
    if "binding" in keys and has_both_signs:
        problem = "suits gels of one sign, and this campaign has both"
        raise refusal_of(source, keys, "binding", f"{problem}; give each sign its own line in `sweeps`, or delete it")


def _check_permittivity(grid: Grid, keys: dict[Any, Any], source: str) -> None:
    if not any(value and value < _LEAST_PERMITTIVITY_FOR_PH for value in grid["permittivity"]):
        return
    for name in ("ph", "pka"):
        if name in keys:
            problem = f"needs a permittivity of {_LEAST_PERMITTIVITY_FOR_PH} or more"
            raise refusal_of(source, keys, name, f"{problem}; raise that")


def _possible_ions(grid: Grid, keys: dict[Any, Any]) -> set[str]:
    """Return the ions that some liquid of the grid may hold."""
    formulas = {formula for salts in grid["salts"] for formula, _ in salts or [("NaCl", 0)]}
    components = {component for formula in formulas for component in buffers.INGREDIENTS[formula]}
    for name in grid["medium"]:
        if name:
            components.update(buffers.components(liquids.medium(name).salts))
    ions = components | {ion for ion in buffers.BUFFER_IONS if buffers.made_of(ion).keys() <= components}
    if "ph" in keys or "pka" in keys or formulas & buffers.ADJUSTERS.keys():
        ions.update(("H", "OH", "Na", "Cl"))
    return ions


def _check_diameters(grid: Grid, keys: dict[Any, Any], source: str) -> None:
    sized = {ion for diameters in grid["ion_diameters"] for ion, _ in diameters}
    if not sized:
        return
    possible = _possible_ions(grid, keys)
    if absent := sorted(sized - possible):
        remedy = f"add its salt to `salts`, or name only {', '.join(sorted(possible))}"
        raise refusal_of(source, keys, "ion_diameters", f"the solution holds no {absent[0]}; {remedy}")


def check_keys(grid: Grid, keys: dict[Any, Any], source: str, is_fitted: bool = False) -> None:
    """Refuse a grid whose keys do not go together. `keys` are those that the user gave."""
    _check_models(grid, keys, source, is_fitted)
    _check_whole_beads(grid, keys, source)
    polymers.check_keys(keys, source)
    recipe.check_keys(grid, keys, source)
    _check_salt(keys, source)
    _check_groups(grid, keys, source)
    _check_binding(grid, keys, source)
    _check_permittivity(grid, keys, source)
    _check_diameters(grid, keys, source)


def check_case(case: Case, keys: dict[Any, Any], source: str) -> None:
    """Refuse a case whose chains cannot reach its extensions, or that no box of particles can hold."""
    polymer_checks.check(case, keys, source)
    most = math.floor(999 * case.model.straight_extension(case.gel)) / 1000
    if case.extensions and case.extensions[-1] > most:
        which = f"{case.model.name} with N = {case.gel.chain_length}"
        problem = f"{case.extensions[-1]:g} is out of range, since the chains of {which} are straight by then"
        raise refusal_of(source, keys, "extension", f"{problem}; use {most:g} at most")
    if isinstance(case.model, Particles):
        box_checks.check(case, most, keys, source)
