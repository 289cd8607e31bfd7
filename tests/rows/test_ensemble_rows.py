"""Rows of random networks: their mean, their errors, and what the planner asks for."""

import math

import numpy as np
import pytest
import signac
from scipy import stats
from support import Folder, case_of

import gelhpc
from gelhpc.analysis.series import Sample
from gelhpc.report.dashboard import JobCards
from gelhpc.rows.ensemble import realisations
from gelhpc.rows.shear import network_boxes

TINY = {"model": "network", "chain_length": 5, "charge_fraction": 0.3, "strands": 16, "prepared_at": 0.6}
IDEAL = TINY | {"permittivity": "inf", "salt": 0}


@pytest.fixture(scope="module")
def sheared(tmp_path_factory, kernels):
    keys = IDEAL | {"realisations": 4, "shear_error": 1, "target_error": 0.5}
    return gelhpc.run(keys, tmp_path_factory.mktemp("network"), workers=1, figures=False)


def test_a_row_is_the_mean_of_its_realisations_and_their_scatter_its_error(sheared):
    (row,), each = sheared.equilibria, sheared.realisations
    assert (row["status"], row["shear_status"], row["realisations"], row["c44"]) == ("ok", "ok", 4, None)
    q_m, bulk, shear = (np.array([one[k] for one in each]) for k in ("Q_m", "bulk_modulus_kPa", "shear_modulus_kPa"))
    assert row["Q_m"] == pytest.approx(q_m.mean()) and row["Q_m_error"] > 1.6 * q_m.std(ddof=1) / 2
    assert row["bulk_modulus_kPa"] == pytest.approx(q_m.sum() / np.sum(q_m / bulk))
    assert row["shear_modulus_kPa"] == pytest.approx(np.exp(np.log(shear).mean()), rel=0.05)
    assert row["shear_modulus_error_kPa"] > 1.5 * row["shear_modulus_kPa"] * np.log(shear).std(ddof=1) / 2
    assert row["loop_fraction"] == pytest.approx(np.mean([one["loop_fraction"] for one in each]))
    assert (row["mean_strand_length"], row["dangling_fraction"]) == (5, 0)
    assert {one["realisation"] for one in sheared.pressures} == {1, 2, 3, 4}
    # Tension balances the counterions, so G is near their pressure, and more where strands are taut.
    assert 0.7 < row["shear_modulus"] * row["volume_per_chain"] / (0.3 * 5.5) < 5


def test_a_realisation_is_one_network_in_all_its_jobs_and_has_its_cards(sheared):
    jobs = list(signac.get_project(sheared.campaign.workspace.root))
    assert len({(job.sp.realisation, job.sp.topology) for job in jobs}) == len({job.sp.topology for job in jobs}) == 4
    assert all(job.doc.Q_m == sheared.equilibria[0]["Q_m"] for job in jobs)
    job = next(job for job in jobs if job.sp.realisation == 2 and "strain" not in job.sp)
    cards = JobCards(sheared.campaign).get_cards(job)
    assert [card["name"] for card in cards] == ["Status", "Time series", "P–V curve", "Snapshot"]
    folder = Folder(sheared.campaign.workspace.root)
    before = folder.numbers()
    assert folder.here("run") and folder.numbers() == before and len(folder.data_files()) == len(jobs)


def test_the_shears_cancel_the_stress_in_a_box_and_average_its_stiffness():
    case = realisations.numbered(case_of(**IDEAL, shear_error=0.05), 1)
    frozen, stiffness, found = np.array([5.0, -2.0, 1.0]), np.array([1.0, 2.0, 6.0]), []
    for box in network_boxes(case, 0.8):
        edges = np.array(box.family.at(0.8).system().box.edges)
        strains = np.log(edges) - np.log(edges).mean()
        found.append(case.geometry.shear(box.gel, 0.8, frozen - 2 * stiffness * strains, np.zeros(1)))
    assert np.ptp(found) > 10 and np.mean(found) == pytest.approx(3, rel=0.02)


def test_a_network_that_does_not_percolate_is_a_status_and_costs_nothing(tmp_path):
    (row,) = gelhpc.run(TINY | {"salt": 0.1, "conversion": 0.5}, tmp_path, workers=1, figures=False).equilibria
    assert (row["status"], row["Q_m"]) == ("not_percolating", None) and row["sol_fraction"] > 0.5
    assert not Folder(tmp_path).data_files()


def test_chemistry_and_a_load_work_on_a_network(tmp_path, kernels):
    liquid = {
        "salts": {"NaCl": "20 mM", "CaCl2": "5 mM"},
        "pka": 4,
        "ph": 6,
        "binding": {"Ca": 1},
        "reservoir_pairs": 32,
    }
    keys = (
        TINY
        | liquid
        | {
            "permittivity": "inf",
            "charge_fraction": 0.5,
            "realisations": 1,
            "target_error": 0.2,
            "load": [0, "300 kPa"],
        }
    )
    results = gelhpc.run(keys, tmp_path, workers=1, figures=False)
    free, loaded = results.equilibria
    assert 0 < free["bound_share"] < free["ionisation"] < 1 and "one network" in free["warning"]
    assert math.log(free["Q_m"] / loaded["Q_m"]) == pytest.approx(300 / free["bulk_modulus_kPa"], rel=0.35)
    partitions = {row["ion"]: row["partition"] for row in results.partitions}
    assert partitions["Cl"] < 1 < partitions["Na"] < partitions["Ca"]


def test_a_stretched_network_pulls_back(tmp_path, kernels):
    keys = IDEAL | {"realisations": 1, "stretch": [1.1, 0.9], "target_error": 0.2}
    pulled, pressed = gelhpc.run(keys, tmp_path, workers=1, figures=False).equilibria
    assert pulled["stress_kPa"] > pressed["stress_kPa"] + 3 * pressed["stress_error_kPa"]


def test_both_engines_give_one_network_one_pressure(tmp_path, kernels, any_espresso):
    keys = IDEAL | {"engine": ["builtin", "espresso"], "realisations": 1, "extension": 0.85, "sampling_time": 300}
    (agreement,) = gelhpc.run(keys, tmp_path, workers=1, figures=False).engine_agreement
    assert abs(agreement["standard_errors"]) < 3.5


def test_the_error_of_few_scattered_values_is_true():
    rng = np.random.default_rng(1)
    for count in (4, 6, 20):
        samples = [Sample.of(rng.standard_normal(count), [0.1]) for _ in range(1500)]
        assert np.mean([abs(one.mean) > 2 * one.error() for one in samples]) == pytest.approx(0.0455, abs=0.016)
    assert Sample.of([1.0, 1.0, 1.0, 1.0], [0.2]).error() == 0.1


def test_heavy_tails_count_as_fewer_values():
    """As many as would leave the variance of Gaussian ones as uncertain."""
    draws = np.random.default_rng(1).gamma(2.0, size=(100_000, 8))  # its excess kurtosis is 3
    freedom = 2 / np.var(draws.var(axis=1, ddof=1) / 2.0)
    factor = Sample.of(draws[0], [0.0], kurtosis=3.0).error() / stats.sem(draws[0])
    assert factor == pytest.approx(stats.t.ppf(stats.norm.cdf(2), freedom) / 2, rel=0.03)
