"""A laboratory's liquids as the keys give them: their units, their temperature, and what is refused."""

import subprocess
import sys

import pytest
from chemistry import GEL, solve
from support import case_of

import gelhpc
from gelhpc import InputError
from gelhpc.cases.jobs import Job, point_of


@pytest.mark.parametrize(
    ("written", "molar"),
    [
        *((text, 0.154) for text in ("9 g/L", "0.9 %", "0.9% w/v NaCl", "9000 ppm", "9 mg/mL")),
        ("10 wt%", 1.829),  # of a solution of 1.069 kg/L
        ("1.47 g/L CaCl2·2H2O", 0.03),
        ("CaCl₂.2H₂O 10 mM", 0.03),
        ("246.5 mg/L MgSO4*7H2O + 1 mM KCl", 0.005),
    ],
)
def test_amounts_are_read_as_on_the_bottle(written, molar):
    row = solve(salt=written)
    assert row["salt_M"] == pytest.approx(molar, rel=2e-3)
    assert ("is read as w/v" in row["warning"]) == (written == "0.9 %")


def test_saline_is_nine_grams_a_litre_and_salts_add_to_a_medium():
    assert case_of(medium="saline").family == case_of(salt="9 g/L").family
    assert solve(medium="saline")["Q_m"] == pytest.approx(solve(salt="154 mM")["Q_m"], rel=1e-4)
    row = solve(medium="Saline", salts={"CaCl2": "2 mM"})
    assert (row["salt_M"], row["salts"]) == (pytest.approx(0.16, rel=1e-3), "CaCl2 0.002 M")


def test_temperature_and_bead_size_scale_every_unit():
    """Donnan's gel has no λ_B, so it feels a bead's size only through the ions in its volume."""
    usual, warm = solve(salt=0.08), solve(salt=0.01, temperature="60 °C", bead_size="0.71 nm")
    ratios = [warm[name] / usual[name] for name in ("r_eq", "r_eq_nm", "Q_m", "shear_modulus_kPa")]
    assert ratios == pytest.approx([1, 2, 8, 333.15 / 300 / 8])
    hot = case_of(model="pb", temperature="140 °F", pka=4, ph=13.02 / 2).gel
    assert (hot.permittivity, hot.bjerrum_length * 0.355) == (66.77, pytest.approx(0.7512, abs=1e-4))
    assert hot.solution.concentrations()["OH"] == pytest.approx(hot.solution.concentrations()["H"], rel=0.05)
    assert case_of(temperature="310 K", permittivity=40).gel.permittivity == 40
    assert case_of(salt=0.1, bead_size="0.25 nm", ion_diameters={"Na": "0.2 nm"}).gel.ion_diameters == (("Na", 0.8),)
    warm = case_of(salt=0.1, temperature="37 °C", bead_size="0.3 nm")
    assert warm.reservoir.system().bjerrum_length == warm.gel.bjerrum_length
    assert warm.reservoir.system().volume == pytest.approx(128 / (0.1 * 0.60221 * 0.3**3), rel=1e-4)


def test_a_simulation_gets_the_species_without_traces_and_keeps_them_in_its_state_point():
    anionic, cationic = (case_of(medium="PBS", charge_sign=sign) for sign in ("negative", "positive"))
    assert anionic.gel.solution.charges.tolist() == [1, -1, -2]
    assert cationic.gel.solution.charges.tolist() == [1, -1, -2, -3]
    point = anionic.family.at(0.5)
    assert point_of(Job.at(point).statepoint) == point


def test_a_plain_answer_loads_neither_library_and_only_a_buffer_loads_phreeqc():
    program = """
import gelhpc, sys
gelhpc.solve('donnan', 40, 0.5, 0.1)
assert not {'phreeqc', 'molmass'} & {*sys.modules}
gelhpc.solve('donnan', 40, 0.5, '0.9 wt%', pka=4, ph=5, temperature='37 °C')
gelhpc.solve('donnan', 40, 0.5, salts={'CaCl2': '1 wt%', 'HCl': 0.01})
assert 'phreeqc' not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"salt": 0.1, "temperature": "101 °C"}, "temperature: 101 °C is out of range; .* 0 to 100 °C"),
        ({"salt": 0.1, "temperature": 37}, "temperature: '37' needs a unit"),
        ({"salt": "PBS"}, "write `medium: PBS`"),
        ({"medium": "blood"}, "medium: 'blood' is unknown; .* under `salts`"),
        ({"salts": {"phosphate": 0.01}}, "salts: phosphate has no pH of its own; add `ph: 7`"),
        ({"medium": "saline", "pka": 4}, "pka: needs `ph`"),
        ({"salt": 0.1, "binding": {"Na": 1}}, "binding: Na is no divalent counterion"),
        ({"salt": 0.1, "pka": 8, "ph": 7, "charge_sign": "positive"}, "charge_sign: .* `ionisable_group: base`"),
        ({"model": "katchalsky", "medium": "PBS"}, "medium: is not part of the katchalsky model"),
        ({"model": "single_chain", "salt": 0.1, "bath": "1 L/g"}, "bath: .* `bath_salts` of its results as `salts`"),
        ({"model": "single_chain", "salt": 1, "bead_size": "1 nm"}, "bead_size: leaves no room"),
        ({"model": "single_chain", "desalination": {"feed": "PBS", "product": 0.1}}, "model: .* use pb or donnan"),
    ],
)
def test_what_cannot_be_is_refused_by_name(keys, words):
    with pytest.raises(InputError, match=words):
        gelhpc.plan(GEL | keys, trial=False)
