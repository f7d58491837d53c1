"""Each statistical test here has a false-alarm rate of 1e-6 or less."""

import collections
import itertools

import numpy as np
import pytest
from scipy import stats

import varieties as vr
from varieties.engine.runtime.tiers import compile_mode
from varieties.sampling import arrangements

CALLS = {
    "permutation": lambda **keywords: vr.permutation(9, **keywords),
    "subset": lambda **keywords: vr.subset(9, 4, **keywords),
    "sparse": lambda **keywords: vr.subset(10**18, 4, **keywords),
    "weighted": lambda **keywords: vr.subset(9, 4, weights=np.arange(9), **keywords),
    "groups": lambda **keywords: vr.groups(9, [5, 4], **keywords)[1],
}


def assert_frequencies(rows, probabilities):
    counts = collections.Counter(map(tuple, rows.tolist()))
    assert counts.keys() <= probabilities.keys()
    expected = len(rows) * np.array(list(probabilities.values()))
    assert stats.chisquare([counts[key] for key in probabilities], expected).pvalue > 1e-6


def test_the_textbook_shuffle():
    def source():
        return vr.Source.replay([0.6, 0.2, 0.3] * 2)

    assert vr.permutation([1, 2, 3, 4], size=2, rng=source()).tolist() == [[2, 4, 1, 3]] * 2
    assert vr.subset([1, 2, 3, 4], 2, rng=source()).tolist() == [1, 3]
    assert [each.tolist() for each in vr.groups([1, 2, 3, 4], [1, 0, 3], rng=source())] == [[2], [], [4, 1, 3]]


def test_a_sparse_subset_is_the_end_of_the_whole_shuffle():
    # Picks crowd at both ends, so that they meet each other and the places still to be settled.
    for uniforms in np.random.default_rng(1).beta(0.2, 0.2, (100, 49)):
        whole = vr.permutation(50, rng=vr.Source.replay(uniforms))
        assert (vr.subset(50, 6, rng=vr.Source.replay(uniforms)) == whole[-6:]).all()


@pytest.mark.parametrize(("n", "k"), [(4, 4), (5, 2), (17, 2)])
def test_every_order_is_equally_likely(n, k):
    orders = list(itertools.permutations(range(n), k))
    rows = vr.permutation(n, size=10_000, rng=1) if k == n else vr.subset(n, k, size=10_000, rng=1)
    assert_frequencies(rows, dict.fromkeys(orders, 1 / len(orders)))


def test_a_shuffled_deck_has_a_fixed_point_as_often_as_it_should():
    matches = (vr.permutation(52, size=2000, rng=1) == np.arange(52)).any(axis=1)
    assert stats.binomtest(int(matches.sum()), 2000, 0.632121).pvalue > 1e-6


@pytest.mark.parametrize("scale", [1, 1e307, 5e-324])
def test_weighted_draws_are_successive(scale):
    w = np.array([1, 0, 3, 6])
    expected = {(i, j): w[i] / 10 * w[j] / (10 - w[i]) for i, j in itertools.permutations([0, 2, 3], 2)}
    assert_frequencies(vr.subset(4, 2, weights=w * scale, size=10_000, rng=1), expected)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_each_arrangement_has_a_position(call, monkeypatch):
    many, stream = call(size=(3, 4), rng=5).reshape(12, -1), vr.Stream(5)
    assert (call(start=7, rng=5) == many[7]).all()
    assert (np.vstack([call(size=5, rng=stream), call(size=7, rng=stream)]) == many).all()
    assert call(size=0).shape == (0, many.shape[1])
    monkeypatch.setattr(arrangements, "PIECE", 2)
    assert (call(size=12, rng=5) == many).all()


def test_a_long_permutation_is_the_same_on_both_tiers():
    n = arrangements.STEPS + 1000
    with compile_mode("never"):
        plain = vr.permutation(n, rng=1)
    with compile_mode("always"):
        assert (vr.permutation(n, rng=1) == plain).all()
    assert (np.sort(plain) == np.arange(n)).all()


def textbook_shuffle(purpose, n, k, rows):
    """Return the last k places after the swaps, whose picks are drawn through the public batch."""
    positions, steps = vr.batch(rows, rng=1).child(purpose), min(k, n - 1)
    counts = [n - np.arange(first, min(first + arrangements.STEPS, steps)) for first in range(0, steps, 2**17)]
    picks = np.hstack([positions.sample("integers", high=left, size=len(left), method="lemire") for left in counts])
    orders = [list(range(n)) for _ in range(rows)]
    for order, picked in zip(orders, picks.tolist(), strict=True):
        for step, other in enumerate(picked):
            order[n - 1 - step], order[other] = order[other], order[n - 1 - step]
    return np.array(orders)[:, n - k :]


