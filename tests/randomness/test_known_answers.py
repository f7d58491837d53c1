"""The tests of randomness, against published figures and exact counts."""

import itertools
from collections import Counter
from decimal import Decimal

import mpmath
import numpy as np
import pytest
from scipy import stats

import varieties as vr
from varieties import randomness
from varieties.randomness import patterns, runs, samples, sparse


def printed(text):
    """Match a figure to the places that it is printed to."""
    return pytest.approx(float(text), abs=0.51 * 10.0 ** Decimal(text).as_tuple().exponent)


def decimals(constant, count):
    with mpmath.workdps(count + 20):
        return mpmath.nstr(+constant, count + 10)[2 : 2 + count]


@pytest.fixture(scope="module")
def minstd():
    return vr.source("minstd").uniforms(10_000)


@pytest.mark.parametrize(
    ("counts", "statistic", "p_value"),
    [
        ([17, 16, 13, 16, 17, 16, 36, 16, 20, 13], "22.0", "0.00888"),
        ([1026, 1107, 997, 966, 1075, 933, 1107, 972, 964, 853], "58.542", "2.56e-9"),
        ([1493, 1441, 1461, 1552, 1494, 1454, 1613, 1491, 1482, 1519], "15.628", "0.0751"),
        ([9, 17, 16, 9, 6, 6, 10, 12, 10, 10, 8, 11, 11, 12, 10, 7, 9, 13, 9, 12, 7, 8, 10, 8], "17.4", "0.789"),
    ],
)
def test_counts_in_equal_cells(counts, statistic, p_value):
    digits = np.repeat(np.arange(len(counts)), counts)
    for result in (randomness.chi_square(counts), randomness.frequency(digits, len(counts))):
        assert (result.statistic, result.p_value) == (printed(statistic), printed(p_value))


def test_frequency(minstd):
    result = randomness.frequency(minstd)
    assert result.histogram.observed.tolist() == [993, 1007, 998, 958, 1001, 1049, 989, 963, 1026, 1016]
    assert (result.statistic, result.p_value, result.passed) == (printed("6.69"), printed("0.669"), True)
    assert randomness.frequency(decimals(mpmath.e, 10_000)).statistic == printed("8.61")


def test_too_good_a_fit_fails():
    result = randomness.frequency(decimals(mpmath.e, 2000))
    assert (result.statistic, result.p_value, result.passed) == (printed("1.06"), printed("0.9993"), False)
    assert "too good" in result.finding
    for cells in (10, 100):
        assert randomness.frequency(vr.source("lcg", a=781, c=387, m=1000).generate(1000), cells).statistic == 0


def test_an_exact_fit_passes_where_it_is_likely():
    assert stats.binom.pmf(50, 100, 0.5) == printed("0.0796")
    assert randomness.chi_square([50, 50], alpha=2 * 0.079).passed
    assert not randomness.chi_square([50, 50], alpha=2 * 0.081).passed


def test_serial(minstd):
    pi = decimals(mpmath.pi, 10_000)
    assert randomness.serial(pi).finding == "chi-square 110.88 on 99 df"
    assert randomness.serial(pi, 3).statistic == printed("964.33")
    assert randomness.serial(pi, overlapping=True).finding == "chi-square 69.102 on 90 df"
    assert randomness.serial(minstd).statistic == printed("77.48")
    for name, statistic in [("randu", "80064.0"), ("minstd", "7964.64")]:
        assert randomness.serial(vr.source(name).uniforms(300_000), 3, 20).statistic == printed(statistic)


def test_gap(minstd):
    result = randomness.gap(minstd)
    assert result.histogram.observed.tolist() == [103, 76, 71, 64, 66, 53, 63, 52, 50, 40, 354]
    assert result.statistic == printed("8.6528")
    lengths = np.repeat(np.arange(11), [36, 36, 23, 20, 17, 6, 15, 10, 11, 10, 75])
    result = randomness.gap("7" + "".join("1" * k + "7" for k in lengths), hits=7)
    assert (result.statistic, result.p_value) == (printed("19.924"), printed("0.0300"))


@pytest.mark.parametrize(
    ("block", "counts", "statistic"),
    [(0, [316, 506, 98, 70, 5, 5], "3.4136"), (4, [299, 498, 99, 84, 18, 2], "13.3292"),
     (5, [307, 503, 111, 67, 8, 4], "0.6919")],
)  # fmt: skip
def test_poker_on_the_digits_of_e(block, counts, statistic):
    result = randomness.poker(decimals(mpmath.e, 30_000)[5000 * block :][:5000])
    assert (result.histogram.observed.tolist(), result.statistic) == (counts, printed(statistic))


@pytest.mark.parametrize("cells", [2, 3, 4, 7])
def test_poker_fits_every_hand_once_exactly(cells):
    hands = np.tile(np.ravel(list(itertools.product(range(cells), repeat=5))), 4)
    assert randomness.poker(hands, cells).statistic == pytest.approx(0, abs=1e-20)


