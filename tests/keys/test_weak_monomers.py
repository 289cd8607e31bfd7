"""Monomers that titrate, and what a recipe's row warns of."""

from pathlib import Path

import pytest
from chemistry import ACRYLATE, GEL, acrylate, solve

import gelhpc
from gelhpc.campaign import loading
from gelhpc.cases.jobs import Job, point_of


@pytest.mark.parametrize(
    "liquid", [{"salts": {"acetate": "50 mM"}, "ph": 4}, {"salt": 0.01, "ph": 4}, {"medium": "PBS"}]
)
def test_a_weak_monomer_titrates_wherever_there_is_a_ph_and_weighs_what_it_was_made_as(liquid):
    row = acrylate(**liquid)
    by_hand = gelhpc.solve("donnan", 50, 1, pka=4.5, monomer_mass=0.75 * 94.045 + 0.25 * 72.063, **liquid)
    assert row["Q_m"] == pytest.approx(by_hand["Q_m"], rel=1e-4)
    assert row["Q_m"] == acrylate(**liquid, pka=4.5)["Q_m"]
    is_acidic = "ph" in liquid
    assert row["ionisation"] < 0.15 if is_acidic else row["ionisation"] > 0.99
    assert ("typical pKa of 4.5" in row["warning"]) == is_acidic
    assert "typical" not in acrylate(**liquid, pka=4.3)["warning"]


def test_an_amine_titrates_the_other_way_and_a_strong_monomer_not_at_all():
    amine = [acrylate(monomer="DMAEMA", salt=0.1, ph=ph)["ionisation"] for ph in (4, 11)]
    assert amine == pytest.approx([1, 0], abs=0.01)
    sulfonate = {"model": "donnan", "monomer": "AMPS", "chain_length": 50}
    # At pH 2 there are 11 mM of HCl, whose activity coefficient is 0.9.
    acidic, salty = gelhpc.solve(**sulfonate, salt=0, ph=2), gelhpc.solve(**sulfonate, salt=0.0111)
    assert acidic["Q_m"] == pytest.approx(salty["Q_m"], rel=2e-3)


def test_without_a_ph_a_gel_keeps_its_neutralisation_even_beside_pka():
    plain, with_pka = acrylate(salt=0.1), acrylate(salt=0.1, pka=4.5)
    assert (with_pka["Q_m"], with_pka["charge_fraction"]) == (plain["Q_m"], 0.75)
    assert "pka: has no effect, since the liquid has no pH" in with_pka["warning"]
    base = {"charge_fraction": None, "neutralisation": 0.5, "salt": 0.1}
    assert solve(**base, pka=8, ionisable_group="base")["Q_m"] == solve(salt=0.1, charge_sign="positive")["Q_m"]


def test_a_neutralisation_without_any_pka_warns_at_a_ph():
    keys = {"charge_fraction": None, "neutralisation": 0.75, "salts": {"HCl": 0.01}}
    assert "add `pka` or `monomer`" in solve(**keys)["warning"]
    for remedy in ({"pka": 4.5}, {"monomer": "acrylic acid"}):
        assert solve(**keys | remedy)["ionisation"] < 0.01
    assert "neutralisation: has no effect" in solve(**keys, pka=4.5)["warning"]


@pytest.mark.parametrize(("monomer", "neutralised"), [("acrylic acid", 0.3), ("acrylic acid", 0.75), ("DMAEMA", 0.5)])
def test_in_a_closed_bath_of_salt_water_a_gel_keeps_the_charge_that_it_was_made_with(monomer, neutralised):
    keys = {"monomer": monomer, "neutralisation": neutralised, "salt": 0.1, "bath": "300 mL/g"}
    titrating = acrylate(**keys, ph=7)
    assert titrating["ionisation"] == pytest.approx(neutralised, abs=0.002)
    assert titrating["Q_m"] == pytest.approx(acrylate(**keys)["Q_m"], rel=0.005)
    point = loading.of_keys(ACRYLATE | keys | {"ph": 7}, Path(), "test").cases[0].curve
    assert point_of(Job.at(point).statepoint) == point


