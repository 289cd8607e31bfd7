"""Means and standard errors of correlated series, and the point at which a series has stopped drifting."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr, stdtrit

from gelhpc import thresholds
from gelhpc.physics.units import Array


class Estimate(NamedTuple):
    """An estimate is a value with its standard error.

    Attributes:
        value: The best value.
        error: One standard error, in the value's unit. It is NaN where the data cannot tell it.

    Example:
        >>> radius = Estimate(28.9, 0.2)
        >>> radius.value, radius.error
        (28.9, 0.2)
    """

    value: float
    error: float


def inefficiency(series: Array) -> float:
    """Return how many samples count as one independent one, by Geyer's initial monotone sequence. It is at least 1."""
    count = len(series)
    centred = series - series.mean()
    if count < 4 or not centred.any():
        return 1.0
    covariance = np.fft.irfft(np.abs(np.fft.rfft(centred, 2 * count)) ** 2)[: count - count % 2]
    pairs = (covariance[0::2] + covariance[1::2]) / covariance[0]
    pairs = np.minimum.accumulate(pairs)
    pairs = pairs[pairs > 0]
    # Subtracting the sample's own mean lowers every covariance in the window by the variance of that mean.
    window = min(4 * len(pairs) - 1, count / 2)
    return max(1.0, float(2 * pairs.sum() - 1) / (1 - window / count))


def mean(series: Array) -> Estimate:
    """Return the mean of a stationary series, with its standard error."""
    if len(series) < 2:
        return Estimate(float(series.mean()), math.nan)
    return Estimate(float(series.mean()), math.sqrt(series.var(ddof=1) * inefficiency(series) / len(series)))


def _explained(series: Array, others: Sequence[Array]) -> Array:
    """Return the combination of the other series that follows this one best, by least squares."""
    varying = [other / other.std() for other in others if other.std() > 1e-12 * np.abs(other).max()]
    columns = np.array(varying).reshape(-1, len(series)).T
    coefficients = np.linalg.lstsq(columns - columns.mean(axis=0), series - series.mean(), rcond=1e-6)[0]
    return columns @ coefficients


def controlled_mean(series: Array, controls: Sequence[Array], slow: Sequence[Array] = ()) -> Estimate:
    """Return a mean with less noise, by subtracting what the `controls` explain. Their true means must be zero.

    A slow mode can be too faint to see in a noisy series and still dominate the error of its mean. So the
    part that follows the `slow` observables, where it shows clearly, gets its own error.
    """
    count = len(series)
    if count < thresholds.BLOCKS_PER_CONTROL * (len(controls) + 1):
        return mean(series)
    quiet = series - _explained(series, controls)
    value, error = mean(quiet)
    slow_part = _explained(quiet, slow)
    error = max(error, math.hypot(mean(slow_part).error, mean(quiet - slow_part).error))
    # Fitted coefficients both shrink the residuals and add noise of their own.
    return Estimate(value, error * count / (count - len(controls)))


def settled_from(observables: Sequence[Array]) -> int | None:
    """Return the first sample from which none of the series drifts, or None if not even their last half will do."""
    count = len(observables[0])
    for share in thresholds.DRIFT_CUTS:
        start = int(share * count)
        if all(_is_settled(series[start:]) for series in observables):
            return start
    return None


def _is_settled(series: Array) -> bool:
    count = len(series)
    if count < thresholds.LEAST_BLOCKS_FOR_DRIFT:
        return True
    longest_correlation = max(thresholds.HARMLESS_CORRELATION_LENGTH, count / thresholds.LEAST_CORRELATION_LENGTHS)
    if inefficiency(series) > longest_correlation:
        return False
    head = series[: count // thresholds.DRIFT_START_DIVISOR]
    tail = series[count // thresholds.DRIFT_END_DIVISOR :]
    after_head = series[len(head) :]
    variance = after_head.var() or series.var()
    error = math.sqrt(variance * inefficiency(after_head) * (1 / len(head) + 1 / len(tail)))
    rounding = 1e-12 * abs(tail.mean())
    return bool(abs(head.mean() - tail.mean()) <= thresholds.DRIFT_ERRORS * error + rounding)


def few_samples_factor(count: int, fold: float = thresholds.SHORT_RUN_ERRORS, kurtosis: float = 0.0) -> float:
    """Return Student's factor on an error that comes from only `count` samples.

    With this factor, a miss by `fold` errors is as rare as it is with many samples. Heavy tails, which have this
    excess `kurtosis`, make the samples' scatter less certain.

    >>> [round(few_samples_factor(count, 2.0), 2) for count in (2, 8, 20)]
    [6.98, 1.21, 1.07]
    """
    freedom = max(count - 1, 1)
    effective_freedom = max(freedom / (1 + kurtosis * freedom / (2 * freedom + 2)), 1.0)
    return float(stdtrit(effective_freedom, ndtr(fold))) / fold


class Sample(NamedTuple):
    """A sample of independent systems, each of which is measured with an error."""

    count: int  # type: ignore[assignment]
    mean: float
    #: The standard deviation of their values.
    scatter: float
    #: The root mean square of their errors, which is a part of that scatter.
    noise: float
    #: The excess kurtosis that such values are known to have.
    kurtosis: float = 0.0

    @classmethod
    def of(cls, values: Sequence[float], errors: Sequence[float], kurtosis: float = 0.0) -> "Sample":
        scatter = float(np.std(values, ddof=1)) if len(values) > 1 else 0.0
        noise = float(np.sqrt(np.mean(np.square(errors))))
        return cls(len(values), float(np.mean(values)), scatter, noise, kurtosis)

    def student(self, count: int) -> float:
        """Return Student's factor on the scatter of so many systems."""
        return few_samples_factor(count, thresholds.REALISATION_ERRORS, self.kurtosis) if count > 1 else 1.0

    def error(self, count: int | None = None) -> float:
        """Return the error of their mean, or the error that the mean of `count` such systems would have."""
        count = count or self.count
        scatter = self.scatter * self.student(count) if count > 1 else 0.0
        return float(np.maximum(scatter, self.noise)) / count**0.5


def widening(misfit: float, freedom: int, unlikely: float = thresholds.UNLIKELY_SCATTER) -> float:
    """Return the factor on errors that leave a χ² of `misfit`. It is 1, unless chance can hardly explain that χ²."""
    if freedom and chdtrc(freedom, misfit) < unlikely:
        return math.sqrt(misfit / freedom)
    return 1.0


def combine(estimates: Sequence[Estimate], weights: Sequence[float]) -> tuple[Estimate, float]:
    """Return the mean of independent runs, and the chance of a scatter as large as theirs.

    An unlikely scatter widens the mean's error. The weights are the runs' lengths, since weights from their own
    errors would bias the error.

    >>> combine([Estimate(1.0, 0.01), Estimate(2.0, 0.01)], [1, 1])
    (Estimate(value=1.5, error=0.5), 0.0)
    """
    shares = np.asarray(weights, dtype=float) / sum(weights)
    values, errors = np.array(estimates).T
    value = float(shares @ values)
    error = float(np.linalg.norm(shares * errors))
    freedom = len(values) - 1
    if not freedom or not error > 1e-12 * abs(value):
        return Estimate(value, error), 1.0
    misfit = float(shares @ (values - value) ** 2) / error**2
    return Estimate(value, error * widening(misfit, freedom)), float(chdtrc(freedom, misfit))
