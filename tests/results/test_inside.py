"""The pH and the potential inside a gel, its box, and the parts of its pressure."""

import math

import pytest

import gelhpc
from gelhpc.measure import pressure_parts
from gelhpc.physics.units import MOLAR


def parts_of(row):
    return {name: row[f"pressure_{name}"] for name in pressure_parts.NAMES if row[f"pressure_{name}"] is not None}


@pytest.mark.parametrize(("sign", "direction"), [("negative", -1), ("positive", 1)])
def test_ideal_ions_have_donnans_potential(sign, direction):
    row = gelhpc.solve("donnan", 40, 0.5, 0.01, charge_sign=sign)
    assert row["monomer_concentration_M"] == pytest.approx(40 / row["volume_per_chain"] / MOLAR)
    expected = direction * 25.852 * math.asinh(0.5 * row["monomer_concentration_M"] / (2 * 0.01))
    assert (row["donnan_potential_mV"], row["ph_inside"]) == (pytest.approx(expected, rel=1e-4), None)


@pytest.mark.parametrize("liquid", [{"salt": 0.01}, {"salts": {"CaCl2": 0.002}}, {"salt": 0.01, "bath": "200 mL/g"}])
def test_an_ideal_weak_gel_titrates_by_the_ph_inside(liquid):
    row = gelhpc.solve("donnan", 40, 0.5, pka=4.5, ph=5, **liquid)
    assert row["ionisation"] == pytest.approx(1 / (1 + 10 ** (4.5 - row["ph_inside"])))
    outside = row["bath_ph"] or 5
    assert row["donnan_potential_mV"] == pytest.approx(25.852 * math.log(10) * (row["ph_inside"] - outside), rel=1e-4)


def test_without_salt_there_is_no_potential_to_compare_with():
    assert gelhpc.solve("pb", 40, 0.5, 0)["donnan_potential_mV"] is None


def test_an_ion_of_two_charges_gives_the_same_potential():
    results = gelhpc.run({"model": "donnan", "chain_length": 40, "charge_fraction": 0.5, "salts": {"CaCl2": 0.002}})
    chloride = next(row for row in results.partitions if row["ion"] == "Cl")
    assert results.equilibria[0]["donnan_potential_mV"] == pytest.approx(25.852 * math.log(chloride["partition"]), 1e-4)


@pytest.mark.parametrize("keys", [{}, {"chi": 0.4}, {"stretch": 1.4}, {"bonded_at": 20, "load": "5 kPa"}])
def test_ideal_ions_press_by_their_number_whatever_holds_the_gel(keys):
    for row in gelhpc.pressure_curve("donnan", 40, 0.5, 0.01, **keys):
        parts = parts_of(row)
        assert parts["ions"] == pytest.approx((20 + 2 * row["coions"]) / row["volume_per_chain"])
        assert sum(parts.values()) == pytest.approx(row["pressure"]) and bool(parts["mixing"]) == ("chi" in keys)


def test_each_model_has_its_own_box():
    rows = {model: gelhpc.pressure_curve(model, 40, 0.5, 0.01, [0.5])[0] for model in ("pb", "katchalsky", "emulator")}
    assert rows["emulator"]["box_length"] ** 3 == pytest.approx(16 * rows["emulator"]["volume_per_chain"])
    assert rows["pb"]["box_length"] == pytest.approx(rows["pb"]["end_to_end"] + 0.966, abs=0.01)
    assert rows["katchalsky"]["box_length"] is None and not parts_of(rows["emulator"])
    assert rows["katchalsky"]["pressure_elastic"] < 0 < rows["katchalsky"]["pressure_ions"]


def test_a_simulations_parts_add_up_and_its_potential_is_near_the_theorys(finished):
    results = gelhpc.load_results(finished.path)
    for row in (row for row in results.pressures if row["model"] == "single_chain"):
        parts = parts_of(row)
        assert set(parts) == {"ideal", "bond", "wca", "coulomb", "wall"}
        assert sum(parts.values()) == pytest.approx(row["pressure"]) and parts["bond"] < 0 < parts["wca"]
        # A cell's pressure is a third of that along its axis, and two thirds of that on its wall.
        particles = 16 + 8 + 2 * row["coions"]
        assert parts["ideal"] == pytest.approx(particles / row["volume_per_chain"] / 3, rel=0.01)
    theory, simulation = (row["donnan_potential_mV"] for row in results.equilibria)
    assert simulation == pytest.approx(theory, rel=0.2) and results.equilibria[1]["donnan_potential_mV_error"] > 0
