"""The command reference: the command's own help, with the output that `commands.md` records for its examples."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from markup import table

from varieties.cli.app import app
from varieties.cli.help import entries, paragraphs, usage

OUTLINE = Path(__file__).with_name("commands.md")
"""The page without the help. The manual's tests run its examples."""


def pages() -> dict[str, str]:
    """Return each generated file's content by its path."""
    introduction, *sections = re.split(r"(?m)^## ", OUTLINE.read_text("utf-8"))
    shown = dict(section.split("\n", 1) for section in sections)
    found = commands_of(typer.main.get_command(app), "varieties")
    return {"command.md": introduction + "".join(section(path, each, shown[path].strip()) for path, each in found)}


def commands_of(group: Any, path: str) -> Iterator[tuple[str, Any]]:
    for name in group.list_commands(None):
        command, words = group.get_command(None, name), f"{path} {name}"
        yield from commands_of(command, words) if hasattr(command, "list_commands") else [(words, command)]


def with_code(words: str) -> str:
    """Put each option in a code span, which the site keeps on one line."""
    return re.sub(r"`[^`]*`|(?<![\w-])(--[a-z][\w-]*|-[a-z]\b)", lambda m: f"`{m[1]}`" if m[1] else m[0], words)


def section(path: str, command: Any, shown: str) -> str:
    rows = [
        [
            ", ".join(f"`{each}`".replace(" ", "\N{NO-BREAK SPACE}") for each in label.split(", ")),
            with_code(meaning).replace("|", "\\|"),
        ]
        for listed in entries(command.params).values()
        for label, meaning in listed
    ]
    parts = [f"## {path}", f"```text\n{usage(command, path)}\n```", *map(with_code, paragraphs(command.help)), shown]
    return "\n\n".join([*parts, table(["Argument", "Meaning"], rows), ""])
