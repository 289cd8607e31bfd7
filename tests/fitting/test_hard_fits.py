"""Fits to data that the model cannot meet, that leave a parameter open, or that are stopped."""

import json
import os
import signal
from collections import Counter
from dataclasses import replace

import fits
import pytest
from campaigns import command

import gelhpc
from gelhpc import InputError, cli
from gelhpc.campaign import saving
from gelhpc.fitting import search, stored_fits
from gelhpc.meanfield import solver
from gelhpc.runner import stopping

GEL = {"model": "donnan", "chain_length": 50, "charge_fraction": 0.75, "salt": 0.154}
RECIPE = {"model": "donnan", "monomer": "acrylic acid", "neutralisation": "75 %", "salt": 0.154}
BOTH = {"fit": ["chain_length", "chi"]}
LOADS = "load (psi),uptake / 0,35 / 0.3,32 / 0.7,28"
SALTS = "NaCl (mM),uptake / 17.1,68.7 / 129,34.1 / 714,17.1"


@pytest.fixture
def sheet(tmp_path):
    def written(text):
        (tmp_path / "data.csv").write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
        return {"measurements": str(tmp_path / "data.csv")}

    return written


def run(*parts, **keys):
    return gelhpc.run({key: value for part in parts for key, value in part.items()} | keys, progress=False)


def test_random_fits_keep_the_rules(tmp_path):
    """These seeds are quick ones, and the last two end at a transition. `benchmarks/properties.py` draws many more."""
    counts = sum((fits.check(seed, tmp_path) for seed in (1, 3, 4, 5, 6, 9, 10, 12, 49, 97)), Counter())
    assert counts["fit meets its data"] >= 2 and counts["fit misses its data"] >= 2 and counts["row ok"] >= 20
    assert counts["fit ends at a transition"]


@pytest.mark.parametrize("seed", [1045, 1069, 1098])
def test_a_fit_keeps_the_rules_with_the_emulator_and_where_its_ranges_find_a_deeper_valley(tmp_path, seed):
    assert fits.check(seed, tmp_path)["row ok"]


def test_a_load_test_is_fitted_among_stable_states(sheet):
    results, alone = run(GEL, sheet(LOADS), BOTH), run(GEL, sheet(LOADS), fit="chain_length")
    assert results.fit[0]["chi_squared"] < alone.fit[0]["chi_squared"] == pytest.approx(9.0, abs=0.05)
    assert [row["ratio"] for row in results.measurements] == pytest.approx([0.91, 0.99, 1.12], abs=0.01)
    assert "the fit lies at an edge" in results.equilibria[0]["warning"]


def test_a_fit_without_a_degree_of_freedom_says_that_it_misses(sheet):
    data = sheet("NaCl (mM),uptake / 17.1,40 / 714,30")
    measured, other = run(RECIPE, data, BOTH, salt=["714 mM", "100 mM"]).equilibria
    assert "this misses the measured uptake = 30 ± 1.5 in row 3 of data.csv" in measured["warning"]
    assert 30 - measured["uptake"] < 2 * measured["uptake_error"]
    assert "misses the measured" not in other["warning"]
    for row in (measured, other):
        assert "the model misses the measurements" in row["warning"] and "chi is at its bound of -1" in row["warning"]


def test_an_unfitted_row_says_that_it_misses_its_measurement(sheet):
    uptake = gelhpc.solve(**GEL)["uptake"]
    met, missed = run(GEL, sheet(f"NaCl,uptake / 0.154,{uptake} / 0.1,{2 * uptake}"), salt=[0.154, 0.1]).equilibria
    assert ("misses the measured" in met["warning"], "misses the measured" in missed["warning"]) == (False, True)


def test_a_fit_that_has_not_settled_says_so_in_every_row(sheet, monkeypatch):
    monkeypatch.setattr(search, "_MOST_STEPS", 2)
    results = run(GEL, sheet(SALTS), BOTH, chain_length=900, salt=[0.05, 0.1])
    assert [row["warning"].count("the fit has not settled") for row in results.equilibria] == [1, 1]
    monkeypatch.undo()
    again = run(GEL, sheet(SALTS), BOTH, {row["parameter"]: row["value"] for row in results.fit})
    assert "has not settled" not in again.equilibria[0]["warning"]


def test_a_measurement_without_an_answer_is_named_in_every_row(sheet):
    data = sheet("NaCl (mM),uptake / 1,200 / 700,18")
    results = run(GEL, data, fit="polymer_density", bath="60 mL/g", salt=0.7)
    assert [row["status"] for row in results.measurements] == ["bath_too_small", "ok"]
    assert "without an answer for the measurement in row 2 (bath_too_small)" in results.equilibria[0]["warning"]


def test_a_fit_to_a_slack_modulus_says_so(sheet):
    gel = GEL | {"model": "pb", "chi": 0.45, "salt": 0.1}
    results = run(gel, sheet("NaCl,uptake,G (kPa) / 0.1,45,1"), fit="chain_length")
    assert results.measurements[1]["shear_status"] == "slack"
    assert "the fit rests on a slack cell's G" in results.equilibria[0]["warning"]
    assert results.figure("measurements").axes


