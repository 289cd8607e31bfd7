"""Recipes, the pressure of mixing, and the rod for long chains."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from support import case_of

import gelhpc
from gelhpc import InputError
from gelhpc.models import donnan
from gelhpc.physics.elasticity import simulated_width
from gelhpc.physics.parameters import Gel

ACRYLATE = {"monomer": "Acrylic acid", "crosslinker": "1 mol%", "neutralisation": "75 %", "salt": 0.1}


def test_a_recipe_is_its_n_f_and_mass_and_uptake_leaves_out_the_polymer():
    row = gelhpc.solve("donnan", **ACRYLATE, polymer_density=1.6)
    assert (row["chain_length"], row["charge_fraction"], row["monomer_mass"]) == (
        50,
        0.75,
        pytest.approx(88.55, abs=0.01),
    )
    assert row["Q_m"] == gelhpc.solve("donnan", 50, 0.75, 0.1, monomer_mass=row["monomer_mass"])["Q_m"]
    assert row["uptake"] == pytest.approx(row["Q_m"] - 0.625)
    plan = gelhpc.plan(ACRYLATE | {"model": ["pb", "single_chain"], "crosslinker": "1.3 mol%"}, trial=False)
    assert [one["chain_length"] for one in plan["recipes"]] == [pytest.approx(38.4615, abs=1e-4), 38]


@pytest.mark.parametrize(
    ("keys", "mass", "sign"),
    [
        ({"monomer": "AMPS"}, 229.2, -1),
        ({"monomer": "styrene sulfonate"}, 206.2, -1),
        ({"monomer": "APTAC"}, 206.7, 1),
        ({"monomer": "DMAEMA", "pka": 7.5, "ph": 7}, 193.7, 1),
        ({"monomer": "methacrylic acid", "neutralization": 0}, 86.1, -1),
    ],
)
def test_a_monomer_sets_the_mass_and_the_sign(keys, mass, sign):
    (outcome,) = gelhpc.run({"model": "donnan", "chain_length": 40, "salt": 0.1} | keys).outcomes
    assert (outcome.case.monomer_mass, outcome.case.gel.bead_charge) == (pytest.approx(mass, abs=0.06), sign)
    assert 1.1 < outcome.case.polymer_density < 1.7


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"chain_length": 50}, "crosslinker: stands in place of `chain_length`"),
        ({"crosslinker": 0.01}, "needs a unit; write it like 1 mol%"),
        ({"monomer": "AMPS"}, "neutralisation: AMPS is always charged"),
        ({"charge_sign": "positive"}, "charge_sign: contradicts acrylic acid"),
        ({"neutralisation": None}, "neutralisation: is missing"),
        ({"model": "single_chain", "chi": 0.5}, "chi: is not part of .* `attraction`"),
    ],
)
def test_a_recipe_that_contradicts_itself_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        gelhpc.plan(ACRYLATE | {"model": "pb"} | keys, trial=False)


def test_chi_adds_flory_and_huggins_pressure():
    plain, mixed = (gelhpc.pressure_curve("pb", 50, 0.5, 0.1, [0.15], **keys)[0] for keys in ({}, {"chi": 0.4}))
    phi = 1 / (1.5 * plain["Q_m"])
    expected = -1.380649e-23 * 300 / 0.030e-27 * (math.log(1 - phi) + phi + 0.4 * phi**2) / 1e3
    assert mixed["pressure_kPa"] - plain["pressure_kPa"] == pytest.approx(expected)


def test_in_a_loop_the_state_of_lower_free_energy_is_reported_with_its_coexistence():
    results = gelhpc.run({"model": "donnan", "chain_length": 50, "charge_fraction": 0.2, "salt": 0, "chi": [1.0, 1.6]})
    swollen, collapsed = results.equilibria
    assert (swollen["stable_state"], collapsed["stable_state"]) == ("swollen", "collapsed")
    assert swollen["Q_m"] > 10 * collapsed["Q_m"]
    for outcome, sign in zip(results.outcomes, (1, -1), strict=True):

        def work(extension, gel=outcome.case.gel):
            point = donnan.MODEL.on_free_faces(gel, extension)
            return point.overpressure * 3 * point.volume / (extension + 1 / 49)

        assert sign * quad(work, collapsed["extension"], swollen["extension"])[0] > 0
    assert len(results.coexistence) == 2


def test_the_simulated_rod_grows_with_the_root_of_n_and_k_falls_smoothly():
    widths = [simulated_width(Gel(n, 0.5, 0.1), 0.4, 0.5) for n in (20_000, 80_000)]
    assert widths[1] / widths[0] == pytest.approx(2, rel=0.02)
    lengths = [100, 300, 400, 700, 900, 950, 2000]
    rows = [gelhpc.solve("pb", n, 0.75, 0.154, rod_width="simulated") for n in lengths]
    slopes = np.diff(np.log([row["bulk_modulus"] for row in rows])) / np.diff(np.log(lengths))
    assert -2 < slopes.min() < slopes.max() < -1.3
    assert "`rod_width: simulated`" in gelhpc.solve("pb", 700, 0.75, 0.154)["warning"]
    assert not [row for row in rows if "rod" in row["warning"]]
    assert case_of(model="pb", rod_width="paper") == case_of(model="pb")
