"""These functions hide the calls that differ between ESPResSo 4.2, 5.0 and what follows it."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

import espressomd.electrostatics
import espressomd.reaction_methods


def set_solver(system: Any, solver: Any) -> None:
    """Make this the system's electrostatic solver. None switches electrostatics off."""
    if hasattr(getattr(system, "electrostatics", None), "solver"):
        system.electrostatics.clear()
        if solver is not None:
            system.electrostatics.solver = solver
    else:
        system.actors.clear()
        if solver is not None:
            system.actors.add(solver)


def p3m(gpu: bool, **parameters: Any) -> Any:
    """Return a P3M solver for the CPU or for the GPU."""
    if not gpu:
        return espressomd.electrostatics.P3M(**parameters)
    if hasattr(espressomd.electrostatics, "P3MGPU"):
        return espressomd.electrostatics.P3MGPU(**parameters)
    return espressomd.electrostatics.P3M(**parameters, gpu=True)


def _from_cpp() -> tuple[str, ...]:
    """Return the reaction methods' calls that C++ provides. They hold `reaction` only in 4.2, and none after 5.0."""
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
    """Return ESPResSo's method for these reactions, or for their test insertions if `widom` is true.

    Each reaction is its reactants, its products and ln K. New particles are put into `volume`, which is the box or the
    `cylinder`. A cylinder is its axis's x and y, and its radius.
    """
    methods = espressomd.reaction_methods
    system_argument = {} if _from_cpp() else {"system": system}
    if widom:
        method = methods.WidomInsertion(kT=1.0, seed=seed, **system_argument)
    else:
        # Any exclusion range would bias the ion number. Overlaps are refused by their energy.
        method = methods.ReactionEnsemble(kT=1.0, exclusion_range=0.0, seed=seed, **system_argument)
    method.set_non_interacting_type(type=hidden_type)
    if cylinder:
        x, y, radius = cylinder
        method.set_cylindrical_constraint_in_z_direction(center_x=x, center_y=y, radius=radius)
    if "set_volume" in _from_cpp():
        method.set_volume(volume=volume)
    # A move is accepted by K V^ν, so K makes up for a volume that cannot be set and is not ours.
    log_ratio = math.log(volume / method.get_volume())
    for reactants, products, log_constant in reactions:
        sides = {}
        for name, kinds in (("reactant", reactants), ("product", products)):
            coefficients = Counter(kinds)
            sides[f"{name}_types"] = list(coefficients)
            sides[f"{name}_coefficients"] = list(coefficients.values())
        gamma = math.exp(log_constant + (len(products) - len(reactants)) * log_ratio)
        method.add_reaction(gamma=gamma, default_charges={k: float(charges[k]) for k in reactants + products}, **sides)
    return method


def react(method: Any, steps: int) -> None:
    """Try so many reaction moves."""
    if "reaction" in _from_cpp():
        method.reaction(reaction_steps=steps)
    else:
        method.reaction(steps=steps)


def acceptance(method: Any, reaction: int) -> float:
    """Return the share of a reaction's moves that were accepted. It is NaN or 0 if none was tried."""
    try:
        return float(method.get_acceptance_rate_reaction(reaction_id=reaction))
    except ZeroDivisionError:
        return 0.0
