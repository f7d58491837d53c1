"""Large draws of float32 or of small integers, by a method so light that a second pass would be most of the time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.engine.passes.narrowing import fill_narrow
from varieties.engine.positions import Positions, Supply
from varieties.engine.runtime.tiers import native_price
from varieties.engine.vector.compiled_attempts import LARGE
from varieties.laws import Law
from varieties.plans.outputs import narrowed
from varieties.strategies.hybrid import HybridMethod
from varieties.strategies.method import Cost
from varieties.strategies.vector import VectorMethod

Filler = Callable[[NDArray[np.generic], int], Cost | None]
"""Fills an array with the values from some index on. It returns None to leave them to the ordinary way."""


def narrow_filler(law: Law, dtype: np.dtype[np.generic], supply: Supply, count: int) -> Filler | None:
    """Return a filler that converts as it draws, if this draw can have one."""
    if count < LARGE or dtype.itemsize >= 8 or not dtype.isnative or law.discrete == (dtype.kind == "f"):
        return None
    if law.batch_shape or law.truncate or law.labels is not None or not isinstance(supply, Positions):
        return None
    method, arguments, salt = law.method, law.arguments, law.method.salt
    while isinstance(method, HybridMethod) and (branch := method.branch_at(arguments.values, arguments.ranks)):
        salt ^= method.salts[branch]
        method = branch
    if not (isinstance(method, VectorMethod) and len(method.inputs) == 1):
        return None
    attempt = method.fused(arguments, law.discrete)
    if not (
        attempt and (compiled := attempt.compiled) and attempt.meter.compiles(attempt.seconds(count), native_price)
    ):
        return None
    if dtype not in arguments.memo:
        arguments.memo[dtype] = _ends(law, dtype)
    positions, operands = supply.salted(salt), method.operands(arguments)

    def fill(out: NDArray[np.generic], first: int) -> Cost | None:
        attempts = fill_narrow(compiled, out, positions[first:], operands, arguments.memo[dtype])
        return (attempts, attempts / (1 + compiled.pairs)) if attempts else None

    return fill


def _ends(law: Law, dtype: np.dtype[Any]) -> list[float]:
    """Return the least and the greatest value of this type that a draw may give."""
    if dtype.kind == "f":
        return narrowed(law, np.array([-1.0, 1.0]) * float(np.finfo(dtype).max), dtype).tolist()
    return [0, 1] if dtype.kind == "b" else [int(np.iinfo(dtype).min), int(np.iinfo(dtype).max)]
