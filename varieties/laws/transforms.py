"""Arithmetic on laws. Each operation writes a formula, and makes a law of the distribution `transformed`."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.errors import ParameterError

if TYPE_CHECKING:
    from varieties.laws.law import Law
    from varieties.strategies.arguments import Arguments
    from varieties.strategies.method import Method

TRANSFORMED = "transformed"

LONGEST_JOINED = 200
"""A transform of a transformed law extends its formula, up to this length. After that the laws nest."""


def _constant(value: object) -> str:
    """Return a number as a formula writes it, exactly."""
    if isinstance(value, LawTransforms):
        raise ParameterError(
            "Arithmetic on two laws is refused, since it wouldn't say how they depend on each other. Draw both and "
            "combine the values: vr.sample(a, size=n, rng=stream) + vr.sample(b, size=n, rng=stream)."
        )
    value = value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value
    if isinstance(value, numbers.Integral) and abs(int(value)) < 2**63:
        return str(int(value))
    if isinstance(value, numbers.Real) and -1e308 < cast(float, value) < 1e308:
        return repr(float(value))
    raise ParameterError(
        f"A law can be combined with one finite number, got {value!r:.80}. "
        "For an array, give the law array parameters, or draw from it and combine the values."
    )


class LawTransforms:
    """The part of `Law` that makes transformed laws. Value i of the result is the transform of its own value i."""

    method: Method
    arguments: Arguments
    _parameters: dict[str, Any]

    __array_ufunc__ = None  # so that a NumPy number on the left leaves the operation to the law

    def map(self, transform: str | Callable[[NDArray[Any]], ArrayLike]) -> Law:
        """Return the law of f(X), where X has this law.

        The result has a CDF and quantiles if x appears once in the formula, and each operation is monotone on this
        law's support. Otherwise you can still draw from it. Using `+`, `-`, `*`, `/` or `**` on a law and a number is
        short for `map`.

        Args:
            transform: A formula in x, or a Python function that takes and returns an array.

        Returns:
            A law of the distribution `transformed`.

        Examples:
            >>> side = vr.law("uniform", high=100).map("sqrt(x)")
            >>> print(side.quantile(0.25))
            5.0
        """
        laws = getattr(self.arguments.laws, "builtins", self.arguments.laws)  # a plugin may have taken the name
        return laws.law(TRANSFORMED, base=self, formula=transform)

    def _then(self, template: str, *constants: object) -> Law:
        """Apply a formula in which {x} stands for the value, and {} for each constant."""
        texts, own = list(map(_constant, constants)), self._parameters.get("formula")
        joins = (self.method.distribution, self.method.name) == (TRANSFORMED, "transform")
        if not (joins and isinstance(own, str) and len(own) <= LONGEST_JOINED):
            return self.map(template.format(*texts, x="x"))
        is_argument = re.search(r"\w\(\{x\}", template)
        return self._parameters["base"].map(template.format(*texts, x=own if is_argument else f"({own})"))

    def clip(self, low: float | None = None, high: float | None = None) -> Law:
        """Return the law of X clipped to two bounds: a value beyond a bound is moved onto it.

        Each bound then has a probability of its own. To leave those values out instead, use `truncate=`.

        Args:
            low: The least value, or None for no bound.
            high: The greatest value, or None for no bound.

        Returns:
            A law of the distribution `transformed`.

        Examples:
            >>> layer = (vr.law("uniform", high=100) - 20).clip(0, 50)
            >>> layer.cdf([0, 49, 50]).round(2)
            array([0.2 , 0.69, 1.  ])
        """
        has_low, has_high = (
            bound is not None and not (isinstance(bound, float) and bound == absent)
            for bound, absent in ((low, -math.inf), (high, math.inf))
        )
        if has_low and has_high:
            if float(_constant(low)) > float(_constant(high)):
                raise ParameterError(f"clip needs low <= high, got {low} and {high}.")
            return self._then("clip({x}, {}, {})", low, high)
        if has_low:
            return self._then("maximum({x}, {})", low)
        return self._then("minimum({x}, {})", high) if has_high else self._then("{x}")

    def exp(self) -> Law:
        """Return the law of exp(X), where X has this law.

        Returns:
            A law of the distribution `transformed`.

        Examples:
            >>> print(vr.law("normal").exp().median())
            1.0
        """
        return self._then("exp({x})")

    def log(self) -> Law:
        """Return the law of log(X), where X has this law and is positive.

        Returns:
            A law of the distribution `transformed`.

        Examples:
            >>> print(vr.law("lognormal").log().cdf(0))
            0.5
        """
        return self._then("log({x})")

    def floor(self) -> Law:
        """Return the law of X rounded down to an integer.

        Returns:
            A discrete law of the distribution `transformed`.

        Examples:
            >>> vr.law("uniform", high=2.5).floor().pmf([0, 1, 2]).round(4)
            array([0.4, 0.4, 0.2])
        """
        return self._then("integer(floor({x}))")

    def __add__(self, other: float) -> Law:
        return self._then("{x} + {}", other)

    __radd__ = __add__

    def __sub__(self, other: float) -> Law:
        return self._then("{x} - {}", other)

    def __rsub__(self, other: float) -> Law:
        return self._then("{} - {x}", other)

    def __mul__(self, other: float) -> Law:
        return self._then("{} * {x}", other)

    __rmul__ = __mul__

    def __truediv__(self, other: float) -> Law:
        if float(_constant(other)) == 0:
            raise ParameterError("A law can't be divided by 0.")
        return self._then("{x} / {}", other)

    def __rtruediv__(self, other: float) -> Law:
        return self._then("{} / {x}", other)

    def __pow__(self, other: float) -> Law:
        return self._then("{x} ** {}", other)

    def __neg__(self) -> Law:
        return self._then("-{x}")
