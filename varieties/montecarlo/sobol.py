"""Randomized quasi-Monte Carlo, from independent scrambles of SciPy's Sobol' sequence."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from varieties.errors import ParameterError
from varieties.montecarlo.estimates import Estimate, gain_over
from varieties.montecarlo.estimators import dominance
from varieties.montecarlo.integrands import BATCH_SIZE, OWNER, Integrand
from varieties.montecarlo.moments import Moments
from varieties.stream import Stream

FEWEST_SCRAMBLES = 16

_BITS = 52


def scrambled_sobol(f: Integrand, size: int, stream: Stream) -> Estimate:
    """Average 16 to 31 scrambles, each with a power of two of points. Only their means are independent."""
    from scipy.stats import qmc

    if size < FEWEST_SCRAMBLES or len(f.box) > qmc.Sobol.MAXDIM:
        raise ParameterError(
            f"{OWNER}: method 'sobol' needs size >= {FEWEST_SCRAMBLES} and at most {qmc.Sobol.MAXDIM} dimensions, "
            f"got {size} and {len(f.box)}."
        )
    points = 1 << (size // FEWEST_SCRAMBLES).bit_length() - 1
    engines = [qmc.Sobol(len(f.box), bits=_BITS, rng=stream.child(k).key) for k in range(size // points)]
    sums, done, history = np.zeros(len(engines)), 0, []
    overall: Any = None
    while done < points:
        count = min(max(done, 1), BATCH_SIZE // FEWEST_SCRAMBLES)
        # The middle of a grid cell is never 0 or 1, which an infinite bound couldn't take.
        u = np.concatenate([engine.random(count) for engine in engines]).T + 0.5 ** (_BITS + 1)
        values = f(1 - u if stream.mirrored else u)
        moments = Moments.of(values[None])
        overall = moments if overall is None else overall + moments
        overall.require_range(OWNER)
        sums += values.reshape(len(engines), count).sum(axis=1)
        done += count
        if done.bit_count() == 1:
            error = float(np.std(sums / done, ddof=1)) / math.sqrt(len(engines))
            history.append((overall.count, float(sums.mean()) / done, error))
    size, value, error = history[-1]
    result = Estimate(value, error, size, gain_over(overall.scatter[0, 0] / size, error, size), len(engines) - 1)
    flat = ("All the scrambles agreed. A jump or a peak that no point fell in would not show.",)
    return dataclasses.replace(result, notes=tuple(dominance(overall)) if error else flat, _earlier=tuple(history))
