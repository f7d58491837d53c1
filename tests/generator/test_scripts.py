"""A script gives the bits of the array form that it stands for, and leaves errors to Python."""

import numpy as np
import pytest

import varieties as vr
from varieties.engine.calls import objects
from varieties.engine.runtime.tiers import compile_mode
from varieties.generator import single_trials, vectors
from varieties.generator.selections import TOLERANCE
from varieties.registry import default_registry

pytestmark = pytest.mark.skipif(not objects.SUPPORTED, reason="compiled calls need CPython's GIL")

LENGTHS = [1, 2, 3, 5, 7, 8, 9, 10, 16, 17, 33, 64, 65, 127, 128, 129, 130, 257, 1000, 4099]


def shares(numbers, k):
    weights = numbers.random(k) ** 3 * (numbers.random(k) < 0.9)
    weights[numbers.integers(k)] += 0.01
    return weights / weights.sum()


def covariance(numbers, k):
    root = numbers.normal(size=(k, k + 2)) * 10 ** numbers.uniform(-3, 3, (k, 1))
    return root @ root.T


def colors_and_draws(numbers, k):
    colors = numbers.integers(0, 10 ** numbers.integers(1, 7), k)
    return colors, int(numbers.integers(0, colors.sum() + 1))


ARGUMENTS = {
    "DIRICHLET": lambda numbers, k: (shares(numbers, k) * 10 ** numbers.uniform(-3, 3) + numbers.choice([0, 0.1]),),
    # So many trials show a difference in the last bit of p.
    "MULTINOMIAL": lambda numbers, k: (int(numbers.choice([0, 1, 2, 20, 10**4, 10**15])), shares(numbers, k)),
    "MULTIVARIATE_HYPERGEOMETRIC": colors_and_draws,
    "MULTIVARIATE_NORMAL": lambda numbers, k: (numbers.normal(size=k % 20 + 1), covariance(numbers, k % 20 + 1)),
    "CATEGORICAL": lambda numbers, k: (k, shares(numbers, k), TOLERANCE),
    "PERMUTATION": lambda numbers, k: (k,),
    "SUBSET": lambda numbers, k: (int(numbers.choice([k, k + 1, 3 * k, 10**15])), k),
}


@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_script_gives_the_bits_of_its_array_form(name):
    route, numbers = getattr(vectors, name), np.random.default_rng(1)
    entry = route.body.entry(default_registry(), lambda *_: None)
    for k in LENGTHS * 2:
        arguments = ARGUMENTS[name](numbers, k)
        size = None if name in ("PERMUTATION", "SUBSET") or k % 2 else 3
        ours, theirs = (vr.Stream(k).mirror() if k % 3 else vr.Stream(k) for _ in range(2))
        for each in (ours, theirs):
            each.take(2**32 - 2)  # the high half of a position goes into the key
        listed = [each.tolist() if np.ndim(each) == 1 and k % 4 < 2 else each for each in arguments]
        got, wanted = entry(ours, None, size, *listed), route.ordinary(theirs, None, size, *arguments)
        assert (type(got), np.shape(got), ours.position) == (type(wanted), np.shape(wanted), theirs.position)
        assert np.array_equal(got, wanted), k


