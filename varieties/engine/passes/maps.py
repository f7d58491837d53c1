"""Branch-free functions applied to whole arrays, on either tier."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from varieties.engine.native import elementwise, jit
from varieties.engine.runtime.temporaries import temporary
from varieties.engine.runtime.tiers import Meter, inside_a_method, native_price
from varieties.engine.tracing.operands import at_lanes
from varieties.engine.tracing.programs import LANES, Program, placeholder
from varieties.engine.tracing.symbols import DTYPES, UsedAsTable
from varieties.errors import SamplingError
from varieties.math.primitives import MOST_STEPS


class Map:
    """A traced function, applied to each element of arrays that broadcast."""

    def __init__(self, program: Program, tables: set[int], single: bool, meter: Meter) -> None:
        self.program, self.tables, self.single, self.meter = program, tables, single, meter
        self.dtypes = [DTYPES[program.steps[k].type] for k in program.outputs]
        self.loops: dict[tuple[str, ...], Callable[[bytes, int], int]] = {}

    @staticmethod
    def traced(function: Callable[..., Any], forms: tuple[str, ...], meter: Meter) -> Map | None:
        """Trace a function of numbers of these forms. Return None if it isn't branch-free."""
        tables: set[int] = set()
        while True:
            symbols = [placeholder("table " + form if k in tables else form) for k, form in enumerate(forms)]
            try:
                with inside_a_method():
                    result = function(*symbols)
                outputs = result if isinstance(result, tuple) else (result,)
                if not outputs:
                    return None
                return Map(Program(symbols, outputs), tables, outputs is not result, meter)
            except UsedAsTable as error:
                found = {k for k, symbol in enumerate(symbols) if symbol is error.symbol}
                if not found:
                    return None
                tables |= found
            except Exception:  # it is no program, and any real error shows again when it is called
                return None

    def takes(self, operands: list[Any]) -> bool:
        return all(operands[k].ndim == 1 and operands[k].size for k in self.tables)

    def __call__(self, operands: list[Any]) -> Any:
        reads = tuple("table" if k in self.tables else "column" if x.ndim else "shared" for k, x in enumerate(operands))
        shape = np.broadcast_shapes(*(x.shape for x, read in zip(operands, reads, strict=True) if read == "column"))
        for k, read in enumerate(reads):
            if read == "column":
                whole = operands[k] if operands[k].shape == shape else np.broadcast_to(operands[k], shape)
                operands[k] = whole.ravel()
        count, program = math.prod(shape), self.program
        compiles = self.meter.compiles(program.seconds(count), native_price, program.portable)
        outputs = (self._run_compiled if compiles else self._run_on_arrays)(operands, reads, count)
        results = tuple(output.reshape(shape)[()] for output in outputs)
        return results[0] if self.single else results

    def _run_on_arrays(self, operands: list[Any], reads: tuple[str, ...], count: int) -> list[Any]:
        outputs = [np.empty(count, dtype) for dtype in self.dtypes]
        for first in range(0, count, LANES):
            lanes = slice(first, first + LANES)
            with np.errstate(all="ignore"):
                for output, values in zip(outputs, self.program(*at_lanes(operands, reads, lanes)), strict=True):
                    output[lanes] = values
        return outputs

    def _run_compiled(self, operands: list[Any], reads: tuple[str, ...], count: int) -> list[Any]:
        if reads not in self.loops:
            writes = ["bools" if dtype is np.bool_ else "column" for dtype in self.dtypes]
            self.loops[reads] = jit.callable_at(elementwise.compile_loop(self.program, reads, writes))
        outputs = [
            np.empty(count + elementwise.MOST_LANES, each)[:count] if each is np.bool_ else temporary((count,), each)
            for each in self.dtypes
        ]
        kept: list[Any] = []
        words = elementwise.operand_words(operands, reads, kept) + [jit.address_of(output) for output in outputs]
        if self.loops[reads](jit.pack(words), count):
            raise SamplingError(f"{self.meter.label}: iterate did not end within {MOST_STEPS} steps.")
        return outputs
