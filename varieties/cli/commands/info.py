"""`varieties info`: a distribution, one of its methods, or a source."""

import contextlib
import re
from typing import Annotated, Any

import typer

from varieties.cli import options, tables
from varieties.cli.law_command import LawCommand, given_parameters
from varieties.distribution.family import Distribution
from varieties.errors import ParameterError
from varieties.registry import default_registry
from varieties.registry.descriptions import default_text, describe, describe_law, describe_method, describe_source
from varieties.validation.intervals import show
from varieties.validation.names import canonical, unknown

app = typer.Typer(add_completion=False)

BOUNDS = {"never": "", "optional": "; takes bounds", "required": "; needs bounds"}
TRUNCATION = {"never": "", "optional": "can take --truncate", "required": "only with --truncate"}
EXAMPLES = (
    "Example: varieties info gamma --shape 3\n\nExample: varieties info gamma cheng\n\nExample: varieties info randu"
)


class InfoCommand(LawCommand):
    def family_named(self, name: str) -> Distribution | None:
        registry = default_registry()
        with contextlib.suppress(ParameterError):
            return registry.distribution(name)
        with contextlib.suppress(ParameterError):
            registry.source_type(name)
            return None
        owners = [
            family.name
            for family in registry.distributions()
            if any(canonical(each.name) == canonical(name) for each in registry.methods(family.name))
        ]
        if owners:
            listed = ", ".join(owners[:6]) + (" and others" if len(owners) > 6 else "")
            raise ParameterError(f"{name} is a method of {listed}. Try `varieties info {owners[0]} {name}`.")
        sources = [each.name for each in registry.sources()]
        if "Did you mean" in str(unknown("source", name, sources)):
            raise unknown("name", name, [*(each.name for each in registry.distributions()), *sources])
        return registry.distribution(name)


@app.command(cls=InfoCommand, epilog=EXAMPLES)
def info(
    ctx: typer.Context,
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="A distribution from `varieties list`, or a source from `varieties source list`.",
            autocompletion=options.distribution_names,
        ),
    ],
    method: Annotated[
        str | None,
        typer.Argument(
            metavar="METHOD", help="One of its methods, to read how it works.", autocompletion=options.method_names
        ),
    ] = None,
    as_json: options.Json = False,
    load: options.Load = None,
) -> None:
    """Describe a distribution, one of its methods, or a source.

    For a distribution it shows the parameters, the support, the mean, the variance and the methods. For a method it
    shows the range, the error, the acceptance rate and the reference, and explains how the method works.

    The support, the moments and a method's figures are those of the example, or of the parameters that you give.
    """
    registry, family = default_registry(), ctx.meta.get("distribution")
    if family is None:
        if method is not None:
            raise ParameterError(f"{name} is a source, which has no methods. Leave out {method!r}.")
        facts, show_facts = describe_source(registry.source_type(name)), _print_source
    elif method is not None:
        facts = describe_method(registry, family, registry.method(family.name, method), given_parameters(ctx))
        facts, show_facts = facts | {"distribution": family.name}, _print_method
    else:
        facts = describe(registry, family.name) | describe_law(registry, family, given_parameters(ctx))
        show_facts = _print_distribution
    if as_json:
        tables.print_json(facts)
    else:
        show_facts(facts)


def _print_fields(fields: dict[str, str]) -> None:
    width = max(map(len, fields)) + 2
    for label, text in fields.items():
        if text:
            tables.print_text(f"{label + ':':{width}}{text}", hanging=" " * width)


def _parameters_text(parameters: dict[str, object]) -> str:
    texts = (
        "a function" if callable(value) and not hasattr(value, "support") else show(value)
        for value in parameters.values()
    )
    return ", ".join(f"{name} = {text}" for name, text in zip(parameters, texts, strict=True)) or "the defaults"


def _print_distribution(facts: dict[str, Any]) -> None:
    tables.print_text(f"{facts['name']}: {facts['summary']}")
    if facts["aliases"]:
        tables.print_text(f"Also called {', '.join(facts['aliases'])}.")
    if facts["parameters"]:
        typer.echo()
        tables.print_table(["Parameter", "Meaning", "Domain", "Default"], map(_parameter_row, facts["parameters"]))
    for rule in facts["rules"]:
        tables.print_text(f"It needs {rule}.")
    if facts["support"] is not None:
        tables.print_text(f"\nWith {_parameters_text(facts['case'])}:" if facts["parameters"] else "")
        moments = {name.title(): _moment_text(facts[name]) for name in ("mean", "variance")}
        _print_fields({"Support": facts["support"], **moments})
    typer.echo()
    rows = (_method_row(method, facts["default"]) for method in facts["methods"] + facts["generic_methods"])
    tables.print_table(["Method", "Range", "Exactness"], rows)
    tables.print_text(f"\nTo see how a method works: varieties info {facts['name']} {facts['default']}")


def _moment_text(value: float | str | list[Any] | None) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_moment_text, value[:6]))}{', ...' if value[6:] else ''}]"
    return f"{value:.6g}" if isinstance(value, float) else value or "not available"


def _parameter_row(parameter: dict[str, Any]) -> list[str]:
    name = parameter["name"] + "".join(f" (or {alias})" for alias in parameter["aliases"])
    return [name, parameter["summary"], parameter["domain"], default_text(parameter)]


def _method_row(method: dict[str, Any], default: str) -> list[str]:
    name = method["name"] + (" (default)" if method["name"] == default else "")
    return [name, method["range"] + BOUNDS[method["truncation"]], "exact" if method["exact"] else "approximate"]


def _print_method(facts: dict[str, Any]) -> None:
    tables.print_text(f"{facts['distribution']} by {facts['name']}: {facts['summary']}\n")
    error, acceptance = facts["error"], facts["acceptance"]
    at = "" if facts["case"] is None else f", with {_parameters_text(facts['case'])}"
    _print_fields(
        {
            "Range": facts["range"],
            "Bounds": TRUNCATION[facts["truncation"]],
            "Exactness": "exact"
            if facts["exact"]
            else "approximate" + (f"; CDF error {error:.3g}{at}" if error else ""),
            "Acceptance": "" if acceptance is None else f"{100 * acceptance:.4g}% of attempts{at}",
            "Portable": "yes, the same bits on every machine" if facts["portable"] else "no, equal only to rounding",
            "Kind": f"{facts['shape']} method",
            "Reference": facts["citation"],
            "Plugin": facts["plugin"],
        }
    )
    _print_explanation(facts["explanation"])
    for branch in facts["branches"]:
        tables.print_text(f"\n{branch['where']}, the branch {branch['name']}:")
        _print_explanation(f"{branch['summary']} {branch['explanation']}", "  ", gap="")


def _print_explanation(text: str, indent: str = "", gap: str = "\n") -> None:
    for line in (gap + text.replace("`", "")).splitlines() if text.strip() else ():
        tables.print_text(line, indent, hanging="   " if re.match(r"\d+\. ", line) else "")


def _print_source(facts: dict[str, Any]) -> None:
    tables.print_text(f"{facts['name']}: {facts['summary']}\n")
    flags = (
        options.flag_of(each["name"])
        + (" (required)" if each["required"] else f" (default {show(each['default'])})" * (each["default"] is not None))
        for each in facts["arguments"]
    )
    _print_fields(
        {"Also called": ", ".join(facts["aliases"]), "Options": ", ".join(flags), "Weakness": facts["warning"]}
    )
    tables.print_text(f"\nFor its period and its theory: varieties source analyse {facts['name']}")
