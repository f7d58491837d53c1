"""Hybrids: methods made of branches, of which the parameters pick one at each position."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from varieties.engine.calls.points import Point, no_value
from varieties.engine.passes.maps import Map
from varieties.engine.positions import Positions, Supply
from varieties.engine.runtime.temporaries import temporary
from varieties.engine.tracing.operands import form_of
from varieties.engine.tracing.programs import LANES
from varieties.engine.vector.compiled_attempts import Covers
from varieties.errors import ParameterError, PluginError
from varieties.math import Real
from varieties.strategies.arguments import Arguments
from varieties.strategies.method import Cost, Declarations, Method, one_at_a_time, total
from varieties.strategies.vector import VectorMethod
from varieties.stream import hash_key
from varieties.validation.intervals import first_false, show
from varieties.validation.names import canonical

PROBES = (0.118, 0.236, 0.472, 0.618, 0.854)
"""Where a chunk's parameters are sampled. They are spaced unevenly, since parameters often repeat in a cycle."""


class HybridMethod(Method):
    """See `hybrid_method`."""

    kind = "hybrid"

    def __init__(
        self, distribution: str, name: str, branches: Sequence[Method], **declared: Unpack[Declarations]
    ) -> None:
        super().__init__(distribution, name, None, **declared)
        self.branches = tuple(branches)
        if not branches or not all(isinstance(branch, Method) for branch in branches):
            raise PluginError(f"{self.label} needs a list of methods as its branches, got {branches!r}.")
        for branch in branches:
            if canonical(branch.distribution) != canonical(distribution):
                raise PluginError(
                    f"{self.label} can't use {branch.name!r}, a method of {branch.distribution}. "
                    "Give the hybrid and its branches one distribution, under one name."
                )
        if len({canonical(branch.name) for branch in branches}) < len(branches):
            raise PluginError(f"{self.label}: each branch needs a name of its own, from which its key comes.")
        self.portable = all(branch.portable for branch in branches)
        self.needs_temporaries = any(branch.needs_temporaries for branch in branches)
        self.exact = all(branch.exact for branch in branches)
        self.truncation = declared.get("truncation", branches[0].truncation)
        self.citation = self.citation or "; ".join(dict.fromkeys(each.citation for each in branches if each.citation))
        self.salts = {each: hash_key(f"branch:{canonical(name)}/{canonical(each.name)}") for each in self.branches}
        self._tests: dict[tuple[Method, tuple[str, ...]], Covers | None] = {}

    def branch_at(self, values: Mapping[str, Any], ranks: Mapping[str, int]) -> Method | None:
        """Return the branch that serves all of these parameters, if there is one."""
        for branch in self.branches:
            covered = branch.covers(values, ranks)
            if covered is True:
                return branch
            if covered is not False and covered.any():
                break
        return None

    def error(self, standard: Mapping[str, Any]) -> float:
        branch = self.branch_at(standard, {})
        return branch.error(standard) if branch else 0.0

    def acceptance(self, standard: Mapping[str, Any]) -> float | None:
        branch = self.branch_at(standard, {})
        return branch.acceptance(standard) if branch else None

    def covers(self, values: Mapping[str, Any], ranks: Mapping[str, int]) -> Any:
        if self.valid.names and any(type(each) is np.ndarray and each.size > LANES for each in values.values()):
            return self.valid.covers(values, ranks)  # `fill` asks the branches anyway, a chunk at a time
        covered: Any = False
        for branch in self.branches:
            more = branch.covers(values, ranks)
            covered = True if more is True else covered | more
            if covered is True or (isinstance(covered, np.ndarray) and covered.all()):
                return self.valid.covers(values, ranks)
        return covered & self.valid.covers(values, ranks)

    def complaint(self, values: Mapping[str, Any], ranks: Mapping[str, int]) -> str:
        if self.valid.covers(values, ranks) is not True:
            return super().complaint(values, ranks)
        covered = self.covers(values, ranks)
        index, place = first_false(covered)
        got = {}
        for name in dict.fromkeys(name for branch in self.branches for name in branch.valid.names):
            varies = index and isinstance(values[name], np.ndarray) and name not in ranks
            got[name] = show(np.broadcast_to(values[name], covered.shape)[index] if varies else values[name])
        listed = ", ".join(f"{name} = {text}" if len(got) > 1 else text for name, text in got.items())
        return f"needs {self.describe_range()}, got {listed}{place}"

    def describe_range(self) -> str:
        if self.valid.names:
            return str(self.valid)
        texts = dict.fromkeys(branch.describe_range() for branch in self.branches)
        return str(self.valid) if str(self.valid) in texts else ", or ".join(texts)

    def prepare(self, arguments: Arguments) -> None:
        if branch := self._shared_branch(arguments):
            branch.prepare(arguments)

    def _shared_branch(self, arguments: Arguments) -> Method | None:
        if arguments.shapes:
            return None
        if self not in arguments.memo:
            arguments.memo[self] = self.branch_at(arguments.values, arguments.ranks)
        return arguments.memo[self]

    def _fill_by(self, branch: Method, out: NDArray[Any], supply: Supply, arguments: Arguments) -> Cost:
        return branch.fill(out, supply.salted(self.salts[branch]), arguments)

    def fill(self, out: NDArray[Any], supply: Supply, arguments: Arguments) -> Cost:
        if shared := self._shared_branch(arguments):
            return self._fill_by(shared, out, supply, arguments)
        if len(out) > LANES and isinstance(supply, Positions) and (cost := self._sweep(out, supply, arguments)):
            return cost
        shares, left = [], None
        for branch in self.branches:
            covered = branch.covers(arguments.values, arguments.ranks)
            if covered is False:
                continue
            mine = covered if left is None else covered & left
            count = len(out) if mine is True else np.count_nonzero(mine)
            if count == len(out):
                return self._fill_by(branch, out, supply, arguments)
            if count:
                shares.append((count, branch, mine))
                left = ~mine if left is None else left ^ mine
        if sum(share[0] for share in shares) < len(out):
            ranges = ", or ".join(branch.describe_range() for branch in self.branches)
            raise ParameterError(f"{self.label} needs {ranges}, and some of the parameters are outside that.")
        if not isinstance(supply, Positions):
            return one_at_a_time(self.fill, out, supply, arguments)
        return total(
            _fill_lanes(branch, np.flatnonzero(mine), out, supply.salted(self.salts[branch]), arguments)
            for _, branch, mine in shares
        )

    def _sweep(self, out: NDArray[Any], positions: Positions, arguments: Arguments) -> Cost | None:
        """Run the branch that seems the commonest over all positions, and then fill those that it skipped.

        Its compiled code tests the parameters as it reads them, which saves several passes over long arrays.
        """
        values, found = arguments.values, dict[Method | None, list[int]]()
        if arguments.ranks or not all(isinstance(each, float | int | np.ndarray) for each in values.values()):
            return None
        for lane in (int(share * len(out)) for share in PROBES):
            own = {name: x[lane] if name in arguments.shapes else x for name, x in values.items()}
            found.setdefault(self.branch_at(own, {}), []).append(lane)
        branch = max(found, key=lambda each: len(found[each]))
        if not (isinstance(branch, VectorMethod) and arguments.vary(branch.setup.names)):
            return None
        if not (covers := self._test_for(branch, arguments)):
            return None
        result = branch.fill_covered(out, positions.salted(self.salts[branch]), arguments, covers, found[branch][0])
        if result is None or result[1].size == len(out):  # a rule with np.exp may round otherwise when it is traced
            return None
        cost, others = result
        return total([cost, _fill_lanes(self, others, out, positions, arguments)]) if others.size else cost

    def _test_for(self, branch: VectorMethod, arguments: Arguments) -> Covers | None:
        """Return the test of whether a branch is the first to cover its operands, if that can be traced."""
        names = branch.setup.names
        forms = tuple(form_of(each, "") for each in branch.operands(arguments)[: len(names)])

        def covers(operands: Sequence[Real]) -> Real:
            values = dict(zip(names, operands, strict=False))
            *earlier, own = (each.covers(values, {}) for each in self.branches[: self.branches.index(branch) + 1])
            return functools.reduce(lambda left, taken: left & np.logical_not(taken), earlier, own)

        if (branch, forms) not in self._tests:
            mapped = Map.traced(lambda *operands: covers(operands), forms, branch.meter)
            self._tests[branch, forms] = covers if mapped and not mapped.tables else None
        return self._tests[branch, forms]

    fill_standard = fill

    def value_at(self, point: Point, arguments: Arguments, discrete: bool) -> tuple[Real, Real]:
        result, taken = no_value(discrete), np.False_
        for branch in self.branches:
            covered = branch.covers(arguments.values, arguments.ranks)
            trace = functools.partial(branch.value_at, point.salted(self.salts[branch]), arguments, discrete)
            result = point.branch(branch.name, covered & ~taken, trace, result)
            taken = taken | covered
        return result


