"""Checks that prove small errors of a vector method without sampling: its exact law, and its squeezes."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from varieties.conformance import regions
from varieties.conformance.attempts import attempts_at, input_at, squeezes
from varieties.conformance.checks.contract import of_a_method
from varieties.conformance.partition import cdf_of
from varieties.conformance.regions import ENDS, FINEST, Changes, Floats, Integers, TooIrregular
from varieties.conformance.results import Result
from varieties.conformance.subjects import MethodSubject
from varieties.conformance.trial import Trial
from varieties.engine.passes.maps import Map
from varieties.engine.runtime.tiers import compile_mode
from varieties.errors import ValueOverflowError
from varieties.laws import Law
from varieties.strategies.vector import VectorMethod

TOLERANCE = 1e-11

ROUNDING = 64 * np.finfo(np.float64).eps
"""A value may be off by this share of itself, which moves the CDF by that much times the density."""

MOST_OUTCOMES = 2048
MOST_WORK = 150_000
MOST_TURNS = 4
NARROWEST_DIP = 2e-5
"""A stretch with less mass than this may reject nothing through rounding alone, where the envelope touches."""

SQUEEZE_MARGIN = 1e-10

DELIBERATE = 3e-4
"""A squeeze that alone accepts this share of the attempts is one part of the test, or else other checks fail."""


class Inapplicable(Exception):
    """The check can say nothing of this attempt. The message gives the reason."""


class Computed(NamedTuple):
    """The law that an attempt gives, beside the one that it should give.

    Attributes:
        edges: The points at which they are compared.
        errors: The attempt's CDF less the law's, at each edge.
        below: The law's CDF at each edge.
        uncertainty: The estimated error of the quadrature.
        saturated: For each cell between two edges, whether its candidates are never rejected.
        doubt: Why a large error might be the computation's own; empty if there is no such reason.
    """

    edges: Floats
    errors: Floats
    below: Floats
    uncertainty: float
    saturated: NDArray[np.bool_]
    doubt: str = ""


class _Attempt:
    """One output of an attempt, as a function on the unit interval or the unit square."""

    def __init__(self, trial: Trial, method: VectorMethod, parity: int) -> None:
        assert trial.own_tally
        self.trial, self.law, self.method, self.parity = trial, trial.law, method, parity
        self.partition = trial.own_tally.partition
        self.deadline = time.process_time() + max(trial.level.seconds / 2, 1.0)

    def at(self, *uniforms: Floats) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        if time.process_time() > self.deadline:
            raise Inapplicable("its attempts take too long for this level")
        return attempts_at(self.law, self.method, uniforms, self.parity)

    def labels(self, edges: Floats, *uniforms: Floats) -> Integers:
        """Return twice the number of each candidate's cell, plus 1 if it is accepted."""
        values, accepted = self.at(*uniforms)
        return 2 * np.searchsorted(edges, values) + accepted

    def probes(self, count: int, reach: float = 6.5) -> tuple[Floats, Floats]:
        """Return about so many edges of the partition, and the CDF at them. Half of them close in on the tails."""
        edges, below = self.partition.edges, self.partition.below
        levels = np.r_[special.ndtr(np.linspace(-reach, reach, count // 2)), np.linspace(0, 1, count // 2 + 2)[1:-1]]
        chosen = np.unique(np.searchsorted(below, levels).clip(0, edges.size - 1))
        return (edges, below) if edges.size <= count else (edges[chosen], below[chosen])

    def computed(self, second_look: bool) -> Computed:
        rng = np.random.default_rng(self.trial.seed("exact") + second_look)
        return (
            self._on_a_line(second_look, rng) if len(self.method.inputs) == 1 else self._on_a_square(second_look, rng)
        )

    def _on_a_line(self, second_look: bool, rng: np.random.Generator) -> Computed:
        fine = self.trial.level.compiles or second_look
        edges, below = self.probes(2048 if self.trial.level.compiles else 32)
        points = regions.grid(2**15 if fine else 2**10, rng)
        if second_look and self.law.discrete:  # the slivers of a small alias table lie at the ends of its columns
            ends = np.concatenate([np.arange(1, k) / k for k in (*range(2, 129), 256, 512, 1024)])
            points = np.unique(np.r_[points, ends - 1e-14, ends + 1e-14])
        found = regions.changes(lambda _, u: self.labels(edges, u), points[None], FINEST, 8 * edges.size + 64)
        cells = np.r_[found.before, found.last]
        steps = np.sign(np.diff(cells[cells % 2 == 1]))
        turns = np.count_nonzero(np.diff(steps[steps != 0]))
        doubt = "its value rises and falls too often" if turns > (0 if self.law.discrete else MOST_TURNS) else ""
        masses = regions.lengths(found, 2 * edges.size + 2)
        return _compared(edges, below, masses, 0.0, np.zeros(edges.size + 1, bool))._replace(doubt=doubt)

    @functools.cached_property
    def _deciding_input(self) -> int | None:
        """The input that the value depends on, if the other only accepts or rejects it."""
        u, v, other = np.random.default_rng(self.trial.seed("exact")).uniform(*ENDS, (3, 4096))
        values, accepted = self.at(u, v)
        for k, (varied, kept) in enumerate((self.at(u, other), self.at(other, v))):
            if (both := accepted & kept).sum() > 16 and np.array_equal(values[both], varied[both]):
                return k
        return None

    def _on_a_square(self, second_look: bool, rng: np.random.Generator) -> Computed:
        simple = self._deciding_input is not None
        order = -1 if (self._deciding_input if simple else second_look) else 1
        edges, below = self.probes(64) if simple else self.probes(8, 2.5)
        if self.law.discrete:  # the chance of acceptance jumps at every outcome, so each needs a panel of its own
            edges, below = self._outcomes(MOST_OUTCOMES if simple else 16)

        def along(sides: Sequence[float], edges: Floats) -> Changes:
            def label(line: Integers, u: Floats) -> Integers:
                return self.labels(edges, *(u, np.take(sides, line))[::order])

            points = regions.grid(2**13 if simple else 2**10, rng)
            return regions.changes(label, np.tile(points, (len(sides), 1)), FINEST, 8 * edges.size + 256)

        try:
            found, reaches_top = along((*ENDS, 0.5), edges), simple
        except TooIrregular:  # rounding makes the acceptance flicker where its chance is very near 1
            found, reaches_top = along((ENDS[0], 1 - 1e-7, 0.5), edges), False
        switches = np.sort(found.place[(found.line < 2) & ((found.before ^ found.after) == 1)])
        apart = np.diff(np.r_[-1.0, switches, 2.0]) > NARROWEST_DIP / 2
        switches = switches[apart[:-1] & apart[1:]]
        if reaches_top and switches.size and not self.law.discrete:  # a narrow dip of the envelope gets its own cell
            values = self.at(*(switches, np.full(switches.size, 0.5))[::order])[0]
            values = values[(values > edges[0]) & (values < edges[-1])]
            edges, chosen = np.unique(np.r_[edges, values], return_index=True)
            below = np.r_[below, cdf_of(self.law, values) if values.size else []][chosen]

        def label(u: Floats, v: Floats) -> Integers:
            return self.labels(edges, *(u, v)[::order])

        masses, error = regions.areas(label, 2 * edges.size + 2, found.place, 768 if simple else 32, MOST_WORK, rng)
        saturated = reaches_top & (masses[::2] < 1e-10 * masses[1::2] + 1e-15)
        return _compared(edges, below, masses, error, saturated)

    def _outcomes(self, most: int) -> tuple[Floats, Floats]:
        partition = self.partition
        inside = partition.edges[(partition.below > 1e-13) & (partition.above > 1e-13)]
        inside = inside if inside.size else partition.edges[:1]
        if np.ptp(inside) > most:
            raise Inapplicable("its two inputs give too many different counts")
        edges = np.arange(inside[0] - 1, inside[-1] + 2)
        return edges, cdf_of(self.law, edges)


def _compared(edges: Floats, below: Floats, masses: Floats, error: float, saturated: NDArray[np.bool_]) -> Computed:
    running = np.cumsum(masses[1::2])
    if not running[-1] > 0:
        raise Inapplicable("it found no attempt that is accepted")
    # Each change of label is located only so closely, which matters when few attempts are accepted.
    return Computed(edges, running[:-1] / running[-1] - below, below, (error + 2e-14) / running[-1], saturated)


def _allowed(trial: Trial, found: Computed) -> Floats:
    """Return the error that is allowed at each edge, beyond a declared one."""
    assert trial.own_tally
    partition, allowed = trial.own_tally.partition, np.full(found.edges.size, TOLERANCE + 4 * found.uncertainty)
    cell = np.searchsorted(partition.edges, found.edges)
    density = partition.probabilities / np.diff(partition.bounds)
    rounded = not trial.law.discrete or abs(found.edges).max() > 2**50
    # A value near 0 that a location has shifted there keeps the rounding error that it had before.
    size = np.maximum(abs(found.edges), abs(found.edges - (trial.law.arguments.placement.location or 0)))
    return allowed + rounded * ROUNDING * size * np.maximum(density[cell], np.r_[density, 0.0][cell + 1])


def _own_disagreement(law: Law, edges: Floats, below: Floats) -> float:
    """Return how far the law's CDF is from the integral of its own density, over the cells where that is known."""
    if not law.has("logpdf") or edges.size < 2 or (law.atomic and not law.discrete):
        return 0.0
    if law.discrete:
        if np.ptp(edges) > 2**18:
            edges = edges[:: -(-edges.size // 64)]
            spans = edges[:, None] + np.arange(1, 65)
            wanted = cdf_of(law, edges + 64) - cdf_of(law, edges)
            return float(abs(np.exp(law.logpdf(spans)).sum(axis=1) - wanted).max())
        sums = np.r_[0.0, np.cumsum(np.exp(law.logpdf(np.arange(edges[0] + 1, edges[-1] + 1))))]
        return float(np.ptp(sums[(edges - edges[0]).astype(np.intp)] - below))
    step = -(-edges.size // 64)
    edges, below, integrals = edges[::step], below[::step], []
    for order in (24, 48):
        nodes, weights = special.roots_legendre(order)
        half = np.diff(edges) / 2
        integrals.append(half * (np.exp(law.logpdf((edges[:-1] + half)[:, None] + np.outer(half, nodes))) @ weights))
    gaps = integrals[1] - np.diff(below)
    known = abs(integrals[1] - integrals[0]) < np.minimum(0.1 * abs(gaps), 1e-6 * integrals[1])
    return float(np.ptp(np.r_[0.0, np.cumsum(gaps[known])]))


def _dip(found: Computed) -> tuple[str, float] | None:
    """Describe a cell that gets too few values although none of its candidates is rejected, and give its deficit."""
    gaps, masses = (np.diff(np.r_[0.0, each, end]) for each, end in ((found.errors, 0.0), (found.below, 1.0)))
    deficits = np.where(found.saturated & (gaps < -1e-9 * masses) & (masses > NARROWEST_DIP), -gaps, 0.0)
    k = int(deficits.argmax())
    if not deficits[k] > max(2e-13, 10 * found.uncertainty, 3 * abs(gaps[~found.saturated]).max(initial=0.0)):
        return None
    low, high = np.r_[-np.inf, found.edges, np.inf][[k, k + 1]]
    words = f"its envelope falls below the density in ({low:.7g}, {high:.7g}], where it rejects nothing"
    return f"{words} and still lacks a mass of {deficits[k]:.2g}", float(deficits[k])


def _verdict(trial: Trial, attempt: _Attempt) -> tuple[Result, float]:
    """Return the result, and the largest error that was allowed."""
    looks: list[Computed] = []
    for second_look in (False, True):
        found = attempt.computed(second_look)
        looks.append(found)
        allowed = _allowed(trial, found)
        k = int((abs(found.errors) - allowed).argmax())
        gap, dip = float(found.errors[k]), None if trial.error else _dip(found)
        is_within = abs(gap) <= trial.error + allowed[k]
        if is_within and not dip and found.uncertainty < 1e-9:
            largest = float(abs(found.errors).max())
            bound = f"the declared error is {trial.error:.3g}" if trial.error else f"{allowed.max():.1e} is allowed"
            finding = f"computed without sampling, its CDF is off by at most {largest:.3g} at {found.edges.size:,} "
            return Result("exact", largest, finding=f"{finding}points; {bound}"), float(allowed.max())
    first, second = looks
    size = dip[1] if is_within and dip else abs(gap) - trial.error
    if second.doubt:
        raise Inapplicable(second.doubt)
    _, mine, theirs = np.intersect1d(first.edges, second.edges, return_indices=True)
    scatter = abs(first.errors[mine] - second.errors[theirs]).max()
    if (is_within and not dip) or scatter > max(size / 100, min(size / 4, 3e-12)):
        raise Inapplicable("the region that it accepts is too irregular for the quadrature to settle")
    if (own := _own_disagreement(trial.law, found.edges, found.below)) > size / 4:
        raise Inapplicable(f"the law's own CDF and density disagree by {own:.2g}")
    finding = f"computed without sampling, its CDF is off by {gap:+.3g} at {found.edges[k]:.6g}"
    finding += f"; the declared error is {trial.error:.3g}" if trial.error else f"; {dip[0]}" if dip else ""
    return Result("exact", abs(gap), finding=finding, passed=False), math.inf


@of_a_method
def exact(trial: Trial, subject: MethodSubject) -> Result | None:
    """The law that an attempt of one or two inputs really gives is the right one, to 1e-11.

    It fails only if a second computation on other points finds the same error, and if the law's density
    bears out the law's CDF.
    """
    method, tally = subject.branch, trial.own_tally
    if not isinstance(method, VectorMethod) or (len(method.inputs) > 1 and not trial.level.compiles):
        return None
    try:
        if len(method.inputs) > 2 or "bits" in method.inputs:
            raise Inapplicable("it takes raw bits" if "bits" in method.inputs else "it has more than two inputs")
        if tally is None or tally.counts.size < 2:
            raise Inapplicable("the law has no CDF" if tally is None else "the law has only one value")
        with compile_mode(subject.mode):
            verdicts = [_verdict(trial, _Attempt(trial, method, parity)) for parity in range(1 + method.pairs)]
    except TooIrregular:
        return Result("exact", finding="it doesn't apply: its value jumps about too often as an input changes")
    except ValueOverflowError:
        return Result("exact", finding="it doesn't apply: some inputs give values beyond the range of their type")
    except Inapplicable as reason:
        return Result("exact", finding=f"it doesn't apply: {reason}")
    result, allowed = max(verdicts, key=lambda each: each[1])
    trial.is_exact = result.passed
    if result.passed and trial.level.compiles:
        trial.cdf_resolution = allowed
    return result


def _overreach(tests: Map, kinds: Sequence[str], index: int, points: Floats) -> Floats:
    """Return, for each point, the length of the last input on which only the squeeze of this number accepts."""

    def label(line: Integers, v: Floats) -> Integers:
        answers = tests([input_at(kind, u) for kind, u in zip(kinds, (*points[:, line], v), strict=True)])
        return answers[1 + 2 * index] + 2 * (answers[2 + 2 * index] | ~answers[0])

    count = points.shape[1]
    found = regions.changes(label, np.tile([ENDS[0], 0.25, 0.5, 0.75, ENDS[1]], (count, 1)), 1e-11, 8 * count + 256)
    lines, labels, amounts = found.terms()
    return np.bincount(lines, amounts * (labels == 1), count).astype(np.float64)


@of_a_method
def squeeze(trial: Trial, subject: MethodSubject) -> Result | None:
    """Whatever a `squeeze` accepts, its full test accepts too.

    A method may also use `squeeze` to join two tests that share the work. That is no fault if its law is right.
    """
    method = subject.branch
    if not trial.level.compiles or not isinstance(method, VectorMethod) or "bits" in method.inputs:
        return None
    if (tests := squeezes(trial.law, method)) is None:
        return None
    rng, width = np.random.default_rng(trial.seed("squeeze")), len(method.inputs)
    count = 2**13 if width == 2 else 2**10 if width > 1 else 1
    deadline = time.process_time() + trial.level.seconds / 4
    for axis in reversed(range(width)):  # any input may be the one that the tests compare with a threshold
        if time.process_time() > deadline:
            break
        order = [*(k for k in range(width) if k != axis), axis]
        kinds = [method.inputs[k] for k in order]
        turned: Any = functools.partial(lambda back, drawn: tests([drawn[k] for k in back]), np.argsort(order))
        points = rng.permuted((np.arange(count) + rng.random((width - 1, count))) / count, axis=1).clip(*ENDS)
        for index in range(len(tests.dtypes) // 2):
            try:
                with compile_mode("never"):
                    lengths = _overreach(turned, kinds, index, points)
                    # Rounding in the full test varies from one point to the next, and a wrong squeeze doesn't.
                    near = points[:, [int(lengths.argmax())]] + rng.uniform(-1e-5, 1e-5, (width - 1, 64))
                    is_wrong = lengths.max() > SQUEEZE_MARGIN
                    is_wrong = is_wrong and _overreach(turned, kinds, index, near.clip(*ENDS)).min() > lengths.max() / 4
            except TooIrregular:
                continue
            if is_wrong and trial.is_exact is not False and (trial.is_exact or lengths.mean() > DELIBERATE):
                finding = (
                    f"a squeeze decides {lengths.mean():.2g} of the attempts alone, so other tests must vouch for it"
                )
                return Result("squeeze", float(lengths.mean()), finding=finding)
            if is_wrong:
                others = ", ".join(f"{input_at(kind, u[0]):.5g}" for kind, u in zip(kinds, near, strict=False))
                finding = (
                    f"a squeeze accepts what its full test rejects, on {lengths.max():.2g} of input {axis}'s range"
                )
                return Result("squeeze", float(lengths.max()), None, f"{finding}, with the others near {others}", False)
    return Result("squeeze", finding="each squeeze implies its full test")
