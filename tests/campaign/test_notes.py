"""What a campaign is told about its own words: doubts, keys without effect, and hints."""

import random

import numpy as np
import pytest
from campaigns import command

import gelhpc
from gelhpc import InputError
from gelhpc.campaign import loading
from gelhpc.physics.salts import SALTS

GEL = "model: pb\nchain_length: 10\ncharge_fraction: 0.5\n"
CHAIN = GEL.replace("pb", "single_chain") + "salt: 0.1\n"


@pytest.fixture
def load(folder):
    return lambda text: loading.load(folder.write(text).path)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (GEL + "salt: [1, 2, 5 mM]", ":4: salt: is read as 1 M, 2 M, 0.005 M; if you mean 1 mM, 2 mM, 5 mM"),
        (GEL + "salt: [5, 2, 1 mM]", "is read as 5 M, 2 M, 0.001 M"),
        (GEL + "salt: {from: 1, to: 100 mM, points: 3}", "if you mean 1 mM, 100 mM"),
        (GEL + "sweeps: [{salts: {KCl: [1, 5 mM]}}]", "KCl: is read as 1 M, 0.005 M"),
        (GEL.replace("0.5", "[0.5, 1, 5 %]") + "salt: 0", "charge_fraction: is read as 0.5, 1, 0.05"),
        (
            CHAIN + "sampling_time: 500\nsweeps: [{modulus_error: 0.1}]",
            ":6: modulus_error: has no effect, since `sampl",
        ),
        (CHAIN.replace("single_chain", "periodic_gel") + "diamond_parameter: 2", "diamond_parameter: has no effect"),
        (CHAIN.replace("0.5", "[0.1, 0.125]"), "0.1 and 0.125 round to the same charged beads"),
        (CHAIN + "seed: 5\nsweeps: [{seed: 1}, {seed: 2}]", ":5: seed: has no effect, since every sweep overrides it"),
        (CHAIN + "gpu: false", "gpu: has no effect"),
        (CHAIN + "extension: 0.6\ntarget_error: 0.1", "target_error: has no effect"),
        (CHAIN.replace("0.1\n", "0\n") + "reservoir_pressure: ideal", "without salt there is no reservoir"),
        (CHAIN.replace("0.1\n", "0\n") + "pka: 3\nph: 3\nion_diameters: {Na: 1.2}", "that of Na has no effect"),
        (GEL + "salt: [0.1, 100 mM, 1]", "salt: has 3 values, of which only 2 are different: 0.1, 1"),
        (GEL.replace("10", "{from: 4, to: 6, points: 5}") + "salt: 0", "has 5 values, of which only 3 are different"),
        (CHAIN.replace("chain_length: 10", "crosslinker: [1 mol%, 1.001 mol%]"), "1 and 1.001 mean the same in sing"),
        (GEL + "sweeps: [{salt: 0.1}, {salt: 100 mM}]", "sweeps: entry 2 has only rows that earlier ones have"),
        (GEL + "salt: 10/20 mM", "salt: 10/20 is read as 0.5; for two values write [10, 20]"),
        (GEL + "salts:\n- NaCl: 0.1\n- CaCl2: 5 mM", "2 separate cases; to have them together, write {NaCl: 0.1, Ca"),
        (GEL + "salt: 0\nengine: espresso", "engine: has no effect"),
        (GEL + "salt: 0\nchain_length_distribution: {10: 1}", "needs two or more"),
    ],
)
def test_what_is_doubtful_or_unused_is_said(load, text, note):
    (said,) = load(text).notes
    assert note in said


def test_a_clear_campaign_gets_no_note(load):
    assert not load(
        CHAIN.replace("single_chain", "[pb, single_chain]").replace("0.1", "[0.01, 100 mM]") + "seed: 2"
    ).notes
    assert not load(GEL + "salt: [0, 1 mM, 0.1, 1]").notes
    assert not load(GEL.replace("0.5", "3/4") + "salts: [{NaCl: 1/2}, {KCl: 1/2}]").notes


@pytest.mark.parametrize("arguments", [("plan", "--no-trial"), ("status",), ("run",)])
def test_every_command_warns_and_keeps_the_released_meaning(folder, arguments):
    folder.write(GEL.replace("pb", "donnan") + "salt: [1, 2 mM]")
    assert "if you mean 1 mM, 2 mM" in folder.here(*arguments)
    assert [case.gel.salt for case in loading.load(folder.path).cases] == [1, 0.002]


