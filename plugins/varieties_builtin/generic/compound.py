"""The sum of a random number of terms, such as a year's insurance claims.

Term j of value i depends on (i, j) alone, so a value can be replayed at once, and a change in the
count leaves the other terms as they were. The values are as portable as those of the two laws.
"""

import functools
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties_builtin.shared.bisection import least_where
from varieties_builtin.shared.parts import gives_integers, gives_numbers, hull

MOST_TERMS = 10**9
"""Every term is drawn, so one longer sum would look like a hang."""

BLOCK = 2**16
"""So many values of the sums' functions are computed at a time."""

# The families whose sums stay in the family: the parameters of a sum of n >= 1 terms.
SUMS: dict[str, Callable[..., dict[str, Any]]] = {
    "gamma": lambda n, shape, scale, **_: {"distribution": "gamma", "shape": n * shape, "scale": scale},
    "exponential": lambda n, scale, **_: {"distribution": "gamma", "shape": n, "scale": scale},
    "normal": lambda n, mean, sd, **_: {"distribution": "normal", "mean": n * mean, "sd": np.sqrt(n) * sd},
    "poisson": lambda n, mean, **_: {"distribution": "poisson", "mean": n * mean},
    "binomial": lambda n, trials, p, **_: {"distribution": "binomial", "trials": n.astype(object) * trials, "p": p},
}
MOST_COUNTS = 10_000
RINGS = (0, 30, 100, 300, 1000, 3000, MOST_COUNTS)

Function = Callable[[vr.Law, Any], Any]


class Group(NamedTuple):
    """Some counts: the laws of their sums, their shares, and the share of the count 0 if that is among them."""

    sums: vr.Law | None
    shares: NDArray[np.float64]
    empty_share: float

    @property
    def mass(self) -> float:
        return float(self.shares.sum()) + self.empty_share

    def part(self, function: Function, x: NDArray[Any], when_empty: NDArray[np.bool_]) -> NDArray[Any]:
        """Return what they add to the average of a function of the sum's law."""
        result = self.empty_share * when_empty
        if self.sums is not None:
            step = BLOCK // len(self.shares)
            for k in range(0, len(x), step):
                result[k : k + step] += (function(self.sums, x[k : k + step, None]) * self.shares).sum(axis=1)
        return result


def count_law(count: vr.Law | None, terms: Any) -> vr.Law:
    return vr.law("binomial", trials=terms, p=1) if count is None else count


def times(a: Any, b: Any) -> Any:
    """Multiply moments. Where one is 0 the product is, even if the other doesn't exist."""
    return np.where((a == 0) | (b == 0), 0.0, a * b)[()]


