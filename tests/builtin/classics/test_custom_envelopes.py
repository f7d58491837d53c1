"""The methods of `custom` that build their own envelope. Each statistical assertion has a false-alarm rate of 1e-6."""

import math

import numpy as np
import pytest
from scipy import stats

import varieties as vr
from varieties_builtin.generic.custom.adaptive import adapted_hull
from varieties_builtin.generic.custom.triangles import triangle_over

METHODS = ["forsythe", "triangles", "switching", "adaptive-rejection"]
LOG_CONCAVE = {
    "rising line": ({"pdf": lambda x: x, "support": (0, 1)}, stats.beta(2, 1)),
    "for one number": ({"pdf": lambda x: math.exp(-x), "support": (0, 1)}, stats.truncexpon(1)),
    "far and narrow": ({"logpdf": lambda x: 1e4 - ((x - 1e4) / 0.01) ** 2 / 2}, stats.norm(1e4, 0.01)),
    "support left out": ({"pdf": lambda x: (abs(x - 3) < 1) * 1.0}, stats.uniform(2, 2)),
    "half line": ({"logpdf": lambda x: 2 * np.log(x) - x, "support": (0, None)}, stats.gamma(3)),
}
ARCSINE = {"pdf": lambda x: (x * (1 - x)) ** -0.5, "support": (0, 1)}
CAUCHY = {"pdf": lambda x: 1 / (1 + x * x)}


def assert_follows(cdf, method, given):
    assert stats.kstest(vr.sample("custom", method=method, size=20_000, rng=1, **given), cdf).pvalue > 1e-6


def target_of(**given):
    return vr.law("custom", **given).standard["target"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", LOG_CONCAVE)
def test_log_concave_densities(method, name):
    given, law = LOG_CONCAVE[name]
    assert_follows(law.cdf, method, given)


@pytest.mark.parametrize("method", METHODS[:3])
def test_many_peaks(method):
    w = 20 * math.pi
    assert_follows(lambda x: x + np.sin(w * x) / w, method, {"pdf": lambda x: 1 + np.cos(w * x), "support": (0, 1)})


def test_forsythe_reaches_a_heavy_tail():
    assert_follows(stats.cauchy.cdf, "forsythe", CAUCHY)


@pytest.mark.parametrize(("a", "b"), [(0.5, 0.5), (0.05, 0.4), (0.3, 0.9)])
def test_switching_finds_atkinson_and_whittakers_envelope_for_a_beta(a, b):
    given = {"pdf": lambda x: x ** (a - 1) * (1 - x) ** (b - 1), "support": (0, 1)}
    assert_follows(stats.beta(a, b).cdf, "switching", given)
    t = 1 / (1 + math.sqrt(b * (1 - b) / (a * (1 - a))))  # their best switching point
    area = t**a * (1 - t) ** (b - 1) / a + (1 - t) ** b * t ** (a - 1) / b
    law = vr.law("custom", method="switching", **given)
    rate = math.gamma(a) * math.gamma(b) / math.gamma(a + b) / area
    assert law.method.acceptance(law.standard) == pytest.approx(rate, rel=1e-4)


def test_forsythes_runs():
    """With g(x) = x: 0.6 >= 0.5 < 0.7 is an even run, and 0.4 >= 0.3 >= 0.2 < 0.9 an odd one."""
    source = vr.source("replay", [0.6, 0.5, 0.7, 0.4, 0.3, 0.2, 0.9])
    x = vr.sample("custom", logpdf=lambda x: -x, support=(0, 0.9), method="forsythe", rng=source)
    assert x == pytest.approx(0.4 * 0.9) and source.used == 7


def test_the_triangles_of_a_line_and_of_a_parabola():
    with np.errstate(all="ignore"):
        line = triangle_over(target_of(pdf=lambda x: 2 * (1 - x), support=(0, 1)))
        bowl = triangle_over(target_of(pdf=lambda x: (1 - x) ** 2, support=(0, 1)))
    assert (line.start, line.base, math.exp(line.log_height), line.inner) == pytest.approx((0, 1, 2, 1), abs=1e-5)
    assert (math.exp(bowl.log_height), bowl.inner) == pytest.approx((1, 3 / 4), abs=1e-5)


def test_the_hull_adapts_until_the_density_is_seldom_needed():
    calls = []

    def logpdf(x):
        calls.append(np.size(x))
        return -x * x / 2

    sampler = vr.sampler("custom", logpdf=logpdf, method="adaptive-rejection", rng=1)
    sampler.draw(1)
    calls.clear()
    sampler.draw(20_000)
    assert sum(calls) < 20_000 * 0.02
    with np.errstate(all="ignore"):
        _, hull = adapted_hull(target_of(logpdf=logpdf))
    y, heights = hull.candidates(np.linspace(1e-12, 1 - 1e-12, 20_000))
    assert (hull.squeeze(y) <= -y * y / 2 + 1e-12).all() and (-y * y / 2 <= heights + 1e-12).all()
    assert 25 < len(hull.x) < 55 and np.exp(-y * y / 2 - heights).mean() > 0.99


@pytest.mark.parametrize(
    ("method", "given", "message"),
    [
        ("forsythe", ARCSINE, "pole at x = 0. Use switching"),
        ("triangles", {"pdf": lambda x: (1 - x) ** -0.2, "support": (0, 1)}, "pole at x = 1"),
        ("triangles", CAUCHY, "too long a tail"),
        ("switching", CAUCHY, "too long a tail"),
        ("adaptive-rejection", ARCSINE, "logarithm is concave"),
        ("adaptive-rejection", {"logpdf": stats.t(30).logpdf}, "logarithm is concave"),
        ("adaptive-rejection", {"pdf": lambda x: x, "support": (-1, 1)}, "must not be negative"),
        *((method, {"pmf": lambda k: k, "support": (1, 5)}, "a pdf or logpdf") for method in METHODS),
    ],
)
def test_refusals(method, given, message):
    with pytest.raises(vr.ParameterError, match=message):
        vr.sample("custom", method=method, **given)


@pytest.mark.parametrize("method", METHODS[:3])
def test_a_spike_that_the_set_up_missed_is_reported(method):
    def pdf(x):  # the set-up and the draw see different densities, as they would about a very narrow peak
        return (1 - x * x) * (1 + raised * (abs(x - 0.7) < 0.1))

    raised = 0
    sampler = vr.sampler("custom", pdf=pdf, support=(0, 1), method=method, rng=1)
    sampler.draw(1)
    raised = 9
    with pytest.raises(vr.ParameterError, match="above its envelope"):
        sampler.draw(2000)


def test_a_refusal_speaks_of_what_the_user_gave():
    with pytest.raises(vr.ParameterError, match="logarithm is concave, got a law with pdf"):
        vr.law("custom", pdf=lambda x: 1 / (1 + x * x), method="adaptive-rejection")
