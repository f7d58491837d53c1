"""`sample`, `sampler` and `law`: shapes, types, and what they refuse."""

import pickle

import numpy as np
import pytest
from scipy import stats

import varieties as vr
from varieties.engine.runtime.tiers import compile_mode
from varieties.plans import chunks, plan
from varieties.registry import default_registry


def test_shapes_follow_numpy():
    assert type(vr.sample("gamma", shape=2)) is float
    assert type(vr.sample("poisson", mean=2)) is int
    assert vr.sample("poisson", mean=2, size=1e2).dtype == np.int64
    assert vr.sample("gamma", shape=[1, 2, 3], size=(5, 3)).shape == (5, 3)
    assert vr.sample("gamma", shape=[[1], [2]], scale=[1, 2, 3]).shape == (2, 3)
    assert vr.sample("normal", size=()).shape == ()
    assert vr.sample("normal", size=(0, 3)).shape == (0, 3)
    assert vr.sample("normal", mean=[]).shape == (0,)
    assert vr.sample("multivariate-normal", mean=np.zeros((4, 2)), cov=np.eye(2)).shape == (4, 2)
    assert vr.sample("wishart", df=3, scale=np.eye(2), size=1).shape == (1, 2, 2)


def test_an_array_of_equal_means_gives_different_values():
    assert len(set(vr.sample("normal", mean=np.zeros(50), rng=1))) == 50


@pytest.mark.parametrize("shape", [(3,), (7, 1), (5, 1, 1), (5, 1, 3), (5, 7, 3)])
def test_broadcast_parameters_reach_their_positions_in_every_chunk(shape, monkeypatch):
    means = 100.0 * np.arange(np.prod(shape)).reshape(shape)
    expected = vr.sample("normal", size=(5, 7, 3), rng=1) + means
    monkeypatch.setattr(chunks, "CHUNK", 4)
    assert np.array_equal(vr.sample("normal", mean=means, size=(5, 7, 3), rng=1), expected)


def test_names_ignore_case_and_separators_and_take_numpys_aliases():
    assert vr.sample("Normal", loc=1, scale=2, method="BOX_MULLER", rng=1) == vr.sample("normal", mean=1, sd=2, rng=1)
    assert vr.sample("poisson", lam=3, rng=1) == vr.sample("poisson", mean=3, rng=1)
    assert vr.sample("gamma", shape=2, rate=4, rng=1) == vr.sample("gamma", shape=2, scale=0.25, rng=1)
    assert "gamma" in vr.distributions()
    assert vr.methods("poisson")[0] == "hybrid"


def test_out_is_filled_even_if_strided_or_a_parameter():
    expected = vr.sample("gamma", shape=2, size=(40, 3), rng=1)
    for out in (np.empty((40, 3)), np.empty((3, 40)).T, np.empty((40, 6))[:, ::2]):
        assert vr.sample("gamma", shape=2, out=out, rng=1) is out
        assert np.array_equal(out, expected)
    shapes = np.full((40, 3), 2.0)
    with compile_mode("always"):
        assert np.array_equal(vr.sample("gamma", shape=shapes, out=shapes, rng=1), expected)


def test_narrower_types_round_the_same_values():
    for name, keywords, dtype in (("normal", {}, np.float32), ("poisson", {"mean": 50}, np.uint8)):
        narrow = vr.sample(name, size=99, dtype=dtype, rng=1, **keywords)
        assert narrow.dtype == dtype
        assert np.array_equal(narrow, vr.sample(name, size=99, rng=1, **keywords).astype(dtype))


