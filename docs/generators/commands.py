"""The command reference, from the command's own help."""

from __future__ import annotations

from typing import Any

import typer
from markup import table

from varieties.cli.app import app
from varieties.cli.help import entries, paragraphs

COMMAND_INTRODUCTION = """# The command

A command that takes a distribution also takes its parameters as options. `varieties sample gamma --help` lists those
of the gamma distribution.

| A parameter that is | Is typed as |
|---|---|
| A number | `--p 0.25`, `--p 1/3` or `--mean 1e6` |
| A vector, or a list of labels | `--weights 5,3,2` or `--outcomes red,green,blue` |
| A matrix | `--cov '1,0.5;0.5,1'` |
| In a [file](files.md) | `--weights @weights.csv`, or `--data @claims.csv#amount` for one column |
| Another law | `--count '{"distribution": "poisson", "mean": 3}'` |

The exit status is 2 for bad input, 1 for a failed check or a draw that can't finish, and 130 after Ctrl-C.

Tables fit the terminal's width. In a pipe they fit 80 columns, or as many as the variable `COLUMNS` gives. Programs
should read `--json` instead. `varieties --install-completion` sets up completion in your shell.

"""


def pages() -> dict[str, str]:
    """Return each generated file's content by its path."""
    return {"command.md": command_page()}


def command_page() -> str:
    root: Any = typer.main.get_command(app)
    return COMMAND_INTRODUCTION + "".join(command_sections(root, "varieties"))


def command_sections(group: Any, path: str) -> list[str]:
    sections = []
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        if hasattr(command, "list_commands"):
            sections += command_sections(command, f"{path} {name}")
            continue
        rows = [
            [f"`{label.replace('|', ' or ')}`", meaning.replace("|", "\\|")]
            for section in entries(command.params).values()
            for label, meaning in section
        ]
        examples = "".join(f"$ {each.removeprefix('Example: ')}\n" for each in paragraphs(command.epilog))
        parts = [f"## {path} {name}", *paragraphs(command.help), f"```console\n{examples}```" if examples else ""]
        sections.append("\n\n".join([*parts, table(["Argument", "Meaning"], rows) if rows else "", ""]))
    return sections
