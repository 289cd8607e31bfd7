"""The PB model's rod for long chains."""

import numpy as np
import pytest
from support import case_of

import gelhpc
from gelhpc.physics.elasticity import simulated_width
from gelhpc.physics.parameters import Gel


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
