"""Where NumPy's arguments mean something other than ours: the translation, and NumPy's error types."""

from __future__ import annotations

import contextlib
import operator
import warnings
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from varieties.errors import ParameterError
from varieties.validation.counts import Size, shape_from
from varieties.validation.intervals import show
from varieties.validation.reading import as_numbers

FLOAT32, FLOAT64 = np.float32, np.float64


class WrongType(ParameterError, TypeError):
    """A refusal for which NumPy raises TypeError."""


class NotDefinite(ParameterError, np.linalg.LinAlgError):
    """A refusal for which NumPy raises LinAlgError."""


def as_matrix(cov: ArrayLike) -> ArrayLike:
    """Return a list of rows as an array, which a compiled call can read, and anything else as it is."""
    if type(cov) is list:
        with contextlib.suppress(ParameterError):
            return as_numbers("", "", cov)
    return cov


def in_numpys_terms(error: ParameterError, size: Size, *values: object) -> ParameterError:
    """Return a refusal that is also a TypeError if an argument isn't made of numbers, or the size of integers."""
    try:
        for each in values:
            as_numbers("", "", each)
        if size is not None and as_numbers("", "", size).dtype.kind == "f":
            shape_from(size)
    except ParameterError:
        return WrongType(*error.args)
    return error


def read_dtype(dtype: DTypeLike, kinds: str, choices: str) -> np.dtype[Any]:
    try:
        wanted = np.dtype(dtype)
    except TypeError:
        wanted = np.dtype(object)
    if wanted.kind not in kinds or (wanted.kind == "f" and wanted.itemsize not in (4, 8)):
        raise WrongType(f"dtype must be {choices}, got {dtype!r}.")
    return wanted


def with_remainder(pvals: ArrayLike) -> NDArray[np.float64]:
    """NumPy's multinomial gives its last cell whatever probability the others leave."""
    p = np.array(as_numbers("multinomial", "pvals", pvals), np.float64)
    if p.ndim and p.shape[-1] and np.all((p >= 0) & (p <= 1)):
        left = 1 - p[..., :-1].sum(axis=-1)
        if np.all(left >= -1e-12):
            p[..., -1] = np.maximum(left, 0)
            return p / p.sum(axis=-1, keepdims=True)
    is_narrow = getattr(pvals, "dtype", None) in (np.float16, np.float32)
    note = " The pvals array is cast to 64-bit floating point first, so normalise it in float64." if is_narrow else ""
    raise ParameterError(f"multinomial: needs 0 <= pvals <= 1 and sum(pvals[:-1]) <= 1, got {show(p)}.{note}")


def index_of(name: str, value: SupportsIndex) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise WrongType(f"{name} must be an integer, got {value!r}.") from None


def repaired_covariance(cov: ArrayLike, check_valid: str, tol: float) -> NDArray[np.float64] | None:
    """Return the matrix from which NumPy draws when a covariance isn't valid, or None where NumPy raises.

    That matrix has the absolute values of the eigenvalues.
    """
    matrix = as_numbers("multivariate-normal", "cov", cov).astype(np.float64)
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1] or not np.isfinite(matrix).all():
        return None
    _, values, axes = np.linalg.svd(matrix)
    repaired = (axes.T * values) @ axes
    if check_valid != "ignore" and not np.allclose(repaired, matrix, rtol=tol, atol=tol):
        if check_valid == "raise":
            return None
        message = "covariance is not symmetric positive-semidefinite. See varieties.linalg.nearest_correlation."
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    return (repaired + repaired.T) / 2
