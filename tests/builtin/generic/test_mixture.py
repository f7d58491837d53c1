"""Mixtures, and the classic exercises in composition. Each statistical assertion errs once in 1e6."""

import numpy as np
import pytest
from scipy import stats

import varieties as vr

ALARM = 1e-6


def test_the_parabola_is_a_triangle_and_two_smaller_parabolas():
    halves = [stats.beta(2, 2, loc=low, scale=0.5) for low in (0, 0.5)]
    law, x = vr.law("mixture", components=[stats.triang(0.5), *halves], weights=[6, 1, 1]), np.linspace(0.1, 0.9, 9)
    np.testing.assert_allclose(law.logpdf(x), stats.beta.logpdf(x, 2, 2))
    np.testing.assert_allclose(law.quantile(x), stats.beta.ppf(x, 2, 2))
    np.testing.assert_allclose(law.isf(x), stats.beta.isf(x, 2, 2))
    np.testing.assert_allclose([law.mean(), law.variance()], [0.5, 0.05])
    assert stats.kstest(vr.sample(law, size=30_000, rng=1), stats.beta(2, 2).cdf).pvalue > ALARM


def test_the_exponential_is_a_wedge_and_a_remainder():
    wedge = vr.law("custom", quantile=lambda u: 2 * (1 - np.sqrt(1 - u)))
    rest = vr.law(
        "custom",
        pdf=lambda x: np.exp(-x) - np.maximum(2 - x, 0) / np.e,
        support=(0, None),
        envelope="exponential",
        constant=1,
        method="rejection",
    )
    x = vr.sample("mixture", components=[wedge, rest], p=[2 / np.e, 1 - 2 / np.e], size=30_000, rng=2)
    assert stats.kstest(x, "expon").pvalue > ALARM


def test_counts_stay_integers():
    law = vr.law("mixture", components=[vr.law("poisson", mean=0), vr.law("poisson", mean=4)], p=[0.3, 0.7])
    x, zero = vr.sample(law, size=20_000, rng=3), 0.3 + 0.7 * np.exp(-4)
    assert x.dtype == np.int64
    assert stats.binomtest((x == 0).sum(), len(x), zero).pvalue > ALARM
    assert law.logpdf(0) == pytest.approx(np.log(zero))
    assert law.quantile([0.3, 0.65, 1]).tolist() == [0, 4, np.inf]


def test_atoms_beside_a_density():
    law = vr.law("mixture", components=[vr.law("categorical", weights=[1], outcomes=[-0.5]), "exponential"])
    assert vr.sample(law, size=50, rng=4).min() == -0.5
    assert not law.has("logpdf")
    np.testing.assert_allclose(law.quantile([0.2, 0.5, 0.75]), [-0.5, -0.5, np.log(2)])


def test_a_weight_of_zero_counts_for_nothing():
    law = vr.law("mixture", components=["cauchy", "uniform", "cauchy"], weights=[0, 1, 0])
    assert (law.mean(), law.quantile(1)) == (0.5, 1)
    for u in (2.0**-53, 1 - 2.0**-53):
        assert vr.sample(law, rng=vr.source("replay", [u, 0.25])) == 0.25


def test_rows_of_weights_and_of_parameters():
    components = [vr.law("normal", mean=[10, 20, 30], sd=0), vr.law("normal", mean=-1, sd=0)]
    law = vr.law("mixture", components=components, weights=[[1, 0], [0, 1], [1, 0]])
    assert vr.sample(law, size=(2, 3), rng=5).tolist() == [[10, -1, 30]] * 2
    assert law.mean().tolist() == [10, -1, 30]


def test_a_small_change_in_the_weights_changes_few_values():
    a, b = (
        vr.sample("mixture", components=["normal", "cauchy"], p=[p, 1 - p], size=10_000, rng=6) for p in (0.5, 0.51)
    )
    assert stats.binomtest((a != b).sum(), len(a), 0.01).pvalue > ALARM


def test_a_mixture_of_vectors():
    components = [vr.law("multivariate-normal", mean=mean, cov=np.eye(2)) for mean in ([3, 3], [-3, -3])]
    law = vr.law("multivariate-mixture", components=components)
    np.testing.assert_allclose(law.variance(), [[10, 9], [9, 10]])
    x = vr.sample(law, size=20_000, rng=7)
    assert stats.kstest(x[:, 0] - x[:, 1], stats.norm(0, 2**0.5).cdf).pvalue > ALARM
    assert stats.binomtest((x.sum(axis=1) > 0).sum(), len(x)).pvalue > ALARM


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("mixture", {"components": []}, "a list of laws"),
        ("mixture", {"components": ["normal"] * 3, "weights": [2, -1, 1]}, "got -1 at index 1"),
        ("mixture", {"components": ["normal"] * 2, "p": [0.3, 0.384]}, "sums to 1"),
        ("mixture", {"components": ["normal"] * 2, "weights": [1, 1, 1]}, "a weight for each component"),
        ("mixture", {"components": ["bivariate-cauchy"]}, "multivariate-mixture takes the others"),
        ("mixture", {"components": [vr.law("categorical", weights=[1], outcomes=["a"])]}, "outcomes are numbers"),
        ("multivariate-mixture", {"components": ["bivariate-cauchy", "normal"]}, "components of one shape"),
    ],
)
def test_refusals(name, given, message):
    with pytest.raises(vr.ParameterError, match=message):
        vr.sample(name, **given)


def test_atoms_that_are_not_integers_give_no_density_beside_one():
    atoms = vr.law("empirical", data=[0.5, 1.5])
    assert not vr.law("mixture", components=[atoms, "normal"]).has("logpdf")
    assert not vr.law("mixture", components=[vr.law("mixture", components=[atoms]), "normal"]).has("logpdf")
    assert np.exp(vr.law("mixture", components=[atoms, vr.law("bernoulli", p=0.5)]).logpdf(0.5)) == pytest.approx(0.25)


def test_an_infinite_mean_gives_an_infinite_variance():
    assert vr.law("mixture", components=[vr.law("pareto", shape=0.5), "normal"]).variance() == np.inf
