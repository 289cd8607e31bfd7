"""The remedies for keys that do not go together."""

import pytest

from gelhpc import InputError
from gelhpc.cases import compatibility, deformation_checks, grid

GEL = {"model": "donnan", "chain_length": 40, "charge_fraction": 0.5, "salt": 0.1}
STRONG = "for a strong gel write `charge_sign` in its place"


def refusal(check, keys):
    with pytest.raises(InputError) as error:
        check(grid.read(GEL | keys, "test"), GEL | keys, "test")
    return str(error.value)


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ({"charge_sign": "positive"}, "delete it"),
        ({"model": "katchalsky"}, STRONG),
        ({"medium": "PBS"}, f"add `pka: 6` or your own value, or {STRONG}"),
        ({"ph": 7}, "add `pka: 6` or your own value"),
        ({}, f"add `pka: 6` and `ph: 7`, or your own values, or {STRONG}"),
    ],
)
def test_a_group_without_a_pka_is_told_only_what_would_be_accepted(keys, remedy):
    said = refusal(compatibility.check_keys, keys | {"ionisable_group": "base"})
    assert said == f"test: ionisable_group: needs `pka`; {remedy}"


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ({}, "delete it, and write `ionisable_group: base` and `ph: 7`"),
        ({"ph": 7}, "delete it, and write `ionisable_group: base`"),
        ({"ionisable_group": "acid", "medium": "PBS"}, "delete it"),
    ],
)
def test_a_weak_gel_with_the_other_sign_is_told_what_it_still_lacks(keys, remedy):
    said = refusal(compatibility.check_keys, keys | {"pka": 6, "charge_sign": "positive"})
    assert said == f"test: charge_sign: is for a strong gel, and this one has a `pka`; {remedy}"


def test_a_simulation_leaves_out_chi_only_in_a_fitted_campaign():
    keys = {"model": "single_chain", "chi": 0.4}
    assert "chi: is not part of the single_chain model" in refusal(compatibility.check_keys, keys)
    compatibility.check_keys(grid.read(GEL | keys, "test"), GEL | keys, "test", is_fitted=True)


@pytest.mark.parametrize(("name", "value"), [("load", [0, "2 kPa"]), ("bonded_at", 10), ("extension", 0.5)])
def test_a_stretch_excludes_other_deformations_unless_it_is_1(name, value):
    assert f"cannot stand with `{name}`" in refusal(deformation_checks.check_keys, {"stretch": 1.2, name: value})
    keys = GEL | {"stretch": 1, name: value}
    deformation_checks.check_keys(grid.read(keys, "test"), keys, "test")
