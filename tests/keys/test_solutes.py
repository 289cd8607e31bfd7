"""Media, solutes and their amounts, as they stand on a bottle."""

import math
import random
import re
from pathlib import Path

import pytest
from chemistry import GEL, solve
from support import case_of

import gelhpc
from gelhpc import InputError
from gelhpc.campaign import loading
from gelhpc.keys import solutes
from gelhpc.keys.concentrations import concentration
from gelhpc.physics import buffers, density, solution, speciation


@pytest.mark.parametrize(
    ("written", "name", "sodium"),
    [
        ("1x PBS", "PBS", 0.157),
        ("10x PBS", "10x PBS", 1.57),
        ("PBS (0.1X)", "0.1x PBS", 0.0157),
        ("0.5× sea water", "0.5x seawater", 0.24),
        ("10 % PBS", "0.1x PBS", 0.0157),
        ("DPBS", "DPBS", 0.1531),
        ("10X DPBS with calcium and magnesium", "10x DPBS with Ca and Mg", 1.531),
    ],
)
def test_a_medium_may_be_concentrated_or_diluted(written, name, sodium):
    case = case_of(medium=written)
    assert (case.medium, buffers.components(case.gel.salts)["Na"]) == (name, pytest.approx(sodium, rel=1e-3))
    assert case_of(medium=name) == case


@pytest.mark.parametrize(("written", "salt"), [("0.9% saline", 0.154), ("saline (0.45 % w/v)", 0.077)])
def test_saline_is_named_by_its_share_of_salt(written, salt):
    assert case_of(medium=written).gel.salt == pytest.approx(salt, rel=1e-3)


def test_water_is_no_salt_and_dpbs_says_which_it_is():
    for name in ("water", "DI water", "Milli-Q", "ddH2O"):
        assert case_of(medium=name).family == case_of(salt=0).family
    assert "`DPBS with Ca and Mg`" in solve(medium="DPBS")["warning"]
    assert "is read as" not in solve(medium="DPBS without Ca and Mg")["warning"]
    assert "Ca" in solve(medium="DPBS with Ca and Mg")["warning"]


@pytest.mark.parametrize("seed", range(3))
def test_a_hydrate_is_read_however_it_is_joined(seed):
    rng = random.Random(seed)
    for formula in rng.sample(sorted(buffers.INGREDIENTS), 100):
        waters, joint = rng.choice([0.5, 1, 2, 7, 12]), rng.choice(["·", "-", " - ", "–", ".", "*", " x ", " ", " • "])
        text = f"{formula}{joint}{waters:g}{rng.choice(['H2O', ' H2O', 'H₂O', 'h2o'])}"
        assert solutes.split(text) == (formula, waters), text
        assert solutes.split(formula) == (formula, 0)


@pytest.mark.parametrize(
    ("written", "amount", "formula"),
    [
        ("anhydrous CaCl2", "1.11 g/L", "CaCl2"),
        ("Sodium phosphate dibasic heptahydrate", "2.681 g/L", "Na2HPO4"),
        ("potassium dihydrogen phosphate", "1.361 g/L", "KH2PO4"),
        ("sodium hydrogen carbonate", "0.84 g/L", "NaHCO3"),
        ("Tris hydrochloride", "1.576 g/L", "TrisHCl"),
        ("copper(II) sulfate pentahydrate", "2.497 g/L", "CuSO4"),
        ("HCl", "0.01 N", "HCl"),
        ("H2SO4", "0.02 N", "H2SO4"),
    ],
)
def test_the_label_of_a_bottle_is_read(written, amount, formula):
    (case,) = loading.of_keys(GEL | {"salts": {written: amount}}, Path(), "test").cases
    assert dict(case.gel.salts) == {formula: pytest.approx(0.01, rel=1e-3)}


def test_a_solute_without_charge_is_left_out_with_a_note():
    row = solve(salts={"sodium chloride": "9 g/L", "Glucose": "1 g/L", "urea": "8 M", "sucrose": 0})
    assert row["Q_m"] == solve(salt="9 g/L")["Q_m"]
    assert re.findall(r"(\w+) has no charge", row["warning"]) == ["glucose", "urea"]
    assert solve(salts={"glucose": "5 wt%"})["Q_m"] == solve(salt=0)["Q_m"]


