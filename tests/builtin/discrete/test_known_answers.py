"""Worked examples from the textbooks, replayed with their own uniforms."""

import math

import numpy as np
import pytest
from scipy import stats

import varieties as vr
from varieties_builtin.discrete import binomial, hypergeometric, poisson

EIGHT = [0.0318, 0.4167, 0.4908, 0.2459, 0.3643, 0.8124, 0.9673, 0.1254]


def replay(name, method, uniforms, size=None, **parameters):
    """Return the values, and hold that they took all of the uniforms."""
    source = vr.Source.replay(uniforms)
    values = vr.sample(name, method=method, size=size, rng=source, **parameters)
    assert source.used == len(uniforms)
    return np.asarray(values).tolist()


def word(digits):
    """Return the uniforms from which a source builds a word that starts with these binary digits."""
    digits = digits.ljust(64, "0")
    return [(int(digits[k : k + 16], 2) + 0.5) / 2**16 for k in range(0, 64, 16)]


@pytest.mark.parametrize("method", ["table", "inversion", "hybrid"])
def test_poisson_lookup(method):
    assert replay("poisson", method, EIGHT, 8, mean=2) == [0, 2, 2, 1, 1, 3, 5, 0]


@pytest.mark.parametrize("method", ["product", "split"])
def test_poisson_product_takes_one_more_uniform_than_its_value(method):
    assert replay("poisson", method, [0.9, 0.5, 0.4, 0.7], mean=2) == 3  # 0.18 > exp(-2) > 0.126


def test_poisson_split_adds_parts():
    # Each half has a limit of exp(-400) = 1.9e-174, which 12 factors of 1e-15 pass and 11 don't.
    assert replay("poisson", "split", [1e-15] * 24, mean=800) == 22


def test_poisson_rejection():
    law = vr.law("poisson", mean=3, method="rejection")
    assert 1 / law.method.acceptance(law.standard) == pytest.approx(2.12425, abs=1e-5)
    # U = 0.1 gives Y = 8, whose bound is 4**4 4! / 8! = 0.15238.
    assert replay("poisson", "rejection", [0.1, 0.153, 0.1, 0.152], mean=3) == 8


def test_bernoulli():
    assert replay("bernoulli", "comparison", [0.29, 0.3, 0.71], 3, p=0.3) == [1, 0, 0]
    assert replay("bernoulli", "inversion", [0.29, 0.69, 0.71], 3, p=0.3) == [0, 0, 1]


def test_binomial_counts_uniforms_below_p():
    assert replay("binomial", "bernoulli", EIGHT, trials=8, p=0.4) == 4


def test_binomial_from_one_uniform():
    assert replay("binomial", "one-uniform", [0b1011001 / 2**7 + 2**-9], trials=7, p=0.5) == 3  # its zeros


def test_one_uniform_refuses_more_trials_than_it_has_bits_for():
    with pytest.raises(vr.ParameterError, match=r"trials <= 34, got 100.*hybrid"):
        vr.sample("binomial", trials=100, p=0.5, method="one-uniform")


def test_binomial_bits():
    first, second = word("10101011100101100"), word("10101101100110101")
    assert replay("binomial", "bits", first, trials=17, p=0.5) == 9
    assert replay("binomial", "bits", first + second, trials=17, p=0.25) == 7
    assert replay("binomial", "bits", first + second, trials=17, p=0.75) == 12


def test_binomial_median_halves_the_trials():
    sampler = vr.sampler("binomial", trials=2**40, p=0.3, method="median", rng=1)
    beta = vr.sampler("beta", a=1e9, b=1e9, method="gamma-ratio", rng=1)
    sampler.draw(50), beta.draw(50)
    assert sampler.counts.uniforms / beta.counts.uniforms == pytest.approx(40.5, abs=1)  # a few are rejected


def test_the_geometric_quantile_of_p_is_1():
    p = np.arange(1, 100) / 100
    law = vr.law("geometric", p=p)
    assert (law.cdf(1) == p).all() and (law.sf(1) == 1 - p).all() and (law.quantile(p) == 1).all()


def test_geometric_starts_at_1():
    assert replay("geometric", "trials", [0.1, 0.9, 0.5, 0.19], 2, p=0.2) == [1, 3]
    expected = [1 + math.floor(math.log(u) / math.log(0.8)) for u in EIGHT]
    assert replay("geometric", "exponential", EIGHT, 8, p=0.2) == expected


def test_negative_binomial_counts_failures():
    assert replay("negative-binomial", "waiting", [0.9, 0.5, 0.1], n=3, p=0.3) == 0 + 1 + 6
    assert vr.law("negative-binomial", n=3, p=0.3).mean() + 3 == pytest.approx(10)


@pytest.mark.parametrize(
    "given", [{"mean": 12, "dispersion": 0.25}, {"mean": 12, "successes": 4}, {"p": 0.25, "dispersion": 0.25}]
)
def test_negative_binomial_by_mean_and_dispersion(given):
    law = vr.law("negative-binomial", **given)
    assert (law.mean(), law.variance()) == pytest.approx((12, 12 + 0.25 * 12**2))
    assert (vr.sample(law, size=99, rng=1) == vr.sample("negative_binomial", n=4, p=0.25, size=99, rng=1)).all()


def test_logarithmic_mixture():
    y = 1 - 0.1**0.7
    assert replay("logseries", "mixture", [0.7, 0.2], p=0.9) == 1 + math.floor(math.log(0.2) / math.log(y)) == 8


