"""What laws of vectors have in common: a dimension, sums along a row, and small matrices of moments."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties import linalg

ONE_DIMENSION = vr.Rule(lambda dimension: np.unique(dimension).size == 1, "one dimension for all the values")


def dimension_of(dimension: Any) -> int:
    """Return a parameter that obeys `ONE_DIMENSION` as a plain number."""
    return int(np.ravel(dimension)[0])


def row_sums(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return a column of sums. Unlike NumPy's, their order doesn't depend on the layout or the machine."""
    return linalg.matmul(rows, np.ones((rows.shape[-1], 1)))


def one_if_same(parameter: NDArray[Any]) -> Any:
    """Return a number in place of an array that only broadcasts it. A draw with a shared parameter is quicker."""
    repeats = all(length == 1 or not stride for length, stride in zip(parameter.shape, parameter.strides, strict=True))
    return parameter.item(0) if repeats and parameter.size else parameter


def column(parameter: Any) -> NDArray[Any]:
    """Give a number, or a number for each value, a last axis, so that it broadcasts along a vector."""
    return np.asarray(parameter)[..., None]


def pair(first: Any, second: Any) -> NDArray[Any]:
    """Join two numbers or arrays along a new last axis."""
    return np.stack(np.broadcast_arrays(first, second), axis=-1)


def pair_covariance(first: Any, both: Any, second: Any) -> NDArray[Any]:
    """Return the 2 by 2 matrix of two variances and the covariance between them."""
    first, both, second = np.broadcast_arrays(first, both, second)
    return np.stack([pair(first, both), pair(both, second)], axis=-2)


def indicator_covariance(p: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the covariance of the vector that has a single 1, at place k with probability p[k]."""
    return p[..., :, None] * np.where(
        np.eye(p.shape[-1], dtype=bool), sums_of_others(p)[..., None, :], -p[..., None, :]
    )


def sums_of_others(vectors: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return for each entry the sum of the others. Taking it from the total would cancel where one entry dominates."""
    padded = np.pad(vectors, [(0, 0)] * (vectors.ndim - 1) + [(1, 1)])
    return np.cumsum(padded, axis=-1)[..., :-2] + np.cumsum(padded[..., ::-1], axis=-1)[..., ::-1][..., 2:]
