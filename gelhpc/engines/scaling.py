"""These functions say how a system is divided among threads, and what that gains. Nothing here imports Numba."""

#: The fewest particles for 4, 8, 16, 32 and 64 slices. Slices grow with the system, since smaller ones cost more.
_SLICES_FROM = {4: 4_000, 8: 8_000, 16: 20_000, 32: 45_000, 64: 120_000}
#: The share of time that threads do not shorten. It is the steps' serial share, and an allowance for calibrating.
_SERIAL_SHARE = 0.04


def slices(particles: int) -> int:
    """Return into how many slices the built-in engine divides a periodic box. A small one stays in one piece."""
    return max((number for number, least in _SLICES_FROM.items() if particles >= least), default=1)


def useful_threads(engine: str, particles: int) -> int:
    """Return the most threads that this engine can keep busy with so many particles."""
    return slices(particles) if engine == "builtin" else 1


def speedup(engine: str, particles: int, threads: int) -> float:
    """Return how many times as fast a job is on these threads as on one. Beyond two threads it is a projection."""
    busy = min(threads, useful_threads(engine, particles))
    return 1 / (_SERIAL_SHARE + (1 - _SERIAL_SHARE) / busy)
