"""A page and a picture for each distribution, from the registry and `facts.toml`."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bibliography
import listings
import numpy as np
from equivalents import FACTS, calls
from expressions import MEANINGS, latex, names_in
from markup import prose, table, text

import varieties as vr
from varieties import plots
from varieties.plots.figures import rendered
from varieties.registry import default_registry
from varieties.registry.descriptions import KINDS, default_text, describe, describe_branches, describe_method

TERMS = {
    "inversion": r"[Ii]nversion|quantile of a uniform",
    "rejection": r"[Rr]ejection\b|envelope|squeeze",
    "ratio-of-uniforms": r"ratio of uniforms",
    "boosting": r"boost(?:ed|ing)",
}
"""The sections of `methods.md`, and the words that link to each where a method first uses one."""


def pages() -> dict[str, str]:
    """Return each generated file's content by its path."""
    files = {f"distributions/{name}.svg": picture(name) for name in vr.distributions()}
    return files | {f"distributions/{name}.md": page for name, page in texts().items()}


def texts() -> dict[str, str]:
    """Return the Markdown of each page by its name."""
    described = [describe(default_registry(), name) for name in vr.distributions()]
    found = {"index": index_page(described), "methods": methods_page(), "bibliography": bibliography.page()}
    examples = listings.formatted([example_call(each) for each in described], listings.WIDTH - len(">>> "))
    found |= {each["name"]: distribution_page(each, call) for each, call in zip(described, examples, strict=True)}
    return with_formatted_code(found)


def with_formatted_code(found: dict[str, str]) -> dict[str, str]:
    block = re.compile(r"(?s)(?<=```py\n).*?(?=\n```)")
    code = iter(listings.formatted([source for page in found.values() for source in block.findall(page)]))
    return {name: block.sub(lambda _: next(code), page) for name, page in found.items()}


def joined(*parts: str) -> str:
    return "\n\n".join(part.strip() for part in parts if part) + "\n"


def index_page(described: list[dict[str, Any]]) -> str:
    parts = [
        "# Distributions",
        "Each page gives a distribution's parameters, support, mean and variance, the matching calls in NumPy, SciPy "
        "and R, and the explanation and source of each method. [How methods work](methods.md) introduces the ideas "
        "that they share, and the [bibliography](bibliography.md) lists their papers.",
    ]
    for kind, heading in KINDS.items():
        own = (each for each in described if each["kind"] == kind)
        rows = [
            [f"[`{each['name']}`]({each['name']}.md)", text(each["summary"]), str(len(each["methods"]))] for each in own
        ]
        parts += [f"## {heading}", table(["Name", "What it is", "Methods"], rows)]
    return joined(*parts)


def methods_page() -> str:
    registry = default_registry()
    family = registry.distribution("gamma")
    sections = (method_section(family, each) for each in registry.generic_methods(family.name))
    return joined(Path(__file__).with_name("methods.md").read_text("utf-8"), *sections)


def distribution_page(described: dict[str, Any], call: str) -> str:
    name = described["name"]
    family = default_registry().distribution(name)
    aliases = f" It is also called {', '.join(f'`{each}`' for each in family.aliases)}." if family.aliases else ""
    return joined(
        f"# {name}",
        text(family.summary) + aliases,
        example(family, call),
        f"![20,000 values of {name} at these parameters]({name}.svg)",
        *definition(family),
        *parameters_section(described),
        *moments_section(family),
        *libraries_section(family),
        *methods_section(family, described),
    )


def example_call(described: dict[str, Any]) -> str:
    name, given = described["name"], described["example"]
    law = vr.law(name, **given)
    arguments = "".join(f", {key}={getattr(value, '__name__', repr(value))}" for key, value in given.items())
    size = {0: ", size=5", 1: ", size=3"}.get(len(law.value_shape), "")
    return f'vr.sample("{name}"{arguments}{size}, rng=1)' + ("" if law.discrete else ".round(3)")


def example(family: vr.Distribution, call: str) -> str:
    """Return a session that makes the call, with what it really gives."""
    functions = {each.__name__: each for each in family.example.values() if callable(each)}
    typed = [
        "import varieties as vr",
        *(listings.source_of(each, described=True) + "\n" for each in functions.values()),
        call,
    ]
    with np.printoptions(suppress=True):
        output = repr(eval(call, {"vr": vr, **functions}))
    return "\n".join(["```pycon", *(">>> " + each.replace("\n", "\n... ") for each in typed), output, "```"])


