"""Before the jobs start, the engines are checked, their kernels are compiled, and a plan may time them."""

import contextlib
import time

import numpy as np

from gelhpc import engines
from gelhpc.campaign.campaign import Campaign
from gelhpc.cases import cost
from gelhpc.engines.espresso import discovery
from gelhpc.engines.protocol import State
from gelhpc.errors import InputError
from gelhpc.models.point import Point
from gelhpc.storage.blocks import INTERVAL

#: The time in τ for which a trial cools a strongly coupled gel.
_COOLING_TIME = 3.0


def check_engines(campaign: Campaign) -> None:
    """Refuse, before anything runs, a campaign that this machine's engines cannot run."""
    if "espresso" in campaign.engines:
        attracting = any(case.gel.well_depth and case.family.engine == "espresso" for case in campaign.cases)
        try:
            discovery.require(campaign.options.gpu, attracting)
        except InputError as error:
            raise InputError(f"{campaign.path}: {error}") from None
    elif campaign.options.gpu == "true" and campaign.engines:
        raise InputError(f"{campaign.path}: gpu: only `engine: espresso` can use a GPU; use it, or `gpu: auto`")


def compile_kernels() -> None:
    """Fill the kernel cache, so that the ranks only read it."""
    from gelhpc.engines import numba_support

    numba_support.require()
    from gelhpc.engines.builtin.loading import load_kernels

    load_kernels()


def slowness(point: Point, gpu: str, seconds: float = 1.0) -> float:
    """Return this machine's time for a job over the cost model's, from a trial of about so many `seconds`."""
    system = point.system()
    state = State(point.configuration(system, np.random.default_rng(0)))
    if point.gel.is_strongly_coupled or not point.gel.has_usual_chains:
        with contextlib.closing(engines.start(point.engine, system, state, point.gentle_dynamics(gpu))) as cooling:
            cooling.calibrate()
            cooling.advance(_COOLING_TIME, seed=0)
            state = cooling.state()
    engine = engines.start(point.engine, system, state, point.dynamics(gpu))
    try:
        engine.calibrate()
        seconds_per_tau = cost.interval_seconds(point) / INTERVAL
        # The trial should take about five calls, after one that warms the engine up.
        duration = float(np.clip(round(0.2 * seconds / seconds_per_tau), 1, INTERVAL))
        engine.advance(duration, seed=0)
        began = time.perf_counter()
        calls = 0
        while time.perf_counter() - began < seconds:
            calls += 1
            engine.advance(duration, seed=calls)
        return (time.perf_counter() - began) / (calls * duration * seconds_per_tau)
    finally:
        engine.close()
