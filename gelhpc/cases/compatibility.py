"""Keys that need each other, exclude each other, or that a model lacks. None is ever silently ignored."""

import math
from collections.abc import Sequence
from typing import Any

from gelhpc import models
from gelhpc.cases.case import Case
from gelhpc.cases.grid import Grid
from gelhpc.cases.ladder import has_room, least_listed
from gelhpc.keys import liquids, recipe
from gelhpc.keys.declarations import AXES, all_keys
from gelhpc.keys.key import IS_MISSING, refusal, refusal_of
from gelhpc.keys.spellings import TWO_SALTS
from gelhpc.physics import buffers
from gelhpc.physics.buffers import BUFFER_IONS, INGREDIENTS, components
from gelhpc.physics.monomers import MONOMERS
from gelhpc.physics.units import SIGMA_NM
from gelhpc.systems.chemistry import charged_beads

#: Below it the acid and the base are mostly ion pairs, and no pH can be set as in water.
_LEAST_PERMITTIVITY_FOR_PH = 20
#: For each σ³.
_MOST_IONS = 0.45


def _check_models(grid: Grid, keys: dict[Any, Any], source: str, spared: Sequence[str]) -> None:
    """Every model must take the keys that are in use. A model is advised only if it takes them all."""
    given = [key for key in all_keys() if key.refused and key.name in keys and key.name not in spared]
    in_use = [key for key in given if grid[key.name] != ((key.default,) if key in AXES else key.default)]
    means = [length for length in grid["chain_length"] if length and length != round(length)]
    suitable = [model for model in models.MODELS.values() if all(key.name in model.keys for key in in_use)]
    if means:
        suitable = [model for model in suitable if isinstance(model, models.MeanField)]
    for model in grid["model"]:
        if not (lacking := [key for key in in_use if key.name not in model.keys]):
            continue
        key, names = lacking[0], " and ".join(f"`{one.name}`" for one in lacking)
        remedy = f"delete {names}"
        if "salt" not in keys and {"salts", "medium"} & {one.name for one in lacking}:
            remedy += ", and write `salt: 100 mM` or your own value"
        if key.remedy and len(lacking) == 1:
            remedy = f"{key.remedy}, or {remedy}"
        elif suitable:
            remedy = f"use {models.either(suitable)}, or move {names} into a sweep with only those, or {remedy}"
        raise refusal_of(source, keys, key.name, f"is not part of the {model.name} model; {remedy}")
    simulated = [model for model in grid["model"] if not isinstance(model, models.MeanField)]
    if means and simulated and "network_file" not in keys:
        problem = f"{means[0]:g} is not a whole number, which {simulated[0].name} needs"
        raise refusal_of(source, keys, "chain_length", f"{problem}; round it")


def _check_groups(grid: Grid, keys: dict[Any, Any], source: str) -> None:
    """A weak gel has a `pka` and an `ionisable_group`, and a strong one a `charge_sign`. A monomer knows its own."""
    if not keys.keys() & {"ionisable_group", "charge_sign"}:
        return
    is_buffered = all(
        liquids.has_ph(
            {"ph": None, "salt": 0.0, "salts": salts, "medium": medium, "temperature": grid["temperature"][0]}
        )
        for salts in grid["salts"]
        for medium in grid["medium"]
    )
    has_ph = is_buffered or "ph" in keys
    if "ionisable_group" in keys and not keys.keys() & {"pka", "monomer"}:
        remedy = "delete it" if "charge_sign" in keys else "for a strong gel write `charge_sign` in its place"
        if "charge_sign" not in keys and all("pka" in model.keys for model in grid["model"]):
            added = "`pka: 6` or your own value" if has_ph else "`pka: 6` and `ph: 7`, or your own values"
            # A strong gel would be refused for a `ph` that no buffer holds.
            remedy = f"add {added}" if "ph" in keys and not is_buffered else f"add {added}, or {remedy}"
        raise refusal_of(source, keys, "ionisable_group", f"needs `pka`; {remedy}")
    if "pka" not in keys or "charge_sign" not in keys or ("monomer" in keys and "ionisable_group" not in keys):
        return
    signs = {"positive" if group == "base" else "negative" for group in grid["ionisable_group"]}
    if len(signs | set(grid["charge_sign"])) > 1:
        lines = [] if has_ph else ["`ph: 7`"]
        if "ionisable_group" not in keys and grid["charge_sign"] == ("positive",):
            lines.insert(0, "`ionisable_group: base`")
        remedy = f"delete it, and write {' and '.join(lines)}" if lines else "delete it"
        raise refusal_of(source, keys, "charge_sign", f"is for a strong gel, and this one has a `pka`; {remedy}")


