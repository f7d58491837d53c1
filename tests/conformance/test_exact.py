"""The checks `exact` and `squeeze`, which prove small errors of vector methods. Chance plays no part in them."""

import math
import re

import numpy as np
import pytest
from scipy import special

import varieties as vr
from varieties.conformance import regions, suite
from varieties.math import exp, floor, log, sqrt, squeeze, tan, where


@pytest.fixture(autouse=True)
def only_these_checks(monkeypatch):
    names = "support", "cdf", "exact", "squeeze", "sobol"
    monkeypatch.setattr(suite, "CHECKS", [check for check in suite.CHECKS if check.name in names])


def checked(method, level="standard", registry=None, **parameters):
    """The sample is small, since these checks don't use it."""
    family = method.distribution
    return vr.check(family, method, level, size=1000, rng=1, registry=registry, **parameters).cases[0]


def cheng(log_4=0.0, quick=0.0, two=2.0, join=lambda quick, full: quick | full):
    """Cheng's gamma as published, with errors added to its constants."""

    @vr.vector_method("gamma", "published", inputs=["uniform"] * 2, valid={"shape": vr.Interval(1)}, portable=True)
    def attempt(u, v, shape):
        y = log(u / (1 - u)) / sqrt(2 * shape - 1)
        x, z = shape * exp(y), u * u * v
        r = shape - (math.log(4) + log_4) + (shape + sqrt(two * shape - 1)) * y - x
        return x, join(r + (1 + math.log(4.5) + quick) - 4.5 * z >= 0, r >= log(z))

    return attempt


def cauchy(pi):
    return vr.vector_method("cauchy", "tangent", inputs=["uniform"], portable=True)(lambda u: tan(pi * (u - 0.5)))


def ratio_of_uniforms(height):
    @vr.vector_method("normal", "ratio", inputs=["uniform"] * 2, portable=True)
    def attempt(u, v):
        x = height * (2 * v - 1) / u
        return x, x * x <= -4 * log(u)

    return attempt


def test_cheng_as_published_is_exact_to_rounding():
    case = checked(cheng(join=squeeze), shape=2.5)
    assert case.passed
    assert case["exact"].statistic < 1e-13
    assert case["squeeze"].finding == "each squeeze implies its full test"
    assert case.cdf_sensitivity < 2e-11


@pytest.mark.parametrize(
    ("wrong", "error"), [({"log_4": -1e-6}, 9e-10), ({"quick": 1e-6}, 5e-10), ({"two": 2.000001}, 2e-7)], ids=str
)
def test_a_constant_wrong_in_its_seventh_digit_fails_with_about_its_true_error(wrong, error):
    result = checked(cheng(**wrong), shape=2.5)["exact"]
    assert not result.passed
    assert error / 2 < result.statistic < 2 * error


def test_an_envelope_that_dips_is_located_even_where_the_cdf_hardly_moves():
    result = checked(cheng(log_4=-1e-8), shape=2.5)["exact"]
    low, high = re.search(r"envelope falls below the density in \((.*), (.*)\]", result.finding).groups()
    assert not result.passed and result.statistic < 1e-11
    assert 2.499 < float(low) < 2.5 < float(high) < 2.501  # the envelope touches the density at x = shape


def test_a_squeeze_that_accepts_too_much_is_named():
    result = checked(cheng(quick=1e-6, join=squeeze), shape=2.5)["squeeze"]
    assert not result.passed
    assert result.statistic == pytest.approx(1e-6, rel=0.1)


@pytest.mark.parametrize(("limit", "passed"), [(0.0, True), (1e-6, False)])
def test_a_squeeze_is_checked_where_there_are_too_many_inputs_for_the_exact_law(limit, passed):
    @vr.vector_method("power", "three", inputs=["uniform"] * 3, valid={"shape": vr.Interval(2, 2)}, portable=True)
    def three(sign, u, v):
        x = where(sign < 0.5, u, 1 - u)
        return x, squeeze(v < x - 1e-3 * (x - 0.5) * (x - 0.5) + limit, v < x)

    assert checked(three, shape=2)["squeeze"].passed == passed


def test_a_squeeze_may_join_two_halves_of_a_right_test():
    declare = vr.vector_method("power", "halves", inputs=["uniform"] * 2, valid={"shape": vr.Interval(2, 2)})
    case = checked(declare(lambda u, v: (u, squeeze(v < u / 2, (v >= u / 2) & (v < u)))), shape=2)
    assert case.passed and "decides 0.25 of the attempts alone" in case["squeeze"].finding


@pytest.mark.parametrize("level", ["quick", "standard"])
def test_a_wrong_pi_fails_by_its_true_error(level):
    assert checked(cauchy(math.pi), level, scale=1)["exact"].statistic < 1e-14
    result = checked(cauchy(3.141592), level, scale=1)["exact"]
    assert not result.passed
    assert result.statistic == pytest.approx((math.pi / 3.141592 - 1) / 2, rel=0.01)


