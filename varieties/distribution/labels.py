"""The functions of a law whose values are labels, from those of the labels' indices."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.errors import ParameterError
from varieties.validation.intervals import Interval, show
from varieties.validation.reading import as_numbers


def are_numbers(labels: NDArray[np.generic]) -> bool:
    return labels.dtype.kind in "fiub" and bool(np.isfinite(labels).all())


def are_ascending(labels: NDArray[Any]) -> bool:
    return are_numbers(labels) and bool((labels[:-1] < labels[1:]).all())


def require_ascending(name: str, labels: NDArray[np.generic], purpose: str) -> None:
    if not are_ascending(labels):
        raise ParameterError(
            f"{name}: {purpose} needs outcomes that are numbers in increasing order, got {show(labels)}. "
            f"{'Sort them' if are_numbers(labels) else 'Give numbers'}, or leave them out to work with their indices."
        )


class Labelled:
    """Labels that are numbers give moments, and those that also increase give the other functions."""

    def __init__(self, name: str, indexed: Any, labels: NDArray[np.generic], batch_shape: tuple[int, ...]) -> None:
        self.name, self.indexed, self.labels, self.axes = name, indexed, labels, len(batch_shape)

    def has(self, function: str) -> bool:
        if function in ("mean", "variance"):
            return are_numbers(self.labels) and self.indexed.has("logpdf")
        return function not in ("logcdf", "logsf") and are_ascending(self.labels) and self.indexed.has(function)

    def _index(self, function: str, x: object) -> NDArray[np.float64]:
        """Return the index of the last label up to x."""
        require_ascending(self.name, self.labels, function)
        x = as_numbers(self.name, "x", x)
        return np.where(np.isnan(x), np.nan, np.searchsorted(self.labels, x, side="right") - 1)

    def _label(self, function: str, p: ArrayLike) -> Any:
        require_ascending(self.name, self.labels, function)
        return self.labels.take(np.asarray(getattr(self.indexed, function)(p), np.intp), mode="clip")

    def logpdf(self, x: ArrayLike) -> Any:
        index = np.nan_to_num(self._index("logpdf", x)).astype(np.intp)
        return np.where(self.labels[index] == x, self.indexed.logpdf(index), -np.inf)[()]

    def cdf(self, x: ArrayLike) -> Any:
        return self.indexed.cdf(self._index("cdf", x))

    def sf(self, x: ArrayLike) -> Any:
        return self.indexed.sf(self._index("sf", x))

    def quantile(self, p: ArrayLike) -> Any:
        return self._label("quantile", p)

    def isf(self, p: ArrayLike) -> Any:
        return self._label("isf", p)

    def _listed(self, function: str) -> tuple[NDArray[Any], NDArray[np.float64]]:
        """Return the labels and their probabilities, along a first axis."""
        if not are_numbers(self.labels):
            require_ascending(self.name, self.labels, function)
        indices = np.arange(len(self.labels)).reshape(-1, *(1,) * self.axes)
        return self.labels[indices], np.exp(self.indexed.logpdf(indices))

    def mean(self) -> Any:
        labels, p = self._listed("mean")
        return (p * labels).sum(axis=0)

    def variance(self) -> Any:
        labels, p = self._listed("variance")
        return (p * (labels - self.mean()) ** 2).sum(axis=0)


def labelled_support(indices: Interval, labels: NDArray[np.generic]) -> Interval:
    """Return an interval that holds the labels. If they aren't numbers, it holds their indices."""
    if not are_numbers(labels):
        return indices
    return Interval(labels.min().item(), labels.max().item(), integer=labels.dtype.kind != "f")
