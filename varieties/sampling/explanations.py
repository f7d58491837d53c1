"""What a draw would do and why, for those who wonder about its speed."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from varieties.engine.calls.entries import MOST_AXES, MOST_VALUES
from varieties.engine.runtime.threads import thread_count
from varieties.engine.runtime.tiers import current_mode
from varieties.engine.tracing.guards import Untraceable
from varieties.laws import Law
from varieties.plans import outputs
from varieties.plans.chunks import CHUNK, Rng
from varieties.plans.designs import Design
from varieties.plans.lookahead import can_look_ahead
from varieties.plans.plan import CALLS_BEFORE_COMPILING, Plan
from varieties.registry import default_registry
from varieties.sampling.functions import LawLike
from varieties.sources import Source
from varieties.strategies.method import Method
from varieties.stream import small_stream
from varieties.validation.counts import Size

if TYPE_CHECKING:
    from varieties.validation.reading import Bounds


class Branch(NamedTuple):
    """One method that would make some of the values."""

    name: str
    kind: str
    range: str
    share: float
    tier: str
    reason: str


@dataclass(frozen=True, repr=False)
class Explanation:
    """What `vr.explain` found out about a draw. Print it, or read its attributes.

    Attributes:
        distribution: The name of the distribution.
        method: The name of the method.
        reason: Why that method is used.
        branches: The parts of the method that would make the values. A hybrid may use several, any other method is its
            own only branch, and a design uses none. Each has a `name`, a `kind`, the `range` of parameters that it
            covers, and its `share` of the values. Its `tier` says whether it would run as compiled code, and its
            `reason` says why.
        threads: The number of threads that would share the work.
        repeated: Whether many such calls would skip Python's overhead, and if not, why not.
    """

    distribution: str
    method: str
    reason: str
    branches: tuple[Branch, ...]
    threads: int
    repeated: str

    def __repr__(self) -> str:
        rows = [("Method", f"{self.distribution} by {self.method}, {self.reason}")]
        for each in self.branches:
            share = "all values" if each.share == 1 else f"{100 * each.share:.3g}% of the values"
            rows.append(("Branch", f"{each.name} ({each.kind} method, for {each.range}): {share}"))
            rows.append(("Tier", f"{each.tier}, because {each.reason}"))
        rows += [("Threads", str(self.threads)), ("Repeated", self.repeated)]
        wrap = textwrap.TextWrapper(76, subsequent_indent=" " * 10, break_on_hyphens=False, break_long_words=False)
        return "\n".join(wrap.fill(f"{label + ':':10}{text}") for label, text in rows)


def explain(
    distribution: LawLike,
    *,
    size: Size = None,
    method: str | Method | None = None,
    rng: Rng = None,
    truncate: Bounds = None,
    start: int | None = None,
    out: NDArray[np.generic] | None = None,
    dtype: DTypeLike | None = None,
    threads: int | None = None,
    **parameters: object,
) -> Explanation:
    """Say how `vr.sample` would run with the same arguments: by which method, as what kind of code, and why.

    The arguments are those of [`vr.sample`][varieties.sample]. Use it when a draw is slower than you expect. It draws
    nothing, and moves no stream. The answer can change as a program runs, because a method is compiled once it has done
    enough work to pay for that.

    Returns:
        An [`Explanation`][varieties.Explanation], which prints as a few lines of text.

    Raises:
        ParameterError: If `vr.sample` would refuse the parameters, the method, the size or the dtype.

    Examples:
        >>> found = vr.explain("gamma", shape=[0.5, 2, 3, 4])
        >>> found.method, found.reason
        ('marsaglia-tsang', 'the default')
        >>> [(branch.name, branch.share) for branch in found.branches]
        [('plain', 0.75), ('boosted', 0.25)]
    """
    registry = default_registry()
    law = registry.law(distribution, method=method, truncate=truncate, **parameters)
    shape = outputs.shape_of(law, size, out)
    outputs.dtype_of(law, dtype, out)
    if isinstance(rng, Design):
        reason = "because a design turns each of its uniforms into one number, by a quantile function"
        name = law.method.name if law.value_shape else "inversion"
        return Explanation(law.distribution.name, name, reason, (), 1, "each call goes through Python")
    count = math.prod(shape)

    branches = []
    for leaf, mask in law.leaves():
        share = float(mask.mean())
        tier = leaf.tier(_at(law, mask).arguments, law.discrete, math.ceil(share * count))
        if isinstance(rng, Source):
            tier = "Python" if leaf.kind == "loop" else "NumPy", "a source gives its uniforms one after another"
        branches.append(Branch(leaf.name, leaf.kind, leaf.describe_range(), share, *tier))

    if count > MOST_VALUES or len(shape) > MOST_AXES:
        repeated = "each call goes through Python, which matters little at this size"
    elif out is not None or dtype is not None or small_stream(rng, start) is None:
        repeated = "each call goes through Python, because of its rng, out or dtype"
    else:
        plan, _ = (
            registry.request(distribution, method, truncate, parameters) if type(distribution) is str else law.request
        )
        repeated = _repeated(plan, law, [each.name for each in branches], size)
    chunks = 1 if isinstance(rng, Source) else math.ceil(count * math.prod(law.value_shape) / CHUNK)
    used = max(min(thread_count(threads), chunks), 1)
    reason = _why(law, distribution, method)
    return Explanation(law.distribution.name, law.method.name, reason, tuple(branches), used, repeated)


def _why(law: Law, given: object, method: object) -> str:
    if method is not None:
        return "as requested"
    if not isinstance(given, str):
        return "the law's own method"
    return "the default for a truncated law" if law.truncate else "the default"


def _at(law: Law, mask: NDArray[np.bool_]) -> Law:
    return law[mask] if law.batch_shape else law


def _repeated(plan: Plan, law: Law, branches: list[str], size: Size) -> str:
    if current_mode() == "never":
        return "each call goes through Python, because VARIETIES_COMPILE is never"
    try:
        obstacles = plan.obstacles()
        found = next((obstacles[name] for name in (law.method.name, *branches) if name in obstacles), "")
    except Untraceable as error:
        found = str(error)
    if found:
        ahead = size is None and can_look_ahead(law)
        note = ". Single values of an unchanging law are made a block at a time" if ahead else ""
        return f"each call goes through Python, because {found}{note}"
    if plan.is_compiled:
        return "such calls run as compiled code, checks included"
    return f"after {CALLS_BEFORE_COMPILING} small calls, they run as compiled code, checks included"
