"""The method `interpolation`, held against SciPy's CDFs at chosen uniforms. Only the copulas' tests are statistical."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import varieties as vr
from varieties_builtin.multivariate.copulas.interpolation import student_table
from varieties_builtin.shared.interpolation import quantiles
from varieties_builtin.shared.interpolation.quantiles import Quantiles
from varieties_builtin.shared.interpolation.tables import value_at

TAILS = np.sort(np.append(np.geomspace(2.0**-53, 0.499, 2000), np.random.default_rng(1).uniform(0, 0.5, 2000)))
SIGNED = np.append(TAILS, -TAILS[::-1])


def two_normals(function):
    return lambda x: 0.3 * function(x, -4, 0.5) + 0.7 * function(x, 3, 2)


class TwoNormals:
    cdf, sf = staticmethod(two_normals(stats.norm.cdf)), staticmethod(two_normals(stats.norm.sf))


CONTINUOUS = {
    "gamma": ({"distribution": "gamma", "shape": 2.5, "scale": 3}, stats.gamma(2.5, scale=3)),
    "pole": ({"distribution": "gamma", "shape": 0.1}, stats.gamma(0.1)),
    "beta": ({"distribution": "beta", "a": 2, "b": 3}, stats.beta(2, 3)),
    "heavy tails": ({"distribution": "student-t", "df": 1.5}, stats.t(1.5)),
    "kink": ({"distribution": "laplace", "location": 1}, stats.laplace(1)),
    "scipy": (stats.fisk(3), stats.burr12(3, 1)),
    "truncated": ({"distribution": "normal", "truncate": (8, None)}, stats.truncnorm(8, np.inf)),
    "bound at 0": ({"distribution": "normal", "truncate": (0, None)}, stats.halfnorm()),
    "steep": ({"distribution": "weibull", "shape": 0.05}, stats.weibull_min(0.05)),
    "mixture": (
        {
            "distribution": "mixture",
            "components": [vr.law("normal", mean=-4, sd=0.5), vr.law("normal", mean=3, sd=2)],
            "weights": [3, 7],
        },
        TwoNormals,
    ),
}


def errors(exact, x, v):
    """Return how far each signed tail lies from those of the floats around its value."""
    low, high = (np.where(v > 0, exact.cdf(y), -exact.sf(y)) for y in x + [[-4], [4]] * np.spacing(abs(x)))
    return np.maximum(np.maximum(low - v, v - high), 0)


@pytest.mark.parametrize("name", CONTINUOUS)
def test_it_rises_and_keeps_its_error(name):
    given, exact = CONTINUOUS[name]
    x = Quantiles(vr.law(given))(SIGNED)
    assert (np.diff(x) >= 0).all()
    assert errors(exact, x, SIGNED).max() <= 1e-12
    far = name != "scipy" or SIGNED > 0  # SciPy's own upper tail of this law is 1 - cdf
    assert (errors(exact, x, SIGNED) / abs(SIGNED))[..., far].max() <= 1e-10


@pytest.mark.parametrize("name", ["gamma", "pole", "heavy tails"])
def test_it_rises_from_one_float_to_the_next_across_every_seam(name):
    table = Quantiles(vr.law(CONTINUOUS[name][0]))
    cells = np.ldexp(1 + np.arange(512) / 512, np.arange(-16, -1)[:, None]).ravel()
    seams = np.concatenate([table._table.pieces[::8], cells, -cells])
    seams = seams[(abs(seams) <= 0.5) & (abs(seams) > 1e-16)]
    v = np.unique(seams + np.arange(-2, 3)[:, None] * np.spacing(seams))
    assert (np.diff(table(np.append(v[(v > 0) & (v <= 0.5)], v[(v < 0) & (v > -0.5)]))) >= 0).all()


@pytest.mark.parametrize(
    ("law", "exact"),
    [
        (vr.law("poisson", mean=30), stats.poisson(30)),
        (vr.law("binomial", trials=5, p=0.37), stats.binom(5, 0.37)),
        (vr.law("integers", high=10**6), stats.randint(0, 10**6)),  # wider than a table
    ],
    ids=["poisson", "binomial", "integers"],
)
def test_a_discrete_law_is_exact(law, exact):
    v = SIGNED[abs(SIGNED) > 1e-12][::8]
    k = Quantiles(law)(v)
    before, at = (np.where(v > 0, exact.cdf(each), -exact.sf(each)) for each in (k - 1, k))
    assert ((before < v) & (v <= at)).all()


def test_atoms_and_gaps_keep_their_exact_places():
    parts = [vr.law("uniform", low=-2, high=-1), vr.law("normal", mean=0.3, sd=0), vr.law("uniform", low=1, high=2)]
    u = (np.arange(10_000) + 0.5) / 10_000
    x = Quantiles(vr.law("mixture", components=parts, weights=[45, 1, 54]))(u)
    assert (x[4500:4600] == 0.3).all()
    np.testing.assert_allclose(x[:4500], -2 + u[:4500] / 0.45, atol=1e-11)
    np.testing.assert_allclose(x[4600:], 2 - (1 - u[4600:]) / 0.54, atol=1e-11)


def test_listed_values_and_labels():
    data = np.random.default_rng(2).normal(size=1000)
    u = (np.arange(1000) + 0.5) / 1000
    assert (Quantiles(vr.law("empirical", data=data))(u) == np.sort(data)).all()
    law = vr.law("categorical", weights=[1, 2, 1], outcomes=[0.5, 7, 9], method="interpolation")
    assert vr.sample(law, size=3, rng=vr.Source.replay([0.2, 0.7, 0.8])).tolist() == [0.5, 7, 9]
    assert vr.sample(law, truncate=(1, None), size=2, rng=vr.Source.replay([0.6, 0.7])).tolist() == [7, 9]


def test_a_plugins_law_with_only_a_quantile_function():
    class Functions:
        def ppf(self, p):
            return p**3

    registry = vr.Registry()
    registry.register(vr.Distribution("cube", default="power", functions=lambda _: Functions()))
    registry.register(vr.array_method("cube", "power")(lambda rng: rng.uniform() ** 3))
    x = vr.sample(registry.law("cube", method="interpolation"), size=3, rng=vr.Source.replay([1e-9, 0.3, 0.9]))
    np.testing.assert_allclose(x, [1e-27, 0.027, 0.729], rtol=1e-10)


def law_with(exact, **changes):
    functions = SimpleNamespace(**{name: getattr(exact, name) for name in ("logpdf", "cdf", "sf", "ppf", "isf")})
    vars(functions).update(changes)
    registry = vr.Registry()
    registry.register(vr.Distribution("given", default="any", functions=lambda _: functions))
    registry.register(vr.array_method("given", "any")(lambda rng: exact.ppf(rng.uniform())))
    return registry.law("given")


@pytest.mark.parametrize("bounds", [None, (-1, 2)], ids=str)
def test_the_set_up_needs_few_values_of_the_cdf(bounds):
    """The pieces are fitted at about 30,000 points."""
    asked = []

    def counted(function):
        return lambda x: asked.append(np.size(x)) or function(x)

    exact = stats.t(3)
    Quantiles(vr.law(law_with(exact, cdf=counted(exact.cdf), sf=counted(exact.sf)), truncate=bounds))
    assert 100 < sum(asked) < 3000


def test_a_cdf_that_overshoots_leaves_the_other_tail_alone():
    """SciPy integrates some CDFs numerically, and that of `geninvgauss(1.5, 2)` passes 1 by 1.6e-8."""
    exact = stats.norm()
    law = law_with(exact, sf=lambda x: exact.sf(x) - 1e-8 * (abs(x - 6.5) < 0.1))
    np.testing.assert_allclose(Quantiles(law)(TAILS), exact.ppf(TAILS), atol=1e-10)


@pytest.mark.parametrize(("place", "weight"), [(0.7, 1e-11), (-5, 1e-15)])
def test_a_faint_spike_is_not_smoothed_away(place, weight):
    parts = [vr.law("normal"), vr.law("normal", mean=place, sd=1e-9)]
    law = vr.law("mixture", components=parts, p=[1 - weight, weight])
    middle = (1 - weight) * stats.norm.cdf(place) + weight / 2
    assert Quantiles(law)(np.array([middle]))[0] == pytest.approx(place, abs=1e-10)


def test_a_uniform_beyond_the_table_gets_the_exact_quantile():
    x = vr.sample("gamma", shape=2.5, method="interpolation", rng=vr.Source.replay([1e-200]))
    assert x == pytest.approx(stats.gamma(2.5).ppf(1e-200), rel=1e-12, abs=0)


def test_the_set_up_is_kept_with_the_law(monkeypatch):
    law = vr.law("gamma", shape=3.25, method="interpolation")
    first = vr.sample(law, size=100, rng=1)
    monkeypatch.setattr(quantiles, "_tabulated", None)
    assert (vr.sample(law, size=50, start=50, rng=1) == first[50:]).all()


def test_refusals():
    with pytest.raises(vr.ParameterError, match="margins with scalar parameters"):
        vr.law("frank", theta=2, margins=["normal", vr.law("gamma", shape=[1, 2])], method="interpolation")
    with pytest.raises(vr.ParameterError, match="scalar parameters, got arrays"):
        vr.law("gamma", shape=[1, 2], method="interpolation")
    with pytest.raises(vr.ParameterError, match="without a quantile function"):
        vr.law("compound", terms=3, severity="lognormal", method="interpolation")


@pytest.mark.parametrize("df", [1, 4, 30, 1e6])
def test_the_t_cdf(df):
    t = stats.t(df).isf(TAILS[1:])
    tail, exact = value_at(1 / (2 + t), *student_table(df)), stats.t(df).sf(t)
    assert abs(tail - exact).max() < 5e-13
    np.testing.assert_allclose(tail, exact, rtol=1e-9)


@pytest.mark.parametrize("given", [{"df": 4}, {"df": 0.3}, {}], ids=str)
def test_a_copula_keeps_its_margins_and_kendalls_tau(given):
    """Each of the three checks has a false-alarm rate of about 1e-4."""
    margins = [vr.law("gamma", shape=2.5), vr.law("beta", a=2, b=3)]
    name = "t-copula" if given else "gaussian-copula"
    x = vr.sample(name, rho=0.6, margins=margins, method="interpolation", size=20_000, rng=5, **given)
    assert stats.kstest(x[:, 0], stats.gamma(2.5).cdf).pvalue > 1e-4
    assert stats.kstest(x[:, 1], stats.beta(2, 3).cdf).pvalue > 1e-4
    assert stats.kendalltau(*x.T).statistic == pytest.approx(2 / np.pi * np.arcsin(0.6), abs=0.025)
