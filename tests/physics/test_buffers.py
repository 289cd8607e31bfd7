"""Buffers and bound ions, against standards and closed forms."""

import random

import pytest
from chemistry import GEL, solve

import gelhpc
from gelhpc.physics import buffers


def liquid(**keys):
    return gelhpc.plan(GEL | keys, trial=False)["liquids"][0]


@pytest.mark.parametrize("seed", range(4))
def test_any_salt_weighs_what_its_moles_do(seed):
    rng = random.Random(seed)
    for formula in rng.sample(sorted(buffers.INGREDIENTS.keys() - buffers.UNFORMED.keys()), 40):
        parts = sum(n * buffers.molar_mass(one) for one, n in buffers.INGREDIENTS[formula].items())
        charge = sum(n * buffers.valence(one) for one, n in buffers.INGREDIENTS[formula].items())
        assert buffers.molar_mass(formula) == pytest.approx(
            parts + (17.007 if charge > 0 else -1.008) * charge, abs=0.01
        )


#: NIST's primary standards, with their pH at 25 and 37 °C.
STANDARDS = [
    ({"KH2PO4": 0.025, "Na2HPO4": 0.025}, 6.865, 6.841),
    ({"NaHCO3": 0.025, "Na2CO3": 0.025}, 10.012, 9.910),
    ({"KH2Citrate": 0.05}, 3.776, 3.756),
]


@pytest.mark.parametrize(("salts", "cool", "warm"), STANDARDS)
def test_standard_buffers_have_their_ph(salts, cool, warm):
    found = [solve(salts=salts, temperature=temperature)["ph"] for temperature in ("25 °C", "37 °C")]
    assert found == pytest.approx([cool, warm], abs=0.04)


@pytest.mark.parametrize(
    ("acid", "base", "pka"),
    [("acetic acid", "CH3COONa", 4.757), ("Tris-HCl", "Tris", 8.072), ("HEPES", "NaHEPES", 7.564)],
)
def test_a_dilute_half_titrated_buffer_is_at_its_pka(acid, base, pka):
    assert solve(salts={acid: "1 mM", base: "1 mM"}, temperature="25 °C")["ph"] == pytest.approx(pka, abs=0.02)


def test_pbs_is_what_phreeqc_makes_of_its_recipe():
    phreeqc = pytest.importorskip("phreeqc")
    (program := phreeqc.Phreeqc()).LoadBuiltInDatabase("phreeqc.dat")
    recipe = "SOLUTION; units mmol/kgw; temp 37; pH 7 charge; Na 157; K 4.5; Cl 139.7; P 11.8"
    program.RunString(f"{recipe}\nSELECTED_OUTPUT; -reset false; -pH; -ionic_strength; -molalities HPO4-2\nEND")
    ours = liquid(medium="PBS", temperature="37 °C")
    phosphate = next(one["concentration_M"] for one in ours["species"] if one["name"] == "HPO4")
    theirs = [value for (value,) in program.GetSelectedOutput().values()]
    assert [ours["ph"], ours["ionic_strength_M"], phosphate] == pytest.approx(theirs, rel=2e-4)


@pytest.mark.parametrize(("ph", "added"), [(5, "Cl"), (9, "Na")])
def test_a_given_ph_is_reached_with_acid_or_base_and_keeps_the_buffer(ph, added):
    own, adjusted = (liquid(medium="PBS", **keys)["species"] for keys in ({}, {"ph": ph}))

    def total(species, component):
        return sum(one["concentration_M"] * buffers.made_of(one["name"]).get(component, 0) for one in species)

    assert total(adjusted, "PO4") == pytest.approx(0.0118, rel=1e-4)
    assert total(adjusted, added) > total(own, added) + 1e-3
    assert sum(one["valence"] * one["concentration_M"] for one in adjusted) == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize("keys", [{}, {"bath": "300 mL/g"}])
def test_a_cationic_gel_in_sulfate_mirrors_an_anionic_one_in_calcium(keys):
    anionic = solve(model="pb", salts={"CaCl2": 0.003}, binding={"Ca": 1}, **keys)
    cationic = solve(model="pb", salts={"Na2SO4": 0.003}, binding={"SO4": 1}, charge_sign="positive", **keys)
    for name in ("Q_m", "bulk_modulus", "bound_share"):
        assert cationic[name] == pytest.approx(anionic[name], rel=1e-6)


def test_binding_follows_langmuir_at_the_local_concentration():
    results = gelhpc.run(GEL | {"salts": {"NaCl": 0.1, "CaCl2": 1e-3, "MgCl2": 2e-3}, "binding": {"Ca": 2, "Mg": 1}})
    ions, share = {row["ion"]: row for row in results.partitions}, results.equilibria[0]["bound_share"]
    assert share / (1 - share) == pytest.approx(100 * ions["Ca"]["inside_M"] + 10 * ions["Mg"]["inside_M"])
    assert ions["Ca"]["bound_M"] == pytest.approx(5 * ions["Mg"]["bound_M"])
    weak, none = (solve(model="pb", salts={"CaCl2": 0.01}, **keys)["Q_m"] for keys in ({"binding": {"Ca": -5}}, {}))
    assert weak == pytest.approx(none, rel=1e-4)
