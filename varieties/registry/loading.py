"""Finding plugins and calling their hooks, one plugin at a time so that a broken one harms no other."""

from __future__ import annotations

import functools
import importlib
import os
import pkgutil
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from varieties.distribution.family import Distribution
from varieties.errors import ParameterError, PluginError, VarietiesWarning
from varieties.registry import hooks
from varieties.sources import SourceType
from varieties.strategies.method import Method
from varieties.validation.names import canonical, unknown
from varieties.version import __version__

BUILTIN = "builtin"
ITEM_TYPES: dict[str, type] = {
    "distributions": Distribution,
    "methods": Method,
    "sources": SourceType,
    "checks": object,
}
HOOKS = [name for name in vars(hooks) if name.startswith("varieties_")]


class Plugin:
    """One plugin, and what became of it.

    Attributes:
        name: Its entry point's name.
        package: The package that it came with.
        version: That package's version.
        loaded: Whether it could be imported, and its hooks called.
        offered: What its hooks returned, by kind.
        accepted: The names of the items that were registered, by kind.
        hides: The built-in items whose names it has taken, such as "distribution pert".
        problems: Why it, or some of its items, was skipped.
    """

    def __init__(
        self, name: str, load: Callable[[], Sequence[object]] | None, package: str = "", version: str = ""
    ) -> None:
        self.name, self.package, self.version = name, package, version
        self.offered: dict[str, list[Any]] = {kind: [] for kind in ITEM_TYPES}
        self.accepted: dict[str, list[str]] = {kind: [] for kind in ITEM_TYPES}
        self.hides: list[str] = []
        self.problems: list[str] = []
        self.manager: pluggy.PluginManager | None = None
        try:
            if load is not None:
                manager = _manager_of(load())
                self.offered = {kind: _items(manager, kind) for kind in ITEM_TYPES}
                self.manager = manager
        except (Exception, SystemExit) as error:
            self.problems.append(str(error) if isinstance(error, PluginError) else f"{type(error).__name__}: {error}")
        self.loaded = not self.problems

    def generic_methods(self, distribution: Distribution) -> list[Method]:
        """Return what it offers to this distribution among many; nothing, with a warning, if its hook fails."""
        try:
            return _items(self.manager, "generic_methods", distribution=distribution) if self.manager else []
        except Exception as error:
            problem = f"its generic methods for {distribution.name} are left out. {type(error).__name__}: {error}"
            self.problems.append(problem)
            warnings.warn(f"Plugin {self.name!r}: {problem}", VarietiesWarning, stacklevel=2)
            return []

    def __repr__(self) -> str:
        return f"<Plugin {self.name}>"


class _Manager(pluggy.PluginManager):
    def parse_hookimpl_opts(self, plugin: object, name: str) -> Any:
        """Spare pluggy its slow look at each of a module's names that can't be a hook."""
        if isinstance(plugin, ModuleType) and not hasattr(vars(plugin).get(name), "varieties_impl"):
            return None
        return super().parse_hookimpl_opts(plugin, name)


def _manager_of(modules: Sequence[object]) -> pluggy.PluginManager:
    manager = _Manager("varieties")
    manager.add_hookspecs(hooks)
    for module in reversed(modules):  # pluggy calls the last one first
        manager.register(module)
    for name, caller in vars(manager.hook).items():
        if name not in HOOKS and not all(each.optionalhook for each in caller.get_hookimpls()):
            raise PluginError(str(unknown("hook", name, HOOKS)))
    if not any(caller.get_hookimpls() for caller in vars(manager.hook).values()):
        raise PluginError("it implements no hook. Mark each one with @varieties.hookimpl.")
    return manager


def _items(manager: pluggy.PluginManager, kind: str, **arguments: object) -> list[Any]:
    items: list[Any] = []
    wanted = ITEM_TYPES[kind.removeprefix("generic_")]
    for result in getattr(manager.hook, f"varieties_{kind}")(**arguments):
        items += result if hasattr(result, "__iter__") else [result]
    for item in items:
        if not isinstance(item, wanted) or not isinstance(getattr(item, "name", None), str):
            raise PluginError(f"varieties_{kind} must return a list of {kind}, but it holds {item!r}.")
    return items


def _is_check(item: object) -> bool:
    return hasattr(item, "name") and hasattr(item, "run")


def kind_of(item: object) -> str:
    """Return the kind of item that this is. A check is known by its `name` and `run`."""
    for kind, wanted in ITEM_TYPES.items():
        if isinstance(item, wanted) and (wanted is not object or _is_check(item)):
            return kind
    raise ParameterError(f"Can't register {item!r}. Give a distribution, a method, a source type, a check or a module.")


