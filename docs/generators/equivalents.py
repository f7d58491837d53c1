"""The calls that draw from a distribution in NumPy, SciPy and R, with our names for the parameters."""

from __future__ import annotations

import ast
import functools
import inspect
import tomllib
from pathlib import Path

from expressions import names_in
from scipy import stats

import varieties as vr
from varieties.conformance.auditing import libraries
from varieties.registry import default_registry

FACTS = tomllib.loads(Path(__file__).with_name("facts.toml").read_text("utf-8"))


@functools.cache
def audited_calls(library: str) -> dict[str, str]:
    """Return the calls of a library's audit adapter, by distribution."""
    adapter = next(each for each in libraries(default_registry()) if each.name == library)
    return dict(adapter.samplers.values())


def calls(family: vr.Distribution) -> dict[str, str]:
    """Return the call of each library that has one. SciPy's gives a frozen distribution, and the others draw."""
    facts = FACTS[family.name]
    found = {
        "NumPy": facts.get("numpy") or numpy_call(family),
        "SciPy": facts.get("scipy") or scipy_call(family),
        "R": facts.get("r"),
    }
    return {library: call for library, call in found.items() if call}


def with_keywords(call: ast.Call, names: list[str]) -> str:
    """Return a call with the library's own name on each argument. A shift of 0 is left out."""
    named = [ast.keyword(name, value) for name, value in zip(names, call.args, strict=False)]
    kept = [each for each in named if ast.unparse(each) != "loc=0"]
    return ast.unparse(ast.Call(call.func, [], kept + call.keywords))


def numpy_call(family: vr.Distribution) -> str | None:
    if (text := audited_calls("numpy").get(family.name)) is None:
        return None
    call = ast.parse(text, mode="eval").body
    text = with_keywords(call, list(inspect.signature(getattr(vr.default_rng(0), call.func.attr)).parameters))
    for role, sign in (("scale", "*"), ("location", "+")):  # some of NumPy's draw only the standard form
        name = family.placing.get(role)
        text = f"{name} {sign} {text}" if isinstance(name, str) and name not in names_in(text) else text
    return text


def scipy_call(family: vr.Distribution) -> str | None:
    if (text := audited_calls("scipy").get(family.name)) is None:
        return None
    call = ast.parse(text, mode="eval").body
    theirs = getattr(stats, call.func.id)
    if family.multivariate:
        return "stats." + with_keywords(call, list(inspect.signature(theirs).parameters))
    return "stats." + with_keywords(call, [*(theirs.shapes or "").replace(",", " ").split(), "loc", "scale"])
