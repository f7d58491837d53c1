"""Memory for a chunk's temporary arrays, kept from one draw to the next.

The C library hands freed memory back to the system, and mapping it again can cost a third of a draw.
"""

import math
import threading
import weakref
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from varieties.engine.runtime.threads import is_in_a_job

LEAST_BYTES, MOST_BYTES = 2**16, 2**21 + 2**16
MOST_BUFFERS = 4


class _Pool(threading.local):
    """A thread's buffers, each with the array that was last made of it. All views of that array keep it alive."""

    def __init__(self) -> None:
        self.buffers: list[tuple[memoryview, weakref.ref[Any]]] = []


_pool = _Pool()


def temporary(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Return an empty array of 64-bit numbers. Within a chunked draw it may reuse one that nothing refers to."""
    count = math.prod(shape)
    if not (LEAST_BYTES <= 8 * count <= MOST_BYTES and is_in_a_job()):
        return np.empty(shape, dtype)
    buffers = _pool.buffers
    number = next((k for k, (_, user) in enumerate(buffers) if user() is None), len(buffers))
    if number == MOST_BUFFERS:
        return np.empty(shape, dtype)
    memory = buffers[number][0] if number < len(buffers) else np.empty(MOST_BYTES, np.uint8).data
    array = np.frombuffer(memory, dtype, count)
    buffers[number : number + 1] = [(memory, weakref.ref(array))]
    return array.reshape(shape)
