"""A truncated law's functions, against mpmath and closed forms."""

import mpmath as mp
import numpy as np
import pytest
from pytest import approx
from scipy import stats

import varieties as vr

P = np.array([1e-4, 0.2, 0.5, 0.9, 0.9999])


def normal_mass(a, b):
    return mp.ncdf(-a) - mp.ncdf(-b)


def gamma_mass(a, b):
    return mp.gammainc(2.5, 0, b) - mp.gammainc(2.5, 0, a) if b < 1 else mp.gammainc(2.5, a) - mp.gammainc(2.5, b)


@pytest.mark.parametrize(
    ("name", "parameters", "mass", "low", "high"),
    [
        *(("normal", {}, normal_mass, *ends) for ends in [(-1, 3), (10, 11), (37, np.inf), (1000, np.inf), (0, 1e-20)]),
        *(
            ("gamma", {"shape": 2.5}, gamma_mass, *ends)
            for ends in [(1, 4), (470, np.inf), (5000, 5003), (0, 1e-80), (0, 1e-140), (2, 2 + 1e-6)]
        ),
    ],
)
def test_continuous_functions(name, parameters, mass, low, high):
    law = vr.law(name, **parameters, truncate=(low, high))
    x = law.quantile(P)
    with mp.workdps(50):
        total = mass(mp.mpf(low), mp.mpf(high))
        cdf = [float(mass(mp.mpf(low), mp.mpf(each)) / total) for each in x]
        step = (mp.mpf(x[3]) - x[1]) * 1e-12
        density = mp.log(mass(mp.mpf(x[2]), x[2] + step) / step / total)
    assert cdf == approx(P, abs=1e-9) and law.cdf(x) == approx(cdf, abs=1e-9)
    assert 1 - law.sf(x) == approx(cdf, abs=1e-9) and law.cdf(law.isf(P)) == approx(1 - P, abs=1e-9)
    assert law.logpdf(x[2]) == approx(float(density), abs=1e-8)
    assert (law.cdf(low - 1), law.cdf(high), law.sf(low - 1), law.sf(high)) == (0, 1, 1, 0)
    assert (law.quantile(0), law.quantile(1), law.isf(0), law.logpdf(low - 1)) == (low, high, high, -np.inf)
    assert np.isnan(law.cdf(np.nan))


@pytest.mark.parametrize("low", [1, 50, 1000])
@mp.workdps(50)
def test_the_truncated_laws_own_tail_keeps_its_digits(low):
    law, p = vr.law("normal", truncate=(low, None)), np.array([1e-8, 1e-40, 1e-200])
    x = law.isf(p)
    assert [float(mp.ncdf(-each) / mp.ncdf(-low)) for each in x] == approx(p, rel=1e-7, abs=0)
    assert law.sf(x) == approx(p, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("mean", "low", "high"),
    [
        (4, 1, np.inf),
        (4, 2.5, 6.5),
        (4, 3, 3),
        (4, 165, np.inf),
        (4, 1000, np.inf),
        (1e4, 0, 100),
        (1e4, 15_000, np.inf),
    ],
)
@mp.workdps(30)
def test_poisson_functions(mean, low, high):
    law = vr.law("poisson", mean=mean, truncate=(low, high))
    k = np.arange(np.ceil(low), min(np.floor(high), low + 120) + 1)
    weights = [mp.mpf(mean) ** int(each) / mp.factorial(each) for each in k]
    p = np.array([float(each / mp.fsum(weights)) for each in weights])
    assert np.exp(law.logpdf(k)) == approx(p, rel=1e-9, abs=1e-300)
    assert law.cdf(k) == approx(p.cumsum(), abs=1e-10) and law.sf(k + 0.5) == approx(1 - p.cumsum(), abs=1e-10)
    assert law.quantile(P).tolist() == k[np.searchsorted(p.cumsum(), P)].tolist()
    common = k[p > 1e-9]
    assert (law.quantile(law.cdf(common)) == common).all() and (law.isf(law.sf(common)) == common).all()
    assert law.mean() - k[0] == approx(p @ (k - k[0]), abs=1e-9)
    assert law.variance() == approx(p @ (k - p @ k) ** 2, abs=1e-9)


def test_a_long_discrete_tail_beyond_floats():
    law = vr.law("geometric", p=1e-12, truncate=(1e15, None))
    assert law.sf(1e15 + 3e12) == approx(np.exp(-3), rel=1e-9)
    assert (law.mean() - 1e15, law.variance()) == approx((1e12, 1e24), rel=1e-9)


