"""G, E and the drained Poisson ratio of the cell models."""

import math
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from support import ROOT

import gelhpc
from gelhpc.analysis import shear
from gelhpc.analysis.curve import Curve
from gelhpc.analysis.equilibrium import local_fit
from gelhpc.analysis.series import Estimate
from gelhpc.measure import caveats
from gelhpc.models import MODELS
from gelhpc.physics import units
from gelhpc.physics.elasticity import langevin, relaxed_length, stretching_force
from gelhpc.physics.interactions import BOND_LENGTH
from gelhpc.physics.parameters import Gel


@pytest.mark.parametrize("keys", [{"salt": 0}, {"salt": 0.1}, {"salts": {"CaCl2": 0.01}, "pka": 4, "ph": 5}])
def test_donnans_g_is_the_chains_force_over_three_caps(keys):
    row = gelhpc.solve("donnan", 50, 0.5, **keys)
    relaxed = relaxed_length(50) / (49 * BOND_LENGTH)
    at_rest, pull = (brentq(lambda x, y=y: langevin(x) - y, 1e-3, 1e3) for y in (relaxed, row["extension"]))
    tension = (pull - (relaxed / row["extension"]) ** 3 * at_rest) / BOND_LENGTH
    k, g = row["bulk_modulus_kPa"], tension * (row["r_eq"] + BOND_LENGTH) / (3 * row["volume_per_chain"])
    assert (row["shear_modulus"], row["shear_modulus_error"]) == (pytest.approx(g, rel=1e-6), 0)
    young, ratio = row["young_modulus_kPa"], row["poisson_ratio_drained"]
    assert young == pytest.approx(2 * g * units.PRESSURE_KPA * (1 + ratio)) == 3 * k * (1 - 2 * ratio)


def test_pb_tends_to_donnan_and_is_softer_in_water():
    donnan, faint, water = (
        gelhpc.solve(model, 40, 0.5, 0.01, **keys)["shear_modulus"]
        for model, keys in (("donnan", {}), ("pb", {"permittivity": 1e7}), ("pb", {}))
    )
    assert faint == pytest.approx(donnan, rel=1e-4)
    assert 0 < water < 0.8 * donnan


def test_katchalskys_g_is_the_derivative_of_its_free_energy_at_constant_volume():
    gel, row = Gel(64, 0.25, 0.02), gelhpc.solve("katchalsky", 64, 0.25, 0.02)
    point, r_e = MODELS["katchalsky"].point(gel, row["extension"]), row["r_eq"]
    kappa = math.sqrt(4 * math.pi * gel.bjerrum_length * point.ions.sum() / point.volume)
    low, high = (
        gel.charge**2 * gel.bjerrum_length / r * math.log1p(6 * r / (kappa * relaxed_length(64) ** 2))
        for r in (r_e - 1e-4, r_e + 1e-4)
    )
    slope = (high - low) / 2e-4 - stretching_force(gel, row["extension"])
    assert row["shear_modulus"] == pytest.approx(slope * r_e / (3 * point.volume), rel=1e-6)


@pytest.mark.parametrize(("model", "fraction"), [("pb", 0), ("katchalsky", 1)])
def test_without_a_positive_g_there_is_no_young_modulus(model, fraction):
    row = gelhpc.solve(model, 12, fraction, 0)
    assert (row["status"], row["young_modulus_kPa"], row["poisson_ratio_drained"]) == ("ok", None, None)
    assert row["shear_modulus"] <= 0
    assert "G is not positive" in row["warning"]


def test_a_slack_cell_says_so_without_doubting_its_swelling():
    results = gelhpc.run({"model": "pb", "chain_length": 40, "charge_fraction": 1, "salt": [0.01, 0.1]})
    taut, slack = results.equilibria
    assert (taut["shear_status"], taut["warning"], slack["shear_status"], slack["status"]) == ("ok", "", "slack", "ok")
    assert "several times stiffer" in slack["warning"]


def test_a_given_poisson_ratio_decides_g_and_e_and_leaves_the_models_own_beside_it():
    own, given = (gelhpc.solve("pb", 40, 0.5, 0.01, **keys) for keys in ({}, {"poisson_ratio": 0.25}))
    moduli = [given[f"{name}_modulus_kPa"] / own["bulk_modulus_kPa"] for name in ("bulk", "shear", "young")]
    assert moduli == pytest.approx([1, 0.6, 1.5])
    assert given["poisson_ratio_drained"] == own["poisson_ratio_drained"] != 0.25


