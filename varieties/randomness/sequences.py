"""Reading the sequence under test: floats are uniforms, and integers are digits."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.errors import ParameterError
from varieties.validation.reading import as_numbers


class SampleTooSmall(ParameterError):
    """A test was given too few values. It is a `ParameterError`, whose attribute `needed` says how many would do."""

    needed: int = 0


def require_size(
    test: str, size: int, needed: int, unit: str = "values", way_out: str = "Give it a larger sample."
) -> None:
    if size < needed:
        error = SampleTooSmall(f"{test}: needs at least {needed} {unit}, got {size}. {way_out}")
        error.needed = needed
        raise error


def require_all(test: str, values: NDArray[np.generic], holds: NDArray[np.bool_], rule: str, way_out: str = "") -> None:
    if not holds.all():
        index = int(holds.argmin())
        raise ParameterError(f"{test}: needs {rule}, got {values.flat[index]} at index {index}. {way_out}".rstrip())


def as_sequence(test: str, values: ArrayLike) -> NDArray[Any]:
    """Return finite numbers as one sequence, row by row. A text is read as its digits."""
    if isinstance(values, str):
        text = "".join(values.split())
        if not (text.isascii() and text.isdigit()):
            raise ParameterError(f"{test}: a text may have only digits and spaces, got {values[:30]!r}.")
        return np.frombuffer(text.encode(), np.uint8).astype(np.int64) - ord("0")
    array = as_numbers(test, "values", values).ravel()
    require_all(test, array, np.isfinite(array), "finite numbers")
    return array


def as_uniforms(test: str, values: ArrayLike) -> NDArray[np.float64]:
    array = as_sequence(test, values)
    if array.dtype.kind != "f":
        raise ParameterError(f"{test}: needs uniforms, since digits have ties. Divide large integers by their modulus.")
    require_all(test, array, (array >= 0) & (array <= 1), "uniforms in [0, 1]", "Digits must have an integer type.")
    return array


def as_digits(test: str, values: ArrayLike, cells: int) -> NDArray[np.int64]:
    """Return digits as they are, and for uniforms the number of the cell that each falls in."""
    array = as_sequence(test, values)
    if array.dtype.kind != "f":
        require_all(test, array, (array >= 0) & (array < cells), f"digits from 0 to {cells - 1}", "Check `cells`.")
        return array.astype(np.int64, copy=False)
    uniforms = as_uniforms(test, array)
    digits = np.floor(uniforms * cells)
    if cells & (cells - 1):  # 0.29 * 100 rounds to just under 29, which would put 29 / 100 in the wrong cell
        digits += uniforms >= (digits + 1) / cells
    return np.minimum(digits, cells - 1).astype(np.int64)


def in_rows(values: NDArray[Any], length: int) -> NDArray[Any]:
    """Return the disjoint tuples of a sequence, without the values left over."""
    return values[: values.size - values.size % length].reshape(-1, length)


def cell_numbers(rows: NDArray[np.int64], cells: int) -> NDArray[np.int64]:
    """Read each row of digits as one number, the first digit the most significant."""
    result = rows[:, 0]
    for column in rows.T[1:]:
        result = result * cells + column
    return result
