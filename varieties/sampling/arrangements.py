"""Random permutations, subsets and groups. Each arrangement takes one position of a stream."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.distribution.parameters import Parameter
from varieties.distribution.placement import UNPLACED
from varieties.engine import philox
from varieties.engine.kernels import kernel
from varieties.engine.passes import copies, swaps
from varieties.engine.positions import NESTED, PURPOSE, Supply
from varieties.engine.runtime.threads import run_chunks
from varieties.errors import ParameterError
from varieties.math import Real, log
from varieties.plans.chunks import Rng, supply_for
from varieties.plans.outputs import INT64, allocate
from varieties.registry import default_registry
from varieties.sampling.functions import BATCH_SALT
from varieties.strategies.arguments import Arguments
from varieties.strategies.batch import INPUT_SALTS, identity
from varieties.stream import hash_key
from varieties.validation.counts import Size, shape_from, whole_number
from varieties.validation.intervals import Interval

Indices = NDArray[np.int64]

STEPS = 2**17
"""How many swaps of one shuffle are drawn at a time. The values depend on it."""

PIECE = 2**16
"""How many random numbers are in memory at a time. It divides `STEPS`, and the values don't depend on it."""

_ITEMS = Parameter("items", kind="labels")
_WEIGHTS = Parameter("weights", Interval(0, None), kind="vector")


def permutation(items: object, *, size: Size = None, rng: Rng = None, start: int | None = None) -> NDArray[Any]:
    """Return the items in a random order, each order being equally likely.

    Args:
        items: A sequence, an array whose rows are the items, or a number n for 0 to n - 1. It isn't changed.
        size: The shape of an array of permutations. By default there is one.
        rng: A seed, a `Stream`, a generator or a source, as for `vr.sample`.
        start: The position in the stream of the first permutation. Each one takes one position.

    Returns:
        A new array. Its shape is `size`, followed by the shape of the items.

    Raises:
        ParameterError: If `items` is a string, a set or a mapping, or if the result doesn't fit in memory.

    Examples:
        >>> vr.permutation(["ash", "elm", "fir", "oak"], rng=42).tolist()
        ['ash', 'oak', 'elm', 'fir']
    """
    return _shuffled("permutation", _read_items("permutation", items), None, size, rng, start)


def subset(
    items: object,
    k: int,
    *,
    weights: ArrayLike | None = None,
    size: Size = None,
    rng: Rng = None,
    start: int | None = None,
) -> NDArray[Any]:
    """Return k of the items, drawn without replacement.

    Without weights it needs memory for only k items, so it can draw from a range as large as `10**15`.

    Args:
        items: A sequence, an array whose rows are the items, or a number n for 0 to n - 1.
        k: How many to draw.
        weights: One for each item. Each draw then picks among the items left in proportion to their weights,
            and the result is in the order of the draws. Without them it is in a random order.
        size: The shape of an array of subsets. By default there is one.
        rng: A seed, a `Stream`, a generator or a source, as for `vr.sample`.
        start: The position in the stream of the first subset. Each one takes one position.

    Returns:
        An array with an axis of length k, after the axes of `size`.

    Raises:
        ParameterError: If k is more than the number of items, or than the number with a weight above 0.

    Examples:
        >>> vr.subset(range(1, 50), 6, rng=42)
        array([ 3, 48, 45, 39, 44, 43])
    """
    listed, k = _read_items("subset", items), whole_number("k", k)
    if k > (count := _count(listed)):
        raise ParameterError(f"subset: can't draw {k} of {count} items without replacement. Use a smaller k.")
    if weights is None:
        return _shuffled("subset", listed, k, size, rng, start)
    weights = _WEIGHTS.read("subset", weights, None)
    if weights.shape != (count,):
        raise ParameterError(f"subset: needs a weight for each of the {count} items, got shape {weights.shape}.")
    return _taken(listed, weighted_indices(weights, k, size, rng, start))


