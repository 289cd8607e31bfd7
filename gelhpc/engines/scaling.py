"""These functions say how a system is divided among threads, and what that gains. Nothing here imports Numba."""

import math

#: A system with fewer particles stays in one piece, and so on one thread.
DIVIDED_FROM = 4000
#: A slice has about so many particles, which keep a thread busy for much longer than a barrier takes.
PARTICLES_PER_SLICE = 1300
_MOST_SLICES = 64
#: The share of one thread's time that further threads do not shorten.
_SERIAL_SHARE = 0.04


def slices(particles: int) -> int:
    """Return into how many slices the built-in engine divides a periodic box. It is a power of two."""
    if particles < DIVIDED_FROM:
        return 1
    return min(1 << round(math.log2(particles / PARTICLES_PER_SLICE)), _MOST_SLICES)


def useful_threads(engine: str, particles: int) -> int:
    """Return the most threads that this engine can keep busy with so many particles."""
    return slices(particles) if engine == "builtin" else 1


def speedup(engine: str, particles: int, threads: int) -> float:
    """Return how many times as fast a job is on these threads as on one. Beyond two threads it is a projection."""
    busy = min(threads, useful_threads(engine, particles))
    return 1 / (_SERIAL_SHARE + (1 - _SERIAL_SHARE) / busy)
