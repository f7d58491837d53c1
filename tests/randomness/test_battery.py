"""The battery's verdicts, its false alarms, and the refusals of the tests in it."""

from collections import defaultdict

import numpy as np
import pytest
from scipy import stats

import varieties as vr
from varieties import randomness

ON_SEQUENCES = [
    randomness.frequency, randomness.serial, randomness.gap, randomness.poker, randomness.coupon_collector,
    randomness.permutation, randomness.maximum_of_t, randomness.runs_up, randomness.runs_up_and_down,
    randomness.collision, randomness.serial_correlation, randomness.birthday_spacings, randomness.repetition,
    randomness.kolmogorov_smirnov,
]  # fmt: skip


@pytest.mark.parametrize(
    ("name", "test"),
    [("randu", "serial-3d"), ("mid-square", "cycle"), ("fibonacci", "permutation"), ("neave", "serial-2d"),
     ("oakenfull", "cycle"), ("grogono", "cycle"), ("hopkins", "cycle")],
)  # fmt: skip
def test_poor_sources_fail(name, test):
    report = randomness.battery(name)
    assert test in [each.name for each in report.failures]
    assert not report.passed and not report.skipped


@pytest.mark.parametrize("name", ["philox", "pcg64"])
def test_good_sources_pass(name):
    """Each would fail by chance once in 10,000."""
    report = randomness.battery(name)
    assert report.passed and len(report.results) == 17


@pytest.mark.slow
def test_every_source_that_fails_says_so():
    for kind in vr.Registry().sources():
        if kind.name not in ("lcg", "replay") and not kind.warning:
            assert randomness.battery(kind.name).passed, kind.name


@pytest.mark.parametrize(
    ("size", "base", "repeats"),
    [
        (10_000, None, 150),
        (10_000, 10, 150),
        pytest.param(2**17, None, 1000, marks=pytest.mark.slow),
        pytest.param(2**17, 16, 1000, marks=pytest.mark.slow),
    ],
)
def test_p_values_are_not_too_often_in_either_tail(size, base, repeats):
    """The false-alarm rate is under 1 in 1,000 for each case."""
    rng, alarms, p_values = np.random.default_rng(1), defaultdict(int), defaultdict(list)
    for _ in range(repeats):
        values = rng.integers(base, size=size) if base else rng.random(size)
        for each in randomness.battery(values, modulus=base, alpha=0.5).results:
            alarms[each.name] += not each.passed
            p_values[each.name].append(each.p_value)
    assert max(alarms.values()) <= stats.binom.isf(2e-5, repeats, 0.5 / (17 if base is None else 11))
    for name in p_values.keys() - {"cycle", "collision", "birthday-spacings"}:  # whose p-values are far from continuous
        assert stats.kstest(p_values[name], "uniform").pvalue > 2e-5, name


def test_the_mean_of_birthday_spacings():
    """Its standard error here is 0.2%, and the limit law's n**3 / (4 days) is 1.1% too high."""
    result = randomness.birthday_spacings(np.random.default_rng(1).integers(2**23, size=2**24), 1, 2**23, alpha=1e-3)
    assert result.passed and result.statistic < 0.996 * 4 * 2**15


@pytest.mark.parametrize("values", [np.zeros(200_000), np.ones(5000), np.full(5000, 7), np.linspace(0, 1, 1000)])
def test_degenerate_values_fail_without_a_nan(values):
    report = randomness.battery(values)
    assert not report.passed and "nan" not in str(report)


@pytest.mark.parametrize("size", [1000, 1999, 40_000])
@pytest.mark.parametrize("modulus", [2, 3, 256, 2**32])
def test_integers_of_any_modulus(size, modulus):
    """Each would fail by chance once in 10,000."""
    report = randomness.battery(np.random.default_rng(1).integers(modulus, size=size), modulus=modulus)
    assert report.passed and report.results
    assert all(needed > size for needed in report.skipped.values())


@pytest.mark.parametrize("test", [*ON_SEQUENCES, randomness.battery, randomness.wold])
def test_a_small_sample_is_refused_with_the_size_needed(test):
    rng = np.random.default_rng(1)
    with pytest.raises(randomness.SampleTooSmall, match=r"needs at least \d+ values, got") as caught:
        test(np.empty(0))
    assert test(rng.random(caught.value.needed))
    with pytest.raises(randomness.SampleTooSmall):
        test(rng.random(caught.value.needed - 1))


@pytest.mark.parametrize("test", ON_SEQUENCES)
def test_nan_is_refused_with_its_index(test):
    with pytest.raises(vr.ParameterError, match="got nan at index 2"):
        test([0.5, 0.5, np.nan] * 5000)


U = np.linspace(0, 1, 10_000)
NORMAL = {"distribution": "normal"}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: randomness.frequency(U * 2), r"uniforms in \[0, 1\]"),
        (lambda: randomness.frequency([10] * 100), "digits from 0 to 9"),
        (lambda: randomness.frequency("3.14"), "only digits"),
        (lambda: randomness.frequency(U, 1), "cells must be a whole number from 2 to"),
        (lambda: randomness.frequency(U, alpha=5), "alpha must be"),
        (lambda: randomness.serial(U, 20, 1000), "needs at least"),
        (lambda: randomness.runs_up([1, 2] * 5000), "digits have ties"),
        (lambda: randomness.gap(U, range(10)), "but not all"),
        (lambda: randomness.collision(U, 2, 10), "overfill"),
        (lambda: randomness.birthday_spacings(U, 2, 10), "Raise cells"),
        (lambda: randomness.second_level(randomness.runs_up, U), "needs at least 80000"),
        (lambda: randomness.second_level(randomness.repetition, U), "with a p-value"),
        (lambda: randomness.chi_square([]), "probability for each"),
        (lambda: randomness.chi_square([1, 2]), "needs at least 8"),
        (lambda: randomness.chi_square([10, 20], [0.3, 0.3]), "sum of 0.6"),
        (lambda: randomness.chi_square([10, 20], fitted=1), "3 or more cells"),
        (lambda: randomness.chi_square([10, -20]), "whole counts"),
        (lambda: randomness.chi_square([10, 0], [1, 1e-320]), "needs at least|can occur"),
        (lambda: randomness.healy(np.ones((9, 2)), [0, 0], [[1, 2], [2, 1]]), "positive definite"),
        (lambda: randomness.healy(np.ones((9, 2)), [0], np.eye(2)), "shape"),
        (lambda: randomness.poisson_dispersion([0] * 100), "10 events"),
        (lambda: randomness.goodness_of_fit(NORMAL), "either the values"),
        (lambda: randomness.goodness_of_fit(NORMAL, counts=[30, 30, 30]), "2 cuts"),
        (lambda: randomness.goodness_of_fit(NORMAL, U, cuts=[2, 1]), "rising order"),
        (lambda: randomness.goodness_of_fit(NORMAL, U + 1000, fit="mean"), "nearer to the data"),
        (lambda: randomness.goodness_of_fit(vr.law("binomial", trials=2, p=0.5), [1] * 30, fit="trials"), "can't fit"),
        (lambda: randomness.battery(np.arange(2000)), "Give their modulus"),
        (lambda: randomness.battery(U, modulus=10), "for integers"),
        (lambda: randomness.battery(U, size=20_000), "needs at least 20000"),
        (lambda: randomness.battery("philox", size=1e12), "size must be a whole number from 0 to"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(vr.ParameterError, match=message):
        call()