def test_a_binding_that_every_sweep_overrides_may_still_serve_the_measurements(folder, load):
    (folder.path / "data.csv").write_text("CaCl2 (mM),uptake\n1,28 ± 1\n", encoding="utf-8")
    loaded = load(GEL + "salts: {CaCl2: 1 mM}\nbinding: {Ca: 3}\nmeasurements: data.csv\nsweeps: [{binding: {Ca: 2}}]")
    measured = loaded.experiment.at(loaded.experiment.data[0].values)
    assert (dict(measured.gel.binding), dict(loaded.cases[0].gel.binding), loaded.notes) == ({"Ca": 3}, {"Ca": 2}, ())


def test_solve_says_what_it_leaves_unused():
    assert "permittivity: has no effect" in gelhpc.solve("donnan", 20, 1, 0.1, permittivity=20)["warning"]


def test_a_guessed_encoding_and_a_file_from_above_are_named(folder, monkeypatch):
    (folder.path / "campaign.yml").write_bytes((GEL + "salt: 0\nname: 凝胶").encode("gbk"))
    (folder.path / "below").mkdir()
    monkeypatch.chdir(folder.path / "below")
    said = command("status")[1]
    assert f"so {folder.path / 'campaign.yml'} is used" in said
    assert "line 5 is not UTF-8, so the file is read as Windows-1252" in said


def test_everyday_spellings_are_read(load):
    def gels(text):
        return [case.gel for case in load(text).cases]

    clean = gels(GEL.replace("0.5", "0.125") + "salts: {NaCl: 0.15, CaCl2: 0.005}\npka: 4\nph: 5")
    assert gels(GEL.replace("0.5", "1/8") + "salt: 150mM NaCl + 5 mM CaCl2\npKa: 4\npH: 5") == clean


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("salt: {from: 1 mM, to: 1 M, points: 7}", "salt", np.geomspace(1e-3, 1, 7)),
        ("salt: {from: 0, to: 0.3, points: 4, scale: linear}", "salt", [0, 0.1, 0.2, 0.3]),
        ("salts: {KCl: {from: 1 mM, to: 0.1, points: 3}}", "salt", [0.001, 0.01, 0.1]),
        ("salt: 0\npka: 4\nph: {from: 2, to: 12, points: 6}", "ph", range(2, 13, 2)),
        (
            "salt: 0\nsweeps: [{chain_length: {from: 10, to: 100, points: 3, scale: log}}]",
            "chain_length",
            [10, 32, 100],
        ),
        ("salt: 0\npermittivity: [{from: 20, to: 80, points: 3}, inf]", "permittivity", [20, 50, 80, np.inf]),
    ],
)
def test_any_number_takes_a_range(load, text, name, expected):
    assert [getattr(case.gel, name) for case in load(GEL + text).cases] == pytest.approx(list(expected), rel=1e-11)


@pytest.mark.parametrize(
    "line",
    [
        *(
            f"salts: {{{name}: 0.1}}"
            for name in ("NaHSO4", "Na2HPO3", "FeCl3", "PBS", "NaNO2", "Na2SO3", "CuCl", "PIPES")
        ),
        *(f"salt: 0\n{key}: 1" for key in ("temperature", "bjerrum_length", "pKb", "pressure", "time", "modulus")),
        *(f"salt: 0\n{key}: 1" for key in ("bending", "tension", "path", "cpu", "feed", "strains", "phi")),
    ],
)
def test_a_hint_is_never_another_meaning(load, line):
    with pytest.raises(InputError) as refusal:
        load(GEL + line)
    assert "did you mean" not in str(refusal.value)
    assert "is an acid" not in str(refusal.value)


def test_an_unknown_key_is_not_answered_with_all_keys(load):
    with pytest.raises(
        InputError, match=r"length: unknown key; the keys with such a name are chain_length, [^;]{,70};"
    ):
        load(GEL + "salt: 0\nlength: 1")


def test_an_acid_on_a_strong_gel_is_no_dead_end():
    status, said = command("solve", "--chain-length", 20, "--charge-fraction", 1, "--salts", "HCl=0.01")
    assert (status, " ok" in said) == (0, True)


def test_twenty_salts_and_a_curve_in_a_mixture():
    salts = dict.fromkeys(random.Random(3).sample(sorted(SALTS), 20), "1 mM")
    assert gelhpc.solve("donnan", 20, 1, salts=salts)["status"] == "ok"
    assert len(gelhpc.pressure_curve("donnan", 20, 1, salts=salts, extensions=[0.3, 0.5])) == 2