def test_the_first_arrivals_are_the_weighted_subset():
    entry, numbers = vectors.ARRIVAL_TIMES.body.entry(default_registry(), lambda *_: None), np.random.default_rng(1)
    for k in LENGTHS:
        p = shares(numbers, k)
        drawn = np.count_nonzero(p) // 2 + 1
        times = entry(vr.Stream(k), None, None, k, drawn, p, TOLERANCE)
        assert np.array_equal(times.argsort(kind="stable")[:drawn], vr.subset(k, drawn, weights=p, rng=k))


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("DIRICHLET", ([1, -1],)),
        ("DIRICHLET", ([1, np.nan],)),
        ("DIRICHLET", ([np.inf, 1],)),
        ("DIRICHLET", (["1"],)),
        ("MULTINOMIAL", (-1, [1.0])),
        ("MULTINOMIAL", (3, [0.7, 0.7, 0])),
        ("MULTINOMIAL", (3, [0.5, np.nan])),
        ("MULTINOMIAL", (3, [])),
        ("MULTIVARIATE_HYPERGEOMETRIC", ([1, 2], 4)),
        ("MULTIVARIATE_HYPERGEOMETRIC", ([1.5, 2], 1)),
        ("MULTIVARIATE_HYPERGEOMETRIC", ([2**62] * 4, 0)),
        ("MULTIVARIATE_NORMAL", ([0, 0], np.array([[1, 2], [2, 1.0]]))),
        ("MULTIVARIATE_NORMAL", ([0, 0], np.array([[1, 0.5], [0, 1]]))),
        ("MULTIVARIATE_NORMAL", ([0, np.nan], np.eye(2))),
        ("MULTIVARIATE_NORMAL", ([0], np.eye(2))),
        ("CATEGORICAL", (2, [0.5, 0.4], TOLERANCE)),
        ("CATEGORICAL", (3, [0.5, 0.5], TOLERANCE)),
        ("ARRIVAL_TIMES", (2, 2, [1, 0], TOLERANCE)),
        ("SUBSET", (2, 3)),
    ],
)
def test_a_script_leaves_errors_to_python(name, arguments):
    route, stream = getattr(vectors, name), vr.Stream(1)
    assert (route.body.entry(default_registry(), lambda *_: None)(stream, None, None, *arguments), stream.position) == (
        None,
        0,
    )
    with pytest.raises(ValueError):
        route.ordinary(stream, None, None, *arguments)


@pytest.mark.parametrize("items", [list("abcdefg"), np.arange(40), np.arange(9.0), [1]])
def test_a_shuffle_in_place_is_the_permutation(items):
    shuffled, stream = items.copy(), vr.Stream(1)
    assert vectors.SHUFFLE.body.entry(default_registry(), lambda *_: None)(stream, None, None, shuffled) is not None
    assert (list(shuffled), stream.position) == (list(vr.permutation(items, rng=1)), 1)


@pytest.mark.parametrize("name", ["wishart", "inverse-wishart"])
def test_the_wisharts_scripts_give_the_bits_of_their_array_forms(name):
    plan, numbers = vr.Registry().plan(name, None, False, "scale", "df"), np.random.default_rng(1)
    plan.compile(calls=0)
    for d in (1, 2, 3, 4, 7, 12):
        scale, df = covariance(numbers, d), d + numbers.uniform(-0.5, 5)
        wanted = vr.sample(name, df=df, scale=scale, size=(3,), rng=d)
        assert plan.quick(vr.Stream(d), None, 3, None, scale, df).tobytes() == wanted.tobytes()
        assert plan.quick(vr.Stream(d), None, None, None, -scale, df) is None


@pytest.mark.parametrize(("cells", "dtype"), [(4, "f4"), *((k, "f8") for k in (2, 3, 7, 8, 9, 10, 16, 17, 33, 128))])
def test_one_trial_follows_the_path_that_halving_gives_it(cells, dtype):
    numbers, rows = np.random.default_rng(cells), single_trials.LEAST_ROWS
    # Near a tie, the last bit of a sum decides which part is the rarer, and so what a uniform means.
    p = (1 + 2.0**-52 * numbers.integers(-2, 3, (rows, cells))) / cells
    p[::2] = [shares(numbers, cells) for _ in range(rows // 2)]
    p = p if dtype == "f8" else (0.999 * p).astype(dtype)
    assert single_trials.suits(1, p)
    ours, ordinary = vr.default_rng(1), vr.default_rng(1)
    with compile_mode("always" if cells == 10 else "never"):
        assert (ours.multinomial(1, p) == ordinary.multinomial(1, p, method="halving")).all()
    assert ours.stream.position == ordinary.stream.position


@pytest.mark.parametrize("bad", [[0.6, 0.5, 0], [-0.1, 0.5, 0.6], [0.5, 0.5, np.nan], [0, 0, 1.5]])
def test_one_trial_refuses_a_bad_row(bad):
    p = np.full((single_trials.LEAST_ROWS, 3), 1 / 3)
    p[-1] = bad
    with pytest.raises(vr.ParameterError, match="0 <= pvals <= 1"):
        vr.default_rng(1).multinomial(1, p)
