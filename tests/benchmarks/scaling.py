"""Threads, very large draws, and the start of a new process."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from timing import heading, line, race

import varieties as vr

LARGE = """
import time, numpy as np, varieties as vr
def memory():  # the peak so far, and what is mapped from files, which is mostly LLVM's library
    found = dict(line.split()[:2] for line in open("/proc/self/status") if line.startswith(("Vm", "Rss")))
    return np.array([int(found["VmHWM:"]), int(found["RssFile:"])]) / 1024
out = np.ones({size})
before = memory()
vr.sample("gamma", shape=2.5, size=10**6, rng=1)
began = time.perf_counter()
vr.sample("gamma", shape=2.5, out=out, rng=1, threads=1)
seconds, (peak, mapped) = time.perf_counter() - began, memory() - before
print(seconds * 1e9 / out.size, peak - mapped, mapped)
"""


def threads():
    heading("Nanoseconds a value at 1e7 values", "", "one thread", "two threads", "ratio")
    for name, parameters in (("normal", {}), ("gamma", {"shape": 2.5}), ("poisson", {"mean": 1000})):
        draw = partial(vr.sample, name, size=10**7, rng=1, **parameters)
        best = race({"ours": partial(draw, threads=1), "two": partial(draw, threads=2)}, rounds=40)
        line(name, best["ours"] * 100, best["two"] * 100, best["ours"] / best["two"])


def sizes():
    heading("gamma(2.5) into a given array, one thread", "values", "ns a value", "MB allocated", "MB of libraries")
    for power in (7, 8, 9):
        result = subprocess.run([sys.executable, "-c", LARGE.format(size=10**power)], capture_output=True, text=True)
        line(
            f"1e{power}",
            *(map(float, result.stdout.split()) if result.stdout else ("out of memory, or not Linux", "", "")),
        )


def process_seconds(arguments, rounds=1, **settings):
    """Time new processes, each with an empty cache."""
    times = []
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as cache:
            began, environment = time.perf_counter(), {**os.environ, "VARIETIES_CACHE_DIR": cache, **settings}
            subprocess.run(arguments, env=environment, capture_output=True, check=True)
            times.append(time.perf_counter() - began)
    return min(times)


def cold():
    job = [Path(sys.executable).with_name("varieties"), "sample", "gamma", "--method", "cheng"]
    pairs = [(process_seconds(job), process_seconds([sys.executable, "-c", "import numpy"])) for _ in range(9)]
    ours, numpy = map(min, zip(*pairs, strict=True))
    print(f"\n`varieties sample gamma --method cheng`: {ours:.2f} s, {ours / numpy:.1f} times `import numpy`.")
    heading("Seconds for a new process with an empty cache", "", "auto", "never", "always", "auto / the better")
    jobs = [("'gamma', shape=2.5", power) for power in (3, 5, 6, 7)]
    for law, power in jobs + [("'poisson', mean=4, method='product'", power) for power in (3, 5, 6)]:
        code = [sys.executable, "-c", f"import varieties as vr; vr.sample({law}, size=10**{power})"]
        auto, *tiers = (process_seconds(code, 2, VARIETIES_COMPILE=mode) for mode in ("auto", "never", "always"))
        line(f"1e{power} of {law}".replace("'", ""), auto, *tiers, auto / min(tiers))
