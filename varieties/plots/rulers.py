"""Where values go along an axis. Matplotlib's own scales fail near the ends of float64, which laws do reach."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.validation.intervals import show

if TYPE_CHECKING:
    from matplotlib.axis import Axis

Floats = NDArray[np.float64]
LARGEST = float(np.finfo(np.float64).max)
FEWEST_TICKS = 3


@dataclass(frozen=True)
class Ruler:
    """A map from values to places: (x - origin) / unit, its inverse hyperbolic sine, or log10 x."""

    kind: Literal["linear", "asinh", "log"] = "linear"
    origin: float = 0
    unit: float = 1.0

    def place(self, values: ArrayLike) -> Floats:
        """Return the places of values. On a log scale, those up to 0 are at minus infinity."""
        values = np.asarray(values)
        with np.errstate(all="ignore"):
            if self.kind == "log":
                return np.log10(np.maximum(values, 0.0))
            # Integers lose no digits, since the origin is an integer too.
            places = np.clip((values - self.origin) / self.unit, -LARGEST, LARGEST)
            return np.arcsinh(places) if self.kind == "asinh" else places

    def value(self, places: float | Floats) -> Floats:
        with np.errstate(all="ignore"):
            if self.kind == "log":
                return np.minimum(10.0**places, LARGEST)
            values = self.origin + self.unit * (np.sinh(places) if self.kind == "asinh" else places)
            return np.clip(values, -LARGEST, LARGEST)

    def log_slope(self, places: Floats) -> float | Floats:
        """Return the log of the factor that turns a density of values into one of places."""
        if self.kind == "log":
            return places * math.log(10) + math.log(math.log(10))
        return math.log(self.unit) + (np.logaddexp(places, -places) - math.log(2) if self.kind == "asinh" else 0)

    def label(self, name: str) -> str:
        if self.origin:
            size = abs(self.origin)
            name = f"{name} {'−' if self.origin > 0 else '+'} {show(float(size) if float(size) == size else size)}"
        if self.kind != "linear":
            return f"{name} ({self.kind} scale)"
        return name if self.unit == 1 else f"{name}, in units of {self.unit:g}"

    def mark(self, axis: Any, name: str, whole: bool = False) -> None:
        """Label a matplotlib axis whose limits are settled."""
        from matplotlib.ticker import MaxNLocator

        axis.set_label_text(self.label(name))
        low, high = axis.get_view_interval()
        if self.kind == "linear":
            least = min(FEWEST_TICKS, max(math.floor(high) - math.ceil(low) + 1, 1)) if whole else FEWEST_TICKS
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=least))
            axis.get_major_formatter().set_powerlimits((-3, 5))
            return
        if self.kind == "log":
            ticks = np.asarray(MaxNLocator(5, integer=True).tick_values(low, high))
            ticks = ticks[(ticks > -324) & (ticks < 309) & (ticks % 1 == 0)]
            texts = [_power(round(each)) for each in ticks]
        else:
            reach = max(abs(low), abs(high)) / math.log(10)
            step, first = max(math.ceil((high - low) / math.log(10) / 6), 1), round(math.log10(self.unit))
            powers = range(first + step, min(first + int(reach) + 2, 309), step)
            above = np.arcsinh([10.0 ** min(each - first, 308) for each in powers])
            ticks = np.r_[0, above, -above]
            texts = ["0", *map(_power, powers), *("−" + _power(each) for each in powers)]
        seen = (ticks >= low) & (ticks <= high)
        if seen.sum() < FEWEST_TICKS:  # too few powers of ten are in view
            plain = Ruler(self.kind, 0, self.unit)
            rounded = np.unique([float(f"{each:.2g}") for each in plain.value(np.linspace(low, high, 9)[1::2])])
            ticks, texts = plain.place(rounded), [f"{each:g}".replace("-", "−") for each in rounded]
            seen = (ticks >= low) & (ticks <= high)
        axis.set_ticks(ticks[seen], np.array(texts)[seen])


def mark_decades(axis: Axis) -> None:
    """Label one of matplotlib's own log axes, if its limits are settled and hold too few powers of ten."""
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

    low, high = axis.get_view_interval()
    if math.floor(math.log10(high)) - math.ceil(math.log10(low)) + 1 < FEWEST_TICKS:
        wide = LogLocator(subs=(1, 2, 5), numticks=99)
        axis.set_major_locator(wide if high > 10 * low else MaxNLocator(4, min_n_ticks=FEWEST_TICKS))
        axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def _power(exponent: int) -> str:
    return f"{10.0**exponent:g}" if abs(exponent) < 4 else f"1e{exponent}"


