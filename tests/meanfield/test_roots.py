import numpy as np
import pytest

from gelhpc.meanfield.roots import interpolated_root


@pytest.mark.parametrize("seed", range(30))
def test_it_finds_the_root_of_a_smooth_function_and_of_one_with_a_kink_or_a_pole(seed):
    rng = np.random.default_rng(seed)
    first, last = rng.permutation([0.0, 1.0])
    root = rng.choice([rng.random(), 1e-15, 0.5])
    kink = rng.random()
    for function in (
        lambda x: np.expm1(3 * (root - x)),
        lambda x: (x - root) * (1 + 50 * np.abs(x - kink)),
        lambda x: (x - root) / (1.001 - x),
    ):
        assert interpolated_root(function, first, last) == pytest.approx(root, abs=1e-7)
