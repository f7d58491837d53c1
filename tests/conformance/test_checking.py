"""`vr.check`, its cases and its reports, plugins' checks, and the pytest decorator."""

import dataclasses
import json
import pickle
import types

import numpy as np
import pytest

import varieties as vr
from varieties.conformance import Result, levels
from varieties.conformance.cases import cases_of
from varieties.testing import parametrize_with_cases


def numpy_gamma(size, seed, shape, scale):
    return np.random.default_rng(seed).gamma(shape, scale, size)


def cases(distribution, method, name):
    registry = vr.Registry()
    found = cases_of(registry, registry.distribution(distribution), registry.method(distribution, method))
    return [case[name] for case in found]


def test_cases_lie_on_both_sides_of_a_switch_and_at_the_ends_of_a_range():
    assert {0, 9.99999, 10, 1e15} <= set(cases("poisson", "hybrid", "mean"))
    assert {19, 20} <= set(cases("binomial", "hybrid", "trials"))
    assert min(cases("poisson", "ptrs", "mean")) == 10
    assert max(cases("poisson", "product", "mean")) == 700


def test_a_report_has_each_tests_figures_and_survives_json_and_pickle():
    report = vr.check("gamma", level="quick", shape=2.5, draw=numpy_gamma, rng=1)
    (case,) = report.cases
    assert report
    assert case.size == 10**5
    assert 0 < case["cdf"].statistic < case.cdf_sensitivity < 0.02
    assert sum(case.threshold for result in case.results if result.p_value is not None) <= 1e-6
    cells = case["cells"].histogram
    assert (cells.observed.sum(), cells.expected.sum()) == (10**5, pytest.approx(10**5))
    assert np.diff(vr.law("gamma", shape=2.5).cdf(cells.edges)) * 10**5 == pytest.approx(cells.expected)
    assert json.loads(json.dumps(report.to_dict(), allow_nan=False))["cases"][0]["results"][1]["name"] == "cdf"
    assert pickle.loads(pickle.dumps(report)) == report


@pytest.mark.parametrize("seed", range(4))
def test_a_defect_of_the_stated_size_is_seen(seed):
    right = vr.check("uniform", values=np.random.default_rng(seed).random(10**5)).cases[0]
    u = np.random.default_rng(seed + 10).random(10**5)
    assert not vr.check("uniform", values=u * (1 - right.mass_sensitivity)).cases[0]["upper tail"].passed
    assert not vr.check("uniform", values=u + right.cdf_sensitivity * np.sin(np.pi * u)).cases[0]["cdf"].passed


def test_the_reported_seed_repeats_a_run():
    first = vr.check("gamma", level="quick", shape=2.5, draw=numpy_gamma, rng=vr.Stream(5))
    again = vr.check("gamma", level="quick", shape=2.5, draw=numpy_gamma, rng=first.seed)
    assert first.cases[0]["cdf"] == again.cases[0]["cdf"]


def test_an_outside_sampler_gets_the_cases_whose_parameters_it_takes():
    def unscaled(size, seed, shape):
        return numpy_gamma(size, seed, shape, 1)

    every, fewer = (vr.check("gamma", level="quick", draw=draw, rng=1) for draw in (numpy_gamma, unscaled))
    assert every.passed
    assert fewer.passed
    assert [c.parameters for c in fewer.cases] == [c.parameters for c in every.cases if "scale" not in c.parameters]
    assert len(fewer.cases) < len(every.cases)


def test_a_law_brings_its_parameters_bounds_and_method():
    (case,) = vr.check(vr.law("gamma", shape=2, rate=3, truncate=(1, 2)), level="quick", rng=1).cases
    assert (case.method, case.verdict) == ("truncated-inversion", "passed")


@pytest.mark.parametrize("bounds", [None, (3, 9)])
def test_labels_are_checked_through_their_indices(bounds):
    outcomes = [2.5, 3, 7.25, 100] if bounds else ["a", None, "a", 4]
    assert vr.check(
        vr.law("categorical", weights=[1, 2, 3, 4], outcomes=outcomes, truncate=bounds), None, "quick", rng=1
    )


def test_quick_compiles_no_portable_method(python):
    code = "import sys, varieties as vr; assert vr.check('poisson', level='quick', mean=4, rng=1).passed"
    result = python("-c", code + "; print('numba' in sys.modules or 'llvmlite.binding' in sys.modules)")
    assert result.stdout == "False\n", result.stderr


def spins(size, seed):
    while True:
        pass


