"""Tests of how each value stands to the next: runs, and correlation."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.conformance.results import Histogram, Result
from varieties.errors import ParameterError
from varieties.randomness.sequences import as_sequence, as_uniforms, require_size
from varieties.randomness.verdicts import ALPHA, as_counts, chi_square_verdict, normal_verdict
from varieties.validation.reading import read_count

RUNS_A_VALUE = np.array([1 / 6, 5 / 24, 11 / 120, 19 / 720, 29 / 5040, 1 / 840])

# The upper triangle of the inverse covariance of the counts. It is ill-conditioned: the five figures
# that tables give move the statistic in its second place.
INVERSE_COVARIANCE = np.array([
    [4529.35365, 9044.90208, 13567.94522, 18091.26721, 22614.71387, 27892.15884],
    [0, 18097.02543, 27139.45519, 36186.64929, 45233.81985, 55788.83106],
    [0, 0, 40721.33203, 54281.26564, 67852.04455, 83684.57046],
    [0, 0, 0, 72413.60818, 90470.07888, 111580.11003],
    [0, 0, 0, 0, 113261.81500, 139475.55458],
    [0, 0, 0, 0, 0, 172860.17011],
])  # fmt: skip


def expected_runs(n: int) -> NDArray[np.float64]:
    """Return the expected number of runs up of lengths 1 to 5, and of 6 or more, with the two at the ends."""
    at_least = [(n + 1) * k / math.factorial(k + 1) - (k - 1) / math.factorial(k) for k in range(1, 7)]
    return -np.diff(at_least, append=0)


def runs_statistic(counts: ArrayLike, n: int) -> float:
    """Return the quadratic form of the six counts. They are dependent, so Pearson's statistic won't do."""
    z = np.asarray(counts) - n * RUNS_A_VALUE
    return float(z @ (INVERSE_COVARIANCE + np.triu(INVERSE_COVARIANCE, 1).T) @ z / n)


def _counted_runs(name: str, values: ArrayLike) -> tuple[NDArray[np.int64], int]:
    u = as_uniforms(name, values)
    lengths = np.diff(np.flatnonzero(u[1:] < u[:-1]) + 1, prepend=0, append=u.size)
    return np.bincount(np.minimum(lengths, 6), minlength=7)[1:], u.size


def _given_runs(name: str, counts: ArrayLike, size: int) -> tuple[NDArray[np.int64], int]:
    runs, n = as_counts(name, counts), read_count(name, "size", size)
    if runs.size != 6:
        raise ParameterError(f"{name}: needs 6 counts, for the lengths 1 to 5 and then 6 or more; got {runs.size}.")
    if (least := int(runs @ np.arange(1, 7))) > n:
        raise ParameterError(f"{name}: these runs hold at least {least} values, but size is {n}. Check the counts.")
    return runs, n


def runs_up(
    values: ArrayLike | None = None, *, counts: ArrayLike | None = None, size: int | None = None, alpha: float = ALPHA
) -> Result:
    """Test the lengths of the stretches in which the values keep rising (Levene and Wolfowitz 1944).

    Args:
        values: At least 4000 uniforms.
        counts: In place of the values, the numbers of runs of the lengths 1, 2, 3, 4, 5, and 6 or more.
        size: With `counts`, the number of values that they were counted in.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is chi-square on 6 degrees of freedom. Its
        `histogram` has the counts.

    Raises:
        SampleTooSmall: If there are fewer than 4000 values.

    Examples:
        >>> from varieties import randomness
        >>> randomness.runs_up(counts=[824, 1074, 440, 113, 42, 7], size=5000).finding
        'chi-square 18.0974 on 6 df'
    """
    name = "runs-up"
    if values is not None and counts is None and size is None:
        runs, n = _counted_runs(name, values)
    elif values is None and counts is not None and size is not None:
        runs, n = _given_runs(name, counts, size)
    else:
        raise ParameterError(f"{name}: give either the values, or both their counts of runs and their number, size.")
    require_size(name, n, 4000)
    histogram = Histogram("run length", np.array([0, 1, 2, 3, 4, 5, np.inf]), runs, expected_runs(n))
    return chi_square_verdict(name, runs_statistic(runs, n), 6, alpha, histogram)


def runs_up_and_down(values: ArrayLike, *, alpha: float = ALPHA) -> Result:
    """Test how often the values change from rising to falling, or back.

    Args:
        values: Uniforms from 0 to 1.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is the number of rising and falling runs.

    Examples:
        >>> from varieties import randomness
        >>> u = vr.source("minstd").uniforms(10_000)
        >>> randomness.runs_up_and_down(u).finding
        'runs 6610, expected 6666.333 with sd 42.2'
    """
    name = "runs-up-and-down"
    u = as_uniforms(name, values)
    require_size(name, u.size, 25)
    falls, n = u[1:] < u[:-1], u.size
    runs = 1 + int(np.count_nonzero(falls[1:] != falls[:-1]))
    return normal_verdict(name, runs, (2 * n - 1) / 3, math.sqrt((16 * n - 29) / 90), "runs", alpha, step=1)


def serial_correlation(values: ArrayLike, lag: int = 1, *, alpha: float = ALPHA) -> Result:
    """Test that each value is uncorrelated with a later one.

    Args:
        values: At least 100 numbers, from any distribution.
        lag: How many places later the other value is. The sequence wraps around at its end.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is the correlation.

    Examples:
        >>> from varieties import randomness
        >>> u = vr.source("minstd").uniforms(10_000)
        >>> print(round(randomness.serial_correlation(u).statistic, 4))
        -0.0005
    """
    name = "serial-correlation"
    x, lag = as_sequence(name, values), read_count(name, "lag", lag, 1)
    require_size(name, x.size, max(100, 2 * lag + 1))
    if x.min() == x.max():
        return Result(name, 1.0, 0.0, f"every value is {x[0]}", False)
    centred = x / np.abs(x).max()
    centred -= centred.mean()
    r = float(centred @ np.roll(centred, -lag) / (centred @ centred))
    return normal_verdict(name, r, -1 / (x.size - 1), x.size**-0.5, "correlation", alpha)
