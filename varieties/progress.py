"""The progress bar, on standard error."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any


def is_watched() -> bool:
    """Whether standard error is a terminal."""
    return sys.stderr is not None and sys.stderr.isatty()


@contextlib.contextmanager
def progress_bar(
    unit: str, shown: bool, *, delay: float = 0.0, stays: bool = False, under_output: bool = False
) -> Iterator[Callable[[int, float], None]]:
    """Give a function of how many units are done and how many are expected.

    Args:
        unit: What is counted, in the plural.
        shown: Whether to draw a bar at all.
        delay: The seconds after the first call before it appears. A short run then never loads Rich.
        stays: Whether it is left on the screen at the end.
        under_output: Whether what is printed to a terminal meanwhile goes above it.
    """
    began: float | None = None
    bar: Any = None
    with contextlib.ExitStack() as stack:

        def show(done: int, expected: float) -> None:
            nonlocal began, bar
            began = time.monotonic() if began is None else began
            if shown and bar is None and (stays or done < expected) and time.monotonic() - began >= delay:
                bar = stack.enter_context(_bar(unit, stays, under_output))
                bar.add_task("", total=max(expected, done), completed=done)
            if bar is not None:
                bar.update(bar.task_ids[0], completed=done, total=max(expected, done))

        yield show


def _bar(unit: str, stays: bool, under_output: bool) -> Any:
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        f"{{task.completed:,}} of {{task.total:,.0f}} {unit}",
        progress.TimeRemainingColumn(),
        console=Console(stderr=True, soft_wrap=True),
        transient=not stays,
        redirect_stdout=under_output and sys.stdout.isatty(),
        redirect_stderr=False,
    )