def test_coupon_collector():
    cdf = patterns.collection_cdf(10)
    assert ((1 - cdf).sum(), np.searchsorted(cdf, 0.5), 1 - cdf[50]) == (printed("29.28968"), 27, printed("0.050898"))
    for counts, statistic in [([13, 13, 9, 5, 13, 14], "6.4362"), ([12, 11, 14, 15, 17, 13], "2.8265")]:
        lengths = np.repeat([19, 20, 27, 28, 39, 40], counts)
        result = randomness.coupon_collector("".join("0" * (k - 9) + "123456789" for k in lengths))
        assert result.statistic == printed(statistic)
    shares = result.histogram.expected / sum(counts)
    assert shares.round(6).tolist() == [0.173202, 0.174924, 0.171508, 0.171342, 0.152161, 0.156864]


def test_permutation_maximum_and_correlation(minstd):
    assert randomness.permutation(minstd).statistic == printed("26.912")
    assert randomness.maximum_of_t(minstd).statistic == printed("0.023430")
    assert randomness.kolmogorov_smirnov(minstd).statistic == printed("0.0070995")
    assert randomness.serial_correlation(minstd).statistic == printed("-0.00048942")


def test_kolmogorov_smirnov_beyond_its_exact_range():
    u = vr.source("minstd").uniforms(20_000) ** 1.03
    assert randomness.kolmogorov_smirnov(u).p_value == pytest.approx(stats.kstest(u, "uniform").pvalue, rel=2e-3)


def test_runs_up(minstd):
    assert runs.expected_runs(5000).round(3).tolist() == [834, 1041.708, 458.217, 131.879, 28.749, 5.947]
    assert runs.runs_statistic([824, 1074, 440, 113, 42, 7], 5000) == printed("18.097")
    result = randomness.runs_up(minstd)
    assert (result.histogram.observed.tolist(), result.statistic) == ([1683, 2040, 910, 281, 61, 13], printed("4.639"))
    result = randomness.runs_up(vr.source("lcg", a=781, c=387, m=1000).uniforms(5000))
    assert result.histogram.observed[4:].tolist() == [0, 0] and not result.passed


def test_runs_up_and_down():
    result = randomness.runs_up_and_down([0.1, 0.2, 0.3] * 10)
    assert result.finding == f"runs 19, expected {59 / 3:.7g} with sd {(451 / 90) ** 0.5:.3g}"


def test_collision():
    assert sparse.collision_moments(2**14, 2**20)[0] == printed("127.328")
    for count, chance in [(101, "0.00861"), (126, "0.47612"), (153, "0.98884")]:
        assert sparse.collision_tails(count, 2**14, 2**20)[0] == printed(chance)
    assert randomness.collision(vr.source("minstd").uniforms(2**15)).statistic == 130
    exact = Counter(5 - len(set(throws)) for throws in itertools.product(range(6), repeat=5))
    np.testing.assert_allclose(sparse.collision_pmf(5, 6), [exact[k] / 6**5 for k in range(5)])


@pytest.mark.parametrize("grid", [2**17, 2**24])
def test_many_collisions_keep_to_the_exact_law_far_into_the_tails(grid):
    n = sparse.MOST_EXACT_TUPLES + 1
    pmf = sparse.collision_pmf(n, grid)
    for level in (1e-6, 0.5, 1 - 1e-6):
        count = int(np.searchsorted(pmf.cumsum(), level))
        assert sparse.collision_tails(count, n, grid) == pytest.approx((pmf[: count + 1].sum(), pmf[count:].sum()), 0.1)


def test_birthday_spacings_of_an_even_grid():
    result = randomness.birthday_spacings(np.tile(np.arange(512) * 2**15, 3), 1, 2**24)
    assert (result.statistic, result.passed) == (3 * 511, False)


def test_repetition():
    assert randomness.repetition(vr.source("lcg", a=1573, c=19, m=1000, seed=89).uniforms(400)).statistic == 200
    assert randomness.repetition(np.zeros(1000)).statistic == 1
    assert randomness.repetition(decimals(mpmath.pi, 10_000)).passed
    assert randomness.repetition(vr.source("pcg64").integers(100_000) % 2).passed


def test_second_level():
    assert randomness.chi_square([6, 10, 18, 15, 7, 4], [0.1, 0.15, 0.25, 0.25, 0.15, 0.1]).statistic == printed(
        "1.8222"
    )
    statistics = """0.84 1.82 2.92 3.01 3.06 3.43 3.51 3.84 4.43 4.45 4.74 5.02 5.09 5.61 5.64 5.73 5.77 6.11 6.12 6.33
        6.47 6.52 7.09 7.62 10.20 11.84 11.88 16.93 17.32 24.59"""

    def first(block):
        return vr.conformance.Result("first", p_value=stats.chi2.sf(block[0], 6))

    result = randomness.second_level(first, np.array(statistics.split(), float), blocks=30)
    assert (result.statistic, result.p_value) == (printed("0.114639"), printed("0.784"))


