"""Keeping a command from writing over a file that it has read."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from varieties.errors import ParameterError

_inputs: ContextVar[set[str]] = ContextVar("inputs")


@contextlib.contextmanager
def protecting_inputs() -> Iterator[None]:
    """Within the block, refuse to replace a file that was read in it."""
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    _inputs.get(set()).add(os.path.realpath(path))


def require_no_input(path: Path) -> None:
    if os.path.isfile(path) and os.path.realpath(path) in _inputs.get(set()):
        raise ParameterError(f"Can't write {path}: it is an input of this command. Choose another name.")