def definition(family: vr.Distribution) -> Iterator[str]:
    yield "## Definition"
    # The names of its symbols get a line of their own if one line would be too wide.
    lines = family.density.split(r" \quad ") if len(family.density) > 110 else [family.density]
    yield from (f"$$\n{line}\n$$" for line in lines)
    roles = {"scale": "multiplied by `{}`", "location": "shifted by `{}`"}
    names = {role: role if role in family.parameters else each for role, each in family.placing.items()}
    unwritten = [
        roles[role].format(name)
        for role in roles
        if isinstance(name := names.get(role), str) and rf"\mathrm{{{name}}}" not in family.density
    ]
    if unwritten:
        yield f"This is the standard form. Its values are then {' and '.join(unwritten)}."


def parameters_section(described: dict[str, Any]) -> Iterator[str]:
    rows = [
        [
            ", ".join(f"`{name}`" for name in (each["name"], *each["aliases"])),
            *map(text, (each["summary"], each["domain"], default_text(each))),
        ]
        for each in described["parameters"]
    ]
    yield from ("## Parameters", table(["Name", "Meaning", "Domain", "Default"], rows))
    if rules := [text(rule) for rule in dict.fromkeys(described["rules"])]:
        yield "It also needs:\n\n- " + "\n- ".join(rules) if rules[1:] else f"It also needs {rules[0]}."


def mathematics(expression: str) -> str:
    return rf"$\displaystyle {latex(expression)}$"


def moments_section(family: vr.Distribution) -> Iterator[str]:
    facts, law = FACTS[family.name], vr.law(family.name, **family.example)
    rank, where = len(law.value_shape), facts.get("where", {})
    if "support" in facts:
        kind = ("Integer" if law.discrete else "Real") + (" vectors" if rank else "s" if law.discrete else " numbers")
        support = f"{kind} with {mathematics(facts['support'])}"
    else:
        support = facts["values"]
    labels = [
        ("Mean", "Variance"),
        ("Mean of entry $i$", "Covariance of entries $i$ and $j$"),
        ("Mean of entry $i, j$", "Variance of entry $i, j$"),
    ][rank]
    rows = [["Support", support]]
    for label, moment in zip(labels, ("mean", "variance"), strict=True):
        if moment in facts:
            rows.append([label, "Undefined" if facts[moment] == "undefined" else mathematics(facts[moment])])
        else:
            way = f"`law.{moment}()` computes it." if law.has(moment) else "Estimate it from a sample."
            rows.append([label, f"There is no formula here. {way}"])
    yield from ("## Support and moments", *(f"**{label}:** {words}" for label, words in rows))
    used = {
        name for each in (facts.get("mean"), facts.get("variance"), *where.values()) if each for name in names_in(each)
    }
    notes = [f"${latex(name)} = {latex(value)}$" for name, value in where.items()]
    notes += [meaning for name, meaning in MEANINGS.items() if name in used]
    if notes:
        yield f"Here {' and '.join(filter(None, [', '.join(notes[:-1]), notes[-1]]))}."
    if "i" in used and "i == 0" in facts["mean"]:
        yield "The entries are numbered from 0."


def libraries_section(family: vr.Distribution) -> Iterator[str]:
    if not (found := calls(family)):
        return
    yield "## In other libraries"
    rows = []
    for library, call in found.items():
        rest = [each for each in family.parameters.values() if each.name not in re.findall(r"\w+", call)]
        kept = ", ".join(f"`{each.name}={each.default:g}`" for each in rest if each.default is not None)
        rows.append([library, f"`{call}`" + (f", for {kept}" if kept else "")])
    yield "These calls give the same law, in terms of the parameters above. `size` is the number of values to draw."
    yield table(["Library", "Call"], rows)
    yield FACTS[family.name].get("note", "")


