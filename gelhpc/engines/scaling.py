"""These functions say how a system is divided among threads, and what that gains. Nothing here imports Numba."""

#: A system with fewer particles stays in one piece, and so on one thread.
DIVIDED_FROM = 4000
#: The fewest particles that keep a thread busy between two barriers.
_PARTICLES_PER_THREAD = 1300
_MOST_THREADS = 64
#: The share of one thread's time that further threads do not shorten.
_SERIAL_SHARE = 0.04


def useful_threads(engine: str, particles: int) -> int:
    """Return the most threads that this engine can keep busy with so many particles."""
    if engine != "builtin" or particles < DIVIDED_FROM:
        return 1
    return min(particles // _PARTICLES_PER_THREAD, _MOST_THREADS)


def speedup(engine: str, particles: int, threads: int) -> float:
    """Return how many times as fast a job is on these threads as on one. Beyond two threads it is a projection."""
    busy = min(threads, useful_threads(engine, particles))
    return 1 / (_SERIAL_SHARE + (1 - _SERIAL_SHARE) / busy)
