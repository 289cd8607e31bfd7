"""What a case will cost, before it has any samples. In seconds of the cost model."""

import math

from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.physics.elasticity import stretching_force
from gelhpc.storage.blocks import INTERVAL

#: The variance of the mean of the reservoir's c·μ_ex − P_ex, times the sampled time, in units of c².
RESERVOIR_NOISE = 0.02
#: The share of an ideal chain's G that a run must resolve in the mean pressure. Measured, like the noise.
_SHEAR_SIGNAL = 0.5
#: Intervals of production.
RESERVOIR_PILOT = 60
#: No round spends more than this many times all before it, since it rests on their error bars.
MOST_GROWTH = {"lean": 6.0, "wide": 100.0}
MOST_REPLICAS = 256
#: For each volume, as long as only a guess says where the crossing lies.
_MOST_FIRST_REPLICAS = 8


def _tension(case: Case, extension: float) -> float:
    """G·V of one chain, by its elasticity alone."""
    extension = min(extension, 0.9)
    return -stretching_force(case.gel, extension) * extension * case.gel.contour_length / 3


def _stiffness(case: Case) -> float:
    """−∂(P·V)/∂ ln R_e of one chain: from its elasticity and the ions that balance it, halved as simulations show."""
    # Real bonds stretch, and a network's short strands reach beyond R_max, where the ideal chain's force diverges.
    extension = min(ladder.middle_extension(case), 0.98)
    work = [-stretching_force(case.gel, extension * f) * extension * f for f in (0.999, 1.001)]
    return max(case.gel.contour_length / 6 * ((work[1] - work[0]) / 0.002 + 2 * abs(work[0])), 1.0)


def first_intervals(case: Case) -> int:
    """The production of each first volume. A wide schedule tries to meet its target with these alone."""
    if case.sampling_time or not case.is_wide:
        return case.pilot_intervals()
    runs = math.ceil(0.5 * production_intervals(case) / case.short_run())
    return case.short_run() * min(max(runs, 1), _MOST_FIRST_REPLICAS)


def replica_intervals(case: Case, total: int) -> int:
    """The production after which a volume's run goes on as a new replica."""
    if case.is_wide and case.sampling_time:
        return math.ceil(total / min(max(total // case.short_run(), 1), MOST_REPLICAS))
    if case.is_wide:
        return max(case.short_run(), math.ceil(total / MOST_REPLICAS))
    start, pilot, length = case.family.equilibration_intervals(), case.pilot_intervals(), case.replica_length
    return max(length * start, length * pilot // 4, pilot, math.ceil(total / MOST_REPLICAS))


def replicas(case: Case, total: float) -> int:
    return math.ceil(total / replica_intervals(case, math.ceil(total))) if total else 0


def first_jobs(case: Case) -> int:
    return len(ladder.first_extensions(case)) * replicas(case, first_intervals(case))


def _with_equilibration(case: Case, total: float) -> float:
    return total + replicas(case, total) * case.family.equilibration_intervals()


def pilot_seconds(case: Case) -> float:
    intervals = _with_equilibration(case, first_intervals(case))
    extensions = ladder.first_extensions(case)
    step = math.ceil(len(extensions) / 4)
    sample = extensions[(len(extensions) - 1) % step // 2 :: step]
    mean = sum(case.family.at(e).interval_seconds() for e in sample) / len(sample)
    return intervals * len(extensions) * mean


def production_intervals(case: Case) -> float:
    """What the target asks for at the crossing."""
    if case.sampling_time or len(case.extensions or "auto") < 2:
        return 0.0
    particles = case.family.at(ladder.middle_extension(case)).particles()[0]
    allowed = 0.9 * case.target_error * _stiffness(case) * case.chains
    if case.modulus_error:
        allowed = min(allowed, allowed * case.modulus_error / (3 * case.target_error))
    if case.shear_target:
        shape = case.gel.shape
        seen = 1.0 if case.model.in_cell or shape.bonded_volume else 4 * shape.strain or shape.anisotropy(0)
        tension = _tension(case, ladder.middle_extension(case)) * case.chains
        allowed = min(allowed, _SHEAR_SIGNAL * case.shear_target * abs(seen) * max(tension, 1.0))
    return float(case.geometry.noise * particles / allowed**2 / INTERVAL)


def _later_intervals(case: Case) -> float:
    return max(1.5 * production_intervals(case) - (2 + case.is_wide) * first_intervals(case), 0.0)


def case_seconds(case: Case) -> float:
    """Without its reservoir."""
    if case.is_mean_field:
        return case.family.interval_seconds()
    widening, later = 1.0 if case.extensions or case.is_wide else 1.2, _later_intervals(case)
    later = _with_equilibration(case, later) if case.is_wide else later
    return widening * pilot_seconds(case) + later * case.family.at(ladder.middle_extension(case)).interval_seconds()


def least_wall_seconds(case: Case) -> float:
    """On any number of ranks: the longest job of each round, one after the other."""
    if case.is_mean_field:
        return case.family.interval_seconds()
    start, first = case.family.equilibration_intervals(), first_intervals(case)
    intervals = float(start + min(first, replica_intervals(case, first)))
    if not (case.extensions or case.is_wide):
        intervals *= 1.5  # every other case needs a further volume
    extensions = ladder.first_extensions(case)
    spent, left = float(first * len(extensions)), _later_intervals(case)
    while left > 0:
        added = min(left, MOST_GROWTH[case.schedule] * spent)
        half = math.ceil(added / 2)  # most of it goes to two volumes
        intervals += start + min(max(half, case.short_run()), replica_intervals(case, half))
        spent, left = spent + added, left - added
    return intervals * case.family.at(extensions[-1]).interval_seconds()


def reservoir_intervals(case: Case) -> int:
    if not production_intervals(case):
        return RESERVOIR_PILOT
    allowed = 0.5 * case.target_error * _stiffness(case) / case.volume_per_chain(ladder.middle_extension(case))
    return max(
        RESERVOIR_PILOT, math.ceil(RESERVOIR_NOISE * (case.gel.solution.ionic_strength() / allowed) ** 2 / INTERVAL)
    )


def reservoir_seconds(case: Case) -> float:
    if case.is_mean_field or not case.gel.has_reservoir_ions:
        return 0.0
    return (case.reservoir.equilibration_intervals() + reservoir_intervals(case)) * case.reservoir.interval_seconds()
