"""Laws: a distribution with checked parameters, optional bounds and a method."""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Protocol, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.distribution.broadcasting import (
    Selection,
    broadcasts_to,
    common_shape,
    flat_range,
    selected,
    spread,
    varying_shapes,
)
from varieties.distribution.family import Distribution
from varieties.distribution.functions import Functions
from varieties.distribution.labels import require_ascending
from varieties.distribution.parameters import LawMaker, Parameter
from varieties.distribution.placement import UNPLACED
from varieties.distribution.rules import Range
from varieties.engine.calls.points import Point
from varieties.engine.positions import Supply
from varieties.engine.tracing.guards import Untraceable
from varieties.engine.tracing.programs import LANES
from varieties.engine.tracing.symbols import Symbol
from varieties.errors import ParameterError
from varieties.laws.functions import LawFunctions
from varieties.laws.transforms import LawTransforms
from varieties.laws.truncation import bounds as truncation
from varieties.laws.truncation.bounds import HIGH, LOW, UNBOUNDED
from varieties.laws.truncation.methods import (
    TRUNCATED,
    UNTRUNCATED,
    MethodFinder,
    in_own_units,
    truncated_default,
)
from varieties.math import Real, maximum, minimum
from varieties.strategies.arguments import Arguments
from varieties.strategies.method import Cost, Method
from varieties.validation.counts import Size
from varieties.validation.intervals import Interval, everywhere, show

if TYPE_CHECKING:
    from varieties.validation.reading import Bounds


class Catalogue(LawMaker, MethodFinder, Protocol):
    """What a law needs of its registry."""

    def is_built_in(self, method: Method) -> bool: ...

    def nested(self, method: Method) -> LawMaker: ...

    def plan(self, distribution: Distribution, method: Method, bounded: bool, /, *names: str) -> Any: ...


