"""The engine of vector methods: it supplies an attempt's inputs, and retries until each value is accepted."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.engine import philox, textbook
from varieties.engine.native import retries
from varieties.engine.native.translation import ENDLESS, FLAGGED
from varieties.engine.passes.values import overflow_error, store
from varieties.engine.positions import Positions, Sequential, Supply
from varieties.engine.runtime.threads import checkpoint
from varieties.engine.runtime.tiers import Meter, inside_a_method, native_price
from varieties.engine.tracing.operands import as_numpy, at_lanes, forms_of
from varieties.engine.tracing.programs import LANES
from varieties.engine.tracing.symbols import NotBranchFree, Symbol, as_symbol, convert, to_int64_checked
from varieties.engine.vector.compiled_attempts import CompiledAttempt, Covers, Failure
from varieties.errors import PluginError, SamplingError
from varieties.math.primitives import MOST_STEPS
from varieties.sources import Source

MOST_ATTEMPTS_FROM_A_SOURCE = 4096
LANES_FROM_A_SOURCE = 2**15


Outcomes = Sequence[tuple[Any, Any]]
"""A value and whether it is accepted; or two of these, for positions 2p and 2p + 1."""


class Attempt:
    """A branch-free function, `function(inputs, operands) -> Outcomes`, ready for both tiers.

    Args:
        label: How messages name it.
        kinds: Its inputs.
        function: It is traced at once. If it can't be, it is called on arrays.
        operands: Operands like those that it will be given.
        reads: How each operand is read: `shared`, `column` or `table`.
        discrete: Whether the values are int64.
        meter: Decides the tier.
    """

    def __init__(
        self,
        label: str,
        kinds: tuple[str, ...],
        function: Callable[[Sequence[Any], Sequence[Any]], Outcomes],
        operands: Sequence[Any],
        reads: Sequence[str],
        discrete: bool,
        meter: Meter,
    ) -> None:
        self.label, self.function, self.draws = label, function, len(kinds)
        self.reads, self.discrete, self.meter = tuple(reads), discrete, meter
        self.compiled: CompiledAttempt | None = None
        self.obstacle: object = "its set-up returns something other than numbers and one-dimensional arrays"
        try:
            if (forms := forms_of(operands, reads)) is not None:
                self.compiled = CompiledAttempt(kinds, forms, self.reads, self._trace)
        except NotBranchFree as error:
            raise PluginError(f"{self.label} must be branch-free: {error}") from error
        except PluginError:
            raise
        except Exception as error:  # arrays may yet serve, and if not, the error shows again there
            self.obstacle = error
        self.program = self.compiled.program if self.compiled else None
        self._kinds, self._example = kinds, None if self.compiled else at_lanes(operands, reads, slice(1))

    @functools.cached_property
    def pairs(self) -> bool:
        """Whether positions 2p and 2p + 1 share an attempt. Without a program, one trial call tells."""
        if self.compiled:
            return self.compiled.pairs
        trial = [np.full(1, 2**63 if kind == "bits" else 0.5, philox.dtype_of(kind)) for kind in self._kinds]
        with inside_a_method(), np.errstate(all="ignore"):
            return len(self.function(trial, self._example or ())) == 2

    @property
    def kinds(self) -> tuple[str, ...]:
        """Its inputs, and the parity if it gives pairs."""
        return (*self._kinds, philox.PARITY) if self.pairs else self._kinds

    def _call(self, inputs: Sequence[Any], parity: Any, operands: Sequence[Any]) -> tuple[Any, Any]:
        with inside_a_method():
            even, *odd = self.function(inputs, operands)
        if not odd:
            return even
        value, accepted = (a if a is b else np.where(parity == 1, b, a) for a, b in zip(even, odd[0], strict=True))
        return value, accepted

    def _trace(
        self, inputs: Sequence[Symbol], parity: Symbol, operands: Sequence[Any]
    ) -> tuple[Symbol, Symbol, Symbol]:
        value, accepted = self._call(inputs, parity, operands)
        if self.discrete:
            value, fits = to_int64_checked(as_symbol(value))
        else:
            value = convert(value, "f")
            fits = abs(value) < np.inf
        return value, convert(accepted, "b"), fits

    def evaluate(self, drawn: Sequence[NDArray[Any]], operands: Sequence[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """Make one attempt for each lane of these inputs on the first tier. Return values and rejections.

        Where pairs come without their parities, even lanes give the first value and odd lanes the second.
        """
        shape = drawn[0].shape
        if len(drawn) < len(self.kinds):
            drawn = [*drawn, np.arange(shape[0], dtype=np.uint64) & philox.ONE]
        with np.errstate(all="ignore"):
            if self.program is None:
                value, accepted = self._call(drawn[: self.draws], drawn[-1], operands)
                value, rejected = np.asarray(value), np.logical_not(accepted)
                if value.shape not in ((), shape) or rejected.shape not in ((), shape):
                    raise PluginError(f"{self.label} must return arrays like its inputs, got shape {value.shape}.")
                result = np.empty(shape, np.int64 if self.discrete else np.float64)
                store(result, np.where(rejected, 0, value), self.label)
                value = result
            else:
                value, rejected, unfit = self.program(*drawn, *as_numpy(operands))
                if unfit.any():
                    raise overflow_error(self.label, self.discrete)
        return np.broadcast_to(value, shape), np.broadcast_to(rejected, shape)

    def seconds(self, count: int) -> float:
        """Estimate the first tier's time for so many values."""
        return self.draws * (1e-4 + 3e-8 * count) + (self.program.seconds(count) if self.program else 0)

    def fill(self, out: NDArray[Any], positions: Supply, operands: Sequence[Any]) -> int:
        """Fill a contiguous array, and return the number of attempts."""
        if isinstance(positions, Sequential):
            return self._fill_from(positions.source, out, operands)
        count = len(out)
        if self.meter.compiles(self.seconds(count), native_price, self.program is None or self.program.portable):
            if self.compiled is None:
                self.meter.refuse(self.obstacle)
            else:
                try:
                    return self.compiled.fill(out, positions, operands)
                except Failure as failure:
                    raise self._error_for(failure.args[0]) from None
        attempts = 0
        for first in range(0, count, LANES):
            lanes = slice(first, first + LANES)
            attempts += self._fill_on_arrays(out[lanes], positions[lanes], at_lanes(operands, self.reads, lanes))
        return attempts

    def fill_covered(
        self, out: NDArray[Any], positions: Positions, operands: Sequence[Any], covers: Covers, example: int
    ) -> tuple[int, NDArray[np.intp]] | None:
        """See `CompiledAttempt.fill_covered`. On the first tier, do nothing and return None."""
        compiled = self.compiled
        if not (compiled and self.meter.compiles(self.seconds(len(out)), native_price, compiled.program.portable)):
            return None
        try:
            return compiled.fill_covered(out, positions, operands, covers, example)
        except Failure as failure:
            raise self._error_for(failure.args[0]) from None

    def tier(self, count: int) -> tuple[bool, str]:
        """Return whether so many values would be made by compiled code, and why."""
        if self.program is None:
            return False, f"it can't be traced: {self.obstacle}"
        return self.meter.forecast(self.seconds(count), native_price, self.program.portable)

    def _attempt_at(self, positions: Positions, tries: Any, operands: Sequence[Any]) -> tuple[Any, Any]:
        checkpoint()
        words, numbers, width = positions.words(), positions.as_array(), np.uint64(self.draws)
        with np.errstate(all="ignore"):
            drawn = [
                philox.for_attempt(kind, *words, numbers, tries * width + np.uint64(k), self.pairs)
                for k, kind in enumerate(self.kinds)
            ]
        return self.evaluate(drawn, operands)

    def _fill_on_arrays(self, out: NDArray[Any], positions: Positions, operands: Sequence[Any]) -> int:
        out[:], rejected = self._attempt_at(positions, np.uint64(0), operands)
        waiting, attempts = np.flatnonzero(rejected), len(out)
        tries = np.ones(len(out), np.uint64)
        while waiting.size:
            # NumPy's overhead is by the call, so each lane makes as many attempts at once as it has had.
            depth = min(int(tries[waiting[0]]), LANES)
            if tries[waiting[0]] >= retries.MOST_ATTEMPTS:
                raise self._capped(retries.MOST_ATTEMPTS)
            now, later = np.split(waiting, [LANES // depth])
            lanes, numbers = np.repeat(now, depth), tries[now, None] + np.arange(depth, dtype=np.uint64)
            values, rejected = self._attempt_at(
                positions[lanes], numbers.ravel(), at_lanes(operands, self.reads, lanes)
            )
            rejected = rejected.reshape(-1, depth)
            best, failed = rejected.argmin(axis=1), rejected.all(axis=1)
            out[now] = values.reshape(-1, depth)[np.arange(now.size), best]
            attempts += int(np.where(failed, depth, best + 1).sum())
            tries[now] += np.uint64(depth)
            waiting = np.concatenate([now[failed], later])
        return attempts

    def _fill_from(self, source: Source, out: NDArray[Any], operands: Sequence[Any]) -> int:
        """Fill `out` from a source's next accepted attempts, and return the number of attempts.

        A column has one entry. The source gives no uniform beyond the last accepted attempt.
        """
        operands = at_lanes(operands, self.reads, 0)
        width, done, attempts, in_a_row = 1 + self.pairs, 0, 0, 0
        while done < len(out):
            count = min(-((done - len(out)) // width), LANES_FROM_A_SOURCE)
            drawn = textbook.draw_inputs(source, self.kinds[: self.draws], count)
            values, rejected = self.evaluate([np.repeat(each, 2) for each in drawn] if self.pairs else drawn, operands)
            values = (values[~rejected] if rejected.any() else values)[: len(out) - done]
            out[done : done + values.size] = values
            done, attempts = done + values.size, attempts + count
            in_a_row = 0 if values.size else in_a_row + count
            if in_a_row >= MOST_ATTEMPTS_FROM_A_SOURCE:
                raise self._capped(in_a_row)
        return attempts

    def _capped(self, cap: int) -> SamplingError:
        return SamplingError(
            f"{self.label} rejected {cap} attempts in a row for one value. "
            "Check the parameters and the source, or choose another method."
        )

    def _error_for(self, status: int) -> Exception:
        if status & ENDLESS:
            return SamplingError(f"{self.label}: iterate did not end within {MOST_STEPS} steps. Check its condition.")
        return overflow_error(self.label, self.discrete) if status & FLAGGED else self._capped(retries.MOST_ATTEMPTS)
