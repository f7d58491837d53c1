"""The check of a law's own functions, on plugins with planted errors."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import varieties as vr
from varieties.conformance.checks.functions import blame_the_law, functions
from varieties.conformance.results import Result
from varieties.math import log

NAMES = ("logpdf", "logpmf", "cdf", "sf", "ppf", "isf", "mean", "var")
EXPONENTIAL, POISSON, LOMAX = stats.expon(), stats.poisson(4), stats.lomax(1.5)


def registry_with(frozen, **planted):
    """Return a registry whose distribution `planted` has a SciPy law's functions, but for some. None removes one."""
    own = {name: getattr(frozen, name, None) for name in NAMES} | planted
    family = vr.Distribution(
        "planted",
        default="inversion",
        discrete=hasattr(frozen.dist, "pmf"),
        support=vr.Interval(*(end if np.isfinite(end) else None for end in frozen.support())),
        functions=lambda _: SimpleNamespace(**own),
    )
    registry = vr.Registry()
    registry.register(family, vr.vector_method("planted", "inversion", inputs=["uniform"])(lambda u: -log(1 - u)))
    return registry


def judged(law):
    with np.errstate(all="ignore"):
        return functions(SimpleNamespace(law=law, values=vr.sample(law, size=16, rng=1) if law.value_shape else None))


def only_cdf(cdf):
    return {"cdf": cdf, "sf": None, "ppf": None, "isf": None}


def bump(x):
    return np.exp(-50 * np.minimum((x - 2) ** 2, 100))


@pytest.mark.parametrize(
    ("frozen", "planted", "finding"),
    [
        (EXPONENTIAL, only_cdf(lambda x: 1.001 * EXPONENTIAL.cdf(x)), "CDF .* no probability"),
        (EXPONENTIAL, only_cdf(lambda x: EXPONENTIAL.cdf(x) - 0.1 * bump(x)), "CDF .* falls"),
        (EXPONENTIAL, only_cdf(lambda x: EXPONENTIAL.cdf(x) + 1e-5 * bump(x)), "CDF .* density"),
        (EXPONENTIAL, {"cdf": lambda x: np.where(x > 9, np.nan, EXPONENTIAL.cdf(x))}, "CDF .* nan"),
        (EXPONENTIAL, {"sf": lambda x: EXPONENTIAL.sf(1.000001 * x)}, "its sf"),
        (EXPONENTIAL, {"ppf": lambda p: 1.0001 * EXPONENTIAL.ppf(p)}, r"quantile\("),
        (EXPONENTIAL, {"isf": lambda p: np.minimum(EXPONENTIAL.isf(p), 15)}, r"isf\("),
        (EXPONENTIAL, {"logpdf": lambda x: 1e-4 - x}, "its density"),
        (EXPONENTIAL, {"logpdf": lambda x: np.where(x > 8, -np.inf, -x)}, "its density"),
        (EXPONENTIAL, {"mean": lambda: 1.0001}, "mean is inconsistent"),
        (EXPONENTIAL, {"var": lambda: 1.001}, "variance is inconsistent"),
        (EXPONENTIAL, {"var": lambda: np.inf}, "variance is inconsistent"),
        (LOMAX, {"var": lambda: -12.0}, "variance is inconsistent"),
        (POISSON, {"sf": lambda k: POISSON.sf(k - 1)}, "its sf"),
        (POISSON, only_cdf(lambda k: POISSON.cdf(k - 1)), "its probabilities"),
        (POISSON, {"ppf": lambda p: POISSON.ppf(p) + 1}, "its quantiles"),
        (POISSON, {"logpmf": lambda k: POISSON.logpmf(k) + 1e-3 * (k == 7)}, "at 7"),
        (POISSON, {"var": lambda: 4.0001}, "variance is inconsistent"),
    ],
)
def test_a_planted_error_is_found_and_named(frozen, planted, finding):
    result = judged(registry_with(frozen, **planted).law("planted"))
    assert not result.passed
    assert re.search(finding, result.finding), result.finding


@pytest.mark.parametrize(
    "frozen",
    [
        *(EXPONENTIAL, POISSON, LOMAX, stats.cauchy(), stats.beta(0.05, 0.3), stats.triang(0.3), stats.lognorm(4)),
        *(stats.norm(1e6, 1e-3), stats.t(2.01), stats.dweibull(0.5), stats.geom(1e-6), stats.nbinom(0.3, 0.01)),
        stats.rv_histogram(([1, 0, 5, 2], [0, 1, 3, 3.1, 9]), density=False)(),
    ],
    ids=lambda frozen: frozen.dist.name,
)
@pytest.mark.parametrize("planted", [{}, {"sf": None, "ppf": None, "isf": None}])
def test_right_functions_pass(frozen, planted):
    result = judged(registry_with(frozen, **planted).law("planted"))
    assert result.passed, result.finding


def test_a_covariance_must_be_one():
    family = vr.Distribution(
        "planted",
        default="normals",
        value_shape=(2,),
        functions=lambda _: SimpleNamespace(cov=lambda: np.array([[1, 2], [2, 1]])),
    )
    registry = vr.Registry()
    registry.register(family, vr.array_method("planted", "normals")(lambda rng: rng.normal(2)))
    assert "semidefinite" in judged(registry.law("planted")).finding


def test_the_report_blames_the_cdf_and_not_a_right_sampler():
    registry = registry_with(EXPONENTIAL, **only_cdf(lambda x: EXPONENTIAL.cdf(1.5 * x)))
    report = vr.check("planted", level="quick", rng=1, registry=registry)
    assert not report.passed
    assert "CDF is inconsistent with its density" in str(report) and "the sampler may be right" in str(report)
    assert vr.check("planted", level="quick", rng=1, registry=registry_with(EXPONENTIAL)).passed


def test_failures_that_rest_on_an_inconsistent_cdf_blame_it():
    fault = judged(registry_with(EXPONENTIAL, cdf=lambda x: EXPONENTIAL.cdf(1.1 * x)).law("planted"))
    fit, threads = Result("fit", finding="too few", passed=False), Result("threads", finding="differ", passed=False)
    first, second, third = blame_the_law([fit, fault, threads])
    assert (first, third) == (fault, threads) and "CDF is inconsistent, so the sampler may be right" in second.finding
    assert blame_the_law([fit, threads]) == (fit, threads)


@pytest.mark.parametrize("p", [0.0008512, 1e-5])
def test_the_moments_of_counts_too_many_to_list_are_judged_closely(p):
    """At the first p, three spacings of the rule would agree on a wrong mean if the quantiles kept their steps."""
    assert judged(vr.law("geometric", p=p)).passed
    wrong = registry_with(stats.geom(p), mean=lambda: 1.0002 / p)
    assert "mean is inconsistent" in judged(wrong.law("planted")).finding
