"""The coefficients are those of the table, and meet the states that were set aside."""

import shutil

import numpy as np
import pytest

import gelhpc
from gelhpc.emulator import coefficients
from training import collecting, judging, proposing, table
from training.fitting import Fit, Posterior, fit_liquid
from training.judging import Comparison


@pytest.fixture(scope="module")
def fit():
    return Fit(table.read("points", ["fit"]), coefficients.fitted())


@pytest.fixture(scope="module")
def posterior(fit):
    return Posterior(fit)


def pairs(name):
    return [(judging.solved("emulator", row), row) for row in table.read("equilibria", [name])]


@pytest.mark.parametrize(("name", "most"), [("Q_m", 0.02), ("bulk_modulus", 0.08), ("shear_modulus", 0.08)])
def test_it_meets_the_states_that_were_set_aside(name, most):
    found = Comparison.of(pairs("aside"), name)
    assert len(found.ratios) > 25 and found.rms() < most


@pytest.mark.parametrize("name", ["Q_m", "bulk_modulus", "shear_modulus"])
def test_its_errors_are_true_at_those_states(name):
    assert 0.7 < Comparison.of(pairs("aside"), name).rms_distance() < 1.3


def test_it_meets_longer_chains_than_it_was_fitted_to():
    found = Comparison.of(pairs("long"), "Q_m")
    assert len(found.ratios) == 4
    assert np.abs(found.ratios - 1).max() < 0.1 and np.abs(found.distances()).max() < 2


def test_no_state_and_no_reservoir_is_both_fitted_and_set_aside():
    def states(name):
        return {tuple(str(row[column]) for column in table.STATE) for row in table.read("points", [name])}

    def reservoirs(name):
        return {row["reservoir"] for row in table.read("reservoirs", [name])}

    assert not states("fit") & states("aside") and not reservoirs("fit") & reservoirs("aside")
    assert max(row["chain_length"] for row in table.read("points", ["fit"])) <= 120
    assert {row["campaign"] for row in table.read("equilibria") + table.read("points")} == {
        path.stem for path in table.CAMPAIGNS.glob("*.yaml")
    }


def test_the_coefficients_are_those_that_the_table_gives(fit):
    refitted = fit_liquid(table.read("reservoirs", ["fit"]))
    assert vars(refitted) == pytest.approx(vars(coefficients.fitted()["liquid"]), rel=0.01, abs=1e-3)
    misfits, slopes = fit.linearised()
    gradient = slopes.T @ misfits + fit.deviates
    # This is the χ² that a further step of Newton's method would gain.
    assert gradient @ np.linalg.solve(slopes.T @ slopes + np.eye(len(gradient)), gradient) < 5


def test_the_slopes_of_a_prediction_follow_the_weak_gels_charge(fit):
    direction = 1e-5 * np.random.default_rng(2).standard_normal(len(fit.deviates))
    direction[: len(fit.named)] /= 10
    more, less = (fit.data.predicted(fit.coefficients(fit.deviates + sign * direction)).values for sign in (1, -1))
    expected = fit.slopes(fit.data.predicted(fit.coefficients())) @ direction
    for quantity, found in zip(expected, (more - less) / 2, strict=True):
        assert np.linalg.norm(found - quantity) <= 0.01 * np.linalg.norm(quantity)  # a usual gel has no divalent ions
    assert expected[-1].any()


def test_a_proposal_is_a_campaign_within_its_budget(posterior, tmp_path, monkeypatch):
    monkeypatch.setattr(proposing, "_GELS", 44)
    sweeps = proposing.chosen(posterior, 200, seed=1)
    (tmp_path / "campaign.yaml").write_text(proposing.campaign_text(sweeps))
    plan = gelhpc.plan(tmp_path, trial=False)
    assert len(plan["cases"]) == len(sweeps) > 2
    assert sum(case["cpu_seconds"] for case in plan["cases"]) < 6 * 200  # `plan` allows for a slower core


def test_collecting_adds_a_campaigns_rows_and_keeps_all_others(tmp_path, monkeypatch, kernels):
    for name in table.COLUMNS:
        shutil.copy(table.FOLDER / f"{name}.csv", tmp_path)
    monkeypatch.setattr(table, "FOLDER", tmp_path)
    before = (tmp_path / "points.csv").read_text()
    path = tmp_path / "zzz-1.yaml"
    path.write_text(
        "{model: periodic_gel, chain_length: 8, charge_fraction: 0, salt: 0, sampling_time: 600, extension: 0.7}"
    )
    assert collecting.collect(path) == 0
    (simulated,) = gelhpc.run(path, workers=1, figures=False, progress=False).pressures
    assert collecting.collect(path) == collecting.collect(path) == 1
    (row,) = table.read("points", ["zzz"])
    assert (row["overpressure"], row["volume"]) == pytest.approx((simulated["pressure"], simulated["volume_per_chain"]))
    assert (tmp_path / "points.csv").read_text().startswith(before)
