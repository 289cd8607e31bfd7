"""A row warns of the chemistry that its model leaves out."""

import pytest
from chemistry import solve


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
