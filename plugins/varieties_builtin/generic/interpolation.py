"""The method that inverts any univariate law quickly, from a table of its quantile function."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties_builtin.shared.interpolation.quantiles import DECLARED, Quantiles


class CanBeTabulated(vr.Rule):
    """A condition on the whole law, whatever its parameters are called."""

    def __init__(self, distribution: vr.Distribution) -> None:
        super().__init__(lambda: True, "a quantile function and scalar parameters")
        self.distribution = distribution

    def holds(self, values: Mapping[str, Any]) -> bool:
        if any(self._varies(name, value) for name, value in values.items()):
            return False
        functions = self.distribution.functions
        if functions is None or not values.keys() >= set(functions.names):
            return True  # they ask for more than a method sees, so only the set-up can tell
        with np.errstate(all="ignore"):
            offered = functions(values)
        return any(callable(getattr(offered, name, None)) for name in ("ppf", "cdf"))

    def _varies(self, name: str, value: Any) -> bool:
        if isinstance(value, tuple):
            return any(self._varies(name, each) for each in value)
        if isinstance(value, np.ndarray):
            return value.ndim > self.distribution.ranks.get(name, 0)
        return bool(getattr(value, "batch_shape", ()))

    def complaint(self, values: Mapping[str, Any], holds: Any, ranks: Mapping[str, int]) -> str:
        arrays = [name for name, value in values.items() if self._varies(name, value)]
        return f"needs {self.text}, got {'arrays' if arrays else 'a law without a quantile function'}"


def setup(untruncated: vr.Law, truncate_low: float, truncate_high: float) -> tuple[Quantiles, NDArray[Any] | None]:
    law, labels = untruncated, untruncated.labels
    if (truncate_low, truncate_high) != (-np.inf, np.inf):
        bounds = (truncate_low, truncate_high)
        law = vr.law(law, truncate=bounds if labels is None else tuple(labels[np.array(bounds, np.intp)]))
    return Quantiles(law), labels


def interpolation(rng: vr.Batch, quantiles: Quantiles, labels: NDArray[Any] | None) -> NDArray[Any]:
    """Inversion from a table: polynomial pieces for a continuous law, and the exact steps for a discrete one.

    The set-up evaluates the CDF at some values, and fits polynomials that give the value as a function of its
    probability. It splits each piece until the piece's error is small enough, and keeps the table with the law. A draw
    takes one uniform, finds its piece and evaluates the polynomial, so a larger uniform never gives a smaller value.
    The upper half of the law is tabulated by its survival function, so that both tails keep their digits.
    """
    x = quantiles(rng.uniform())
    return x if labels is None else np.searchsorted(labels, x)


@vr.hookimpl
def varieties_generic_methods(distribution: vr.Distribution) -> list[vr.Method]:
    if distribution.multivariate or not distribution.functions:
        return []
    declared = {**DECLARED, "truncation": "optional", "rules": [CanBeTabulated(distribution)]}
    return [vr.array_method(distribution.name, "interpolation", setup=setup, **declared)(interpolation)]
