"""The tiles list the close pairs and compute their forces, and the slices collect these."""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.divided.tiles import Tiles, sort_tile
from gelhpc.engines.builtin.jit import align_stack, inlined, kernel
from gelhpc.engines.builtin.near import Near, add_rows, keep_chosen, pack, push_rows, write_rows
from gelhpc.engines.builtin.neighbours import Pairs, drop_anchor, keep_unlinked, search_runs
from gelhpc.engines.builtin.outbox import Outbox
from gelhpc.engines.builtin.simd import LANES, aligned, load4, store
from gelhpc.physics.units import Array


def _lists(tiles: int, room: int) -> Pairs:
    """Return empty lists of pairs, whose arrays have a row for each tile."""
    first, second, chosen = np.zeros((3, tiles, room + 2 * LANES), dtype=np.uint32)
    return Pairs(aligned(tiles, LANES, dtype=np.int64), first, second, chosen)


class ClosePairs(NamedTuple):
    tiles: Tiles
    #: Each tile's near pairs, which join letters, and its neighbours, which join particles.
    near: Pairs
    neighbours: Pairs
    #: Each letter's row, as `Near` has one for each particle. Then each tile has a vector of NaN for its gaps.
    folded: Array
    force: Array
    outboxes: Outbox

    @classmethod
    def of(cls, tiles: Tiles, owner: Array, split: bool) -> "ClosePairs":
        folded, force = (aligned(4 * len(tiles.sender) + LANES * tiles.number, dtype=np.float32) for _ in range(2))
        folded[4 * len(tiles.sender) :] = np.nan
        near = _lists(tiles.number, 16 * tiles.capacity if split else 0)
        outboxes = Outbox.of(owner, tiles.number, len(tiles.start), 2 * tiles.capacity)
        return cls(tiles, near, _lists(tiles.number, 8 * tiles.capacity), folded, force, outboxes)

    def searched(self) -> Pairs:
        """Return room for the near pairs that the search of one tile finds."""
        return Pairs.of(self.near.first.shape[1])


@inlined
def list_of(lists: Any, tile: int) -> Any:
    return Pairs(lists.number[tile], lists.first[tile], lists.second[tile], lists.chosen[tile])


@kernel
def search_tile(
    close: Any, columns: Any, searched: Any, folded: Any, linked: Any, box: Any, per_cutoff: float, tile: int
) -> None:
    """List a tile's near pairs anew, or its neighbours if the Coulomb force is not split."""
    tiles, split = close.tiles, per_cutoff > 0
    runs = sort_tile(tiles, columns, folded, tile, box)
    pairs = searched if split else list_of(close.neighbours, tile)
    count = search_runs(pairs, columns, runs if split or box.excluded_volume else 0)
    if split:
        near = Near(per_cutoff, searched, list_of(close.near, tile), close.folded, close.force)
        gap = np.uint32(4 * len(tiles.sender) + LANES * tile)
        pack(near, count, min(runs, np.int64(columns.start[-1])), gap, columns, linked, tiles.sender)
    else:
        keep_unlinked(pairs, count, columns, linked, tiles.sender)


@inlined
def letters_of(tiles: Any, number: int) -> Any:
    """Return the first letter of the slice with this `number`, and the end of its letters."""
    return tiles.start[number, 0], tiles.start[number, tiles.across[0] * tiles.across[1]]


@kernel
def send_rows(particles: Any, near: Any, neighbours: Any, close: Any, own: Any, number: int) -> None:
    """Get a slice's folded particles ready for a new list of neighbours, and copy them into their letters' rows."""
    for first, end in own:
        drop_anchor(particles, neighbours, first, end)
    if not near.per_cutoff:
        return
    for first, end in own:
        write_rows(particles, near, first, end)
    first_letter, end_letter = letters_of(close.tiles, number)
    for letter in range(first_letter, end_letter):
        store(close.folded, 4 * letter, load4(near.folded, 4 * close.tiles.sender[letter]))


@kernel
def push_tile(close: Any, per_cutoff: float, skin: float, box: Any, tile: int) -> None:
    """Sum a tile's near forces in its letters' rows, and list its neighbours anew."""
    align_stack()
    pairs, start = list_of(close.near, tile), close.tiles.start
    for source in range(len(start)):
        for letter in range(start[source, tile], start[source, tile + 1]):
            # The product clears the force, and fetches the rows in order, which is quicker than as the pairs need them.
            store(close.force, 4 * letter, 0.0 * load4(close.folded, 4 * letter))
    push_rows(Near(per_cutoff, pairs, pairs, close.folded, close.force), skin, box)
    count = pairs.number[0] if box.excluded_volume else 0
    keep_chosen(pairs, count, list_of(close.neighbours, tile), close.tiles.sender)


@kernel
def collect_rows(particles: Any, near: Any, close: Any, own: Any, number: int, strength: float) -> None:
    """Add `strength` times the near forces in a slice's letters to its particles."""
    first_letter, end_letter = letters_of(close.tiles, number)
    for letter in range(first_letter, end_letter):
        row = 4 * close.tiles.sender[letter]
        store(near.force, row, load4(near.force, row) + load4(close.force, 4 * letter))
    for first, end in own:
        add_rows(particles, near, strength, first, end)
