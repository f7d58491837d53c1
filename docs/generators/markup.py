"""Plain text and tables as Markdown."""

from __future__ import annotations

import html
import re


def text(words: str) -> str:
    return re.sub(r"([*_|\[\]\\])", r"\\\1", html.escape(words, quote=False))


def table(columns: list[str], rows: list[list[str]]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in [columns, ["---"] * len(columns), *rows]) + "\n"


def prose(words: str) -> str:
    """Return a docstring's text, in which only what stands between backticks is markup."""
    return re.sub(r"(`[^`]*`)|[^`]+", lambda part: part[1] or text(part[0]), words)
