"""The area of a quarter circle, pi / 4, by every method."""

import numpy as np

import varieties as vr
from varieties.montecarlo import integrate


def circle(x):
    return np.sqrt(1 - x * x)


def parabola(x):
    return 1 - x * x


designs = {
    "hit-or-miss": ("hit-or-miss", {}),
    "crude": ("crude", {}),
    "antithetic": ("antithetic", {}),
    "importance": ("importance", {"proposal": vr.law("beta", a=1, b=1.25)}),
    "4 strata": ("stratified", {"strata": 4}),
    "4 strata, Neyman": ("stratified", {"strata": 4, "allocation": "neyman"}),
    "control": ("control", {"controls": parabola, "control_integrals": 2 / 3}),
    "sobol": ("sobol", {}),
}
stream, results = vr.Stream(1), {}
for name, (method, options) in designs.items():
    area = results[name] = integrate(
        circle, (0, 1), size=2**18, method=method, rng=stream, **options
    )
    print(f"{name:17} {area.value:.6f}  gain {area.gain or 1:.3g}")
