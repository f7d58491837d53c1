"""Equally likely integers, anywhere in the range of int64."""

from typing import Any

import numpy as np

import varieties as vr
from varieties.math import Real, floor, integer, iterate, where

WHOLE = vr.Interval(integer=True)
LARGEST = 2**63 - 1
LOW_HALF = 0xFFFF_FFFF


def inclusive_ends(low: Any, high: Any, endpoint: Any) -> dict[str, Any]:
    if high is None:
        if np.any(low <= -endpoint):
            raise vr.ParameterError("integers: needs a value for high, or else low > 0. For example: low=1, high=7.")
        low, high = 0, low
    return {"first": low, "last": high - 1 + endpoint}


class IntegerFunctions:
    """Counts from the ends in integers, which SciPy's `randint` overflows on a wide range."""

    def __init__(self, _: Any, first: Any, last: Any) -> None:
        self._first, self._last = np.asarray(first, np.int64), np.asarray(last, np.int64)
        self._count = self._distance(self._first, self._last) + 1

    @staticmethod
    def _distance(low: Any, high: Any) -> Any:
        low, high = np.asarray(low), np.asarray(high)
        if low.dtype.kind != "i" or high.dtype.kind != "i":
            return np.floor(high * 1.0) - np.floor(low * 1.0)
        return ((high >> 32) - (low >> 32)) * 2.0**32 + ((high & LOW_HALF) - (low & LOW_HALF))

    def logpmf(self, x: Any) -> Any:
        return np.where((x >= self._first) & (x <= self._last) & (x % 1 == 0), -np.log(self._count), -np.inf)[()]

    def cdf(self, x: Any) -> Any:
        return np.clip((self._distance(self._first, x) + 1) / self._count, 0, 1)

    def sf(self, x: Any) -> Any:
        return np.clip(self._distance(x, self._last) / self._count, 0, 1)

    def ppf(self, p: Any) -> Any:
        below = np.rint(p * self._count)
        return (self._first.view(np.uint64) + self._offset(below - (below / self._count >= p))).view(np.int64)

    def isf(self, p: Any) -> Any:
        above = np.rint(p * self._count)
        return (self._last.view(np.uint64) - self._offset(above - (above / self._count > p))).view(np.int64)

    def _offset(self, steps: Any) -> Any:
        """Return a whole float as an unsigned word, held within the range."""
        span = (self._last - self._first).view(np.uint64)
        return np.where(steps >= span, span, np.maximum(steps, 0).astype(np.uint64))

    def mean(self) -> Any:
        return self._first / 2 + self._last / 2

    def var(self) -> Any:
        return (self._count * self._count - 1) / 12


integers = vr.Distribution(
    "integers",
    [
        vr.Parameter("low", WHOLE, "The least value. Given alone it stands for high, as in NumPy", default=0),
        vr.Parameter("high", WHOLE, "One above the greatest value", optional=True, stop=True),
        vr.Parameter("endpoint", vr.Interval(0, 1, integer=True), "True or 1 to include high", default=0),
    ],
    default="hybrid",
    summary="Equally likely integers, from low up to but not including high.",
    density=r"P(k) = \frac{1}{\mathrm{high} - \mathrm{low}}",
    discrete=True,
    standard=inclusive_ends,
    rules=[
        vr.Rule(lambda low, high, endpoint: (low < high) | (endpoint == 1), "low < high"),
        vr.Rule(lambda low, high: low <= high, "low <= high"),
        vr.Rule(lambda high, endpoint: (high <= LARGEST) | (endpoint == 0), "an included high within int64"),
    ],
    support=lambda first, last: vr.Interval(first, last, integer=True),
    functions=IntegerFunctions,
    example={"low": 1, "high": 7},
    cases=[{"low": -500, "high": 500, "endpoint": 1}, {"high": 3 * 2**30}, {"low": -(2**62), "high": 2**63 - 1}],
)


def span_setup(first: Real, last: Real) -> tuple[Real, Real]:
    """Return the first value, and the greatest offset from it as an unsigned word."""
    return first, (last - first).view(np.uint64)


def high_word(a: Real, b: Real) -> Real:
    """Return the upper half of the 128-bit product of two words."""
    a_low, a_high, b_low, b_high = a & LOW_HALF, a >> 32, b & LOW_HALF, b >> 32
    middle = a_high * b_low + (a_low * b_low >> 32)
    return a_high * b_high + (middle >> 32) + (a_low * b_high + (middle & LOW_HALF) >> 32)


