"""The pair correlation g(r) of each two types of particle. freud counts the pairs."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from gelhpc.physics.units import Array
from gelhpc.structure.frame import Frame, box_of

#: The name under which the beads of all types count as one.
ALL_BEADS = "bead"
_WIDTH = 0.1
#: The edges of the shells in σ. A small box fills only those within half of its shortest period.
EDGES = _WIDTH * np.arange(201)
_SHELL_VOLUMES = 4 / 3 * math.pi * np.diff(EDGES**3)
#: The first so many shells are counted around every particle.
_NEAR_SHELLS = 30
#: The others hold far more pairs, and are counted around a sample that gives about so many for each particle.
_FAR_PAIRS = 5


def type_pairs(types: int) -> list[tuple[int, int]]:
    return list(itertools.combinations_with_replacement(range(types), 2))


@lru_cache(maxsize=16)
def _counter(first_shell: int, end_shell: int) -> Any:
    """Return freud's histogram of these shells. To make one takes far longer than to fill it."""
    import freud

    return freud.density.RDF(end_shell - first_shell, EDGES[end_shell], EDGES[first_shell])


def _ranges(frame: Frame) -> Iterator[tuple[slice, float]]:
    """Yield the near shells and the far ones, each with the share of the particles around which they are counted."""
    end = min(len(_SHELL_VOLUMES), int(0.499 * box_of(frame).shortest_period / _WIDTH))
    yield slice(0, min(end, _NEAR_SHELLS)), 1.0
    if end > _NEAR_SHELLS:
        partners = len(frame.positions) * min(_SHELL_VOLUMES[:end].sum() / frame.volume, 1.0)
        yield slice(_NEAR_SHELLS, end), min(_FAR_PAIRS / partners, 1.0)


def correlations(frame: Frame, rng: np.random.Generator) -> Array:
    """Return the ratio g(r) for each of the `type_pairs` and each shell.

    It is the density of the second type around a particle of the first, over its mean density in the gel.
    """
    import freud

    # Empty space beyond a cell's wall keeps freud's periodic images out of reach.
    box = freud.box.Box(*np.where(frame.periodic, frame.box, 2 * (frame.box + EDGES[-1])))
    # In a random order, the first particles of a type are a fair sample of it.
    order = rng.permutation(len(frame.positions))
    positions, type_ids = frame.positions[order].astype(np.float32), frame.type_ids[order]
    by_type = [positions[type_ids == kind] for kind in range(len(frame.type_names))]
    pairs = type_pairs(len(by_type))
    ratio = np.zeros((2, len(pairs), len(_SHELL_VOLUMES)))
    with freud.parallel.NumThreads(1):
        trees = [freud.locality.AABBQuery(box, members) if len(members) else None for members in by_type]
        for shells, share in _ranges(frame):
            counter = _counter(shells.start, shells.stop)
            for place, (first, second) in enumerate(pairs):
                centres = by_type[first][: math.ceil(share * len(by_type[first]))]
                partners = len(by_type[second]) - (first == second)
                if not len(centres) or partners < 1:
                    continue
                query = {"r_max": EDGES[shells.stop], "exclude_ii": first == second}
                counts = counter.compute(trees[second], centres, neighbors=query).bin_counts
                # A sample stands for all of its type, so that the ratios of several types can be added.
                ratio[0, place, shells] = counts / _SHELL_VOLUMES[shells] * len(by_type[first]) / len(centres)
                ratio[1, place, shells] = len(by_type[first]) * partners / frame.volume
    return ratio


def with_all_beads(ratio: Array, is_bead: Sequence[bool]) -> Array:
    """Return the `correlations`, followed by that of all beads with each other, and with each type of ion."""
    pairs = type_pairs(len(is_bead))
    # Two different types of bead meet twice: once with each of them in the centre.
    among_beads = [(is_bead[first] and is_bead[second]) * (1 + (first != second)) for first, second in pairs]
    ions = [kind for kind, bound in enumerate(is_bead) if not bound]
    with_ions = [[ion in pair and any(is_bead[kind] for kind in pair) for pair in pairs] for ion in ions]
    return np.concatenate([ratio, np.array([among_beads, *with_ions], dtype=float) @ ratio], axis=1)


def pair_names(names: Sequence[str], is_bead: Sequence[bool]) -> list[tuple[str, str]]:
    """Name the two partners of each row of `with_all_beads`."""
    of_types = [(names[first], names[second]) for first, second in type_pairs(len(names))]
    ions = [name for name, bound in zip(names, is_bead, strict=True) if not bound]
    return of_types + [(ALL_BEADS, partner) for partner in (ALL_BEADS, *ions)]
