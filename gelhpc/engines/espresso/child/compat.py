"""The calls that differ between ESPResSo 4.2 and 5.0."""

from __future__ import annotations

from typing import Any

import espressomd.electrostatics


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


def react(method: Any, steps: int) -> None:
    # 4.2 binds this method from C++; later versions define it in Python.
    if "reaction" in method._so_bind_methods:
        method.reaction(reaction_steps=steps)
    else:
        method.reaction(steps=steps)