class Law(LawFunctions, LawTransforms):
    """A distribution with its parameters filled in, and the method that draws from it. Make one with `vr.law`.

    A law can't be changed, and can be pickled. If its parameters are arrays, it stands for an array of laws, and
    `law[index]` picks some of them. Arithmetic with a number, such as `2 * law + 1`, gives another law.

    Attributes:
        distribution (Distribution): The distribution that it belongs to.
        method (Method): The algorithm that draws from it.
        batch_shape (tuple): The shape that its array parameters broadcast to.
        value_shape (tuple): The shape of one value, which is `()` for a number.
        discrete (bool): Whether its values are integers.
    """

    method: Method
    _catalogue: Catalogue
    _given: dict[str, Any]
    _aligned = False  # whether every array has the whole batch shape

    def __init__(
        self,
        catalogue: Catalogue,
        distribution: Distribution,
        given: dict[str, Any],
        method: str | Method | None,
        truncate: Any,
    ) -> None:
        """Take parameters that `distribution.read` has checked one by one, and check the rest."""
        name, ranks = distribution.name, distribution.ranks
        traced = type(truncate) is tuple and any(isinstance(each, Symbol) for each in truncate)
        if traced:
            bounds = dict(zip((LOW, HIGH), truncate, strict=True))
        else:
            bounds = {} if truncate is None else truncation.read_bounds(distribution, truncate)
        shapes = varying_shapes({**given, **bounds} if bounds else given, ranks)
        batch_shape = common_shape(name, shapes) if shapes else ()
        parameters = distribution.complete(given)
        values = standard = distribution.standardize(parameters)
        placement = whole_placement = distribution.placement(parameters)
        if method is None:
            method = truncated_default(catalogue, distribution) if bounds else distribution.default
        chosen = method if isinstance(method, Method) else catalogue.method(name, method)
        if bounds or chosen.truncation != "never":
            values, placement = in_own_units(distribution, standard, parameters, bounds or UNBOUNDED), UNPLACED
        arguments = Arguments(values, placement, ranks, catalogue.nested(chosen), {})
        if shapes:
            self.__dict__["_aligned"] = set(arguments.shapes.values()) == {batch_shape}
        self.__dict__.update(
            distribution=distribution,
            method=chosen,
            batch_shape=batch_shape,
            value_shape=tuple(distribution.value_shape(parameters)),
            discrete=distribution.is_discrete(parameters),
            arguments=arguments,
            _catalogue=catalogue,
            _given=given,
            _parameters=parameters,
        )
        if bounds:
            self.__dict__["_bounded"] = True
            self._check_bounds(Functions(distribution, standard, whole_placement))
        if not self._suits(chosen):
            raise self._refusal(chosen)
        if values is not standard and chosen.kind == "array":
            self._offer(getattr(chosen, "names", ()))

    def _offer(self, wanted: tuple[str, ...]) -> None:
        """Add to the parameters what a method for any distribution asks for in their place."""
        offered = {TRUNCATED: self._truncated()} if TRUNCATED in wanted else {}
        if UNTRUNCATED in wanted:
            if self._bounded or self.method.name != self.distribution.default:
                offered[UNTRUNCATED] = Law(self._catalogue, self.distribution, self._given, None, None)
            else:  # a new law would ask for one in its turn
                offered[UNTRUNCATED] = self.select(lambda array, _: array)
        self.arguments.values.update(offered)
        self.arguments.shapes.update(varying_shapes(offered, {}))
        self.__dict__["_aligned"] = False

    def _check_bounds(self, whole: Functions) -> None:
        """Refuse an empty interval. The bounds of labels become those of their indices."""
        family, values, labels = self.distribution, self.arguments.values, self.labels
        if labels is not None:
            require_ascending(family.name, labels, "truncate")
            values.update(truncation.bounds_of_indices(family.name, labels, values[LOW], values[HIGH]))
        if self.discrete or not truncation.overlaps_support(whole, values[LOW], values[HIGH]):
            truncation.require_order(family.name, values[LOW], values[HIGH])
            if self.method.truncation != "never" and self._whole().has("cdf"):
                self._truncated()
            elif self.method.truncation != "never":
                truncation.require_support(
                    family.name, self._whole().support(), values[LOW], values[HIGH], self.discrete
                )

    def _suits(self, method: Method) -> bool:
        values = self.arguments.values
        if method.truncation == ("never" if self._bounded else "required"):
            return False
        if method.truncation != "never" and LOW not in values:
            values = in_own_units(self.distribution, values, self._parameters, UNBOUNDED)
        return self._is_implied(method.valid, values) or everywhere(method.covers(values, self.arguments.ranks))

    def _is_implied(self, valid: Range, values: dict[str, Any]) -> bool:
        """Whether a range restricts only long arrays, and no more than the domains that they were checked against."""

        def implied(name: str, interval: Interval) -> bool:
            array = values.get(name)
            if not (type(array) is np.ndarray and array.size > LANES and array is self._given.get(name)):
                return False
            parameter = self.distribution.parameters[name]
            within = interval.least <= parameter.domain.least and parameter.domain.greatest <= interval.greatest
            return within and type(parameter) is Parameter and parameter.numeric and not interval.integer

        return bool(valid.intervals) and not valid.rules and all(itertools.starmap(implied, valid.intervals.items()))

    def _refusal(self, method: Method) -> ParameterError:
        name, bounded = self.distribution.name, self._bounded
        if method.truncation == ("never" if bounded else "required"):
            problem = "takes no truncation bounds" if bounded else "needs truncation bounds"
        else:
            problem = method.complaint(self.arguments.values, self.arguments.ranks)
        offered = (
            *self._catalogue.methods(name),
            *(each for each in self._catalogue.generic_methods(name) if each.exact),
        )
        others = sorted(each.name for each in offered if self._suits(each))
        way_out = f"Methods that cover it: {', '.join(others)}." if others else "No method covers it."
        return ParameterError(f"{name}: method {method.name!r} {problem}. {way_out}")

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A law is immutable. Make another with vr.law.")

    @property
    def parameters(self) -> Mapping[str, Any]:
        """All its parameters by name, defaults included."""
        return MappingProxyType({name: value for name, value in self._parameters.items() if value is not None})

    @property
    def standard(self) -> Mapping[str, Any]:
        """The parameters as its method sees them: in standard form, unless the method takes bounds."""
        return MappingProxyType(self.arguments.values)

    def varied(self, method: str | Method | None = None, truncate: Bounds = None) -> Law:
        """Return this law with another method or other bounds. Only a default method gives way to bounds."""
        family = self.distribution
        if truncate is None:
            method, truncate = method or self.method, self.truncate
        elif method is None and (
            self._bounded or self.method is not self._catalogue.method(family.name, family.default)
        ):
            method = self.method
        return Law(self._catalogue, family, self._given, method, truncate)

    def detached(self) -> Law:
        """Return this law with read-only copies of its arrays, so that the caller's may change."""
        values = (self.truncate, *self._given.values())
        if (copies := _read_only(values)) is values:
            return self
        given = dict(zip(self._given, copies[1:], strict=True))
        return Law(self._catalogue, self.distribution, given, self.method, copies[0])

    def select(self, selection: Selection) -> Law:
        """Return the law of some of the positions. Its parameters need no second check."""
        name, ranks, old = self.distribution.name, self.distribution.ranks, self.arguments
        given, parameters, standard = (
            {key: selected(value, ranks.get(key, 0), selection) for key, value in values.items()}
            for values in (self._given, self._parameters, old.values)
        )
        arguments = Arguments(standard, old.placement.select(selection), ranks, old.laws, {})
        law = Law.__new__(Law)
        law.__dict__.update(self.__dict__, _given=given, _parameters=parameters, _aligned=False)
        law.__dict__.pop("request", None)
        law.__dict__.update(arguments=arguments, batch_shape=common_shape(name, arguments.shapes))
        return law

    def __getitem__(self, index: Any) -> Law:
        if not self.batch_shape:
            return self

        def selection(array: NDArray[Any], rank: int) -> Any:
            part = spread(array, rank, self.batch_shape)[index]
            return part if part.ndim else part.item()

        return self.select(selection)

    __iter__ = None  # without this, Python would iterate over a scalar law for ever

    def require_fit(self, shape: tuple[int, ...]) -> None:
        """Refuse a shape that the parameters don't broadcast to."""
        own = self.batch_shape
        if own and own != shape and not broadcasts_to(own, shape):
            raise ParameterError(
                f"{self.distribution.name}: parameters of shape {own} don't broadcast to size {shape}. "
                f"Use a size that ends in {own}, or leave size out."
            )

    def fill(self, out: NDArray[np.int64 | np.float64], supply: Supply, shape: tuple[int, ...], first: int) -> Cost:
        """Fill an int64 or float64 array with the values from index `first` on of an array of this shape."""
        arguments = self.arguments
        if arguments.shapes and not (self._aligned and shape == self.batch_shape == (len(out),)):
            arguments = arguments.select(flat_range(shape, first, first + len(out)))
        cost = self.method.fill(out, supply.salted(self.method.salt), arguments)
        if self._bounded and not self.discrete:
            truncation.hold_within(out, arguments.values[LOW], arguments.values[HIGH])
        return cost

    def leaves(
        self, method: Method | None = None, mask: ArrayLike = True
    ) -> Iterator[tuple[Method, NDArray[np.bool_]]]:
        """Yield each method that makes some of its values, with the mask of the parameters that it serves."""
        method, mask = method or self.method, np.broadcast_to(mask, self.batch_shape)
        if not method.branches and mask.any():
            yield method, mask
        for branch in method.branches if mask.any() else ():
            mine = mask & branch.covers(self.arguments.values, self.arguments.ranks)
            yield from self.leaves(branch, mine)
            mask = mask & ~mine

    def value_at(self, point: Point) -> tuple[Real, Real]:
        """Trace its value at one position, and whether compiled code could make it. Its parameters may be traced."""
        if self.value_shape or self.batch_shape or self.labels is not None:
            raise Untraceable("its values or its parameters aren't single numbers")
        point = point.single() if self._bounded else point
        value, made = self.method.value_at(point.salted(self.method.salt), self.arguments, self.discrete)
        if self._bounded and not self.discrete:
            value = minimum(maximum(value, self.arguments.values[LOW]), self.arguments.values[HIGH])
        return value, made

    @overload
    def sample(self, size: None = None, rng: object = None) -> float: ...

    @overload
    def sample(self, size: int | float | np.integer | Sequence[int], rng: object = None) -> NDArray[Any]: ...

    def sample(self, size: Size = None, rng: object = None) -> Any:
        """Draw values from the law. This is short for `vr.sample(law, size=size, rng=rng)`.

        Args:
            size: The shape of the result. A multivariate distribution adds the axes of one value after it. By default
                it is the shape of the parameters.
            rng: Where the randomness comes from: a seed, a `Stream`, a generator from `vr.default_rng`, or a `Source`.
                Leave it out for different values each time.

        Returns:
            An array, or a single value without `size`.

        Examples:
            >>> vr.law("poisson", mean=4).sample(3, rng=42)
            array([2, 6, 9])
        """
        plan, values = self.request
        return plan.sample(values, size, rng, law=self)

    @functools.cached_property
    def request(self) -> tuple[Any, tuple[object, ...]]:
        """Its plan, and the values that the plan takes."""
        plan = self._catalogue.plan(self.distribution, self.method, self._bounded, *self._given)
        return plan, (*self._given.values(), *(self.truncate or ()))

    def labelled(self, values: NDArray[Any]) -> NDArray[Any]:
        """Replace values by the labels that they stand for, if there are any."""
        labels = self.labels
        return values if labels is None else labels[values]

    def __reduce__(self) -> tuple[object, ...]:
        return _restore, (
            self._catalogue,
            self.distribution.name,
            self._given,
            self.method.name,
            self.truncate,
        )

    def __repr__(self) -> str:
        parts = [
            repr(self.distribution.name),
            *(f"{name}={show(value)}" for name, value in self._given.items()),
        ]
        parts += [f"truncate=({', '.join(map(show, self.truncate))})"] if self.truncate else []
        return f"law({', '.join(parts)}, method={self.method.name!r})"


def _read_only(value: Any) -> Any:
    """Return the value itself if nobody else can change it, and else a copy that nobody can."""
    if isinstance(value, Law):
        return value.detached()
    if type(value) is tuple:
        copies = tuple(map(_read_only, value))
        return value if all(map(operator.is_, copies, value)) else copies
    if isinstance(value, np.ndarray) and (value.flags.writeable or not value.flags.owndata):
        value = value.copy()
        value.flags.writeable = False
    return value


def _restore(catalogue: Catalogue, name: str, given: dict[str, Any], method: str, truncate: Bounds) -> Law:
    """Rebuild a law. Pickled laws name this function, so it keeps its name and its home."""
    return catalogue.law(name, method=method, truncate=truncate, **given).detached()