def groups(
    items: object, sizes: Sequence[int], *, size: Size = None, rng: Rng = None, start: int | None = None
) -> list[NDArray[Any]]:
    """Assign the items at random to groups of given sizes.

    Args:
        items: A sequence, an array whose rows are the items, or a number n for 0 to n - 1.
        sizes: The number of items in each group. They add up to the number of items.
        size: The shape of an array of assignments, which leads the shape of each group's array.
        rng: A seed, a `Stream`, a generator or a source, as for `vr.sample`.
        start: The position in the stream of the first assignment. Each one takes one position.

    Returns:
        A list with an array of members for each group.

    Raises:
        ParameterError: If the sizes don't add up to the number of items.

    Examples:
        >>> trees = ["ash", "elm", "fir", "oak", "yew"]
        >>> control, treated = vr.groups(trees, [2, 3], rng=42)
        >>> control.tolist(), treated.tolist()
        (['fir', 'yew'], ['elm', 'ash', 'oak'])
    """
    listed = _read_items("groups", items)
    if not isinstance(sizes, Sequence) and np.ndim(sizes) != 1:
        raise ParameterError(f"groups: sizes must be a list with a number for each group, got {sizes!r}.")
    ends = [0, *itertools.accumulate(whole_number("groups: each size", each) for each in sizes)]
    if ends[-1] != _count(listed):
        raise ParameterError(
            f"groups: the sizes add up to {ends[-1]}, but there are {_count(listed)} items. "
            "Make them equal, with a group for the rest if need be."
        )
    order = _shuffled("groups", listed, None, size, rng, start)
    leading = (slice(None),) * len(shape_from(size))
    return [order[*leading, first:stop] for first, stop in itertools.pairwise(ends)]


def _read_items(owner: str, items: object) -> range | NDArray[np.generic]:
    """Return the items as an array, or as a range, which takes no memory."""
    if isinstance(items, np.ndarray) and not items.ndim:
        items = items.item()
    if isinstance(items, int | float | np.number):
        items = range(whole_number(f"{owner}: the number of items", items))
    if isinstance(items, range):
        if max(abs(items.start), abs(items.stop), abs(items.step), _count(items)) >= 2**63:
            raise ParameterError(f"{owner}: needs items that int64 can hold and count, got {items!r}.")
        return items
    if isinstance(items, str | bytes | Set | Mapping) or not hasattr(items, "__len__"):
        raise ParameterError(
            f"{owner}: items must be a number or a sequence, got a {type(items).__name__}. Make a list of it first."
        )
    return np.asanyarray(items) if hasattr(items, "__array__") else _ITEMS.read(owner, items, None)


