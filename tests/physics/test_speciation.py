"""The pH that acids and bases set, and the metals that buffers bind."""

import pytest
from chemistry import solve

from gelhpc import InputError
from gelhpc.physics import buffers, speciation


@pytest.fixture
def phreeqc():
    return pytest.importorskip("phreeqc")


@pytest.mark.parametrize(
    ("salts", "ph"),
    [
        ({"HCl": 0.1}, 1.09),  # the usual value of this standard
        ({"NaCl": "2 g/L", "HCl": "80 mM"}, 1.2),  # simulated gastric fluid
        ({"KOH": 0.01}, 11.95),
        ({"HNO3": 0.011, "NaOH": 0.01}, 3.05),
        ({"H2SO4": 0.005}, 2.13),
        ({"NH4Cl": 0.002, "NaOH": 0.001}, 9.22),
    ],
)
def test_an_acid_or_a_base_sets_the_ph(salts, ph):
    assert solve(salts=salts, pka=4.5)["ph"] == pytest.approx(ph, abs=0.04)


def test_a_ph_beside_a_strong_acid_is_checked_and_adds_nothing():
    keys = {"pka": 4.5, "salts": {"NaCl": "2 g/L", "HCl": "80 mM"}}
    row = solve(**keys, ph=1.2)
    assert (row["status"], row["ph"], row["salt_M"]) == ("ok", 1.2, pytest.approx(0.1142, abs=1e-4))
    with pytest.raises(InputError, match=r"ph: is 4, but HCl 0\.08 M makes it 1\.21; delete `ph`"):
        solve(**keys, ph=4)
    assert solve(salts=keys["salts"], pka=4.5)["ph"] == pytest.approx(1.21, abs=0.005)
    assert solve(salts={"HCl": 0.05})["Q_m"] == pytest.approx(solve(salt=0.05)["Q_m"], rel=1e-6)


def test_an_acid_that_needs_phreeqc_is_checked_too_and_beside_a_buffer_it_is_topped_up(phreeqc):
    with pytest.raises(InputError, match=r"ph: is 7, but H2SO4 0\.005 M makes it 2\.1"):
        solve(salts={"H2SO4": 0.005}, ph=7)
    tris = {"Tris": 0.05, "HCl": 0.025}
    assert "so HCl is added on top" in solve(salts=tris, ph=7)["warning"]
    assert solve(salts=tris, ph=8.1)["ph"] == 8.1
    assert "on top" not in solve(salts=tris, ph=8.1)["warning"]


@pytest.mark.parametrize(("salt", "like"), [("NiCl2", "ZnCl2"), ("CoCl2", "ZnCl2")])
def test_citrate_binds_the_metals_that_only_minteq_has(salt, like):
    ours, known = (solve(salts={"Na3Citrate": 0.01, one: 0.002}) for one in (salt, like))
    assert ours["Q_m"] == pytest.approx(known["Q_m"], rel=0.02)


@pytest.mark.parametrize(("salt", "element"), [("NiCl2", "Ni"), ("Co(NO3)2", "Co(2)"), ("CrCl3", "Cr(3)")])
def test_the_borrowed_metals_are_speciated_as_in_their_own_table(salt, element, phreeqc):
    salts = (("NaAcetate", 0.004), ("HAcetate", 0.004), (salt, 0.0005))
    names = {"NO3": "N(5)", element[:2]: element}
    amounts = "; ".join(f"{names.get(one, one)} {c}" for one, c in buffers.components(salts).items())
    (program := phreeqc.Phreeqc()).LoadBuiltInDatabase("minteq.v4.dat")
    script = f"SOLUTION; units mol/kgw; pH 5 charge; {amounts}\nSELECTED_OUTPUT; -reset false; -pH; -mu\nEND"
    assert not program.RunString(script)
    ph, strength = (value for (value,) in program.GetSelectedOutput().values())
    row = solve(salts=dict(salts), temperature="25 °C")
    assert (row["ph"], row["salt_M"]) == (pytest.approx(ph, abs=0.02), pytest.approx(strength, rel=0.02))


def test_every_metal_has_complexes_with_a_buffer_or_a_warning(phreeqc):
    metals = {*speciation.UNKNOWN_COMPLEXES["Tris"], "La", "Th"}
    for buffer, formula in {"PO4": "H3PO4", "CO3": "H2CO3", "Acetate": "HAcetate", "Citrate": "H3Citrate"}.items():
        for metal in sorted(metals):
            salt = next(name for name, ions in buffers.SALTS.items() if list(ions) == [metal, "NO3"])
            ions = speciation.speciate(((formula, 0.01), (salt, 1e-4)), 300.0, 6.0).ions
            is_bound = any({metal, buffer} <= buffers.made_of(name).keys() for name, _, _ in ions)
            is_listed = metal in (*speciation.UNKNOWN_COMPLEXES[buffer], *speciation.LACKING)
            assert is_bound != is_listed, (metal, buffer)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"salts": {"Na3Citrate": 0.01, "LaCl3": 0.001}}, "tables lack La"),
        ({"salts": {"Tris": 0.01, "LaCl3": 0.001}, "ph": 9}, "La loses protons"),
        ({"salts": {"Tris": 0.01, "Na4P2O7": 0.001}, "ph": 7}, "P2O7 is protonated"),
        ({"salts": {"Tris": 0.01, "CuCl2": 0.001}, "ph": 7}, "complexes of Cu with Tris"),
        ({"salts": {"TrisHCl": 0.01, "AgNO3": 0.001}}, "supersaturated in cerargyrite"),
        ({"salts": {"MgCl2": 0.01, "NaOH": 0.001}}, "supersaturated in brucite"),
        ({"salts": {"Tris": 0.01, "AlCl3": 0.001}, "ph": 7}, "supersaturated in gibbsite"),
    ],
)
def test_what_the_tables_lack_is_a_warning(keys, words):
    assert words in solve(**keys)["warning"]
