"""The registry, which turns a request into a plan and a law, and the one that all programs share."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, SupportsIndex

from varieties.distribution.family import Distribution
from varieties.errors import ParameterError
from varieties.laws import Law
from varieties.laws.truncation.bounds import intersection, read_bounds
from varieties.plans.chunks import too_deep
from varieties.plans.plan import Plan
from varieties.registry import loading
from varieties.registry.contents import Contents, lock
from varieties.registry.loading import Plugin
from varieties.strategies.method import Method
from varieties.validation.intervals import show
from varieties.validation.names import canonical

if TYPE_CHECKING:
    from varieties.validation.reading import Bounds

MOST_PLANS = 4096
"""A program that makes a new method for each draw would otherwise fill the memory with plans."""


class Registry(Contents):
    """A collection of distributions, methods, sources and checks, which are looked up by name.

    `vr.sample` and the other functions use one shared registry. Make your own to inspect the built-in items, or to try
    a plugin without installing it.

    Args:
        plugins: Modules, or other objects, that implement hooks.
        builtin: Whether to load the built-in distributions and sources first.

    Examples:
        >>> registry = vr.Registry()
        >>> registry.distribution("gamma").default
        'marsaglia-tsang'
        >>> registry.law("poisson", mean=4).sample(3, rng=42)
        array([2, 6, 9])
    """

    def __init__(self, plugins: Iterable[object] = (), *, builtin: bool = True) -> None:
        super().__init__(builtin)
        self._plans: dict[object, Plan] = {}
        self._builtins: Registry | None = None
        self.add(Plugin(getattr(each, "__name__", type(each).__name__), _listing(each)) for each in plugins)

    def _forget(self) -> None:
        super()._forget()
        self._plans.clear()

    def _hide(self, kind: str, key: Hashable, taker: Plugin) -> None:
        super()._hide(kind, key, taker)
        self._builtins = self._builtins or Registry()

    @property
    def builtins(self) -> Registry:
        """The registry in which every built-in name has its built-in meaning: this one, unless a plugin hides some."""
        return self._builtins or self

    def nested(self, method: Method) -> Registry:
        """Return the registry for a method's nested draws. A built-in method builds on built-in items alone."""
        return self._builtins if self._builtins and self.is_built_in(method) else self

    def plan(
        self, distribution: str | Distribution, method: str | Method | None, bounded: bool, /, *names: str
    ) -> Plan:
        """Return the plan for a kind of request: a distribution, a method or None, and the parameters' names."""
        try:
            return self._plans[distribution, method, bounded, names]
        except (KeyError, TypeError):
            pass
        family = self.distribution(distribution) if isinstance(distribution, str) else distribution
        chosen = method if method is None or isinstance(method, Method) else self.method(family.name, method)
        if chosen and canonical(chosen.distribution) not in map(canonical, (family.name, *family.aliases)):
            raise ParameterError(f"{family.name}: can't use {chosen.name!r}, a method of {chosen.distribution}.")
        if len(self._plans) >= MOST_PLANS:
            self._plans.clear()
        return self._plans.setdefault(
            (distribution, method, bounded, names), Plan(self, family, chosen, bounded, names)
        )

    def request(
        self,
        distribution: str | Distribution,
        method: str | Method | None,
        truncate: Bounds,
        parameters: Mapping[str, object],
    ) -> tuple[Plan, tuple[object, ...]]:
        """Return the plan for some arguments of `vr.sample`, and the values that it takes."""
        if truncate is None:
            return self.plan(distribution, method, False, *parameters), tuple(parameters.values())
        plan = self.plan(distribution, method, True, *parameters)
        is_pair = type(truncate) is tuple and len(truncate) == 2
        low, high = truncate if is_pair else read_bounds(plan.distribution, truncate).values()
        return plan, (*parameters.values(), -math.inf if low is None else low, math.inf if high is None else high)

    def law(self, distribution: object, *, method: Any = None, truncate: Any = None, **parameters: object) -> Law:
        """Return a law of one of this registry's distributions.

        The arguments are those of [`vr.law`][varieties.law]. Unlike that function, it doesn't copy the arrays that you
        give.

        Returns:
            A [`Law`][varieties.Law].

        Examples:
            >>> registry = vr.Registry()
            >>> print(registry.law("gamma", shape=2.5, scale=2).mean())
            5.0
        """
        if isinstance(distribution, str | Distribution):
            plan, values = self.request(distribution, method, truncate, parameters)
            return plan.bind(values)
        if parameters:
            raise ParameterError(f"A law has its parameters already, so leave out {', '.join(parameters)}.")
        law = distribution if isinstance(distribution, Law) else self._as_law(distribution)
        if truncate is not None and law.truncate:
            truncate = intersection(law.distribution, law.truncate, truncate)
        return law if method is None and truncate is None else law.varied(method, truncate)

    def _as_law(self, value: object) -> Law:
        if isinstance(value, Mapping) and "distribution" in value:
            try:
                return self.law(**{str(key): each for key, each in value.items()})
            except RecursionError:
                raise too_deep() from None
        for plugin in self.plugins:
            if plugin.manager and (law := plugin.manager.hook.varieties_as_law(value=value, registry=self)):
                return law
        raise ParameterError(f"Can't make a law of {show(value)}. Give a distribution's name, or a law from vr.law.")

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[object, ...]:
        if _default is not None and self is _default._builtins:
            return getattr, (_default, "builtins")
        if self is not _default:
            raise ParameterError("Only the laws of the shared registry can be pickled. Use vr.register and vr.law.")
        return default_registry, ()


def _listing(plugin: object) -> Callable[[], list[object]]:
    return lambda: [plugin]


_default: Registry | None = None
_complete = False


def default_registry() -> Registry:
    """Return the shared registry: the built-in plugin, then the installed ones."""
    global _default, _complete
    if _default is not None and _complete:
        return _default
    with lock:
        if _default is None:
            _default = Registry()  # set first, since a plugin may make a law as it is imported
            try:
                _default.add(loading.installed_plugins())
            finally:
                _complete = True
        return _default
