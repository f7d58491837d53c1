"""The last step of a method's values: they are scaled and shifted, and none may be NaN, infinite or cut to fit."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.engine.native import elementwise, jit
from varieties.engine.passes import copies
from varieties.engine.runtime.tiers import Meter, native_price
from varieties.engine.tracing.programs import LANES, Program, placeholder
from varieties.errors import PluginError, ValueOverflowError

SECONDS_A_VALUE = 1e-9
"""About what NumPy's passes take."""

_meter = Meter("Storing values")


def overflow_error(label: str, discrete: bool) -> ValueOverflowError:
    limit = "int64, or not whole" if discrete else "float64"
    return ValueOverflowError(
        f"{label} gave a value that is NaN or beyond the range of {limit}. Use less extreme parameters."
    )


def store(out: NDArray[Any], values: NDArray[Any], label: str, scale: Any = None, location: Any = None) -> None:
    """Copy a method's values to a contiguous int64 or float64 array, or raise. Floats may be scaled and shifted."""
    if values.dtype.kind not in "fiub":
        raise PluginError(f"{label} must return numbers, got values of type {values.dtype}.")
    if out.dtype.kind == "f":
        if not _store_floats(out, values, scale, location):
            raise overflow_error(label, False)
    elif values.dtype.kind in "fu" and not ((np.abs(values) < 2**63) & (values == np.floor(values))).all():
        raise overflow_error(label, True)
    else:
        copies.copy(out, values)


def _placed(values: Any, scale: Any, location: Any) -> Any:
    values = values if scale is None else values * scale
    return values if location is None else values + location


def _store_floats(out: NDArray[Any], values: NDArray[Any], scale: Any, location: Any) -> bool:
    """Return whether all that is stored is finite."""
    if out.size > LANES and _meter.compiles(SECONDS_A_VALUE * out.size, native_price):
        reads = tuple(_read_of(each, out.shape) for each in (values, scale, location))
        if "other" not in reads:
            kept: list[Any] = []
            operands = [np.asarray(each, np.float64)[()] for each in (values, scale, location) if each is not None]
            words = elementwise.operand_words(operands, [read for read in reads if read], kept)
            return not _loop(reads)(jit.pack([*words, jit.address_of(out)]), out.size)
    with np.errstate(all="ignore"):
        out[...] = _placed(values.astype(np.float64, copy=False), scale, location)
    return bool(np.isfinite(out).all())


def _read_of(operand: Any, shape: tuple[int, ...]) -> str:
    if operand is None:
        return ""
    return {shape[1:]: "cycle", shape: "column", (): "shared"}.get(np.shape(operand), "other")


@functools.cache
def _loop(reads: tuple[str, ...]) -> Callable[[bytes, int], int]:
    symbols = [placeholder("f") if read else None for read in reads]
    placed = _placed(*symbols)
    program = Program([each for each in symbols if each is not None], [placed, ~(abs(placed) < np.inf)])
    return jit.callable_at(elementwise.compile_loop(program, [read for read in reads if read], ("column", "flag")))
