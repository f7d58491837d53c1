"""Congruential sources beside NumPy's uniforms."""

from functools import partial

import numpy as np
from timing import heading, line, race

import varieties as vr

SIZE = 10**7


def run():
    heading("Nanoseconds a uniform, at 1e7", "source", "uniforms(n)", "vr.sample", "NumPy's random")
    for name in ("minstd", "randu", "nag", "grogono"):
        source = vr.source(name)
        best = race({
            "ours": partial(source.uniforms, SIZE),
            "sample": partial(vr.sample, "uniform", size=SIZE, rng=source),
            "numpy": partial(np.random.default_rng(1).random, SIZE),
        })  # fmt: skip
        line(name, *(seconds * 1e9 / SIZE for seconds in best.values()))
