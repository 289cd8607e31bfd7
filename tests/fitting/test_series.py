"""Recipes, `fit: auto`, and the ranges of a fit."""

import math

import numpy as np
import pytest

import gelhpc
from gelhpc import InputError
from gelhpc.campaign import loading
from gelhpc.fitting import search, solved_gel, stored_fits
from gelhpc.fitting.journal import Journal
from gelhpc.report import text
from gelhpc.resources import TEMPLATES

COPOLYMER = {"model": "donnan", "monomer": "APTAC", "comonomer": "acrylamide", "salt": 0.1}
RECIPE = COPOLYMER | {"crosslinker": "1 mol%", "charge_fraction": 0.25}
TRUTH = {"crosslinker_efficiency": 0.4, "entanglements": 0.004, "chi": 0.42, "made_at": "20 wt%"}
GRID = [(x, f, salt) for x in (0.5, 3) for f in (0.2, 0.7) for salt in (0.02, 0.4)]
GEL = {"model": "donnan", "monomer": "acrylic acid", "neutralisation": 0.75, "crosslinker": "1 mol%"}


def keys_of(x, f, salt):
    return {"crosslinker": f"{x} mol%", "charge_fraction": f, "salt": salt}


@pytest.fixture
def series(tmp_path):
    def keys_for(grid, factors=None):
        uptakes = np.array([gelhpc.solve(**COPOLYMER | TRUTH | keys_of(*one))["uptake"] for one in grid])
        uptakes *= 1 if factors is None else factors
        lines = [",".join(map(str, (*one, uptake))) for one, uptake in zip(grid, uptakes, strict=True)]
        (tmp_path / "data.csv").write_text("\n".join(["crosslinker (mol%),charge_fraction,NaCl,uptake", *lines]))
        return RECIPE | {"measurements": tmp_path / "data.csv", "fit": "auto"}

    return keys_for


def test_a_copolymer_has_the_mean_mass_and_both_shares_in_its_charge():
    row = gelhpc.solve(**RECIPE)
    assert (row["charge_fraction"], row["monomer_mass"]) == pytest.approx((0.25, 0.25 * 206.71 + 0.75 * 71.08), 1e-4)
    row = gelhpc.solve(**RECIPE | {"monomer": "acrylic acid", "charge_fraction": 0.4, "neutralisation": 0.5})
    mass = 0.2 * 94.04 + 0.2 * 72.06 + 0.6 * 71.08
    assert (row["charge_fraction"], row["monomer_mass"]) == pytest.approx((0.2, mass), 1e-4)


@pytest.mark.parametrize(
    ("name", "mass"), [("AAm", 71.08), ("DMA", 99.13), ("HEMA", 130.14), ("NVP", 111.14), ("PEG", 44.05)]
)
def test_a_neutral_monomer_stands_alone(name, mass):
    row = gelhpc.solve(model="pb", monomer=name, crosslinker="1 mol%", chi=0.45, salt=0.1)
    assert (row["status"], row["charge_fraction"], row["monomer_mass"]) == ("ok", 0, pytest.approx(mass, 1e-3))
    assert 1.1 < row["polymer_density"] < 1.35


def test_n_follows_from_the_recipe():
    def length(**keys):
        return gelhpc.solve(**RECIPE | keys)["chain_length"]

    imperfect = {"crosslinker_efficiency": 0.25, "entanglements": 0.005}
    assert length() == length(made_at="1 M") == 50
    assert length(**imperfect) == length(**imperfect, made_at="2 M") == 100
    assert length(**imperfect, made_at="6 M") == pytest.approx(1 / (2 * 0.5 * 0.01 + 0.015))
    # 1 g of MBA, of 154.17 g/mol, beside 100 g of monomers.
    assert length(crosslinker="1 wt% MBA") == pytest.approx(0.5 * 154.17 * 100 / 104.99, 1e-3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"crosslinker": "1 wt%"}, "crosslinker: wt% needs a name"),
        ({"made_at": "20 %"}, "made_at: .*by mass or by volume"),
        ({"comonomer": "AMPS"}, "comonomer: AMPS is none of the neutral"),
        ({"monomer": "HEMA"}, "comonomer: needs a charged `monomer`"),
        ({"charge_fraction": None}, "comonomer: needs `charge_fraction`"),
        ({"monomer": "HEMA", "comonomer": None}, "charge_fraction: HEMA has no charge"),
        ({"chi_bound": 1}, "chi_bound: needs `chi`"),
        ({"crosslinker": "12 mol%", "entanglements": 0.1}, "crosslinker: makes N = 2.94"),
    ],
)
def test_a_recipe_that_means_nothing_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        gelhpc.solve(**{key: value for key, value in (RECIPE | keys).items() if value is not None})


