"""One draw from a law: where its randomness lies, and its chunks across threads."""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from varieties.distribution.broadcasting import flat_range
from varieties.engine.positions import Positions, Sequential, Supply
from varieties.engine.runtime.temporaries import temporary
from varieties.engine.runtime.threads import run_chunks, thread_count
from varieties.errors import ParameterError
from varieties.laws import Law
from varieties.plans import outputs
from varieties.plans.designs import Design
from varieties.plans.narrow_draws import narrow_filler
from varieties.sources import Source
from varieties.strategies.method import Cost, total
from varieties.stream import POSITIONS, Seed, Stream, seed_key, stream_in
from varieties.validation.counts import Size, whole_number

Rng: TypeAlias = "Seed | Stream | Source | Design"
"""What `rng` may be. A generator of ours is one of NumPy's, and so is among the seeds."""

CHUNK = 2**17
"""How many numbers a chunk has where it needs temporary arrays, which should stay in the cache."""

LARGE_CHUNK = 2**20
"""The same where the engine writes straight to the result."""


def too_deep() -> ParameterError:
    return ParameterError(
        "Laws are nested within each other, or call each other, more deeply than Python allows. "
        "Write a mixture of mixtures as one mixture."
    )


def supply_for(rng: Rng, start: int | None, count: int) -> Supply:
    """Return the randomness of `count` values. A stream moves on, unless `start` is given."""
    if isinstance(rng, Source):
        if start is not None:
            raise ParameterError("A source has no positions, so start= can't be used with it. Use a seed or a Stream.")
        return Sequential(rng)
    first = 0 if start is None else whole_number("start", start)
    if first + count > POSITIONS:
        raise ParameterError(f"start + size must be at most 2**64, got {first} + {count}.")
    if (stream := stream_in(rng)) is None:
        return Positions.of(seed_key(rng), False, first, count)
    return Positions.of(stream.key, stream.mirrored, stream.take(count) if start is None else first, count)


def draw(
    law: Law,
    size: Size,
    rng: Rng,
    start: int | None,
    out: NDArray[np.generic] | None,
    dtype: DTypeLike | None,
    threads: int | None,
    named: bool = False,
) -> tuple[Any, int, Cost]:
    """Check a request and carry it out. Return the result, the number of values, and their cost.

    `named` says whether the caller chose the method, which a design may have to refuse.
    """
    shape = outputs.shape_of(law, size, out)
    dtype, count = outputs.dtype_of(law, dtype, out), math.prod(shape)
    width = math.prod(law.value_shape)
    if threads is not None or count * width > CHUNK:
        threads = thread_count(threads)
    direct = out is not None and out.flags.c_contiguous and out.flags.aligned
    result = np.asarray(out) if direct else outputs.allocate(shape + law.value_shape, dtype)
    if direct and _may_be_overwritten(law, result):
        law = law.detached()

    cost: Cost = (0, 0.0)
    if isinstance(rng, Design):
        if start is not None:
            raise ParameterError("A design has no positions, so start= can't be used with it. Use a seed or a Stream.")
        result[...] = outputs.narrowed(law, rng.draw(law, shape, named), dtype)
    else:
        if count:
            law.method.prepare(law.arguments)
        supply = supply_for(rng, start, count)
        if count:
            try:
                cost = _fill(law, result.reshape(count, *law.value_shape), supply, shape, threads or 1)
            except RecursionError:
                raise too_deep() from None

    if out is not None:
        if not direct:
            out[...] = result
        return out, count, cost
    if result.ndim or size is not None:
        return result, count, cost
    return result.item() if dtype.itemsize == 8 or dtype.kind not in "iuf" else result[()], count, cost


def _may_be_overwritten(value: object, out: NDArray[np.generic]) -> bool:
    """Whether this parameter, or one of a law however deeply nested, may share memory with the output."""
    if isinstance(value, Law):
        value = (value.truncate, *value.parameters.values())
    if isinstance(value, tuple):
        return any(_may_be_overwritten(each, out) for each in value)
    return isinstance(value, np.ndarray) and np.may_share_memory(out, value)


def _fill(law: Law, flat: NDArray[Any], supply: Supply, shape: tuple[int, ...], threads: int) -> Cost:
    count, own = len(flat), outputs.INT64 if law.discrete else outputs.FLOAT64
    converts = flat.dtype != own or law.labels is not None
    at_once = narrow_filler(law, flat.dtype, supply, count) if converts else None

    def fill_chunk(first: int, stop: int) -> Cost:
        part = supply[first:stop]
        if not converts:
            return law.fill(flat[first:stop], part, shape, first)
        if at_once and (cost := at_once(flat[first:stop], first)):
            return cost
        values = temporary((stop - first, *law.value_shape), own)
        cost = law.fill(values, part, shape, first)
        chunk_law = law.select(flat_range(shape, first, stop)) if law.batch_shape and not law.discrete else law
        flat[first:stop] = outputs.narrowed(chunk_law, law.labelled(values), flat.dtype)
        return cost

    straight = at_once is not None or not (converts or law.batch_shape or law.method.needs_temporaries)
    if flat.size <= (LARGE_CHUNK if straight and threads == 1 else CHUNK):
        return fill_chunk(0, count) if converts else law.fill(flat, supply, shape, 0)
    if supply.sequential:
        threads = 1
    doubles = bool(law.value_shape) and flat.size > 2 * threads * CHUNK  # vectors cost more Python for each chunk
    chunk = max((CHUNK << doubles) * count // flat.size, 1)
    if not (converts or law.method.needs_temporaries) and set(law.arguments.shapes.values()) == {shape}:
        chunk = max(chunk, min(4 * CHUNK, count // (2 * threads) + 1))  # the parameters are read where they are
    if straight:
        turns = max(-(-count // (threads * LARGE_CHUNK)), 4 if threads > 1 else 1)  # the threads end together
        chunk = max(chunk, -(-count // (threads * turns)))
    return total(run_chunks(fill_chunk, count, chunk + chunk % 2 if chunk > 1 else 1, threads))
