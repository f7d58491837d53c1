"""A method as a function that draws one value, in plain Python and in compiled code."""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from varieties.engine.calls.points import Point, Result, no_value
from varieties.engine.numba_tier.compiled_draws import next_word
from varieties.engine.runtime.tiers import inside_a_method
from varieties.engine.tracing.guards import Untraceable
from varieties.errors import ParameterError
from varieties.forking import imported
from varieties.laws import Law
from varieties.laws.truncation.methods import truncated_default
from varieties.math import Real
from varieties.plans.scalars import Scalar, cast
from varieties.registry import default_registry
from varieties.strategies.method import Method

if TYPE_CHECKING:
    from varieties.engine.numba_tier.generators import Argument


class Jitted:
    """The function that `vr.jit` returns. A parameter that is left out or None takes its default."""

    def __init__(self, name: str, names: Sequence[str]) -> None:
        self.__name__ = name.replace("-", "_") if name.replace("-", "_").isidentifier() else "draw"
        self._names = list(names)
        rng = inspect.Parameter("rng", inspect.Parameter.POSITIONAL_OR_KEYWORD)
        self.__signature__ = inspect.Signature([rng, *(rng.replace(name=each, default=None) for each in names)])

    def __call__(self, rng: object, *arguments: float | None, **keywords: float | None) -> float:
        given = dict(zip(self._names, arguments, strict=False), **keywords)
        if len(given) != len(arguments) + len(keywords) or not all(name in self._names for name in keywords):
            raise TypeError(f"{self!r} can't take {len(arguments)} parameters and the keywords {list(keywords)}.")
        own = rng.nested() if hasattr(rng, "nested") else rng
        return self._draw(own, {name: value for name, value in given.items() if value is not None})

    def _draw(self, rng: Any, given: dict[str, float]) -> float:
        raise NotImplementedError

    def _scalar(self, kinds: dict[str, str]) -> tuple[Scalar, list[str | float]]:
        """Return the draw for parameters of these kinds, and its values: each is an argument's name or a number."""
        raise NotImplementedError

    @functools.cached_property
    def _numba_type_(self) -> Any:
        generators = imported("varieties.engine.numba_tier.generators")
        return generators.function_type(f"draw_{self.__name__}", self.__signature__, self._write)

    def _write(self, /, rng: Argument, **arguments: Argument) -> object:
        kinds = {name: each.kind for name, each in arguments.items() if each.kind != "none"}
        if rng.kind not in ("generator", "draws") or not set(kinds.values()) <= {"integer", "float"}:
            raise ParameterError(
                f"In compiled code, {self!r} takes a generator from vr.default_rng, and single numbers."
            )
        scalar, values = self._scalar(kinds)
        if rng.kind == "generator":
            return imported("varieties.engine.numba_tier.generators").Direct(
                scalar.native(False), values, scalar.letters
            )
        scope = {"_draw": scalar.native(True).function, "next_word": next_word, "inf": math.inf}
        return f"next_word(rng.state)\nreturn _draw(rng, None, 1, {cast(values, scalar.letters)})", scope

    def __repr__(self) -> str:
        return f"{self.__name__}({', '.join(['rng', *self._names])})"


class _OfAMethod(Jitted):
    def __init__(self, name: str, method: Method, bounded: bool) -> None:
        self._registry, self._method = default_registry(), method
        self._family = family = self._registry.distribution(name)
        first = [each.name for each in family.parameters.values() if not each.replaces and each.kind == "number"]
        others = [each.name for each in family.parameters.values() if each.replaces and each.kind == "number"]
        prefix = "truncate_" if {"low", "high"} & family.parameters.keys() else ""
        self._bounds = {f"{prefix}low": -math.inf, f"{prefix}high": math.inf} if bounded else {}
        super().__init__(family.name, [*first, *self._bounds, *others])

    def _draw(self, rng: Any, given: dict[str, float]) -> float:
        bounds = [given.pop(name, absent) for name, absent in self._bounds.items()]
        plan = self._registry.plan(self._family, self._method, bool(bounds), *given)
        return plan.sample((*given.values(), *bounds), None, rng)

    def _scalar(self, kinds: dict[str, str]) -> tuple[Scalar, list[str | float]]:
        bounds: list[str | float] = [name if kinds.pop(name, None) else absent for name, absent in self._bounds.items()]
        plan = self._registry.plan(self._family, self._method, bool(bounds), *kinds)
        return plan.scalar([*kinds.values(), *["float"] * len(bounds)]), [*kinds, *bounds]