def test_an_acid_gel_takes_up_the_base_of_a_closed_bath_that_has_no_sodium():
    row = acrylate(neutralisation=0, salts={"KCl": 0.1, "KOH": 0.01}, bath="500 mL/g")
    assert row["ionisation"] == pytest.approx(0.5 * 0.01 * 72.063, abs=0.002)


@pytest.mark.parametrize("monomer", ["APTAC", "DMAEMA"])
def test_a_copolymer_is_told_to_name_its_comonomer(monomer):
    keys = {"monomer": monomer, "charge_fraction": 0.25, "salt": 0.1}
    assert "`comonomer: acrylamide`" in solve(**keys)["warning"]
    made = {"neutralisation": 1} if monomer == "DMAEMA" else {}
    row = solve(**keys, comonomer="acrylamide", **made)
    mass = 0.25 * {"APTAC": 206.7, "DMAEMA": 193.7}[monomer] + 0.75 * 71.08
    assert row["monomer_mass"] == pytest.approx(mass, abs=0.1) and "comonomer" not in row["warning"]
    assert "comonomer" not in solve(**keys, monomer_mass=mass)["warning"]
    assert "comonomer" not in solve(**keys | {"charge_fraction": 1})["warning"]
    assert ("`neutralisation` in place" in solve(**keys)["warning"]) == (monomer == "DMAEMA")
    assert "comonomer" not in acrylate(monomer="DMAEMA", neutralisation=0.25, salt=0.1)["warning"]


@pytest.mark.parametrize("fit", ["chain_length", "crosslinker", "chi"])
def test_a_recipe_warns_until_it_is_fitted(fit, tmp_path):
    (tmp_path / "weighed.csv").write_text("NaCl (mM),uptake\n17.1,100\n171,45\n")
    keys = {"model": "donnan", "monomer": "AMPS", "crosslinker": "1 mol%", "salt": 0.1}
    keys |= {"measurements": str(tmp_path / "weighed.csv")}
    for asked, is_warned in ((keys, True), (keys | {"fit": fit}, False)):
        results = gelhpc.run(asked, progress=False)
        warned = {"recipe is not fitted" in row["warning"] for row in (*results.equilibria, *results.measurements)}
        assert warned == {is_warned}


@pytest.mark.parametrize("more", [{}, {"bath": "1000 mL/g"}])
@pytest.mark.parametrize(("salt", "ph"), [("Na2CO3", 11.3), ("K3PO4", 12.0)])
def test_a_basic_salt_gives_a_weak_monomer_its_ph(salt, ph, more):
    row = acrylate(salts={salt: 0.05}, **more)
    assert (row["ph"], row["ionisation"]) == (pytest.approx(ph, abs=0.2), pytest.approx(1, abs=0.001))
    assert "is protonated" not in row["warning"]
    assert acrylate(monomer="DMAEMA", salts={salt: 0.05}, **more)["ionisation"] < 0.01


def test_a_dry_gel_weighs_the_same_whatever_its_liquid():
    keys = GEL | {"monomer": "acrylic acid", "medium": ["saline", "PBS"]}
    masses = [case.monomer_mass for case in loading.of_keys(keys, Path(), "test").cases]
    assert masses == pytest.approx([(94.045 + 72.063) / 2] * 2, abs=0.01)


def test_an_acid_that_was_not_neutralised_is_told_to_take_a_ph():
    assert "ionises by itself" in acrylate(neutralisation=0, salt=0.001)["warning"]
    assert "by itself" not in acrylate(neutralisation=0, salt=0.001, ph=6)["warning"]
    assert "use `model: pb`" in acrylate(model="katchalsky", neutralisation=0.02, salt=0.1)["warning"]
    assert "by itself" not in acrylate(salt=0.001)["warning"]


def test_a_sulfonate_is_not_called_a_carboxylate():
    warning = solve(monomer="AMPS", charge_fraction=1, salts={"CaCl2": 0.01})["warning"]
    assert ("AMPS may bind Ca" in warning, "carboxylates" in warning) == (True, False)
