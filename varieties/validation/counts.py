"""Whole numbers that users give: sizes, positions and other counts."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from varieties.errors import ParameterError

Size: TypeAlias = int | float | np.integer | Sequence[int] | None

MOST_EXACT = 2**53
"""Floats hold every integer up to this one."""


def whole_number(name: str, value: object, least: int = 0, greatest: float = math.inf) -> int:
    """Return a whole number of a range as Python's integer. A float such as 1e6 will do."""
    number: Any = value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value
    is_whole = (isinstance(number, int) and not isinstance(number, bool)) or (
        isinstance(number, float) and number.is_integer()
    )
    if not (is_whole and least <= number <= greatest):
        is_limited = greatest < MOST_EXACT or (is_whole and number > greatest)
        limits = f"from {least} to {greatest}" if is_limited else f">= {least}"
        raise ParameterError(f"{name} must be a whole number {limits}, got {value!r:.80}.")
    return int(number)


def shape_from(size: Any) -> tuple[int, ...]:
    """Return the shape that a size stands for: None, a number or a sequence of them."""
    return () if size is None else tuple(whole_number("size", each) for each in (size if np.ndim(size) else [size]))
