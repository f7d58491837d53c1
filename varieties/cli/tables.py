"""Printing for people and for programs. Text is wrapped only at spaces, and is never read as markup."""

import json
import re
import shutil
from collections.abc import Iterable, Sequence
from itertools import zip_longest

import typer

GAP = "  "
INDENT = "    "

NARROWEST = 18
"""A column whose text must wrap gets at least this width, or else goes below its row."""

NUMBER = re.compile(r"[-+<>]? ?(\d[\d,]*\.?\d*(e[-+]?\d+)?|inf|nan)%?")


def print_json(data: object) -> None:
    typer.echo(
        json.dumps(data, indent=2, default=lambda value: value.tolist() if hasattr(value, "tolist") else repr(value))
    )


def cell_len(text: str) -> int:
    """Return how many columns a text takes on the screen."""
    if text.isascii():
        return len(text)
    import rich.cells

    return rich.cells.cell_len(text)


def screen_width() -> int:
    """Return `COLUMNS` if it is set, or else the terminal's width, or else 80, as in a pipe."""
    return shutil.get_terminal_size().columns


def wrap(text: str, width: int | None = None, indent: str = "", hanging: str = "") -> list[str]:
    """Return the lines of a text, broken only at spaces. A word that is too long overruns on a line of its own.

    Args:
        text: It may have several lines. One that fits is kept as it is, and one that doesn't keeps its indentation.
        width: By default the screen's.
        indent: Goes before every line.
        hanging: Goes after the indentation of the lines that continue another.
    """
    width, lines = width or screen_width(), []
    for paragraph in text.split("\n"):
        margin = indent + paragraph[: len(paragraph) - len(paragraph.lstrip(" "))]
        line = ""
        for spaces, word in re.findall(r"( *)([^ ]+)", paragraph):
            if line and cell_len(line + spaces + word) > width:
                lines.append(line)
                line = margin + hanging + word
            else:
                line = line + spaces + word if line else margin + word
        lines.append(line)
    return lines


def print_text(text: str, indent: str = "", hanging: str = "") -> None:
    """Print a text, wrapped to the screen as `wrap` does it."""
    typer.echo("\n".join(wrap(text, None, indent, hanging)))


class Table:
    """Columns that fit the screen without splitting a word or a number.

    Cells and headings wrap at spaces. If that isn't enough, the last columns go below each row, as "Heading: text".
    A column of numbers is aligned on the right.

    Args:
        columns: The headings, the most important first.
        rows: What the widths are chosen for. To print rows as they arrive, give the widest that you expect.
        width: By default the screen's.
    """

    def __init__(self, columns: Sequence[str], rows: Sequence[Sequence[str]], width: int | None = None) -> None:
        self.columns, self.width = columns, width or screen_width()
        cells = [[row[k] for row in rows] for k in range(len(columns))]
        self.numeric = [any(column) and all(map(NUMBER.fullmatch, filter(None, column))) for column in cells]
        self.widths = [_least_width(heading, column) for heading, column in zip(columns, cells, strict=True)]
        while len(self.widths) > 1 and self._spare() < 0:
            self.widths.pop()
        lengths = [list(map(cell_len, [columns[k], *cells[k]])) for k in range(len(self.widths))]
        for _ in range(self._spare()):  # each spare character goes to the column with the most lines of wrapped text
            loads = [sum(n for n in each if n > own) / own for each, own in zip(lengths, self.widths, strict=True)]
            if not any(loads):
                break
            self.widths[loads.index(max(loads))] += 1

    def _spare(self) -> int:
        return self.width - sum(self.widths) - len(GAP) * (len(self.widths) - 1)

    def _beside(self, cells: Sequence[list[str]]) -> list[str]:
        lines = []
        for parts in zip_longest(*cells, fillvalue=""):
            padded = [
                " " * (width - cell_len(part)) + part if numeric else part + " " * (width - cell_len(part))
                for part, width, numeric in zip(parts, self.widths, self.numeric, strict=False)
            ]
            lines.append(GAP.join(padded).rstrip())
        return lines

    def header(self) -> str:
        headings = [wrap(heading, width) for heading, width in zip(self.columns, self.widths, strict=False)]
        height = max(map(len, headings))
        lowered = [[""] * (height - len(each)) + each for each in headings]
        return "\n".join([*self._beside(lowered), "-" * (self.width - self._spare())])

    def row(self, cells: Sequence[str]) -> str:
        lines = self._beside([wrap(cell, width) for cell, width in zip(cells, self.widths, strict=False)])
        for heading, cell in list(zip(self.columns, cells, strict=True))[len(self.widths) :]:
            lines += wrap(f"{heading}: {cell}", self.width, INDENT, GAP) if cell else []
        return "\n".join(lines)


def _least_width(heading: str, cells: Sequence[str]) -> int:
    words = (word for text in (heading, *cells) for word in re.split("[ \n]", text))
    return max(1, min(max(map(cell_len, cells), default=0), NARROWEST), *map(cell_len, words))


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a `Table`, the same way on a terminal and in a pipe."""
    listed = list(rows)
    table = Table(columns, listed)
    typer.echo("\n".join([table.header(), *map(table.row, listed)]))
