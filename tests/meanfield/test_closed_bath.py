"""A mean-field gel in a closed bath."""

import re

import pytest
from chemistry import GEL, solve

import gelhpc
from gelhpc.physics import buffers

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
