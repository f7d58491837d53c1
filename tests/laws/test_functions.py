"""A law's functions where SciPy's give out, and what they refuse."""

import mpmath
import numpy as np
import pytest
from scipy import stats

import varieties as vr


def gamma_tail(shape, x):
    """Integrate the density from x to 45 sd from the mean, on x's side."""
    with mpmath.workdps(40):
        shape, sd = mpmath.mpf(shape), mpmath.sqrt(shape)
        ends = mpmath.linspace(x, shape + 45 * sd * np.sign(x - float(shape)), 20)
        constant = mpmath.loggamma(shape)
        return abs(float(mpmath.quad(lambda t: mpmath.exp((shape - 1) * mpmath.log(t) - t - constant), ends)))


@pytest.mark.parametrize("size", [2e5, 1e12])
@pytest.mark.parametrize("sds", [1, 5])
def test_gamma_and_poisson_tails_at_large_parameters(size, sds):
    below, above = size - round(sds * size**0.5), size + round(sds * size**0.5)
    gamma, poisson = vr.law("gamma", shape=size), vr.law("poisson", mean=size)
    found = gamma.cdf(below), gamma.sf(above), poisson.cdf(below), poisson.sf(above)
    expected = [gamma_tail(*each) for each in ((size, below), (size, above), (below + 1, size), (above + 1, size))]
    assert found == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("law", [{"distribution": "poisson", "mean": 4}, {"distribution": "geometric", "p": 0.3}])
def test_far_quantiles_are_found(law):
    law = vr.law(law)
    k = law.isf(1e-20)
    assert law.sf(k) <= 1e-20 < law.sf(k - 1)


def test_arguments_of_the_wrong_shape_are_refused():
    with pytest.raises(vr.ParameterError, match="broadcast"):
        vr.law("normal", mean=[1, 2]).cdf([1, 2, 3])
    with pytest.raises(vr.ParameterError, match=r"has shape \(2,\)"):
        vr.law("multivariate-normal", cov=np.eye(2)).logpdf([1])


def test_a_stack_of_covariances_has_a_density_each():
    expected = [stats.multivariate_normal(cov=v * np.eye(2)).logpdf([1, 1]) for v in (1, 4)]
    assert vr.law("multivariate-normal", cov=[np.eye(2), 4 * np.eye(2)]).logpdf([1, 1]) == pytest.approx(expected)


def test_bounds_and_margins_that_floats_or_scipy_would_get_wrong():
    assert vr.sample("beta-binomial", trials=10**9, a=2, b=2, truncate=(5e8, None), size=9, rng=1).min() >= 5e8
    with pytest.raises(vr.ParameterError):
        vr.sample("geometric", p=1, truncate=(2, None))
    with pytest.raises(vr.ParameterError, match=r"beyond 2\*\*53"):
        vr.sample("gaussian-copula", rho=0.5, margins=[vr.law("integers", low=0, high=2**62)] * 2)


def test_a_discrete_quantile_of_zero_is_in_the_support():
    law = vr.law("poisson", mean=3)
    assert law.quantile([0, 0.5]).tolist() == [0, 3] and law.isf(1) == 0


@pytest.mark.parametrize("noncentrality", [0, 1e-14, [0, 1e-12]])
def test_a_negligible_noncentrality_gives_the_central_f(noncentrality):
    law = vr.law("noncentral-f", df1=1, df2=1, noncentrality=noncentrality)  # the square of a Cauchy
    np.testing.assert_allclose([law.cdf(3), 2 * law.sf(3), law.quantile(2 / 3) / 4.5], 2 / 3, rtol=1e-9)


@pytest.mark.parametrize("df", [3, 1e9])
def test_a_huge_noncentrality_agrees_with_scipy_where_that_still_works(df):
    law, theirs = vr.law("noncentral-chi-square", df=df, noncentrality=2e9), stats.ncx2(df, 2e9)
    x = theirs.mean() + theirs.std() * np.array([-5, -1, 0.3, 5])
    np.testing.assert_allclose([law.cdf(x), law.sf(x)], [theirs.cdf(x), theirs.sf(x)], rtol=1e-6)
    np.testing.assert_allclose([law.quantile(law.cdf(x)), law.isf(law.sf(x))], [x, x], rtol=1e-12)
    np.testing.assert_allclose(np.exp(law.logpdf(x)), theirs.pdf(x), rtol=1e-5)


