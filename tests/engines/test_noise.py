"""These tests check the thermostats' noise, which is drawn by counter."""

import math
from dataclasses import replace

import numba
import numpy as np
import pytest
from scipy import stats
from support import salt

from gelhpc import engines
from gelhpc.engines.builtin.integrator import Schedule
from gelhpc.engines.builtin.noise import threefry
from gelhpc.engines.builtin.simd import lane, splat
from gelhpc.engines.protocol import Dynamics, State


def test_threefry_gives_its_published_answers():
    @numba.njit
    def draw(key, first, second):
        a, b = threefry(key, splat(np.int32(first)), splat(np.int32(second)))
        return np.uint32(lane(a, 5)), np.uint32(lane(b, 5))

    assert draw((0, 0), 0, 0) == (0x6B200159, 0x99BA4EFE)
    assert draw((0x13198A2E, 0x03707344), 0x243F6A88, 0x85A308D3) == (0xC4923A9C, 0x483DF7A0)


@pytest.mark.usefixtures("kernels")
def test_the_noise_is_normal_and_independent_between_axes_particles_laps_and_seeds():
    system, first = salt(300.0, 1500, bjerrum_length=0.0, excluded_volume=False)
    engine = engines.start("builtin", system, State(replace(first, velocities=0 * first.velocities)), Dynamics())

    def velocities(seed, laps):
        """This friction leaves nothing but the last lap's noise."""
        engine._run(Schedule(0.01, 1e5, 1, 1, laps, 0, 1), seed)
        return engine.state().configuration.velocities

    noise = np.array([[velocities(seed, laps) for laps in (1, 2)] for seed in range(50)])
    limit = 4 / math.sqrt(noise.size / 3)
    assert stats.kstest(noise.ravel(), "norm").pvalue > 0.001
    assert np.mean(noise**2) == pytest.approx(1, abs=limit)
    assert np.mean(np.abs(noise) > 3.5) == pytest.approx(2 * stats.norm.sf(3.5), rel=0.2)
    for axis in range(4):
        for values in (noise, (noise**2 - 1) / math.sqrt(2)):
            assert abs(np.mean(values * np.roll(values, 1, axis))) < limit
