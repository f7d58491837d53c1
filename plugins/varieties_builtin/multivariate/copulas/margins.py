"""A copula's margins: from uniforms to them, and back again for the checks.

The uniforms have the same bits everywhere. The margins' quantiles come from SciPy and may not, so no
copula's method is declared portable.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

import varieties as vr
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.parts import gives_integers, gives_numbers, hull

Margins = tuple[vr.Law, ...] | None
Statistics = dict[str, tuple[Any, vr.Law]]

MARGINS = vr.Parameter("margins", summary="A law for each entry; uniforms by default", kind="laws", optional=True)
HAVE_QUANTILES = vr.Rule(
    lambda margins: all(gives_numbers(each) and each.has("quantile") for each in margins),
    "margins that are univariate, numeric and have a quantile",
)
LONGEST_TABLE = 2**14
NOISE = 1e-15


def are_discrete(margins: Margins) -> bool:
    return margins is not None and all(map(gives_integers, margins))


def support(margins: Margins) -> vr.Interval:
    return vr.Interval(0, 1, open=True) if margins is None else hull(margins)


def quantile_of(law: vr.Law) -> Callable[[Matrix], Any]:
    """Return a law's quantile function. SciPy searches anew for each discrete quantile, so their bulk is tabulated."""
    if gives_integers(law) and np.any(np.abs(law.quantile(0.75) if law.labels is None else law.labels * 1.0) > 2**52):
        raise vr.ParameterError(
            f"A copula's margins come from floats, which skip integers beyond 2**53, where {law!r} reaches. "
            "Use a margin with smaller values."
        )
    if not law.discrete or law.labels is not None or law.batch_shape:
        return law.quantile
    first, last = law.quantile([1e-7, 1 - 1e-7])
    if not (last - first < LONGEST_TABLE and max(-first, last) < 2**52):
        return law.quantile
    cumulative = law.cdf(np.arange(first, last + 1))

    def quantile(u: Matrix) -> Any:
        cell = np.searchsorted(cumulative, u)
        x, outside = first + cell, (u <= 1e-7) | (cell == len(cumulative))
        if outside.any():
            x[outside] = law.quantile(u[outside])
        return x

    return quantile


def transform_to(margins: Margins) -> Callable[[Matrix], Matrix]:
    """Return the function that takes rows of a copula's uniforms to its values."""
    quantiles = list(map(quantile_of, margins or ()))

    def transform(u: Matrix) -> Matrix:
        u = np.clip(u, 2.0**-1022, 1 - 2.0**-53)  # rounding can reach 0 and 1, whose quantiles may be infinite
        return np.stack([each(u[:, k]) for k, each in enumerate(quantiles)], axis=1) if quantiles else u

    return transform


def to_uniforms(values: Matrix, margins: Margins) -> Matrix:
    if margins is None:
        return np.clip(values, 0, 1)
    return np.stack(np.broadcast_arrays(*(each.cdf(values[..., k]) for k, each in enumerate(margins))), axis=-1)


def own_laws(values: Matrix, margins: Margins) -> Statistics:
    """Return each entry with its margin."""
    laws = margins or (vr.law("uniform"),) * values.shape[1]
    return {f"entry {k}": (values[:, k], law) for k, law in enumerate(laws)}


def hide_uniforms(margins: Margins) -> bool:
    """Whether some margin has atoms, so that its values don't tell which uniforms they came from."""
    levels = np.array([0.0137, 0.2718, 0.5772, 0.9159])
    return any(not np.allclose(each.cdf(each.quantile(levels)), levels, rtol=1e-8) for each in margins or ())


def _all_have(function: str, margins: Margins) -> bool:
    return all(each.has(function) for each in margins or ())


class CopulaFunctions:
    """The mean; the joint CDF if the copula's is known; and from that the probabilities of discrete values."""

    def __init__(self, copula_cdf: Callable[[Matrix], Any] | None, dimension: int, margins: Margins) -> None:
        self._copula_cdf, self._dimension, self._margins = copula_cdf, dimension, margins
        self.cdf = self._cdf if copula_cdf and _all_have("cdf", margins) else None
        self.logpmf = self._logpmf if self.cdf and are_discrete(margins) and _all_have("logpdf", margins) else None
        self.mean = self._mean if _all_have("mean", margins) else None

    def _cdf(self, x: Matrix) -> Any:
        if np.shape(x)[-1:] != (self._dimension,):
            raise vr.ParameterError(f"A point of this copula has {self._dimension} entries, got shape {np.shape(x)}.")
        assert self._copula_cdf is not None
        u = to_uniforms(x, self._margins)
        return np.clip(self._copula_cdf(np.clip(u, 1e-300, 1 - 2.0**-53)), 0, u.min(axis=-1))

    def _logpmf(self, x: Matrix) -> Any:
        corners = itertools.product((0, 1), repeat=self._dimension)
        mass = sum((-1) ** sum(step) * self._cdf(x - np.array(step)) for step in corners)
        # The differences cancel to noise in the tails. The margins then tell a rare outcome from an impossible one.
        apart = sum(law.logpdf(x[..., k]) for k, law in enumerate(self._margins or ()))
        return np.where((mass > NOISE) & (apart > -np.inf), np.log(mass), np.minimum(apart, np.log(NOISE)))[()]

    def _mean(self) -> Matrix:
        means = [each.mean() for each in self._margins] if self._margins else [0.5] * self._dimension
        return np.stack(np.broadcast_arrays(*means), axis=-1)
