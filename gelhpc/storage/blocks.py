"""Samples are stored in blocks. An engine runs in intervals of 10τ, and a block is the mean of one or more of them.

The first 1,024 blocks are one interval each. After that, the blocks' length doubles after every 512 of them. So a file
grows with the logarithm of its run, and a finished block never changes.
"""

import numpy as np

from gelhpc.physics.units import Array

#: The time in τ that an engine runs at once.
INTERVAL = 10.0
_BLOCKS_PER_DOUBLING = 512


def block_length(interval: int) -> int:
    """Return the number of intervals in the block that holds this interval, which is counted from 0.

    >>> block_length(1023), block_length(1024), block_length(2048)
    (1, 2, 4)
    """
    doublings = max(0, (interval // _BLOCKS_PER_DOUBLING).bit_length() - 1)
    return 1 << doublings


def _last_block_length(intervals: int) -> int:
    return block_length(max(intervals - 1, 0))


def whole_blocks(intervals: int) -> int:
    """Round a number of intervals up to the end of a block.

    >>> whole_blocks(1024), whole_blocks(1025)
    (1024, 1026)
    """
    length = _last_block_length(intervals)
    count = (intervals + length - 1) // length
    return count * length


class Blocks:
    """These are a job's samples while it runs: a list of blocks for each series, which grows by one interval at a time.

    They start from the `stored` arrays, which hold so many `intervals`.
    """

    def __init__(self, stored: dict[str, Array], intervals: int) -> None:
        self._series = {name: list(values) for name, values in stored.items()}
        self._intervals = intervals

    def add(self, means: dict[str, Array]) -> None:
        """Add one interval's means, as a new block or into the unfinished last one."""
        already_in_block = self._intervals % block_length(self._intervals)
        for name, value in {**means, "duration": np.array(INTERVAL)}.items():
            if self._intervals and name not in self._series:
                continue  # a job keeps to the series that it began with, so that all have one length
            blocks = self._series.setdefault(name, [])
            if already_in_block == 0:
                blocks.append(np.asarray(value, dtype=np.float32 if name == "radial_counts" else float))
            else:
                # The duration is a sum, and every other series a running mean.
                change = value if name == "duration" else (value - blocks[-1]) / (already_in_block + 1)
                blocks[-1] = np.asarray(blocks[-1] + change, dtype=blocks[-1].dtype)
        self._intervals += 1

    def arrays(self) -> dict[str, Array]:
        """Return each series as an array whose first axis counts the blocks."""
        return {name: np.array(blocks) for name, blocks in self._series.items()}


def uniform(samples: dict[str, Array], start: float, intervals: int) -> dict[str, Array]:
    """Merge stored blocks into blocks that are all as long as the last one within the first `intervals`.

    The merged blocks run from the time `start`, in τ, to the end of the last whole one within those intervals. The
    dictionary is empty if not even one fits.
    """
    length = INTERVAL * _last_block_length(intervals)
    duration = samples.get("duration", np.zeros(0))
    stored_edges = np.concatenate([[0.0], np.cumsum(duration)])
    end = min(intervals * INTERVAL, stored_edges[-1])
    edges = length * np.arange(np.ceil(start / length), end // length + 1)
    if len(edges) < 2:
        return {}
    bounds = np.searchsorted(stored_edges, edges)
    merged = {}
    for name, values in samples.items():
        weighted = (values.T * (duration / length)).T
        merged[name] = np.add.reduceat(weighted[: bounds[-1]], bounds[:-1], axis=0)
    return {**merged, "duration": np.diff(edges)}
