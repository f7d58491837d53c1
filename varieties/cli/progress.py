"""What a command says on standard error while it writes."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import typer

from varieties.data.writers import Progress
from varieties.progress import is_watched, progress_bar

PATIENCE = 0.5
"""The seconds before a bar appears."""


@contextlib.contextmanager
def reporting(notes: Callable[[], list[str]], output: Path | None) -> Iterator[Progress]:
    """Print the notes when writing begins, and show a bar on a terminal that the rows don't go to."""
    shown = is_watched() and not (output in (None, Path("-")) and sys.stdout.isatty())
    has_begun = False
    with progress_bar("rows", shown, delay=PATIENCE) as show:

        def progress(done: int, total: int) -> None:
            nonlocal has_begun
            for note in () if has_begun else notes():
                typer.echo(note, err=True)
            has_begun = True
            show(done, total)

        yield progress
