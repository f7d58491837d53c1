"""Tests of normal, multivariate normal, exponential and Poisson samples."""

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from varieties.conformance.results import Result
from varieties.errors import ParameterError
from varieties.randomness.equidistribution import serial
from varieties.randomness.sequences import SampleTooSmall, as_sequence, in_rows, require_all, require_size
from varieties.randomness.verdicts import (
    ALPHA,
    as_counts,
    chi_square_verdict,
    distance_verdict,
    normal_verdict,
    verdict,
)
from varieties.validation.reading import POSITIVE, as_numbers, read_count, read_number


def range_cdf(ranges: ArrayLike, n: int) -> NDArray[np.float64]:
    """Return the chance that n standard normals have at most these ranges."""
    step, total = 1 / 16, np.zeros(np.shape(ranges))
    for least in np.arange(-9, 9, step):  # the trapezoid rule is exact to rounding on so smooth a bell
        total += (special.ndtr(least + np.asarray(ranges)) - special.ndtr(least)) ** (n - 1) * math.exp(-(least**2) / 2)
    return np.minimum(total * n * step / math.sqrt(2 * math.pi), 1.0)


def _runs_of_signs(positive: NDArray[np.bool_], alpha: float) -> Result:
    name, n, plus = "wold-signs", positive.size, int(positive.sum())
    if min(plus, n - plus) < 2:
        return Result(name, None, 0.0, f"{plus} of {n} values are positive", False)
    runs, mean = 1 + int(np.count_nonzero(positive[1:] != positive[:-1])), 1 + 2 * plus * (n - plus) / n
    return normal_verdict(name, runs, mean, math.sqrt((mean - 1) * (mean - 2) / (n - 1)), "runs", alpha, step=1)


def wold(values: ArrayLike, group: int = 10, *, alpha: float = ALPHA) -> list[Result]:
    """Test that values are independent standard normals, by Wold's four tests.

    Args:
        values: The sample, in the order drawn.
        group: The number of successive values over which each range is taken.
        alpha: The chance that perfect values fail each one of the tests.

    Returns:
        Four results: for the sum, the sum of squares, the ranges and the runs of signs.

    Examples:
        >>> from varieties import randomness
        >>> too_wide = vr.sample("normal", sd=1.1, size=5000, rng=1)
        >>> [each.name for each in randomness.wold(too_wide) if not each.passed]
        ['wold-squares', 'wold-range']
    """
    z, group = as_sequence("wold", values).astype(np.float64), read_count("wold", "group", group, 2, 1000)
    require_size("wold", z.size, max(50, 5 * group))
    return [
        normal_verdict("wold-sum", z.sum(), 0.0, math.sqrt(z.size), "sum", alpha),
        _spread_verdict("wold-squares", float(z @ z), z.size, alpha),
        distance_verdict("wold-range", range_cdf(np.ptp(in_rows(z, group), axis=1), group), alpha),
        _runs_of_signs(z > 0, alpha),
    ]


def _spread_verdict(name: str, statistic: float, df: int, alpha: float) -> Result:
    return chi_square_verdict(name, statistic, df, alpha, sides=("too little spread", "too much spread"))


def _distances(values: ArrayLike, mean: ArrayLike, cov: ArrayLike) -> tuple[NDArray[np.float64], int]:
    """Return the squared Mahalanobis distance of each row, and the dimension."""
    x, centre, matrix = (as_numbers("healy", *each) for each in (("values", values), ("mean", mean), ("cov", cov)))
    if x.ndim != 2 or not x.shape[1] or centre.shape != x.shape[1:] or matrix.shape != x.shape[1:] * 2:
        raise ParameterError(
            "healy: needs values of shape (n, d), a mean of shape (d,) and a cov of shape (d, d); "
            f"got {x.shape}, {centre.shape} and {matrix.shape}."
        )
    for each in (x, centre, matrix):
        as_sequence("healy", each)
    require_size("healy", len(x), 5, "rows")
    try:
        if np.abs(matrix - matrix.T).max() > 1e-10 * np.abs(matrix).max():
            raise np.linalg.LinAlgError
        factor = np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise ParameterError(f"healy: cov must be symmetric and positive definite, got {matrix.tolist()}.") from None
    return (np.linalg.solve(factor, (x.astype(np.float64) - centre).T) ** 2).sum(axis=0), x.shape[1]


