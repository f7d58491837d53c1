"""`--help`. Typer's own layout cuts words in a narrow terminal, and shows a switch as if it took a value.

Commands, contexts and parameters are `Any` here, since newer versions of Typer keep their types private.
"""

from __future__ import annotations

import inspect
from typing import Any

import typer

from varieties.cli.law_command import LawCommand
from varieties.cli.tables import GAP, wrap

MOST_INDENT = 26


def entries(parameters: list[Any]) -> dict[str, list[tuple[str, str]]]:
    """Return how each argument and option is typed and what it means, under the headings that they belong to."""
    sections: dict[str, list[tuple[str, str]]] = {}
    for each in parameters:
        if each.hidden or not each.opts:
            continue
        is_option, is_switch = each.opts[0].startswith("-"), getattr(each, "is_flag", False)
        value = "" if is_switch else each.metavar or ("VALUE" if is_option else each.name.upper())
        default = getattr(each.default, "value", each.default)
        meaning = (each.help or "") + ("" if is_switch or default in (None, (), []) else f" Default: {default}.")
        heading = getattr(each, "rich_help_panel", None) or ("Options" if is_option else "Arguments")
        label = f"{', '.join(each.opts + each.secondary_opts)} {value}".strip() if is_option else value
        sections.setdefault(heading, []).append((label, meaning.strip()))
    return sections


def paragraphs(text: str | None) -> list[str]:
    return [" ".join(each.split()) for each in inspect.cleandoc(text or "").split("\n\n") if each]


def usage(command: Any, path: str) -> str:
    """Return how a command is typed, with brackets around what may be left out."""
    words = [path]
    for each in command.params:
        name = each.metavar or each.name.upper()
        if each.param_type_name == "argument":
            words.append(name if each.required or name.startswith("[") else f"[{name}]")
        elif each.required:
            words.append(f"{each.opts[0]} {name}")
    words += ["COMMAND"] if hasattr(command, "list_commands") else []
    words += ["[--PARAMETER VALUE]..."] if isinstance(command, LawCommand) else []
    return " ".join([*words, "[OPTIONS]"])


def print_help(command: Any, ctx: Any) -> None:
    sections = entries(command.get_params(ctx))
    if hasattr(command, "list_commands"):
        summaries = {name: paragraphs(command.get_command(ctx, name).help) for name in command.list_commands(ctx)}
        sections = {"Commands": [(name, "".join(texts[:1])) for name, texts in summaries.items()], **sections}
    lines = wrap(f"Usage: {usage(command, ctx.command_path)}", hanging=GAP)
    for paragraph in paragraphs(command.help):
        lines += ["", *wrap(paragraph)]
    for heading, rows in sections.items():
        lines += ["", f"{heading}:", *_definitions(rows)]
    lines += [""] if command.epilog else []
    for example in paragraphs(command.epilog):
        lines += wrap(example, hanging=GAP * 2)
    typer.echo("\n".join(lines))


def _definitions(rows: list[tuple[str, str]]) -> list[str]:
    """Put each meaning beside its label, or below a label that is too long."""
    labels = [GAP + label + GAP for label, _ in rows]
    indent, lines = max((len(each) for each in labels if len(each) <= MOST_INDENT), default=MOST_INDENT), []
    for label, (_, meaning) in zip(labels, rows, strict=True):
        first, *rest = wrap(meaning, indent=" " * indent)
        lines += [label.rstrip(), first] if len(label) > indent else [(label.ljust(indent) + first[indent:]).rstrip()]
        lines += rest
    return lines
