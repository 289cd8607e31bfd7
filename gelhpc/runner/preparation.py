"""What must happen once, on the dispatching process, before engines start."""

import contextlib
import time

import numpy as np

from gelhpc import engines
from gelhpc.campaign.loading import Campaign
from gelhpc.engines.espresso import discovery
from gelhpc.engines.protocol import State
from gelhpc.errors import InputError
from gelhpc.models.point import Point
from gelhpc.storage.blocks import INTERVAL

#: In τ.
_COOLING = 3.0


def check_engines(campaign: Campaign) -> None:
    """Refuse, before anything runs, a campaign that this machine's engines cannot run."""
    if "espresso" in campaign.engines:
        try:
            attracting = any(case.gel.attraction and case.family.engine == "espresso" for case in campaign.cases)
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
    """How many times longer this machine takes for a job than the cost model says, by a short trial."""
    system = point.system()
    first = State(point.configuration(system, np.random.default_rng(0)))
    if point.gel.is_strongly_coupled:
        with contextlib.closing(engines.start(point.engine, system, first, point.gentle_dynamics(gpu))) as cooling:
            cooling.calibrate()
            cooling.advance(_COOLING, seed=0)
            first = cooling.state()
    engine = engines.start(point.engine, system, first, point.dynamics(gpu))
    try:
        engine.calibrate()
        modelled = point.interval_seconds() / INTERVAL
        duration = float(np.clip(round(0.2 * seconds / modelled), 1, INTERVAL))
        engine.advance(duration, seed=0)
        began, count = time.perf_counter(), 0
        while time.perf_counter() - began < seconds:
            count += 1
            engine.advance(duration, seed=count)
        return (time.perf_counter() - began) / (count * duration * modelled)
    finally:
        engine.close()
