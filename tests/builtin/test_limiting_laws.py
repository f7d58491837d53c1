"""The laws that are roots, sums and mixtures of others: conventions, limits and extreme parameters.

Each statistical test has a fixed seed, and a false-alarm rate under 1e-6.
"""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import varieties as vr
from varieties.registry import default_registry
from varieties_builtin.continuous.tweedie import log_cube_acceptance

LEVELS = np.array([0.001, 0.3, 0.5, 0.8, 0.999])

IN_SCIPY = [
    ("pert", {"low": 2, "mode": 4, "high": 10}, stats.beta(2, 4, 2, 8)),
    ("log-uniform", {"low": 0.1, "high": 30}, stats.loguniform(0.1, 30)),
    ("fisk", {"c": 3, "scale": 2}, stats.fisk(3, scale=2)),
    ("burr", {"c": 2, "d": 3}, stats.burr12(2, 3)),
    ("betaprime", {"a": 2, "b": 5}, stats.betaprime(2, 5)),
    ("frechet", {"c": 3, "loc": 1}, stats.invweibull(3, 1)),
    ("gompertz", {"c": 0.5, "rate": 4}, stats.gompertz(0.5, scale=0.25)),
    ("gengamma", {"a": 4, "c": -1.5}, stats.gengamma(4, -1.5)),
    ("johnsonsu", {"gamma": -1, "delta": 2}, stats.johnsonsu(-1, 2)),
    ("chi", {"df": 3, "scale": 2}, stats.chi(3, scale=2)),
    ("nakagami", {"m": 2, "omega": 9}, stats.nakagami(2, scale=3)),
    ("rice", {"nu": 6, "sigma": 2}, stats.rice(3, scale=2)),
    ("gennorm", {"beta": 1.5}, stats.gennorm(1.5)),
    ("exponnorm", {"K": 1.5}, stats.exponnorm(1.5)),
    ("exponential-normal", {"mu": 1, "sigma": 2, "rate": 0.1}, stats.exponnorm(5, 1, 2)),
    ("nct", {"df": 5, "nc": 1.5}, stats.nct(5, 1.5)),
    ("geninvgauss", {"p": -1.5, "chi": 8, "psi": 2}, stats.geninvgauss(-1.5, 4, scale=2)),
    ("norminvgauss", {"alpha": 2, "beta": -1, "delta": 3, "mu": 1}, stats.norminvgauss(6, -3, 1, 3)),
    ("variance-gamma", {"nu": 1, "sigma": math.sqrt(2)}, stats.laplace()),
    ("variance-gamma", {"nu": 0, "theta": 2}, stats.norm(2)),
    ("tweedie", {"mean": 3, "power": 2, "dispersion": 0.5}, stats.gamma(2, scale=1.5)),
    ("tweedie", {"mean": 3, "power": 1}, stats.poisson(3)),
    ("skellam", {"mu1": 3, "mu2": 7}, stats.skellam(3, 7)),
    ("poisson-binomial", {"p": [0.1, 0.5, 0.9, 0.6]}, stats.poisson_binom([0.1, 0.5, 0.9, 0.6])),
    ("conway-maxwell-poisson", {"rate": 50, "nu": 1}, stats.poisson(50)),
    ("conway-maxwell-poisson", {"rate": 0.999, "nu": 0}, stats.geom(0.001, -1)),
    ("zipfian", {"a": 1, "n": 100}, stats.zipfian(1, 100)),
]


@pytest.mark.parametrize(("name", "parameters", "peer"), IN_SCIPY, ids=[row[0] for row in IN_SCIPY])
def test_the_parameters_mean_what_they_do_in_scipy(name, parameters, peer):
    law = vr.law(name, **parameters)
    x = law.quantile(LEVELS)
    assert law.cdf(x) == pytest.approx(peer.cdf(x), rel=1e-6)
    assert law.logpdf(x) == pytest.approx((peer.logpmf if hasattr(peer.dist, "pmf") else peer.logpdf)(x), rel=1e-8)
    assert (law.mean(), law.variance()) == pytest.approx((peer.mean(), peer.var()), rel=1e-7)