def quantiles(values: NDArray[np.number], *shares: float) -> list[float]:
    """Return order statistics as Python's numbers, whose arithmetic neither wraps nor warns."""
    ordered = np.sort(values)
    return ordered[[round(share * (len(ordered) - 1)) for share in shares]].tolist()


def _decade(number: float) -> float:
    return 10.0 ** max(math.floor(math.log10(min(number, LARGEST))), -323)


def _linear(low: float, high: float) -> Ruler:
    span, size = min(high - low, LARGEST), max(abs(low), abs(high))
    origin: float = 0
    if size > 1e5 * span and (span or not 1e-3 < size < 1e5):
        middle = low + (high - low) // 2 if isinstance(low, int) else low + span / 2
        origin = round(middle, -math.floor(math.log10(span)) - 1) if span else low
        origin = low if isinstance(low, int) and abs(origin) >= 2**63 else origin
    return Ruler("linear", origin, _decade(span) if span and not 1e-100 < span < 1e100 else 1.0)


def _stretched(values: NDArray[np.number]) -> Ruler:
    """Return a ruler for values of many orders of magnitude."""
    least, first, middle, third = quantiles(values, 0, 0.25, 0.5, 0.75)
    far = 0 < 30 * (third - first) < abs(middle)
    if least >= 0 and not far and (least > 0 or values.dtype.kind == "f"):
        return Ruler("log")
    origin = _linear(first, third).origin or round(float(middle), -math.floor(math.log10(third - first))) if far else 0
    distances = np.abs(Ruler(origin=origin).place(values))
    return Ruler("asinh", origin, _decade(quantiles(distances[distances > 0], 0.25)[0]))


def whole_view(values: NDArray[np.number]) -> Ruler:
    """Return a ruler on which the extremes and the body of some values can both be seen."""
    least, low, high, greatest = quantiles(values, 0, 0.05, 0.95, 1)
    if body_view(values)[0].kind != "linear" or greatest / 20 - least / 20 > high - low > 0:
        return _stretched(values)
    return _linear(least, greatest)


def body_view(values: NDArray[np.number]) -> tuple[Ruler, float, float]:
    """Return a ruler for a histogram, and the places between which it should lie."""
    low, high = quantiles(values, 0.0005, 0.9995)
    # An atom, such as a compound law's at 0, says nothing of how widely the rest is spread.
    distinct, counts = np.unique(values, return_counts=True)
    rest = values[values != distinct[counts.argmax()]] if counts.max() > max(len(values) / 4, 1) else values
    if len(rest) > 1:
        tenth, first, third, ninth = quantiles(rest, 0.1, 0.25, 0.75, 0.9)
        near, far = quantiles(np.abs(Ruler(origin=quantiles(rest, 0.5)[0]).place(rest)), 0.4, 0.9)
        if len(rest) > 20 and far / 100 > near > 0 and (tenth < 0 or ninth / 1000 > tenth):
            ruler = _stretched(values)
            places = ruler.place(values)
            start, stop = quantiles(places[np.isfinite(places)], 0.002, 0.998)
            if start < stop:
                return ruler, start, stop
        if first < third and not (values.dtype.kind == "i" and high - low <= 40):
            reach, (inner_low, inner_high) = 4 * (third - first), quantiles(values, 0.1, 0.9)
            low, high = max(low, min(first - reach, inner_low)), min(high, max(third + reach, inner_high))
    least, greatest = quantiles(values, 0, 1)
    near = high / 20 - low / 20 if low < high else math.inf
    low, high = least if low - least <= near else low, greatest if greatest - high <= near else high
    ruler = _linear(low, high)
    return ruler, float(ruler.place(low)), float(ruler.place(high))
