"""Estimates from values that are already at hand: quantiles, tail means, batch means and the bootstrap."""

from __future__ import annotations

import functools
import inspect
import math
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.errors import ParameterError
from varieties.montecarlo.calls import read_returned, require_finite
from varieties.montecarlo.estimates import Estimate
from varieties.montecarlo.estimators import dominance
from varieties.montecarlo.moments import Moments
from varieties.montecarlo.ranks import Ranked
from varieties.montecarlo.streaming import own_stream
from varieties.validation.reading import (
    PROPER_FRACTION,
    read_array,
    read_choice,
    read_count,
    read_number,
    require_function,
)

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng

_FEWEST_IN_A_TAIL = 50
_RESAMPLED_AT_ONCE = 2**22


def _read_series(owner: str, name: str, values: ArrayLike, fewest: int) -> NDArray[np.float64]:
    array = read_array(owner, name, values).astype(np.float64, copy=False)
    if array.ndim != 1 or len(array) < fewest:
        raise ParameterError(f"{owner}: {name} must be a list of at least {fewest} numbers, got shape {array.shape}.")
    return array


@overload
def quantile(values: ArrayLike, p: float) -> Estimate: ...
@overload
def quantile(values: ArrayLike, p: Sequence[float] | NDArray[np.float64]) -> list[Estimate]: ...
def quantile(values: ArrayLike, p: ArrayLike) -> Estimate | list[Estimate]:
    """Estimate one or several quantiles from a sample of independent values, with confidence intervals.

    The ends of the interval are two of the sorted values, chosen so that it has at least its stated coverage for any
    distribution. The standard error is the one that would give a normal 95% interval the same width.

    Args:
        values: The sample.
        p: The probability below the quantile, or a list of them.

    Returns:
        An [`Estimate`][varieties.montecarlo.Estimate], or a list of them if `p` is a list.

    Examples:
        >>> from varieties import montecarlo
        >>> montecarlo.quantile(np.arange(1, 101), 0.5)
        50 (95% interval 40 to 61, size 100)
    """
    ranked = Ranked(np.sort(_read_series("quantile", "values", values, 2)))
    levels = read_array("quantile", "p", p, PROPER_FRACTION)
    if levels.ndim > 1:
        raise ParameterError(f"quantile: p must be one number or a list of them, got shape {levels.shape}.")
    return list(map(ranked.quantile, levels.tolist())) if levels.ndim else ranked.quantile(float(levels))


def tail_mean(values: ArrayLike, p: float) -> Estimate:
    """Estimate the mean of the values above a quantile, known as the expected shortfall or tail value at risk.

    It is computed as `q + mean(max(x - q, 0)) / (1 - p)`, where q is the quantile, which is also right when values are
    tied. The confidence interval assumes a finite variance. For the lower tail, negate the values and the result.

    Args:
        values: Independent values, such as losses.
        p: The probability below the tail, such as 0.99.

    Returns:
        An [`Estimate`][varieties.montecarlo.Estimate]. It has a note if the tail holds fewer than about 50 values,
        since the interval can't then be trusted.

    Examples:
        >>> from varieties import montecarlo
        >>> montecarlo.tail_mean(np.arange(1, 1001), 0.9)
        950 ± 11 (95% interval, size 1,000)
    """
    series = _read_series("tail_mean", "values", values, 2)
    p = read_number("tail_mean", "p", p, PROPER_FRACTION)
    count, in_tail = len(series), len(series) * (1 - p)
    threshold = float(np.quantile(series, p, method="inverted_cdf"))
    # An error in the threshold changes the sum only to second order, so the excesses carry all the variance.
    excess = Moments.of(np.maximum(series - threshold, 0)[None] / (1 - p))
    excess.require_range("tail_mean")
    notes = dominance(excess) if excess.greatest else []
    if in_tail < _FEWEST_IN_A_TAIL - 0.5:
        needed = round(_FEWEST_IN_A_TAIL / (1 - p))
        notes = [f"The tail holds too few values for a reliable interval. Use at least {needed:,} values."]
    error, freedom = math.sqrt(excess.scatter[0, 0] / (count - 1) / count), max(round(in_tail) - 1, 1)
    return Estimate(threshold + float(excess.mean[0]), error, count, degrees_of_freedom=freedom, notes=tuple(notes))


