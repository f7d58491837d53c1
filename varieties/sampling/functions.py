"""The functions that users call, on the shared registry."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from varieties.laws import Law
from varieties.plans.chunks import Rng, draw, supply_for
from varieties.registry import default_registry
from varieties.sampling.samplers import Sampler
from varieties.sources import Source
from varieties.strategies.batch import Batch
from varieties.strategies.method import Method
from varieties.stream import hash_key
from varieties.validation.counts import Size, whole_number

if TYPE_CHECKING:
    from varieties.validation.reading import Bounds

LawLike: TypeAlias = object
"""A name, a law, a dict with the key `distribution`, or anything that a plugin makes into a law, as SciPy's are."""

BATCH_SALT = hash_key("batch")


@overload
def sample(  # type: ignore[overload-overlap]
    distribution: LawLike,
    *,
    size: None = None,
    method: str | Method | None = None,
    rng: Rng = None,
    truncate: tuple[float | None, float | None] | None = None,
    start: int | None = None,
    out: None = None,
    dtype: DTypeLike | None = None,
    threads: int | None = None,
    **parameters: float,
) -> float: ...


@overload
def sample(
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
) -> NDArray[Any]: ...


def sample(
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
) -> Any:
    """Draw random values from a distribution.

    Each value has a position, and depends only on that position, the seed, the distribution, the method and the
    parameters. So the 700th value is the same whether you draw 1,000 values or only that one.

    Two calls with the same integer seed, distribution and method reuse the same random numbers, even if their
    parameters differ. For independent draws, pass one `Stream` to both.

    Args:
        distribution: The name of a distribution, such as `"gamma"`, or a law from `vr.law`.
        size: The shape of the result. A multivariate distribution adds the axes of one value after it. By default it is
            the shape of the parameters.
        method: The name of the algorithm, one of `vr.methods(distribution)`. Leave it out for the default.
        rng: Where the randomness comes from: a seed, a `Stream`, a generator from `vr.default_rng`, a `Source` or a
            design. Leave it out for different values each time.
        truncate: Bounds `(low, high)` that the values are restricted to, ends included. Either may be an array, or None
            for no bound.
        start: The position of the first value, counted from 0. With a `Stream`, it counts from the stream's beginning,
            and the stream doesn't move.
        out: An array to fill, in place of a new one.
        dtype: float32, or a narrower integer type. A value that doesn't fit raises `ParameterError`.
        threads: The most threads to use. The default is the variable `VARIETIES_THREADS`, or else one per core. The
            values don't depend on it.
        **parameters: The distribution's parameters, such as `shape=2.5`. Arrays broadcast as in NumPy.

    Returns:
        An array of float64, or of int64 for a discrete distribution. Without `size`, scalar parameters give a single
        value.

    Raises:
        ParameterError: If a name is unknown, a parameter is out of range, or the method doesn't cover the parameters.
        SamplingError: If the draw can't finish, as when a source runs out.

    Examples:
        >>> vr.sample("gamma", shape=2.5, size=4, rng=42)
        array([2.88056959, 1.74664044, 4.0913193 , 2.1154392 ])
        >>> vr.sample("gamma", shape=2.5, size=2, start=2, rng=42)
        array([4.0913193, 2.1154392])
        >>> vr.sample("poisson", mean=[1, 10, 100], rng=42)
        array([ 0,  9, 90])
    """
    if type(distribution) is str:
        plan, values = default_registry().request(distribution, method, truncate, parameters)
        return plan.sample(values, size, rng, start, out, dtype, threads)
    if type(distribution) is not Law or parameters or method is not None or truncate is not None:
        chosen = default_registry().law(distribution, method=method, truncate=truncate, **parameters)
        return draw(chosen, size, rng, start, out, dtype, threads, method is not None)[0]
    plan, values = distribution.request
    return plan.sample(values, size, rng, start, out, dtype, threads, distribution)


def law(
    distribution: LawLike, *, method: str | Method | None = None, truncate: Bounds = None, **parameters: object
) -> Law:
    """Return a law: a distribution with its parameters filled in.

    You can draw from a law, ask for its CDF or its mean, and pass it wherever a distribution is expected.

    Args:
        distribution: The name of a distribution, another law, or a frozen SciPy distribution. It may also be a dict
            that has the name under the key `distribution`, and the other arguments under theirs.
        method: The name of the algorithm, one of `vr.methods(distribution)`. Leave it out for the default.
        truncate: Bounds `(low, high)` that the values are restricted to, ends included. Either may be an array, or None
            for no bound.
        **parameters: The distribution's parameters, such as `shape=2.5`. Arrays broadcast as in NumPy.

    Returns:
        A [`Law`][varieties.Law]. It keeps copies of any arrays that you gave.

    Raises:
        ParameterError: If a name is unknown, a parameter is out of range, or the method doesn't cover the parameters.

    Examples:
        >>> wait = vr.law("exponential", rate=2)
        >>> print(wait.mean(), wait.cdf(1).round(4))
        0.5 0.8647
        >>> wait.sample(3, rng=42)
        array([0.20849422, 1.71958921, 0.67800791])
    """
    return default_registry().law(distribution, method=method, truncate=truncate, **parameters).detached()


