"""The swaps of a shuffle (Durstenfeld 1964), on either tier.

Step j swaps the item in the last place but j with the item in the place that is picked for that step.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.engine.calls.scripts import Script, Vector
from varieties.engine.native import jit
from varieties.engine.native.builder import Builder, Word
from varieties.engine.passes.scripted import ScriptedPass
from varieties.engine.runtime.tiers import Meter, native_price
from varieties.math import Real, maximum, where

SECONDS_A_SWAP = 3e-7
"""About what Python takes."""

CACHED_BYTES, STEPS_AHEAD = 2**18, 32
"""In a row longer than this, the place that will be picked so many steps later is prefetched."""

_meter = Meter("Shuffling")


def can_swap(items: NDArray[Any]) -> bool:
    """Whether `swap` can move the entries of this array. It can always move indices."""
    return type(items) is np.ndarray and items.dtype.kind in "biufcmM" and items.itemsize in (1, 2, 4, 8, 16)


def swap(items: NDArray[Any], picks: NDArray[np.int64]) -> None:
    """Make in each row of `items` the swaps of the same row of `picks`, which is contiguous."""
    count, steps = items.shape[1], picks.shape[1]
    if _meter.compiles(SECONDS_A_SWAP * picks.size, native_price):
        words = [jit.address_of(items), *map(jit.word_of, items.strides), count, jit.address_of(picks), steps]
        _compiled(8 * items.itemsize, count * abs(items.strides[1]) > CACHED_BYTES)(jit.pack(words), len(items))
        return
    for row, picked in zip(items, picks.tolist(), strict=True):
        for last, other in zip(range(count - 1, -1, -1), picked, strict=False):
            row[last], row[other] = row[other], row[last]


@functools.cache
def _compiled(bits: int, prefetches: bool) -> Callable[[bytes, int], int]:
    builder = Builder(2)
    words, rows = builder.arguments
    items, row_stride, stride, count, picks, steps = (words[k] for k in range(6))

    def load(place: Word) -> str:
        return builder.value(f"load i{bits}, ptr {place.pointer()}, align 1")

    with builder.for_range(rows) as row:
        start, picked = items + row * row_stride, picks.offset(row * steps)
        with builder.for_range(steps) as step:
            if prefetches:
                builder.prefetch((start + picked[(step + STEPS_AHEAD).min(steps - 1)] * stride).pointer())
            places = start + (count - 1 - step) * stride, start + picked[step] * stride
            for place, item in zip(places[::-1], list(map(load, places)), strict=True):
                builder.emit(f"store i{bits} {item}, ptr {place.pointer()}, align 1")
    builder.ret(0)
    return jit.callable_at(jit.load(builder.text()))


def swap_sparsely(chosen: NDArray[np.int64], picks: NDArray[np.int64], count: int) -> None:
    """Fill each row of `chosen` with the last items of 0 to count - 1 after its swaps, without listing the others."""
    steps = picks.shape[1]
    if _meter.compiles(SECONDS_A_SWAP * picks.size, native_price):
        _sparse_pass(chosen, count, steps, picks, work=6 * steps)
        return
    for row, picked in zip(chosen, picks.tolist(), strict=True):
        moved: dict[int, int] = {}
        for step, other in enumerate(picked):
            last = count - 1 - step
            row[steps - 1 - step], moved[other] = moved.get(other, other), moved.get(last, last)


def sparse_script(s: Script, count: Real, k: Real, picks: Vector) -> None:
    """`swap_sparsely`. The last k places are the output, and a hash table lists the steps that picked other places.

    Each slot also has a word of 64 marks. A place whose mark isn't set is new, so few steps search a list.
    """
    slots, steps = s.cell(1), where(k < count, k, k - 1)
    with s.while_loop(lambda: slots.value < k):
        slots.value *= 2
    latest, marks = s.array(slots.value, "i"), s.array(slots.value, "i")
    earlier, displaced = s.array(k, "i"), s.array(k, "i")
    for row in s.range(s.count):
        own, chosen = picks.part(row * steps, steps), s.out(s.count * k).part(row * k, k)
        for j in s.range(marks.size):
            marks[j] = 0
        for j in s.range(k):
            chosen[j] = count - k + j
        for step in s.range(steps):
            place, last = own[step], chosen[k - 1 - step]
            with s.if_then(place >= count - k):
                chosen[k - 1 - step], chosen[place - (count - k)] = chosen[place - (count - k)], last
            with s.if_then(place < count - k):
                mixed = place * 0x61C8_8646_80B5_83EB
                slot, mark = mixed >> 26 & marks.size - 1, 1 << (mixed >> 58 & 63)
                marked, head = marks[slot], latest[slot]
                earlier[step], displaced[step], chosen[k - 1 - step] = where(marked == 0, -1, head), last, place
                marks[slot], latest[slot] = marked | mark, step
                with s.if_then(marked & mark != 0):
                    other = s.cell(head)
                    with s.while_loop(lambda: (other.value >= 0) & (own[maximum(other.value, 0)] != place)):  # noqa: B023
                        other.value = earlier[other.value]
                    with s.if_then(other.value >= 0):
                        chosen[k - 1 - step] = displaced[other.value]


_sparse_pass = ScriptedPass(sparse_script, "iiI", "i")