def _count(items: range | NDArray[np.generic]) -> int:
    return max(-((items.start - items.stop) // items.step), 0) if isinstance(items, range) else len(items)


def _taken(items: range | NDArray[np.generic], indices: Indices) -> NDArray[Any]:
    if not isinstance(items, range):
        return items[indices]
    return indices if (items.start, items.step) == (0, 1) else items.start + items.step * indices


def _supply(purpose: str, rows: int, rng: Rng, start: int | None) -> Supply:
    """Return the randomness of `vr.batch(rows).child(purpose)`, from which long draws can be made a piece at a time."""
    return supply_for(rng, start, rows).salted(BATCH_SALT ^ hash_key(f"purpose:{purpose}")).derived(0, PURPOSE)


def _shuffled(
    name: str, items: range | NDArray[np.generic], k: int | None, size: Size, rng: Rng, start: int | None
) -> NDArray[Any]:
    """Return the last k places of a shuffle, which are settled after k swaps."""
    shape, count = shape_from(size), _count(items)
    k, rows = count if k is None else k, math.prod(shape)
    if count > 8 * k:
        chosen = allocate((rows, k), INT64)
        _shuffle_sparsely(chosen, count, _supply(name, rows, rng, start))
        return _taken(items, chosen.reshape(*shape, k))
    if isinstance(items, np.ndarray) and items.ndim == 1 and swaps.can_swap(items):
        shuffled = allocate((rows, count), items.dtype)
        shuffle_rows(shuffled, np.broadcast_to(items, shuffled.shape), rng, start, name, k)
        return np.ascontiguousarray(shuffled[:, count - k :]).reshape(*shape, k)
    order = allocate((rows, count), INT64)
    if rows == 1:  # `arange` makes the row itself, which saves a copy and its page faults
        del order
        shuffle_rows(order := np.arange(count, dtype=np.int64)[None], None, rng, start, name, k)
    else:
        shuffle_rows(order, np.broadcast_to(np.arange(count), order.shape) if rows else None, rng, start, name, k)
    return _taken(items, np.ascontiguousarray(order[:, count - k :]).reshape(*shape, k))


def shuffle_rows(
    rows: NDArray[np.generic],
    original: NDArray[np.generic] | None,
    rng: Rng,
    start: int | None = None,
    purpose: str = "permutation",
    k: int | None = None,
) -> None:
    """Shuffle each row of an array that `swaps.can_swap`, in place or as a copy of the `original`.

    With k, only the last k places are settled.
    """
    supply, count = _supply(purpose, len(rows), rng, start), rows.shape[1]
    picker = _Picker(count, count - 1 if k is None else min(k, count - 1), len(rows))

    def shuffle_some(first: int, stop: int) -> None:
        if original is not None:
            copies.copy(rows[first:stop], original[first:stop])
        for step, picks in picker.pieces(supply[first:stop], stop - first):
            swaps.swap(rows[first:stop, : count - step], picks)

    run_chunks(shuffle_some, len(rows) if count else 0, picker.rows, 1)


def _shuffle_sparsely(chosen: Indices, count: int, supply: Supply) -> None:
    picker = _Picker(count, chosen.shape[1], len(chosen))

    def shuffle_some(first: int, stop: int) -> None:
        picks = np.empty_like(chosen[first:stop])
        for step, piece in picker.pieces(supply[first:stop], stop - first):
            picks[:, step : step + PIECE] = piece
        swaps.swap_sparsely(chosen[first:stop], picks, count)

    run_chunks(shuffle_some, len(chosen) if chosen.size else 0, picker.rows, 1)


class _Picker:
    """Draws the place that each swap picks, among those that aren't settled yet.

    Attributes:
        rows: How many shuffles it serves at a time.
    """

    def __init__(self, count: int, steps: int, rows: int) -> None:
        self._steps, self._width = steps, min(max(steps, 1), PIECE)
        self.rows = max(min(PIECE // self._width, rows), 1)
        self._highest = count - 1 - np.arange(self._width, dtype=np.int64)
        if self.rows > 1:
            self._highest = np.tile(self._highest, self.rows)
        self._picks = np.empty_like(self._highest)

    def pieces(self, supply: Supply, rows: int) -> Iterator[tuple[int, Indices]]:
        """Yield the number of a step, and a row for each shuffle with its picks from that step on."""
        laws = default_registry()
        lemire = laws.method("integers", "lemire")
        for step in range(0, self._steps, PIECE):
            size = rows * min(self._steps - step, PIECE)
            picks, highest = self._picks[:size], self._highest[:size] - step if step else self._highest[:size]
            block, within = divmod(step, STEPS)
            own = supply.derived(block, NESTED).widened(min(self._steps - block * STEPS, STEPS))[within : within + size]
            if own.sequential:
                picks[:] = _inputs("uniform", own, np.empty(size)) * (highest + 1)
            else:  # a law would check these bounds, which takes longer than the draw
                arguments = Arguments({"first": 0, "last": highest}, UNPLACED, {}, laws, {})
                lemire.fill(picks, own.salted(lemire.salt), arguments)
            yield step, picks.reshape(rows, -1)


def _inputs(kind: str, supply: Supply, out: NDArray[np.float64]) -> NDArray[np.float64]:
    identity(kind).fill(out, supply.salted(INPUT_SALTS[kind]), ())
    return out


def weighted_indices(weights: NDArray[np.float64], k: int, size: Size, rng: Rng, start: int | None) -> Indices:
    """Return the k items that arrive first, at exponential times with these rates (Efraimidis and Spirakis 2006).

    The weights are known to be finite and not negative.
    """
    if np.count_nonzero(weights[: 2 * k]) < k and k > (positive := np.count_nonzero(weights)):
        raise ParameterError(f"subset: can't draw {k} items when {positive} have a weight above 0. Use a smaller k.")
    shape, count = shape_from(size), len(weights)
    chosen = allocate((math.prod(shape), k), INT64)
    supply = _supply("weighted subset", len(chosen), rng, start).derived(0, NESTED)

    def race(first: int, stop: int) -> None:
        own = supply[first:stop].widened(count)
        if count > max(PIECE, 16 * k) and not own.sequential:
            items, times = _contenders(own, weights, k)
            chosen[first] = items[_earliest(times[None], k)[0]]
        else:
            exponentials = _inputs("exponential", own, np.empty((stop - first) * count)).reshape(-1, count)
            chosen[first:stop] = _earliest(_log_time(exponentials, weights), k)

    run_chunks(race, len(chosen) if k else 0, max(PIECE // max(count, 1), 1), 1)
    return chosen.reshape(*shape, k)


@kernel
def _log_time(exponential: Real, weight: Real) -> Real:
    return log(exponential) - log(weight)  # the quotient itself could overflow


@kernel
def _log_time_of_word(word: Real, weight: Real) -> Real:
    return _log_time(philox.exponential(word, np.uint64(0)), weight)


@kernel
def _may_arrive(word: Real, weight: Real, deadline: Real) -> Real:
    """The word's exponential is -log(u), which is at least 1 - u."""
    return 1 - philox.unit(word) <= weight * deadline


def _earliest(times: NDArray[np.float64], k: int) -> Indices:
    """Return the places of each row's k least times, the least first."""
    leaders = np.sort(np.argpartition(times, k - 1, axis=1)[:, :k], axis=1)  # sorted, so that ties go one way
    arrival = np.argsort(np.take_along_axis(times, leaders, axis=1), axis=1, kind="stable")
    return np.take_along_axis(leaders, arrival, axis=1)


def _contenders(supply: Supply, weights: NDArray[np.float64], k: int) -> tuple[Indices, NDArray[np.float64]]:
    """Return some items in ascending order, among which are the first k to arrive, and their log times.

    An item that arrives after k earlier ones can't be chosen. That is seen without its logarithms.
    """
    items, times, deadline = np.empty(0, np.int64), np.empty(0), math.inf
    length = max(2 * PIECE, 4 * k)
    memory, supply = np.empty(length, np.int64), supply.salted(INPUT_SALTS["exponential"])
    first, stop = 0, 4 * k
    while first < stop:
        identity("bits").fill(memory[: stop - first], supply[first:stop], ())
        own, words = weights[first:stop], memory[: stop - first].view(np.uint64)
        (early,) = _may_arrive(words, own, deadline).nonzero()
        items = np.concatenate([items, early + first])
        times = np.concatenate([times, _log_time_of_word(words[early], own[early])])
        if len(times) >= 2 * k:
            kept = times <= (last := np.partition(times, k - 1)[k - 1])
            # The margin is far beyond the logarithms' rounding, and the floor keeps clear of subnormal numbers.
            deadline = math.inf if last > 700 else math.exp(max(last, -700) + 1e-9)
            items, times = items[kept], times[kept]
        first, stop = stop, min(8 * stop, stop + length, len(weights))
    return items, times
