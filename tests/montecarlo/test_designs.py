"""Designs as `rng=`, and estimates from their scrambles."""

import math

import numpy as np
import pytest
from scipy import stats

import varieties as vr
from varieties import montecarlo

N = 256


def cells(u, count=N):
    return np.floor(u * count).astype(int)


def is_stratified(u):
    return sorted(cells(u, len(u))) == list(range(len(u)))


@pytest.mark.parametrize("kind", ["sobol", "latin-hypercube"])
def test_each_scalar_is_stratified_in_a_dimension_of_its_own(kind):
    points = vr.design(kind, N, rng=1)
    x = vr.sample("gamma", shape=[0.5, 2.5], size=(N, 2), rng=points)
    y = vr.sample("normal", truncate=(1, None), size=N, rng=points)
    z = vr.sampler(vr.law("beta", a=2, b=3).map(np.arcsin), rng=points).draw(N)
    u = np.column_stack(
        [stats.gamma([0.5, 2.5]).cdf(x), stats.truncnorm(1, np.inf).cdf(y), stats.beta(2, 3).cdf(np.sin(z))]
    )
    assert all(map(is_stratified, u.T))
    np.testing.assert_allclose(u, vr.sample("uniform", size=(N, 4), rng=vr.design(kind, N, rng=1)), atol=1e-12)
    assert points.dimensions == 4


def test_sobol_dimensions_of_different_blocks_are_one_sequence():
    """A scramble keeps the number of cells that a pair of dimensions occupies."""
    ours = vr.sample("uniform", size=(N, 140), rng=vr.design("sobol", N, rng=1))
    plain = stats.qmc.Sobol(140, scramble=False).random(N)
    for pair in ([0, 1], [3, 4], [2, 9], [7, 63], [20, 70], [100, 139]):
        assert len({*map(tuple, cells(ours[:, pair], 16))}) == len({*map(tuple, cells(plain[:, pair], 16))})


def test_discrete_laws_get_their_exact_shares():
    points = vr.design("latin-hypercube", 100, rng=1)
    towns = vr.sample("categorical", weights=[1, 3], outcomes=["York", "Bath"], size=100, rng=points)
    heads = vr.sample("binomial", trials=2, p=0.5, size=100, rng=points)
    assert ((towns == "York").sum(), np.bincount(heads).tolist()) == (25, [25, 50, 25])


def test_a_large_draw_by_interpolation_has_the_same_values():
    size = 2**15
    u = vr.sample("uniform", size=size, rng=vr.design("sobol", size, rng=1))
    x = vr.sample("gamma", shape=2.5, size=size, rng=vr.design("sobol", size, rng=1))
    np.testing.assert_allclose(stats.gamma(2.5).cdf(x), u, rtol=0, atol=1e-12)
    pair = vr.sample("gaussian-copula", rho=0, margins=["normal"] * 2, size=size, rng=vr.design("sobol", size, rng=1))
    np.testing.assert_allclose(stats.norm.cdf(pair[:, 0]), u, rtol=0, atol=1e-12)


def test_a_multivariate_normal_is_its_factor_times_the_scores():
    cov, u = np.array([[4, 2], [2, 3]]), vr.sample("uniform", size=(N, 2), rng=vr.design("sobol", N, rng=1))
    x = vr.sample("multivariate-normal", mean=[1, 2], cov=cov, size=N, rng=vr.design("sobol", N, rng=1))
    np.testing.assert_allclose(x, [1, 2] + stats.norm.ppf(u) @ np.linalg.cholesky(cov).T, atol=1e-12)


@pytest.mark.parametrize(
    ("given", "tau"),
    [
        ({"distribution": "gaussian-copula", "kendall": 0.5}, 0.5),
        ({"distribution": "t-copula", "df": 3, "kendall": -0.3}, -0.3),
        ({"distribution": "clayton", "theta": 2}, 0.5),
        ({"distribution": "clayton", "theta": 2, "dimension": 3}, 0.5),
        ({"distribution": "gumbel-copula", "theta": 4}, 0.75),
        ({"distribution": "frank", "theta": 5.7363, "dimension": 3}, 0.5),
    ],
    ids=range(6),
)
def test_copulas(given, tau):
    """Independent values would miss the bound on the means more often than not."""
    u = vr.sample(given, size=4096, rng=vr.design("sobol", 4096, rng=1))
    assert abs(u.mean(axis=0) - 0.5).max() < 1.5e-3
    assert stats.kendalltau(u[:, 0], u[:, -1]).statistic == pytest.approx(tau, abs=0.015)


