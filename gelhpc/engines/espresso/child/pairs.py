"""Reactions of two given beads at once, which ESPResSo's own moves cannot choose."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from box import Box


class PairMoves:
    """Each of the spec's `pair_reactions` is the old kind and the new, the ions that it takes up, and ln K."""

    def __init__(self, box: Box, rng: Any) -> None:
        self._box, self._rng, self._spec = box, rng, box.spec
        self.tally = np.zeros((len(box.spec["pair_reactions"]), 2))

    def _energy(self) -> float:
        energies = self._box.system.analysis.energy()
        return float(energies["total"] - energies["kinetic"])

    def _set(self, pair: Any, kind: int) -> None:
        for bead in pair:
            particle = self._box.system.part.by_id(int(bead))
            particle.type, particle.q = int(kind), self._box.charges[kind]

    def _place(self) -> Any:
        edges, wall, (u, v, w) = self._spec["edges"], self._spec["wall_radius"], self._rng.random(3)
        if not wall:
            return np.multiply([u, v, w], edges)
        radius, angle = (wall - 1e-6) * math.sqrt(u), 2 * math.pi * v
        return np.array([radius * math.cos(angle), radius * math.sin(angle), w * edges[2]])

    def _try(self, reaction: int, backward: bool, pair: Any, before: float) -> float:
        """Returns the energy after it."""
        box, rng, volume = self._box, self._rng, self._spec["insertion_volume"]
        old, new, ions, log_constant = self._spec["pair_reactions"][reaction]
        old, new = (new, old) if backward else (old, new)
        present, count = np.flatnonzero(box.kinds == ions[0]), len(ions)
        if (box.kinds[pair] != old).any() or (not backward and len(present) < count):
            return before
        ways = math.perm(len(present) + count * backward, count) / volume**count
        if backward:
            known = set(box.ids)
            box.add(ions, [self._place() for _ in ions], rng.standard_normal((count, 3)))
        else:
            taken = rng.choice(present, count, replace=False)
            saved = box.read("Positions")[taken], box.read("Velocities")[taken]
            for row in taken:
                box.system.part.by_id(box.ids[row]).remove()
        self._set(pair, new)
        after = self._energy()
        if math.log(1 - rng.random()) < (1 - 2 * backward) * (log_constant + math.log(ways)) + before - after:
            self.tally[reaction, 1] += 1
        else:
            self._set(pair, old)
            after = before
            if backward:
                for added in {int(i) for i in box.system.part.all().id_selection} - known:
                    box.system.part.by_id(added).remove()
            else:
                box.add(ions, *saved)
        box.take_stock()
        return after

    def run(self, attempts: int) -> None:
        pairs, energy = np.array(self._spec["pairs"], dtype=int), self._energy()
        for _ in range(attempts):
            reaction = int(self._rng.integers(len(self.tally)))
            self.tally[reaction, 0] += 1
            energy = self._try(reaction, bool(self._rng.integers(2)), pairs[self._rng.integers(len(pairs))], energy)
