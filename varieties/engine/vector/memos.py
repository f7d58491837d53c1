"""Tables that stand in for a `memoized` function, where all positions share its parameters.

An entry is computed by the steps that it replaces, so the two agree to the bit.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.engine.native.translation import FITS_INT32
from varieties.engine.passes.maps import Map
from varieties.engine.runtime.tiers import Meter
from varieties.engine.tracing.operands import as_numpy
from varieties.engine.tracing.operations import Op
from varieties.engine.tracing.programs import Program
from varieties.engine.tracing.symbols import SQUEEZE, MemoRange, Symbol, Table, ancestors, substituted
from varieties.math.primitives import minimum, where

FEWEST_VALUES = 2**13
VALUES_AN_ENTRY = 8
MOST_ENTRIES = 2**16


def _memoized_in(results: Sequence[Symbol]) -> list[Symbol]:
    return [symbol for symbol in ancestors(results) if isinstance(symbol.data, MemoRange)]


def read_from(table: Table, results: Sequence[Symbol]) -> list[Symbol]:
    """Return the same results, with a look-up in the table in place of the memoized function."""
    (symbol,) = _memoized_in(results)
    # `table.held` would hold the index within int64 first, which takes more steps than the look-up itself.
    index = symbol.data.k - (symbol.data.low - 1)
    index = minimum(where(index > 0.0, index, 0.0), table.size - 1.0)
    entry = Symbol(Op.LOOKUP, (table.symbol, Symbol(Op.CONVERT, (index,), "i", FITS_INT32)), "f")
    results = substituted(results, {symbol.serial: entry})
    squeezes = (each for each in ancestors(results) if each.data is SQUEEZE)  # a look-up is cheaper than a second pass
    return substituted(results, {each.serial: each.operands[0] | each.operands[1] for each in squeezes})


class Memo:
    """Makes the table of one function: its values from low to high, with a 0 at each end."""

    def __init__(self, ends: Program, entries: Program) -> None:
        self.ends, self.entries = ends, Map(entries, set(), True, Meter("A memoized function"))
        self._last: tuple[bytes, NDArray[Any]] | None = None

    @staticmethod
    def of(results: Sequence[Symbol], operands: Sequence[Symbol | Table]) -> Memo | None:
        """Return the memo of a trace, if it has one function that depends on nothing but k and scalar operands."""
        found = _memoized_in(results)
        if len(found) != 1 or any(isinstance(each, Table) for each in operands):
            return None
        k, low, high = found[0].data
        ends, entries = Program(operands, [low, high]), Program([k, *operands], found)
        steps = ends.steps[ends.arity :] + entries.steps[entries.arity :]
        is_closed = all(step.operation != Op.INPUT for step in steps)
        return Memo(ends, entries) if is_closed and entries.portable else None

    def table(self, operands: Sequence[Any], count: int) -> NDArray[Any] | None:
        """Return the table for these operands, if so many values pay for it."""
        if count < FEWEST_VALUES:
            return None
        numbers, last = as_numpy(operands), self._last
        key = b"".join(each.tobytes() for each in numbers)
        if last is None or last[0] != key:
            with np.errstate(all="ignore"):
                low, high = map(float, self.ends(*numbers))
            size = high - low + 1
            if not (1 <= size <= min(count // VALUES_AN_ENTRY, MOST_ENTRIES) and abs(low) < 2**52 and low % 1 == 0):
                return None
            last = self._last = key, np.pad(self.entries([np.arange(low, math.floor(high) + 1) + 0.0, *numbers]), 1)
        return last[1]
