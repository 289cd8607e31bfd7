"""Block means. An engine runs in intervals of 10τ, and a row of samples is the mean of one or more of them.

The first 1,024 rows are one stretch each. Then rows double in length after every 512, so a file grows with the
logarithm of its run, and what is written never changes.
"""

import numpy as np

from gelhpc.physics.units import Array

INTERVAL = 10.0
_ROWS_PER_DOUBLING = 512


def row_length(stretch: int) -> int:
    """The number of intervals in the row that holds this one, counted from 0."""
    return 1 << max(0, (stretch // _ROWS_PER_DOUBLING).bit_length() - 1)


def whole_rows(intervals: int) -> int:
    """Round up to the end of a row."""
    length = row_length(max(intervals - 1, 0))
    return -(-intervals // length) * length


class Blocks:
    """Rows that grow by one stretch at a time."""

    def __init__(self, stored: dict[str, Array], intervals: int) -> None:
        self._rows = {name: list(values) for name, values in stored.items()}
        self._intervals = intervals

    def add(self, means: dict[str, Array]) -> None:
        before = self._intervals % row_length(self._intervals)
        for name, value in {**means, "duration": np.array(INTERVAL)}.items():
            if self._intervals and name not in self._rows:
                continue  # a job keeps to what it began with, so that all its series have one length
            rows = self._rows.setdefault(name, [])
            if not before:
                rows.append(np.asarray(value, dtype=np.float32 if name == "radial_counts" else float))
            else:
                change = value if name == "duration" else (value - rows[-1]) / (before + 1)
                rows[-1] = np.asarray(rows[-1] + change, dtype=rows[-1].dtype)
        self._intervals += 1

    def arrays(self) -> dict[str, Array]:
        return {name: np.array(rows) for name, rows in self._rows.items()}


def uniform(samples: dict[str, Array], start: float, intervals: int) -> dict[str, Array]:
    """Blocks of equal length, from time `start` to the last whole one within the first `intervals`."""
    length = INTERVAL * row_length(max(intervals - 1, 0))
    duration = samples.get("duration", np.zeros(0))
    times = np.concatenate([[0.0], np.cumsum(duration)])
    edges = length * np.arange(np.ceil(start / length), min(intervals * INTERVAL, times[-1]) // length + 1)
    if len(edges) < 2:
        return {}
    rows = np.searchsorted(times, edges)
    blocks = {}
    for name, values in samples.items():
        weighted = (values.T * (duration / length)).T
        blocks[name] = np.add.reduceat(weighted[: rows[-1]], rows[:-1], axis=0)
    return {**blocks, "duration": np.diff(edges)}