class CompoundFunctions:
    """The moments, by Wald's identities. Where sums of the severity have a known law, the CDF and quantiles too."""

    def __init__(self, _stats: Any, count: vr.Law | None, terms: Any, severity: vr.Law) -> None:
        self._count, self._severity = count_law(count, terms), severity
        laws = (self._count, severity)
        self.mean = self._mean if all(law.has("mean") for law in laws) else None
        self.var = self._var if self.mean and all(law.has("variance") for law in laws) else None
        known = severity.distribution.name in SUMS and not severity.truncate
        if known and self._count.has("isf") and not any(law.batch_shape for law in laws):
            first, last = max(self._count.quantile(1e-15), 0), self._count.isf(1e-15)
            if last - first < MOST_COUNTS:
                self._tabulate(np.arange(int(first), int(last) + 2))

    def _mean(self) -> Any:
        return times(self._count.mean(), self._severity.mean())

    def _var(self) -> Any:
        count, severity = self._count, self._severity
        return times(count.mean(), severity.variance()) + times(count.variance(), severity.mean() ** 2)

    def _tabulate(self, counts: NDArray[np.int64]) -> None:
        self._counts, shares = counts, np.exp(self._count.logpdf(counts))
        self._usual = self._group(counts, shares / shares.sum())
        self.cdf = lambda x: self._average(vr.Law.cdf, x, x >= 0)
        self.sf = lambda x: self._average(vr.Law.sf, x, x < 0)
        self.ppf = lambda p: self._search(lambda x: self.cdf(x) >= p, p == 0, p == 1)
        self.isf = lambda p: self._search(lambda x: self.sf(x) <= p, p == 1, p == 0)
        if self._severity.discrete:
            self.logpmf = lambda x: np.log(self._average(lambda law, x: np.exp(law.logpdf(x)), x, x == 0))

    def _group(self, counts: NDArray[np.int64], shares: NDArray[np.float64]) -> Group:
        summed, some = SUMS[self._severity.distribution.name], (counts > 0) & (shares > 0)
        sums = vr.law(summed(counts[some], **self._severity.parameters)) if some.any() else None
        return Group(sums, shares[some], float(shares[counts == 0].sum()))

    @functools.cached_property
    def _rare(self) -> list[Group]:
        """The counts beyond the usual ones, in ever wider rings. Only the tails need them."""
        rings = []
        for near, far in itertools.pairwise(RINGS):
            steps = np.arange(near, far) + 1
            counts = np.append(self._counts[0] - steps[steps <= self._counts[0]], self._counts[-1] + steps)
            try:
                rings.append(self._group(counts, np.exp(self._count.logpdf(counts))))
            except vr.ParameterError:  # so long a sum is beyond its family's range
                break
        return rings

    def _average(self, function: Function, x: Any, when_empty: Any) -> Any:
        points, first, places = np.unique(x, return_index=True, return_inverse=True)
        empty = np.ravel(when_empty)[first]
        result = self._usual.part(function, points, empty)
        if (result < 1e-4).any():
            for k, ring in enumerate(self._rare):
                lanes = result < min(1e11 * sum(each.mass for each in self._rare[k:]), 1e-4)
                result[lanes] += ring.part(function, points[lanes], empty[lanes])
        return np.minimum(result, 1.0)[places].reshape(np.shape(x))[()]

    def _search(self, holds: Callable[[Any], Any], least: Any, greatest: Any) -> Any:
        low = -np.inf if support(self._severity).low is None else 0.0
        ends = np.where(greatest, np.inf, low), np.where(least, low, np.inf)
        return least_where(holds, *ends, whole=self._severity.discrete)


def support(severity: vr.Law) -> vr.Interval:
    term = hull([severity])
    return vr.Interval(0 if term.least >= 0 else None, 0 if term.greatest <= 0 else None, integer=term.integer)


def is_count(law: vr.Law) -> bool:
    if not (gives_numbers(law) and gives_integers(law)):
        return False
    if law.labels is not None:
        return bool(law.labels.min() >= 0)
    return bool(np.all(law.support.least >= 0) or (law.truncate and np.all(law.truncate[0] > -1)))


compound = vr.Distribution(
    "compound",
    [
        vr.Parameter("count", summary="The law of the number of terms", kind="law"),
        vr.Parameter(
            "terms", vr.Interval(0, MOST_TERMS, integer=True), "Their number, if it is given", replaces="count"
        ),
        vr.Parameter("severity", summary="The law of each term", kind="law"),
    ],
    default="sum",
    summary="The sum of a random number of independent terms.",
    density=r"S = X_1 + \cdots + X_N, \quad N \sim \mathrm{count},\ X_j \sim \mathrm{severity}",
    discrete=lambda severity: gives_integers(severity),
    rules=[
        vr.Rule(lambda count: is_count(count), "a count whose values are integers >= 0"),
        vr.Rule(lambda severity: gives_numbers(severity), "a severity whose values are single numbers"),
    ],
    support=support,
    functions=CompoundFunctions,
    example={"count": {"distribution": "poisson", "mean": 3}, "severity": {"distribution": "gamma", "shape": 2}},
    cases=[
        {
            "count": {"distribution": "binomial", "trials": 6, "p": 0.5},
            "severity": {"distribution": "poisson", "mean": 2},
        },
        {"terms": 4, "severity": {"distribution": "normal", "mean": 1, "sd": 2}},
    ],
)


@vr.array_method("compound", "sum", portable=True)
def total(rng: vr.Batch, count: vr.Law | None, terms: Any, severity: vr.Law) -> NDArray[Any]:
    """Draw the count, then add up so many terms, in order.

    Every term is drawn by the severity's own method, so the time grows with the count. Term j of a value has the same
    random numbers whatever the count is. A larger count therefore keeps the earlier terms and adds new ones.
    """
    counts = np.broadcast_to(terms if count is None else rng.sample(count), len(rng)).astype(np.int64)
    if counts.max() > MOST_TERMS:
        raise vr.ParameterError(f"compound: a sum may have 1e9 terms, got {counts.max()}. Use a smaller count.")
    return rng.child("terms").sum(severity, counts)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [compound]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [total]
