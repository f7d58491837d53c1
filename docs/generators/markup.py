"""Plain text and tables as Markdown."""

from __future__ import annotations

import html
import re


def text(words: str) -> str:
    """Return plain text as Markdown, with a power such as x**2 or x**(a - 1) raised."""
    raised = re.sub(r"\*\*(?:\(([^()]*)\)|(-?\w+))", r"<sup>\1\2</sup>", html.escape(words, quote=False))
    return re.sub(r"([*_|\[\]\\])", r"\\\1", raised)


def table(columns: list[str], rows: list[list[str]]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in [columns, ["---"] * len(columns), *rows]) + "\n"


def prose(words: str) -> str:
    """Return a docstring's text, in which only what stands between backticks is markup."""
    return re.sub(r"(`[^`]*`)|[^`]+", lambda part: part[1] or text(part[0]), words)