LIMITS = [
    ("variance-gamma", {"nu": 0.25, "theta": 1, "sigma": 1e-9}, stats.gamma(4, scale=0.25)),
    ("noncentral-t", {"df": 0.2, "noncentrality": 1e9, "scale": 1e-9}, stats.gengamma(0.1, -2, scale=0.1**0.5)),
    ("noncentral-t", {"df": 1e300, "noncentrality": 3}, stats.norm(3)),
    ("generalized-inverse-gaussian", {"p": 0.3, "chi": 1e-150, "psi": 2}, stats.gamma(0.3)),
    ("normal-inverse-gaussian", {"a": 1e-30}, stats.cauchy()),
    ("generalized-normal", {"shape": 1e15}, stats.uniform(-1, 2)),
    ("exponential-normal", {"tau": 1, "scale": 1e-15}, stats.expon()),
    ("rice", {"shape": 1e-200}, stats.rayleigh()),
    ("burr", {"c": 2, "k": 1e20, "scale": 1e10}, stats.weibull_min(2)),
    ("gompertz", {"shape": 1e-310}, stats.gumbel_l(310 * math.log(10))),
    ("polya-gamma", {"shape": 1e-12, "tilt": 2e12}, stats.invgauss(1, scale=0.25e-24)),
    ("tweedie", {"mean": 3, "power": 2 - 1e-12}, stats.expon(scale=3)),
    ("skellam", {"mean1": 20, "mean2": 0}, stats.poisson(20)),
    ("conway-maxwell-poisson", {"rate": 3, "nu": 1e300}, stats.bernoulli(0.75)),
    ("zipfian", {"exponent": 3, "count": 10**15}, stats.zipf(3)),
]


@pytest.mark.parametrize(("name", "parameters", "limit"), LIMITS, ids=[row[0] for row in LIMITS])
def test_functions_and_values_reach_the_limiting_law(name, parameters, limit):
    law, x = vr.law(name, **parameters), limit.ppf(LEVELS)
    assert law.cdf(x) == pytest.approx(limit.cdf(x), rel=1e-8)
    assert law.sf(x) == pytest.approx(limit.sf(x), rel=1e-8, abs=1e-100)
    shares = (vr.sample(law, size=(20_000, 1), rng=1) <= x).mean(axis=0)
    assert abs(shares - limit.cdf(x)).max() < 0.02  # by the Dvoretzky–Kiefer–Wolfowitz bound


NEARLY_NORMAL = [
    ("skellam", {"mean1": 1e15, "mean2": 1e15}, 0, 2e15),
    ("conway-maxwell-poisson", {"rate": 1e30, "nu": 2}, 1e15, 5e14),
    ("tweedie", {"mean": 1, "power": 1.5, "dispersion": 2e-15}, 1, 2e-15),
    ("generalized-inverse-gaussian", {"p": 1, "b": 1e15}, 1, 1e-15),
    ("normal-inverse-gaussian", {"a": 5e15, "b": 3e15}, 0.75, 25 / 64e15),
    ("nakagami", {"shape": 1e15}, 1, 0.25e-15),
    ("rice", {"shape": 1e8}, 1e8, 1),
    ("polya-gamma", {"shape": 1e8}, 1e8 / 4, 1e8 / 24),
]


@pytest.mark.parametrize(("name", "parameters", "mean", "variance"), NEARLY_NORMAL, ids=[r[0] for r in NEARLY_NORMAL])
def test_nothing_cancels_at_huge_parameters(name, parameters, mean, variance):
    law, z = vr.law(name, **parameters), np.array([-3.0, 0.0, 1.0])
    assert (law.mean(), law.variance()) == pytest.approx((mean, variance), rel=1e-8, abs=0)
    slack = 1e-3 if name == "polya-gamma" else 1e-5  # its skewness is still 2e-4
    assert law.cdf(mean + z * variance**0.5) == pytest.approx(stats.norm.cdf(z), rel=slack)
    values = vr.sample(law, size=20_000, rng=2)
    assert stats.kstest((values - mean) / variance**0.5, "norm").pvalue > 5e-7
    assert not law.discrete or abs((values % 2).mean() - 0.5) < 0.02


@pytest.mark.parametrize(
    ("name", "parameters", "value"),
    [
        ("pert", {"low": 3, "mode": 3, "high": 3}, 3),
        ("log-uniform", {"low": 3, "high": 3}, 3),
        ("tweedie", {"mean": 0, "power": 1.5}, 0),
        ("tweedie", {"mean": 0, "power": 1}, 0),
        ("skellam", {"mean1": 0, "mean2": 0}, 0),
        ("conway-maxwell-poisson", {"rate": 0, "nu": 0}, 0),
        ("zipfian", {"exponent": 0, "count": 1}, 1),
        ("zipfian", {"exponent": 1e4, "count": 99}, 1),
        ("poisson-binomial", {"p": [1, 0, 1]}, 2),
    ],
)
def test_degenerate_laws_are_constants(name, parameters, value):
    law = vr.law(name, **parameters)
    assert (vr.sample(law, size=100, rng=1) == value).all()
    assert (law.mean(), law.variance(), law.median(), law.cdf(value), law.cdf(value - 0.5)) == (value, 0, value, 1, 0)


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("pert", {"low": 0, "mode": [1, 3], "high": 2}, "low <= mode <= high.*index 1"),
        ("generalized-gamma", {"shape": 1, "power": 0}, "a power other than 0"),
        ("normal-inverse-gaussian", {"alpha": 1, "beta": 1}, r"\|b\| < a"),
        ("generalized-inverse-gaussian", {"p": 1, "chi": 1}, "Give both"),
        ("tweedie", {"mean": 1, "power": 3}, "power"),
        ("tweedie", {"mean": 1e20, "power": 1}, "1e15 claims"),
        ("conway-maxwell-poisson", {"rate": 1, "nu": 0}, "rate < 1 if nu = 0"),
        ("conway-maxwell-poisson", {"rate": 2, "nu": 0.01}, "at most 1e15"),
        ("polya-gamma", {"tilt": [0, math.nan]}, "index 1"),
        ("frechet", {"shape": 1e-3}, "float64"),
    ],
)
def test_refusals(name, parameters, message):
    with pytest.raises(vr.ParameterError, match=message):
        vr.sample(name, size=(50, 2), rng=1, **parameters)