def _fill_lanes(
    method: Method, lanes: NDArray[np.intp], out: NDArray[Any], positions: Positions, arguments: Arguments
) -> Cost:
    part = temporary((lanes.size, *out.shape[1:]), out.dtype)
    cost = method.fill(part, positions[lanes], arguments[lanes])
    out[lanes] = part
    return cost


def hybrid_method(distribution: str, name: str, branches: Sequence[Method], **declared: Unpack[Declarations]) -> Method:
    """Combine several methods into one, which uses for each value the first of them that covers its parameters.

    Args:
        distribution: The name of the distribution.
        name: The name of the method.
        branches: Methods of any kind, each with a name of its own. They needn't be registered. To narrow the range of
            one, use [`within`][varieties.Method.within].
        **declared: The method's citation and so on. See [`Declarations`][varieties.strategies.method.Declarations]. Its
            error, acceptance rate and portability come from the branches.

    Returns:
        A [`Method`][varieties.Method].

    Examples:
        >>> registry = vr.Registry()
        >>> cheng = registry.method("gamma", "cheng")
        >>> fishman = registry.method("gamma", "fishman")
        >>> near_one = fishman.within(shape=vr.Interval(1, 2))
        >>> mixed = vr.hybrid_method("gamma", "mixed", [near_one, cheng])
        >>> vr.sample("gamma", shape=[1.5, 50], method=mixed, rng=42)
        array([ 1.51324769, 48.03333939])
    """
    return HybridMethod(distribution, name, branches, **declared)
