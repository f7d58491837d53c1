"""NumPy's `multinomial` and `choice` and the arrangements, one position at a time, for small and compiled calls.

Each script gives the bits of the ordinary form that it names, and the tests hold the two equal.
"""

from __future__ import annotations

from varieties.engine.calls.points import Point
from varieties.engine.calls.scripts import Script, Vector
from varieties.engine.passes.swaps import sparse_script
from varieties.engine.positions import NESTED, PURPOSE
from varieties.math import Real, log, maximum, minimum, where
from varieties.plans.bodies import by_halves, columns_of, extremes, inputs_of, nested, sum_of
from varieties.sampling.arrangements import STEPS
from varieties.sampling.functions import BATCH_SALT
from varieties.stream import hash_key

FEW_DRAWS = 2
"""Up to so many binomials are drawn one by one, which is quicker than a call of vector code."""


def _arranging(point: Point, purpose: str) -> Point:
    return point.salted(BATCH_SALT ^ hash_key(f"purpose:{purpose}")).derived(0, PURPOSE)


def _numpys_sum(s: Script, x: Vector, parts: Vector) -> Real:
    """Return `x.sum()`: NumPy halves an array until it has at most 128 numbers, and adds those in eight lanes."""
    depth, lanes = s.cell(0), parts.part(parts.size - 8, 8)
    with s.while_loop(lambda: x.size >> depth.value > 64):
        depth.value += 1
    for leaf in s.range(1 << depth.value):
        start, size = s.cell(0), s.cell(x.size)
        for step in s.range(depth.value):
            left = where(size.value > 128, size.value >> 1 & -8, size.value)
            goes_right = leaf >> depth.value - 1 - step & 1 == 1
            start.value += where(goes_right, left, 0)
            size.value = where(goes_right, size.value - left, left)
        own = x.part(start.value, size.value)
        whole = own.size & -8
        for j in s.range(8):
            lanes[j] = 0.0
        for j in s.range(whole):
            lanes[j & 7] += own[j]
        total = s.cell(
            ((lanes[0] + lanes[1]) + (lanes[2] + lanes[3])) + ((lanes[4] + lanes[5]) + (lanes[6] + lanes[7]))
        )
        for j in s.range(own.size - whole):
            total.value += own[whole + j]
        parts[leaf] = total.value
    for step in s.range(depth.value):
        for j in s.range(1 << depth.value - 1 - step):
            parts[j] = parts[2 * j] + parts[2 * j + 1]
    return parts[0]


def multinomial(s: Script, trials: Real, pvals: Vector) -> None:
    """`conventions.with_remainder`, and then `halving`."""
    (least, greatest), k = extremes(s, pvals), pvals.size
    s.require((least >= 0) & (greatest <= 1) & (trials >= 0) & (trials <= 10**15))
    p, rare, parts = s.array(k), s.array(k), s.array((k >> 4) + 10)
    for j in s.range(k):
        p[j] = pvals[j]
    left = 1 - _numpys_sum(s, p.part(0, k - 1), parts)
    s.require(left >= -1e-12)
    p[k - 1] = maximum(left, 0.0)
    total = _numpys_sum(s, p, parts)
    for j in s.range(k):
        p[j] /= total

    binomial = s.laws.plan("binomial", "hybrid", False, "trials", "p")

    def split(point: Point, counts: Vector, first: Vector, second: Vector, shares: Vector) -> None:
        for j in s.range(shares.size):
            a, b = first[j], second[j]
            rare[j] = minimum(a, b) / where(a + b > 0, a + b, 1.0)
        are_few = minimum(trials, shares.size) <= FEW_DRAWS
        with s.if_then(~are_few):
            s.draw(columns_of(s, "binomial", "hybrid", "trials", "p"), point, shares, counts, rare)
        with s.if_then(are_few):
            for j in s.range(shares.size):
                shares[j] = 0
                with s.if_then(counts[j] > 0):
                    value, made = binomial.trace(point.advanced(j), [counts[j], rare[j]])
                    shares[j] = share = where(made, value, -1)
                    s.require(share >= 0)
        for j in s.range(shares.size):
            shares[j] = where(first[j] <= second[j], shares[j], counts[j] - shares[j])

    by_halves(s, "multinomial", trials, p, split)


def _require_probabilities(s: Script, count: Real, p: Vector, tolerance: Real) -> None:
    s.require((p.size == count) & (extremes(s, p)[0] >= 0) & (abs(sum_of(s, p) - 1) <= 0.99 * tolerance))


def categorical(s: Script, count: Real, p: Vector, tolerance: Real) -> None:
    """`indexed`, whose search ends where one by halving does."""
    _require_probabilities(s, count, p, tolerance)
    cumulative, u, total = s.array(count), s.array(s.count), s.cell(0.0)
    for j in s.range(count):
        cumulative[j] = total.value = total.value + p[j]
    for j in s.range(count):
        cumulative[j] /= total.value
    s.draw(inputs_of("uniform"), nested(s.point, "categorical", "indexed"), u)
    row = s.cell(0)
    for _, pick in s.rows(1):
        low, high, own = s.cell(0), s.cell(count - 1), u[row.value]
        with s.while_loop(lambda: low.value < high.value):  # noqa: B023
            middle = low.value + high.value >> 1
            above = own >= cumulative[middle]
            low.value, high.value = where(above, middle + 1, low.value), where(above, high.value, middle)
        pick[0], row.value = low.value, row.value + 1


def arrival_times(s: Script, count: Real, k: Real, p: Vector, tolerance: Real) -> None:
    """The log times of a weighted `vr.subset`, whose result is the k items that arrive first."""
    _require_probabilities(s, count, p, tolerance)
    for point, times in s.rows(count):
        positive = s.cell(0)
        s.draw(inputs_of("exponential"), _arranging(point, "weighted subset").derived(0, NESTED).widened(count), times)
        for j in s.range(count):
            times[j] = log(times[j]) - log(p[j])
            positive.value += p[j] > 0
        s.require(k <= positive.value)


def _picks(s: Script, purpose: str, count: Real, steps: Real) -> Vector:
    """Return the place that each of a shuffle's swaps picks."""
    s.require(s.count == 1)
    picks, left = s.array(steps, "i"), s.array(steps, "i")
    for j in s.range(steps):
        left[j] = count - j
    for number in s.range((steps + STEPS - 1) // STEPS):
        first = number * STEPS
        size = minimum(steps - first, STEPS)
        point = _arranging(s.point, purpose).derived(number, NESTED).widened(size)
        s.draw(columns_of(s, "integers", "lemire", "high"), point, picks.part(first, size), left.part(first, size))
    return picks


def _swap(s: Script, items: Vector) -> None:
    picks = _picks(s, "permutation", items.size, items.size - 1)
    for step in s.range(picks.size):
        last, other = items.size - 1 - step, picks[step]
        items[last], items[other] = items[other], items[last]


def permutation(s: Script, count: Real) -> None:
    """`vr.permutation`."""
    order = s.out(count)
    for j in s.range(count):
        order[j] = j
    _swap(s, order)


def shuffle(s: Script, items: Vector) -> None:
    """The same swaps, on words in place. All the picks are drawn first, so nothing can fail halfway."""
    _swap(s, items)


def subset(s: Script, count: Real, k: Real) -> None:
    """`vr.subset`."""
    s.require((k > 0) & (k <= count))
    sparse_script(s, count, k, _picks(s, "subset", count, minimum(k, count - 1)))