def test_a_float32_uniform_stays_below_its_upper_end():
    largest = [1 - 2.0**-53] * 2
    assert np.all(vr.sample("uniform", high=[1, 3], dtype="float32", rng=vr.Source.replay(largest)) < [1, 3])


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("gama", {}, "Did you mean gamma"),
        ("gamma", {"shape": 1, "method": "chen"}, "Did you mean cheng"),
        ("gamma", {"shap": 1}, "Did you mean shape"),
        ("gamma", {}, "needs a value for shape"),
        ("gamma", {"shape": -1}, "needs shape > 0, got -1"),
        ("gamma", {"shape": np.inf}, "finite, got inf"),
        ("gamma", {"shape": [1, 2, np.nan]}, "got nan at index 2"),
        ("normal", {"mean": [[0, 0], [np.inf, 0]]}, r"at index \(1, 0\)"),
        ("gamma", {"shape": "2"}, "must be a real number"),
        ("gamma", {"shape": 1j}, "must be a real number"),
        ("gamma", {"shape": [[1], [1, 2]]}, "rectangular"),
        ("gamma", {"shape": np.ma.array([1, 2], mask=[0, 1])}, "must be a real number"),
        ("gamma", {"shape": 1, "scale": 1, "rate": 1}, "only one of scale or rate"),
        ("normal", {"mean": 1, "loc": 1}, "another name for mean"),
        ("gamma", {"shape": [1, 2], "scale": [1, 2, 3]}, "must broadcast"),
        ("gamma", {"shape": [1, 2], "size": 3}, "don't broadcast to size"),
        ("uniform", {"low": [0, 2], "high": 1}, "needs low <= high, got low = 2, high = 1 at index 1"),
        ("uniform", {"low": -1e308, "high": 1e308}, "beyond float64"),
        ("normal", {"sd": 1e308, "size": 1000, "rng": 1}, "beyond the range of float64"),
        ("poisson", {"mean": 2**64}, r"mean <= 1e\+15"),
        ("poisson", {"mean": 5, "method": "ptrs"}, "'ptrs' needs mean >= 10, got 5. Methods that cover it: .*hybrid"),
        ("poisson", {"mean": 500, "dtype": "int8"}, "doesn't fit in int8"),
        ("binomial", {"trials": 2.5, "p": 0.5}, "integer trials"),
        ("normal", {"dtype": int}, "float64 or float32"),
        ("normal", {"sd": 1e100, "dtype": "float32", "rng": 1}, "doesn't fit in float32"),
        ("normal", {"size": -1}, "whole number"),
        ("normal", {"size": 2.5}, "whole number"),
        ("normal", {"size": 1e14}, "doesn't fit in memory"),
        ("normal", {"size": (10**10,) * 3}, "doesn't fit in memory"),
        ("normal", {"start": -1}, "whole number"),
        ("normal", {"threads": 0}, "threads must be"),
        ("normal", {"size": 3, "out": np.empty(4)}, "out must have shape"),
        ("normal", {"out": [0.0]}, "NumPy array"),
        (3.5, {}, "Can't make a law"),
    ],
)
def test_bad_requests_are_refused(name, keywords, message):
    with pytest.raises(vr.ParameterError, match=message) as caught:
        vr.sample(name, **keywords)
    assert isinstance(caught.value, ValueError)
    assert isinstance(caught.value, vr.VarietiesError)


def test_a_sampler_continues_one_sequence_through_draw_and_next():
    sampler = vr.sampler("gamma", shape=2, rng=4)
    drawn = [next(sampler) for _ in range(7)]
    drawn += [*sampler.draw(5), next(sampler), *sampler.draw(out=np.empty(3)), sampler.draw()]
    saved = pickle.loads(pickle.dumps(sampler))
    assert drawn == vr.sample("gamma", shape=2, size=17, rng=4).tolist()
    assert next(saved) == next(sampler)


@pytest.mark.parametrize("width", [3, 5000])
def test_a_sampler_draws_vectors_ahead_within_a_limit(width):
    law = vr.law("dirichlet", alpha=np.full(width, 2.0))
    sampler = vr.sampler(law, rng=4)
    drawn = [next(sampler) for _ in range(7)]
    assert sampler.counts.values == (1 + 4 + 16 if width == 3 else 7)
    drawn += [*sampler.draw(2), next(sampler)]
    assert np.array_equal(drawn, vr.sample(law, size=10, rng=4))