def surplus(_: Real, count: Real) -> tuple[tuple[Real], bool]:
    return (-count % count,), False


@vr.vector_method(
    "integers",
    "lemire",
    inputs=["bits"],
    setup=span_setup,
    portable=True,
    acceptance=lambda first, last: 1 - 2**64 % (last - first + 1) / 2**64,
    citation="Lemire 2019",
)
def lemire(word: Real, first: Real, span: Real) -> tuple[Real, Real]:
    """Multiply a word by the count and keep the upper half; reject the few words that would bias it.

    The upper half of the 128-bit product is the word, read as a fraction, times the count and rounded down. Unless the
    count divides `2**64`, some results get one more word than others. Rejecting the products whose lower half is below
    `2**64 % count` evens that out exactly. The remainder needs a division, but only when the lower half is below the
    count, which is rare.
    """
    count = span + 1  # 0 stands for 2**64
    rest = word * count
    (least,) = iterate(surplus, rest < count, (count,), count)  # few words need the division
    return first + where(count == 0, word, high_word(word, count)).view(np.int64), rest >= least


def mask_setup(first: Real, last: Real) -> tuple[Real, Real, Real]:
    mask = span = span_setup(first, last)[1]
    for shift in (1, 2, 4, 8, 16, 32):
        mask = mask | mask >> shift
    return first, span, mask


@vr.vector_method(
    "integers",
    "masked",
    inputs=["bits"],
    setup=mask_setup,
    portable=True,
    acceptance=lambda first, last: (last - first + 1) / 2 ** int(last - first).bit_length(),
)
def masked(word: Real, first: Real, span: Real, mask: Real) -> tuple[Real, Real]:
    """Keep as many random bits as the range needs, and reject what lies beyond it.

    The mask is the smallest number of the form `2**k - 1` that is at least the greatest offset. The masked word is
    uniform from 0 to the mask, and so an accepted one is uniform on the range. More than half are accepted.
    """
    offset = word & mask
    return first + offset.view(np.int64), offset <= span


def at_most(bits: int) -> vr.Rule:
    """Return the rule for up to 2**bits values. Its first part keeps the second from overflowing."""
    return vr.Rule(
        lambda first, last: (last >> 32 <= (first >> 32) + 1) & (last - first < 2**bits),
        f"at most 2**{bits} values",
        [{"low": 0, "high": 2**bits}, {"low": 0, "high": 2**bits + 1}],
    )


def halves_setup(first: Real, last: Real) -> tuple[Real, Real, Real]:
    count = last - first + 1
    return first, count.view(np.uint64) & LOW_HALF, integer(2.0**32 - floor(2.0**32 / count) * count).view(np.uint64)


@vr.vector_method(
    "integers",
    "halves",
    inputs=["bits"],
    setup=halves_setup,
    rules=[at_most(28)],
    portable=True,
    acceptance=lambda first, last: 1 - 2**32 % (last - first + 1) / 2**32,
    citation="Lemire 2019",
)
def halves(word: Real, first: Real, count: Real, surplus: Real) -> tuple[Real, Real, Real, Real]:
    """Lemire's method on each half of a word, for two values.

    Each 32-bit half is multiplied by the count, and the upper half of the product is the value. A product whose lower
    half is below `2**32 % count` is rejected, which removes the bias exactly.
    """
    a, b = (word >> 32) * count, (word & LOW_HALF) * count
    values = first + (a >> 32).view(np.int64), first + (b >> 32).view(np.int64)
    return *values, a & LOW_HALF >= surplus, b & LOW_HALF >= surplus


hybrid = vr.hybrid_method(
    "integers", "hybrid", [halves, lemire], summary="Lemire's method, on half a word for up to 2**28 values."
)


@vr.vector_method("integers", "inversion", inputs=["uniform"], rules=[at_most(32)], portable=True, acceptance=1)
def inversion(u: Real, first: Real, last: Real) -> Real:
    """Multiply a uniform by the count and round down.

    Each integer takes an equal part of the unit interval. A uniform has a finite number of values, which can't always
    be shared equally. The limit on the count keeps that unevenness to about one part in a million at most.
    """
    return first + integer(u * (last - first + 1))


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [integers]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [hybrid, lemire, masked, inversion]
