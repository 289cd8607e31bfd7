"""A recipe stands for a chain length, a charge fraction and a mass."""

import pytest

import gelhpc
from gelhpc import InputError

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