@pytest.mark.parametrize("model", ["donnan", "emulator"])
def test_chi_goes_to_chi_bound_with_the_bound_share(model):
    gel = GEL | {"model": model, "salts": {"NaCl": 0.1, "CaCl2": 0.002}, "binding": {"Ca": 2}}
    row = gelhpc.solve(**gel, chi=0.3, chi_bound=0.5)
    assert 0.1 < row["bound_share"] < 0.9
    assert row["Q_m"] == pytest.approx(gelhpc.solve(**gel, chi=0.3 + 0.2 * row["bound_share"])["Q_m"], rel=1e-5)


def test_a_series_gives_back_its_parameters_and_predicts_a_new_recipe(series):
    results = gelhpc.run(series(GRID))
    found = {row["parameter"]: row["value"] for row in results.fit}
    assert found == pytest.approx(
        {name: TRUTH[name] for name in ("crosslinker_efficiency", "entanglements", "chi")}, 0.02
    )
    (row,) = results.equilibria
    assert row["uptake"] == pytest.approx(gelhpc.solve(**RECIPE | TRUTH)["uptake"], 0.005)
    assert 0.9 * row["uptake"] < row["uptake_low"] < row["uptake"] < row["uptake_high"] < 1.1 * row["uptake"]
    assert "assumes that all gels were made at one share" in results.campaign.reasons_for_fit[-1]


def test_each_point_is_predicted_as_a_fit_without_it_predicts_it(series):
    factors = np.exp(np.random.default_rng(1).normal(0, 0.05, len(GRID)))
    compared = gelhpc.run(series(GRID, factors)).measurements
    for k in (0, 5):
        (row,) = gelhpc.run(series(GRID[:k] + GRID[k + 1 :], np.delete(factors, k)) | keys_of(*GRID[k])).equilibria
        assert compared[k]["ratio_from_others"] == pytest.approx(row["uptake"] / compared[k]["measured"], abs=0.005)
        assert abs(compared[k]["ratio_from_others"] - 1) > abs(compared[k]["ratio"] - 1)


def test_the_sheet_gives_the_recipes_or_the_liquids_that_the_campaign_lacks(series, tmp_path):
    def cases(*left_out):
        keys = {key: value for key, value in series(GRID).items() if key not in left_out}
        campaign = loading.of_keys(keys, tmp_path / "campaign.yaml", "test")
        return [(case.crosslinker, case.nominal_fraction, case.gel.salt) for case in campaign.cases]

    assert cases("salt") == [(1, 0.25, 0.02), (1, 0.25, 0.4)]
    assert cases("crosslinker", "charge_fraction") == [(x, f, 0.1) for x, f, _ in GRID[::2]]
    assert cases("crosslinker", "charge_fraction", "salt") == GRID


def test_one_amount_of_crosslinker_leaves_others_open_and_asks_for_one(series):
    results = gelhpc.run(series(GRID[:4]) | {"crosslinker": ["0.5 mol%", "4 mol%"]})
    measured, other = (row["uptake_high"] / row["uptake_low"] for row in results.equilibria)
    assert measured < 1.25 and other > 2
    assert [bool(row["measure_next"]) for row in results.equilibria] == [False, True]


@pytest.mark.parametrize(
    ("lines", "names"),
    [
        ("0.1,,30", ["chain_length"]),
        ("0.1,,30 0.1,,31 0.1,,29", ["chain_length"]),
        ("0.1,,30 0.5,,18", ["chain_length", "chi"]),
        ("0.1,,30 0.5,,18 ,0.01,2", ["chain_length", "chi", "binding"]),
        ("0.1,,30 0.5,,18 ,1e-3,80 ,2e-3,70 ,0.01,2 ,0.1,2", ["chain_length", "chi", "binding", "chi_bound", "bath"]),
    ],
)
def test_auto_takes_what_the_data_can_decide(tmp_path, lines, names):
    (tmp_path / "data.csv").write_text("NaCl,CaCl2,uptake\n" + lines.replace(" ", "\n"))
    campaign = loading.of_keys(GEL | {"measurements": "data.csv", "fit": "auto"}, tmp_path / "campaign.yaml", "test")
    assert [parameter.key for parameter in campaign.experiment.parameters] == names
    assert all(name in " ".join(campaign.reasons_for_fit) for name in (*names, "chi", "binding"))


