"""Random sums. Each statistical assertion has a false-alarm rate of 1e-6."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats

import varieties as vr

ALARM = 1e-6
CLAIM = vr.law("lognormal", mean=8, sigma=1.5)


def test_a_geometric_sum_of_exponentials_is_exponential():
    law = vr.law("compound", count=vr.law("geometric", p=0.2), severity="exponential")
    assert stats.kstest(vr.sample(law, size=30_000, rng=1), stats.expon(scale=5).cdf).pvalue > ALARM
    np.testing.assert_allclose(
        [law.mean(), law.variance(), law.sf(5), law.quantile(0.5)], [5, 25, 1 / np.e, 5 * np.log(2)]
    )


def test_a_poisson_sum_of_logarithmics_is_negative_binomial():
    x = vr.sample("compound", count=vr.law("poisson", mean=3 * np.log(2)), severity=stats.logser(0.5), size=2000, rng=2)
    assert x.dtype == np.int64
    expected = np.diff([0, *stats.nbinom.cdf(range(9), 3, 0.5), 1]) * len(x)
    assert stats.chisquare(np.bincount(np.minimum(x, 9)), expected).pvalue > ALARM


def test_the_largest_of_five_exponentials_is_a_sum_of_five():
    spacings = vr.law("exponential", rate=np.arange(1, 6))
    x = vr.sample("compound", terms=1, severity=spacings, size=(20_000, 5), rng=3).sum(axis=1)
    assert stats.kstest(x, lambda t: (1 - np.exp(-t)) ** 5).pvalue > ALARM


def test_any_value_replays_at_once():
    law = vr.law("compound", count=vr.law("poisson", mean=30), severity=CLAIM)
    x = vr.sample(law, size=10_000, rng=4)
    assert [vr.sample(law, start=k, rng=4) for k in (0, 2184, 9999)] == x[[0, 2184, 9999]].tolist()


def test_a_term_depends_on_its_own_numbers_alone():
    counts = np.random.default_rng(5).integers(0, 40, 5000)
    alone = {n: vr.sample("compound", terms=n, severity=CLAIM, size=5000, rng=5) for n in (0, 1, 17, 39)}
    together = vr.sample("compound", terms=counts, severity=CLAIM, rng=5)
    assert all((together[counts == n] == x[counts == n]).all() for n, x in alone.items())
    assert not alone[0].any()


def test_a_change_in_the_count_leaves_the_other_claims():
    counts = [vr.law("poisson", mean=mean, method="table") for mean in (30, 30.3)]
    before, after = (vr.sample("compound", count=count, severity=CLAIM, size=10_000, rng=6) for count in counts)
    assert (after >= before).all()
    assert stats.binomtest((after > before).sum(), 10_000, 0.3).pvalue > ALARM


def test_a_long_sum_is_drawn_in_blocks():
    terms = np.array([3, 2**16, 2**16 + 1, 200_000, 0])
    x = vr.sample("compound", terms=terms, severity="uniform", rng=7)
    assert (abs(x - terms / 2) <= 5 * np.sqrt(terms / 12)).all()
    assert x[3] == vr.sample("compound", terms=200_000, severity="uniform", start=3, rng=7)
    one_block, two_blocks = (vr.sample("compound", terms=n, severity="uniform", rng=7) for n in (2**16, 2**17))
    assert two_blocks != pytest.approx(2 * one_block, abs=1e-6)


def test_integer_sums_are_exact_or_refused():
    big = vr.law("binomial", trials=2**60 + 1, p=1)
    assert vr.sample("compound", terms=7, severity=big) == 7 * (2**60 + 1)
    with pytest.raises(vr.ParameterError, match="beyond the range of int64"):
        vr.sample("compound", terms=16, severity=big)


def test_severities_may_be_outcomes_and_may_differ_by_position():
    assert vr.sample("compound", terms=3, severity=vr.law("categorical", weights=[1], outcomes=[2.5])) == 7.5
    severity = vr.law("normal", mean=[1, 10, 100], sd=0)
    assert vr.sample("compound", terms=[[2], [0]], severity=severity).tolist() == [[2, 20, 200], [0, 0, 0]]


def test_a_million_years_take_little_memory():
    tracemalloc.start()
    try:
        vr.sample("compound", count=vr.law("poisson", mean=30), severity=CLAIM, size=10**6, threads=2, rng=8)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"count": "exponential"}, "integers >= 0"),
        ({"count": vr.law("integers", low=-1, high=3)}, "integers >= 0"),
        ({"count": vr.law("poisson", mean=1e12)}, "may have 1e9 terms"),
        ({"terms": [3, -1]}, "got -1 at index 1"),
        ({"terms": 2, "severity": "bivariate-cauchy"}, "single numbers"),
        ({}, "needs a value for count or terms"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(vr.ParameterError, match=message):
        vr.sample("compound", **{"severity": CLAIM, **given})


def test_far_tails_take_in_rare_counts():
    law = vr.law("compound", count=vr.law("geometric", p=0.5), severity="exponential")  # an exponential of mean 2
    x = np.array([1, 80, 150, 1200])
    np.testing.assert_allclose(law.sf(x), np.exp(-x / 2), rtol=1e-9)
    assert law.isf(1e-30) == pytest.approx(2 * np.log(1e30))
    many = vr.law("compound", count=vr.law("poisson", mean=200), severity="exponential")
    assert many.cdf(0) == pytest.approx(np.exp(-200), rel=1e-9, abs=0)


def test_a_missing_moment_times_zero_is_zero():
    heavy = vr.law("pareto", shape=0.5)
    assert vr.law("compound", terms=0, severity=heavy).mean() == 0
    assert vr.law("compound", terms=3, severity=heavy).variance() == np.inf


def test_rare_counts_stop_at_the_range_of_the_sums():
    law = vr.law("compound", count=vr.law("poisson", mean=3), severity=vr.law("binomial", trials=10**17, p=1e-17))
    assert law.cdf(0) == pytest.approx(np.exp(3 * (np.exp(-1) - 1))) and 0 < law.sf(30) < 1e-6
