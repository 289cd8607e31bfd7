"""The calls that differ between ESPResSo 4.2, 5.0 and what follows it."""

from __future__ import annotations

import math
from typing import Any

import espressomd.electrostatics
import espressomd.reaction_methods


def set_solver(system: Any, solver: Any) -> None:
    """``None`` switches electrostatics off."""
    if hasattr(getattr(system, "electrostatics", None), "solver"):
        system.electrostatics.clear()
        if solver is not None:
            system.electrostatics.solver = solver
    else:
        system.actors.clear()
        if solver is not None:
            system.actors.add(solver)


def p3m(gpu: bool, **parameters: Any) -> Any:
    if gpu and hasattr(espressomd.electrostatics, "P3MGPU"):
        return espressomd.electrostatics.P3MGPU(**parameters)
    return espressomd.electrostatics.P3M(**parameters, **({"gpu": True} if gpu else {}))


def _from_cpp() -> tuple[str, ...]:
    """The reaction methods' calls that C++ provides: `reaction` only in 4.2, and none after 5.0."""
    return tuple(getattr(espressomd.reaction_methods.ReactionAlgorithm, "_so_bind_methods", ()))


def reaction_method(
    system: Any,
    reactions: list[Any],
    charges: Any,
    hidden_type: int,
    volume: float,
    cylinder: tuple[float, float, float] | None,
    seed: int,
    widom: bool = False,
) -> Any:
    """Each reaction is its reactants, its products and ln K. A cylinder is its axis's x and y, and its radius."""
    methods, given = espressomd.reaction_methods, {} if _from_cpp() else {"system": system}
    if widom:
        method = methods.WidomInsertion(kT=1.0, seed=seed, **given)
    else:
        # Any exclusion range would bias the ion number. Overlaps are refused by their energy.
        method = methods.ReactionEnsemble(kT=1.0, exclusion_range=0.0, seed=seed, **given)
    method.set_non_interacting_type(type=hidden_type)
    if cylinder:
        method.set_cylindrical_constraint_in_z_direction(center_x=cylinder[0], center_y=cylinder[1], radius=cylinder[2])
    if "set_volume" in _from_cpp():
        method.set_volume(volume=volume)
    # A move is accepted by K V^ν, so K makes up for a volume that cannot be set and is not ours.
    log_ratio = math.log(volume / method.get_volume())
    for reactants, products, log_constant in reactions:
        sides = {}
        for name, kinds in (("reactant", reactants), ("product", products)):
            sides[f"{name}_types"] = list(dict.fromkeys(kinds))
            sides[f"{name}_coefficients"] = [kinds.count(kind) for kind in dict.fromkeys(kinds)]
        gamma = math.exp(log_constant + (len(products) - len(reactants)) * log_ratio)
        method.add_reaction(gamma=gamma, default_charges={k: float(charges[k]) for k in reactants + products}, **sides)
    return method


def react(method: Any, steps: int) -> None:
    if "reaction" in _from_cpp():
        method.reaction(reaction_steps=steps)
    else:
        method.reaction(steps=steps)


def acceptance(method: Any, reaction: int) -> float:
    """NaN or 0 for a reaction that was never tried."""
    try:
        return float(method.get_acceptance_rate_reaction(reaction_id=reaction))
    except ZeroDivisionError:
        return 0.0
