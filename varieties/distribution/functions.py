"""A law's density, CDF, quantiles and moments, from those of its standard form."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.distribution.broadcasting import Selection, common_shape, flat_range, selected, varying_shapes
from varieties.distribution.family import Distribution
from varieties.distribution.placement import UNPLACED, Placement
from varieties.distribution.quantiles.solver import Solver
from varieties.distribution.quantiles.tails import Floats
from varieties.errors import ParameterError
from varieties.validation.intervals import Interval, complaint
from varieties.validation.reading import as_numbers

_SCIPY_NAMES = {"logpdf": ("logpdf", "logpmf"), "quantile": ("ppf",), "variance": ("var", "cov")}
_INVERSES = ("quantile", "isf")
_PROBABILITY = Interval(0, 1)


def probabilities(name: str, p: object) -> NDArray[np.float64]:
    """Return the argument of a quantile as an array, or refuse it."""
    p = as_numbers(name, "p", p)
    if (holds := _PROBABILITY.holds(p)) is not True:
        raise ParameterError(f"{name}: a quantile {complaint('p', _PROBABILITY, p, holds)}.")
    return p


class Traits(NamedTuple):
    """What holds for a law at all its positions.

    Attributes:
        discrete: Whether its values are integers.
        atomic: Whether each of its values has a probability of its own.
        own_units: Whether its functions place themselves. They then see all the parameters.
    """

    discrete: bool = False
    atomic: bool = False
    own_units: bool = False


class Functions:
    """The functions of a law without bounds. SciPy is loaded at the first call."""

    def __init__(
        self,
        distribution: Distribution,
        standard: Mapping[str, object],
        placement: Placement = UNPLACED,
        traits: Traits = Traits(),  # noqa: B008
    ) -> None:
        self.traits, (self.discrete, self.atomic, self.own_units) = traits, traits
        self.distribution, self.standard, self.placement = distribution, standard, placement
        self.location = 0.0 if placement.location is None else placement.location
        self.scale = 1.0 if placement.scale is None else placement.scale + 0.0  # -0.0 would turn the CDF round
        self.placed = not (placement.is_identity or self.own_units)

    @classmethod
    def of_law(
        cls,
        distribution: Distribution,
        standard: Mapping[str, object],
        parameters: Mapping[str, object],
        placement: Placement,
    ) -> Functions:
        """Return a law's functions. Those that ask for its location or scale work in the variable's own units."""
        asked = {*distribution.placed} & {*(distribution.functions.names if distribution.functions else ())}
        own_units = bool(asked and asked - distribution.standardize(parameters).keys())
        values = {**parameters, **standard} if own_units else standard
        traits = Traits(distribution.is_discrete(parameters), bool(distribution.atomic(parameters)), own_units)
        return cls(distribution, values, placement, traits)

    @functools.cached_property
    def frozen(self) -> Any:
        """The standard form's functions, under SciPy's names."""
        if self.distribution.functions is None:
            return None
        with np.errstate(all="ignore"):
            return self.distribution.functions(self.standard)

    @functools.cached_property
    def batch_shape(self) -> tuple[int, ...]:
        shapes = varying_shapes(self.standard, self.distribution.ranks) | self.placement.shapes()
        return common_shape(self.distribution.name, shapes)

    def select(self, selection: Selection) -> Functions:
        """Return the functions of some of the positions."""
        ranks = self.distribution.ranks
        standard = {key: selected(value, ranks.get(key, 0), selection) for key, value in self.standard.items()}
        return Functions(self.distribution, standard, self.placement.select(selection), self.traits)

    def take(self, positions: NDArray[np.intp] | NDArray[np.bool_] | slice) -> Functions:
        """The same by index, where the positions lie along one axis."""
        return self.select(lambda array, _: array[positions]) if self.batch_shape else self

    def has(self, name: str) -> bool:
        derived = name == "sf" or (name in _INVERSES and not self.distribution.multivariate)
        return self.find(name) is not None or (derived and self.has("cdf"))

    def find(self, name: str) -> Callable[..., Any] | None:
        names = ("cov",) if name == "variance" and self.distribution.multivariate else ()
        found = (getattr(self.frozen, each, None) for each in (*names, *_SCIPY_NAMES.get(name, (name,))))
        function = next((each for each in found if callable(each)), None)
        if function is None and name == "logpdf" and (density := self.find("pdf") or self.find("pmf")):
            return lambda x: np.log(density(x))
        return function

    def _call(self, name: str, *arguments: object) -> Any:
        function = self.find(name)
        if function is None:
            # A sample says nothing about a moment that doesn't exist, but always estimates these.
            way_out = "Estimate it from a sample, or use" if name in ("cdf", "sf", *_INVERSES) else "Use"
            raise ParameterError(f"{self.distribution.name} has no {name}. {way_out} a law that has one.")
        try:
            with np.errstate(all="ignore"):
                return function(*arguments)
        except ArithmeticError as error:
            problem = f"{self.distribution.name}: its {name} can't be computed here ({error})"
            raise ParameterError(f"{problem}. Use less extreme parameters.") from error

    def _standardized(self, x: object) -> Any:
        x = as_numbers(self.distribution.name, "x", x)
        if not self.placed:
            return x
        with np.errstate(all="ignore"):
            # With a scale of 0 all the mass is at the location, which 0 / 0 would lose.
            return np.where((self.scale == 0) & (x == self.location), np.inf, (x - self.location) / self.scale)

    def _placed(self, z: Any) -> Any:
        if not self.placed:
            return z
        with np.errstate(all="ignore"):
            return self.location + self._scaled(z)

    def _scaled(self, z: Any) -> Any:
        """Multiply by the scale. One of 0 leaves nothing even of an infinity."""
        if self.own_units:
            return z
        with np.errstate(all="ignore"):
            return np.where(self.scale == 0, 0.0, self.scale * z)[()]

    def logpdf(self, x: ArrayLike) -> Any:
        density = self._call("logpdf", z := self._standardized(x))
        if not self.distribution.multivariate and np.isinf(z).any():  # many formulas give inf - inf there
            density = np.where(np.isinf(z), -np.inf, density)[()]
        if self.placement.scale is None or not self.placed:
            return density
        with np.errstate(all="ignore"):
            atom = np.where(np.equal(x, self.location), np.inf, -np.inf)
            return np.where(self.scale == 0, atom, density - np.log(self.scale))[()]

    def cdf(self, x: ArrayLike) -> Any:
        return self._call("cdf", self._standardized(x))

    def sf(self, x: ArrayLike) -> Any:
        if self.find("sf") is None and self.has("sf"):
            return 1 - self.cdf(x)
        return self._call("sf", self._standardized(x))

    def logcdf(self, x: ArrayLike) -> Any:
        return self._call("logcdf", self._standardized(x))

    def logsf(self, x: ArrayLike) -> Any:
        return self._call("logsf", self._standardized(x))

    def quantile(self, p: ArrayLike) -> Any:
        return self._placed(self._inverse(probabilities(self.distribution.name, p), upper=False))

    def isf(self, p: ArrayLike) -> Any:
        return self._placed(self._inverse(probabilities(self.distribution.name, p), upper=True))

    def solves(self, name: str) -> bool:
        """Whether `quantile` or `isf` is solved for from the CDF, and not the standard form's own."""
        # SciPy's discrete quantiles are slow, disagree with its own CDF, and give values of probability 0.
        replaced = not self.find(name) or (self.discrete and hasattr(self.frozen, "dist"))
        return replaced and not self.distribution.multivariate and self.has("cdf")

    def _inverse(self, p: NDArray[np.float64], upper: bool) -> Any:
        if not self.solves(_INVERSES[upper]):
            return self._call(_INVERSES[upper], p)
        form = self._standard_form
        shape = np.broadcast_shapes(form.batch_shape, p.shape)
        solver = form.select(flat_range(shape, 0, math.prod(shape)))._solver if form.batch_shape else form._solver
        with np.errstate(all="ignore"):
            x = solver(np.broadcast_to(p.astype(np.float64, copy=False), shape).ravel(), upper).reshape(shape)
            if (largest := getattr(self.frozen, "largest", None)) is not None:
                x = np.where(x < largest, x.astype(np.int64), largest)
        return x[()]

    @functools.cached_property
    def _standard_form(self) -> Functions:
        return Functions(self.distribution, self.standard, UNPLACED, self.traits) if self.placed else self

    @functools.cached_property
    def _solver(self) -> Solver:
        guesses = self.find("guess") or self.find("quantile")
        return Solver(self, self.discrete, not self.batch_shape, self.has("logpdf"), guesses is not None)

    def tail(self, x: Floats, upper: bool) -> Floats:
        """Return P(X > x) if `upper`, and otherwise P(X <= x)."""
        return self.sf(x) if upper else self.cdf(x)

    def ends(self) -> tuple[Floats, Floats]:
        """Return the ends of the standard form's support, with an infinity for none."""
        if self.find("ends"):
            return self._call("ends")
        support = self.support()
        low, high = (support.least, support.greatest) if self.discrete else (support.low, support.high)
        low, high = -np.inf if support.low is None else low, np.inf if support.high is None else high
        return np.asarray(low, np.float64), np.asarray(high, np.float64)

    def guess(self, p: Floats, upper: bool) -> Floats | None:
        """Return points of the standard form whose tails are about p, if it can guess them."""
        if self.find("guess"):
            return np.asarray(self._call("guess", p, upper), np.float64)
        if upper and self.find("quantile") and not self.discrete:
            return np.asarray(self._call("quantile", 1 - p), np.float64)
        return None

    def mean(self) -> Any:
        return self._spread(self._placed(self._call("mean")))

    def variance(self) -> Any:
        return self._spread(self._scaled(self._scaled(self._call("variance"))))

    def std(self) -> Any:
        """Return the standard deviation, which a float may hold although the variance is beyond float64."""
        with np.errstate(all="ignore"):
            standard = self._call("std") if self.find("std") else np.sqrt(self._call("variance"))
        return self._spread(self._scaled(standard))

    def _spread(self, moment: Any) -> Any:
        """Give a univariate moment an entry for each position, even if it doesn't depend on the array parameters."""
        if self.distribution.multivariate or not self.batch_shape:
            return moment
        return np.broadcast_to(moment, self.batch_shape).copy()

    def covariance(self) -> Any:
        return self._scaled(self._scaled(self._call("covariance")))

    def support(self) -> Interval:
        inner = self.distribution.support(self.standard)
        if self.own_units:
            return Functions(self.distribution, self.standard, self.placement).support()
        if not self.placed or self.distribution.multivariate:
            return inner
        low, high = (None if end is None else self._placed(end) for end in (inner.low, inner.high))
        sides: dict[tuple[bool, bool], bool | Literal["low", "high"]] = {
            (True, True): True,
            (True, False): "low",
            (False, True): "high",
        }
        sides_left_out = sides.get((inner.open_low, inner.open_high), False)
        return Interval(low, high, open=sides_left_out if np.all(self.scale) else False)