def test_a_sampler_spawns_from_a_stream():
    stream = vr.Stream(1)
    first, second = (vr.sampler("normal", rng=stream).draw(3) for _ in range(2))
    assert not np.array_equal(first, second)
    assert stream.position == 0


@pytest.mark.parametrize("mode", ["never", "always"])
def test_counts_match_the_theory(mode):
    # Each bound is over 6 standard errors wide: a false alarm has probability under 1e-8.
    with compile_mode(mode):
        polar, product = (
            vr.sampler("normal", method="polar", rng=1),
            vr.sampler("poisson", mean=3, method="product", rng=1),
        )
        polar.draw(40_000)
        counts = product.draw(500)
    assert polar.counts.values / polar.counts.attempts == pytest.approx(np.pi / 4, abs=0.02)
    assert polar.counts.uniforms / polar.counts.values == pytest.approx(4 / np.pi, abs=0.03)
    assert product.counts.uniforms == (counts + 1).sum()


def test_counts_are_the_same_on_both_tiers_with_a_squeeze_and_mixed_branches():
    def counts(mode):
        with compile_mode(mode):
            sampler = vr.sampler("gamma", shape=np.linspace(0.5, 4, 5000), rng=1)
            sampler.draw()
        return sampler.counts

    assert counts("never") == counts("always")


def test_a_law_has_scipys_functions():
    law, frozen, x = vr.law("gamma", shape=2.5, rate=4), stats.gamma(2.5, scale=0.25), np.array([0.01, 0.5, 0.9])
    for ours, theirs in (("logpdf", "logpdf"), ("cdf", "cdf"), ("sf", "sf"), ("quantile", "ppf"), ("isf", "isf")):
        assert getattr(law, ours)(x) == pytest.approx(getattr(frozen, theirs)(x))
    assert (law.mean(), law.variance()) == pytest.approx((frozen.mean(), frozen.var()))
    assert vr.law("normal", mean=2, sd=0).cdf([1, 2, 3]).tolist() == [0, 1, 1]
    with pytest.raises(vr.ParameterError, match="has no cdf"):
        vr.law("wishart", df=3, scale=np.eye(2)).cdf(np.eye(2))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda x: vr.check("normal", x), "Pass a sample as values="),
        (lambda x: vr.check("normal", x.copy), "a function that draws one as draw="),
        (lambda x: vr.fit(x, "gamma"), "Give its name as a string"),
        (lambda x: vr.law(x), "Can't make a law of an array"),
        (lambda x: vr.sample("normal", method=x), "method must be a name"),
        (lambda x: vr.law("custom", pdf=x), "pdf must be a function, got an array"),
        (lambda x: vr.law("mixture", components=x, p=[1]), "must be a list of laws, got an array"),
        (lambda x: vr.sample("normal", rng=x), "Can't seed a stream"),
        (lambda x: vr.sample("normal", seed=1), "'seed'. In Python a seed is rng="),
        (lambda x: vr.law("compound", terms=3, severity="logistic").quantile(0.5), "from a sample"),
        (lambda x: vr.law("cauchy").mean(), "has no mean. Use a law"),
    ],
)
def test_a_common_mistake_gets_a_short_message_with_the_way_out(mistake, message):
    with pytest.raises(vr.ParameterError, match=message) as caught:
        mistake(np.linspace(0.1, 1, 500))
    assert len(str(caught.value)) < 250


def test_a_law_is_immutable_and_picklable():
    shapes = np.array([1.0, 2.0])
    law = vr.law("gamma", shape=shapes, method="cheng")
    before = vr.sample(law, rng=1)
    shapes[:] = -1
    assert np.array_equal(vr.sample(pickle.loads(pickle.dumps(law)), rng=1), before)
    assert vr.sample(law[1], start=1, rng=1) == before[1]
    with pytest.raises(AttributeError):
        law.method = "marsaglia-tsang"


