"""The mean of a stream of correlated arrays, with its error, in a memory that does not grow with the stream."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from gelhpc import thresholds
from gelhpc.physics.units import Array

#: A stream keeps between so many blocks, and no more numbers than this unless that leaves too few.
_BLOCKS = (16, 1024)
_MOST_NUMBERS = 10_000_000
#: The errors of so many numbers' blocks are found at once.
_AT_ONCE = 1_000_000
#: The scatter of so many independent systems needs no floor.
_ENOUGH_SYSTEMS = 6


class Mean(NamedTuple):
    """Each element's mean, its error, and the sum of its denominators. The first two are NaN where that sum is 0."""

    value: Array
    error: Array
    weight: Array


def _student(freedom: Array) -> Array:
    """Return the factor on an error with so many degrees of freedom, as `series.few_samples_factor` does."""
    fold = thresholds.REALISATION_ERRORS
    distinct, places = np.unique(np.maximum(np.rint(np.nan_to_num(freedom)), 1), return_inverse=True)
    return np.asarray((stdtrit(distinct, ndtr(fold)) / fold)[places].reshape(freedom.shape))


def inefficiencies(series: Array) -> Array:
    """Return `series.inefficiency` of each column."""
    count = len(series)
    if count < 4:
        return np.ones(series.shape[1])
    spectrum = np.abs(np.fft.rfft(series - series.mean(axis=0), 2 * count, axis=0)) ** 2
    covariance = np.fft.irfft(spectrum, axis=0)[: count - count % 2]
    pairs = (covariance[0::2] + covariance[1::2]) / np.where(covariance[0] > 0, covariance[0], np.inf)
    pairs = np.maximum(np.minimum.accumulate(pairs, axis=0), 0.0)
    window = np.minimum(4 * np.count_nonzero(pairs, axis=0) - 1, count / 2)
    return np.asarray(np.maximum(1.0, (2 * pairs.sum(axis=0) - 1) / (1 - window / count)))


def _errors_of_sums(residuals: Array) -> Array:
    """Return the error of the sum of each column, whose mean is zero."""
    count = len(residuals)
    if count < 2:
        return np.full(residuals.shape[1], np.nan)
    inefficiency = inefficiencies(residuals)
    # The variance is summed over the lags on both sides, which leaves it about so many degrees of freedom.
    freedom = np.maximum(count / (2 * inefficiency - 1) - 1, min(count - 1, 3))
    return np.asarray(np.sqrt(count * residuals.var(axis=0, ddof=1) * inefficiency) * _student(freedom))


def _quotient(numerators: Array, denominators: Array) -> Array:
    return np.asarray(numerators / np.where(denominators > 0, denominators, np.nan))


class Stream:
    """A stream sums flat ratios into blocks. When it has too many blocks, each two of them become one."""

    def __init__(self) -> None:
        self._blocks: list[Array] = []
        self._block_length = 1
        self._count = 0

    def add(self, ratio: Array) -> None:
        """Add one sample, whose two rows are its numerators and its denominators."""
        if self._count % self._block_length:
            self._blocks[-1] += ratio
        else:
            if len(self._blocks) == 2 * (np.clip(_MOST_NUMBERS // max(ratio.size, 1), *_BLOCKS) // 2):
                self._blocks = [
                    self._blocks[start] + self._blocks[start + 1] for start in range(0, len(self._blocks), 2)
                ]
                self._block_length *= 2
            self._blocks.append(ratio.astype(float))
        self._count += 1

    def mean(self) -> Mean:
        """Return the sum of the numerators over that of the denominators."""
        numerators, denominators = np.sum(self._blocks, axis=0)
        value = _quotient(numerators, denominators)
        errors = np.zeros(len(value))
        width = max(_AT_ONCE // len(self._blocks), 1)
        for start in range(0, len(value), width):
            part = slice(start, start + width)
            residuals = np.array([block[0, part] - value[part] * block[1, part] for block in self._blocks])
            errors[part] = _errors_of_sums(np.nan_to_num(residuals))
        return Mean(value, _quotient(errors, denominators), denominators)


def of_realisations(means: Sequence[Mean]) -> Mean:
    """Return the mean of independent systems. Their scatter gives its error, since it includes their own noise."""
    values, errors, weights = np.nan_to_num(np.array(means).transpose(1, 0, 2))
    total = weights.sum(axis=0)
    shares = _quotient(weights, total)
    value = (shares * values).sum(axis=0)
    count = np.count_nonzero(weights, axis=0)
    scatter = np.sqrt(_quotient(count * np.square(shares * (values - value)).sum(axis=0), count - 1))
    noise = np.sqrt(np.square(shares * errors).sum(axis=0))
    # A few systems may agree by chance. For more, this floor would only add the caution of their own short runs.
    least = np.where(count < _ENOUGH_SYSTEMS, noise, 0.0)
    return Mean(value, np.maximum(scatter * _student(count - 1.0), least), total)


def slopes(offsets: Array, ratios: Array) -> Array:
    """Return each element's slope through a few ratios at these offsets. It is 0 where they cannot tell one."""
    values = _quotient(ratios[:, 0], ratios[:, 1])
    is_known = np.isfinite(values)
    known_offsets = np.where(is_known, offsets[:, None], 0.0)
    middle = known_offsets.sum(axis=0) / np.maximum(is_known.sum(axis=0), 1)
    levers = np.where(is_known, known_offsets - middle, 0.0)
    # To count from one of the values makes the slope of a constant exactly 0.
    changes = np.nan_to_num(values - np.fmax.reduce(values, axis=0))
    spread = np.square(levers).sum(axis=0)
    return np.asarray((levers * changes).sum(axis=0) / np.where(spread > 1e-12, spread, np.inf))
