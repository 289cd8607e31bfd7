"""These moves let two given beads react at once, which ESPResSo's own moves cannot do."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from box import Box


class PairMoves:
    """A move binds ions to a pair of beads, or sets them free again.

    Each of the spec's `pair_reactions` is the beads' old kind, their new kind, the ions that they take up, and ln K.
    """

    def __init__(self, box: Box, rng: Any) -> None:
        self._box = box
        self._rng = rng
        self._spec = box.spec
        self._attempts = np.zeros(len(box.spec["pair_reactions"]))
        self._accepted = np.zeros(len(box.spec["pair_reactions"]))

    def acceptance(self) -> Any:
        """Return the share of each reaction's moves that were accepted."""
        return self._accepted / np.maximum(self._attempts, 1)

    def _potential_energy(self) -> float:
        energies = self._box.system.analysis.energy()
        return float(energies["total"] - energies["kinetic"])

    def _set_kind(self, pair: Any, kind: int) -> None:
        for bead in pair:
            self._box.set_kind(bead, kind)

    def _random_place(self) -> Any:
        """Return a uniformly random place in the box or the cylinder."""
        edges = self._spec["edges"]
        u, v, w = self._rng.random(3)
        if not self._spec["wall_radius"]:
            return np.multiply([u, v, w], edges)
        radius = self._spec["insertion_radius"] * math.sqrt(u)
        angle = 2 * math.pi * v
        return np.array([radius * math.cos(angle), radius * math.sin(angle), w * edges[2]])

    def _log_odds(self, reaction: int, free_ions: int) -> float:
        """Return the logarithm of the odds of binding, apart from the energy, with so many ions of its kind free.

        The odds are K · N!/(N − n)! / Vⁿ, for n ions taken from N.
        """
        _, _, ions, log_constant = self._spec["pair_reactions"][reaction]
        ways = math.perm(free_ions, len(ions)) / self._spec["insertion_volume"] ** len(ions)
        return float(log_constant + math.log(ways))

    def _accepts(self, reaction: int, log_chance: float) -> bool:
        """Draw whether a move with this chance is accepted, and count it if so."""
        is_accepted = math.log(1 - self._rng.random()) < log_chance
        if is_accepted:
            self._accepted[reaction] += 1
        return is_accepted

    def _try_to_bind(self, reaction: int, pair: Any, energy: float) -> float:
        """Try to take ions out of the box and onto the pair, and return the potential energy afterwards."""
        box = self._box
        unbound, bound, ions, _ = self._spec["pair_reactions"][reaction]
        free = np.flatnonzero(box.kinds == ions[0])
        if (box.kinds[pair] != unbound).any() or len(free) < len(ions):
            return energy
        taken = self._rng.choice(free, len(ions), replace=False)
        positions, velocities = box.read("Positions")[taken], box.read("Velocities")[taken]
        for index in taken:
            box.system.part.by_id(box.ids[index]).remove()
        self._set_kind(pair, bound)
        new_energy = self._potential_energy()
        if self._accepts(reaction, self._log_odds(reaction, len(free)) + energy - new_energy):
            energy = new_energy
        else:
            self._set_kind(pair, unbound)
            box.add(ions, positions, velocities)
        box.take_stock()
        return energy

    def _try_to_release(self, reaction: int, pair: Any, energy: float) -> float:
        """Try to put the pair's ions back into the box, and return the potential energy afterwards."""
        box = self._box
        unbound, bound, ions, _ = self._spec["pair_reactions"][reaction]
        if (box.kinds[pair] != bound).any():
            return energy
        free_afterwards = int(np.count_nonzero(box.kinds == ions[0])) + len(ions)
        old_ids = set(box.ids)
        box.add(ions, [self._random_place() for _ in ions], self._rng.standard_normal((len(ions), 3)))
        self._set_kind(pair, unbound)
        new_energy = self._potential_energy()
        if self._accepts(reaction, -self._log_odds(reaction, free_afterwards) + energy - new_energy):
            energy = new_energy
        else:
            self._set_kind(pair, bound)
            for added in {int(i) for i in box.system.part.all().id_selection} - old_ids:
                box.system.part.by_id(added).remove()
        box.take_stock()
        return energy

    def run(self, attempts: int) -> None:
        """Try so many moves, each with a random reaction, direction and pair."""
        pairs = np.array(self._spec["pairs"], dtype=int)
        energy = self._potential_energy()
        for _ in range(attempts):
            reaction = int(self._rng.integers(len(self._attempts)))
            is_backward = bool(self._rng.integers(2))
            pair = pairs[self._rng.integers(len(pairs))]
            self._attempts[reaction] += 1
            if is_backward:
                energy = self._try_to_release(reaction, pair, energy)
            else:
                energy = self._try_to_bind(reaction, pair, energy)