class _OfALaw(Jitted):
    def __init__(self, law: Law) -> None:
        super().__init__(law.distribution.name, [])
        self._law = law
        self._own = Scalar(self._trace, lambda stream: law.sample(rng=stream), "", law.discrete)

    def _trace(self, point: Point, _: Sequence[Real]) -> Result:
        with inside_a_method():
            return point.branch("", True, lambda: self._law.value_at(point), no_value(self._law.discrete))

    def _draw(self, rng: Any, given: dict[str, float]) -> float:
        return self._law.sample(rng=rng)

    def _scalar(self, kinds: dict[str, str]) -> tuple[Scalar, list[str | float]]:
        return self._own, []


def _suits(method: Method) -> bool:
    """Whether it is a vector or loop method, or a hybrid with one among its branches."""
    return method.kind in ("vector", "loop") or any(map(_suits, method.branches))


def _is_traced(name: str, method: Method, bounded: bool) -> bool:
    """Whether an array method is simple enough to be traced, as one that only mixes two draws is."""
    registry = default_registry()
    example = registry.distribution(name).example
    try:
        return not registry.plan(name, method, bounded, *example).obstacles()
    except Untraceable:
        return False


def jit(distribution: str | Law, method: str | Method | None = None, truncate: bool = False) -> Jitted:
    """Return a function that draws one value, and that you can call from code that Numba compiles.

    The function takes `rng` and then the distribution's parameters, in the order that `varieties info` lists them. Its
    `rng` is a generator from `vr.default_rng`, or the `rng` of a loop method. It gives the same values in plain Python,
    in `@numba.njit`, in a `@vr.kernel` and in a loop method.

    Args:
        distribution: The name of a distribution. It may also be a law, and then the function takes only `rng`.
        method: The name of a vector or loop method, or of a hybrid of them. Leave it out for the default.
        truncate: Whether the function also takes the bounds `low` and `high`, after the parameters.

    Returns:
        A function `draw(rng, ...)` that returns one number.

    Raises:
        ParameterError: If the method works only on whole arrays. The message names the methods that would do.

    Examples:
        >>> cheng = vr.jit("gamma", method="cheng")
        >>> cheng(vr.default_rng(42), 2.5)
        0.9504364691081525
        >>> vr.sample("gamma", shape=2.5, method="cheng", rng=42)
        0.9504364691081525
    """
    registry = default_registry()
    if not isinstance(truncate, bool) or (truncate and not isinstance(distribution, str)):
        raise ParameterError(
            f"jit: truncate must be True or False, and goes with a name; got {truncate!r}. "
            "For fixed bounds, give a law: vr.jit(vr.law(..., truncate=(low, high)))."
        )
    law = None if isinstance(distribution, str) else registry.law(distribution, method=method).detached()
    family = law.distribution if law else registry.distribution(str(distribution))
    bounded = law.truncate is not None if law else truncate
    default = truncated_default(registry, family) if truncate and method is None else family.default
    chosen = law.method if law else registry.plan(family, method or default, bounded).method
    assert chosen is not None

    def takes(each: Method) -> bool:
        return each.truncation != ("never" if bounded else "required")

    if family.multivariate or (law and (law.batch_shape or law.labels is not None)):
        raise ParameterError(
            f"{family.name}: jit draws single numbers, without labels or arrays of parameters. Use vr.sample."
        )
    if not (takes(chosen) and (_suits(chosen) or (not law and _is_traced(family.name, chosen, bounded)))):
        able = [each.name for each in registry.methods(family.name) if takes(each) and _suits(each)]
        problem = (
            "works on whole arrays" if takes(chosen) else f"{'takes no' if bounded else 'needs'} truncation bounds"
        )
        way_out = f"Methods that jit can use: {', '.join(able)}." if able else "No method suits jit, so use vr.sample."
        raise ParameterError(f"{chosen.label} {problem}. {way_out}")
    if not law and any(each.kind != "number" for each in family.parameters.values()):
        raise ParameterError(f"{family.name}: not all its parameters are numbers. Give jit a law: vr.jit(vr.law(...)).")
    return _OfALaw(law) if law else _OfAMethod(family.name, chosen, bounded)
