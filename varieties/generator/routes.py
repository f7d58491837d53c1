"""The way from each of NumPy's univariate methods to its plan. A route is named after its method."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike, NDArray

from varieties.errors import ParameterError, ValueOverflowError
from varieties.generator.conventions import FLOAT32, FLOAT64, WrongType, in_numpys_terms, read_dtype
from varieties.plans.plan import Plan
from varieties.registry import default_registry
from varieties.stream import Stream

if TYPE_CHECKING:
    from varieties.validation.counts import Size


def _with_counts_cut(plan: Plan, values: tuple[Any, ...]) -> list[object] | None:
    """NumPy cuts the fraction off a count that is one float. Return the values after that, if any changes."""
    cuts = [
        own == "i" and isinstance(x, float) and math.isfinite(x) and not x.is_integer()
        for own, x in zip(plan.letters, values, strict=True)
    ]
    return [int(x) if cut else x for cut, x in zip(cuts, values, strict=True)] if any(cuts) else None


def _is_too_wide(low: ArrayLike, high: ArrayLike) -> bool:
    with np.errstate(all="ignore"), contextlib.suppress(ValueError):  # the shapes may be what is wrong
        return not np.isfinite(np.asarray(high, np.float64) - np.asarray(low, np.float64)).all()
    return False


class Route:
    """The way from one of NumPy's methods to its plan.

    Attributes:
        draw: A function of a stream, a method or None, a size, None or `numpy.float32` or an array to fill, and the
            parameters. Once the plan has an entry, it is that entry.
    """

    __slots__ = ("_entry", "_name", "_names", "_overflows", "_zero_gives_zero", "draw")

    def __init__(
        self, name: str, *names: str, zero_gives_zero: bool = False, overflows: Callable[..., bool] | None = None
    ) -> None:
        """With `zero_gives_zero`, NumPy lets the first parameter be 0, for values of 0.

        `overflows` says of bad parameters whether NumPy raises OverflowError for them.
        """
        self._name, self._names, self._zero_gives_zero, self._overflows = name, names, zero_gives_zero, overflows
        self._entry: object = None
        self.draw: Callable[..., Any] = self.in_python

    def plan(self, method: str | None) -> Plan:
        return default_registry().plan(self._name, method, False, *self._names)

    @functools.cache  # noqa: B019  (routes live as long as the process)
    def with_method(self, method: str | None) -> Callable[..., Any]:
        """Return the draw of one value in Python, as a function of a stream and the parameters."""
        return lambda stream, *values: self.in_python(stream, method, None, None, *values)

    def in_python(self, stream: Stream, method: str | None, size: Size, into: Any, *values: Any) -> Any:
        plan = self.plan(method)
        if method is None and plan.entry is not self._entry:
            self._entry, self.draw = plan.entry, plan.entry.function(self.in_python) if plan.entry else self.in_python
        try:
            if into is None:
                return plan.sample(values, size, stream)
            plan.note_a_call()
            out, dtype = (None, into) if into is np.float32 else (into, None)
            result = plan.sample(values, size, stream, None, out, dtype)
            return result if isinstance(result, np.ndarray) else float(result)  # as NumPy's, whatever the dtype
        except ParameterError as error:
            if (refusal := in_numpys_terms(error, size, *values)) is not error:
                raise refusal from None
            if cut := _with_counts_cut(plan, values):
                return self.in_python(stream, method, size, into, *cut)
            if self._overflows and self._overflows(*values):
                raise ValueOverflowError(*error.args) from None
            if not (self._zero_gives_zero and np.any(zero := np.equal(values[0], 0))):
                raise
        result = self.in_python(stream, method, size, into, np.where(zero, 1.0, values[0]), *values[1:])
        if not isinstance(result, np.ndarray):
            return 0.0
        result[np.broadcast_to(zero, result.shape)] = 0
        return result

    def floats(
        self, stream: Stream, method: str | None, size: Size, dtype: Any, out: NDArray[np.floating] | None, *values: Any
    ) -> Any:
        """Draw with NumPy's `dtype` and `out`."""
        if dtype is not FLOAT64 and dtype is not FLOAT32:
            dtype = read_dtype(dtype, "f", "float64 or float32").type
        if out is None:
            return self.draw(stream, method, size, dtype if dtype is FLOAT32 else None, *values)
        if not isinstance(out, ndarray) or out.dtype.type is not dtype:
            got = getattr(out, "dtype", type(out).__name__)
            raise WrongType(f"out must be an array of {dtype.__name__}, got {got}.")
        if size is not None and type(size) in (int, tuple) and out.shape in (size, (size,)):
            size = None
        return self.draw(stream, method, size, out, *values)


BETA = Route("beta", "a", "b")
BINOMIAL = Route("binomial", "n", "p")
CHISQUARE = Route("chi-square", "df")
EXPONENTIAL = Route("exponential", "scale")
F = Route("f", "dfnum", "dfden")
GAMMA = Route("gamma", "shape", "scale", zero_gives_zero=True)
GEOMETRIC = Route("geometric", "p")
GUMBEL = Route("gumbel", "loc", "scale")
HYPERGEOMETRIC = Route("hypergeometric", "ngood", "nbad", "nsample")
INTEGERS = Route("integers", "low", "high")
LAPLACE = Route("laplace", "loc", "scale")
LOGISTIC = Route("logistic", "loc", "scale")
LOGNORMAL = Route("lognormal", "mean", "sigma")
LOGSERIES = Route("logarithmic", "p")
NEGATIVE_BINOMIAL = Route("negative-binomial", "n", "p")
NONCENTRAL_CHISQUARE = Route("noncentral-chi-square", "df", "nonc")
NONCENTRAL_F = Route("noncentral-f", "dfnum", "dfden", "nonc")
NORMAL = Route("normal", "loc", "scale")
PARETO = Route("lomax", "a")
POISSON = Route("poisson", "lam")
POWER = Route("power", "a")
RANDOM = Route("uniform")
RAYLEIGH = Route("rayleigh", "scale")
STANDARD_CAUCHY = Route("cauchy")
STANDARD_EXPONENTIAL = Route("exponential")
STANDARD_GAMMA = Route("gamma", "shape", zero_gives_zero=True)
STANDARD_NORMAL = Route("normal")
STANDARD_T = Route("student-t", "df")
TRIANGULAR = Route("triangular", "left", "mode", "right")
UNIFORM = Route("uniform", "low", "high", overflows=_is_too_wide)
VONMISES = Route("von-mises", "mu", "kappa")
WALD = Route("wald", "mean", "scale")
WEIBULL = Route("weibull", "a", zero_gives_zero=True)
ZIPF = Route("zipf", "a")
