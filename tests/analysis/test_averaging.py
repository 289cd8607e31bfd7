import math

import numpy as np
import pytest
from scipy.signal import lfilter

from gelhpc.analysis import averaging, series


def correlated(rng, count, width, memory=0.7):
    return lfilter([1], [1, -memory], rng.standard_normal((count + 50, width)), axis=0)[50:]


def mean_of(values, weights=None):
    stream = averaging.Stream()
    for row, weight in zip(values, np.ones_like(values) if weights is None else weights, strict=True):
        stream.add(np.array([row * weight, weight]))
    return stream.mean()


def rms_distance(mean):
    return math.sqrt(np.mean((mean.value / mean.error) ** 2))


def test_each_column_has_the_inefficiency_of_its_series():
    values = np.column_stack([correlated(np.random.default_rng(1), 101, 20), np.ones(101)])
    assert averaging.inefficiencies(values) == pytest.approx([series.inefficiency(column) for column in values.T])


@pytest.mark.parametrize("count", [30, 200, 2500])
def test_the_errors_of_correlated_and_weighted_samples_are_true(count):
    rng = np.random.default_rng(count)
    values, weights = correlated(rng, count, 500), rng.poisson(2, (count, 500))
    mean = mean_of(values, weights)
    assert mean.value == pytest.approx(np.average(values, axis=0, weights=weights))
    assert 0.7 < rms_distance(mean) < 1.3


def test_a_stream_of_large_arrays_keeps_few_blocks(monkeypatch):
    monkeypatch.setattr(averaging, "_MOST_NUMBERS", 100)
    values, stream = correlated(np.random.default_rng(2), 333, 400), averaging.Stream()
    for row in values:
        stream.add(np.array([row, np.ones(400)]))
        assert len(stream._blocks) <= 16
    assert stream.mean().value == pytest.approx(values.mean(axis=0)) and 0.7 < rms_distance(stream.mean()) < 1.3


def test_the_scatter_of_realisations_gives_their_error():
    rng = np.random.default_rng(3)
    means = [mean_of(correlated(rng, 12, 500) + 3 * rng.standard_normal(500)) for _ in range(10)]
    assert 0.7 < rms_distance(averaging.of_realisations(means)) < 1.2
    assert np.isnan(averaging.of_realisations(means[:1]).error).all()


def test_what_no_sample_has_is_unknown_and_a_constant_is_exact():
    mean = mean_of(np.full((9, 2), 3.0), np.tile([1.0, 0.0], (9, 1)))
    assert (mean.value[0], mean.error[0]) == (3, 0) and np.isnan([mean.value[1], mean.error[1]]).all()
    ratios = np.array([[[0.1, 2 * x, 5], [1, 1, x == 1]] for x in (1.0, 2.0, 4.0)])
    assert averaging.slopes(np.array([1.0, 2.0, 4.0]), ratios).tolist() == [0, pytest.approx(2), 0]
