"""Buffon's needle, the cross and the grid."""

import numpy as np

import varieties as vr
from varieties.montecarlo import estimate


def throw(rng, size):
    """Return the distance to a line and the needle's reach, on each axis."""
    u = vr.sample("uniform", size=(size, 3), rng=rng)
    angle = u[:, 2] * np.pi / 2
    return u[:, :2] / 2, np.column_stack([np.sin(angle), np.cos(angle)]) / 2


def needle(rng, size):
    distances, reaches = throw(rng, size)
    return distances[:, 0] < reaches[:, 0]


def cross(rng, size):
    """Return the mean crossings of two needles joined at right angles."""
    distances, reaches = throw(rng, size)
    return (distances[:, :1] < reaches).mean(axis=1)


def grid(count):
    """One needle, and lines in both directions."""

    def model(rng, size):
        distances, reaches = throw(rng, size)
        return count(distances < reaches, axis=1)

    return model


# Each model's mean is a constant over pi.
designs = {
    "needle": (needle, 2),
    "cross": (cross, 2),
    "grid, total crossings": (grid(np.sum), 4),
    "grid, any crossing": (grid(np.any), 3),
    "grid, both directions": (grid(np.all), 1),
}
stream, results = vr.Stream(1), {}
for name, (model, constant) in designs.items():
    mean = results[name] = estimate(model, size=400_000, rng=stream)
    low, high = mean.interval()
    pi, least, most = constant / mean.value, constant / high, constant / low
    print(f"{name:22} pi = {pi:.4f}, between {least:.4f} and {most:.4f}")
