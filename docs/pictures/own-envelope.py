"""Rejection from a parabola under a trapezoid."""

from scipy import stats

from varieties import plots

figure = plots.rejection(
    "custom",
    pdf=lambda x: x * (1 - x),
    support=(0, 1),
    method="rejection",
    envelope=stats.trapezoid(0.25, 0.75),
    rng=42,
)
figure.suptitle("")
figure.set_size_inches(6.4, 3.4)