def test_children_take_other_dimensions_and_replay():
    points = vr.design("sobol", N, rng=1)
    a, b, again = (vr.sample("uniform", size=N, rng=points.child(name)) for name in "aba")
    assert (a == again).all()
    assert len({*zip(cells(a, 16), cells(b, 16), strict=True)}) == N


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda rng: vr.sample("gamma", shape=2, method="cheng", size=N, rng=rng), "'cheng' would spoil"),
        (lambda rng: vr.sample("normal", method="box-muller", size=N, rng=rng), "'box-muller' would spoil"),
        (lambda rng: vr.sample(vr.law("normal", method="polar") + 1, size=N, rng=rng), "'polar' would spoil"),
        (lambda rng: vr.sample("compound", terms=2, severity="lognormal", size=N, rng=rng), "no quantile function"),
        (lambda rng: vr.sample("sphere", dimension=3, method="marsaglia", size=N, rng=rng), "fixed number"),
        (lambda rng: vr.sample("normal", size=10, rng=rng), "Give size=256"),
        (lambda rng: vr.sample("normal", rng=rng), "first axis"),
        (lambda rng: vr.design("sobol", 1000), "Use 512 or 1024"),
        (lambda rng: vr.design("halton", 8), "Known kinds"),
        (lambda rng: montecarlo.estimate(total, size=100, rng=rng), "a design can't give"),
        (lambda rng: montecarlo.estimate(total, size=10, design="sobol"), "size >= 64"),
        (lambda rng: montecarlo.estimate(total, size=99, design="sobol", antithetic=True), "only one of"),
    ],
)
def test_refusals(draw, message):
    with pytest.raises(vr.ParameterError, match=message):
        draw(vr.design("sobol", N, rng=1))


def total(rng, size):
    return vr.sample("gamma", shape=2.5, size=size, rng=rng) * vr.sample("lognormal", sigma=0.5, size=size, rng=rng)


EXACT, VARIANCE = 2.5 * math.exp(0.125), 8.75 * math.exp(0.5) - 6.25 * math.exp(0.25)


@pytest.mark.parametrize(("kind", "size", "gain"), [("sobol", 2**15, 40), ("latin-hypercube", 32_000, 5)])
def test_an_unchanged_model_gains(kind, size, gain):
    """The interval's false-alarm rate is 1e-4."""
    found = montecarlo.estimate(total, size=size, design=kind, rng=1)
    assert abs(found.value - EXACT) < found.half_width(1 - 1e-4)
    assert (found.size, found.degrees_of_freedom) == (size, 63)
    assert found.gain == pytest.approx(VARIANCE / size / found.standard_error**2, rel=0.03)
    assert found.gain > gain


def test_a_half_width_and_controls():
    def with_control(rng, size):
        u = vr.sample("uniform", size=size, rng=rng)
        return np.exp(u), u

    found = montecarlo.estimate(with_control, half_width=1e-6, control_means=0.5, design="latin-hypercube", rng=1)
    assert found.converged
    assert abs(found.value - (math.e - 1)) < 2e-6


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["sobol", "latin-hypercube"])
def test_the_interval_covers_at_its_rate(kind):
    """At a true rate of 95%, fewer than 176 of 200 has a probability below 1e-4."""
    results = [montecarlo.estimate(total, size=8192, design=kind, rng=seed) for seed in range(200)]
    covered = sum(abs(each.value - EXACT) <= each.half_width() for each in results)
    assert covered >= 176


@pytest.mark.parametrize("name", [1.0, True, ["a"], None])
def test_a_child_takes_the_names_that_a_streams_does(name):
    with pytest.raises(vr.ParameterError, match="string or an integer"):
        vr.design("sobol", 8, rng=1).child(name)


def test_a_model_that_takes_a_design_for_a_generator_is_told_what_to_do():
    with pytest.raises(AttributeError) as caught:
        montecarlo.estimate(lambda rng, size: rng.normal(size=size), size=64, design="sobol", rng=1)
    assert "rng=rng" in caught.value.__notes__[0]
