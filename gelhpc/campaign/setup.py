"""What a job's state point means to an engine."""

import math
from typing import Any

import numpy as np

from gelhpc.campaign import bath
from gelhpc.campaign.case import GEOMETRIES, Case, gel_of
from gelhpc.engines.protocol import Dynamics
from gelhpc.storage.blocks import STRETCH
from gelhpc.systems import reservoir
from gelhpc.systems.system import Configuration, System


def system(statepoint: dict[str, Any], mu_excess: list[float]) -> System:
    gel = gel_of(statepoint)
    if statepoint["model"] == "reservoir":
        return reservoir.system(*bath.contents(statepoint), gel.salt_density, gel.bjerrum_length)
    made: System = GEOMETRIES[statepoint["model"]].system(gel, statepoint["extension"], mu_excess)
    return made


def configuration(statepoint: dict[str, Any], box: System, rng: np.random.Generator) -> Configuration:
    if statepoint["model"] == "reservoir":
        return reservoir.configuration(box, bath.contents(statepoint)[1], rng)
    made: Configuration = GEOMETRIES[statepoint["model"]].configuration(gel_of(statepoint), box, rng)
    return made


def dynamics(statepoint: dict[str, Any], gpu: str = "auto") -> Dynamics:
    # A network buckles as a whole, and friction slows that. Elsewhere the value hardly matters.
    friction = 0.03 if statepoint["model"] == "periodic_gel" else Dynamics.friction
    return Dynamics(statepoint["time_step"], friction, gpu)


def equilibration_stretches(statepoint: dict[str, Any]) -> int:
    """What is always discarded. The analysis cuts more where it sees a drift."""
    gel = gel_of(statepoint)
    if statepoint["model"] == "reservoir":
        # The ion cloud forms within a few times 1/(Dκ²), and ion pairs take longer at strong coupling.
        # Under a micromolar it would take ages, and changes nothing: see `measure.for_case`.
        valences = [kind.charge for kind in bath.contents(statepoint)[0]]
        time = 80 + 1.0 / math.sqrt(max(gel.salt, 1e-6)) * max(
            4.0, -max(valences) * min(valences) * gel.bjerrum_length**2
        )
    else:
        # The chain's slowest mode grows with N².
        binding = gel.bjerrum_length * max(-gel.bead_charge * kind.charge for kind in gel.solution.kinds)
        time = (200 + 2 * gel.chain_length + 0.03 * gel.chain_length**2) * max(1.0, binding / 4)
        time *= 1 + 2 * gel.attraction  # globules form and merge
        if statepoint["model"] == "periodic_gel":
            time += 200  # for the lattice to buckle
    return 4 * math.ceil(time / (4 * STRETCH))


def pilot_stretches(case: Case) -> int:
    """The production that each volume starts with. Fewer than a hundred give an error bar too rough to steer by."""
    if case.sampling_time:
        return max(2, math.ceil(case.sampling_time / STRETCH))
    return max(100, 2 * equilibration_stretches(case.family()))
