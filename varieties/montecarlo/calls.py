"""Calling the functions that users give to a simulation, and checking what they return."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.errors import ParameterError
from varieties.validation.intervals import first_false, show
from varieties.validation.reading import as_numbers


def read_returned(owner: str, name: str, result: object, shape: tuple[int, ...]) -> NDArray[Any]:
    """Return a function's result as an array of the shape that it was asked for."""
    values = as_numbers(owner, f"the result of {name}", result)
    if values.shape != shape:
        raise ParameterError(f"{owner}: {name} must return an array of shape {shape} here, got shape {values.shape}.")
    return values


def require_finite(
    owner: str, name: str, values: NDArray[np.number], points: Sequence[NDArray[np.number]] = ()
) -> None:
    """Refuse a NaN or an infinity from a function, and say at which point it arose."""
    if not (finite := np.isfinite(values)).all():
        index, _ = first_false(finite)
        place = f" at {', '.join(show(each[index[0]]) for each in points)}" if len(points) else ""
        raise ParameterError(f"{owner}: {name} returned {show(values[index])}{place}. It must return finite numbers.")


def evaluate(
    owner: str, name: str, function: Callable[..., Any], points: Sequence[NDArray[np.float64]]
) -> NDArray[np.float64]:
    """Call a function with an array for each argument, and return a float for each point."""
    try:
        # np.where computes both branches, so a warning means little. The caller checks the values.
        with np.errstate(all="ignore"):
            result = function(*(each.copy() for each in points))
    except (TypeError, ValueError) as error:
        error.add_note(f"{owner} calls {name} with {len(points)} array(s). Write it with NumPy, or use np.vectorize.")
        raise
    if type(result) in (int, float):  # a constant; a NumPy scalar is more likely a sum over the wrong axis
        return np.full(len(points[0]), float(result))
    return read_returned(owner, name, result, (len(points[0]),)).astype(np.float64, copy=False)
