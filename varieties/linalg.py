"""Portable linear algebra for multivariate methods, and the repair of correlation matrices.

BLAS and LAPACK round differently by machine and by batch size. All the functions but `nearest_correlation` sum in
one fixed order. Each takes a matrix or a stack of them in the last two axes.
"""

import functools
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.engine.native import jit, matrices
from varieties.engine.native.retries import scratch_memory
from varieties.engine.passes import copies
from varieties.engine.runtime.temporaries import temporary
from varieties.engine.runtime.threads import checkpoint
from varieties.engine.runtime.tiers import Meter, native_price
from varieties.engine.tracing.programs import LANES, Program, placeholder
from varieties.errors import ParameterError
from varieties.math import Real, maximum, minimum, sqrt, where
from varieties.validation.intervals import Interval
from varieties.validation.reading import read_array, read_number

__all__ = ["cholesky", "householder_product", "invert_lower", "matmul", "nearest_correlation", "normalize_rows"]

Matrix = NDArray[np.float64]

MOST_PROJECTIONS = 10_000

CACHED = 2**20
"""A product whose right factor has so many entries is made in blocks."""

ROWS, TERMS = 180, 256
"""The size of a block of the left factor. It fits the second cache, and a strip of the right factor the first."""

FEW_ROWS, FEW_TERMS = 64, 16
"""So few rows don't pay for a copy of the right factor. They read it in place, so many of its rows at a time."""

LARGEST_SCALAR, LARGEST_UNBLOCKED = 12, 256
"""Up to these dimensions, Cholesky's elimination is quicker without vectors, and without blocks."""

LONGEST_SHORT_ROW = 24
"""NumPy is slow along rows up to this length, so `normalize_rows` compiles a loop for each."""

_meter = Meter("Linear algebra")
"""The functions share it, since a program that multiplies much also sets up its factors often."""


def matmul(a: ArrayLike, b: ArrayLike, *, upper: bool = False) -> NDArray[np.float64]:
    """Return the matrix product `a @ b`, with the same bits on every machine.

    Args:
        a: A finite matrix of shape (m, k), or a stack of them.
        b: A finite matrix of shape (k, n), or a stack of them. The two stacks broadcast together.
        upper: Whether b is upper triangular. Most of its zeros are then skipped, which halves the work. They aren't
            checked, so pass `np.triu(b)` if its lower triangle holds anything else.

    Returns:
        The product, of shape (m, n), or a stack of products.

    Raises:
        ParameterError: If the shapes don't match.

    Examples:
        >>> vr.linalg.matmul([[1, 2]], [[3], [4]])
        array([[11.]])
    """
    left, right = np.asarray(a, np.float64), np.asarray(b, np.float64)
    if min(left.ndim, right.ndim) < 2 or left.shape[-1] != right.shape[-2]:
        raise ParameterError(f"matmul needs shapes (..., m, k) and (..., k, n), got {left.shape} and {right.shape}.")
    try:
        stack = left.shape[:-2] if right.ndim == 2 else np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
    except ValueError:
        raise ParameterError(f"matmul needs stacks that broadcast, got {left.shape} and {right.shape}.") from None
    (m, k), n = left.shape[-2:], right.shape[-1]
    out = temporary((*stack, m, n))
    if not (out.size and k) or not _meter.compiles(k * (3e-6 + 2e-9 * out.size), native_price):
        out[...] = 0.0
        with np.errstate(all="ignore"):
            for term in range(k):
                first = term if upper else 0
                out[..., first:] += left[..., term, None] * right[..., None, term, first:]
        return out

    if right.shape[-2] * n >= CACHED and stack == left.shape[:-2] == right.shape[:-2]:
        out[...] = 0.0
        for index in np.ndindex(stack):
            _add_product(out[index], left[index], right[index], "b" if upper else None)
        return out
    count = out.size // (m * n)
    if right.ndim == 2 and left.flags.c_contiguous:
        count, m, left = 1, m * count, left.reshape(-1, k)
    transposed = not left.flags.c_contiguous and left.swapaxes(-1, -2).flags.c_contiguous
    a, b = _stacked(left.swapaxes(-1, -2) if transposed else left, stack), _stacked(right, stack)
    steps = (m * k if a.ndim > 2 else 0), (k * n if b.ndim > 2 else 0), m * n
    a_row, a_column = (1, m) if transposed else (k, 1)
    words = matrices.Product(*_addresses(a, b, out), m, k, n, *steps, a_row, n, n, a_column, int(upper))
    matrices.compiled_product(*matrices.tile_of(m, n, upper), False)(jit.pack([*words]), count)
    return out


