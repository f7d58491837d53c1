"""The hooks that a plugin may implement. Its entry point is in the group `varieties`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

from varieties.distribution.family import Distribution
from varieties.laws import Law
from varieties.sources import SourceType
from varieties.strategies.method import Method

if TYPE_CHECKING:
    from varieties.registry import Registry

hookspec = pluggy.HookspecMarker("varieties")
hookimpl = pluggy.HookimplMarker("varieties")
"""Marks a plugin's implementation of a hook."""


@hookspec
def varieties_distributions() -> Iterable[Distribution]:
    """Return a list of the distributions that the plugin adds."""


@hookspec
def varieties_methods() -> Iterable[Method]:
    """Return a list of the plugin's methods. They may be for its own distributions, or for any other."""


@hookspec
def varieties_generic_methods(distribution: Distribution) -> Iterable[Method]:
    """Return the methods that the plugin offers to this distribution as one of many.

    Use it for an algorithm that serves any distribution with, say, a CDF. It is called once for each distribution, when
    such a method is first looked for.
    """


@hookspec
def varieties_sources() -> Iterable[SourceType]:
    """Return a list of the plugin's uniform generators, each as a `vr.SourceType`."""


@hookspec
def varieties_checks() -> Iterable[object]:
    """Return a list of `vr.Check` objects to add to the conformance suite."""


@hookspec
def varieties_libraries() -> Iterable[object]:
    """Return a `vr.Library` for each other library that `vr.audit` should know by name."""


@hookspec(firstresult=True)
def varieties_as_law(value: object, registry: Registry) -> Law | None:
    """Turn another library's object, such as a SciPy distribution, into a law.

    Make the law with `registry.law`. Return None for an object that the plugin doesn't know.
    """
