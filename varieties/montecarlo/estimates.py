"""The result of every estimator, and the size that a given precision needs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from varieties.errors import ParameterError
from varieties.validation.reading import NON_NEGATIVE, POSITIVE, PROPER_FRACTION, Numbers, read_number


class History(NamedTuple):
    """An estimate as it stood along the way: arrays, with a few entries for each doubling of the size."""

    size: NDArray[np.int64]
    value: NDArray[np.float64]
    standard_error: NDArray[np.float64]


@dataclass(frozen=True, repr=False)
class Estimate:
    """An estimate and its precision. It prints with its 95% confidence interval.

    Attributes:
        value: The estimate.
        standard_error: The estimated standard deviation of `value`.
        size: The number of runs, evaluations or values that it took.
        gain: How many times more runs a plain simulation would need to be as precise. It counts runs, not seconds, and
            is None if no variance reduction was used.
        degrees_of_freedom: The degrees of freedom of the standard error, for Student's t.
        coefficients: The coefficients of the control variates, if there are any.
        converged: False if the simulation reached `max_size` before the requested `half_width`.
        notes: Reasons to distrust it, which are printed with it. There is one if all the values were equal, if one of
            5,000 or more values makes up over a tenth of the variance, or if a control is more than six standard errors
            from its stated mean.

    Examples:
        >>> from varieties import montecarlo
        >>> area = montecarlo.integrate(np.exp, (0, 1), rng=42)
        >>> round(area.value, 4), round(area.standard_error, 4)
        (1.7175, 0.0015)
    """

    value: float
    standard_error: float
    size: int
    gain: float | None = None
    degrees_of_freedom: float = math.inf
    coefficients: tuple[float, ...] = ()
    converged: bool = True
    notes: tuple[str, ...] = ()
    _earlier: Sequence[tuple[int, float, float]] = field(default=(), compare=False)
    _ends: Callable[[float], tuple[float, float]] | None = field(default=None, compare=False)
    _least: float = field(default=-math.inf, compare=False)

    @property
    def history(self) -> History:
        """The estimate as it stood along the way, as the three arrays `size`, `value` and `standard_error`.

        They have up to four entries for each doubling of the size.
        """
        points = [each for each in self._earlier if each[0] < self.size]
        return History(*map(np.array, zip(*points, (self.size, self.value, self.standard_error), strict=True)))

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """Return a confidence interval for the true value.

        Args:
            level: The probability that the interval covers the true value.

        Returns:
            Its lower and upper end. They come from Student's t, except for a quantile or a bootstrap.

        Examples:
            >>> from varieties import montecarlo
            >>> area = montecarlo.integrate(np.exp, (0, 1), rng=42)
            >>> np.round(area.interval(0.99), 4)
            array([1.7135, 1.7215])
        """
        level = read_number("interval", "level", level, PROPER_FRACTION)
        if self._ends is not None:
            return self._ends(level)
        half_width = self.half_width(level)
        return max(self.value - half_width, self._least), self.value + half_width

    def half_width(self, level: float = 0.95) -> float:
        """Return half the width of the confidence interval at this level.

        Returns:
            A float, in the units of the estimate.

        Examples:
            >>> from varieties import montecarlo
            >>> area = montecarlo.integrate(np.exp, (0, 1), rng=42)
            >>> round(area.half_width(0.99), 4)
            0.004
        """
        from scipy.special import stdtrit

        if self._ends is not None:
            low, high = self.interval(level)
            return (high - low) / 2
        tail = (1 - read_number("interval", "level", level, PROPER_FRACTION)) / 2
        return -float(stdtrit(min(self.degrees_of_freedom, 1e15), tail)) * self.standard_error

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        half_width = self.half_width()
        value = rounded(self.value, half_width)
        if self._ends is None:
            text = f"{value} ± {rounded(half_width, half_width)} (95% interval"
        else:
            low, high = (rounded(end, half_width) for end in self.interval())
            text = f"{value} (95% interval {low} to {high}"
        text += f", size {self.size:,}"
        if self.gain is not None:
            text += f", gain {self.gain:,.0f}" if 100 <= self.gain < 1e6 else f", gain {self.gain:.3g}"
        return "\n".join([text + ")", *self.notes])


def rounded(number: float, precision: float) -> str:
    """Write a number as far as the second digit of its precision."""
    if not (0 < precision < math.inf and math.isfinite(number)):
        return f"{number:.15g}"
    last = math.floor(math.log10(precision)) - 1
    if -10 <= last <= 6:
        return f"{round(number, -last):z,.{max(-last, 0)}f}"
    first = math.floor(math.log10(max(abs(number), precision)))
    return f"{number:.{min(first - last, 16)}e}"


def gain_over(crude_variance: float, standard_error: float, size: int) -> float | None:
    """Return the variance of a crude estimate of this size, over that of this one; None if the first is 0."""
    if not 0 < crude_variance < math.inf:
        return None
    return float(crude_variance / size / standard_error / standard_error) if standard_error else math.inf


def sample_size(pilot: Estimate | Numbers, half_width: float, level: float = 0.95) -> int:
    """Work out how many runs a simulation needs to reach a given precision.

    Args:
        pilot: The standard deviation of one run, or the `Estimate` from a pilot simulation.
        half_width: The precision: the confidence interval should be the estimate plus or minus this.
        level: The confidence level of that interval.

    Returns:
        `(z * sd / half_width) ** 2` rounded up, where z is the normal quantile for the level.

    Examples:
        >>> from varieties import montecarlo
        >>> montecarlo.sample_size(0.5, half_width=0.03)
        1068
    """
    if isinstance(pilot, Estimate):
        if not pilot.standard_error:
            raise ParameterError("sample_size: the pilot's values were all equal. Run a larger pilot.")
        pilot = pilot.standard_error * math.sqrt(pilot.size)
    sd = read_number("sample_size", "pilot", pilot, NON_NEGATIVE)
    z = -NormalDist().inv_cdf((1 - read_number("sample_size", "level", level, PROPER_FRACTION)) / 2)
    root = z * sd / read_number("sample_size", "half_width", half_width, POSITIVE)
    if root > 1e150:
        raise ParameterError(f"sample_size: no size can reach half_width {half_width!r}. Ask for a wider one.")
    return max(math.ceil(root * root), 1)
