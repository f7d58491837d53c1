"""The mean, spread and quantiles of a simulation's results, and the inputs that drive them."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.errors import ParameterError
from varieties.montecarlo.estimates import Estimate, rounded
from varieties.montecarlo.ranks import Sketch
from varieties.validation.reading import PROPER_FRACTION, read_array

LEVELS = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class ColumnSummary:
    """The statistics of one column of a `Summary`.

    Attributes:
        mean: Its mean.
        sd: Its standard deviation.
        quantiles: Its quantiles, in a dict whose keys are their probabilities.
        nulls: The number of its values that were null, and so were left out.
        correlations: Spearman's rank correlation of each input with it, the strongest first.
    """

    mean: Estimate
    sd: Estimate
    quantiles: dict[float, Estimate]
    nulls: int = 0
    correlations: dict[str, float] = field(default_factory=dict)


class Summary(Mapping[str, ColumnSummary]):
    """What `summary` returns: a `ColumnSummary` for each column, by name. It prints as a table.

    If there is one column, `mean`, `sd`, `quantiles` and `correlations` are that column's.

    Attributes:
        left_out: The columns that don't hold at least two numbers.
    """

    def __init__(self, columns: Mapping[str, ColumnSummary], left_out: Sequence[str] = ()) -> None:
        if not columns:
            raise ParameterError("summary: it needs a column of at least 2 numbers, but got none.")
        self._columns, self.left_out = dict(columns), tuple(left_out)

    def __getitem__(self, name: str) -> ColumnSummary:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def _only(self) -> ColumnSummary:
        if len(self) > 1:
            raise ParameterError(
                f"This summary has {len(self)} columns. Pick one, as in summary[{next(iter(self))!r}]."
            )
        return next(iter(self.values()))

    @property
    def mean(self) -> Estimate:
        """The mean of its only column."""
        return self._only().mean

    @property
    def sd(self) -> Estimate:
        """The standard deviation of its only column."""
        return self._only().sd

    @property
    def quantiles(self) -> dict[float, Estimate]:
        """The quantiles of its only column, by level."""
        return self._only().quantiles

    @property
    def correlations(self) -> dict[str, float]:
        """The rank correlation of each input with its only column, the strongest first."""
        return self._only().correlations

    def __repr__(self) -> str:
        rows = [("Column", "Statistic", "Estimate", "95% interval")]
        for name, column in self.items():
            rows.append((_printable(name), "size", f"{column.mean.size:,}", ""))
            rows += [("", "nulls", f"{column.nulls:,}", "")] if column.nulls else []
            levels = {f"{100 * p:.10g}%": each for p, each in column.quantiles.items()}
            rows += [("", key, *_cells(each)) for key, each in {"mean": column.mean, "sd": column.sd, **levels}.items()]
        parts = [_table(rows, right=2)]
        for name, column in self.items():
            ranking = [(_printable(key), f"{each:z.2f}") for key, each in column.correlations.items()]
            parts += [_table([("Input", f"Rank correlation with {_printable(name)}"), *ranking], 1)] if ranking else []
        if self.left_out:
            parts.append(f"Left out, with no numbers to summarize: {', '.join(map(_printable, self.left_out))}.")
        return "\n\n".join(parts)


def _printable(name: str) -> str:
    return name if name.isprintable() else repr(name)


def _cells(estimate: Estimate) -> tuple[str, str]:
    low, high = estimate.interval()
    precision = (high - low) / 2 if math.isfinite(high - low) else abs(estimate.value) / 100
    whole = all(math.isinf(each) or each % 1 == 0 for each in (estimate.value, low, high)) and precision < 10
    value, *ends = (rounded(each, 10 if whole else precision) for each in (estimate.value, low, high))
    return value, " to ".join(ends)


def _table(rows: Sequence[Sequence[str]], right: int) -> str:
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(cell.rjust(widths[k]) if k == right else cell.ljust(widths[k]) for k, cell in enumerate(row)).rstrip()
        for row in rows
    )


class Tally:
    """Summarizes a column that arrives in pieces. It keeps up to `capacity` values per doubling of their number."""

    def __init__(self, capacity: float = math.inf) -> None:
        self.count = self.nulls = 0
        self._sketch = Sketch(capacity)
        # The sums of the first four powers of (value - shift) / scale, which neither cancel nor overflow.
        self._shift, self._scale, self._sums = 0.0, 0.0, np.zeros(4)

    def add(self, values: NDArray[np.number | np.bool_]) -> None:
        """Take in finite numbers, or a masked array of them."""
        present = np.asarray(np.ma.compressed(values), np.float64)
        self.nulls += len(values) - len(present)
        if not present.size:
            return
        self._shift = self._shift if self.count else float(np.sort(present[:1001])[min(len(present), 1001) // 2])
        self.count += len(present)
        self._sketch.add(present)
        halves = present / 2 - self._shift / 2
        if (scale := float(abs(halves).max())) > self._scale:
            self._sums, self._scale = self._sums * (self._scale / scale) ** np.arange(1, 5), scale
        first = halves / (self._scale or 1)
        second = first * first
        self._sums += [first.sum(), second.sum(), (second * first).sum(), (second * second).sum()]

    def result(self, levels: Sequence[float], correlations: Mapping[str, float] | None = None) -> ColumnSummary:
        """Return the statistics of at least two values."""
        count, (mean, m2, m3, m4) = self.count, (self._sums / self.count).tolist()
        variance = max(m2 - mean * mean, 0.0)
        fourth = m4 - 4 * mean * m3 + 6 * mean * mean * m2 - 3 * mean**4
        sd = math.sqrt(variance * count / (count - 1)) * 2 * self._scale
        # The delta method: the sample variance's own variance follows from the kurtosis.
        spread = max(fourth / variance**2 - (count - 3) / (count - 1), 0.0) if variance else 0.0
        ranked = self._sketch.ranked()
        return ColumnSummary(
            Estimate(self._shift + 2 * mean * self._scale, sd / math.sqrt(count), count, degrees_of_freedom=count - 1),
            Estimate(sd, sd / 2 * math.sqrt(spread / count), count, degrees_of_freedom=count - 1, _least=0.0),
            {p: ranked.quantile(p) for p in levels},
            self.nulls,
            dict(correlations or {}),
        )


def summary(
    values: ArrayLike | Mapping[str, ArrayLike],
    *,
    quantiles: float | Sequence[float] = LEVELS,
    inputs: ArrayLike | Mapping[str, ArrayLike] | None = None,
) -> Summary:
    """Summarize a simulation's results by their mean, standard deviation and quantiles, each with an interval.

    The intervals assume independent values. For values drawn from a design, they are usually wider than need be.

    Args:
        values: An array, or a dict or data frame of columns. Text and dates are left out, and so are nulls.
        quantiles: The probabilities at which to give quantiles.
        inputs: The random inputs of each run, in the same forms. They are ranked by how strongly each column depends on
            them, as measured by rank correlation. [`plots.tornado`][varieties.plots.tornado] draws the ranking.

    Returns:
        A [`Summary`][varieties.montecarlo.Summary], which prints as a table.

    Examples:
        >>> from varieties import montecarlo
        >>> montecarlo.summary(np.arange(1, 101), quantiles=[0.5])
        Column  Statistic  Estimate  95% interval
        value   size            100
                mean           50.5  44.7 to 56.3
                sd             29.0  26.4 to 31.6
                50%              50  40 to 61
    """
    levels = read_array("summary", "quantiles", quantiles, PROPER_FRACTION).ravel().tolist()
    columns, left_out = _read_columns("values", "value", values)
    causes, others = ({}, []) if inputs is None else _read_columns("inputs", "input", inputs)
    if others:
        raise ParameterError(f"summary: an input must hold numbers, but {others[0]!r} doesn't. Leave it out.")
    results = {}
    for name, column in columns.items():
        (tally := Tally()).add(column)
        found = {key: _rank_correlation(key, each, column) for key, each in causes.items()}
        results[name] = tally.result(levels, dict(sorted(found.items(), key=lambda pair: -abs(pair[1]))))
    return Summary(results, left_out)


def _read_columns(argument: str, stem: str, given: Any) -> tuple[dict[str, NDArray[Any]], list[str]]:
    """Return the columns of numbers by name, and the names of the others. A matrix gives several."""
    names = list(given) if isinstance(given, Mapping) else getattr(given, "columns", None)
    columns, left_out = {}, []
    for name, each in {stem: given}.items() if names is None else ((str(name), given[name]) for name in names):
        try:
            array = np.asanyarray(each)
        except ValueError:
            array = np.empty(())
        if array.dtype == object and array.ndim == 1 and all(isinstance(x, numbers.Real | None) for x in array):
            array = np.ma.masked_array(array.astype(np.float64), [x is None for x in array])
        elif array.dtype.kind == "f" and (
            hasattr(given, "columns") or hasattr(each, "isna") or hasattr(each, "is_null")
        ):
            # The columns of pandas, Polars and Arrow hand over their nulls as NaN.
            array = np.ma.masked_array(array, np.isnan(array))
        if array.ndim not in (1, 2):
            raise ParameterError(f"summary: {argument} must be columns of numbers, but {name!r} is {each!r:.60}.")
        parts = {name: array} if array.ndim == 1 else {f"{name}_{k}": part for k, part in enumerate(array.T, 1)}
        for key, part in parts.items():
            if part.dtype.kind not in "fiub" or np.ma.count(part) < 2:
                left_out.append(key)
            else:
                read_array("summary", key, np.ma.filled(part, 0))
                columns[key] = part
    return columns, left_out


def _rank_correlation(name: str, cause: NDArray[np.number | np.bool_], effect: NDArray[np.number | np.bool_]) -> float:
    """Return Spearman's correlation over the rows where neither is null; 0 if one is constant there."""
    from scipy.stats import rankdata

    if len(cause) != len(effect):
        raise ParameterError(f"summary: input {name!r} needs a value for each of {len(effect)} runs, got {len(cause)}.")
    kept = ~(np.ma.getmaskarray(cause) | np.ma.getmaskarray(effect))
    a, b = (rankdata(np.asarray(each)[kept]) - (kept.sum() + 1) / 2 for each in (cause, effect))
    return float((a * b).sum() / math.sqrt((a * a).sum() * (b * b).sum() or 1))
