"""Hybrids: methods made of branches, of which the parameters pick one at each position."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from varieties.engine.calls.points import Point, no_value
from varieties.engine.positions import Positions, Supply
from varieties.engine.tracing.programs import LANES
from varieties.errors import ParameterError, PluginError
from varieties.math import Real
from varieties.strategies.arguments import Arguments
from varieties.strategies.method import Cost, Declarations, Method, one_at_a_time, total
from varieties.stream import hash_key
from varieties.validation.intervals import first_false, show
from varieties.validation.names import canonical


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
        if isinstance(supply, Positions):
            return self._fill_mixed(out, supply, arguments, sorted(shares, key=lambda share: -share[0]))
        return one_at_a_time(self.fill, out, supply, arguments)

    def _fill_mixed(self, out: NDArray[Any], positions: Positions, arguments: Arguments, shares: list[Any]) -> Cost:
        costs: list[Cost] = []
        for _, branch, mine in shares:
            own = positions.salted(self.salts[branch])
            cost = None if costs else branch.fill_where(mine, out, own, arguments)
            if cost is None:
                lanes = np.flatnonzero(mine)
                part = np.empty((lanes.size, *out.shape[1:]), out.dtype)
                cost = branch.fill(part, own[lanes], arguments[lanes])
                out[lanes] = part
            costs.append(cost)
        return total(costs)

    fill_standard = fill

    def value_at(self, point: Point, arguments: Arguments, discrete: bool) -> tuple[Real, Real]:
        result, taken = no_value(discrete), np.False_
        for branch in self.branches:
            covered = branch.covers(arguments.values, arguments.ranks)
            trace = functools.partial(branch.value_at, point.salted(self.salts[branch]), arguments, discrete)
            result = point.branch(branch.name, covered & ~taken, trace, result)
            taken = taken | covered
        return result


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