@pytest.mark.parametrize(
    ("keys", "words", "remedy"),
    [
        ({"salts": {"PEG": 0.1, "KCl": 0.1}}, "delete it if it has no charge", {"salts": {"KCl": 0.1}}),
        ({"salts": {"10x PBS": 1}}, "has a number where a name belongs", {"salts": {"NaCl": 0.1}}),
        ({"salts": {"PBS": 1}}, "write `medium: PBS`", {"salts": None, "medium": "PBS"}),
        ({"salt": "10x PBS"}, "write `medium: 10x PBS`", {"salt": None, "medium": "10x PBS"}),
        ({"medium": "1X PBS, pH 7.4"}, "`medium: 1X PBS` and `ph: 7.4`", {"medium": "1X PBS", "ph": 7.4}),
        ({"salts": {"MES": 0.05}, "ph": 6}, "NaCl of its ionic strength", {"salts": {"NaCl": 0.02}, "ph": None}),
        ({"salts": {"Ethanol": 3, "KCl": 0.1}}, "second solvent", {"salts": {"KCl": 0.1}, "chi": 0.6}),
        ({"medium": "0x PBS"}, "write `water`", {"medium": "water"}),
        ({"salts": {"NH3": 0.01}}, "is written NH4OH", {"salts": {"NH4OH": 0.01}}),
        ({"salts": {"citrate": "1 g/L"}}, "like Na3Citrate", {"salts": {"Na3Citrate": "1 g/L"}}),
        ({"salts": {"acetate": 0.01}}, "like NaAcetate", {"salts": {"NaAcetate": 0.01}}),
        ({"medium": "saline", "salt": 5}, "salt: .* add the unit mM", {"salt": "5 mM"}),
        ({"medium": "50x saline"}, "medium: .* dilute it", {"medium": "10x saline"}),
        ({"model": "katchalsky", "monomer": "DMAEMA", "salt": 0.1, "ph": 9}, "use `model: pb`", {"model": "pb"}),
        ({"salt": "30 wt%"}, "use 5 M at most", {"salt": "5 M"}),
        (
            {"salt": 0.1, "monomer": "NIPAM"},
            "delete it and give `monomer_mass`",
            {"monomer": None, "monomer_mass": 113},
        ),
        ({"salt": 0.1, "monomer": "DMAEMA", "charge_fraction": None}, "or add `ph: 7`", {"ph": 7}),
        ({"salt": 0.1, "monomer": "AMPS", "pka": 2, "ph": 3}, "always charged; delete it", {"pka": None}),
    ],
)
def test_each_remedy_leads_to_a_result(keys, words, remedy):
    def run(given):
        return gelhpc.run(GEL | given, progress=False).equilibria[0]

    with pytest.raises(InputError, match=words):
        run(keys)
    assert run(keys | remedy)["status"] == "ok"


#: Mol/L at 20 °C, from the CRC Handbook of Chemistry and Physics, 102nd edition.
BY_WEIGHT = [("HAcetate", 10, 1.685), ("Tris", 10, 0.844), ("NaCl", 10, 1.832), ("H3Citrate", 20, 1.130)]
BY_WEIGHT += [("KI", 20, 1.405), ("Na2SO4", 10, 0.768), ("NaAcetate", 10, 1.279)]


@pytest.mark.parametrize("has_phreeqc", [True, False])
def test_a_share_of_the_mass_is_the_handbooks_molarity(has_phreeqc, monkeypatch):
    def absent(*_):
        raise speciation.SpeciationError("PHREEQC is not installed")

    if not has_phreeqc:
        monkeypatch.setattr(speciation, "speciate", absent)
    for formula, percent, molar in BY_WEIGHT:
        assert concentration(formula=formula)(f"{percent} wt%") == pytest.approx(molar, rel=0.006), formula
    assert "only known to a few per cent" in solve(salts={"KSCN": "10 wt%"})["warning"]
    assert "only known" not in solve(salts={"KSCN": "100 g/L"})["warning"]


def test_every_solute_has_a_density_between_waters_and_one_without_volume():
    for formula in sorted(buffers.INGREDIENTS.keys() - buffers.UNFORMED.keys()):
        molality = 1000 * 0.1 / 0.9 / buffers.molar_mass(formula)
        assert 0.96 < density.of_solution(formula, molality) < 1.2, formula


def test_what_needs_no_buffer_has_phreeqcs_digits():
    pytest.importorskip("phreeqc")
    rng = random.Random(1)
    for _ in range(40):
        formula, molality = rng.choice(["NaCl", "KCl", "CaCl2", "MgCl2", "NaNO3", "LiBr"]), rng.uniform(0, 3)
        theirs = speciation.speciate(((formula, molality),), 298.15).density
        assert density.of_solution(formula, molality) == pytest.approx(theirs, rel=2e-8)
    for celsius in (0, 25, 37, 60, 100):
        water = {name: c for name, _, c in speciation.speciate((), 273.15 + celsius).ions}
        assert solution.pkw_at(273.15 + celsius) == pytest.approx(-2 * math.log10(water["H"]), abs=0.002)


def test_a_share_of_the_mass_in_a_dense_mixture_warns():
    assert "as if it were alone" in solve(salts={"NaCl": "5 wt%", "sucrose": "20 wt%"})["warning"]
    assert "as if it were alone" in solve(salts={"NaCl": "5 % w/w", "CaCl2": "5 % w/w"})["warning"]
    for salts in ({"NaCl": "20 wt%"}, {"NaCl": "0.9 wt%", "KCl": "0.1 wt%"}, {"NaCl": "50 g/L", "KCl": "50 g/L"}):
        assert "alone" not in solve(salts=salts)["warning"]