def test_a_few_values_at_the_centre_of_a_huge_law():
    law = vr.law("poisson", mean=1e15, truncate=(1e15, 1e15 + 9))
    assert law.cdf(1e15 + np.arange(10)) == approx(np.arange(1, 11) / 10, abs=1e-7)


@pytest.mark.parametrize(
    ("name", "parameters", "bounds", "expected"),
    [
        ("normal", {"mean": 1, "sd": 2}, (0, 5), stats.truncnorm(-0.5, 2, 1, 2).stats()),
        ("normal", {}, (None, None), (0, 1)),
        ("normal", {}, (None, -1000), (-1000.000999998, 9.9999400005e-7)),  # from the series of Mills' ratio
        ("exponential", {"scale": 2}, (9, None), (11, 4)),
        ("uniform", {"low": -5, "high": 5}, (2, 99), (3.5, 0.75)),
        ("power", {"a": 0.01}, (None, 0.5), (0.5 / 101, 0.25 / 201 - 0.25 / 101**2)),  # a pole at 0
        ("pareto", {"shape": 2.5}, (3, None), (5, 20)),
        ("pareto", {"shape": 2}, (3, None), (6, np.inf)),
        ("cauchy", {}, (None, 0), (-np.inf, np.inf)),
        ("cauchy", {}, (-1, 1), (0, 4 / np.pi - 1)),
        ("zipf", {"a": 2.5}, (2, None), (float((mp.zeta(1.5) - 1) / (mp.zeta(2.5) - 1)), np.inf)),
        ("empirical", {"data": [1.5, 2.5, 2.5, 7.0, 8.0]}, (2.5, 7), (4, 4.5)),
        ("categorical", {"weights": [1, 1e-300, 0, 3e-300, 4]}, (1, 3), (2.5, 0.75)),
        ("categorical", {"weights": [1, 2, 3, 4], "outcomes": [0, 10, 20, 30]}, (5, 25), (16, 24)),
    ],
)
def test_moments(name, parameters, bounds, expected):
    law = vr.law(name, **parameters, truncate=bounds)
    assert (law.mean(), law.variance()) == approx(expected, rel=1e-8, abs=1e-14)


def test_functions_broadcast_with_parameters_and_bounds():
    shapes, lows = np.array([[0.5], [30.0]]), np.array([1.0, 40.0, 2000.0])
    law, x = vr.law("gamma", shape=shapes, truncate=(lows, None)), lows + 0.5
    for i, j in np.ndindex(2, 3):
        one = vr.law("gamma", shape=shapes[i, 0], truncate=(lows[j], None))
        assert law.cdf(x)[i, j] == law[i, j].cdf(x[j]) == law[i].cdf(x)[j] == one.cdf(x[j])
        assert law.quantile(P[:, None, None])[:, i, j].tolist() == one.quantile(P).tolist()
    assert law.mean()[1, 2] == approx(one.mean()) and law[:, 2].variance()[1] == approx(one.variance())


def test_the_support():
    assert vr.law("gamma", shape=2, truncate=(-1, 5)).support.describe() == "0 <= x <= 5"
    assert vr.law("uniform", truncate=(0.5, 7)).support.describe() == "0.5 <= x < 1"
    assert vr.law("poisson", mean=2, truncate=(0.5, None)).support.describe() == "integer x >= 1"
    assert vr.law("normal", truncate=([0, 1], None)).support.low.tolist() == [0, 1]


def test_a_tail_that_scipy_computes_as_one_minus_the_cdf():
    class Logistic(stats.rv_continuous):
        def _cdf(self, x):
            return 1 / (1 + np.exp(-x))

        def _logpdf(self, x):
            return stats.logistic.logpdf(x)

    for low in (33, 60):
        assert vr.law(Logistic()(), truncate=(low, None)).quantile(P) == approx(low - np.log1p(-P), rel=1e-12)


def test_a_law_whose_functions_have_no_digits_left_is_refused():
    with pytest.raises(vr.ParameterError, match="too narrow or too far"):
        vr.law("normal", mean=-1e9, truncate=(0, None)).cdf(1e-9)


def test_a_tail_next_to_a_bound_keeps_its_digits():
    """A difference of the normal's CDFs would have none left at 1e-16 from the bound."""
    x = np.geomspace(1e-300, 0.1, 600)
    exact = stats.halfnorm.cdf(x)
    np.testing.assert_allclose(vr.law("normal", truncate=(0, None)).cdf(x), exact, rtol=1e-12)
    np.testing.assert_allclose(vr.law("normal", truncate=([[-50], [-60]], 0)).sf(-x), [exact] * 2, rtol=1e-12)
