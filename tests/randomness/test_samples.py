"""Runs from given counts, Mardia's test, the serial test of exponentials, and one test of the battery alone.

Each statistical assertion has a false-alarm rate of about 1e-6 or less.
"""

import numpy as np
import pytest
from scipy import stats

import varieties as vr
from varieties import randomness

RUNS = [824, 1074, 440, 113, 42, 7]


def test_runs_up_from_counts():
    result = randomness.runs_up(counts=RUNS, size=5000)
    assert result.statistic == pytest.approx(18.097, abs=5e-4)
    assert result.p_value == pytest.approx(stats.chi2.sf(18.097, 6), rel=1e-3)
    counted = randomness.runs_up(vr.source("minstd").uniforms(10_000))
    assert randomness.runs_up(counts=counted.histogram.observed, size=10_000).statistic == counted.statistic


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "give either"),
        ({"counts": RUNS}, "give either"),
        ({"values": [0.5], "counts": RUNS, "size": 5000}, "give either"),
        ({"counts": RUNS[:5], "size": 5000}, "6 counts"),
        ({"counts": RUNS, "size": 2500}, "at least 4996 values, but size is 2500"),
        ({"counts": [-1, *RUNS[1:]], "size": 5000}, "whole counts"),
    ],
)
def test_runs_up_refuses(given, message):
    with pytest.raises(vr.ParameterError, match=message):
        randomness.runs_up(**given)


def test_mardias_measures_follow_their_definitions_in_any_units():
    x = np.random.default_rng(1).gamma(3, size=(80, 3))
    centred = x - x.mean(axis=0)
    products = centred @ np.linalg.inv(np.cov(x.T, bias=True)) @ centred.T
    for values in (x, x @ [[1, 2, 0], [0, 1, 3], [0, 0, 1]] * [1e-150, 1, 1e150] + [0, 1000, 0]):
        skewness, kurtosis = randomness.mardia(values)
        assert (skewness.statistic, kurtosis.statistic) == pytest.approx(
            ((products**3).mean(), (np.diag(products) ** 2).mean())
        )
    skewness, kurtosis = randomness.mardia(x[:, :1])
    assert skewness.statistic == pytest.approx(stats.skew(x[:, 0]) ** 2)
    assert kurtosis.statistic == pytest.approx(stats.kurtosis(x[:, 0], fisher=False))


def test_mardias_p_values_are_uniform_for_normals():
    samples = np.random.default_rng(2).normal(size=(1000, 100, 4))
    for p_values in np.array([[each.p_value for each in randomness.mardia(x)] for x in samples]).T:
        assert stats.kstest(p_values, "uniform").pvalue > 5e-7


def test_mardia_sees_what_normal_margins_hide():
    z, u = np.random.default_rng(3).normal(size=(2, 2, 2000))
    skewed = np.column_stack([z[0], np.sign(z[0] * z[1]) * abs(u[0]), z[1]])  # the product of the three is positive
    assert "too skewed" in randomness.mardia(skewed, alpha=1e-6)[0].finding
    assert "too heavy" in randomness.mardia(np.column_stack([z[0], z[0] * np.sign(u[1])]), alpha=1e-6)[1].finding


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.arange(100.0), "shape"),
        (np.ones((49, 2)), "at least 50 rows"),
        (np.arange(200.0).reshape(100, 2), "linear function"),
        (np.ones((100, 1)), "constant"),
        (np.full((100, 2), np.nan), "finite"),
    ],
)
def test_mardia_refuses(values, message):
    with pytest.raises(vr.ParameterError, match=message):
        randomness.mardia(values)


def test_exponentials_of_a_known_scale_are_tested_as_their_uniforms_are():
    u = vr.source("minstd").uniforms(10_000)
    assert randomness.exponential_serial(-3 * np.log1p(-u), scale=3).statistic == pytest.approx(77.48)


def test_without_a_scale_the_serial_test_is_exact_and_sees_dependence():
    x = np.random.default_rng(4).exponential(1e-9, size=(500, 1001))
    p_values = [randomness.exponential_serial(row, cells=7).p_value for row in x]
    assert stats.kstest(p_values, "uniform").pvalue > 1e-6
    z = np.random.default_rng(5).normal(size=5001)
    linked = -stats.norm.logsf(0.8 * z[1:] + 0.6 * z[:-1])  # exponential margins
    assert not randomness.exponential_serial(linked, alpha=1e-6).passed
    assert not randomness.exponential_serial(np.zeros(2000), alpha=1e-6).passed


def test_the_serial_test_refuses():
    with pytest.raises(randomness.SampleTooSmall, match="exponential-serial: needs at least 1001"):
        randomness.exponential_serial(np.ones(1000))
    with pytest.raises(vr.ParameterError, match=r"got -1\.0 at index 1"):
        randomness.exponential_serial([1.0, -1.0])


def test_each_test_of_the_battery_runs_alone_or_says_what_it_needs():
    u = vr.source("pcg64").uniforms(200_000)
    for values in (u, (u * 10).astype(int)):
        for result in randomness.battery(values).results:
            assert randomness.battery(values, only=result.name).results[0].statistic == result.statistic
            for size in (0, 1, 150):
                try:
                    assert len(randomness.battery(values[:size], only=result.name).results) == 1
                except randomness.SampleTooSmall as error:
                    assert error.needed > size


def test_a_missing_p_value_and_a_tests_name_are_refused():
    u = vr.source("minstd").uniforms(1000)
    with pytest.raises(vr.ParameterError, match="got None"):
        randomness.two_tailed(randomness.repetition(u).p_value)
    with pytest.raises(vr.ParameterError, match="test must be a function"):
        randomness.second_level("frequency", u)
