"""Kernels: plain functions that methods and ordinary code can both call, on both tiers."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from varieties.engine.numba_tier import fingerprints
from varieties.engine.passes.maps import Map
from varieties.engine.runtime.tiers import Meter, inside_a_method, is_inside_a_method, numba_price
from varieties.engine.tracing.operands import form_of, standardized
from varieties.engine.tracing.symbols import DTYPES
from varieties.forking import imported
from varieties.math.primitives import Function, mark_kernel

SECONDS_AN_ELEMENT = 3e-7
"""A guess at the time that a loop in plain Python takes for each element of its arrays."""


def kernel(function: Function) -> Function:
    """Make a plain function callable from vector methods, loop methods and ordinary code.

    From ordinary code it is compiled once that pays. A branch-free kernel takes arrays, which
    broadcast, and becomes vector code. A kernel with `for` or `while` is compiled by Numba. Its
    results are the same on both tiers if it keeps to `varieties.math` and `+ - * /`.

    Args:
        function: A function of numbers and NumPy arrays.

    Returns:
        A function with the same arguments and results.

    Examples:
        >>> from varieties.math import log
        >>> @vr.kernel
        ... def logit(u):
        ...     return log(u / (1 - u))
        >>> logit(np.array([0.5, 0.75])).round(4)
        array([0.    , 1.0986])
    """
    tiers = _Tiers(function)

    def wrapper(*arguments: Any, **keywords: Any) -> Any:
        if is_inside_a_method():
            return function(*arguments, **keywords)
        if keywords:
            import inspect

            bound = inspect.signature(function).bind(*arguments, **keywords)
            bound.apply_defaults()
            arguments = bound.args
        return tiers.call(arguments)

    return mark_kernel(wrapper, function)


def _is_data(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_data, value))
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.kind in DTYPES
    return isinstance(value, float | int) or hasattr(type(value), "_compiled_state")  # one of our generators


class _Tiers:
    """One kernel, as ordinary code calls it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.meter = Meter(f"The kernel {function.__name__}")
        self.maps: dict[Any, Map | None] = {}
        self.loops: bool | None = None
        self.compiled: Callable[..., Any] | None = None

    def call(self, arguments: tuple[Any, ...]) -> Any:
        if not all(map(_is_data, arguments)):
            return self.call_plainly(arguments)
        numeric = all(isinstance(each, np.ndarray | np.generic | float | int) for each in arguments)
        if numeric and any(np.ndim(each) for each in arguments):
            operands = [standardized(each) for each in arguments]
            forms = tuple(form_of(each, "") for each in operands)
            if forms not in self.maps:
                self.maps[forms] = Map.traced(self.function, forms, self.meter)
            if (mapped := self.maps[forms]) and mapped.takes(operands):
                return mapped(operands)
        return self.call_with_loops(arguments)

    def call_plainly(self, arguments: tuple[Any, ...]) -> Any:
        with inside_a_method(), np.errstate(all="ignore"):
            return self.function(*arguments)

    def call_with_loops(self, arguments: tuple[Any, ...]) -> Any:
        if self.loops is None:
            self.loops = fingerprints.has_loop(self.function)
        guess = SECONDS_AN_ELEMENT * max([np.size(each) for each in arguments if type(each) is np.ndarray] or [0])
        if self.loops and self.meter.compiles(guess, numba_price):
            bridge = imported("varieties.engine.numba_tier.bridge")
            self.compiled = self.compiled or bridge.compiled(self.function)
            try:
                return self.compiled(*arguments)
            except bridge.CompileError as error:
                self.meter.refuse(error)
        began = time.perf_counter()
        result = self.call_plainly(arguments)
        self.meter.spent += time.perf_counter() - began - guess
        return result
