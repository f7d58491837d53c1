"""The way from each of NumPy's multivariate methods and arrangements to its script, and to its ordinary form."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.engine.calls import callers, objects
from varieties.engine.calls.script_entries import MOST_NUMBERS, Body
from varieties.engine.passes import swaps
from varieties.engine.runtime.tiers import can_compile, current_mode
from varieties.errors import ParameterError
from varieties.generator import bodies, conventions, single_trials
from varieties.plans.bodies import BODIES
from varieties.plans.plan import CALLS_BEFORE_COMPILING
from varieties.registry import default_registry
from varieties.sampling import arrangements
from varieties.sampling.functions import sample
from varieties.stream import Stream
from varieties.validation.counts import Size, shape_from
from varieties.validation.intervals import show
from varieties.validation.reading import as_numbers

SECONDS_BEFORE_COMPILING, LONGEST_SMALL_CALL = 0.1, 0.005
"""Some small calls take milliseconds in the ordinary way, so their time counts as well as their number."""


class ScriptRoute:
    """A draw that has both a script and an ordinary form.

    Args:
        body: The script.
        ordinary: A function of a stream, a method or None, a size, and the arguments.

    Attributes:
        draw: A function like `ordinary`. After many calls it runs the script where it can.
    """

    def __init__(self, body: Body, ordinary: Callable[..., Any]) -> None:
        self.body, self._ordinary = body, ordinary
        self._calls, self._seconds = 0, 0.0
        self.draw: Callable[..., Any] = self._counting

    def ordinary(self, stream: Stream, method: str | None, size: Size, *arguments: object) -> Any:
        try:
            return self._ordinary(stream, method, size, *arguments)
        except ParameterError as error:
            raise conventions.in_numpys_terms(error, size, *arguments) from None

    def _counting(self, *arguments: Any) -> Any:
        began = time.perf_counter()
        result = self.ordinary(*arguments)
        self._calls += 1
        self._seconds += min(time.perf_counter() - began, LONGEST_SMALL_CALL)
        is_due = self._calls >= CALLS_BEFORE_COMPILING or self._seconds > SECONDS_BEFORE_COMPILING
        if is_due and current_mode() in ("auto", "always") and objects.SUPPORTED and can_compile():
            self.draw = self.body.entry(default_registry(), self.ordinary)
        return result

    def handle(self, stream: Stream, out: int, count: int, words: NDArray[np.uint64]) -> None:
        """Make in the ordinary way a draw that compiled code has left to Python."""
        given, arguments = iter(words), []
        for letter in self.body.letters:
            if letter.islower():
                arguments.append(next(given).view(letter + "8").item())
            else:
                array = (
                    callers.words_at(int(next(given)), int(next(given))).view("i8" if letter == "I" else "f8").copy()
                )
                arguments.append(array.reshape(math.isqrt(array.size), -1) if letter == "M" and array.size else array)
        values = self.ordinary(stream, None, count, *arguments).ravel()
        callers.words_at(out, values.size).view(self.body.out + "8")[:] = values


def _zeros(stream: Stream, size: Size, length: int, dtype: type) -> NDArray[Any]:
    """Return vectors of zeros, which take their positions like any others."""
    stream.take(math.prod(shape := shape_from(size)))
    return np.zeros((*shape, length), dtype)


def _dirichlet(stream: Stream, method: str | None, size: Size, alpha: ArrayLike) -> NDArray[np.float64]:
    alpha = as_numbers("dirichlet", "alpha", alpha)
    if alpha.ndim == 1 and not alpha.any():  # NumPy gives zeros, where there is nothing to share
        return _zeros(stream, size, len(alpha), np.float64)
    return sample("dirichlet", alpha=alpha, size=size, method=method, rng=stream)


def _multinomial(stream: Stream, method: str | None, size: Size, n: ArrayLike, pvals: Any) -> NDArray[np.int64]:
    if method is None and size is None and single_trials.suits(n, pvals):
        return single_trials.draw(stream, pvals)
    return sample("multinomial", n=n, pvals=conventions.with_remainder(pvals), size=size, method=method, rng=stream)


def _multivariate_hypergeometric(
    stream: Stream, method: str | None, size: Size, colors: ArrayLike, nsample: ArrayLike
) -> NDArray[np.int64]:
    if np.shape(colors) == (0,) and np.ndim(nsample) == 0 and nsample == 0:
        return _zeros(stream, size, 0, np.int64)
    return sample("multivariate-hypergeometric", colors=colors, nsample=nsample, size=size, method=method, rng=stream)


def _multivariate_normal(
    stream: Stream, method: str | None, size: Size, mean: ArrayLike, cov: ArrayLike
) -> NDArray[np.float64]:
    return sample("multivariate-normal", mean=mean, cov=cov, size=size, method=method, rng=stream)


def probabilities(count: int, p: ArrayLike, tolerance: float) -> NDArray[np.float64]:
    """Return the `p` of `choice`, checked as NumPy checks it."""
    weights = as_numbers("choice", "p", p)
    if weights.shape != (count,):
        raise ParameterError(f"choice: p must have one entry for each of the {count} items, got shape {weights.shape}.")
    if not (weights.min(initial=0) >= 0 and abs(weights.sum() - 1) <= tolerance):
        raise ParameterError(f"choice: p must be >= 0 and sum to 1, got {show(weights)} with sum {weights.sum()}.")
    return weights


def _categorical(
    stream: Stream, method: str | None, size: Size, count: int, p: ArrayLike, tolerance: float
) -> int | NDArray[np.int64]:
    return sample("categorical", weights=probabilities(count, p, tolerance), size=size, method=method, rng=stream)


def _arrival_times(
    stream: Stream, method: str | None, size: Size, count: int, k: int, p: ArrayLike, tolerance: float
) -> NDArray[np.float64]:
    """Return times that put the items of a weighted subset first, in its order."""
    times = np.full(count, np.inf)
    times[arrangements.subset(count, k, weights=probabilities(count, p, tolerance), rng=stream)] = np.arange(k)
    return times


def _shuffle(stream: Stream, method: None, size: None, x: Any) -> None:
    if type(x) is not list and x.ndim == 1 and len(x) > MOST_NUMBERS and swaps.can_swap(x):
        return arrangements.shuffle_rows(x[None], None, stream)
    order = PERMUTATION.draw(stream, None, None, len(x))
    x[:] = [x[k] for k in order.tolist()] if type(x) is list else x.take(order, 0)


DIRICHLET = ScriptRoute(BODIES["dirichlet", "gamma-ratio"], _dirichlet)
MULTINOMIAL = ScriptRoute(Body(bodies.multinomial, "iF", "i", 1), _multinomial)
MULTIVARIATE_HYPERGEOMETRIC = ScriptRoute(
    BODIES["multivariate-hypergeometric", "halving"], _multivariate_hypergeometric
)
MULTIVARIATE_NORMAL = ScriptRoute(BODIES["multivariate-normal", "cholesky"], _multivariate_normal)
CATEGORICAL = ScriptRoute(Body(bodies.categorical, "iFf", "i", None), _categorical)
ARRIVAL_TIMES = ScriptRoute(Body(bodies.arrival_times, "iiFf", "f", 0), _arrival_times)
PERMUTATION = ScriptRoute(
    Body(bodies.permutation, "i", "i", 0), lambda rng, _, size, n: arrangements.permutation(n, size=size, rng=rng)
)
SHUFFLE = ScriptRoute(Body(bodies.shuffle, "W", "i", None), _shuffle)
SUBSET = ScriptRoute(
    Body(bodies.subset, "ii", "i", 1), lambda rng, _, size, n, k: arrangements.subset(n, k, size=size, rng=rng)
)