def test_common_random_numbers_survive_rejection():
    first, second = (vr.sample("gamma", shape=shape, size=20_000, rng=1) for shape in (2.0, 2.1))
    assert np.corrcoef(first, second)[0, 1] > 0.99


@pytest.mark.parametrize("size", [None, 5])
@pytest.mark.parametrize(
    ("name", "choices"),
    [
        ("uniform", [{"low": -1, "high": np.float64(2.5)}]),
        ("gamma", [{"shape": 0.5, "rate": 2}, {"shape": 3, "rate": 0.5}]),
        ("binomial", [{"n": 100, "p": 0.3}, {"n": 7, "p": 0.9}]),
    ],
)
def test_repeated_small_draws_keep_their_values_and_their_errors(name, choices, size):
    stream, calls = vr.Stream(1).mirror(), 3 * plan.CALLS_BEFORE_COMPILING
    drawn = [vr.sample(name, size=size, rng=stream, **choices[k % len(choices)]) for k in range(calls)]
    columns = {key: np.repeat([choices[k % len(choices)][key] for k in range(calls)], size or 1) for key in choices[0]}
    assert np.array_equal(np.ravel(drawn), vr.sample(name, rng=vr.Stream(1).mirror(), **columns))
    assert type(drawn[-1]) is type(drawn[0])
    assert default_registry().plan(name, None, False, *choices[0]).entry.links
    for key in choices[0]:
        for bad in (np.nan, np.inf, "1", 10**400):
            with pytest.raises(vr.ParameterError):
                vr.sample(name, size=size, rng=stream, **{**choices[0], key: bad})
    assert stream.position == calls * (size or 1)


def test_out_may_hold_a_parameter_that_all_positions_share():
    out = np.full((200_000, 2), 5.0)
    vr.sample("multivariate-normal", mean=out[0], cov=np.eye(2), out=out, rng=1)
    assert np.array_equal(out, vr.sample("multivariate-normal", mean=[5, 5], cov=np.eye(2), size=len(out), rng=1))


def test_a_law_that_turns_out_discrete_cant_have_a_location():
    family = vr.Distribution("shifted", [vr.Parameter("at")], default="any", discrete=lambda: True, location="at")
    with pytest.raises(vr.PluginError, match="no location"):
        vr.law(family, at=3, method=vr.array_method("shifted", "any")(lambda rng: rng.uniform() < 0.5))


@pytest.mark.parametrize(("name", "hint"), [("seed", "rng="), ("random_state", "rng="), ("n", "size=")])
def test_other_libraries_keywords_get_a_hint(name, hint):
    with pytest.raises(vr.ParameterError, match=f"unknown parameter.*{hint}"):
        vr.sample("gamma", shape=2, **{name: 1})


def test_a_law_shares_no_array_through_a_view_or_an_inner_law():
    given = np.array([1.0, 2.0])
    inner = {"distribution": "poisson", "mean": given}
    laws = [
        vr.law("compound", count=inner, severity="exponential"),
        vr.law("mixture", components=[inner]),
        vr.law("normal", mean=np.broadcast_to(given, 2)),
    ]
    given[:] = 100
    assert [law.mean().tolist() for law in laws] == [[1, 2]] * 3
    assert all(vr.law(law) is law for law in laws)


@pytest.mark.parametrize(("method", "counted"), [("ptrs", True), ("hybrid", True), ("product", False)])
def test_attempts_are_counted_only_where_the_engine_makes_them(method, counted):
    sampler = vr.sampler("poisson", mean=20, method=method, rng=1)
    sampler.draw(1000)
    assert sampler.counts.attempts > 1000 if counted else sampler.counts.attempts is None
