"""A laboratory's liquids: units, temperature, buffers, binding, and closed baths."""

import math
import random
import re
import subprocess
import sys

import numpy as np
import pytest
from support import case_of

import gelhpc
from gelhpc import InputError
from gelhpc.cases.jobs import Job, point_of
from gelhpc.engines.protocol import State
from gelhpc.physics import buffers
from gelhpc.report import job_figures
from gelhpc.storage.record import Progress, Record

GEL = {"model": "donnan", "chain_length": 40, "charge_fraction": 0.5}


def solve(**keys):
    return gelhpc.solve(**GEL | keys)


def liquid(**keys):
    return gelhpc.plan(GEL | keys, trial=False)["liquids"][0]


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


@pytest.mark.parametrize("seed", range(4))
def test_any_salt_weighs_what_its_moles_do(seed):
    rng = random.Random(seed)
    for formula in rng.sample(sorted(buffers.INGREDIENTS.keys() - buffers.UNFORMED.keys()), 40):
        parts = sum(n * buffers.molar_mass(one) for one, n in buffers.INGREDIENTS[formula].items())
        charge = sum(n * buffers.valence(one) for one, n in buffers.INGREDIENTS[formula].items())
        assert buffers.molar_mass(formula) == pytest.approx(
            parts + (17.007 if charge > 0 else -1.008) * charge, abs=0.01
        )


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


@pytest.mark.parametrize("keys", [{}, {"bath": "300 mL/g"}])
def test_a_cationic_gel_in_sulfate_mirrors_an_anionic_one_in_calcium(keys):
    anionic = solve(model="pb", salts={"CaCl2": 0.003}, binding={"Ca": 1}, **keys)
    cationic = solve(model="pb", salts={"Na2SO4": 0.003}, binding={"SO4": 1}, charge_sign="positive", **keys)
    for name in ("Q_m", "bulk_modulus", "bound_share"):
        assert cationic[name] == pytest.approx(anionic[name], rel=1e-6)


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


def test_a_simulation_gets_the_species_without_traces_and_keeps_them_in_its_state_point():
    anionic, cationic = (case_of(medium="PBS", charge_sign=sign) for sign in ("negative", "positive"))
    assert anionic.gel.solution.charges.tolist() == [1, -1, -2]
    assert cationic.gel.solution.charges.tolist() == [1, -1, -2, -3]
    point = anionic.family.at(0.5)
    assert point_of(Job.at(point).statepoint) == point


def test_a_snapshot_shows_the_bound_beads():
    job = Job.at(case_of(salt="10 mM CaCl2", binding={"Ca": 3}).family.at(0.5))
    first = job.point.configuration(system := job.point.system(), np.random.default_rng(1))
    first.kinds[system.pairs[0]] = len(system.species) - 1
    figure = job_figures.snapshot(job, Record(Progress(), {}, State(first)))
    assert "bound bead" in [text.get_text() for text in figure.legends[0].get_texts()]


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
        ({"medium": "hard_water"}, "supersaturated in calcite"),
        ({"salts": {"CaSO4": 0.05}}, "supersaturated in gypsum"),
        ({"salts": {"CaCl2": 0.0085}}, "carboxylates bind Ca"),
        ({"medium": "seawater", "binding": {"Ca": 3}}, "carboxylates bind Mg, so"),
        ({"salt": 0.01, "pka": 4.5, "ph": 3, "bath": "500 mL/g"}, "moves the closed bath's pH"),
    ],
)
def test_what_the_model_leaves_out_is_a_warning(keys, words):
    pytest.importorskip("phreeqc")
    assert words in solve(**keys)["warning"]
    assert solve(medium="PBS", pka=4.5, temperature="37 °C")["warning"] == ""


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


def test_binding_follows_langmuir_at_the_local_concentration():
    results = gelhpc.run(GEL | {"salts": {"NaCl": 0.1, "CaCl2": 1e-3, "MgCl2": 2e-3}, "binding": {"Ca": 2, "Mg": 1}})
    ions, share = {row["ion"]: row for row in results.partitions}, results.equilibria[0]["bound_share"]
    assert share / (1 - share) == pytest.approx(100 * ions["Ca"]["inside_M"] + 10 * ions["Mg"]["inside_M"])
    assert ions["Ca"]["bound_M"] == pytest.approx(5 * ions["Mg"]["bound_M"])
    weak, none = (solve(model="pb", salts={"CaCl2": 0.01}, **keys)["Q_m"] for keys in ({"binding": {"Ca": -5}}, {}))
    assert weak == pytest.approx(none, rel=1e-4)