@pytest.mark.parametrize(("side_noise", "cap_noise"), [(0.01, 0.2), (0.05, 0.05), (0.05, 0.005)])
def test_the_error_of_g_covers_the_scatter_whichever_wall_is_noisy(side_noise, cap_noise):
    gel, row, rng = Gel(40, 0.5, 0.01), gelhpc.solve("donnan", 40, 0.5, 0.01), np.random.default_rng(3)
    point, true = MODELS["donnan"].point, row["shear_modulus"]
    at = row["extension"] + np.array([-0.06, -0.01, 0.02, 0.07])
    exact, ones = np.array([(point(gel, e).overpressure, point(gel, e).shear) for e in at]).T, np.ones(4)
    mixing = true * np.array([[2 * side_noise, cap_noise], [side_noise, -cap_noise]]) / 3
    errors, distances = np.outer(np.linalg.norm(mixing, axis=1), ones), []
    for _ in range(200):
        pressure, g = exact + mixing @ rng.standard_normal((2, 4))
        shared, both = 0.02 * true * ones[:, None], np.column_stack([g, errors[1], true * side_noise * ones])
        pressure += shared[:, 0] * rng.standard_normal()
        curve = Curve(at, pressure, errors[0], shared, lambda e: point(gel, e).volume, at, 0 * at, shear=both)
        value, error = shear.at_crossing(local_fit(curve))
        distances.append((value - true) / error)
    assert 0.75 < np.sqrt(np.mean(np.square(distances))) < 1.2


def test_the_errors_of_e_and_the_poisson_ratio_match_their_scatter():
    k, g = np.random.default_rng(1).normal([5, 2], [0.2, 0.05], (4000, 2)).T
    young, ratio = shear.young_and_poisson(Estimate(5, 0.2), Estimate(2, 0.05))
    assert young.error == pytest.approx(np.std(9 * k * g / (3 * k + g)), rel=0.05)
    assert ratio.error == pytest.approx(np.std((3 * k - 2 * g) / (6 * k + 2 * g)), rel=0.05)


@pytest.mark.usefixtures("kernels")
def test_a_network_has_its_two_moduli_when_asked_and_the_single_chains_g_is_near_the_first(tmp_path):
    keys = {"chain_length": 12, "charge_fraction": 0.25, "salt": 0, "permittivity": "inf", "shear_error": 0.3}
    results = gelhpc.run(keys | {"model": ["single_chain", "periodic_gel"]}, folder=tmp_path, workers=1, figures=False)
    chain, network = results.equilibria
    assert (network["status"], network["shear_status"], network["target_met"]) == ("ok", "ok", True)
    assert chain["shear_modulus"] == pytest.approx(network["c_prime"], rel=0.4)
    assert network["c44"] > network["c_prime"] + 3 * math.hypot(network["c44_error"], network["c_prime_error"])
    assert network["shear_modulus"] == pytest.approx(0.4 * network["c_prime"] + 0.6 * network["c44"])
    assert "G (kPa)" in repr(results)
    path = results.campaign.path
    path.write_text(path.read_text().replace("shear_error", "# "))
    unasked = gelhpc.load_results(path).equilibria[1]
    assert (unasked["r_eq"], unasked["shear_modulus"], unasked["shear_status"]) == (network["r_eq"], None, None)


def test_a_workspace_of_release_1_gains_g_and_the_wall_is_named_where_it_rivals_that(folder):
    shutil.unpack_archive(ROOT / "tests" / "data" / "finished-format-1.tar.xz", folder.path, filter="data")
    results = gelhpc.load_results(folder.path)
    theory, chain = results.equilibria[:2]
    assert theory["shear_modulus"] == pytest.approx(gelhpc.solve("pb", 12, 0.25, 0.3)["shear_modulus"], rel=1e-9)
    assert abs(chain["shear_modulus"] - theory["shear_modulus"]) < 3 * chain["shear_modulus_error"]
    assert (chain["shear_modulus_error"] < 0.2 * chain["shear_modulus"], chain["warning"]) == (True, "")
    outcome = results.outcomes[1]
    softer = {name: Estimate(chain[name] / 4, 1e-5) for name in ("shear_modulus", "bulk_modulus")}
    outcome.equilibrium = replace(outcome.equilibrium, **softer)
    assert ["wall may move G" in warning for warning in caveats.warnings(outcome)] == [True]
    outcome.case = replace(outcome.case, reservoir_pressure="ideal")
    assert ["reservoir_pressure: measured" in warning for warning in caveats.warnings(outcome)] == [True]


def test_g_has_a_figure_and_a_power_law():
    results = gelhpc.run({"model": "donnan", "chain_length": [100, 200, 400], "charge_fraction": 0.5, "salt": 0})
    law = next(row for row in results.power_laws if row["quantity"] == "shear_modulus")
    assert (law["exponent"], law["barrat"]) == (pytest.approx(-2, abs=0.03), None)
    drawn = results.figure("shear_modulus_vs_chain_length").axes[0].lines[0].get_ydata()
    assert list(drawn) == [row["shear_modulus_kPa"] for row in results.equilibria]
