"""Refuse a simulated case that no box of particles can hold."""

import math
from typing import Any

from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.keys.key import refusal_of
from gelhpc.physics.units import SIGMA_NM

#: The most ions for each σ³ that still have room.
_MOST_IONS = 0.45
#: The least salt in mol/L that a box can hold.
_LEAST_SALT = 1e-12
#: Beads on shorter bonds, in σ, overlap too much to be laid out.
_SHORTEST_BOND = 0.7


def _named(case: Case) -> str:
    return f"{case.model.name} with N = {case.gel.chain_length}"


def _check_liquid(case: Case, keys: dict[Any, Any], source: str) -> None:
    gel = case.gel
    if 0 < gel.salt < _LEAST_SALT and not gel.is_weak:
        raise refusal_of(source, keys, "salts" if "salts" in keys else "salt", "is too dilute for any box; use 0")
    if gel.bead_size > SIGMA_NM and gel.solution.densities().sum() > _MOST_IONS:
        raise refusal_of(source, keys, "bead_size", "leaves no room for so many ions; use a smaller one, or less salt")


def _check_binding(case: Case, keys: dict[Any, Any], source: str) -> None:
    if case.gel.binding and not case.geometry.can_bind(case.gel):
        problem = f"no strand of {_named(case)} has two groups"
        raise refusal_of(source, keys, "binding", f"{problem}; raise `charge_fraction`")


def _check_room(case: Case, most_extension: float, keys: dict[Any, Any], source: str) -> None:
    if not ladder.has_room(case):
        name = "network_file" if case.gel.network_file else "chain_length"
        remedy = "use a longer chain"
        if case.gel.bond_length < _SHORTEST_BOND and "bond" in keys:
            name, remedy = "bond", "use `bond: {stiffness: 300, rest_length: 1}`"
        elif case.sequence:
            name, remedy = "sequence", "use a longer backbone, shorter side chains or smaller beads"
        raise refusal_of(source, keys, name, f"{_named(case)} has no room at any extension; {remedy}")
    if not case.extensions:
        return
    least = ladder.least_listed(case)
    if case.extensions[0] < least:
        problem = f"at {case.extensions[0]:g} the box of {_named(case)} is too small for its beads"
        raise refusal_of(source, keys, "extension", f"{problem}; use {least:g} to {most_extension:g}")


def _check_neutrality(case: Case, keys: dict[Any, Any], source: str) -> None:
    if not case.gel.salts:
        return
    charges = case.geometry.fixed_charges(case.gel)
    least_charge = math.gcd(*(kind.charge for kind in case.gel.solution.kinds))
    if charges % least_charge and case.gel.polymer:
        problem = f"these ions cannot neutralise every net charge that {_named(case)} may have"
        raise refusal_of(source, keys, "salts", f"{problem}; add a little NaCl")
    if charges % least_charge:
        problem = f"these ions cannot neutralise the {charges} charges of {_named(case)}"
        remedy = f"make them a multiple of {least_charge} by `charge_fraction`, or add a little NaCl"
        raise refusal_of(source, keys, "salts", f"{problem}; {remedy}")


def check(case: Case, most_extension: float, keys: dict[Any, Any], source: str) -> None:
    """Refuse the case if its box cannot be made. `most_extension` is the largest that the user may list."""
    _check_liquid(case, keys, source)
    file = case.gel.network_file
    if file and file.network.dimensions < 3:
        return  # nothing is simulated, and the row says why
    _check_binding(case, keys, source)
    _check_room(case, most_extension, keys, source)
    _check_neutrality(case, keys, source)
