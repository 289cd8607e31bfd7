"""These functions forecast a simulated curve's cost before it has any samples, in the seconds of `cases.cost`."""

import math

from gelhpc.cases import cost, ladder
from gelhpc.cases.case import Case
from gelhpc.models.point import Point
from gelhpc.physics.elasticity import stretching_force
from gelhpc.storage.blocks import INTERVAL

#: The variance of the mean of the reservoir's c·μ_ex − P_ex, times the sampled time, in units of c².
RESERVOIR_NOISE = 0.02
#: The measured share of an ideal chain's G that a run must resolve in the mean pressure.
_SHEAR_SIGNAL = 0.5
#: The intervals of production with which a reservoir begins.
RESERVOIR_PILOT = 60
#: No round spends more than this many times all before it, since it rests on their error bars.
MOST_GROWTH = {"lean": 6.0, "wide": 100.0}
#: The most replicas of one volume.
MOST_REPLICAS = 256
#: The most replicas of one volume while only a guess says where the crossing lies.
_MOST_FIRST_REPLICAS = 8


def _tension(case: Case, extension: float) -> float:
    """Return G·V of one chain, by its elasticity alone."""
    extension = min(extension, 0.9)
    return -stretching_force(case.gel, extension) * extension * case.gel.contour_length / 3


def _stiffness(case: Case) -> float:
    """Return −∂(P·V)/∂ ln R_e of one chain.

    It comes from the chain's elasticity and from the ions that balance it. Simulations show about half of that.
    """
    # Real bonds stretch, and a network's short strands reach beyond R_max, where the ideal chain's force diverges.
    extension = min(ladder.middle_extension(case), 0.98)
    below, above = (-stretching_force(case.gel, extension * factor) * extension * factor for factor in (0.999, 1.001))
    return max(case.gel.contour_length / 6 * ((above - below) / 0.002 + 2 * abs(below)), 1.0)


def _interval_seconds(case: Case, extension: float) -> float:
    return cost.interval_seconds(case.family.at(extension))


def first_intervals(case: Case) -> int:
    """Return the production of each first volume. A wide schedule tries to meet its target with these alone."""
    if case.first_production:
        return case.first_production
    if case.sampling_time or not case.is_wide:
        return case.pilot_intervals()
    runs = math.ceil(0.5 * production_intervals(case) / case.short_run())
    return case.short_run() * min(max(runs, 1), _MOST_FIRST_REPLICAS)


def replica_intervals(case: Case, total: int) -> int:
    """Return the production after which a volume goes on as a new replica, if it needs `total` intervals in all."""
    if case.is_wide and case.sampling_time:
        return math.ceil(total / min(max(total // case.short_run(), 1), MOST_REPLICAS))
    if case.is_wide:
        return max(case.short_run(), math.ceil(total / MOST_REPLICAS))
    equilibration, pilot = case.family.equilibration_intervals(), case.pilot_intervals()
    usual = max(case.replica_length * equilibration, case.replica_length * pilot // 4, pilot)
    return max(usual, math.ceil(total / MOST_REPLICAS))


def replicas(case: Case, total: float) -> int:
    """Return the number of replicas that share a volume's `total` intervals of production."""
    return math.ceil(total / replica_intervals(case, math.ceil(total))) if total else 0


def first_jobs(case: Case) -> int:
    return len(ladder.first_extensions(case)) * replicas(case, first_intervals(case))


def largest_job(case: Case) -> Point:
    """Return the first volume that holds the most particles, which is the largest one."""
    return case.family.at(max(ladder.first_extensions(case)))


def _with_equilibration(case: Case, total: float) -> float:
    return total + replicas(case, total) * case.family.equilibration_intervals()


def pilot_seconds(case: Case) -> float:
    """Return the cost of the first volumes. Of a long list, about four evenly spread ones stand for all."""
    extensions = ladder.first_extensions(case)
    step = math.ceil(len(extensions) / 4)
    sample = extensions[(len(extensions) - 1) % step // 2 :: step]
    mean_seconds = sum(_interval_seconds(case, extension) for extension in sample) / len(sample)
    return _with_equilibration(case, first_intervals(case)) * len(extensions) * mean_seconds


def production_intervals(case: Case) -> float:
    """Return the production at the crossing that the case's targets ask for."""
    if case.sampling_time or not case.has_whole_curve:
        return 0.0
    extension = ladder.middle_extension(case)
    # This is the error of P·V that each target allows.
    allowed = 0.9 * case.target_error * _stiffness(case) * case.chains
    if case.modulus_error:
        allowed = min(allowed, allowed * case.modulus_error / (3 * case.target_error))
    if case.shear_target:
        signal = case.geometry.shear_signal(case.gel.shape)
        tension = _tension(case, extension) * case.chains
        allowed = min(allowed, _SHEAR_SIGNAL * case.shear_target * abs(signal) * max(tension, 1.0))
    particles, _ = case.family.at(extension).particles()
    return float(case.geometry.noise * particles / allowed**2 / INTERVAL)


def _later_intervals(case: Case) -> float:
    """Return the production that follows the first volumes. Only those nearest to the crossing count towards it."""
    useful_volumes = 3 if case.is_wide else 2
    return max(1.5 * production_intervals(case) - useful_volumes * first_intervals(case), 0.0)


def case_seconds(case: Case) -> float:
    """Return the cost of a whole curve, without its reservoir."""
    # A lean search often needs a further volume.
    widening = 1.0 if case.extensions or case.is_wide else 1.2
    later = _later_intervals(case)
    if case.is_wide:
        later = _with_equilibration(case, later)
    return widening * pilot_seconds(case) + later * _interval_seconds(case, ladder.middle_extension(case))


def least_wall_seconds(case: Case) -> float:
    """Return the wall time on any number of ranks, which is that of each round's longest job in turn."""
    equilibration, first = case.family.equilibration_intervals(), first_intervals(case)
    intervals = float(equilibration + min(first, replica_intervals(case, first)))
    if not (case.extensions or case.is_wide):
        intervals *= 1.5  # every other case needs a further volume
    if case.first_production:  # such a part starts once a whole curve has shown it the crossing
        intervals += 1.5 * (equilibration + case.pilot_intervals())
    extensions = ladder.first_extensions(case)
    spent = float(first * len(extensions))
    left = _later_intervals(case)
    while left > 0:
        added = min(left, MOST_GROWTH[case.schedule] * spent)
        half = math.ceil(added / 2)  # most of a round goes to two volumes
        intervals += equilibration + min(max(half, case.short_run()), replica_intervals(case, half))
        spent += added
        left -= added
    return intervals * _interval_seconds(case, extensions[-1])


def reservoir_intervals(case: Case) -> int:
    """Return the production that keeps the reservoir's error at half of what the target allows."""
    if not production_intervals(case):
        return RESERVOIR_PILOT
    allowed = 0.5 * case.target_error * _stiffness(case) / case.volume_per_chain(ladder.middle_extension(case))
    needed = math.ceil(RESERVOIR_NOISE * (case.gel.solution.ionic_strength() / allowed) ** 2 / INTERVAL)
    return max(RESERVOIR_PILOT, needed)


def reservoir_seconds(case: Case) -> float:
    if not case.gel.has_reservoir_ions:
        return 0.0
    box = case.reservoir
    return (box.equilibration_intervals() + reservoir_intervals(case)) * cost.interval_seconds(box)