@pytest.mark.parametrize(
    ("law", "function", "arguments", "expected"),
    [
        (("negative-binomial", {"mean": 5, "dispersion": 0}), "logpdf", [5], -1.740302180611544),
        (("poisson", {"mean": 1e15}), "logpdf", [1e15], -18.188326730660016),
        (("noncentral-chi-square", {"df": 1000, "noncentrality": 10}), "logpdf", [1010], -4.729457836077483),
        (("laplace", {}), "logpdf", [800], -800.6931471805599),
        (("laplace", {"truncate": (800, None)}), "mean", [], 801),
        (("student-t", {"df": 3}), "quantile", [1e-200], -4.795275720469223e66),
        (("skew-normal", {"shape": 1}), "quantile", [1e-40], -9.262340089798407),
        (("f", {"df1": 2, "df2": 40}), "isf", [1e-16], 106.19146889603866),
        (("hypergeometric", {"good": 10**10, "bad": 10**10, "draws": 2 * 10**9}), "mean", [], 1e9),
        (("hypergeometric", {"good": 1, "bad": 0, "draws": 1}), "variance", [], 0),
        (("weibull", {"shape": 1e8}), "variance", [], 1.6449340238174553e-16),
        (("generalized-pareto", {"shape": 0.7}), "variance", [], np.inf),
        (("beta", {"a": 1e12, "b": 1e12}), "cdf", [0.5 + 2.0**-21], stats.norm.cdf(2.0**-21 * 8e12**0.5)),
        (("uniform", {"low": -1e15, "high": 1e-8}), "sf", [0], 1e-23),
        (("triangular", {"low": -1, "mode": -1, "high": 0}), "isf", [1e-200], -1e-100),
        (("hypergeometric", {"good": 10**15, "bad": 10**15, "draws": 10**15 + 1}), "cdf", [5e14], 0.5),
        (("beta-binomial", {"trials": 10**15 - 1, "a": 1, "b": 1}), "sf", [7e14 - 1], 0.3),
        (("beta-binomial", {"trials": 10**12, "a": 2, "b": 1}), "cdf", [999], 1001000 / (1e12 + 1) / (1e12 + 2)),
        (("irwin-hall", {"terms": 10**12}), "cdf", [5e11 - 1e6], stats.norm.cdf(-(12**0.5))),
        (("normal", {"sd": 1e200}), "std", [], 1e200),
        (("von-mises", {"kappa": 0, "location": 1}), "variance", [], np.pi**2 / 3),
        (("von-mises", {"kappa": 1e12, "location": 1}), "variance", [], 1e-12),
    ],
)
def test_values_that_cancel_wrap_or_underflow_in_the_textbook_forms(law, function, arguments, expected):
    assert getattr(vr.law(law[0], **law[1]), function)(*arguments) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(("location", "kappa"), [(0.3, 1e-3), (-2, 0.5), (3, 40), (np.pi, 3)])
def test_von_mises_moments_are_those_of_its_values_as_numbers(location, kappa):
    def moment(power):
        return mpmath.quad(
            lambda x: x**power * mpmath.exp(kappa * mpmath.cos(x - location)), np.linspace(-np.pi, np.pi, 9)
        )

    law, mean = vr.law("von-mises", location=location, kappa=kappa), float(moment(1) / moment(0))
    assert (law.mean(), law.variance()) == pytest.approx((mean, float(moment(2) / moment(0)) - mean**2), rel=1e-10)


def test_the_usual_functions_agree_with_scipy():
    law, theirs, x = vr.law("gamma", shape=[2, 5], scale=3), stats.gamma([2, 5], scale=3), [[1], [40]]
    for name, arguments in {
        "pdf": [x],
        "logcdf": [x],
        "logsf": [x],
        "std": [],
        "median": [],
        "interval": [0.9],
    }.items():
        assert law.has(name)
        np.testing.assert_allclose(getattr(law, name)(*arguments), getattr(theirs, name)(*arguments), rtol=1e-12)
    law, theirs = vr.law("binomial", trials=9, p=0.3), stats.binom(9, 0.3)
    np.testing.assert_allclose([law.pmf([2, 2.5]), law.logpmf([2, 9])], [theirs.pmf([2, 2.5]), theirs.logpmf([2, 9])])
    assert law.interval(0.9) == theirs.interval(0.9)


@pytest.mark.parametrize(
    ("name", "function", "arguments", "message"),
    [
        ("normal", "pmf", [0], "Use pdf"),
        ("normal", "covariance", [], "Use variance"),
        ("cauchy", "mean", [], "no mean"),
        ("bivariate-cauchy", "median", [], "no quantile"),
    ],
)
def test_a_function_that_a_law_lacks_is_refused(name, function, arguments, message):
    assert not vr.law(name).has(function)
    with pytest.raises(vr.ParameterError, match=message):
        getattr(vr.law(name), function)(*arguments)


def test_an_interval_needs_a_probability():
    with pytest.raises(vr.ParameterError, match="level"):
        vr.law("normal").interval(95)


def test_log_tails_come_from_the_density_where_a_law_has_none_of_its_own():
    np.testing.assert_allclose(vr.law(stats.gamma([2, 1])).logsf(2000), [np.log(2001) - 2000, -2000], rtol=1e-12)
    assert vr.law(stats.geom(0.5)).logsf(5000.5) == pytest.approx(-5000 * np.log(2), rel=1e-12)
    assert vr.law("exponential", truncate=(5, None)).logsf(3005) == pytest.approx(-3000, rel=1e-12)
    assert vr.law("exponential").logcdf([-1, 0, 50]).tolist() == [-np.inf, -np.inf, pytest.approx(-np.exp(-50), abs=0)]
    mixture = vr.law("mixture", components=["normal", "exponential"])
    assert mixture.logsf(900) == pytest.approx(-900 - np.log(2), rel=1e-12)


def test_a_moment_that_floats_cant_give_is_refused():
    with pytest.raises(vr.ParameterError, match="chi: its variance can't be computed"):
        vr.law("chi", df=5e-324).variance()


@pytest.mark.parametrize("name", ["ppf", "rvs", "entropy", "var"])
def test_a_law_doesnt_claim_the_functions_that_only_scipy_has(name):
    law = vr.law("normal")
    assert not law.has(name) and not hasattr(law, name)