def test_urns():
    assert replay("hypergeometric", "urn", [0.39, 0.26, 0.33], ngood=2, nbad=3, nsample=3) == 2  # 2/5, 1/4, 1/3
    assert replay("beta-binomial", "urn", [0.32, 0.51, 0.39], n=3, a=1, b=2) == 2  # 1/3, 2/4, 2/5


@pytest.mark.parametrize(
    ("name", "method", "parameters", "reference"),
    [
        ("poisson", "inversion", {"mean": 800}, stats.poisson(800)),
        ("binomial", "inversion", {"n": 5000, "p": 0.9}, stats.binom(5000, 0.9)),
        ("geometric", "inversion", {"p": 0.01}, stats.geom(0.01)),
        ("integers", "inversion", {"low": 1, "high": 7}, stats.randint(1, 7)),
        ("hypergeometric", "inversion", {"good": 70, "bad": 30, "draws": 80}, stats.hypergeom(100, 70, 80)),
        ("hypergeometric", "hybrid", {"good": 19, "bad": 21, "draws": 20}, stats.hypergeom(40, 19, 20)),
        ("negative-binomial", "inversion", {"n": 0.3, "p": 0.01}, stats.nbinom(0.3, 0.01)),
        ("negative-binomial", "hybrid", {"n": 1, "p": 0.08}, stats.nbinom(1, 0.08)),
        ("logarithmic", "inversion", {"p": 0.99}, stats.logser(0.99)),
        ("zipf", "inversion", {"a": 2.5}, stats.zipf(2.5)),
        ("beta-binomial", "inversion", {"n": 50, "a": 0.2, "b": 0.5}, stats.betabinom(50, 0.2, 0.5)),
    ],
)
def test_searches_step_where_the_cdf_does(name, method, parameters, reference):
    k = np.arange(5001)
    pmf = reference.pmf(k)
    k, cdf = k[pmf > 1e-9], np.cumsum(pmf)[pmf > 1e-9]
    assert replay(name, method, cdf - 1e-11, len(k), **parameters) == k.tolist()
    inside = cdf < 1 - 1e-10
    assert replay(name, method, cdf[inside] + 1e-11, inside.sum(), **parameters) == (k[inside] + 1).tolist()


@pytest.mark.parametrize(
    ("good", "bad", "draws"), [(20, 20, 20), (21, 22, 21), (33, 70, 40), (101, 9000, 950), (5000, 5001, 4000)]
)
def test_the_ratio_of_uniforms_box_holds_the_whole_law(good, bad, draws):
    *_, mean, width, _, _ = hypergeometric.hrua_setup(good, bad, draws)
    k = np.arange(draws + 1)
    pmf = stats.hypergeom.pmf(k, good + bad, good, draws)
    farthest = np.abs(k - mean) + 0.5
    assert (farthest * np.sqrt(pmf / pmf.max())).max() <= width / 2
    law = vr.law("hypergeometric", good=good, bad=bad, draws=draws)
    assert law.method.acceptance(law.standard) == pytest.approx(1 / (2 * width * pmf.max()), rel=1e-9)


@pytest.mark.parametrize("mean", [10, 14.05, 24.14, 30.86, 100.5, 1000, 1e5])
def test_the_hat_of_ptrs_lies_above_the_probabilities(mean):
    *_, a, b, height = poisson.ptrs_setup(mean)
    k = np.arange(int(2 * mean) + 50)
    # The hat is lowest at the end of a cell that is farther from its centre. Solve for the uniform there.
    far = np.abs(k + 0.5 - mean - poisson.PTRS_SHIFT) + 0.5
    c = 2 * a + b / 2 + far
    u = far / (c + np.sqrt(c * c - 2 * b * far))
    assert (2 * a / (0.5 - u) + b) * u == pytest.approx(far)
    assert (stats.poisson.pmf(k, mean) <= height / (a / (0.5 - u) ** 2 + b)).all()


def test_the_squeezes_of_transformed_rejection_imply_the_full_tests(monkeypatch):
    u, v = np.linspace(0.07, 0.93, 2001), np.linspace(0.1, 0.92, 411)[:, None]
    for module in (poisson, binomial):
        monkeypatch.setattr(module, "squeeze", lambda quick, full: (quick, full))
    for mean in [*np.linspace(10, 40, 61), 100.5, 1e4, 1e9, 1e15]:
        attempts = [(poisson.ptrs, poisson.ptrs_setup(mean))]
        attempts += [(binomial.btrs, binomial.btrs_setup(math.ceil(mean / p), p)) for p in (0.001, 0.3, 0.5)]
        for method, constants in attempts:
            quick, full = method.function(u, v, *constants)[1]
            assert quick.any()
            assert (full | ~quick).all()


@pytest.mark.parametrize(
    ("name", "fixed", "first", "second"),
    [
        ("binomial", {"trials": 10}, {"p": 0.49}, {"p": 0.51}),
        ("binomial", {"trials": 100}, {"p": 0.49}, {"p": 0.51}),
        ("hypergeometric", {"bad": 50, "draws": 12}, {"good": 49}, {"good": 51}),
        ("hypergeometric", {"good": 50, "bad": 70}, {"draws": 59}, {"draws": 61}),
        ("beta-binomial", {"trials": 100, "b": 3}, {"a": 2.99}, {"a": 3.01}),
    ],
)
def test_common_random_numbers_hold_where_the_rarer_outcome_changes(name, fixed, first, second):
    # Independent draws have a correlation within 0.2 of 0, except with a chance under 1e-18.
    x, y = (vr.sample(name, size=2000, rng=1, **fixed, **each) for each in (first, second))
    assert np.corrcoef(x, y)[0, 1] > 0.8
