"""What a random network's row asks for, and whether its errors are true, on made-up curves."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from made_up_gels import Gels
from support import case_of

from gelhpc.analysis.curve import Equilibrium
from gelhpc.measure import contents, verdict
from gelhpc.measure.borrowing import with_borrowed_crossing
from gelhpc.systems import endlinking

DEFAULT = {"model": "network", "chain_length": 10, "charge_fraction": 0.3}


@pytest.fixture(autouse=True)
def one_graph(monkeypatch):
    """All realisations have one graph, so that only one is linked."""
    washed = endlinking.washed
    monkeypatch.setattr(endlinking, "washed", lambda mixture: washed(mixture._replace(realisation=(1, 1))))


def scattered(scatter, seed=1, **more):
    def deviation(number):
        return scatter * np.random.default_rng([seed, number, 7]).standard_normal()

    return Gels(215.0, deviation=deviation, seed=seed, **more)


def volumes_of(jobs, sheared=False):
    """The number of jobs of each realisation."""
    return Counter(job.point.gel.realisation[1] for job in jobs if bool(job.point.gel.shape.strain) == sheared)


def test_most_realisations_have_one_volume_and_still_their_own_answer():
    gels = scattered(0.06)
    row, jobs = gels.run(case_of(**DEFAULT))
    counts = volumes_of(jobs)
    assert row.is_ok and row.target_met and 16 <= len(counts) < 20
    assert all(counts[number] >= 3 for number in (1, 2, 3, 4)) and len(jobs) < len(counts) + 14
    borrowing = [one for one in row.realisations if one.step]
    assert len(borrowing) >= 10 and list(counts.values()).count(1) >= 10
    for one in borrowing:
        volume, bulk, _ = gels.truth(one.case.realisation)
        result = one.equilibrium
        assert abs(result.volume.value - volume) < 3 * result.volume.error < 0.08 * volume
        assert abs(result.bulk_modulus.value - bulk) < 3 * result.bulk_modulus.error
        assert result.r_eq.value == pytest.approx(6.6, rel=0.007)
        counterions = contents.at_equilibrium(one).densities[0]
        assert counterions.value * result.volume.value == pytest.approx(3, rel=1e-3)


def test_a_realisation_far_from_the_others_gets_a_second_volume():
    gels = Gels(215.0, deviation=lambda number: -0.26 if number == 6 else 0.0)
    row, jobs = gels.run(case_of(**DEFAULT, target_error=0.03))
    odd = row.realisations[5]
    assert volumes_of(jobs)[6] == 2 and abs(odd.step.length) < 0.1
    assert odd.equilibrium.volume.value == pytest.approx(gels.truth(6)[0], rel=0.04)


def test_a_curve_that_was_run_because_it_lay_far_off_does_not_count_for_k():
    row, _ = Gels(215.0, deviation=lambda number: -0.8 if number == 6 else 0.0).run(
        case_of(**DEFAULT, target_error=0.1)
    )
    assert row.realisations[5].fit and row.realisations[6].step
    volumes = np.array([one.equilibrium.volume.value for one in row.realisations])
    moduli = np.array([one.equilibrium.bulk_modulus.value for one in row.realisations])
    of_leaders = volumes[:4].sum() / np.sum(volumes[:4] / moduli[:4])
    assert row.equilibrium.bulk_modulus.value == pytest.approx(of_leaders * volumes[:4].mean() / volumes.mean())


def test_a_row_does_not_stop_because_its_first_networks_are_alike():
    gels = Gels(215.0, deviation=lambda number: 0.0 if number <= 8 else 0.1 * (-1) ** number)
    assert len(gels.run(case_of(**DEFAULT))[0].realisations) >= 16
    assert len(gels.run(case_of(**DEFAULT, target_error=0.05))[0].realisations) == 8  # any eight would do


def test_only_as_many_are_sheared_as_g_needs():
    gels = scattered(0.08)
    row, jobs = gels.run(case_of(**DEFAULT, shear_error=0.1))
    assert (row.target_met, row.equilibrium.shear_status) == (True, "ok")
    assert volumes_of(jobs, sheared=True) == dict.fromkeys(range(1, 9), 3) and len(row.realisations) >= 16
    tight, jobs = gels.run(case_of(**DEFAULT, shear_error=0.04, target_error=0.05))
    assert tight.target_met and len(volumes_of(jobs, sheared=True)) == len(tight.realisations) > 8


@pytest.mark.parametrize("keys", [{"modulus_error": 0.2}, {"realisations": 10}])
def test_all_have_curves_if_the_row_asks_for_k_or_for_a_number(keys):
    row, _ = scattered(0.06).run(case_of(**DEFAULT, **keys))
    assert row.is_ok and all(one.fit for one in row.realisations)


def test_a_row_that_an_earlier_release_began_goes_on_as_it_began():
    row, jobs = scattered(0.02).run(case_of(**DEFAULT, shear_error=0.1), begun_by="0.3.0")
    assert len(row.realisations) == 8 and all(one.fit for one in row.realisations)
    assert set(jobs.values()) == {52}


def test_one_volume_has_the_flaws_of_its_jobs_and_outlives_a_late_failure():
    row, _ = scattered(0.02).run(case_of(**DEFAULT, target_error=0.05))
    borrowed = row.realisations[-1]
    case, guide, points = borrowed.case, borrowed.case.guide, borrowed.points
    failed = replace(borrowed, equilibrium=Equilibrium("failed"), step=None, problems=["a job failed late"])
    assert with_borrowed_crossing(failed, guide).equilibrium == borrowed.equilibrium
    drifting = {extension: replace(point, equilibrated=False) for extension, point in points.items()}
    result = with_borrowed_crossing(verdict.of_samples(case, drifting, None), guide).equilibrium
    assert (result.status, "sampling_time" in result.detail) == ("not_equilibrated", True)


def test_the_errors_are_true():
    everyone = scattered(0.08)
    volumes, bulk, shear = np.array([everyone.truth(number) for number in range(1, 5001)]).T
    truth = volumes.mean(), volumes.sum() / np.sum(volumes / bulk), math.exp(np.log(shear).mean())
    distances = []
    for seed in range(2, 10):
        result = scattered(0.08, seed).run(case_of(**DEFAULT, shear_error=0.1))[0].equilibrium
        values, errors = np.array([result.volume, result.bulk_modulus, result.shear_modulus]).T
        distances.append((values - truth) / errors)
    assert np.all(np.sqrt(np.mean(np.square(distances), axis=0)) == pytest.approx(0.9, abs=0.5))


def test_the_planner_buys_networks_against_scatter_and_time_against_noise():
    def ask(scatter, noise, **keys):
        row, jobs = scattered(scatter, noise=noise).run(case_of(**DEFAULT, **keys))
        return len(row.realisations), max(jobs.values())

    count, longest = ask(0.13, 0.03)
    assert 30 < count < 75 and longest == 52  # (0.13/0.02)² is 42
    assert ask(0.005, 0.6)[1] > 75  # a longer run is cheaper than a new network's equilibration
    assert ask(0.0, 0.3, realisations=4)[1] > 200
    assert ask(0.2, 0.03, realisations=4) == (4, 52)  # no time would help