def test_an_unmeasured_divalent_counterion_has_the_whole_span_and_no_narrow_error(tmp_path):
    (sheet := tmp_path / "data.csv").write_text("NaCl,uptake\n0.0171,68.7\n0.129,34.1\n0.714,17.1")
    liquids = [{"salt": 0.1}, {"salts": {"Na2SO4": 0.05}}, {"salts": {"MgCl2": 0.01}}]
    results = gelhpc.run(GEL | {"measurements": sheet, "fit": "auto", "sweeps": liquids})
    sodium, sulfate, magnesium = results.equilibria
    assert sulfate["uptake_high"] < 1.6 * sulfate["uptake_low"]
    assert magnesium["uptake_low"] < 1 and magnesium["uptake_high"] > magnesium["uptake"]
    assert magnesium["uptake_error"] > 0.5 * magnesium["uptake"] and "MgCl2" in magnesium["measure_next"]
    header, body = text.summary(results.equilibria)
    assert " to " in body[0][header.index("uptake")] and "±" not in "".join(body[2])
    assert "uptake_error" not in results.summary[0] and results.summary[0]["uptake_low"] == sodium["uptake_low"]


def test_the_range_holds_about_nine_in_ten(tmp_path):
    gel, salts = {"model": "donnan", "chain_length": 40, "charge_fraction": 0.5}, [0.01, 0.03, 0.1, 0.3]
    exact = np.array([gelhpc.solve(**gel, salt=salt)["uptake"] for salt in salts])
    rng, shares = np.random.default_rng(2), []
    for _ in range(40):
        weighed = exact * np.exp(rng.normal(0, 0.05, len(salts)))
        lines = [f"{salt},{uptake}" for salt, uptake in zip(salts, weighed, strict=True)]
        (tmp_path / "data.csv").write_text("\n".join(["NaCl,uptake", *lines]))
        keys = gel | {"measurements": tmp_path / "data.csv", "fit": "chain_length", "salt": salts[2]}
        (row,) = gelhpc.run(keys).equilibria
        low, high = (math.erf(math.log(row[end] / exact[2]) / 0.05 / 2**0.5) for end in ("uptake_low", "uptake_high"))
        shares.append((high - low) / 2)
    assert 0.85 < np.mean(shares) < 0.96


def test_three_measured_recipes_predict_the_fourth(tmp_path):
    *above, left_out = (TEMPLATES / "recipes.csv").read_text().splitlines()
    (sheet := tmp_path / "data.csv").write_text("\n".join(above))
    x, percent, salt, uptake = map(float, left_out.split(","))
    keys = COPOLYMER | keys_of(x, percent / 100, salt) | {"model": "pb", "measurements": sheet, "fit": "auto"}
    (row,) = gelhpc.run(keys).equilibria
    assert row["uptake"] == pytest.approx(uptake, rel=0.2) and row["uptake_low"] < uptake < row["uptake_high"]


def test_a_killed_fit_goes_on_to_the_same_digits(series, tmp_path, monkeypatch):
    experiment = loading.of_keys(series(GRID, np.linspace(0.9, 1.1, 8)), tmp_path / "campaign.yaml", "test").experiment
    solves, solve = [], solved_gel.solve
    monkeypatch.setattr(solved_gel, "solve", lambda *given: solves.append(1) or solve(*given))
    whole, count = search.fit(experiment), len(solves)

    def kill():
        if len(solves) > 1.6 * count:
            raise KeyboardInterrupt

    path = stored_fits.journal_of(experiment, tmp_path)
    with pytest.raises(KeyboardInterrupt):
        search.fit(experiment, check=kill, journal=Journal(path))
    path.write_bytes(path.read_bytes()[:-9])
    assert search.fit(experiment, journal=Journal(path)) == whole
    assert len(solves) <= 2 * count + 1


def test_a_poor_fit_in_a_bent_valley_predicts_each_point_as_a_true_refit_does(tmp_path):
    gels = [(1, 5, 38), (1, 10, 21), (3, 5, 24), (3, 10, 12.5), (5, 10, 9.6)]

    def fitted(rows, crosslinker, made_at):
        lines = ["MBA (wt%),made_at (wt%),uptake", *(",".join(map(str, row)) for row in rows)]
        (tmp_path / "data.csv").write_text("\n".join(lines))
        keys = {"model": "donnan", "monomer": "acrylamide", "salt": 0, "measurements": tmp_path / "data.csv"}
        keys |= {"crosslinker": f"{crosslinker} wt% MBA", "made_at": f"{made_at} wt%"}
        return gelhpc.run(keys | {"fit": ["crosslinker_efficiency", "entanglements", "chi"]}, progress=False)

    results = fitted(gels, 2, 7.5)
    refits = [fitted(set(gels) - {gel}, *gel[:2]).equilibria[0]["uptake"] / gel[2] for gel in gels]
    assert [row["ratio_from_others"] for row in results.measurements] == pytest.approx(refits, abs=0.03)
    (row,) = results.equilibria
    assert row["uptake"] / 2 < row["uptake_low"] < row["uptake_high"] < 2 * row["uptake"]