def test_a_root_is_right_where_its_gamma_underflows():
    """P(X <= x) is x**(shape power) / Gamma(1 + shape) there, so the law is uniform."""
    assert stats.kstest(vr.sample("gengamma", shape=1e-9, power=1e9, size=10**4, rng=3), "uniform").pvalue > 1e-6


def test_tweedie_zeros_keep_their_share():
    law = vr.law("tweedie", mean=1, power=1.8, dispersion=5)
    assert law.cdf(0) == pytest.approx(math.exp(-1))
    assert (law.logpdf(0), law.quantile(0.3), law.cdf(-1e-300)) == (pytest.approx(-1), 0, 0)
    assert abs((vr.sample(law, size=10**5, rng=4) == 0).mean() - math.exp(-1)) < 5 * 0.00153


@pytest.mark.parametrize("shape", [1, 1.3, 7, 15.99, 16, 400, 1e15])
def test_tweedie_knows_how_often_each_count_is_rejected(shape):
    """That is the area under Marsaglia and Tsang's target, over the area under the normal."""
    with mp.workdps(40):
        d = mp.mpf(shape) - mp.mpf(1) / 3
        expected = mp.loggamma(shape) - (mp.mpf(shape) - 0.5) * mp.log(d) + d - mp.log(2 * mp.pi) / 2
    assert log_cube_acceptance(float(shape)) == pytest.approx(float(expected), abs=1e-14)


def test_tweedie_tails_hold_far_beyond_the_mass():
    law = vr.law("tweedie", mean=3, power=1.02)
    assert law.cdf([1e10, 1e300]) == pytest.approx(1)
    assert law.sf(1e-300) == pytest.approx(law.sf(0))


def test_tweedie_at_power_1_has_its_atoms_where_the_values_are():
    law = vr.law("tweedie", mean=2, power=1, dispersion=0.1)
    x = np.unique(vr.sample(law, size=1000, rng=5))
    assert law.cdf(x) == pytest.approx(stats.poisson.cdf(np.rint(x * 10), 20))
    assert law.logpdf(x) == pytest.approx(stats.poisson.logpmf(np.rint(x * 10), 20))
    assert (law.quantile(law.cdf(x) - 1e-9) == x).all()
    assert law.logpdf(2.05) == -np.inf


def test_poisson_binomial_with_equal_chances_is_binomial():
    law, peer, k = vr.law("poisson-binomial", p=[0.3] * 3001), stats.binom(3001, 0.3), np.arange(0, 3002, 79)
    assert law.logpdf(k) == pytest.approx(peer.logpmf(k), rel=1e-9)
    assert law.cdf(k[3:]) == pytest.approx(peer.cdf(k[3:]), rel=1e-9, abs=1e-300)
    assert law.sf(k[:22]) == pytest.approx(peer.sf(k[:22]), rel=1e-9, abs=0)
    assert law.logpdf(3001) == pytest.approx(3001 * math.log(0.3))


def test_poisson_binomial_takes_rows():
    p = np.array([[0.2, 0.5], [1, 1e-20]])
    law = vr.law("poisson-binomial", p=p)
    assert law.logpdf([[0], [1]]) == pytest.approx(np.array([[math.log(0.4), -np.inf], [math.log(0.5), -1e-20]]), abs=0)
    assert law.quantile(0.95).tolist() == [2, 1]


def test_there_are_at_least_100_distributions():
    assert len(default_registry().distributions()) >= 100


def test_a_noncentral_t_has_no_mean_where_both_tails_diverge():
    assert not vr.law("noncentral-t", df=0.5, noncentrality=-30).has("mean")