@pytest.mark.parametrize(
    ("draw", "finding"),
    [
        (spins, "seems to hang"),
        (lambda size, seed: 1 / 0, "ZeroDivisionError"),
        (lambda size, seed: np.zeros((size, 1)), "returned shape (2, 1)"),
        (lambda size, seed: ["a"] * size, "must be real numbers"),
    ],
)
def test_a_broken_sampler_gets_a_failed_check(draw, finding, monkeypatch):
    monkeypatch.setitem(levels.LEVELS, "quick", dataclasses.replace(levels.LEVELS["quick"], patience=0.3))
    assert finding in vr.check("normal", level="quick", sd=1, draw=draw, rng=1).failures[0].finding


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"values": np.ones(99)}, "at least 100"),
        ({"values": np.ones((200, 2))}, "one value a row"),
        ({"values": [[1], [1, 2]]}, "rectangular"),
        ({"values": ["1"] * 200}, "real numbers"),
        ({"values": np.ones(200), "method": "polar"}, "only one of"),
        ({"draw": 3}, "must be a function"),
        ({"sd": -1}, "needs sd"),
        ({"rng": -1}, "seed"),
    ],
)
def test_a_bad_request_is_refused(asked, message):
    with pytest.raises(vr.ParameterError, match=message):
        vr.check("normal", **asked)


def test_a_plugins_checks_run_and_are_judged_with_the_others():
    class Plugin:
        @vr.hookimpl
        def varieties_checks(self):
            return [
                vr.Check("chancy", lambda trial: [Result("likely", 0, 1e-3), Result("unlikely", trial.size, 1e-12)]),
                vr.Check("broken", lambda trial: True),
                vr.Check("silent", lambda trial: None),
            ]

    report = vr.check("normal", values=np.random.default_rng(1).normal(size=1000), registry=vr.Registry([Plugin()]))
    assert [(result.name, result.statistic) for result in report.failures] == [("unlikely", 1000), ("broken", None)]
    assert report.cases[0]["likely"].passed


class Only:
    """A logistic law that offers one function."""

    def __init__(self, stats, name):
        setattr(self, name, getattr(stats.logistic(), name))


@pytest.mark.parametrize(("function", "test"), [("ppf", "cdf"), ("logpdf", "density")])
@pytest.mark.parametrize("scale", [1, 1.1])
def test_a_law_without_a_cdf_is_checked_by_what_it_has(function, test, scale):
    registry = vr.Registry()
    registry.register(
        vr.Distribution("partial", default="own", functions=lambda stats: Only(stats, function)),
        vr.array_method("partial", "own")(lambda rng: rng.sample("logistic")),
    )
    values = np.random.default_rng(1).logistic(0, scale, 10**5)
    report = vr.check("partial", level="quick", values=values, registry=registry, rng=1)
    assert report.cases[0][test].passed == report.passed == (scale == 1)


@pytest.mark.parametrize(("shift", "failed"), [(0, set()), (0.1, {"mean", "agreement"})])
def test_a_law_with_only_moments_is_held_to_them_and_to_its_default_method(shift, failed):
    moments = types.SimpleNamespace(mean=lambda: 0.0, var=lambda: 1.0)
    registry = vr.Registry()
    registry.register(
        vr.Distribution("bare", default="own", functions=lambda stats: moments),
        vr.vector_method("bare", "own", inputs=["normal"], portable=True)(lambda z: z),
    )
    values = np.random.default_rng(1).normal(shift, 1, 10**5)
    report = vr.check("bare", level="quick", values=values, registry=registry, rng=1)
    assert {result.name for result in report.failures} == failed
    assert ("has no CDF" in report.summary()) == (not failed)


def test_the_decorator_gives_a_failing_test_its_findings():
    skewed = vr.vector_method("exponential", "skewed", inputs=["exponential"], portable=True)(lambda e: 1.1 * e)
    mark = parametrize_with_cases(skewed).mark
    assert mark.kwargs["ids"] == ["exponential-skewed", "exponential-skewed-rate=4"]
    with pytest.raises(AssertionError, match="the CDF is off"):
        mark.args[1][0].check()


@pytest.mark.slow
def test_deep_streams_1e9_values_in_under_1_gb(python):
    code = "import resource, varieties as vr; r = vr.check('exponential', 'inversion', 'deep', scale=1, rng=1)"
    result = python("-c", code + "; print(r.passed, r.cases[0].size, resource.getrusage(0).ru_maxrss)", timeout=3000)
    passed, size, kilobytes = result.stdout.split()
    assert (passed, int(size)) == ("True", 10**9)
    assert int(kilobytes) < 10**6


def test_a_cdf_that_is_nan_fails():
    registry = vr.Registry()
    broken = vr.Distribution("broken", default="flat", functions=lambda stats: stats.beta(-1, 2))
    registry.register(broken, vr.vector_method("broken", "flat", inputs=["uniform"])(lambda u: u))
    case = vr.check("broken", "flat", "quick", rng=1, registry=registry).cases[0]
    assert "CDF is NaN" in case["cdf"].finding and not case.passed


@pytest.mark.parametrize(("fold", "passes"), [(lambda z: z, True), (abs, False)])
def test_a_density_alone_shows_a_missing_half(fold, passes):
    """The right sampler fails at the suite's false-alarm rate."""
    registry, density = vr.Registry(), type("Density", (), {"pdf": staticmethod(lambda x: np.exp(-x * x / 2))})
    bell = vr.Distribution("bell", default="folded", functions=lambda stats: density)
    registry.register(bell, vr.vector_method("bell", "folded", inputs=["normal"])(lambda z: fold(z)))
    assert vr.check("bell", "folded", "quick", rng=1, registry=registry).cases[0]["density"].passed is passes
