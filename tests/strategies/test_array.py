"""Array methods and their nested draws."""

import numpy as np
import pytest

import varieties as vr
from varieties.engine.runtime.tiers import compile_mode


def in_pieces(method, edges, start=0):
    pieces = zip(edges, edges[1:], strict=False)  # noqa: RUF007
    return np.concatenate([vr.sample("normal", method=method, size=b - a, start=start + a, rng=1) for a, b in pieces])


@vr.array_method("normal", "rejects-then-draws")
def rejects_then_draws(rng):
    x = rng.uniform()
    while (high := x > 0.3).any():
        x[high] = rng[high].uniform()
    return x + rng.sample("gamma", shape=[1, 2], size=2, method="cheng").sum(axis=1)


@vr.array_method("normal", "compound")
def compound(rng):
    counts = rng.sample("poisson", mean=3, method="hybrid")
    terms = rng.repeat(counts).sample("multivariate-normal", cov=np.eye(2), method="cholesky")[:, 1]
    return np.bincount(np.repeat(np.arange(len(rng)), counts), terms, len(rng)) + rng.normal(3)[:, 2]


@pytest.mark.parametrize("method", [rejects_then_draws, compound])
@pytest.mark.parametrize("start", [0, 2**32 - 20, 2**64 - 60])
def test_a_value_doesnt_depend_on_its_batch(method, start):
    assert np.array_equal(in_pieces(method, [0, 1, 2, 9, 20, 33, 60], start), in_pieces(method, [0, 60], start))


def test_a_term_depends_on_its_position_and_its_number_alone():
    few, more = (vr.batch(3, rng=1).repeat(counts).normal() for counts in ([1, 0, 2], [2, 1, 4]))
    assert np.array_equal(few, more[[0, 3, 4]])
    assert np.array_equal(vr.batch(1, rng=1, start=2).repeat(3, start=1).normal(), more[4:])


def test_a_child_replays_whatever_was_drawn_before():
    rng = vr.batch(5, rng=1)
    first = rng.child("arrivals").uniform()
    rng.normal()
    assert np.array_equal(rng[1:].child("arrivals").uniform(), first[1:])
    assert not np.array_equal(rng.child("services").uniform(), first)


def test_neighbours_that_draw_different_things_are_independent():
    # They share a block, in which the normal's radius and the even position's uniform would be one word.
    rng = vr.batch(20_000, rng=1)
    u, z = rng[0::2].uniform(), rng[1::2].normal()
    assert abs(np.corrcoef(u, z * z)[0, 1]) < 0.06  # 6 standard errors: a false-alarm rate of 2e-9


def test_a_wrong_shape_and_a_loop_without_end_are_errors(monkeypatch):
    def endless(rng):
        while True:
            rng[:1].uniform()

    monkeypatch.setattr("varieties.strategies.batch.MOST_NESTED_DRAWS", 50)
    with pytest.raises(vr.PluginError, match=r"shape \(4,\), got \(4, 2\)"):
        vr.sample("normal", size=4, method=vr.array_method("normal", "wide")(lambda rng: rng.normal(2)))
    with pytest.raises(vr.SamplingError, match="'endless' made 50 draws"):
        vr.sample("normal", size=4, method=vr.array_method("normal", "endless")(endless))


def test_a_method_cannot_change_the_callers_array():
    @vr.array_method("gamma", "in-place")
    def in_place(rng, shape):
        shape += 1
        return rng.sample("gamma", shape=shape)

    shapes = np.ones(5)
    with pytest.raises(ValueError, match="read-only"):
        vr.sample("gamma", shape=shapes, method=in_place, rng=1)
    assert (shapes == 1).all()


@pytest.mark.parametrize(
    "make", [vr.array_method, vr.loop_method, lambda *names: vr.vector_method(*names, inputs=["uniform"])]
)
def test_a_default_cannot_hide_a_parameter(make):
    with pytest.raises(vr.PluginError, match="gives the parameter 'shape' a default"):
        vr.sample("gamma", shape=5, method=make("gamma", "defaulted")(lambda rng, shape=1.0: shape), rng=1)


@pytest.mark.parametrize("rearrange", [np.transpose, np.flip, np.asarray])
@pytest.mark.parametrize("discrete", [False, True])
def test_a_method_may_return_any_view_of_a_draw_that_lies_in_the_output(rearrange, discrete):
    name, parameters = ("multinomial", {"trials": 1}) if discrete else ("dirichlet", {})
    parameters["weights" if discrete else "alpha"], drawn = np.ones(150), []

    @vr.array_method(name, "rearranged", portable=True)
    def rearranged(rng):
        values = rng.sample("integers", high=1000, size=150) if discrete else rng.uniform(150)
        drawn.append(values.copy())
        return rearrange(values)

    with compile_mode("always"):
        assert (vr.sample(name, method=rearranged, size=150, rng=1, **parameters) == rearrange(drawn[0])).all()


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_out_may_be_a_parameter_of_a_nested_law(order):
    def total(trials, out):
        parts = [{"distribution": "binomial", "trials": trials, "p": p} for p in (0.3, 0.6)]
        severity = {"distribution": "mixture", "components": parts, "weights": [1, 1]}
        return vr.sample("compound", count=vr.law("poisson", mean=3), severity=severity, out=out, rng=1)

    trials = np.arange(1000) % 5
    expected = total(trials[order], None)
    assert (total(trials[order], trials) == expected).all()