BATHS = [
    ("pb", {"salts": {"CaCl2": 0.002}, "binding": {"Ca": 3}}),
    ("pb", {"medium": "hard_water", "binding": {"Ca": 3}, "pka": 6, "load": "2 kPa"}),
    ("donnan", {"salts": {"Na2SO4": 0.01, "Tris": 0.01}, "ph": 8, "pka": 8, "ionisable_group": "base"}),
    ("katchalsky", {"salt": 0.02, "charge_fraction": 0.25}),
]


@pytest.mark.parametrize(("model", "keys"), BATHS)
def test_a_closed_bath_keeps_every_component_and_a_huge_one_is_open(model, keys, tmp_path):
    results = gelhpc.run(GEL | keys | {"model": model, "bath": "200 mL/g"}, tmp_path, workers=1, figures=False)
    (row,), (outcome,) = results.equilibria, results.outcomes
    before = outcome.case.gel.ions or [
        (i, 0, c) for i, c in buffers.components(outcome.case.gel.salts or [("NaCl", 0.02)]).items()
    ]
    inside = {one["ion"]: one["inside_M"] * row["Q_m"] + one["bound_M"] * row["Q_m"] for one in results.partitions}
    after = {name: c * (200 - row["Q_m"]) + inside.get(name, c * row["Q_m"]) for name, _, c in outcome.gel.ions}
    for component in {one for name in after for one in buffers.made_of(name)}:
        counterion = "Cl" if "ionisable_group" in keys else "Na"
        own = 1000 * row["charge_fraction"] / 94 if component == counterion else 0
        given = own + sum(200 * c * buffers.made_of(name).get(component, 0) for name, _, c in before)
        assert sum(n * buffers.made_of(name).get(component, 0) for name, n in after.items()) == pytest.approx(
            given, rel=1e-9
        )
    unlimited, huge = (solve(**keys, model=model, **bath)["Q_m"] for bath in ({}, {"bath": "1e9 L/g"}))
    assert huge == pytest.approx(unlimited, rel=1e-6) != pytest.approx(row["Q_m"], rel=1e-3)


@pytest.mark.parametrize("keys", [{"salts": {"CaCl2": 0.002}}, {"medium": "PBS", "pka": 6}])
def test_what_is_left_of_a_bath_can_be_given_as_salts(keys):
    closed = solve(**keys, bath="100 mL/g")
    rest = {key: value for key, value in keys.items() if key == "pka"}
    assert solve(salts=closed["bath_salts"], **rest)["Q_m"] == pytest.approx(closed["Q_m"], rel=2e-3)


@pytest.mark.parametrize("salt", [0, 0.01])
def test_a_bath_that_cannot_cover_the_gel_is_a_status(salt):
    row = solve(salt=salt, bath="20 mL/g")
    assert (row["status"], row["Q_m"], row["bath_salts"]) == ("bath_too_small", None, None)
    assert re.search(r"try a `bath` over \d+ mL/g", row["detail"])


def test_a_cycle_in_a_closed_liquid_is_that_of_nacl_where_both_apply():
    (curves,), (closed,) = (
        gelhpc.run(GEL | {"desalination": {"feed": feed, "product": "80 % of feed"}}).desalination
        for feed in ("50 mM", "50 mM KCl")
    )
    for name in ("product_M", "compression", "work_J_per_L", "minimum_J_per_L"):
        assert closed[name] == pytest.approx(curves[name], rel=1e-4)


def test_a_weak_gel_desalts_seawater_a_little_and_draws_that():
    keys = GEL | {"charge_fraction": 1, "pka": 4.5}
    results, far = (
        gelhpc.run(keys | {"desalination": {"feed": "seawater", "product": p}}) for p in ("35 g/L", "1 g/L")
    )
    (row,) = results.desalination
    assert (row["status"], far.desalination[0]["status"]) == ("ok", "out_of_reach")
    assert 0 < row["minimum_J_per_L"] < row["work_J_per_L"] < math.inf
    assert 0.9 * row["feed_M"] < row["product_M"] < row["feed_M"]
    assert results.figure("desalination").axes[0].lines[0].get_ydata()[0] == pytest.approx(row["feed_M"], rel=1e-4)


def test_a_line_along_the_temperature_is_not_broken_by_the_ph_that_follows_it():
    results = gelhpc.run(GEL | {"model": "pb", "medium": "PBS", "pka": 7, "temperature": ["10 °C", "37 °C"]})
    assert list(results.figure("q_m_vs_temperature").axes[0].lines[0].get_ydata()) == [
        r["Q_m"] for r in results.equilibria
    ]
    assert "not the solvent's quality" in results.campaign.notes[0]
