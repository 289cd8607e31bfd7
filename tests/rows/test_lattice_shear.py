"""The G of a periodic gel, on made-up curves."""

import math
from dataclasses import replace

import pytest
from made_up_gels import Gels
from support import case_of

LATTICE = {"model": "periodic_gel", "chain_length": 20, "charge_fraction": 0.5}
VOLUME = 1700.0


def gel(**more):
    return Gels(VOLUME, **{"stiffness": 9.0, "shear_energy": 5.0, "noise": 0.1} | more)


def boxes(jobs):
    return {job: end for job, end in jobs.items() if job.point.gel.shape.strain}


@pytest.mark.parametrize("schedule", ["lean", "wide"])
def test_a_loose_target_takes_four_of_the_shortest_runs(schedule):
    row, jobs = gel().run(case_of(**LATTICE, shear_error=0.3, schedule=schedule))
    shortest = row.case.family.equilibration_intervals() + 30
    assert row.target_met and list(boxes(jobs).values()) == [shortest] * 4
    value, error = row.equilibrium.shear_modulus
    assert abs(value - 5.0 / VOLUME) < 2.5 * error


@pytest.mark.parametrize("target", [0.05, 0.01])
def test_g_meets_its_target_and_no_more(target):
    row, _ = gel().run(case_of(**LATTICE, shear_error=target))
    value, error = row.equilibrium.shear_modulus
    assert row.target_met and 0.8 * target < error / value
    assert abs(value - 5.0 / VOLUME) < 2.5 * error


def test_a_loose_target_still_tells_the_smaller_modulus_from_zero():
    def offset(shape):
        return 1e-3 if shape.turned else -1.5e-3

    for seed in range(1, 7):
        row, _ = gel(offset=offset, noise=0.5, seed=seed).run(case_of(**LATTICE, shear_error=0.3, target_error=0.05))
        assert (row.equilibrium.shear_status, row.target_met) == ("ok", True)


def test_boxes_move_if_the_gels_crossing_was_too_rough_for_g():
    rough = [gel(noise=0.3, shear_power=1.8, seed=seed) for seed in range(1, 5)]
    case = replace(case_of(**LATTICE, shear_error=0.02, target_error=0.05), starts_from_pb=True)
    results = [one.run(case) for one in rough]
    assert any(len({job.point.extension for job in boxes(jobs)}) > 1 for _, jobs in results)
    for row, _ in results:
        value, error = row.equilibrium.shear_modulus
        assert row.target_met and abs(value - 5.0 / VOLUME) < 3 * error


@pytest.mark.parametrize("seed", [1, 4, 21, 26])
def test_boxes_move_again_if_more_time_cannot_meet_the_target(seed):
    row, _ = gel(noise=0.3, shear_power=1.8, seed=seed).run(case_of(**LATTICE, shear_error=0.02, target_error=0.05))
    assert row.target_met


@pytest.mark.parametrize("begun_by", [None, "0.3.0"], ids=["one volume", "curves"])
@pytest.mark.parametrize(
    ("c_prime", "flaws", "status"),
    [
        (1e-3, {}, "ok"),
        (-1e-3, {}, "unstable"),
        (0.0, {}, "too_noisy"),
        (1e-3, {"equilibrated": False}, "not_equilibrated"),
    ],
)
def test_g_is_the_average_or_a_status_that_leaves_the_swelling(c_prime, flaws, status, begun_by):
    def offset(shape):
        """Unevenly spread charges leave a stress, whose share of G changes sign with the strain."""
        return (2e-3 if shape.turned else c_prime) + math.copysign(2e-4, shape.strain)

    gels = gel(shear_energy=0.0, offset=offset, flaws_of_boxes=flaws, noise=0.003)
    row, jobs = gels.run(case_of(**LATTICE, shear_error=0.05), begun_by)
    result = row.equilibrium
    assert (result.status, result.shear_status, math.isnan(result.c44.value)) == ("ok", status, status != "ok")
    assert (len({job.point.extension for job in boxes(jobs)}) > 2) == bool(begun_by)
    if status == "ok":
        found = [one.value for one in (result.c_prime, result.c44, result.shear_modulus)]
        assert found == pytest.approx([1e-3, 2e-3, 1.6e-3], rel=0.03)