def healy(values: ArrayLike, mean: ArrayLike, cov: ArrayLike, *, alpha: float = ALPHA) -> Result:
    """Test that vectors are multivariate normal, with a given mean and covariance (Healy 1968).

    If they are, their squared Mahalanobis distances from the mean have a chi-square distribution.

    Args:
        values: An array with a row for each vector.
        mean: The mean that the rows should have, not that of the sample.
        cov: The covariance matrix that they should have.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is the Kolmogorov–Smirnov distance from that
        distribution.

    Examples:
        >>> from varieties import randomness
        >>> cov = [[1, 0.8], [0.8, 1]]
        >>> rows = vr.sample("multivariate-normal", cov=cov, size=1000, rng=1)
        >>> randomness.healy(rows, [0, 0], cov).passed
        True
        >>> randomness.healy(rows, [0, 0], np.eye(2)).passed
        False
    """
    distances, dimension = _distances(values, mean, cov)
    return distance_verdict("healy", special.chdtr(dimension, distances), alpha)


def healy_plot(values: ArrayLike, mean: ArrayLike, cov: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the points of a Q–Q plot for `healy`. For multivariate normal vectors they lie along y = x.

    Args:
        values: An array with a row for each vector.
        mean: The mean that the rows should have, not that of the sample.
        cov: The covariance matrix that they should have.

    Returns:
        The expected and the observed squared distances, each in increasing order. In two dimensions the expected values
        are exact. In others they are the chi-square quantiles at (i - 1/2) / n.

    Examples:
        >>> from varieties import randomness
        >>> rows = vr.sample("normal", size=(5, 2), rng=1)
        >>> np.round(randomness.healy_plot(rows, [0, 0], np.eye(2)), 2)
        array([[0.4 , 0.9 , 1.57, 2.57, 4.57],
               [0.2 , 0.82, 1.9 , 3.2 , 4.8 ]])
    """
    distances, dimension = _distances(values, mean, cov)
    remaining = np.arange(distances.size, 0, -1)
    if dimension == 2:
        return 2 * np.cumsum(1 / remaining), np.sort(distances)
    return special.chdtri(dimension, (remaining - 0.5) / distances.size), np.sort(distances)


def _whitened(name: str, values: ArrayLike) -> NDArray[np.float64]:
    """Return the rows in coordinates in which their own mean is 0 and their own covariance is the identity."""
    x = as_numbers(name, "values", values)
    if x.ndim != 2 or not x.shape[1]:
        raise ParameterError(f"{name}: needs values of shape (n, d), with a row for each vector; got {x.shape}.")
    as_sequence(name, x)
    require_size(name, len(x), max(50, 5 * x.shape[1]), "rows")
    x = x.astype(np.float64) - x[0]
    x /= np.maximum(abs(x).max(axis=0), 1e-300)  # so that a column's unit can't make it look constant
    axes, lengths, _ = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)
    if lengths[-1] <= 1e-10 * lengths[0]:
        raise ParameterError(f"{name}: a column is constant, or a linear function of the others. Leave it out.")
    return axes * math.sqrt(len(x))


def _mardia_skewness(z: NDArray[np.float64], alpha: float) -> Result:
    n, d = z.shape
    # The mean cube of the n**2 products of two rows is the sum of the squares of the d**3 third moments.
    b1 = sum(np.square((z.T * column) @ z / n).sum() for column in z.T)
    df, statistic = d * (d + 1) * (d + 2) // 6, b1 / 6 * (d + 1) * (n + 1) * (n + 3) / ((n + 1) * (d + 1) - 6)
    result = chi_square_verdict("mardia-skewness", statistic, df, alpha, sides=("too symmetric", "too skewed"))
    return dataclasses.replace(result, statistic=float(b1), finding=f"skewness {b1:.6g}, {result.finding}")


def _mardia_kurtosis(z: NDArray[np.float64], alpha: float) -> Result:
    n, d = z.shape
    b2, mean = float(np.square(np.square(z).sum(axis=1)).mean()), d * (d + 2) * (n - 1) / (n + 1)
    sd = math.sqrt(8 * d * (d + 2) * (n - 3) * (n - d - 1) * (n - d + 1) / ((n + 3) * (n + 5))) / (n + 1)
    # b2 is too skewed for a normal law even at n = 1000, so it is read from an inverse gamma with the same skewness.
    # The limit of that skewness is too large for a small n, and simulation chose the 36 that makes up for it.
    skewness = (d + 8) * math.sqrt(8 / (d * (d + 2) * (n + 36)))
    shape = 3 + 4 * (2 + math.sqrt(4 + skewness**2)) / skewness**2
    gamma = (shape - 1) / max(1 + (b2 - mean) / (sd * math.sqrt(shape - 2)), 1e-300)
    tails = special.gammaincc(shape, gamma), special.gammainc(shape, gamma)
    finding = f"kurtosis {b2:.6g}, expected {mean:.6g} with sd {sd:.3g}"
    return verdict("mardia-kurtosis", b2, tails, finding, alpha, sides=("too light tails", "too heavy tails"))


def mardia(values: ArrayLike, *, alpha: float = ALPHA) -> list[Result]:
    """Test that vectors are multivariate normal, whatever their mean and covariance (Mardia 1970).

    The p-values are approximate. At `alpha=0.01`, the test of skewness fails normal samples up to 1.9% of the time with
    50 rows, 1.4% with 200 rows and 1.1% with 1,000.

    Args:
        values: An array with a row for each vector. It needs at least 50 rows, and at least 5 per column.
        alpha: The chance that perfect values fail each one of the two tests.

    Returns:
        Two results, whose statistics are Mardia's skewness b1 and kurtosis b2. They use the sample's covariance with
        the divisor n.

    Raises:
        ParameterError: If the sample's covariance matrix is singular.

    Examples:
        >>> from varieties import randomness
        >>> rows = vr.sample("laplace", size=(1000, 3), rng=1)
        >>> skewness, kurtosis = randomness.mardia(rows)
        >>> kurtosis.name, kurtosis.passed
        ('mardia-kurtosis', False)
    """
    z = _whitened("mardia", values)
    return [_mardia_skewness(z, alpha), _mardia_kurtosis(z, alpha)]


def exponential_serial(
    values: ArrayLike, dimensions: int = 2, cells: int = 10, *, scale: float | None = None, alpha: float = ALPHA
) -> Result:
    """Test that successive values are independent exponentials, by counting tuples in equally likely cells.

    Args:
        values: The sample, in the order drawn, such as the gaps between arrivals.
        dimensions: The number of values in a tuple.
        cells: The number of cells along each axis.
        scale: The mean that the values should have. Without it, any mean will do: each value is compared with the sum
            of those before it, which turns exponentials into exactly independent uniforms.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is Pearson's chi-square, on `cells**dimensions - 1`
        degrees of freedom.

    Examples:
        >>> from varieties import randomness
        >>> gaps = vr.sample("exponential", size=10_000, rng=vr.source("lehmer"))
        >>> randomness.exponential_serial(gaps, cells=30).passed
        False
    """
    name = "exponential-serial"
    x = as_sequence(name, values).astype(np.float64)
    require_all(name, x, x >= 0, "values >= 0")
    with np.errstate(over="ignore"):
        if scale is None:  # (S(k) / S(k + 1))**k are independent uniforms, where S(k) is the sum of the first k
            x /= max(x.max(initial=0), 1e-300)
            hazards = np.arange(1.0, x.size) * np.log1p(x[1:] / np.maximum(np.cumsum(x)[:-1], 1e-300))
        else:
            hazards = x / read_number(name, "scale", scale, POSITIVE)
    try:
        return dataclasses.replace(serial(-np.expm1(-hazards), dimensions, cells, alpha=alpha), name=name)
    except SampleTooSmall as error:
        require_size(name, x.size, error.needed + (scale is None))
        raise


def poisson_dispersion(values: ArrayLike, *, alpha: float = ALPHA) -> Result:
    """Test that counts have a variance equal to their mean, as Poisson counts do.

    Args:
        values: At least 10 counts.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is `(n - 1) * variance / mean`, which is chi-square
        on n - 1 degrees of freedom.

    Examples:
        >>> from varieties import randomness
        >>> counts = vr.sample("binomial", trials=10, p=0.5, size=500, rng=1)
        >>> randomness.poisson_dispersion(counts).finding
        'chi-square 237.021 on 499 df: too little spread'
    """
    name = "poisson-dispersion"
    counts = as_counts(name, values).astype(np.float64)
    require_size(name, counts.size, 10)
    require_size(name, int(counts.sum()), 10, "events in all")
    return _spread_verdict(name, float(counts.size * counts.var() / counts.mean()), counts.size - 1, alpha)
