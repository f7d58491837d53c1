"""Distributions, methods and sources as plain data, for `varieties info` and the manual."""

from __future__ import annotations

import inspect
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from varieties.distribution.family import Distribution
from varieties.errors import ParameterError, VarietiesError
from varieties.registry import Registry
from varieties.sources import SourceType
from varieties.strategies.method import Method
from varieties.validation.intervals import show

KINDS = {
    "continuous": "Continuous",
    "discrete": "Discrete",
    "multivariate": "Multivariate",
    "general": "General: made from laws, functions or data",
}
"""The kinds of distribution, each with its heading in a listing."""


def kind_of_family(family: Distribution) -> str:
    if family.multivariate:
        return "multivariate"
    if family.discrete.names or any(each.kind in ("law", "laws", "function") for each in family.parameters.values()):
        return "general"
    return "discrete" if family.discrete({}) else "continuous"


def describe(registry: Registry, name: str) -> dict[str, Any]:
    """Return what the registry knows of a distribution."""
    family = registry.distribution(name)
    return {
        "name": family.name,
        "aliases": list(family.aliases),
        "kind": kind_of_family(family),
        "summary": family.summary,
        "density": family.density,
        "plugin": registry.plugin_of(family).name,
        "parameters": [
            {
                "name": each.name,
                "kind": each.kind,
                "summary": each.summary,
                "domain": each.describe(),
                "default": each.default,
                "required": each.default is None and not each.optional and not each.replaces,
                "aliases": list(each.aliases),
                "replaces": each.replaces,
            }
            for each in family.parameters.values()
        ],
        "rules": [rule.text for rule in family.rules],
        "example": family.example,
        "default": family.default,
        "methods": [describe_method(registry, family, method) for method in registry.methods(name)],
        "generic_methods": [describe_method(registry, family, method) for method in registry.generic_methods(name)],
    }


def default_text(parameter: Mapping[str, Any]) -> str:
    """Return what happens if a parameter, as `describe` gives it, is left out."""
    if parameter["replaces"]:
        return f"instead of {parameter['replaces']}"
    if parameter["default"] is None:
        return "required" if parameter["required"] else "optional"
    return show(parameter["default"])


def describe_law(registry: Registry, family: Distribution, parameters: Mapping[str, object]) -> dict[str, Any]:
    """Return the support and the moments at some parameters, or else at the example. What is unknown is None."""
    facts: dict[str, Any] = {
        "case": dict(parameters or family.example),
        "support": None,
        "mean": None,
        "variance": None,
    }
    try:
        law = registry.law(family, **facts["case"])
    except ParameterError:
        if parameters:
            raise
        return facts  # a plugin needn't have an example
    facts["support"] = law.support.describe("entries" if law.value_shape else "x")
    for name in ("mean", "variance"):
        try:
            facts[name] = _for_json(np.asarray(getattr(law, name)(), float).tolist()) if law.has(name) else None
        except VarietiesError:
            continue
    return facts


def _for_json(moment: float | list[Any]) -> float | str | list[Any]:
    if isinstance(moment, list):
        return list(map(_for_json, moment))
    return moment if math.isfinite(moment) else "undefined" if math.isnan(moment) else str(moment)


def describe_source(kind: SourceType) -> dict[str, Any]:
    """Return what the registry knows of a source."""
    arguments = [
        {
            "name": each.name,
            "required": each.default is each.empty,
            "default": None if each.default is each.empty else each.default,
        }
        for each in inspect.signature(kind.create).parameters.values()
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    names = {"name": kind.name, "aliases": list(kind.aliases), "kind": "source"}
    return {**names, "summary": kind.summary, "warning": kind.warning, "arguments": arguments}


def describe_branches(method: Method) -> list[dict[str, str]]:
    """Return a hybrid's branches in the order in which they are tried, each with the words for where it runs."""
    described: list[dict[str, str]] = []
    for branch in method.branches:
        if branch.valid.names:
            where = f"{'Otherwise, with' if described else 'With'} {branch.describe_range()}"
        else:
            where = "Otherwise" if described else "Always"
        described.append(
            {"name": branch.name, "where": where, "summary": branch.summary, "explanation": branch.explanation}
        )
    return described


def describe_method(
    registry: Registry, family: Distribution, method: Method, parameters: Mapping[str, object] | None = None
) -> dict[str, Any]:
    """Return a method's facts. Its error and acceptance rate are at the parameters, or at the first case it covers."""
    case = error = acceptance = None
    for each in [dict(parameters)] if parameters else family.cases:
        try:
            standard = registry.law(family, method=method, **each).standard
        except ParameterError:
            if parameters and method.truncation != "required":
                raise
            continue
        case, error, acceptance = each, method.error(standard), method.acceptance(standard)
        break
    return {
        "name": method.name,
        "summary": method.summary,
        "explanation": method.explanation,
        "branches": describe_branches(method),
        "shape": method.kind,
        "range": method.describe_range(),
        "exact": method.exact,
        "portable": method.portable,
        "truncation": method.truncation,
        "citation": method.citation,
        "plugin": registry.plugin_of(method).name,
        "case": case,
        "error": error,
        "acceptance": acceptance,
    }
