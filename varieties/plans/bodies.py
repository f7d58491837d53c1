"""The default methods of some multivariate laws, one position at a time, for small and for compiled calls.

Each script gives the bits of the array method that it names, and the conformance suite holds the two equal. So
sums here are taken in the same order as there.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from varieties.engine.calls.forms import Compiled, Form, compile_form
from varieties.engine.calls.points import Point
from varieties.engine.calls.script_entries import Body
from varieties.engine.calls.scripts import Script, Vector
from varieties.engine.positions import NESTED
from varieties.linalg import cholesky_entry
from varieties.math import Real, exp, integer, maximum, minimum, sqrt, where
from varieties.strategies.batch import INPUT_SALTS, identity
from varieties.strategies.method import salt_of


def columns_of(s: Script, name: str, method: str, *parameters: str) -> Compiled:
    plan = s.laws.plan(name, method, False, *parameters)
    return compile_form(plan.trace, plan.letters, Form.COLUMNS)


@functools.cache
def inputs_of(kind: str) -> Compiled:
    return compile_form(lambda point, _: point.salted(INPUT_SALTS[kind]).run(identity(kind), ()), "", Form.COLUMNS)


def nested(point: Point, name: str, method: str, number: Real = 0) -> Point:
    """Return the point of an array method's nested draw of this number."""
    return point.salted(salt_of(name, method)).derived(number, NESTED)


def sum_of(s: Script, x: Vector) -> Real:
    total = s.cell(0.0 if x.letter == "f" else 0)
    for j in s.range(x.size):
        total.value += x[j]
    return total.value


def extremes(s: Script, x: Vector) -> tuple[Real, Real]:
    """Return the least and the greatest entry. There must be one, and no NaN."""
    s.require(x.size > 0)
    least, greatest = s.cell(x[0]), s.cell(x[0])
    for j in s.range(x.size):
        entry = x[j]
        s.require(entry == entry)
        least.value, greatest.value = minimum(least.value, entry), maximum(greatest.value, entry)
    return least.value, greatest.value


def dirichlet(s: Script, alpha: Vector) -> None:
    """`gamma-ratio`."""
    (least, largest), k = extremes(s, alpha), alpha.size
    s.require((least >= 0) & (largest > 0) & (largest <= 1e300))
    raised = s.array(k)
    for point, x in s.rows(k):
        own = nested(point, "dirichlet", "gamma-ratio").widened(k)
        with s.if_then(least >= 0.1):
            s.draw(columns_of(s, "gamma", "marsaglia-tsang", "shape"), own, x, alpha)
        with s.if_then(least < 0.1):
            for j in s.range(k):
                raised[j] = maximum(alpha[j] * maximum(1e-100 / largest, 1.0), 1e-300)
            s.draw(columns_of(s, "log-gamma", "marsaglia-tsang", "shape"), own, x, raised)
            for j in s.range(k):
                x[j] = where(alpha[j] > 0, x[j], -np.inf)
            top = extremes(s, x)[1]
            for j in s.range(k):
                x[j] = exp(x[j] - top)
        total = sum_of(s, x)
        for j in s.range(k):
            x[j] /= total


def by_halves(s: Script, name: str, total: Real, sizes: Vector, split: Callable[..., None]) -> None:
    """`halving`. `split(point, counts, first, second, shares)` draws the first parts' shares of some counts."""
    k, depth = sizes.size, s.cell(0)
    with s.while_loop(lambda: k - 1 >> depth.value > 0):
        depth.value += 1
    tree, first, second = (s.array(size, sizes.letter) for size in (2 * k + 128, k, k))
    shares = s.array(k, "i")

    def level(height: Real) -> Vector:
        return tree.part(2 * k - (2 * k >> height) + 2 * height, (k - 1 >> height) + 1)

    for j in s.range(k):
        tree[j] = sizes[j]
    for height in s.range(depth.value - 1):
        below, above = level(height), level(height + 1)
        for j in s.range(above.size):
            above[j] = below[2 * j] + where(2 * j + 1 < below.size, below[2 * j + 1], 0)
    for point, counts in s.rows(k):
        counts[0] = total
        for number in s.range(depth.value):
            nodes = level(depth.value - 1 - number)
            pairs = nodes.size >> 1
            for j in s.range(pairs):
                first[j], second[j] = nodes[2 * j], nodes[2 * j + 1]
            split(nested(point, name, "halving", number).widened(pairs), counts, first, second, shares.part(0, pairs))
            counts[nodes.size - 1] = counts[nodes.size - 1 >> 1]  # a last node without a partner keeps its count
            for back in s.range(pairs):
                j = pairs - 1 - back
                whole, share = counts[j], shares[j]
                counts[2 * j], counts[2 * j + 1] = share, whole - share


def multivariate_hypergeometric(s: Script, colors: Vector, draws: Real) -> None:
    """`halving`."""
    least, greatest = extremes(s, colors)
    s.require((least >= 0) & (greatest * 1.0 * colors.size <= 1e15) & (draws >= 0) & (draws <= sum_of(s, colors)))

    def split(point: Point, counts: Vector, first: Vector, second: Vector, shares: Vector) -> None:
        s.draw(columns_of(s, "hypergeometric", "hybrid", "good", "bad", "draws"), point, shares, first, second, counts)

    by_halves(s, "multivariate-hypergeometric", draws, colors, split)


