"""What a law can be asked: its support, density, CDF, quantiles and moments."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.distribution.broadcasting import Batched, common_shape
from varieties.distribution.family import Distribution
from varieties.distribution.functions import Functions
from varieties.distribution.labels import Labelled, labelled_support
from varieties.distribution.quantiles.tails import Floats
from varieties.errors import ParameterError
from varieties.laws.log_tails import log_tail
from varieties.laws.truncation import bounds as truncation
from varieties.laws.truncation.bounds import HIGH, LOW
from varieties.laws.truncation.methods import TRUNCATED, without_bounds
from varieties.strategies.arguments import Arguments
from varieties.validation.intervals import Interval
from varieties.validation.reading import as_numbers, read_array

if TYPE_CHECKING:
    pass

Several: TypeAlias = NDArray[Any] | Sequence[ArrayLike]
"""A type checker can't see array parameters or a dimension, so the overloads describe a scalar, univariate law."""

_SOURCES = {
    "pdf": "logpdf",
    "pmf": "logpdf",
    "logpmf": "logpdf",
    "logcdf": "cdf",
    "logsf": "sf",
    "std": "variance",
    "median": "quantile",
    "interval": "isf",
}
"""The function that each of the others is made from."""


class LawFunctions(Batched):
    """The part of `Law` that describes its probabilities. `Law` sets the attributes."""

    distribution: Distribution
    value_shape: tuple[int, ...]
    discrete: bool
    arguments: Arguments
    _parameters: dict[str, Any]
    _bounded = False

    @property
    def truncate(self) -> tuple[Any, Any] | None:
        """Its bounds `(low, high)`, with an infinity where there is none. It is None if the law isn't truncated."""
        if not self._bounded:
            return None
        low, high, labels = self.arguments.values[LOW], self.arguments.values[HIGH], self.labels
        return (low, high) if labels is None else (labels[np.intp(low)], labels[np.intp(high)])

    @property
    def labels(self) -> NDArray[Any] | None:
        """The outcomes that it draws in place of 0, 1, 2 and so on, as a categorical law may. Otherwise it is None."""
        return self._parameters[self.distribution.labels] if self.distribution.labels else None

    @property
    def atomic(self) -> bool:
        """Whether each value has a probability of its own, as in a discrete or an empirical law."""
        return self.discrete or bool(self.distribution.atomic(self._parameters))

    @property
    def support(self) -> Interval:
        """An interval that holds every value, or every entry of a multivariate one."""
        support, labels, bounds = self._whole().support(), self.labels, self.truncate
        support = support if labels is None else labelled_support(support, labels)
        return truncation.bounded_support(support, *bounds, support.integer) if bounds else support

    def has(self, function: str) -> bool:
        """Return whether the law has a function. Calling one that it lacks raises `ParameterError`.

        Args:
            function: The function's name, such as `"quantile"`.

        Returns:
            True if it can be called.

        Examples:
            >>> vr.law("normal").has("mean"), vr.law("cauchy").has("mean")
            (True, False)
        """
        if not hasattr(LawFunctions, str(function)):  # such as ppf, which only the SciPy law behind it has
            return False
        if function in ("pmf", "logpmf") and not self.atomic:
            return False
        if function == "covariance" and len(self.value_shape) < 2:
            return bool(self.value_shape) and self.has("variance")
        functions = self._functions()
        return functions.has(_SOURCES.get(function, function)) or (bool(self.value_shape) and functions.has(function))

    @overload
    def logpdf(self, x: Several) -> Floats: ...
    @overload
    def logpdf(self, x: float) -> float: ...
    @overload
    def logpdf(self, x: ArrayLike) -> Any: ...
    def logpdf(self, x: Several | ArrayLike) -> Any:
        """Return the log of the density at x, or of the probability of x if the law is discrete.

        Args:
            x: A value or an array of values. It broadcasts with the law's array parameters.

        Returns:
            A number for each x. It stays finite far in the tails, where the density itself rounds to 0.

        Examples:
            >>> print(vr.law("laplace").logpdf(800).round(4))
            -800.6931
        """
        return self._functions().logpdf(self._point(x))

    @overload
    def pdf(self, x: Several) -> Floats: ...
    @overload
    def pdf(self, x: float) -> float: ...
    @overload
    def pdf(self, x: ArrayLike) -> Any: ...
    def pdf(self, x: Several | ArrayLike) -> Any:
        """Return the density at x, or the probability of x if the law is discrete.

        Args:
            x: A value or an array of values. It broadcasts with the law's array parameters.

        Returns:
            A number for each x. It is 0 outside the support.

        Examples:
            >>> vr.law("exponential", rate=2).pdf([0, 1]).round(4)
            array([2.    , 0.2707])
        """
        with np.errstate(all="ignore"):
            return np.exp(self.logpdf(x))

    @overload
    def logpmf(self, x: Several) -> Floats: ...
    @overload
    def logpmf(self, x: float) -> float: ...
    @overload
    def logpmf(self, x: ArrayLike) -> Any: ...
    def logpmf(self, x: Several | ArrayLike) -> Any:
        """Return the log of the probability P(X = x) of a discrete law.

        Args:
            x: A value or an array of values. It broadcasts with the law's array parameters.

        Returns:
            A number for each x. It is -inf for a value that can't occur.

        Raises:
            ParameterError: If the law is continuous, so that single values have no probability.

        Examples:
            >>> print(vr.law("poisson", mean=3).logpmf(0))
            -3.0
        """
        if not self.atomic:
            raise ParameterError(f"{self.distribution.name} isn't discrete, so it has no pmf. Use pdf or logpdf.")
        return self.logpdf(x)

    @overload
    def pmf(self, x: Several) -> Floats: ...
    @overload
    def pmf(self, x: float) -> float: ...
    @overload
    def pmf(self, x: ArrayLike) -> Any: ...
    def pmf(self, x: Several | ArrayLike) -> Any:
        """Return the probability P(X = x) of a discrete law.

        Args:
            x: A value or an array of values. It broadcasts with the law's array parameters.

        Returns:
            A probability for each x.

        Raises:
            ParameterError: If the law is continuous, so that single values have no probability.

        Examples:
            >>> vr.law("binomial", trials=2, p=0.5).pmf([0, 1, 2]).round(4)
            array([0.25, 0.5 , 0.25])
        """
        with np.errstate(all="ignore"):
            return np.exp(self.logpmf(x))

    @overload
    def cdf(self, x: Several) -> Floats: ...
    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: ArrayLike) -> Any: ...
    def cdf(self, x: Several | ArrayLike) -> Any:
        """Return the cumulative distribution function, P(X <= x).

        Args:
            x: A value or an array of values. It broadcasts with the law's array parameters.

        Returns:
            A probability for each x.

        Examples:
            >>> vr.law("normal").cdf([0, 1.96]).round(4)
            array([0.5  , 0.975])
        """
        return self._functions().cdf(self._point(x))

    @overload
    def sf(self, x: Several) -> Floats: ...
    @overload
    def sf(self, x: float) -> float: ...
    @overload
    def sf(self, x: ArrayLike) -> Any: ...
    def sf(self, x: Several | ArrayLike) -> Any:
        """Return the survival function P(X > x). Unlike `1 - cdf(x)`, it is accurate in the upper tail.

        Args:
            x: A value or an array of values. It broadcasts with the law's array parameters.

        Returns:
            A probability for each x.

        Examples:
            >>> print(f"{vr.law('normal').sf(10):.4g}")
            7.62e-24
        """
        return self._functions().sf(self._point(x))

    @overload
    def logcdf(self, x: Several) -> Floats: ...
    @overload
    def logcdf(self, x: float) -> float: ...
    @overload
    def logcdf(self, x: ArrayLike) -> Any: ...
    def logcdf(self, x: Several | ArrayLike) -> Any:
        """Return the log of P(X <= x).

        Args:
            x: A value or an array of values. It broadcasts with the law's array parameters.

        Returns:
            A number for each x. For a univariate law it stays finite where `cdf` itself rounds to 0.

        Examples:
            >>> print(vr.law("normal").logcdf(-100).round(3))
            -5005.524
        """
        return self._log_tail(x, upper=False)

    @overload
    def logsf(self, x: Several) -> Floats: ...
    @overload
    def logsf(self, x: float) -> float: ...
    @overload
    def logsf(self, x: ArrayLike) -> Any: ...
    def logsf(self, x: Several | ArrayLike) -> Any:
        """Return the log of P(X > x).

        Args:
            x: A value or an array of values. It broadcasts with the law's array parameters.

        Returns:
            A number for each x. For a univariate law it stays finite where `sf` itself rounds to 0.

        Examples:
            >>> print(vr.law("poisson", mean=2).logsf(500).round(3))
            -2272.276
        """
        return self._log_tail(x, upper=True)

    @overload
    def quantile(self, p: Several) -> Floats: ...
    @overload
    def quantile(self, p: float) -> float: ...
    @overload
    def quantile(self, p: ArrayLike) -> Any: ...
    def quantile(self, p: Several | ArrayLike) -> Any:
        """Return the inverse of the CDF, which SciPy calls `ppf`.

        Args:
            p: A probability or an array of them. 0 and 1 give the ends of the law, which may be infinite.

        Returns:
            For each p, the least x with `cdf(x) >= p`. It is a float even for a discrete law.

        Examples:
            >>> vr.law("poisson", mean=30).quantile([0.05, 0.95])
            array([21., 39.])
        """
        return self._inverse("quantile", self._point(p, ()))

    @overload
    def isf(self, p: Several) -> Floats: ...
    @overload
    def isf(self, p: float) -> float: ...
    @overload
    def isf(self, p: ArrayLike) -> Any: ...
    def isf(self, p: Several | ArrayLike) -> Any:
        """Return the inverse of the survival function. Unlike `quantile(1 - p)`, it is accurate for a tiny p.

        Args:
            p: The probability of the upper tail, or an array of them.

        Returns:
            For each p, the least x with `sf(x) <= p`.

        Examples:
            >>> print(vr.law("normal").isf(1e-100).round(4))
            21.2735
        """
        return self._inverse("isf", self._point(p, ()))

    def median(self) -> Any:
        """Return the median.

        Returns:
            `quantile(0.5)`, which is an array if the parameters are.

        Examples:
            >>> print(vr.law("exponential").median().round(4))
            0.6931
        """
        return self.quantile(0.5)

    def interval(self, level: ArrayLike) -> tuple[Any, Any]:
        """Return the central interval that holds a given share of the probability.

        Args:
            level: The share, from 0 to 1. A discrete law's interval holds at least that much.

        Returns:
            The lower and the upper end. Each leaves out at most `(1 - level) / 2`.

        Examples:
            >>> np.round(vr.law("normal").interval(0.95), 4)
            array([-1.96,  1.96])
        """
        tail = (1 - read_array(self.distribution.name, "level", level, Interval(0, 1))) / 2
        return self.quantile(tail), self.isf(tail)

    def mean(self) -> Any:
        """Return the mean.

        Returns:
            A number, or an array if the parameters or the values are arrays. It is inf where the mean is infinite.

        Raises:
            ParameterError: If the mean is undefined, as for the Cauchy distribution. If it is undefined for only some
                entries of an array parameter, those get inf instead.

        Examples:
            >>> vr.law("pareto", shape=[1, 3]).mean()
            array([inf, 1.5])
        """
        return self._functions().mean()

    def variance(self) -> Any:
        """Return the variance.

        Returns:
            A number, which is inf if the variance is infinite. A law of vectors gives its covariance matrix, and a law
            of matrices gives the variance of each entry.

        Examples:
            >>> print(vr.law("gamma", shape=3, scale=2).variance())
            12.0
        """
        return self._functions().variance()

    def std(self) -> Any:
        """Return the standard deviation.

        Returns:
            A number, or one for each entry if the law is multivariate.

        Examples:
            >>> vr.law("multivariate-normal", cov=[[4, 1], [1, 9]]).std()
            array([2., 3.])
        """
        functions = self._functions()
        if isinstance(functions, Functions) and (functions.has("std") or not self.value_shape):
            return functions.std()
        variance = self.variance()
        return np.sqrt(np.diagonal(variance, axis1=-2, axis2=-1) if len(self.value_shape) == 1 else variance)

    def covariance(self) -> Any:
        """Return the covariances between the entries of a multivariate law.

        Returns:
            For a law of vectors, a matrix. For a law of matrices, an array whose entry `[i, j, k, l]` is the
            covariance of the entries `[i, j]` and `[k, l]`.

        Raises:
            ParameterError: If the law is univariate.

        Examples:
            >>> vr.law("multinomial", trials=8, p=[0.5, 0.5]).covariance()
            array([[ 2., -2.],
                   [-2.,  2.]])
        """
        if not self.value_shape:
            raise ParameterError(f"{self.distribution.name} is univariate, so it has no covariance. Use variance.")
        return self.variance() if len(self.value_shape) == 1 else self._functions().covariance()

    def _log_tail(self, x: Several | ArrayLike, upper: bool) -> Any:
        with np.errstate(all="ignore"):
            if self.value_shape:
                functions, name = self._functions(), "sf" if upper else "cdf"
                if functions.has(f"log{name}"):
                    return getattr(functions, f"log{name}")(self._point(x))
                return np.log(getattr(self, name)(x))
            x = as_numbers(self.distribution.name, "x", self._point(x))
            integrable = self.labels is None and self.discrete == self.atomic
            return log_tail(self._functions(), x, upper, self.support if integrable else None, self.discrete)

    def _point(self, x: Any, value_shape: tuple[int, ...] | None = None) -> Any:
        """Refuse a function's argument if its shape doesn't go with the law's."""
        name, own = self.distribution.name, self.value_shape if value_shape is None else value_shape
        shape = np.shape(x) if self.labels is not None else as_numbers(name, "its argument", x).shape
        if shape[max(len(shape) - len(own), 0) :] != own:
            raise ParameterError(f"{name}: a value has shape {own}, so the argument must end in that; got {shape}.")
        if self.batch_shape:
            common_shape(name, {"parameters": self.batch_shape, "argument": shape[: len(shape) - len(own)]})
        return x

    def _inverse(self, name: str, p: Any) -> Any:
        """SciPy's quantiles give out in far tails, with NaN or inf. The search of truncated laws then serves."""
        x = getattr(self._functions(), name)(p)
        if self._bounded or self.labels is not None or self.value_shape or self._whole().solves(name):
            return x
        if self.discrete and np.any(np.equal(p, name == "isf")):  # SciPy's quantile of 0 lies below the support
            x = np.maximum(x, -np.inf if self.support.low is None else self.support.low)
        lost = ~np.isfinite(x) & np.greater(p, 0) & np.less(p, 1)
        if not lost.any() or not self.has("cdf"):
            return x
        found = getattr(self._between(-np.inf, np.inf), name)(np.where(lost, p, 0.5))
        return np.where(lost, np.where(found == -np.finfo(np.float64).max, -np.inf, found), x)[()]

    def _between(self, low: Any, high: Any) -> Any:
        from varieties.laws.truncation.truncated import Truncated

        return Truncated(self._whole(), low, high, self.batch_shape, self.discrete)

    def _functions(self) -> Any:
        functions = self._truncated() if self._bounded else self._whole()
        labels = self.labels
        return functions if labels is None else Labelled(self.distribution.name, functions, labels, self.batch_shape)

    def _whole(self) -> Functions:
        """Return the functions without the bounds."""
        values, memo = self.arguments.values, self.arguments.memo
        if Functions not in memo:
            if LOW in values:
                memo[Functions] = without_bounds(self.distribution, values, self._parameters)
            else:
                memo[Functions] = Functions.of_law(
                    self.distribution, values, self._parameters, self.arguments.placement
                )
        return memo[Functions]

    def _truncated(self) -> Any:
        values, memo = self.arguments.values, self.arguments.memo
        if TRUNCATED not in values and TRUNCATED not in memo:
            memo[TRUNCATED] = self._between(values[LOW], values[HIGH])
        return values.get(TRUNCATED) or memo[TRUNCATED]