def batch_means(values: ArrayLike, batches: int = 20) -> Estimate:
    """Estimate the mean of a long series whose values depend on each other, such as successive waits in a queue.

    The series is cut into batches, whose means are treated as independent. So each batch must be much longer than the
    time that the series takes to forget its past.

    Args:
        values: The series, without its warm-up period. Values that don't fill a batch are dropped from its start.
        batches: The number of batches.

    Returns:
        An [`Estimate`][varieties.montecarlo.Estimate] of the mean. It has a note if neighbouring batches are
        correlated.

    Examples:
        >>> from varieties import montecarlo, processes
        >>> gaps, service = vr.law("exponential", rate=0.5), vr.law("exponential")
        >>> day = processes.queue(gaps, service, customers=20_000, rng=42)
        >>> montecarlo.batch_means(day.waits[1000:])
        1.011 ± 0.079 (95% interval, size 19,000)
    """
    number = read_count("batch_means", "batches", batches, 2)
    series = _read_series("batch_means", "values", values, number)
    used = series[len(series) % number :]
    means = used.reshape(number, -1).mean(axis=1)
    moments = Moments.of(means[None])
    moments.require_range("batch_means")
    squares, deviations = float(moments.scatter[0, 0]), means - moments.mean[0]
    correlation = float((deviations[1:] * deviations[:-1]).sum()) / squares if squares else 0.0
    notes: tuple[str, ...] = ()
    if correlation > 2.5 / math.sqrt(number):
        notes = (f"Neighbouring batches correlate at {correlation:.2f}, so the interval is too narrow. Run longer.",)
    error = math.sqrt(squares / (number - 1) / number)
    return Estimate(float(moments.mean[0]), error, len(used), degrees_of_freedom=number - 1, notes=notes)


def bootstrap(
    data: ArrayLike | tuple[ArrayLike, ...],
    statistic: Callable[..., object] = np.mean,
    *,
    resamples: float = 9999,
    method: str = "bca",
    paired: bool = False,
    rng: Rng = None,
) -> Estimate:
    """Estimate how precise a statistic is, by recomputing it on resamples of the data (Efron 1979).

    The resampling is done by `scipy.stats.bootstrap`.

    Args:
        data: Independent values, or a tuple of samples.
        statistic: A function that takes an array for each sample, and returns a number. It is much faster if it has an
            `axis` keyword.
        resamples: The number of resamples.
        method: The kind of interval: `bca` (bias-corrected and accelerated), `percentile` or `basic`. The time that
            `bca` takes grows as the square of the sample's size.
        paired: Whether the samples are columns of one table, whose rows must stay together.
        rng: A seed or a `Stream`.

    Returns:
        An [`Estimate`][varieties.montecarlo.Estimate] whose value is the statistic of the data.

    Examples:
        >>> from varieties import montecarlo
        >>> mean = montecarlo.bootstrap([1, 2, 3, 4, 10], np.mean, rng=42)
        >>> mean.value, round(mean.standard_error, 1)
        (4.0, 1.4)
    """
    several = isinstance(data, tuple) and any(np.ndim(each) for each in data)
    listed: Any = data if several else (data,)
    samples = tuple(_read_series("bootstrap", "data", each, 2).copy() for each in listed)
    require_function("bootstrap", "statistic", statistic)
    if paired and len(set(map(len, samples))) > 1:
        raise ParameterError(f"bootstrap: paired samples need equal lengths, got {list(map(len, samples))}.")
    method = read_choice("bootstrap", "method", method, ("bca", "percentile", "basic"))
    try:
        axis = {"axis": -1} if "axis" in inspect.signature(statistic).parameters else {}
    except ValueError:  # as for the built-in max; SciPy would ask for its signature too
        axis, statistic = {}, functools.partial(_call, statistic)
    value = read_returned("bootstrap", "the statistic", statistic(*(each.copy() for each in samples), **axis), ())
    require_finite("bootstrap", "the statistic", value)
    count, seed = read_count("bootstrap", "resamples", resamples, 2), own_stream("bootstrap", rng).key
    resampled = _Resampled(samples, statistic, paired, method, count, seed)
    notes: tuple[str, ...] = ()
    if method == "bca" and not np.isfinite(resampled(0.95)).all():
        resampled.method, resampled.intervals = "percentile", {}
        notes = ("The data have too many ties for the BCa interval, so this is the percentile one.",)
    size = len(samples[0]) if paired else sum(map(len, samples))
    return Estimate(float(value), float(resampled.result.standard_error), size, notes=notes, _ends=resampled)


def _call(function: Callable[..., object], *samples: NDArray[np.float64]) -> object:
    return function(*samples)


class _Resampled:
    """A bootstrap distribution. Called with a level, it gives an interval without resampling again."""

    def __init__(
        self,
        samples: tuple[NDArray[np.float64], ...],
        statistic: Callable[..., object],
        paired: bool,
        method: str,
        count: int,
        seed: int,
    ) -> None:
        self.samples, self.statistic, self.paired, self.method = samples, statistic, paired, method
        self.intervals: dict[float, tuple[float, float]] = {}
        self.result = self._scipy(n_resamples=count, method="percentile", rng=seed)
        require_finite("bootstrap", "the statistic, on a resample,", self.result.bootstrap_distribution)

    def __call__(self, level: float) -> tuple[float, float]:
        if level not in self.intervals:
            again = self._scipy(n_resamples=0, method=self.method, confidence_level=level, bootstrap_result=self.result)
            self.intervals[level] = float(again.confidence_interval.low), float(again.confidence_interval.high)
        return self.intervals[level]

    def _scipy(self, **keywords: object) -> Any:
        from scipy import stats

        batch = max(_RESAMPLED_AT_ONCE // sum(map(len, self.samples)), 1)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", stats.DegenerateDataWarning)  # the result's notes say so
            return stats.bootstrap(self.samples, self.statistic, paired=self.paired, batch=batch, **keywords)
