"""The common changes of convention that make a right sampler look wrong, and the search for one that explains it."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.conformance import cases
from varieties.conformance.cases import Case
from varieties.conformance.screening import deviations
from varieties.conformance.subjects import MethodSubject
from varieties.conformance.trial import Trial
from varieties.laws import Law
from varieties.validation.intervals import show

Array = NDArray[Any]

MOST_NUMBERS = 2**18
MISFIT, FIT = 6.0, 4.0
"""In standard errors: a sample misfits if a deviation exceeds the first, and fits if all are under the second."""

READINGS: dict[str, Callable[[Any], Any]] = {
    "takes it as a rate and not as a scale, or the reverse": np.reciprocal,
    "takes it as a variance and not as a standard deviation": np.sqrt,
    "takes it as a standard deviation and not as a variance": np.square,
    "takes it as a precision": lambda value: 1 / np.sqrt(value),
    "swaps success and failure": lambda value: 1 - value,
    "takes it as the value and not as its logarithm": np.log,
}
MATRIX_READINGS: dict[str, Callable[[Any], Any]] = {
    "takes it as a precision matrix, or the reverse": np.linalg.inv,
    "takes it as the square root of the matrix": lambda matrix: matrix @ matrix.T,
}


def _other_values(law: Law, x: Array) -> Iterator[tuple[str, Array]]:
    """Yield words for each change of the values, and the changed values."""
    if law.value_shape:
        return
    low = law.support.low
    if law.discrete and low is not None:
        for step, verb in ((1, "added to"), (-1, "subtracted from")):
            yield (
                f"once 1 is {verb} each value. The sampler seems to count from {low - step:g}, not from {low:g}",
                x + step,
            )
    elif low == -math.pi:
        wrapped = (x + math.pi) % math.tau - math.pi
        turn = "on [0, 2π)" if x.min() >= 0 and x.max() <= math.tau else "on another turn of the circle"
        yield f"once each value is brought into [-π, π). The sampler seems to give an angle {turn}", wrapped
        yield "once π is subtracted from each value. The sampler seems to give an angle on [0, 2π)", x - math.pi
    yield "once each value is negated. The sampler seems to use the mirrored form of the law", -x
    for name, value in {"1": 1, **cases.numeric_parameters(law)}.items():
        if np.ndim(value) == 0 and value:
            yield f"once {name} is subtracted from each value. The sampler seems to use a shifted form", x - value
            yield f"once {name} is added to each value. The sampler seems to use a shifted form", x + value


def _other_parameters(numeric: Case) -> Iterator[tuple[str, Case]]:
    """Yield words for each change of some parameters, and the changed parameters."""
    for name, value in numeric.items():
        for words, reading in (MATRIX_READINGS if np.ndim(value) == 2 else READINGS).items():
            with contextlib.suppress(np.linalg.LinAlgError):
                other = reading(np.asarray(value, np.float64))
                shown = show(other) if other.ndim else f"{other:.6g}"
                yield (
                    f"with {name} = {shown}, not {show(value)}. The sampler seems to be one that {words}",
                    {name: other},
                )
    for one, two in itertools.combinations(numeric, 2):
        yield f"once {one} and {two} are swapped", {one: numeric[two], two: numeric[one]}


def explanation(trial: Trial) -> str | None:
    """Return a sentence on a change of convention after which a misfitting sample fits, if there is one."""
    law, registry, x = trial.law, trial.registry, trial.values[: MOST_NUMBERS // trial.subject.width]

    def distance(law: Law | None, values: Array) -> float:
        found = None if law is None else deviations(registry, law, values, trial.precision)
        return math.nan if found is None else float(abs(found).max())

    if not distance(law, x) > MISFIT:
        return None
    given = {**cases.numeric_parameters(law), **cases.other_parameters(law), "truncate": law.truncate}
    # A method can't misread a scale or a location that the engine applies for it.
    unseen = law.distribution.placed if isinstance(trial.subject, MethodSubject) and not law.truncate else ()
    seen = {name: value for name, value in cases.numeric_parameters(law).items() if name not in unseen}
    laws = (
        (words, cases.law_at(registry, law.distribution, None, given | each), x)
        for words, each in _other_parameters(seen)
    )
    shifted = ((words, law, values) for words, values in _other_values(law, x))
    for words, other, values in itertools.chain(shifted, laws) if law.discrete else itertools.chain(laws, shifted):
        if distance(other, values) < FIT:
            return f"The sample fits {words}"
    return None