def _has_hooks(module: ModuleType) -> bool:
    return any(hasattr(each, "varieties_impl") for each in vars(module).values() if callable(each))


def _offered_by(modules: Sequence[object]) -> list[object]:
    manager = _manager_of(modules)
    return [item for kind in ITEM_TYPES for item in _items(manager, kind)]


def items_of(module: ModuleType) -> list[object]:
    """Return what a module's hooks offer; if it has none, the items that it defines."""
    if _has_hooks(module):
        return _offered_by([module])
    objects = (each for each in vars(module).values() if not isinstance(each, type | ModuleType))
    return [each for each in objects if isinstance(each, Distribution | Method | SourceType) or _is_check(each)]


def _modules_of(package: str) -> Iterator[ModuleType]:
    module = importlib.import_module(package)
    yield module
    for found in pkgutil.iter_modules(getattr(module, "__path__", ())):
        yield from _modules_of(f"{package}.{found.name}")


def builtin_plugin() -> Plugin:
    """Return the built-in plugin: every module of its package that has hooks."""
    return Plugin(BUILTIN, lambda: list(filter(_has_hooks, _modules_of("varieties_builtin"))), "varieties", __version__)


def builtin_items(name: str) -> list[Any]:
    """Return what the built-in module named after a distribution offers, without loading the other modules."""
    module = name.replace("-", "_")
    if not (module.isidentifier() and module.islower() and module[0] != "_"):
        return []
    root = Path(importlib.import_module("varieties_builtin").__path__[0])
    for folder in sorted(each for each in root.iterdir() if each.is_dir()):
        if (folder / f"{module}.py").is_file() or (folder / module / "__init__.py").is_file():
            found = list(filter(_has_hooks, _modules_of(f"varieties_builtin.{folder.name}.{module}")))
            twice = zip(_offered_by(found), _offered_by(found), strict=True) if found else ()
            return [item for item, again in twice if item is again]  # a hook may make a new object at each call
    return []


@functools.cache
def first_release() -> frozenset[tuple[str, object]]:
    """Return the kind and the key of each built-in name that no plugin may take."""
    listed = importlib.import_module("varieties_builtin.first_release")
    names: set[tuple[str, object]] = {("sources", canonical(each)) for each in listed.SOURCES.replace("/", " ").split()}
    for line in listed.DISTRIBUTIONS.replace("\n ", "").strip().splitlines():
        spellings, _, methods = line.partition(":")
        keys = list(map(canonical, spellings.split("/")))
        names |= {("distributions", key) for key in keys}
        names |= {("methods", (keys[0], canonical(each))) for each in f"{methods} {listed.GENERIC_METHODS}".split()}
    return frozenset(names)


def installed_plugins() -> Iterator[Plugin]:
    """Yield the installed plugins by name, or those that VARIETIES_PLUGINS lists if it is set."""
    listed = os.environ.get("VARIETIES_PLUGINS")
    wanted = {canonical(name.strip()): name.strip() for name in (listed or "").split(",") if name.strip()}
    unmet = {key: name for key, name in wanted.items() if key not in (BUILTIN, "none")}
    if listed is not None and not unmet:
        return
    from importlib.metadata import entry_points  # slow to import

    for point in sorted(entry_points(group="varieties"), key=lambda point: (point.name, point.value)):
        package, version = (point.dist.name, point.dist.version) if point.dist else ("", "")
        names = {canonical(point.name), canonical(package or "")}
        if listed is None or names & wanted.keys():
            unmet = {key: name for key, name in unmet.items() if key not in names}
            yield Plugin(point.name, lambda point=point: [point.load()], package, version)  # type: ignore[misc]
    for name in unmet.values():
        yield Plugin(name, _not_installed)


def _not_installed() -> list[object]:
    raise PluginError("VARIETIES_PLUGINS lists it, but it is not installed.")


def import_file(path: str | os.PathLike[str]) -> ModuleType:
    """Run a Python file as a module, and return the module."""
    import importlib.util

    file = Path(path)
    spec = importlib.util.spec_from_file_location(f"varieties_loaded_{file.stem}", file)
    if spec is None or spec.loader is None or not file.is_file():
        raise ParameterError(f"Can't load {str(path)!r}: give the path of a .py file.")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    if (folder := str(file.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # for its own helpers; last, so that they hide no installed module
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        import traceback

        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == spec.origin]
        place = f", line {lines[-1]}" if lines else ""
        raise PluginError(f"Can't load {path}{place}: {type(error).__name__}: {error}") from error
    return module
