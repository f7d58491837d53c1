"""The laws and the values that a picture shows."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from varieties import sampling
from varieties.errors import ParameterError
from varieties.laws import Law
from varieties.plots.figures import printable
from varieties.sources import Source
from varieties.validation.intervals import first_false, show
from varieties.validation.reading import Bounds, as_numbers, read_count

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng
    from varieties.sampling.functions import LawLike
    from varieties.strategies.method import Method

SIZE = 100_000
MOST_METHODS = 12
MOST_NUMBERS = 10**8
"""A picture holds its values in memory, and sorts them."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Some values, and the law that they should follow.

    Attributes:
        trusted: Whether the values show where the law lies. Those of an outside sampler or a source may not.
    """

    law: Law
    name: str
    values: NDArray[Any]
    trusted: bool = True

    @property
    def title(self) -> str:
        return f"{self.name}, {len(self.values):,} value{'s' * (len(self.values) > 1)}"


def laws_of(distribution: LawLike, method: Any, truncate: Bounds, parameters: Mapping[str, object]) -> list[Law]:
    """Return a law for each method named."""
    methods = (list(method) or [None]) if isinstance(method, list | tuple) else [method]
    if len(methods) > MOST_METHODS:
        raise ParameterError(f"A picture has room for {MOST_METHODS} methods, got {len(methods)}. Name fewer.")
    laws = [sampling.law(distribution, method=each, truncate=truncate, **parameters) for each in methods]
    if shape := laws[0].batch_shape:
        raise ParameterError(
            f"{laws[0].distribution.name}: a picture shows one law, but the parameters are arrays of shape {shape}. "
            "Give one value for each."
        )
    return laws


def read_size(owner: str, size: float | None, default: int, width: int = 1, least: int = 1) -> int:
    """Return how many values to draw, each of `width` numbers. Wide values get a smaller default."""
    count = max(min(default, 10**7 // width), least) if size is None else read_count(owner, "size", size, least)
    if count * width > MOST_NUMBERS:
        raise ParameterError(f"{owner}: a picture takes size <= {MOST_NUMBERS // width:,}, got {count:,}.")
    return count


def samples_of(
    distribution: LawLike,
    *,
    method: str | Method | Sequence[str | Method | None] | None = None,
    size: float | None = None,
    rng: Rng = None,
    truncate: Bounds = None,
    values: object = None,
    **parameters: object,
) -> list[Sample]:
    """Draw a sample by each method, or take the one given."""
    laws = laws_of(distribution, method, truncate, parameters)
    law = laws[0]
    if values is not None:
        if not (method is None and size is None and rng is None):
            raise ParameterError("values is a finished sample, so leave out method, size and rng.")
        return [Sample(law, "given", _read_values(law, values), trusted=False)]
    count = read_size(law.distribution.name, size, SIZE, max(int(np.prod(law.value_shape)), 1))
    trusted = not isinstance(rng, Source)
    return [
        Sample(each, method_and_source(each, rng), sampling.sample(each, size=count, rng=rng), trusted) for each in laws
    ]


def method_and_source(law: Law, rng: object) -> str:
    """Return a method's name for a title, with that of the source if the uniforms come from one."""
    if not isinstance(rng, Source):
        return law.method.name
    name = re.sub(r"[<>]| at x = \d+|, \d+ used", "", repr(rng))  # without its state, which a draw changes
    return f"{law.method.name} on {printable(name, 40)}"


def _read_values(law: Law, values: object) -> NDArray[Any]:
    name = law.distribution.name
    if law.labels is not None and law.labels.dtype.kind not in "fiu":
        array = np.asarray(values)
    else:
        array = as_numbers(name, "values", values)
        if not (finite := np.isfinite(array)).all():
            index, place = first_false(finite)
            raise ParameterError(f"{name}: values must be finite, got {show(array[index])}{place}.")
        if law.discrete and np.abs(array).max(initial=0) < 2**63 and (array == np.floor(array)).all():
            array = array.astype(np.int64)
    if not array.ndim or not len(array) or array.shape[1:] != law.value_shape:
        wanted = ", ".join(["n", *map(str, law.value_shape)])
        raise ParameterError(f"{name}: values must have the shape ({wanted}) with n >= 1, got {array.shape}.")
    return array


def guide_to(samples: list[Sample]) -> NDArray[Any]:
    """Return the values from which to choose a view, so that it holds the law as well as each sample."""
    parts = [each.values[:20_000] for each in samples]
    if not samples[0].trusted:
        parts.append(sampling.sample(samples[0].law, size=max(len(parts[0]), 200), rng=0))
    return np.concatenate(parts)


def describe(law: Law) -> str:
    """Return a law's name and parameters, for a title."""
    words = [f"{name}={_brief(value)}" for name, value in law.parameters.items() if _is_news(law, name, value)]
    words += [f"truncated to [{', '.join(map(show, law.truncate))}]"] if law.truncate else []
    return law.distribution.name + (f"({', '.join(words)})" if words else "")


def _is_news(law: Law, name: str, value: object) -> bool:
    parameters = law.distribution.parameters
    if any(each.replaces == name and each.name in law.parameters for each in parameters.values()):
        return False
    return not (isinstance(value, int | float) and value == parameters[name].default)


def _brief(value: object) -> str:
    if isinstance(value, Law):
        return describe(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_brief, value[:3]))}{', …' * (len(value) > 3)}]"
    if callable(value):
        return str(getattr(value, "__name__", "…")).replace("<lambda>", "…")
    return text if len(text := show(value)) <= 40 and not text.startswith(("an array", "<")) else "…"


def entries_of(values: NDArray[np.number], most: int) -> tuple[dict[str, int], int]:
    """Name the first columns of the flattened values that are worth a picture, and count all that are.

    Constants are not, nor is the lower half of a symmetric matrix.
    """
    worth = values.min(axis=0) < values.max(axis=0)
    if worth.ndim == 2 and len(worth) == len(worth.T):
        symmetric = np.allclose(values[:100], values[:100].swapaxes(1, 2), rtol=1e-9, atol=0)
        worth = np.triu(worth) if symmetric else worth
    columns = np.flatnonzero(worth) if worth.any() else np.arange(worth.size)
    names = (f"x[{', '.join(map(str, np.unravel_index(k, worth.shape)))}]" for k in columns[:most])
    return dict(zip(names, columns[:most].tolist(), strict=True)), len(columns)
