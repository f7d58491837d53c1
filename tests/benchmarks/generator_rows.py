"""Large calls of `vr.default_rng` beside the same calls of NumPy's: vectors, arrangements and narrow types."""

import itertools
import os
from functools import partial
from unittest import mock

import numpy as np
from rows import SIZE, equicorrelated
from scipy import stats
from timing import heading, line, race

import varieties as vr

LARGE_DIMENSION = 5000

FREQUENT = "after 100 calls"
"""By then a short call is compiled whole."""


def in_turn(*values):
    """Return a function that gives the next of some values, so that no set-up can be kept between calls."""
    return itertools.cycle(values).__next__


def table():
    """Yield a label, and a function that makes the call on either generator."""
    setup, rows = np.random.default_rng(0), SIZE // 10
    alpha = in_turn(*setup.uniform(1, 5, (3, 10)))
    shares, own_shares = in_turn(*setup.dirichlet(np.full(10, 5.0), 3)), setup.dirichlet(np.ones(10), rows)
    weights, numbers = setup.dirichlet(np.ones(SIZE)), setup.random(SIZE)
    square, narrow, items = numbers.reshape(1000, 1000), numbers.reshape(-1, 10), numbers.astype(np.float32)

    yield "dirichlet, 10 shares", lambda rng: rng.dirichlet(alpha(), rows)
    for trials in (20, 100, 1000):
        yield f"multinomial, 10 cells, {trials} trials", lambda rng, n=trials: rng.multinomial(n, shares(), rows)
    yield "multinomial, a row of p each, 1 trial", lambda rng: rng.multinomial(1, own_shares)
    yield "permutation(n)", lambda rng: rng.permutation(SIZE)
    yield "permutation, float64", lambda rng: rng.permutation(numbers)
    yield "shuffle, float64", lambda rng: rng.shuffle(numbers)
    yield "shuffle, float32", lambda rng: rng.shuffle(items)
    yield "shuffle, 100,000 rows of 10", lambda rng: rng.shuffle(narrow)
    yield "permuted, 1,000 × 1,000, axis 1", lambda rng: rng.permuted(square, axis=1)
    yield "permuted, 1,000 × 1,000, axis 0", lambda rng: rng.permuted(square, axis=0)
    yield "permuted, 100,000 × 10, axis 1", lambda rng: rng.permuted(narrow, axis=1)
    for calls in ("the first calls", FREQUENT):
        yield f"choice, 1e4 of 1e6, {calls}", lambda rng: rng.choice(SIZE, 10**4, replace=False)
    yield "choice, 1e3 of 1e6, weighted", lambda rng: rng.choice(SIZE, 10**3, replace=False, p=weights)
    yield "random, float32", lambda rng: rng.random(SIZE, np.float32)
    yield "standard_exponential, float32", lambda rng: rng.standard_exponential(SIZE, np.float32)
    yield "integers(0, 100), uint8", lambda rng: rng.integers(0, 100, SIZE, np.uint8)
    yield "integers(0, 256), uint8", lambda rng: rng.integers(0, 256, SIZE, np.uint8)
    yield "integers(0, 1000), int32", lambda rng: rng.integers(0, 1000, SIZE, np.int32)
    yield "integers(0, 2), bool", lambda rng: rng.integers(0, 2, SIZE, bool)


def row(label, ours, theirs, **limits):
    best = race({"ours": ours, "theirs": theirs}, **limits)
    line(label, best["ours"] * 1e3, best["theirs"] * 1e3, best["theirs"] / best["ours"])


def large_normal(rng):
    rng.multivariate_normal(
        np.zeros(LARGE_DIMENSION), equicorrelated(LARGE_DIMENSION), SIZE // LARGE_DIMENSION, method="cholesky"
    )


@mock.patch.dict(os.environ, VARIETIES_THREADS="1")
def run(only=""):
    ours, numpys = vr.default_rng(1), np.random.default_rng(1)
    heading("Milliseconds a call of the generator, one thread, 1e6 numbers", "", "Varieties", "NumPy", "× NumPy")
    for label, call in table():
        if only in label:
            for _ in range(100 if FREQUENT in label else 0):
                call(ours)
            row(label, partial(call, ours), partial(call, numpys), budget=1.0)
    for dimension in (3, 10, 30, 100, 300):
        if only in (label := f"orthogonal, {dimension} × {dimension} (SciPy)"):
            size = SIZE // dimension**2
            draw = partial(vr.sample, "orthogonal", dimension=dimension, size=size, rng=ours)
            row(label, draw, partial(stats.ortho_group.rvs, dimension, size, numpys), budget=1.0)
    if only in (label := f"multivariate_normal by Cholesky, {LARGE_DIMENSION:,} dimensions"):
        row(label, partial(large_normal, ours), partial(large_normal, numpys), rounds=2)