def sampler(
    distribution: LawLike,
    *,
    method: str | Method | None = None,
    rng: Rng = None,
    truncate: Bounds = None,
    **parameters: object,
) -> Sampler:
    """Return a sampler, which does a method's set-up once and then draws from one law again and again.

    Args:
        distribution: The name of a distribution, such as `"gamma"`, or a law from `vr.law`.
        method: The name of the algorithm, one of `vr.methods(distribution)`. Leave it out for the default.
        rng: A seed, a `Stream` or a `Source`. With a seed, the sampler gives the same values as `vr.sample`. With a
            `Stream`, it spawns an independent stream of its own.
        truncate: Bounds `(low, high)` that the values are restricted to, ends included. Either may be an array, or None
            for no bound.
        **parameters: The distribution's parameters, such as `shape=2.5`. Arrays broadcast as in NumPy.

    Returns:
        A [`Sampler`][varieties.Sampler].

    Examples:
        >>> arrivals = vr.sampler("poisson", mean=4, rng=42)
        >>> next(arrivals)
        2
        >>> arrivals.draw(5)
        array([6, 9, 1, 8, 4])
    """
    return Sampler(law(distribution, method=method, truncate=truncate, **parameters), rng)


def batch(size: int, *, rng: Rng = None, start: int | None = None) -> Batch:
    """Return the randomness for `size` runs of a simulation, in which no run depends on the others.

    Run 2 then gives the same result however many runs there are, even if the runs draw different numbers of values.

    Args:
        size: The number of runs.
        rng: Where the randomness comes from: a seed, a `Stream`, a generator from `vr.default_rng`, or a `Source`.
            Leave it out for different values each time.
        start: The number of the first run, counted from 0.

    Returns:
        A [`Batch`][varieties.Batch]. Each of its draws gives one value for each run.

    Examples:
        Draw the number of claims in each of three years, and then each claim's size.

        >>> years = vr.batch(3, rng=42)
        >>> counts = years.sample("poisson", mean=2)
        >>> counts
        array([3, 2, 4])
        >>> years.repeat(counts).sample("gamma", shape=2).round(2)
        array([2.63, 0.81, 0.78, 0.07, 1.88, 2.13, 1.92, 2.91, 1.32])
    """
    count = whole_number("size", size)
    return Batch(supply_for(rng, start, count).salted(BATCH_SALT), count, default_registry(), "The simulation")


def source(name: str, /, *arguments: object, **keywords: object) -> Source:
    """Return a named generator of uniform numbers, such as RANDU, to pass as `rng=` or to test.

    Args:
        name: One of the names that `varieties source list` prints.
        *arguments: That source's own arguments.
        **keywords: The same by name, such as `seed=`. Without a seed, a source starts from a fixed one of its own, so
            it gives the same numbers each time.

    Returns:
        A [`Source`][varieties.Source].

    Raises:
        ParameterError: If the name is unknown, or the source doesn't take those arguments.

    Examples:
        >>> vr.source("lcg", a=5, c=3, m=16, seed=1).uniforms(3)
        array([0.5   , 0.6875, 0.625 ])
        >>> vr.sample("uniform", high=10, size=2, rng=vr.source("replay", [0.25, 0.5]))
        array([2.5, 5. ])
    """
    return default_registry().source(name, *arguments, **keywords)


def distributions() -> list[str]:
    """List the distributions that can be drawn from, including those of plugins.

    Returns:
        Their names, in alphabetical order.

    Examples:
        >>> vr.distributions()[:4]
        ['arcsine', 'ball', 'bernoulli', 'beta']
    """
    return [each.name for each in default_registry().distributions()]


def methods(distribution: str) -> list[str]:
    """List the algorithms that can draw from a distribution.

    Args:
        distribution: The name of a distribution.

    Returns:
        The names of its own methods, with the default first. Methods that serve many distributions, such as
        `interpolation`, are left out.

    Examples:
        >>> vr.methods("cauchy")
        ['inversion', 'normal-ratio', 'disc']
    """
    return [each.name for each in default_registry().methods(distribution)]


def register(*items: object) -> None:
    """Make your own distributions, methods, sources or checks available by name, without packaging a plugin.

    You can register a name again, as when you rerun a notebook's cell.

    Args:
        *items: `Distribution`, `Method`, `SourceType` or `Check` objects, or modules that define some.

    Raises:
        PluginError: If a name belongs to an installed plugin, or to a built-in item of the first release.

    Examples:
        >>> @vr.vector_method("rayleigh", "root", inputs=["exponential"])
        ... def root(e):
        ...     return vr.math.sqrt(2 * e)
        >>> vr.register(root)
        >>> vr.sample("rayleigh", method="root", size=3, rng=42)
        array([0.31290729, 1.38255597, 1.38366882])
    """
    default_registry().register(*items)