def _factor(s: Script, matrix: Vector) -> tuple[Real, Vector, Real]:
    """Return the dimension of a matrix that is symmetric and clearly positive definite, and the lower triangle of
    its Cholesky factor. The third result is the determinant of its correlations.
    """
    d = integer(sqrt(matrix.size))
    s.require((d > 0) & (d * d == matrix.size))
    left, factor, determinant = s.array(d * d), s.array(d * d), s.cell(1.0)
    for i in s.range(d):
        for j in s.range(i + 1):
            entry, scale = matrix[i * d + j], sqrt(matrix[i * d + i]) * sqrt(matrix[j * d + j])
            s.require((abs(entry - matrix[j * d + i]) <= 1e-8 * scale) & (scale < np.inf))
            left[i * d + j] = entry
    for j in s.range(d):
        pivot = left[j * d + j]
        s.require(pivot > 1e-9 * matrix[j * d + j])
        determinant.value *= pivot / matrix[j * d + j]
        for below in s.range(d - j):
            i = j + below
            factor[i * d + j] = own = cholesky_entry(left[i * d + j], left[i * d + i], pivot, 0.0)
            for right in s.range(below):
                column = j + 1 + right
                left[i * d + column] -= own * factor[column * d + j]
    return d, factor, determinant.value


def _dot(s: Script, terms: Real, product: Callable[[Real], Real]) -> Real:
    total = s.cell(0.0)
    for k in s.range(terms):
        total.value += product(k)
    return total.value


def multivariate_normal(s: Script, mean: Vector, cov: Vector) -> None:
    """`cholesky`."""
    d, factor, _ = _factor(s, cov)
    s.require(mean.size == d)
    z = s.array(d)
    for point, x in s.rows(d):
        s.draw(inputs_of("normal"), nested(point, "multivariate-normal", "cholesky").widened(d), z)
        for i in s.range(d):
            x[i] = value = _dot(s, i + 1, lambda k: z[k] * factor[i * d + k]) + mean[i]  # noqa: B023
            s.require(abs(value) < np.inf)


def wishart(s: Script, df: Real, scale: Vector, name: str = "wishart") -> None:
    """`bartlett`, for the Wishart and for its inverse."""
    d, factor, determinant = _factor(s, scale)
    s.require((df > d - 1) & (determinant > 1e-10))  # which keeps the least eigenvalue clear of 0
    shapes, twos, gammas, normals = s.array(d), s.array(d), s.array(d), s.array(d * (d - 1) >> 1)
    root, inverse, scaled = (s.array(d * d) for _ in range(3))
    for k in s.range(d):
        shapes[k], twos[k] = (df - k) / 2, 2.0
    for point, x in s.rows(d * d):
        s.draw(
            columns_of(s, "gamma", "marsaglia-tsang", "shape", "scale"),
            nested(point, name, "bartlett").widened(d),
            gammas,
            shapes,
            twos,
        )
        s.draw(inputs_of("normal"), nested(point, name, "bartlett", 1).widened(normals.size), normals)
        used = s.cell(0)
        for i in s.range(d):
            for j in s.range(d):
                root[i * d + j], inverse[i * d + j] = where(i == j, sqrt(gammas[i]), 0.0), i == j
                with s.if_then(j > i):
                    root[i * d + j] = normals[used.value]
                    used.value += 1
        if name != "wishart":  # invert the root's transpose by forward substitution
            for i in s.range(d):
                for j in s.range(i + 1):
                    inverse[i * d + j] /= root[i * d + i]
                    for below in s.range(d - 1 - i):
                        inverse[(i + 1 + below) * d + j] -= root[i * d + i + 1 + below] * inverse[i * d + j]
        first = root if name == "wishart" else inverse
        for i in s.range(d):
            for j in s.range(d):
                scaled[i * d + j] = _dot(s, j + 1, lambda k: first[i * d + k] * factor[j * d + k])  # noqa: B023
        for i in s.range(d):
            for j in s.range(d):
                x[i * d + j] = value = _dot(s, d, lambda k: scaled[k * d + i] * scaled[k * d + j])  # noqa: B023
                s.require(abs(value) < np.inf)


BODIES = {
    ("dirichlet", "gamma-ratio"): Body(dirichlet, "F", "f", 0, ("alpha",)),
    ("multivariate-hypergeometric", "halving"): Body(multivariate_hypergeometric, "Ii", "i", 0, ("colors", "draws")),
    ("multivariate-normal", "cholesky"): Body(multivariate_normal, "FM", "f", 0, ("mean", "cov")),
    ("wishart", "bartlett"): Body(wishart, "fM", "f", 1, ("df", "scale")),
    ("inverse-wishart", "bartlett"): Body(
        functools.partial(wishart, name="inverse-wishart"), "fM", "f", 1, ("df", "scale")
    ),
}
