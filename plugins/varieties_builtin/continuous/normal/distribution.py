"""The normal's parameters and functions."""

import varieties as vr
from varieties_builtin.shared.domains import NON_NEGATIVE, REAL

normal = vr.Distribution(
    "normal",
    [
        vr.Parameter("mean", REAL, "The centre", default=0, aliases=["loc", "mu"]),
        vr.Parameter("sd", NON_NEGATIVE, "The standard deviation", default=1, aliases=["scale", "sigma"]),
    ],
    default="box-muller",
    truncated_default="truncated-rejection",
    summary="The bell curve, which sums of many small effects tend to.",
    density=r"f(x) = \frac{1}{\sigma\sqrt{2\pi}} e^{-(x - \mu)^2 / 2\sigma^2},"
    r" \quad \mu = \mathrm{mean},\ \sigma = \mathrm{sd}",
    aliases=["standard-normal", "gaussian"],
    location="mean",
    scale="sd",
    functions=lambda stats: stats.norm(),
    cases=[
        {"mean": -3, "sd": 0.25},
        {"mean": 1, "sd": 2, "truncate": (0, 5)},
        {"truncate": (None, -1000)},
    ],
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [normal]
