import math

import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats

import varieties as vr
from varieties.montecarlo import batch_means, bootstrap, quantile


@pytest.mark.parametrize(("count", "p", "level"), [(100, 0.5, 0.95), (1000, 0.9, 0.99), (37, 0.2, 0.8)])
def test_a_quantile_agrees_with_scipy(count, p, level):
    values = vr.sample("normal", size=count, rng=1)
    result = quantile(values, p)
    assert result.value == np.quantile(values, p, method="inverted_cdf")
    assert result.interval(level) == tuple(stats.quantile_test(values, p=p).confidence_interval(level))


def test_a_quantiles_rank_and_error():
    assert quantile(np.arange(1, 101), 0.07).value == 7
    even = (np.arange(40_000) + 0.5) / 40_000
    assert quantile(even, 0.9).standard_error == approx(math.sqrt(0.9 * 0.1 / 40_000), rel=0.02)


def test_too_few_values_leave_a_quantile_unbounded():
    short = quantile(np.arange(367), 0.99)
    assert short.interval()[1] == math.inf and "at least 368 values" in str(short)
    assert quantile(np.arange(368), 0.99).interval()[1] == 367


def test_batch_means_by_arithmetic():
    result = batch_means([99, 1, 3, 2, 6, 8, 10], batches=3)
    assert (result.value, result.size, result.degrees_of_freedom) == (5, 6, 2)
    assert result.standard_error == approx(math.sqrt(13 / 3))


def test_batch_means_allow_for_dependence():
    noise = vr.sample("normal", size=400_000, rng=2)
    result = batch_means(signal.lfilter([1], [1, -0.9], noise), batches=400)
    assert result.standard_error == approx(10 / math.sqrt(400_000), rel=0.16)  # 4.5 of its own errors
    assert "too narrow" in str(batch_means(noise.cumsum(), batches=50))


def test_the_bootstrap_against_all_3125_resamples():
    data = [1, 2, 3, 4, 10]
    mean, median = (bootstrap(data, statistic, resamples=200_000, rng=3) for statistic in (np.mean, np.median))
    assert (mean.value, median.value, mean.size) == (4, 3, 5)
    assert mean.standard_error**2 == approx(2, rel=0.02)
    assert median.standard_error**2 == approx(3.504932, rel=0.04)


@pytest.mark.parametrize("method", ["bca", "percentile", "basic"])
def test_the_bootstraps_intervals_are_scipys(method):
    data = vr.sample("exponential", size=30, rng=4)
    expected = stats.bootstrap((data,), np.mean, n_resamples=50_000, method=method, confidence_level=0.9, rng=1)
    result = bootstrap(data, resamples=50_000, method=method, rng=4)
    assert result.interval(0.9) == approx(tuple(expected.confidence_interval), abs=0.1 * result.standard_error)


def test_several_samples():
    x = vr.sample("normal", size=50, rng=5)
    apart, paired = (
        bootstrap((x + 1, x), lambda a, b: a.mean() - b.mean(), resamples=1000, paired=each, method="basic", rng=5)
        for each in (False, True)
    )
    assert apart.standard_error == approx(x.std() / 5, rel=0.11)
    assert (paired.value, paired.standard_error) == approx((1, 0))


def test_ties_give_no_nan():
    result = bootstrap([1, 2, 2, 2, 2, 2, 3], np.median, rng=6)
    assert result.interval() == (2, 2) and "percentile" in str(result)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: quantile([1, np.nan], 0.5), "got nan at index 1"),
        (lambda: quantile([1, 2], 50), "0 < p < 1"),
        (lambda: quantile([], 0.5), "at least 2"),
        (lambda: batch_means(np.ones(10)), "at least 20"),
        (lambda: batch_means(np.ones((30, 30))), r"shape \(30, 30\)"),
        (lambda: bootstrap([1, 2], lambda x: np.nan), "the statistic returned nan"),
        (lambda: bootstrap([1, 2], lambda x: 1 / x.std(), resamples=50, rng=1), "on a resample, returned inf"),
        (lambda: bootstrap([1, 2], np.sort), "shape"),
        (lambda: bootstrap(([1, 2], [1, 2, 3]), paired=True), "equal lengths"),
        (lambda: bootstrap([1, 2], method="student"), "unknown method"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(vr.ParameterError, match=message):
        call()


def test_a_statistic_may_require_its_axis():
    assert bootstrap([1, 2, 3, 4, 10], lambda x, axis: x.mean(axis), resamples=99, rng=1).value == 4
    assert bootstrap([1, 2, 3, 4, 10], max, resamples=99, method="percentile", rng=1).value == 10