def methods_section(family: vr.Distribution, described: dict[str, Any]) -> Iterator[str]:
    rows = [
        [
            f"[`{each['name']}`](#{each['name']})" + (" (default)" if each["name"] == family.default else ""),
            prose(each["summary"]) + ("" if each["exact"] else " **Approximate.**"),
            uniforms_per_value(family, each),
        ]
        for each in described["methods"]
    ]
    yield from ("## Methods", table(["Name", "Idea", "Uniforms per value"], rows))
    generic = ", ".join(f"[`{each['name']}`](methods.md#{each['name']})" for each in described["generic_methods"])
    yield (
        (f"These generic methods also apply: {generic}. " if generic else "")
        + "Figures are for the example's parameters, unless the table gives others. "
        "[How methods work](methods.md) explains the terms, and how to read the source."
    )
    yield from (method_section(family, each) for each in default_registry().methods(family.name))


def uniforms_per_value(family: vr.Distribution, method: dict[str, Any]) -> str:
    if method["case"] is None:
        return ""
    sampler = vr.sampler(family.name, method=method["name"], rng=1, **method["case"])
    sampler.draw(400)
    changed = [f"{key}={value:g}" for key, value in method["case"].items() if isinstance(value, numbers.Real)]
    changed += [f"truncate={bounds}"] if (bounds := method["case"].get("truncate")) else []
    case = "" if method["case"] == family.example or not changed else f" at `{', '.join(changed)}`"
    return f"{float(f'{sampler.counts.uniforms / 400:.2g}'):g}{case}"


def method_section(family: vr.Distribution, method: vr.Method) -> str:
    described = describe_method(default_registry(), family, method)
    start = f"### {method.name}", with_terms_linked(explained(method)), properties(method, described)
    return joined(*start, *workings(method, set()))


def workings(method: vr.Method, seen: set[object]) -> Iterator[str]:
    """Yield a method's source, or for a hybrid where each branch runs and how it works."""
    if not method.branches:
        yield code(method, seen)
    for branch, described in zip(method.branches, describe_branches(method), strict=True):
        start = f"**{text(described['where'])}**, it uses"
        if has_section(branch):
            yield f"{start} [`{branch.name}`](#{branch.name})."
        else:
            yield f"{start} the branch `{branch.name}`. {explained(branch)}"
            yield from workings(branch, seen)


def has_section(branch: vr.Method) -> bool:
    """Return whether a branch is one of its distribution's methods, or a narrowed copy of one."""
    listed = default_registry().methods(branch.distribution)
    return (branch.name, branch.summary) in [(each.name, each.summary) for each in listed]


def explained(method: vr.Method) -> str:
    return prose(f"{method.summary}\n\n{method.explanation}")


def with_terms_linked(words: str) -> str:
    for section, pattern in TERMS.items():
        words = re.sub(rf"(?<![-`#\w])(?:{pattern})(?![-`\w])", rf"[\g<0>](methods.md#{section})", words, count=1)
    return words


def properties(method: vr.Method, described: dict[str, Any]) -> str:
    error, acceptance = described["error"], described["acceptance"]
    bounds = {"optional": "; it takes bounds", "required": "; it needs bounds"}.get(method.truncation, "")
    lines = {
        "Range": text(described["range"]) + bounds,
        "Error": "" if method.exact else f"its CDF is off by up to {error:.4g}" if error else "it may be approximate",
        "Accepted": "" if acceptance in (None, 1) else f"{100 * acceptance:.3g}% of attempts",
        "Portable": "" if method.portable else "no, its values agree between machines only to rounding",
        "Reference": bibliography.linked(method.citation),
    }
    return "".join(f"- {label}: {words}\n" for label, words in lines.items() if words)


def code(method: vr.Method, seen: set[object]) -> str:
    shown, folded, path = listings.listing_of(method, seen)
    more = f'<details markdown="1">\n<summary>More of what it calls</summary>\n\n```py\n{folded}\n```\n\n</details>'
    return joined(f"```py\n# In {path}\n\n{shown}\n```" if shown else "", more if folded else "")


def picture(name: str) -> str:
    """Draw a sample: a histogram under the density, or its entries against each other."""
    law = vr.law(name, **default_registry().distribution(name).example)
    draw = plots.pairs if law.value_shape else plots.histogram
    return rendered(draw(law, size=20_000, rng=1), "svg", dpi=100).decode()