def test_an_ion_that_no_measurement_had_keeps_its_start(sheet):
    gel = {"model": "donnan", "chain_length": 50, "charge_fraction": 0.75}
    liquids = [{"CaCl2": 0.001}, {"MgCl2": 0.001}]
    data = sheet("CaCl2 (mM),uptake / 0.3,38 / 1,28 / 3,25")
    results = run(gel, data, binding={"Ca": 3, "Mg": 2.5}, fit="binding", salts=liquids)
    alone = run(gel, data, binding={"Ca": 3}, fit="binding", salts=liquids[0]).fit[0]
    (calcium, magnesium), (in_calcium, in_magnesium) = results.fit, results.equilibria
    assert (magnesium["value"], magnesium["error"]) == (2.5, None)
    assert [calcium[k] for k in ("value", "error")] == pytest.approx([alone["value"], alone["error"]], rel=1e-3)
    assert in_magnesium["uptake"] == gelhpc.solve(**gel, binding={"Mg": 2.5}, salts=liquids[1])["uptake"]
    assert ("keeps its start" in in_calcium["warning"], "keeps its start" in in_magnesium["warning"]) == (False, True)


@pytest.mark.parametrize(
    ("text", "name", "start", "more"),
    [
        ("NaCl,Q_m / 0.01,90 / 0.1,40", "polymer_density", 1.3, {}),
        ("NaCl,G (kPa) / 0.01,30 / 0.1,25", "monomer_mass", 120, {}),
        ("NaCl,pH,uptake / 0.01,12,90 / 0.1,12,40", "pka", 3, {"ph": 12}),
    ],
)
def test_any_parameter_that_the_data_cannot_move_keeps_its_start(sheet, text, name, start, more):
    length, idle = run(GEL, sheet(text), more, {name: start}, fit=["chain_length", name]).fit
    assert (idle["value"], "keeps its start" in idle["warning"]) == (start, True)
    assert length["value"] != 50


@pytest.mark.parametrize(("monomer", "ion"), [("APTAC", "SO4"), ("AMPS", "Mg")])
def test_binding_without_a_start_is_fitted_for_the_gels_counterion(sheet, monomer, ion):
    data = sheet("MgSO4 (mM),uptake / 1,14 / 10,9")
    (found,) = run(data, model="donnan", monomer=monomer, chain_length=50, fit="binding").fit
    assert found["parameter"] == f"binding.{ion}"


def test_a_pka_is_found_from_where_the_gel_has_no_charge(sheet):
    gel = {"model": "donnan", "monomer": "DMAEMA", "chain_length": 50, "salt": 0.01}
    lines = (f"{ph},{gelhpc.solve(**gel, pka=8.2, ph=ph)['uptake']}" for ph in (8.5, 9, 9.5))
    (found,) = run(gel, sheet(" / ".join(["pH,uptake", *lines])), fit="pka", ph=9).fit
    assert found["value"] == pytest.approx(8.2, abs=0.01)


@pytest.mark.parametrize("error", [1e-4, 4.35e-15, 1e-100])
def test_a_tiny_error_gives_a_result(sheet, error):
    experiment = saving.prepare(GEL | sheet(SALTS) | BOTH, None, "test").experiment
    first, *others = experiment.data
    data = (first._replace(error=error), *others)
    found = search.fit(replace(experiment, data=data))
    solved = gelhpc.solve("donnan", found.values[0], 0.75, "17.1 mM", chi=found.values[1])
    assert solved["uptake"] == pytest.approx(68.7, rel=1e-5)
    assert all(0 <= found.covariance[k][k] < 10 for k in (0, 1))


THREE = ["0.5 mol%", "1 mol%", "3 mol%"]
#: Keys that are refused, the refusal's words, and each of its remedies as a change. `None` deletes a key.
REFUSALS = [
    (
        {"crosslinker": THREE},
        "crosslinker: stands for `chain_length`, which is fitted, so it takes one starting value; keep one, or take",
        [{"crosslinker": "1 mol%"}, {"fit": ["chi"], "crosslinker": "1 mol%", "sweeps": [{"crosslinker": THREE}]}],
    ),
    (
        {"chain_length": [40, 80], "fit": ["crosslinker"]},
        "chain_length: stands for `crosslinker`",
        [{"chain_length": 40}],
    ),
    (
        {"chain_length": 40, "neutralisation": ["50 %", "75 %"], "fit": ["charge_fraction"]},
        "neutralisation: stands for `charge_fraction`",
        [{"neutralisation": "50 %"}],
    ),
    ({"chi": [0.4, 0.5]}, "chi: is fitted, so it takes one starting value", [{"chi": 0.4}]),
    (
        {"crosslinker": "1 mol%", "sweeps": [{}, {"crosslinker": "2 mol%"}]},
        "crosslinker: stands for `chain_length`, which is fitted, and also set by a sweep; delete it there, or take",
        [{"sweeps": None}, {"fit": ["chi"]}],
    ),
    ({"fit": ["chain_length", "crosslinker"]}, "take `crosslinker` out of `fit`", [{"fit": ["chain_length"]}]),
    ({"fit": ["chain_length", "salt"]}, "take `salt` out of `fit`", [{"fit": ["chain_length"]}]),
]


