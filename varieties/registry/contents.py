"""What the plugins offer, by name, and which plugin keeps a name that two of them want."""

from __future__ import annotations

import os
import threading
import warnings
from collections.abc import Hashable, Iterable
from types import ModuleType
from typing import Any

from varieties.distribution.family import Distribution
from varieties.errors import ParameterError, PluginError, VarietiesWarning
from varieties.registry import loading
from varieties.registry.loading import ITEM_TYPES, Plugin
from varieties.sources import Source, SourceType
from varieties.strategies.method import Method
from varieties.validation.intervals import show
from varieties.validation.names import canonical, unknown

REGISTERED = "registered"
"""The plugin that `register` adds items to."""

lock = threading.RLock()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)


class Contents:
    """The part of `Registry` that holds the distributions, methods, sources and checks."""

    def __init__(self, builtin: bool) -> None:
        self._plugins: list[Plugin] = []
        self._items: dict[str, dict[Any, Any]] = {kind: {} for kind in ITEM_TYPES}
        self._owners: dict[tuple[str, Hashable], Plugin] = {}
        self._found: dict[Hashable, Any] = {}
        self._builtin: Plugin | None = None
        self._deferred, self._loading = builtin, False

    def _load(self) -> None:
        """Load all the built-in modules. Until something needs that, a name loads only the module named after it."""
        if self._deferred:
            with lock:
                if self._deferred and not self._loading:
                    self._loading = True
                    try:
                        self._builtin = loading.builtin_plugin()
                        self._take([self._builtin])
                        self._deferred = False
                    finally:
                        self._loading = False

    def _early(self, name: str) -> list[Any]:
        """Return the items of one built-in module while the others aren't loaded."""
        if not self._deferred:
            return []
        if (list, name) not in self._found:
            with lock:
                self._found[list, name] = loading.builtin_items(name)
        return self._found.get((list, name), [])

    @property
    def plugins(self) -> list[Plugin]:
        """All the plugins, the built-in one first."""
        self._load()
        return self._plugins

    def add(self, plugins: Iterable[Plugin]) -> None:
        """Take what these plugins offer, and warn of whatever is skipped."""
        if plugins := list(plugins):
            self._load()
            self._take(plugins)
            self._forget()

    def _forget(self) -> None:
        self._found.clear()

    def _take(self, plugins: list[Plugin]) -> None:
        self._plugins += plugins
        for kind in ITEM_TYPES:  # all distributions first, so that a method may be for a later plugin's
            for plugin in plugins:
                for item in plugin.offered[kind]:
                    try:
                        self._add_item(kind, item, plugin)
                    except PluginError as error:
                        plugin.problems.append(str(error))
        for plugin in plugins:
            for problem in plugin.problems:
                state = ": " if plugin.loaded else " is skipped: "
                warnings.warn(f"Plugin {plugin.name!r}{state}{problem}", VarietiesWarning, stacklevel=3)

    def register(self, *items: object) -> None:
        """Add distributions, methods, sources or checks to this registry, as `vr.register` does to the shared one.

        An item replaces any of the same name that was added in this way. It also hides a built-in item of that name,
        unless the first release had it.

        Examples:
            >>> registry = vr.Registry()
            >>> @vr.vector_method("uniform", "mine", inputs=["uniform"])
            ... def mine(u):
            ...     return 1 - u
            >>> registry.register(mine)
            >>> mine in registry.methods("uniform"), "mine" in vr.methods("uniform")
            (True, False)
        """
        plugin = next((each for each in self.plugins if each.name == REGISTERED and not each.package), None)
        if plugin is None:
            plugin = Plugin(REGISTERED, None)
            self.plugins.append(plugin)
        offered: dict[str, list[object]] = {kind: [] for kind in ITEM_TYPES}
        for item in items:
            for each in loading.items_of(item) if isinstance(item, ModuleType) else [item]:
                offered[loading.kind_of(each)].append(each)
        for kind, listed in offered.items():
            for item in listed:
                self._add_item(kind, item, plugin, replace=True)
                self._forget()

    def _add_item(self, kind: str, item: Any, plugin: Plugin, replace: bool = False) -> None:
        keys: list[Any] = list(dict.fromkeys(map(canonical, (item.name, *getattr(item, "aliases", ())))))
        name = item.name
        if kind == "methods":
            family = self._items["distributions"].get(canonical(item.distribution))
            name = f"{item.distribution} {item.name}"
            if family is None:
                raise PluginError(f"method {name!r} is left out. {self._unknown_distribution(item.distribution)}")
            if family.multivariate and item.kind in ("vector", "loop"):
                raise PluginError(f"method {name!r} is left out: a multivariate law needs an array method.")
            keys = [(canonical(family.name), keys[0])]
            if plugin is not self._owners["distributions", keys[0][0]]:  # hiding a generic method may change a default
                for generic, offerer in self._generic(family).items():
                    if canonical(generic.name) == keys[0][1] and not self._yields(offerer, kind, keys[0], plugin):
                        raise PluginError(
                            f"method {name!r} is left out: plugin {offerer.name!r} has that name. Rename it."
                        )
        owners = {key: self._owners[kind, key] for key in keys if (kind, key) in self._owners}
        for key, owner in owners.items():
            if not ((replace and owner is plugin) or self._yields(owner, kind, key, plugin)):
                raise PluginError(f"{kind[:-1]} {name!r} is left out: plugin {owner.name!r} has that name. Rename it.")
        for key, owner in owners.items():
            if owner is not plugin and key in self._items[kind]:
                self._hide(kind, key, plugin)
        for key in keys:
            self._items[kind][key], self._owners[kind, key] = item, plugin
        if name not in plugin.accepted[kind]:
            plugin.accepted[kind].append(name)
        if kind == "methods":
            self._found.pop(self._items["distributions"][keys[0][0]], None)

    def _yields(self, owner: Plugin, kind: str, key: object, taker: Plugin) -> bool:
        """Whether a name is a built-in's that the taker may have used before it was one."""
        return owner is self._builtin and taker is not owner and (kind, key) not in loading.first_release()

    def _hide(self, kind: str, key: Hashable, taker: Plugin) -> None:
        """Remove a built-in name. A distribution that loses its own name also loses its aliases and its methods."""
        item = self._items[kind][key]
        spelled = next((each for each in (item.name, *getattr(item, "aliases", ())) if canonical(each) == key), "")
        taker.hides.append(f"{kind[:-1]} {spelled or f'{item.distribution} {item.name}'}")
        gone = [(kind, key)]
        if kind == "distributions" and spelled == item.name:
            gone = [(kind, each) for each, family in self._items[kind].items() if family is item]
            gone += [("methods", each) for each in self._items["methods"] if each[0] == key]
        for each_kind, each in gone:
            del self._items[each_kind][each], self._owners[each_kind, each]

    def is_built_in(self, method: Method) -> bool:
        if method in self._early(method.distribution):
            return True
        self._load()
        return self._builtin is not None and method in self._builtin.offered["methods"]

    def _unknown_distribution(self, name: object) -> ParameterError:
        return unknown("distribution", name, [each.name for each in self.distributions()])

    def _listed(self, kind: str) -> list[Any]:
        self._load()
        return [item for key, item in self._items[kind].items() if key == canonical(item.name)]

    def distributions(self) -> list[Distribution]:
        """Return a list of all the distributions, in alphabetical order.

        Returns:
            A [`Distribution`][varieties.Distribution] for each.

        Examples:
            >>> registry = vr.Registry()
            >>> registry.distributions()[0].name
            'arcsine'
        """
        return sorted(self._listed("distributions"), key=lambda each: each.name)

    def distribution(self, name: str) -> Distribution:
        """Return the distribution of this name or alias.

        Returns:
            A [`Distribution`][varieties.Distribution].

        Examples:
            >>> registry = vr.Registry()
            >>> registry.distribution("gaussian").name
            'normal'
        """
        if not isinstance(name, str):
            raise ParameterError(f"Unknown distribution {show(name):.80}. Give its name as a string, such as 'gamma'.")
        for each in self._early(name):
            if isinstance(each, Distribution) and each.name == name:
                return each
        self._load()
        found = self._items["distributions"].get(canonical(name))
        if found is None:
            raise self._unknown_distribution(name)
        return found

    def methods(self, distribution: str) -> list[Method]:
        """Return a list of a distribution's own methods, with the default first.

        Returns:
            A [`Method`][varieties.Method] for each.

        Examples:
            >>> registry = vr.Registry()
            >>> registry.methods("gamma")[0].name
            'marsaglia-tsang'
        """
        self._load()
        family = self.distribution(distribution)
        own, default = canonical(family.name), canonical(family.default)
        methods = [method for (owner, _), method in self._items["methods"].items() if owner == own]
        return sorted(methods, key=lambda method: canonical(method.name) != default)

    def generic_methods(self, distribution: str) -> list[Method]:
        """Return the methods that serve many distributions, such as `interpolation`, and that this one can use.

        `method` also finds them by name. If the distribution's own plugin has a method of the same name, that one is
        used instead.

        Returns:
            A list of [`Method`][varieties.Method] objects.

        Examples:
            >>> registry = vr.Registry()
            >>> [each.name for each in registry.generic_methods("gamma")]
            ['interpolation', 'truncated-inversion', 'redraw']
        """
        return list(self._generic(self.distribution(distribution)))

    def _generic(self, family: Distribution) -> dict[Method, Plugin]:
        if family not in self._found:
            own, found = canonical(family.name), dict[Method, Plugin]()
            taken = {
                canonical(each.name): self._owners["methods", (own, canonical(each.name))]
                for each in self.methods(family.name)
            }
            for plugin in self.plugins:
                for method in plugin.generic_methods(family):
                    key = canonical(method.name)
                    if key in taken and self._yields(taken[key], "methods", (own, key), plugin):
                        found = {each: by for each, by in found.items() if canonical(each.name) != key}
                        if (own, key) in self._items["methods"]:
                            self._hide("methods", (own, key), plugin)
                        del taken[key]
                    if key not in taken:
                        taken[key] = found[method] = plugin
            self._found[family] = found
        return self._found[family]

    def method(self, distribution: str, name: str) -> Method:
        """Return a distribution's method of this name.

        Returns:
            A [`Method`][varieties.Method].

        Examples:
            >>> registry = vr.Registry()
            >>> registry.method("gamma", "cheng").citation
            'Cheng 1977'
        """
        if not isinstance(name, str):
            raise ParameterError(f"{distribution}: method must be a name, got {show(name)}.")
        if (distribution, name) not in self._found:
            for each in self._early(distribution):
                if isinstance(each, Method) and (each.distribution, each.name) == (distribution, name):
                    return self._found.setdefault((distribution, name), each)
            family = self.distribution(distribution).name
            if len(self.plugins) > 1:  # another plugin's generic method may hide a built-in
                self.generic_methods(family)
            found = self._items["methods"].get((canonical(family), canonical(name)))
            if found is None:
                offered = {canonical(each.name): each for each in self.generic_methods(family)}
                if (found := offered.get(canonical(name))) is None and name == self.distribution(family).default:
                    raise PluginError(
                        f"{family}: its default method {name!r} isn't registered. List it in varieties_methods."
                    )
                if found is None:
                    raise unknown(
                        "method", name, [each.name for each in (*self.methods(family), *offered.values())], family
                    )
            self._found[distribution, name] = found
        return self._found[distribution, name]

    def sources(self) -> list[SourceType]:
        """Return a list of all the kinds of source, in alphabetical order.

        Returns:
            A [`SourceType`][varieties.SourceType] for each.

        Examples:
            >>> registry = vr.Registry()
            >>> "randu" in [each.name for each in registry.sources()]
            True
        """
        return sorted(self._listed("sources"), key=lambda each: each.name)

    def source_type(self, name: str) -> SourceType:
        """Return the named kind of source."""
        self._load()
        found = self._items["sources"].get(canonical(name)) if isinstance(name, str) else None
        if found is None:
            raise unknown("source", name, [each.name for each in self.sources()])
        return found

    def source(self, name: str, /, *arguments: object, **keywords: object) -> Source:
        """Return a new source of the named kind. The arguments are those of [`vr.source`][varieties.source].

        Returns:
            A [`Source`][varieties.Source].

        Examples:
            >>> registry = vr.Registry()
            >>> registry.source("randu", seed=1).integers(2).tolist()
            [65539, 393225]
        """
        import inspect

        found = self.source_type(name)
        signature = inspect.signature(found.create)
        try:
            signature.bind(*arguments, **keywords)
        except TypeError as error:
            raise ParameterError(f"{found.name}: {error}. It takes: {', '.join(signature.parameters)}.") from None
        return found.create(*arguments, **keywords)

    def checks(self) -> list[Any]:
        """Return the checks that plugins add to the conformance suite."""
        return self._listed("checks")

    def plugin_of(self, item: Distribution | Method) -> Plugin:
        """Return the plugin that a registered distribution or method came from."""
        self._load()
        if isinstance(item, Distribution):
            return self._owners["distributions", canonical(item.name)]
        family = self.distribution(item.distribution)
        return (
            self._owners.get(("methods", (canonical(family.name), canonical(item.name)))) or self._generic(family)[item]
        )
