"""The accepted and the rejected attempts of a rejection method."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from varieties import sampling
from varieties.engine.textbook import UNIFORMS_IN_BITS, draw_inputs
from varieties.errors import ParameterError
from varieties.laws import Law
from varieties.plots.envelopes import Attempts, draw_candidates
from varieties.plots.figures import BLUE, LITERAL, RED, new_figure
from varieties.plots.samples import describe, laws_of, method_and_source, read_size
from varieties.sources import Source
from varieties.strategies.array import ArrayMethod
from varieties.strategies.hybrid import HybridMethod
from varieties.strategies.placing import place
from varieties.strategies.vector import VectorMethod

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from varieties.plans.chunks import Rng
    from varieties.sampling.functions import LawLike
    from varieties.strategies.method import Method

ATTEMPTS, MOST_POINTS = 50_000, 6000


def rejection(
    distribution: LawLike,
    *,
    method: Any = None,
    size: float | None = None,
    rng: Any = None,
    truncate: Any = None,
    **parameters: object,
) -> Figure:
    """Plot which attempts of a rejection method are accepted, and which are rejected.

    The first panel shows each attempt at its random inputs. An input that isn't uniform is shown through its CDF, so
    that area is probability. The second panel shows the candidate values under the density and its envelope. A method
    that takes a law as its `envelope` has only the second panel.

    With three or more inputs, the first panel shows the two that best separate the accepted attempts from the rejected
    ones. The envelope is estimated from where the rejected candidates fall. If a method rejects some attempts before it
    has a candidate, as `polar` does, a note gives their share.

    Args:
        distribution: The name of a distribution, or a law.
        method: The name of a method, or a list of them to show side by side.
        size: The number of attempts. The default is 50,000.
        rng: A seed, a `Stream` or a `Source`.
        truncate: Bounds `(low, high)` that the values are restricted to.
        **parameters: The distribution's parameters.

    Returns:
        A matplotlib figure.

    Raises:
        ParameterError: If the method rejects nothing, or its attempts can't be seen. The message names those that can.

    Examples:
        >>> from varieties import plots
        >>> figure = plots.rejection("normal", method="polar", size=2000, rng=1)
        >>> print(figure.axes[0].get_title())
        polar: 77.7% of 2,000 accepted
        78.5% in theory
    """
    laws = laws_of(distribution, method, truncate, parameters)
    for law in laws:
        _require_rejection(law)
    count = read_size("rejection", size, ATTEMPTS, width=10)
    methods = [_vector_method(law) for law in laws]
    panels = 2 if any(methods) else 1
    if len(laws) == 1:
        figure = new_figure(6.4 + 3.2 * (panels - 1), 4.8, describe(laws[0]))
        grid = figure.subplots(1, panels, squeeze=False)
    else:
        figure = new_figure(4.2 * len(laws), 1.2 + 3.3 * panels, describe(laws[0]))
        grid = figure.subplots(panels, len(laws), squeeze=False).T
    for own, law, chosen in zip(grid, laws, methods, strict=True):
        if chosen is None:
            attempts = _under_envelope(law, count, rng)
            for unused in own[:-1]:
                unused.set_axis_off()
        else:
            inputs = _inputs(chosen, count, rng)
            attempts = _in_own_units(law, *chosen.attempt_on(inputs, law.arguments, law.discrete))
            _draw_inputs(own[0], chosen.inputs, inputs, attempts.accepted)
        draw_candidates(own[-1], law, attempts)
        declared = law.method.acceptance(law.standard)
        title = f"{method_and_source(law, rng)}: {attempts.accepted.mean():.1%} of {count:,} accepted"
        own[0].set_title(title + ("" if declared is None else f"\n{declared:.1%} in theory"), fontsize=10, **LITERAL)
    named = {label: each for axes in figure.axes for each, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(named.values(), named, loc="outside lower center", ncols=4, frameon=False, markerscale=3)
    return figure


def _vector_method(law: Law) -> VectorMethod | None:
    method: Method | None = law.method
    while isinstance(method, HybridMethod):
        method = method.branch_at(law.arguments.values, law.arguments.ranks)
    return method if isinstance(method, VectorMethod) else None


def _envelope(law: Law) -> Law | None:
    """Return the law of the candidates, if the method takes one as its `envelope` and declares its acceptance."""
    envelope = law.standard.get("envelope")
    is_taken = isinstance(law.method, ArrayMethod) and "envelope" in law.method.names
    return envelope if is_taken and isinstance(envelope, Law) and law.method.acceptance(law.standard) else None


def _under_envelope(law: Law, count: int, rng: Rng) -> Attempts:
    """Make the attempts of plain rejection, whose constant is the reciprocal of the acceptance rate."""
    envelope, rate = _envelope(law), law.method.acceptance(law.standard)
    assert envelope is not None and rate
    values = sampling.sample(envelope, size=count, rng=rng)
    # A name of its own keeps these independent of the candidates, which may be uniforms too.
    levels = rng.uniforms(count) if isinstance(rng, Source) else sampling.batch(count, rng=rng).uniform()
    accepted = levels * np.exp(envelope.logpdf(values)) / rate < np.exp(law.logpdf(values))
    return Attempts(values, accepted, envelope=envelope, constant=1 / rate)


def _in_own_units(law: Law, values: NDArray[np.number], accepted: NDArray[np.bool_]) -> Attempts:
    # Some programs blank a rejected candidate, and some candidates are no number at all.
    known = accepted | (values[~accepted].any() & (np.abs(values) < 1e200))
    values = np.where(known, values, 0)
    if not law.arguments.placement.is_identity:
        place(values, values, law.arguments.placement, law.method.label)
    return Attempts(values, accepted, known)


def _rejects(law: Law) -> bool:
    if (method := _vector_method(law)) is None:
        return _envelope(law) is not None
    declared = method.acceptance(law.standard)
    if declared is not None and declared < 1:
        return True
    return not method.attempt_on(_inputs(method, 4000, 0), law.arguments, law.discrete)[1].all()


def _require_rejection(law: Law) -> None:
    if _rejects(law):
        return
    method, others = _vector_method(law), []
    for name in sampling.methods(law.distribution.name):
        try:
            others += [name] * _rejects(law.varied(name))
        except ParameterError:
            continue  # it doesn't cover these parameters
    problem = "rejects nothing here" if method else "is not a vector method, so its attempts can't be shown"
    way_out = f"Methods with such a picture: {', '.join(others)}." if others else "Ask for a histogram."
    raise ParameterError(f"{law.method.label} {problem}. {way_out}")


def _inputs(method: VectorMethod, count: int, rng: Rng) -> list[NDArray[np.number]]:
    if not isinstance(rng, Source):
        enough = (count + 1) * sum(UNIFORMS_IN_BITS if kind == "bits" else 1 for kind in method.inputs)
        rng = Source.replay(sampling.sample("uniform", size=enough, rng=rng))
    return draw_inputs(rng, method.inputs, count)


def _through_cdf(kind: str, values: NDArray[Any]) -> NDArray[np.float64]:
    from scipy.special import ndtr

    if kind == "normal":
        return ndtr(values)
    return -np.expm1(-values) if kind == "exponential" else values / 2.0**64 if kind == "bits" else values


def _separation(x: NDArray[np.float64], y: NDArray[np.float64], accepted: NDArray[np.bool_]) -> float:
    """Return a score that grows as two inputs tell more of the verdict."""
    cells = (x * 7.999).astype(np.intp) * 8 + (y * 7.999).astype(np.intp)
    return float((np.bincount(cells, accepted) ** 2 / np.maximum(np.bincount(cells), 1)).sum())


def _draw_inputs(
    axes: Axes, kinds: tuple[str, ...], inputs: list[NDArray[np.number]], accepted: NDArray[np.bool_]
) -> None:
    columns = {
        f"input {k + 1} ({kind}{', through its CDF' * (kind != 'uniform')})": _through_cdf(kind, values)
        for k, (kind, values) in enumerate(zip(kinds, inputs, strict=True))
    }
    accepted_shown = accepted[:MOST_POINTS]
    if len(columns) == 1:
        columns["order of the attempts"] = np.arange(len(accepted)) / len(accepted_shown)
        x, y = columns
    else:
        scores = {(a, b): _separation(columns[a], columns[b], accepted) for a, b in itertools.combinations(columns, 2)}
        x, y = max(scores, key=scores.__getitem__)
    for label, colour, mask in (("accepted", BLUE, accepted_shown), ("rejected", RED, ~accepted_shown)):
        points = columns[x][:MOST_POINTS][mask], columns[y][:MOST_POINTS][mask]
        axes.scatter(*points, 5, colour, alpha=0.7, linewidths=0, rasterized=True, label=label)
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel=x, ylabel=y, aspect="equal")
