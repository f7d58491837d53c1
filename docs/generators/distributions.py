"""A page and a picture for each distribution, from the registry."""

from __future__ import annotations

from typing import Any

from markup import table, text

import varieties as vr
from varieties import plots
from varieties.plots.figures import rendered
from varieties.registry import default_registry
from varieties.registry.descriptions import KINDS, default_text, describe
from varieties.validation.intervals import show


def pages() -> dict[str, str]:
    """Return each generated file's content by its path."""
    facts = [describe(default_registry(), name) for name in vr.distributions()]
    files = {"distributions/index.md": index_page(facts)}
    for each in facts:
        files[f"distributions/{each['name']}.md"] = distribution_page(each)
        files[f"distributions/{each['name']}.svg"] = picture(vr.law(each["name"], **each["example"]))
    return files


def index_page(facts: list[dict[str, Any]]) -> str:
    parts = ["# Distributions\n"]
    for kind, heading in KINDS.items():
        own = (each for each in facts if each["kind"] == kind)
        rows = [
            [f"[{each['name']}]({each['name']}.md)", text(each["summary"]), str(len(each["methods"]))] for each in own
        ]
        parts += [f"## {heading}\n", table(["Name", "What it is", "Methods"], rows)]
    return "\n".join(parts)


def distribution_page(facts: dict[str, Any]) -> str:
    name = facts["name"]
    parts = [f"# {name}\n", text(facts["summary"]) + "\n", f"$$\n{facts['density']}\n$$\n" if facts["density"] else ""]
    parts.append(f"![20,000 values of {name} at its example parameters]({name}.svg)\n")
    if any(map(callable, facts["example"].values())):
        parts.append("[Your own distributions](../own-distributions.md) has examples.\n")
    else:
        example = "".join(f", {key}={show(value)}" for key, value in facts["example"].items())
        parts.append(f'```py\nvr.sample("{name}"{example}, size=20_000, rng=1)\n```\n')
    parts += [f"Also called {', '.join(f'`{alias}`' for alias in facts['aliases'])}.\n"] if facts["aliases"] else []
    if facts["parameters"]:
        rows = [parameter_row(each) for each in facts["parameters"]]
        parts += ["## Parameters\n", table(["Name", "Meaning", "Domain", "Default"], rows)]
        if facts["rules"]:
            parts += ["It needs:\n", "".join(f"- {text(rule)}\n" for rule in facts["rules"])]
    rows = [method_row(facts, each) for each in facts["methods"] + facts["generic_methods"]]
    parts += ["## Methods\n", table(["Name", "Idea", "Range", "Cost", "Citation"], rows)]
    parts.append("Costs and errors are those of the example, or of the first checked case that a method covers.\n")
    return "\n".join(parts)


def parameter_row(parameter: dict[str, Any]) -> list[str]:
    names = ", ".join(f"`{name}`" for name in (parameter["name"], *parameter["aliases"]))
    return [names, text(parameter["summary"]), text(parameter["domain"]), text(default_text(parameter))]


def method_row(facts: dict[str, Any], method: dict[str, Any]) -> list[str]:
    name = f"`{method['name']}`" + (" (default)" if method["name"] == facts["default"] else "")
    notes = [text(method["summary"])]
    if not method["exact"]:
        notes.append(f"**Approximate**: CDF error {method['error']:.2g}." if method["error"] else "**Approximate.**")
    notes += [] if method["portable"] else ["Not portable."]
    notes += {"optional": ["Takes bounds."], "required": ["Needs bounds."]}.get(method["truncation"], [])
    cost = []
    if method["case"] is not None:
        sampler = vr.sampler(facts["name"], method=method["name"], rng=1, **method["case"])
        sampler.draw(400)
        uniforms = f"{sampler.counts.uniforms / 400:.2g}".replace("e+0", "e")
        cost.append(uniforms + (" uniform" if uniforms == "1" else " uniforms"))
    if method["acceptance"] is not None and method["acceptance"] < 1:
        cost.append(f"{method['acceptance']:.0%} accepted")
    return [name, " ".join(notes), text(method["range"]), ", ".join(cost), text(method["citation"])]


def picture(law: vr.Law) -> str:
    """Draw a sample: a histogram under the density, or its entries against each other."""
    draw = plots.pairs if law.value_shape else plots.histogram
    return rendered(draw(law, size=20_000, rng=1), "svg", dpi=100).decode()