@pytest.mark.parametrize(("keys", "words", "remedies"), REFUSALS)
def test_a_value_that_a_fit_would_drop_is_refused_with_a_remedy(sheet, keys, words, remedies):
    given = RECIPE | sheet(SALTS) | BOTH | keys
    with pytest.raises(InputError, match=words):
        run(given)
    for change in remedies:
        assert {row["status"] for row in run(given, change).equilibria} == {"ok"}


def test_a_measurement_that_cannot_be_solved_is_named(sheet, monkeypatch):
    balance_of = solver.balance_of

    def broken(curve, **more):
        if curve.gel.salt > 0.5:
            raise TypeError("made up")
        return balance_of(curve, **more)

    monkeypatch.setattr(solver, "balance_of", broken)
    with pytest.raises(InputError, match=r"data.csv: row 4: TypeError: made up, at every start .*; delete that row"):
        run(GEL, sheet(SALTS), BOTH)
    assert run(GEL, sheet(SALTS.rpartition(" / ")[0]), BOTH).equilibria[0]["status"] == "ok"


def test_an_error_at_some_parameters_does_not_end_a_fit(sheet, monkeypatch):
    expected, balance_of, raised = run(GEL, sheet(SALTS), BOTH).fit, solver.balance_of, []

    def broken(curve, **more):
        if curve.gel.chain_length > 200:
            raised.append(curve)
            raise TypeError("made up")
        return balance_of(curve, **more)

    monkeypatch.setattr(solver, "balance_of", broken)
    found = run(GEL, sheet(SALTS), BOTH, chain_length=300).fit
    assert raised and found[0]["value"] == pytest.approx(expected[0]["value"], rel=1e-3)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_a_fit_at_its_next_solve(sheet, tmp_path, monkeypatch, number):
    (tmp_path / "campaign.yaml").write_text(json.dumps(GEL | sheet(SALTS) | BOTH))
    balance_of, calls = solver.balance_of, []

    def signalling(curve, **more):
        calls.append(curve)
        if len(calls) == 2:
            os.kill(os.getpid(), number)
        return balance_of(curve, **more)

    monkeypatch.setattr(solver, "balance_of", signalling)
    monkeypatch.setattr(stopping, "_received", [])
    before = {one: signal.signal(one, stopping._note) for one in stopping.SIGNALS}
    try:
        status, said = command("run", tmp_path, "--workers", 1, "--no-figures")
    finally:
        for one, handler in before.items():
            signal.signal(one, handler)
    assert (status, len(calls), [path.suffix for path in tmp_path.glob("fits/*")]) == (cli.STOPPED, 2, [".steps"])
    assert f"got {number.name} before its fit ended" in said


def _with_stored_fit(keys, folder, **fit):
    """Run a campaign whose folder holds this fit, in the form in which the second release stored it."""
    path = stored_fits.path_of(saving.prepare(keys, folder, "test").experiment, folder)
    path.parent.mkdir(parents=True)
    path.write_text(json.dumps({"covariance": [[0.01, 0], [0, 0.01]], "freedom": 1, "remarks": ["", ""]} | fit))
    return gelhpc.run(keys, folder, workers=1, figures=False, progress=False)


def test_a_stored_fit_that_is_worse_than_its_start_says_how_to_replace_it(sheet, tmp_path):
    keys, folder = GEL | sheet(LOADS) | BOTH, tmp_path / "gel"
    old = _with_stored_fit(keys, folder, values=[70.0, 2.9], chi_squared=35500.0)
    assert [row["value"] for row in old.fit] == [70, 2.9]
    assert "worse than its starting values, so delete the campaign's folder `fits`" in old.equilibria[0]["warning"]
    for path in (folder / "fits").iterdir():
        path.unlink()
    (row,) = gelhpc.run(folder, workers=1, figures=False, progress=False).equilibria
    assert (row["uptake"], "stored fit" in row["warning"]) == (pytest.approx(32, abs=1), False)


def test_a_stored_fit_that_moved_an_unmeasured_ion_says_so(sheet, tmp_path):
    keys = GEL | sheet("CaCl2 (mM),uptake / 0.3,38 / 1,28 / 3,25") | {"binding": {"Ca": 3, "Mg": 2.5}, "fit": "binding"}
    keys |= {"sweeps": [{"salts": {"MgCl2": 0.001}}]}
    remarks = ["", "is not determined by the data"]
    old = _with_stored_fit(keys, tmp_path / "gel", values=[1.5, 3.5], chi_squared=1.0, remarks=remarks)
    assert "the stored fit has moved binding.Mg" in old.equilibria[0]["warning"]
