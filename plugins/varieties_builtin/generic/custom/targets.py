"""What the user gave for a custom law, and the functions that follow from it."""

import functools
import math
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

import varieties as vr
from varieties_builtin.generic.custom import surveys
from varieties_builtin.generic.custom.calls import Floats, UserFunction, refuse_at
from varieties_builtin.generic.custom.quadrature import Integral
from varieties_builtin.shared.bisection import least_where
from varieties_builtin.shared.rows import StepFunctions

LARGEST = np.finfo(np.float64).max
TABLE_ERROR = 1e-10
"""The most mass that a table of probabilities may leave out."""


class TargetRule(vr.Rule):
    """A condition on the target. Its refusal leaves out that name, which is not among the user's parameters."""

    def complaint(self, values: Mapping[str, object], holds: object, ranks: Mapping[str, int]) -> str:
        return f"needs {self.text}, got {values['target']!r}"


class Target:
    """The law to sample. The user's functions are first called when something needs them.

    Attributes:
        low: The lower end of the support, which may be infinite.
        high: The upper end.
        discrete: Whether it has a pmf.
        density_name: Which of pdf, logpdf and pmf it has; None for none.
    """

    def __init__(self, given: dict[str, Any], support: tuple[float, float], points: Floats) -> None:
        self._given = {name: function for name, function in given.items() if function is not None}
        self.discrete, self._points = "pmf" in self._given, points
        self.low, self.high = (float(np.ceil(support[0])), float(np.floor(support[1]))) if self.discrete else support
        self.density_name = next((name for name in ("logpdf", "pdf", "pmf") if name in self._given), None)
        self._functions: dict[str, UserFunction] = {}

    def __repr__(self) -> str:
        return f"a law with {' and '.join(name for name in self._given if name != 'squeeze')}"

    def has(self, name: str) -> bool:
        return name in self._given

    def function(self, name: str) -> UserFunction:
        if name not in self._functions:
            probe = np.clip(np.arange(7.0), self.low, self.high) if name != "quantile" else np.arange(1, 8) / 8
            whole = self.discrete and name != "quantile"
            self._functions[name] = UserFunction(name, self._given[name], probe, whole)
        return self._functions[name]

    def on_support(self, name: str, x: Any, outside: float) -> Floats:
        """Call one of the user's functions, though never outside the support."""
        x = np.asarray(x, np.float64)
        inside = (x >= max(self.low, -LARGEST)) & (x <= min(self.high, LARGEST))
        inside = inside & (x == np.floor(x)) if self.discrete else inside
        if inside.all():
            return self.function(name)(x)
        values = np.where(np.isnan(x), np.nan, outside)
        values[inside] = self.function(name)(x[inside])
        return values

    def log_density(self, x: Any) -> Floats:
        """Return the log of the density as it was given, which needn't integrate to 1."""
        if self.density_name == "logpdf":
            return self.on_support("logpdf", x, -np.inf)
        name = str(self.density_name)
        values = self.on_support(name, x, 0.0)
        rule = "It must not be negative. Give a support that ends before this point"
        refuse_at(values < -1e-12, np.asarray(x), values, name, rule)  # less than that is taken for rounding
        with np.errstate(all="ignore"):
            return np.log(np.maximum(values, 0.0))

    def scaled_density(self) -> Callable[[float], float]:
        """Return the density as a quick function of one number in the support, with a mass near 1."""
        call, shift = self.function(str(self.density_name)).at, self.survey.log_mass
        if self.density_name == "logpdf":
            return lambda x: math.exp(min(call(x) - shift, 700.0))
        return lambda x: max(call(x), 0.0) / math.exp(min(shift, 700.0))

    @functools.cached_property
    def survey(self) -> surveys.Survey:
        arguments = self.log_density, self.low, self.high, self._points
        with np.errstate(all="ignore"):
            if self.discrete:
                return surveys.of_probabilities(*arguments, quick=self.function("pmf").takes_arrays)
            return surveys.of_density(str(self.density_name), *arguments)

    @functools.cached_property
    def integral(self) -> Integral:
        with np.errstate(all="ignore"):
            return Integral(str(self.density_name), self.log_density, self.survey, self.low, self.high)

    @functools.cached_property
    def table(self) -> tuple[Floats, Floats]:
        """The integers that have the mass, and their probabilities."""
        x, logs, log_mass, beyond = self.survey
        if beyond > TABLE_ERROR:
            raise vr.ParameterError(
                f"custom: pmf still has mass after {len(x)} integers, which is too many for a table. Give its "
                "quantile or cdf, a narrower support, or an envelope and method='rejection'."
            )
        reached = np.flatnonzero(logs > -np.inf)
        kept = slice(reached[0], reached[-1] + 1)
        return x[kept], np.exp(logs[kept] - log_mass)

    def given_cdf(self, x: Any) -> Any:
        x = np.floor(x) if self.discrete else np.asarray(x, np.float64)
        # A formula that overflows far out, as exp(x) / (1 + exp(x)) does, has long reached 0 or 1 there.
        first, last = self._cdf_range
        values = self.on_support("cdf", np.clip(x, first, last), 0.0)
        values = np.where(x < first, 0.0, np.where((x > last) | (x >= self.high), 1.0, values))
        refuse_at(np.isnan(values) & ~np.isnan(x), x, values, "cdf", "It must be a number from 0 to 1")
        return np.clip(values, 0, 1)[()]

    def _cdf_grid(self) -> Floats:
        start = float(np.clip(0.0, self.low, self.high))
        if not self.discrete:
            ends = [each for each in (self.low, self.high) if np.isfinite(each)]
            return np.unique(np.append(surveys.grid_about(np.array([start, *ends]), self.low, self.high), ends))
        # Go no further than need be, since the CDF may be written as a sum of probabilities.
        found = [start]
        for sign, level in ((-1, 0.0), (1, 1.0)):
            for k in range(63):
                found.append(float(np.clip(start + sign * 2.0**k, self.low, self.high)))
                if not abs(self.on_support("cdf", found[-1], level) - level) > 1e-14:
                    break
        return np.unique(found)

    @functools.cached_property
    def _cdf_range(self) -> tuple[float, float]:
        """Check the given CDF on a grid. Return the first and the last point at which it is a number."""
        x = self._cdf_grid()
        values = self.on_support("cdf", x, np.nan)
        x, values = x[~np.isnan(values)], values[~np.isnan(values)]
        rule = "It must rise from 0 to 1 over the support. Give the support, or use truncate= to cut the law"
        wrong = (np.abs(values - 0.5) > 0.5 + 1e-9) | (values < np.maximum.accumulate(values) - 1e-9)
        if not len(x):
            raise vr.ParameterError(f"custom: cdf is NaN wherever it was tried. {rule}.")
        wrong[0] |= values[0] > 1e-9 and not (self.discrete and x[0] == self.low)
        wrong[-1] |= values[-1] < 1 - 1e-9
        refuse_at(wrong, x, values, "cdf", rule)
        return x[0], x[-1]

    def given_quantile(self, p: Any) -> Any:
        p = np.asarray(p, np.float64)
        x, inside = self.function("quantile")(p), (p > 0) & (p < 1)
        wrong = ~((x >= self.low - 1e-9 * abs(self.low)) & (x <= self.high + 1e-9 * abs(self.high)))
        wrong = wrong | (x != np.floor(x)) if self.discrete else wrong
        refuse_at(wrong & inside, p, x, "quantile", "It must be in the support")
        return np.clip(np.where(np.isnan(x), np.where(p > 0, self.high, self.low), x), self.low, self.high)[()]

    def check_quantile(self) -> None:
        p = np.arange(1, 256) / 256
        x = self.given_quantile(p)
        refuse_at(x < np.maximum.accumulate(x), p, x, "quantile", "It must rise with p, so give it 1 - p")

    def quantile_from_cdf(self, p: Any) -> Any:
        first, last = self._cdf_range
        low, high = np.where(p == 1, self.high, first), np.where(p == 1, self.high, last)
        ends = np.where(p == 0, self.low, low), np.where(p == 0, self.low, high)
        return least_where(lambda x: self.given_cdf(x) >= p, *ends, whole=self.discrete)

    def cdf_from_quantile(self, x: Any) -> Any:
        beyond = least_where(lambda p: self.given_quantile(p) > x, np.zeros(np.shape(x)), 1.0)
        return np.where(np.isnan(x), np.nan, beyond)[()]

    def functions(self) -> SimpleNamespace:
        """Return its functions under SciPy's names: the user's own, and else those that follow from them."""
        found: dict[str, Any] = {}
        if self.has("quantile"):
            found |= {"cdf": self.cdf_from_quantile}
        if self.density_name:
            found |= self._from_density()
        if self.has("cdf"):
            found |= {"cdf": self.given_cdf, "ppf": self.quantile_from_cdf}
        if self.has("quantile"):
            found |= {"ppf": self.given_quantile}
        found.setdefault("sf", lambda x: 1 - found["cdf"](x))
        found.setdefault("isf", lambda p: found["ppf"](1 - p))
        return SimpleNamespace(**{name: each for name, each in found.items() if "cdf" in found or name == "logpdf"})

    def _from_density(self) -> dict[str, Any]:
        def logpdf(x: Any) -> Any:
            logs = self.log_density(x) - (self.survey if self.discrete else self.integral).log_mass
            return np.where(np.isnan(logs) & ~np.isnan(x), -np.inf, logs)[()]

        if self.discrete and self.survey.beyond > TABLE_ERROR:
            return {"logpdf": logpdf}
        if self.discrete:
            steps = StepFunctions(self.table[0][None], self.table[1][None], 0)
            moments = {name: functools.partial(self._of_table, steps, k) for k, name in enumerate(("mean", "var"), 1)}
            return {name: getattr(steps, name) for name in ("cdf", "sf", "ppf", "isf")} | moments | {"logpdf": logpdf}

        def mean() -> float:
            return self.integral.expectation(lambda x: x)

        def var() -> float:
            centre = mean()
            return self.integral.expectation(lambda x: (x - centre) ** 2)

        # Each looks the integral up when it is called, since a law with a given cdf may never need it.
        tails = {name: functools.partial(self._of_integral, name) for name in ("cdf", "sf", "ppf", "isf")}
        return tails | {"logpdf": logpdf, "mean": mean, "var": var}

    def _of_table(self, steps: StepFunctions, order: int) -> Any:
        """Return the mean (order 1) or the variance; NaN if the table's last block still adds to it."""
        x, p = self.table
        distances = abs(x - steps.ppf(0.5)) ** order
        if self.survey.beyond * distances.max() > 1e-4 * (p @ distances):
            return math.nan
        return steps.mean() if order == 1 else steps.var()

    def _of_integral(self, name: str, x: Any) -> Any:
        return getattr(self.integral, name)(np.asarray(x, np.float64))