@pytest.mark.parametrize(("change", "passed"), [(0, True), (1e-3, True), (-1e-5, False)])
def test_a_value_that_depends_on_both_inputs(change, passed):
    result = checked(ratio_of_uniforms(math.sqrt(2 / math.e) + change), sd=1)["exact"]
    assert (result.passed, result.statistic < 1e-11) == (passed, passed)


@pytest.mark.parametrize("error", [0, 1e-9])
def test_neither_a_rising_value_nor_a_threshold_is_assumed(error):
    @vr.vector_method("power", "folded", inputs=["uniform"] * 2, valid={"shape": vr.Interval(2, 2)}, portable=True)
    def folded(u, v):
        x = abs(2 * u - 1)
        return x, abs(v - 0.3) < (x + error) / 4

    result = checked(folded, shape=2)["exact"]
    assert result.passed == (not error)
    assert result.statistic == pytest.approx(error / 2, rel=0.02, abs=1e-13)  # the error is 2 e x (1 - x)


def test_one_wrong_probability_of_a_discrete_method():
    method = vr.vector_method("bernoulli", "off", inputs=["uniform"], portable=True)(lambda u, p: floor(u + p + 1e-10))
    assert checked(method, "quick", p=0.3)["exact"].statistic == pytest.approx(1e-10, rel=1e-3)


@pytest.mark.parametrize(("declared", "passed"), [(0.0095, True), (0.00948, False)])
def test_a_declared_error_must_be_true(declared, passed):
    x = np.linspace(0, 4, 10**5)
    assert 0.00948 < abs(special.expit(1.702 * x) - special.ndtr(x)).max() < 0.0095
    declare = vr.vector_method("normal", "logit", inputs=["uniform"], portable=True, error=declared)
    assert checked(declare(lambda u: log(u / (1 - u)) / 1.702), sd=1)["exact"].passed == passed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("inputs", "attempt", "reason"),
    [
        (["uniform"], lambda u: u * 2**20 - floor(u * 2**20), "jumps about too often"),
        (["uniform"] * 3, lambda u, v, w: where(w < 0.5, u, v), "more than two inputs"),
        (
            ["uniform"] * 2,
            lambda u, v: (u, abs(v - 0.1 - 0.05 * floor(8 * (u * 999 - floor(u * 999)))) > 0.002),
            "too irregular",
        ),
    ],
)
def test_a_right_method_that_it_cant_follow_is_not_failed(inputs, attempt, reason):
    case = checked(vr.vector_method("uniform", "odd", inputs=inputs, portable=True)(attempt), "standard", low=0)
    assert case.passed
    assert reason in case["exact"].finding
    assert case["sobol"].passed


@pytest.mark.slow
@pytest.mark.parametrize("turn", [0, 0.3])
def test_a_wedge_too_thin_to_follow_to_its_tip_fails_no_right_method(turn):
    @vr.vector_method("power", "wedge", inputs=["uniform"] * 2, valid={"shape": vr.Interval(2, 2)}, portable=True)
    def wedge(u, v):
        return u, abs(v - turn - 0.4 * u) < 0.02 * u

    assert checked(wedge, shape=2)["exact"].passed


def test_a_cdf_that_disagrees_with_its_density_fails_no_method():
    class Rough:
        cdf = staticmethod(lambda x: special.ndtr(x * (1 + 1e-8)))
        logpdf = staticmethod(lambda x: -x * x / 2 - math.log(math.tau) / 2)

    registry, method = vr.Registry(), vr.vector_method("rough", "own", inputs=["normal"], portable=True)(lambda z: z)
    registry.register(vr.Distribution("rough", default="own", functions=lambda stats: Rough), method)
    assert "own CDF and density disagree" in checked(method, "quick", registry)["exact"].finding


def test_the_area_of_a_disc():
    def inside(u, v):
        return ((u - 0.5) ** 2 + (v - 0.5) ** 2 < 0.16).astype(np.intp)

    found, error = regions.areas(inside, 2, np.zeros(0), 8, 10**5, np.random.default_rng(1))
    assert (found[1], error) == pytest.approx((0.16 * math.pi, 0), abs=1e-12)


def test_a_pole_that_a_location_moves_to_0_keeps_its_rounding():
    result = vr.check("arcsine", "inversion", size=1000, rng=1, location=0.5, scale=0.5).cases[0]["exact"]
    assert result.passed
    assert result.statistic is not None


@pytest.mark.parametrize("df", [1, 30, 1e7])
def test_the_error_that_fishers_approximation_declares_is_its_largest(df):
    case = vr.check("chi-square", "sqrt", size=1000, rng=1, df=df).cases[0]
    assert case["exact"].passed
    assert case["exact"].statistic > 0.99 * case.error
