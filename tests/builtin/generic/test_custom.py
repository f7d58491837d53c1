"""Custom laws against SciPy's CDFs and the classic exercises. Each statistical assertion errs once in 1e6."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import varieties as vr

ALARM = 1e-6
UNIFORMS = np.concatenate([[2.0**-53, 1e-12, 1e-6], (np.arange(500) + 0.71) / 500, [1 - 1e-6, 1 - 2.0**-53]])


def parabola(x):
    return 6 * x * (1 - x)


def bell(x):
    return np.exp(-x * x / 2)


def inverted(**given):
    return vr.sample("custom", size=len(UNIFORMS), rng=vr.source("replay", UNIFORMS), **given)


def uniforms_a_value(law, size=20_000):
    sampler = vr.sampler(law, rng=1)
    return sampler.draw(size), sampler.counts.uniforms / size


DENSITIES = {
    "unnormalised": ({"pdf": bell}, stats.norm.cdf),
    "for one number": ({"pdf": lambda x: x**2 * math.exp(-x) if x > 0 else 0}, stats.gamma(3).cdf),
    "far from 0": ({"logpdf": lambda x: -5000 - (x - 1000) ** 2 / 2}, stats.norm(1000).cdf),
    "heavy tails": ({"pdf": lambda x: 1 / (1 + x * x)}, stats.cauchy.cdf),
    "overflowing": ({"pdf": lambda x: np.exp(x) / (1 + np.exp(x)) ** 2}, stats.logistic.cdf),
    "a pole": ({"pdf": lambda x: x**-0.9 * np.exp(-x), "support": (0, None)}, stats.gamma(0.1).cdf),
    "jumps": ({"pdf": lambda x: (x > 2) & (x < 5)}, stats.uniform(2, 3).cdf),
    "a constant": ({"pdf": lambda x: 1, "support": (2, 5)}, stats.uniform(2, 3).cdf),
    "a gap": (
        {"pdf": lambda x: bell(x + 50) + 3 * bell(x - 50)},
        lambda x: (stats.norm.cdf(x + 50) + 3 * stats.norm.cdf(x - 50)) / 4,
    ),
    "a cdf": ({"cdf": lambda x: 1 - math.exp(-x), "support": (0, np.inf)}, stats.expon.cdf),
    "an overflowing cdf": ({"cdf": lambda x: np.exp(x) / (1 + np.exp(x))}, stats.logistic.cdf),
}


@pytest.mark.parametrize(("given", "cdf"), DENSITIES.values(), ids=DENSITIES)
def test_numerical_inversion_keeps_its_declared_error(given, cdf):
    law, x = vr.law("custom", **given), inverted(**given)
    assert law.method.error(law.standard) == 1e-10
    assert np.abs(cdf(x) - UNIFORMS).max() <= 1e-10
    np.testing.assert_allclose(law.cdf(x), cdf(x), atol=1e-12)


def test_the_mass_nearer_to_a_pole_than_floats_can_tell_is_kept():
    x = inverted(pdf=lambda x: (1 - x) ** -0.9, support=(0, 1))
    np.testing.assert_allclose(x, 1 - (1 - UNIFORMS) ** 10, atol=1e-8)


def test_points_show_the_way_to_a_narrow_peak():
    with pytest.raises(vr.ParameterError, match="points near its peaks"):
        inverted(pdf=lambda x: bell(x - 1e6))
    assert vr.law("custom", pdf=lambda x: bell(x - 1e6), points=[1e6]).cdf(1e6 + 1) == pytest.approx(0.8413447461)


def test_functions_follow_from_a_density():
    law, theirs = vr.law("custom", pdf=lambda x: x**3 * np.exp(-x), support=(0, None)), stats.gamma(4)
    ours = law.logpdf(2), law.sf(60), law.quantile(0.3), law.isf(1e-30), law.mean(), law.variance()
    expected = theirs.logpdf(2), theirs.sf(60), theirs.ppf(0.3), theirs.isf(1e-30), 4, 4
    np.testing.assert_allclose(ours, expected, rtol=1e-7)
    assert law.quantile([0, 1]).tolist() == [0, np.inf]
    assert np.isnan(vr.law("custom", pdf=lambda x: 1 / (1 + x * x)).mean())


@pytest.mark.parametrize(
    "given",
    [
        {"pmf": lambda k: 3**k / math.factorial(k)},
        {
            "pmf": stats.poisson(3).pmf,
            "cdf": lambda k: sum(math.exp(-3) * 3**j / math.factorial(j) for j in range(k + 1)),
        },
        {"pmf": stats.poisson(3).pmf, "quantile": stats.poisson(3).ppf},
    ],
)
def test_probabilities_are_inverted_without_trying_far_points(given):
    x = inverted(support=(0, None), **given)
    assert x.dtype == np.int64
    assert (x == stats.poisson.ppf(UNIFORMS, 3))[:-1].all()


def test_a_heavy_discrete_tail_needs_rejection():
    given = {"pmf": lambda k: k**-2.5, "support": (1, None), "envelope": vr.law("zipf", a=2)}
    with pytest.raises(vr.ParameterError, match="too many for a table"):
        vr.sample("custom", **given)
    x = vr.sample("custom", method="rejection", size=20_000, rng=1, **given)
    assert stats.binomtest((x == 1).sum(), len(x), stats.zipf.pmf(1, 2.5)).pvalue > ALARM


@pytest.mark.parametrize(
    ("quantile", "cdf"),
    [
        (lambda u: 0.5 + np.sin(np.arcsin(2 * u - 1) / 3), stats.beta(2, 2).cdf),
        (lambda u: 2 * (1 - np.sqrt(1 - u)) / 4, stats.triang(0, scale=0.5).cdf),
    ],
    ids=["beta(2, 2)", "wedge"],
)
def test_a_quantile_function_is_used_as_it_is(quantile, cdf):
    law, x = vr.law("custom", quantile=quantile), inverted(quantile=quantile)
    assert (x == quantile(UNIFORMS)).all()
    assert law.method.error(law.standard) == 0
    np.testing.assert_allclose(law.cdf(x), cdf(x), atol=1e-7)


def assert_acceptance(uniforms, each, rate, size=20_000):
    assert abs(uniforms / each - 1 / rate) <= 5 * math.sqrt((1 - rate) / size) / rate


@pytest.mark.parametrize(
    ("envelope", "constant", "rate"),
    [("uniform", 1.5, 2 / 3), ("uniform", None, 2 / 3), (stats.trapezoid(0.25, 0.75), None, 8 / 9)],
)
def test_rejection_for_the_parabola(envelope, constant, rate):
    law = vr.law("custom", pdf=parabola, support=(0, 1), envelope=envelope, constant=constant, method="rejection")
    x, uniforms = uniforms_a_value(law)
    assert stats.kstest(x, stats.beta(2, 2).cdf).pvalue > ALARM
    assert_acceptance(uniforms, 2, rate)


def test_rejection_takes_its_uniforms_in_textbook_order():
    given = {"pdf": parabola, "support": (0, 1), "envelope": "uniform", "constant": 1.5, "method": "rejection"}
    assert vr.sample("custom", rng=vr.source("replay", [0.1, 0.37, 0.1, 0.35, 0.5]), **given) == 0.1
    assert vr.sample("custom", rng=vr.source("replay", [0.1, 0.37, 0.7, 0.83, 0.5]), **given) == 0.7


def test_a_digit_from_four_coins():
    law = vr.law("custom", pmf=lambda k: 1, support=(0, 9), envelope=vr.law("integers", high=16), method="rejection")
    x, uniforms = uniforms_a_value(law)
    assert stats.chisquare(np.bincount(x)).pvalue > ALARM
    assert x.max() == 9
    assert_acceptance(uniforms, 1.5, 5 / 8)  # a small integer takes half a word


def test_a_fair_coin_from_a_biased_one():
    """Two tosses are read as 0 to 3, and only the unequal pairs 1 and 2 are kept."""
    tosses = vr.law("categorical", p=[0.64, 0.16, 0.16, 0.04])
    law = vr.law("custom", pmf=lambda k: 0.16, support=(1, 2), envelope=tosses, constant=1, method="rejection")
    x, uniforms = uniforms_a_value(law)
    assert stats.binomtest((x == 1).sum(), len(x)).pvalue > ALARM
    assert_acceptance(uniforms, 2, 2 * 0.2 * 0.8)


def test_a_squeeze_saves_calls_and_changes_no_value():
    calls = []

    def counted(x):
        calls.append(np.size(x))
        return parabola(x)

    given = {"pdf": counted, "support": (0, 1), "envelope": "uniform", "method": "rejection", "rng": 2}
    plain, squeezed = (
        vr.sampler("custom", **given),
        vr.sampler("custom", squeeze=lambda x: 3 * np.minimum(x, 1 - x), **given),
    )
    calls.clear()
    x = squeezed.draw(10_000)
    assert sum(calls) == pytest.approx(15_000 / 2, rel=0.07)  # the triangle has half of the box
    assert (x == plain.draw(10_000)).all()


def test_a_low_acceptance_rate_is_slow_but_right():
    law = vr.law("custom", pdf=lambda x: bell(x * 2000), envelope="normal", method="rejection")
    x = vr.sample(law, size=300, rng=3)
    assert stats.kstest(x * 2000, "norm").pvalue > ALARM
    assert x[211] == vr.sample(law, start=211, rng=3)


@pytest.mark.parametrize(
    ("given", "theirs", "rate"),
    [
        ({"logpdf": lambda x: -((x - 40) ** 2) / 2}, stats.norm(40), math.sqrt(math.pi * math.e) / 4),
        ({"pdf": lambda x: 1 / (1 + x * x)}, stats.cauchy, math.pi / 4),
        ({"pdf": lambda x: np.exp(-x), "support": (0, None)}, stats.expon, math.e / 4),
    ],
)
def test_ratio_of_uniforms_finds_the_smallest_box(given, theirs, rate):
    law = vr.law("custom", method="ratio-of-uniforms", **given)
    x, uniforms = uniforms_a_value(law)
    assert law.method.acceptance(law.standard) == pytest.approx(rate, rel=1e-5)
    assert stats.kstest(x, theirs.cdf).pvalue > ALARM
    assert_acceptance(uniforms, 2, rate)


@pytest.mark.parametrize("method", ["rejection", "ratio-of-uniforms"])
def test_a_spike_that_the_survey_missed_is_caught_while_sampling(method):
    surveyed = []

    def spiked(x):
        return parabola(x) + 9 * ((abs(x - 0.3) < 0.01) & bool(surveyed))

    sampler = vr.sampler("custom", pdf=spiked, support=(0, 1), envelope="uniform", method=method, rng=4)
    surveyed.append(True)
    with pytest.raises(vr.ParameterError, match=r"above its envelope at x = 0\.(29|30)"):
        sampler.draw(5000)


@pytest.mark.parametrize("method", vr.methods("custom"))
def test_the_stream_contract(method):
    law = vr.law(
        "custom",
        pdf=stats.beta(2, 2).pdf if method == "rejection" else np.sqrt,
        support=(0, 1),
        envelope="uniform",
        method=method,
    )
    x = vr.sample(law, size=140_000, threads=2, rng=5)
    assert (x[100_000:100_005] == vr.sample(pickle.loads(pickle.dumps(law)), size=5, start=100_000, rng=5)).all()


UNIT = {"support": (0, 1)}
REJECT = {"pdf": parabola, "support": (0, 1), "envelope": "uniform", "method": "rejection"}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "needs a pdf, logpdf, pmf, cdf or quantile"),
        ({"pdf": "x * x"}, "must be a function"),
        ({"pdf": bell, "pmf": bell}, "only one of"),
        ({"pdf": bell, "support": (1, np.nan)}, r"support must be \(low, high\)"),
        ({"pmf": bell, "support": (0.2, 0.8)}, "is empty"),
        ({"pdf": parabola}, "must not be negative"),
        ({"pdf": lambda x: None, **UNIT}, "must return one real number"),
        ({"pdf": lambda x: np.where(x < 0.5, 1, np.nan), **UNIT}, "is nan at x = 0.5"),
        ({"pdf": lambda x: 1 / x, **UNIT}, "infinite at x = 0"),
        ({"pdf": lambda x: 1 / x, "support": (1, None)}, "may be infinite"),
        ({"pdf": lambda x: abs(x - 0.3) ** -0.5, **UNIT}, "too rough to integrate near x = 0.3"),
        ({"cdf": lambda x: x / 2, **UNIT}, "must rise from 0 to 1"),
        ({"quantile": lambda u: -np.log(u)}, "must rise with p"),
        ({"quantile": lambda u: 2 * u, **UNIT}, "must be in the support"),
        ({"pdf": bell, "method": "rejection"}, "needs an envelope"),
        ({"pdf": bell, "constant": 2}, "belong to an envelope"),
        ({"pdf": lambda x: x**-1.5, "support": (1, None), "method": "ratio-of-uniforms"}, "to be bounded"),
        (REJECT | {"constant": 1.4}, r"above its envelope at x = 0\.(5|49999).*factor of 1\.07142857"),
        (REJECT | {"envelope": vr.law("uniform", high=0.9)}, r"above its envelope at x = 0\.9"),
        (REJECT | {"envelope": vr.law("poisson", mean=1)}, "a continuous one"),
        (REJECT | {"squeeze": lambda x: 1}, "squeeze is above the density"),
        (REJECT | {"constant": 1e9}, "would accept 1e-09"),
        (REJECT | {"pdf": stats.cauchy.pdf, "support": None, "envelope": "normal"}, "more mass there"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(vr.ParameterError, match=message):
        vr.sample("custom", rng=1, **given)


@pytest.mark.parametrize("sd", [1e9, 7e10, 1e15])
def test_a_wide_density_is_inverted(sd):
    u = [0.01, 0.5, 0.9]
    x = vr.sample("custom", pdf=lambda x: np.exp(-0.5 * (x / sd) ** 2), size=3, rng=vr.Source.replay(u))
    assert stats.norm.cdf(x / sd) == pytest.approx(u, abs=1e-10)


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_unuran_sees_zeros_after_a_failure_which_is_raised_later(error):
    from varieties_builtin.generic.custom.inversion import limited

    def density(x):
        if x == 2 and error is KeyboardInterrupt:
            raise error
        return 0.5

    with pytest.raises(error), limited(density, 3 if error is KeyboardInterrupt else 2) as call:
        seen = [call(x) for x in range(5)]
    assert seen == [0.5, 0.5, 0, 0, 0]


def test_a_pmf_has_no_variance_if_its_tail_still_adds_to_it():
    law = vr.law("custom", pmf=lambda k: k**-3.0, support=(1, None))
    assert law.mean() == pytest.approx(stats.zipf(3).mean(), rel=1e-6) and np.isnan(law.variance())