def _add_product(out: Matrix, a: Matrix, b: Matrix, upper: Literal["b", "out"] | None) -> None:
    """Add `a @ b` to a matrix whose rows are contiguous, in blocks that stay in the cache.

    Each entry still takes its terms in order. `upper` names a matrix whose lower triangle may be skipped.
    """
    rows_at_once, width = matrices.tile_of(*out.shape)
    add, out_row = matrices.compiled_product(rows_at_once, width, True), out.strides[0] // 8
    packs = len(a) > FEW_ROWS or b.strides[1] != 8 or not b.flags.aligned
    depth = TERMS if packs else FEW_TERMS
    for term in range(0, len(b), depth):
        checkpoint()
        first = min(term, out.shape[1]) if upper == "b" else 0
        terms, targets = b[term : term + depth, first:], out[:, first:]
        k, whole = len(terms), terms.shape[1] // width
        strips, rest = terms[:, : whole * width].reshape(k, whole, width).swapaxes(0, 1), terms[:, whole * width :]
        if packs:
            strips, rest = np.ascontiguousarray(strips), np.ascontiguousarray(rest)
        for row in range(0, len(a), ROWS):
            left = np.ascontiguousarray(a[row : row + ROWS, term : term + depth])
            skipped = min(row // width, whole) if upper == "out" else 0
            for right, column in ((strips[skipped:], skipped * width), (rest[None], whole * width)):
                target = targets[row:, column:]
                addresses = _addresses(left, right, target)
                b_step, b_row = (jit.word_of(each // 8) for each in right.strides[:2])
                words = matrices.Product(
                    *addresses, len(left), k, right.shape[2], 0, b_step, width, k, b_row, out_row, 1, 0
                )
                add(jit.pack([*words]), len(right))


def _addresses(a: Matrix, b: Matrix, out: Matrix) -> tuple[int, int, int]:
    return jit.address_of(a), jit.address_of(b), jit.address_of(out)


def _stacked(array: NDArray[Any], stack: tuple[int, ...]) -> NDArray[Any]:
    if array.ndim > 2 and array.shape[:-2] != stack:
        array = np.broadcast_to(array, stack + array.shape[-2:])
    return np.ascontiguousarray(array)


def cholesky(matrix: ArrayLike) -> NDArray[np.float64]:
    """Return the Cholesky factor of a covariance matrix, with the same bits on every machine.

    Unlike NumPy's, it takes a singular matrix. A variable that earlier ones determine, to within rounding of its own
    variance, gets a column of zeros.

    Args:
        matrix: A positive semidefinite matrix, or a stack of them. That isn't checked, and only the lower triangle
            is read.

    Returns:
        The lower triangular matrix L for which `L @ L.T` equals the matrix, up to rounding.

    Raises:
        ParameterError: If the matrix isn't square.

    Examples:
        >>> vr.linalg.cholesky([[4, 2], [2, 10]])
        array([[2., 0.],
               [1., 3.]])
    """
    given = _square("cholesky", matrix)
    dimension, variances = given.shape[-1], np.diagonal(given, axis1=-2, axis2=-1)
    negligible = np.ascontiguousarray(4 * dimension * 2.0**-52 * variances)
    if given.size and _meter.compiles(dimension * (1.2e-5 + 2e-9 * given.size), native_price):
        upper, unexplained = _transposed(given), variances.copy()
        if dimension <= LARGEST_UNBLOCKED:
            _eliminate(upper, unexplained, negligible, 0, dimension)
        else:
            for index in np.ndindex(given.shape[:-2]):
                _eliminate_in_blocks(upper[index], unexplained[index], negligible[index], 0, dimension)
        return _transposed(upper)
    left, factor = given.copy(), np.zeros(given.shape)
    unexplained = np.diagonal(left, axis1=-2, axis2=-1)  # a view, which follows the updates
    with np.errstate(all="ignore"):
        for j in range(dimension):
            pivot = left[..., j, j, None], negligible[..., j, None]
            factor[..., j:, j] = column = cholesky_entry(left[..., j:, j], unexplained[..., j:], *pivot)
            rest = left[..., j + 1 :, j + 1 :]
            rest[...] = _remainder(rest, column[..., 1:, None], column[..., None, 1:])
    return factor


def _transposed(matrix: Matrix) -> Matrix:
    copies.copy(out := np.empty(matrix.shape), matrix.swapaxes(-1, -2))
    return out


def _eliminate(upper: Matrix, unexplained: Matrix, negligible: Matrix, first: int, stop: int) -> None:
    """Turn some rows of a matrix, or of a stack, into those of the transposed factor. Earlier rows are subtracted."""
    addresses, dimension = map(jit.address_of, (upper, unexplained, negligible)), upper.shape[-1]
    width = jit.target().lanes if dimension > LARGEST_SCALAR else 1
    _elimination(width)(jit.pack([*addresses, dimension, first, stop]), unexplained.size // dimension)


def _eliminate_in_blocks(upper: Matrix, unexplained: Matrix, negligible: Matrix, first: int, stop: int) -> None:
    """The same for a large matrix. A block of finished rows is subtracted from the later ones as one product."""
    block = TERMS if stop - first > TERMS else FEW_TERMS
    for start in range(first, stop, block):
        end = min(start + block, stop)
        (_eliminate if block == FEW_TERMS else _eliminate_in_blocks)(upper, unexplained, negligible, start, end)
        if end < stop:
            _add_product(upper[end:stop, end:], -upper[start:end, end:stop].T, upper[start:end, end:], "out")


def cholesky_entry(covariance: Real, unexplained: Real, pivot: Real, negligible: Real) -> Real:
    """A pivot that is only rounding error mustn't explain more variance than there is."""
    most = sqrt(maximum(unexplained, 0.0))
    return minimum(maximum(covariance / sqrt(where(pivot > negligible, pivot, np.inf)), -most), most)


def _remainder(covariance: Real, first: Real, second: Real) -> Real:
    return covariance - first * second


@functools.cache
def _elimination(width: int) -> Callable[[bytes, int], int]:
    symbols = [placeholder("f") for _ in range(4)]
    entry, remainder = Program(symbols, [cholesky_entry(*symbols)]), Program(symbols[:3], [_remainder(*symbols[:3])])
    return matrices.compiled_elimination(entry, remainder, width)


def _square(owner: str, matrix: ArrayLike) -> NDArray[np.float64]:
    array = np.asarray(matrix, np.float64)
    if array.ndim < 2 or array.shape[-1] != array.shape[-2]:
        raise ParameterError(f"{owner} needs a square matrix or a stack of them, got shape {array.shape}.")
    return array


def invert_lower(matrix: ArrayLike) -> NDArray[np.float64]:
    """Return the inverse of a lower triangular matrix, with the same bits on every machine.

    Args:
        matrix: A lower triangular matrix with no zero on its diagonal, or a stack of them.

    Returns:
        The inverse, found by forward substitution. It is lower triangular too.

    Raises:
        ParameterError: If the matrix isn't square.

    Examples:
        >>> vr.linalg.invert_lower([[2, 0], [1, 4]])
        array([[ 0.5  ,  0.   ],
               [-0.125,  0.25 ]])
    """
    lower = _square("invert_lower", matrix)
    inverse = np.broadcast_to(np.eye(lower.shape[-1]), lower.shape).copy()
    for i in range(lower.shape[-1]):
        inverse[..., i, : i + 1] /= lower[..., i, i, None]
        inverse[..., i + 1 :, : i + 1] -= lower[..., i + 1 :, i, None] * inverse[..., None, i, : i + 1]
    return inverse


def householder_product(vectors: ArrayLike, weights: ArrayLike) -> NDArray[np.float64]:
    """Return the product of the matrices `I - weights[j] * outer(v, v)`, where v is row j of `vectors`.

    With a weight of `2 / (v @ v)`, such a matrix is the reflection that reverses v. The result has the same bits on
    every machine.

    Args:
        vectors: A finite upper triangular matrix, or a stack of them. The lower triangle is taken to be 0.
        weights: A finite number for each row.

    Returns:
        The product, in which the first row's matrix is on the left. It has the shape of `vectors`.

    Raises:
        ParameterError: If `vectors` isn't square, or `weights` doesn't have a number for each row.

    Examples:
        >>> vr.linalg.householder_product([[1, 1], [0, 1]], [1, 2])
        array([[ 0.,  1.],
               [-1.,  0.]])
    """
    rows = np.ascontiguousarray(_square("householder_product", vectors))
    factors, dimension = np.asarray(weights, np.float64, "C"), rows.shape[-1]
    if factors.shape != rows.shape[:-1]:
        raise ParameterError(f"householder_product needs weights of shape {rows.shape[:-1]}, got {factors.shape}.")
    out = temporary(rows.shape)
    if out.size and _meter.compiles(dimension * (2e-6 * dimension + 1e-9 * out.size), native_price):
        width = 4 * jit.target().lanes
        strip = scratch_memory(dimension * width)
        words = [*map(jit.address_of, (rows, factors, out, strip)), dimension]
        matrices.compiled_reflections(width)(jit.pack(words), factors.size // dimension)
        return out
    out[...] = np.eye(dimension)
    with np.errstate(all="ignore"):
        for j in reversed(range(dimension)):
            vector, corner = rows[..., j, None, j:], out[..., j:, j:]
            corner -= vector.swapaxes(-1, -2) * (factors[..., j, None, None] * matmul(vector, corner))
    return out


def normalize_rows(matrix: ArrayLike) -> NDArray[np.float64]:
    """Divide each row by its sum, with the same bits on every machine.

    Args:
        matrix: A finite matrix, or a stack of them. A row whose sum is 0 gives NaN or infinities, as in NumPy.

    Returns:
        An array of the same shape, whose rows sum to 1 up to rounding.

    Raises:
        ParameterError: If it has fewer than two axes.

    Examples:
        >>> vr.linalg.normalize_rows([[1, 3], [2, 2]])
        array([[0.25, 0.75],
               [0.5 , 0.5 ]])
    """
    rows = np.asarray(matrix, np.float64, "C")
    if rows.ndim < 2:
        raise ParameterError(f"normalize_rows needs a matrix or a stack of them, got shape {rows.shape}.")
    out, length = temporary(rows.shape), rows.shape[-1]
    if length <= LONGEST_SHORT_ROW and rows.size > LANES and _meter.compiles(1e-9 * rows.size, native_price):
        matrices.compiled_shares(length)(jit.pack([jit.address_of(rows), jit.address_of(out)]), rows.size // length)
        return out
    with np.errstate(all="ignore"):
        return np.divide(rows, matmul(rows, np.ones((length, 1))), out=out)


def nearest_correlation(matrix: ArrayLike, *, least_eigenvalue: float = 0.0) -> NDArray[np.float64]:
    """Return the correlation matrix that is nearest to a matrix, by the sum of squared differences.

    Correlations that were estimated or judged one pair at a time often contradict each other, and no law has them.
    This repairs them by alternating projections (Higham 2002). It uses LAPACK, so its last bits vary by machine.

    Args:
        matrix: A symmetric matrix.
        least_eigenvalue: A repaired matrix is singular. A small number such as 1e-6 keeps it positive definite.

    Returns:
        A symmetric, positive semidefinite matrix with ones on its diagonal. A valid matrix comes back unchanged.

    Raises:
        ParameterError: If the matrix isn't square, symmetric and finite.

    Examples:
        >>> judged = [[1, 1, 0], [1, 1, 1], [0, 1, 1]]
        >>> vr.linalg.nearest_correlation(judged).round(4)
        array([[1.    , 0.7607, 0.1573],
               [0.7607, 1.    , 0.7607],
               [0.1573, 0.7607, 1.    ]])
    """
    owner = "nearest_correlation"
    given = read_array(owner, "matrix", matrix, Interval(-1e6, 1e6)).astype(np.float64)
    floor = read_number(owner, "least_eigenvalue", least_eigenvalue, Interval(0, 1, open="high"))
    if given.ndim != 2 or given.shape[0] != given.shape[1] or not given.size:
        raise ParameterError(f"{owner} needs a square matrix, got shape {given.shape}.")
    if (gaps := abs(given - given.T)).max() > 1e-7:
        i, j = np.unravel_index(gaps.argmax(), gaps.shape)
        raise ParameterError(
            f"{owner} needs a symmetric matrix, got {given[i, j]:g} at ({i}, {j}) and {given[j, i]:g} at ({j}, {i}). "
            "Fill in both triangles."
        )
    shifted = (given + given.T) / 2
    if (shifted.diagonal() == 1).all() and np.linalg.eigvalsh(shifted)[0] >= floor - 1e-15 * len(given):
        return shifted
    # With Dykstra's correction, projecting in turn on to the two sets changes only this matrix's diagonal.
    for _ in range(MOST_PROJECTIONS):
        eigenvalues, vectors = np.linalg.eigh(shifted)
        nearest = (vectors * np.maximum(eigenvalues, floor)) @ vectors.T
        if abs(shortfall := 1 - nearest.diagonal()).max() <= 1e-13 * abs(eigenvalues).max(initial=1):
            break
        shifted[np.diag_indices_from(shifted)] += shortfall
    else:
        raise ParameterError(f"{owner} did not converge. Give a matrix whose entries are from -1 to 1.")
    sd = np.sqrt(nearest.diagonal())
    result = np.clip((nearest + nearest.T) / 2 / np.outer(sd, sd), -1, 1)  # scaling keeps it semidefinite
    np.fill_diagonal(result, 1.0)
    return result