@pytest.mark.parametrize("mode", ["never", "always"])
@pytest.mark.parametrize(("n", "k", "rows"), [(7, 7, 10_000), (50, 6, 300), (50, 7, 300), (9000, 1000, 2)])
def test_subsets_are_the_end_of_a_textbook_shuffle(n, k, rows, mode):
    with compile_mode(mode):
        assert (vr.subset(n, k, size=rows, rng=1) == textbook_shuffle("subset", n, k, rows)).all()


@pytest.mark.parametrize("dtype", ["?", "i2", ">f4", "M8[s]", "c16", "U3", object])
def test_items_of_any_type_follow_the_same_swaps(dtype):
    n = arrangements.STEPS + 3
    items = np.resize((np.arange(997) % (2 if dtype == "?" else 997)).astype(dtype), 2 * n)[::-2]
    with compile_mode("always"):
        expected = items[vr.permutation(n, rng=1)]
        assert (vr.permutation(items, rng=1) == expected).all()
        vr.default_rng(1).shuffle(items)
    assert (items == expected).all()


def test_a_long_permutation_is_a_textbook_shuffle():
    n = arrangements.STEPS + arrangements.PIECE + 5
    with compile_mode("always"):
        assert (vr.permutation(n, size=2, rng=1) == textbook_shuffle("permutation", n, n, 2)).all()


@pytest.mark.parametrize("scale", [1, 1e307, 1e-320])
@pytest.mark.parametrize("shape", ["even", "rising", "mostly zero"])
def test_a_long_race_keeps_the_earliest_arrivals(shape, scale, monkeypatch):
    places = np.arange(3000)
    weights = (
        scale * {"even": 1.0 + places % 3, "rising": 1.1 ** (places - 3000.0), "mostly zero": places > 2980}[shape]
    )
    whole = vr.subset(3000, 12, weights=weights, size=3, rng=1)
    monkeypatch.setattr(arrangements, "PIECE", 128)
    assert (vr.subset(3000, 12, weights=weights, size=3, rng=1) == whole).all()


def test_a_subset_of_a_huge_range_reaches_odd_and_even_items():
    chosen = vr.subset(range(2**63 - 1, 0, -1), 1000, rng=1)
    assert len(set(chosen.tolist())) == 1000
    assert stats.binomtest(int((chosen % 2).sum()), 1000).pvalue > 1e-6


def test_items_are_kept_whole_and_left_unchanged():
    table = np.arange(12).reshape(4, 3)
    assert sorted(vr.permutation(table, rng=1).tolist()) == np.arange(12).reshape(4, 3).tolist() == table.tolist()
    assert [each.shape for each in vr.groups(table, np.array([1, 3]), size=2)] == [(2, 1, 3), (2, 3, 3)]
    assert set(vr.permutation([1, "a", (2, 3)])) == {1, "a", (2, 3)}
    assert set(vr.subset(range(10, 0, -4), 3)) == {10, 6, 2}
    assert vr.permutation([]).size == vr.permutation(0).size == vr.subset(5, 0).size == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vr.permutation(-1), "whole number"),
        (lambda: vr.permutation(2.5), "whole number"),
        (lambda: vr.permutation("abc"), "got a str"),
        (lambda: vr.permutation({1, 2}), "got a set"),
        (lambda: vr.permutation(10**15), "doesn't fit in memory"),
        (lambda: vr.permutation(3, size=-1), "size"),
        (lambda: vr.subset(2**64, 1), "int64"),
        (lambda: vr.subset(3, 4), "can't draw 4 of 3"),
        (lambda: vr.subset(4, 4, weights=[0, 10, 3, 0]), "2 have a weight above 0"),
        (lambda: vr.subset(3, 1, weights=[2, -1, 1]), "got -1 at index 1"),
        (lambda: vr.subset(3, 1, weights=[1, 1]), "each of the 3 items"),
        (lambda: vr.groups(5, [2, 2]), "add up to 4, but there are 5"),
        (lambda: vr.groups(5, [6, -1]), "whole number"),
        (lambda: vr.groups(6, 3), "a list"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(vr.ParameterError, match=message):
        call()