def _check_binding(grid: Grid, keys: dict[Any, Any], source: str) -> None:
    """An ion that binds to one sign of gel is refused for the other, so no `binding` suits both."""
    signs = {MONOMERS[name].sign for name in grid["monomer"] if name}
    if "binding" in keys and max(map(len, (signs, grid["charge_sign"], grid["ionisable_group"]))) > 1:
        problem = "suits gels of one sign, and this campaign has both"
        raise refusal_of(source, keys, "binding", f"{problem}; give each sign its own line in `sweeps`, or delete it")


def check_keys(grid: Grid, keys: dict[Any, Any], source: str, spared: Sequence[str] = ()) -> None:
    """A simulation may leave out the `spared` keys."""
    _check_models(grid, keys, source, spared)
    recipe.check_keys(grid, keys, source)
    if "salt" in keys and "salts" in keys:
        raise refusal_of(source, keys, "salts", TWO_SALTS)
    if not {"salt", "salts", "medium"} & set(keys):
        raise refusal(source, "salt", IS_MISSING)
    _check_groups(grid, keys, source)
    _check_binding(grid, keys, source)
    made_of = {one for salts in grid["salts"] for formula, _ in salts or [("NaCl", 0)] for one in INGREDIENTS[formula]}
    made_of |= {one for name in grid["medium"] if name for one in components(liquids.medium(name).salts)}
    has_ph = "ph" in keys or "pka" in keys
    if has_ph and min(one or math.inf for one in grid["permittivity"]) < _LEAST_PERMITTIVITY_FOR_PH:
        name = "ph" if "ph" in keys else "pka"
        raise refusal_of(
            source, keys, name, f"needs a permittivity of {_LEAST_PERMITTIVITY_FOR_PH} or more; raise that"
        )
    present = made_of | {ion for ion in BUFFER_IONS if buffers.made_of(ion).keys() <= made_of}
    if has_ph or any(formula in buffers.ADJUSTERS for salts in grid["salts"] for formula, _ in salts):
        present |= {"H", "OH", "Na", "Cl"}
    if absent := sorted({ion for sizes in grid["ion_diameters"] for ion, _ in sizes} - present):
        remedy = f"add its salt to `salts`, or name only {', '.join(sorted(present))}"
        raise refusal_of(source, keys, "ion_diameters", f"the solution holds no {absent[0]}; {remedy}")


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
    if gel.bead_size > SIGMA_NM and gel.solution.densities().sum() > _MOST_IONS:
        raise refusal_of(source, keys, "bead_size", "leaves no room for so many ions; use a smaller one, or less salt")
    is_built = case.model.is_random and not gel.network_file  # its realisations are not made before they run
    if gel.network_file and gel.network_file.network.dimensions < 3:
        return  # its row says so
    if gel.binding and not (gel.charge >= 2 if is_built else len(case.family.at(straight).system().pairs)):
        raise refusal_of(source, keys, "binding", f"no strand of {which} has two groups; raise `charge_fraction`")
    if not has_room(case):
        name = "network_file" if gel.network_file else "chain_length"
        raise refusal_of(source, keys, name, f"{which} has no room at any extension; use a longer chain")
    if case.extensions and case.extensions[0] < (least := least_listed(case)):
        problem = f"at {case.extensions[0]:g} the box of {which} is too small for its beads"
        raise refusal_of(source, keys, "extension", f"{problem}; use {least:g} to {most:g}")
    charges = charged_beads(case.geometry.bead_count(gel), gel.charge_fraction)
    if gel.salts and not is_built and charges % (unit := math.gcd(*(kind.charge for kind in gel.solution.kinds))):
        remedy = f"make them a multiple of {unit} by `charge_fraction`, or add a little NaCl"
        raise refusal_of(
            source, keys, "salts", f"these ions cannot neutralise the {charges} charges of {which}; {remedy}"
        )
