"""Means and standard errors of correlated series, and where a series has stopped drifting."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr, stdtrit

from gelhpc.physics.units import Array

#: A series must span this many of its own correlation lengths before its mean is believed.
_LEAST_INDEPENDENT = 10
#: A start that lies so many standard errors from the end is still drifting.
_DRIFT = 3.5
#: A scatter with a smaller chance than the first widens the errors. Under the second, they are not believed at all.
_UNLIKELY, IMPLAUSIBLE = 1e-2, 1e-4


class Estimate(NamedTuple):
    value: float
    error: float


def inefficiency(series: Array) -> float:
    """How many samples count as one independent one, by Geyer's initial monotone sequence; at least 1."""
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
    """The mean of a stationary series, with its standard error."""
    if len(series) < 2:
        return Estimate(float(series.mean()), math.nan)
    return Estimate(float(series.mean()), math.sqrt(series.var(ddof=1) * inefficiency(series) / len(series)))


def _regress(series: Array, others: Sequence[Array]) -> tuple[Array, Array]:
    """The series' least-squares coefficients on those of `others` that vary, and these as columns."""
    varying = [other / other.std() for other in others if other.std() > 1e-12 * np.abs(other).max()]
    columns = np.array(varying).reshape(-1, len(series)).T
    return np.linalg.lstsq(columns - columns.mean(axis=0), series - series.mean(), rcond=1e-6)[0], columns


def controlled_mean(series: Array, controls: Sequence[Array], slow: Sequence[Array] = ()) -> Estimate:
    """A mean with less noise, by subtracting what `controls` explain. Their true means must be zero.

    A slow mode can be too faint to see in a noisy series and still dominate the error of its mean. So the
    part that follows the `slow` observables, where it shows clearly, gets its own error.
    """
    count = len(series)
    if count < 10 * (len(controls) + 1):
        return mean(series)
    coefficients, columns = _regress(series, controls)
    quiet = series - columns @ coefficients
    value, error = mean(quiet)
    coefficients, columns = _regress(quiet, slow)
    following = columns @ coefficients
    error = max(error, math.hypot(mean(following).error, mean(quiet - following).error))
    # Fitted coefficients both shrink the residuals and add noise of their own.
    return Estimate(value, error * count / (count - len(controls)))


def settled_from(observables: Sequence[Array]) -> int | None:
    """The first sample from which none of the series drifts; ``None`` if not even their last half will do."""
    count = len(observables[0])
    for start in (0, count // 8, count // 4, count // 2):
        if all(_is_settled(series[start:]) for series in observables):
            return start
    return None


def _is_settled(series: Array) -> bool:
    count = len(series)
    if count < 10:
        return True  # too short to tell, which its error bar shows
    if inefficiency(series) > max(4.0, count / _LEAST_INDEPENDENT):
        return False
    head, tail = series[: count // 5], series[count // 2 :]
    variance = series[count // 5 :].var() or series.var()
    spread = math.sqrt(variance * inefficiency(series[count // 5 :]) * (1 / len(head) + 1 / len(tail)))
    return bool(abs(head.mean() - tail.mean()) <= _DRIFT * spread + 1e-12 * abs(tail.mean()))


def few_samples_factor(count: int, fold: float = 3.0, kurtosis: float = 0.0) -> float:
    """By Student's distribution: widened so, an error from `count` samples is exceeded `fold` times as seldom as usual.

    Heavy tails, with this excess `kurtosis`, make their scatter less certain.

    >>> [round(few_samples_factor(count, 2.0), 2) for count in (2, 8, 20)]
    [6.98, 1.21, 1.07]
    """
    freedom = max(count - 1, 1)
    return float(stdtrit(max(freedom / (1 + kurtosis * freedom / (2 * freedom + 2)), 1.0), ndtr(fold))) / fold


class Sample(NamedTuple):
    """Independent systems, each measured with an error: how they scatter, and how much of that their errors are."""

    count: int  # type: ignore[assignment]
    mean: float
    scatter: float
    noise: float
    #: The excess that such values are known to have.
    kurtosis: float = 0.0

    @classmethod
    def of(cls, values: Sequence[float], errors: Sequence[float], kurtosis: float = 0.0) -> "Sample":
        scatter = float(np.std(values, ddof=1)) if len(values) > 1 else 0.0
        return cls(len(values), float(np.mean(values)), scatter, float(np.sqrt(np.mean(np.square(errors)))), kurtosis)

    def student(self, count: int) -> float:
        """The factor on the scatter of so many."""
        return few_samples_factor(count, 2.0, self.kurtosis) if count > 1 else 1.0

    def error(self, count: int | None = None) -> float:
        """Of their mean, or of that of so many."""
        count = count or self.count
        return float(np.maximum(self.scatter * self.student(count) if count > 1 else 0.0, self.noise)) / count**0.5


def widening(misfit: float, freedom: int, unlikely: float = _UNLIKELY) -> float:
    """The factor on errors that leave a χ² of `misfit`: 1, unless chance can hardly explain it."""
    return math.sqrt(misfit / freedom) if freedom and chdtrc(freedom, misfit) < unlikely else 1.0


def combine(estimates: Sequence[Estimate], weights: Sequence[float]) -> tuple[Estimate, float]:
    """The mean of independent runs, and the chance of a scatter as large as theirs, which may widen its error.

    Runs are weighted by their lengths: weights from their own errors would bias the error.

    >>> combine([Estimate(1.0, 0.01), Estimate(2.0, 0.01)], [1, 1])
    (Estimate(value=1.5, error=0.5), 0.0)
    """
    share = np.asarray(weights, dtype=float) / sum(weights)
    values, errors = np.array(estimates).T
    value, error = float(share @ values), float(np.linalg.norm(share * errors))
    freedom, scatter = len(values) - 1, float(share @ (values - value) ** 2)
    if not freedom or not error > 1e-12 * abs(value):
        return Estimate(value, error), 1.0
    return Estimate(value, error * widening(scatter / error**2, freedom)), float(chdtrc(freedom, scatter / error**2))
