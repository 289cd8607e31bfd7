"""What a case will cost, before it has any samples. In seconds of the cost model."""

import math

from gelhpc.config import lattice
from gelhpc.config.case import Case
from gelhpc.physics.elasticity import stretching_force
from gelhpc.planning import planner
from gelhpc.storage.blocks import STRETCH

#: The variance of the mean of the reservoir's c·μ_ex − P_ex, times the sampled time, in units of c².
RESERVOIR_NOISE = 0.02


def _stiffness(case: Case) -> float:
    """−∂(P·V)/∂ ln R_e of one chain: from its elasticity and the ions that balance it, halved as simulations show."""
    # Real bonds stretch, and a network's short strands reach beyond R_max, where the ideal chain's force diverges.
    extension = min(lattice.middle_extension(case), 0.98)
    work = [-stretching_force(case.gel, extension * f) * extension * f for f in (0.999, 1.001)]
    return max(case.gel.contour_length / 6 * ((work[1] - work[0]) / 0.002 + 2 * abs(work[0])), 1.0)


def pilot_seconds(case: Case) -> float:
    stretches = case.family.equilibration_stretches() + case.pilot_stretches()
    extensions = lattice.first_extensions(case)
    sample = extensions[:: math.ceil(len(extensions) / 8)]
    mean = sum(case.family.at(e).stretch_seconds() for e in sample) / len(sample)
    return stretches * len(extensions) * mean


def production_stretches(case: Case) -> float:
    """What the target asks for at the crossing."""
    if case.sampling_time or len(case.extensions or "auto") < 2:
        return 0.0
    particles = case.family.at(lattice.middle_extension(case)).particles()[0]
    allowed = 0.9 * case.target_error * _stiffness(case) * case.geometry.chains
    if case.modulus_error:
        allowed = min(allowed, allowed * case.modulus_error / (3 * case.target_error))
    return float(case.geometry.noise * particles / allowed**2 / STRETCH)


def case_seconds(case: Case) -> float:
    """Without its reservoir."""
    if case.is_mean_field:
        return case.family.stretch_seconds()
    beyond = max(1.5 * production_stretches(case) - 2 * case.pilot_stretches(), 0.0)
    widening = 1.0 if case.extensions else 1.2
    return widening * pilot_seconds(case) + beyond * case.family.at(lattice.middle_extension(case)).stretch_seconds()


def reservoir_seconds(case: Case) -> float:
    if case.is_mean_field or not case.gel.has_reservoir_ions:
        return 0.0
    stretches = 0.0
    if production_stretches(case):
        allowed = 0.5 * case.target_error * _stiffness(case) / case.volume_per_chain(lattice.middle_extension(case))
        stretches = RESERVOIR_NOISE * (case.gel.solution.ionic_strength() / allowed) ** 2 / STRETCH
    box = case.reservoir
    return (box.equilibration_stretches() + max(planner.RESERVOIR_PILOT, stretches)) * box.stretch_seconds()