def test_wold():
    assert samples.range_cdf(3.0, 10) == printed("0.487816")
    z = np.tile([1.0, 1.0, -1.0, -1.0], 1250) + 159.97 / 5000
    total, squares, ranges, signs = randomness.wold(z)
    assert randomness.two_tailed(total.p_value) == printed("0.02368")
    assert squares.p_value == pytest.approx(stats.chi2.sf(5000 + 159.97**2 / 5000, 5000))
    assert not ranges.passed
    assert signs.finding == f"runs 2500, expected 2501 with sd {(2500 * 2499 / 4999) ** 0.5:.3g}"


def test_healy():
    mean, cov = [1, 2], np.array([[4.0, 2.0], [2.0, 3.0]])
    x = np.random.default_rng(1).multivariate_normal(mean, cov, 2000)
    distances = np.einsum("ni,ij,nj->n", x - mean, np.linalg.inv(cov), x - mean)
    assert randomness.healy(x, mean, cov).statistic == pytest.approx(stats.kstest(distances, "chi2", (2,)).statistic)
    assert not randomness.healy(x, mean, [[4, -2], [-2, 3]]).passed
    expected, observed = randomness.healy_plot(x[:5], mean, cov)
    np.testing.assert_allclose(expected[:2], [2 / 5, 2 / 5 + 2 / 4])
    np.testing.assert_allclose(observed, np.sort(distances[:5]))
    expected, _ = randomness.healy_plot(np.ones((5, 3)), np.zeros(3), np.eye(3))
    np.testing.assert_allclose(expected, stats.chi2.ppf([0.1, 0.3, 0.5, 0.7, 0.9], 3))


def test_poisson_dispersion():
    counts = np.repeat([0, 1, 4, 5, 6, 9, 10], [46, 2, 27, 370, 7, 2, 46])  # made to have the published moments
    assert (counts.size, counts.mean(), counts.var(ddof=1)) == (500, printed("4.960"), printed("4.804"))
    result = randomness.poisson_dispersion(counts)
    assert (result.statistic, result.p_value) == (printed("483.306"), printed("0.685"))


def test_binomial_fit():
    sixes = vr.law("binomial", trials=2, p=1 / 6)
    assert randomness.goodness_of_fit(sixes, counts=[130, 76, 10]).finding == "chi-square 9.6 on 2 df"
    result = randomness.goodness_of_fit(sixes, np.repeat([0, 1, 2], [130, 76, 10]), fit="p")
    assert result.statistic == printed("0.0689") and result.finding.endswith("on 1 df")
    assert result.law.parameters["p"] == pytest.approx(96 / 432)


@pytest.mark.parametrize("start", [{"scale": 5}, {"rate": 0.01}])
def test_exponential_fit(start):
    counts = [179, 108, 79, 37, 32, 21, 10, 13, 8, 4, 14]
    law = vr.law("exponential", **start)
    result = randomness.goodness_of_fit(law, counts=counts, cuts=range(10, 101, 10), fit=list(start))
    assert (result.law.mean(), result.statistic) == (printed("25.055"), printed("10.147"))
    assert result.finding.endswith("on 9 df")


def test_fits_tell_laws_apart():
    x = np.random.default_rng(1).gamma(3, 2, 2000)
    fit = randomness.goodness_of_fit(vr.law("gamma", shape=1), x, fit=["shape", "scale"])
    assert fit.passed and fit.law.parameters["shape"] == pytest.approx(3, abs=0.4)  # 4 standard errors
    assert not randomness.goodness_of_fit(vr.law("normal", mean=5, sd=3), x, fit=["mean", "sd"]).passed
    assert "none can" in randomness.goodness_of_fit(vr.law("poisson", mean=1), [-1] + [0, 1, 2] * 20).finding


def test_extraction():
    weights = Counter()
    for tosses in itertools.product([0, 1], repeat=6):
        weights[tuple(randomness.fair_bits(tosses))] += 9 ** sum(tosses)
    assert all(weight == weights[(0,) * len(bits)] for bits, weight in weights.items())
    assert randomness.fair_bits([0, 1]).tolist() == [1]
    assert randomness.digits_from_bits("".join(f"{k:04b}" for k in range(16))).tolist() == list(range(10))


def test_impossible_values_fail_a_continuous_law():
    values = vr.sample("uniform", size=500, rng=1)
    assert "2 values fall where none can" in randomness.goodness_of_fit("uniform", [*values, -1, 7]).finding
    assert randomness.goodness_of_fit("uniform", [*values, 0, 1]).p_value > 0
    shifted = vr.law("uniform", low=0.2, high=0.9)  # whose support ends at 0.2 + 0.7, just below 0.9
    assert randomness.goodness_of_fit(shifted, [*(0.2 + 0.7 * values), 0.9]).p_value > 0
