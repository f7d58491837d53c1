"""The methods that truncate any univariate distribution."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties.math import Real, integer

BLOCKS = (1, 1, 2, 4, 8, 16, 32, *[64] * 255)
"""How many values a position that is still waiting draws in each round: 16,384 in all."""

LANES = 4096


def truncated_inversion(rng: vr.Batch, truncated: Any) -> NDArray[np.float64]:
    """The truncated law's own quantile of a uniform.

    With F the CDF of the whole law, the value is the quantile of F(low) + u (F(high) - F(low)), so nothing is rejected
    however little mass the bounds keep. In the upper tail the survival function takes the place of F. Where even that
    difference would lose its digits, as in a very narrow interval, the density is integrated instead.
    """
    x = truncated.quantile(rng.uniform())
    beyond = truncated.discrete and ((abs(x) > 2**53) & (abs(x) < np.inf)).any()
    if beyond and np.any(abs(truncated.quantile(0.5)) > 2**52):  # a heavy tail's rare values may be coarse
        raise vr.ParameterError(
            f"{truncated.name}: truncation by inversion works in floats, which skip integers beyond 2**53, where "
            "this law mostly lies. Use smaller bounds or parameters, or 'redraw' if the bounds keep much of the mass."
        )
    return x


def redraw(rng: vr.Batch, untruncated: vr.Law, truncate_low: Real, truncate_high: Real) -> NDArray[Any]:
    """Draw from the whole law until a value lies within the bounds.

    The first such value has exactly the truncated law. The mean number of draws is 1 over the probability of the
    interval, so the method suits bounds that keep most of the mass. It needs no CDF, except that a value which is still
    missing after 16,384 draws is found by inversion.
    """
    x = np.empty(len(rng), np.int64 if untruncated.discrete else np.float64)
    low, high = (np.broadcast_to(bound, len(rng)) for bound in (truncate_low, truncate_high))
    # One position goes first, so that a hopeless interval is refused promptly.
    for waiting in np.split(np.arange(len(rng)), range(1, len(rng), LANES)):
        for size in BLOCKS:
            drawn = rng[waiting].sample(untruncated[waiting, None], size=size)
            inside = within(drawn, low[waiting, None], high[waiting, None])
            x[waiting] = drawn[np.arange(len(waiting)), inside.argmax(axis=1)]
            if not (waiting := waiting[~inside.any(axis=1)]).size:
                break
        else:
            if not untruncated.has("cdf"):
                raise vr.SamplingError(
                    f"{untruncated.distribution.name}: none of {sum(BLOCKS)} values lay between {low[waiting[0]]:g} "
                    f"and {high[waiting[0]]:g}, and the law has no cdf to invert. Widen truncate."
                )
            bounds = low[waiting], high[waiting]
            x[waiting] = rng[waiting].sample(untruncated[waiting], truncate=bounds, method="truncated-inversion")
    return x


def within(x: NDArray[Any], low: Real, high: Real) -> NDArray[np.bool_]:
    if x.dtype.kind == "f":
        return (x >= low) & (x <= high)
    # Compared as floats, a large integer could round on to a bound.
    return (x >= integer(np.ceil(low))) & (low < 2.0**63) & ((x <= integer(np.floor(high))) | (high >= 2.0**63))


@vr.hookimpl
def varieties_generic_methods(distribution: vr.Distribution) -> list[vr.Method]:
    functions: dict[str, Any] = {}
    if distribution.functions and not distribution.multivariate:
        functions["truncated-inversion"] = truncated_inversion
    if not (distribution.labels or distribution.multivariate):
        functions["redraw"] = redraw
    return [vr.array_method(distribution.name, name, truncation="required")(each) for name, each in functions.items()]
