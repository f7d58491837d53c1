"""Large draws on one thread, beside NumPy, SciPy, MKL and randompack."""

import importlib
import os
import subprocess
import sys
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import stats
from timing import geometric_mean, heading, line, race

import varieties as vr

SIZE = 10**6


def optional(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        return None


def numpy_style(name, *arguments, **keywords):
    if arguments and np.size(arguments[0]) == SIZE:  # mkl_random 1.5 corrupts memory if given an array and a size
        return lambda rng, n: getattr(rng, name)(*arguments, **keywords)
    return lambda rng, n: getattr(rng, name)(*arguments, size=n, **keywords)


def with_methods(name, methods, *arguments):
    return [numpy_style(name, *arguments, method=method) for method in methods]


def mkl_generators():
    mkl = optional("mkl_random")
    return [mkl.MKLRandomState(1, brng=name) for name in ("SFMT19937", "MT19937", "ARS5", "MCG59")] if mkl else []


class MklGammas(NamedTuple):
    """MKL's gammas for an array of shapes in a range. mkl_random 1.5 corrupts the heap, so they get a process."""

    low: float
    high: float

    def seconds(self):
        """Return the best time, or None if the process crashed first."""
        child = subprocess.run([sys.executable, __file__, *map(str, self)], capture_output=True, text=True, check=False)
        return min(map(float, child.stdout.split()), default=None)

    def time_here(self):
        shapes = np.random.default_rng(0).uniform(*self, SIZE)
        for rng in mkl_generators():
            print(race({"mkl": partial(rng.standard_gamma, shapes)}, budget=0.5)["mkl"], flush=True)
        os._exit(0)  # freeing memory could crash


def equicorrelated(dimension):
    return 0.5 * np.eye(dimension) + 0.5


def table():
    """Yield a label, a size, our arguments, and each peer's ways: functions of its generator and the size.

    A row whose label is in parentheses stays out of the summary.
    """
    setup, normals = np.random.default_rng(0), ("ICDF", "BoxMuller2")
    shapes, means = setup.uniform(1, 10, SIZE), setup.uniform(10, 1000, SIZE)
    trials, chances = setup.integers(10, 1000, SIZE), setup.uniform(0.05, 0.95, SIZE)
    weights, centres = setup.dirichlet(np.ones(1000)), setup.normal(size=SIZE)
    lows, alphas = setup.uniform(-2, 2, SIZE), np.linspace(1, 5, 10)

    def row(label, ours, numpy, mkl="same", pack=None, size=SIZE):
        return label, size, ours, numpy, numpy if mkl == "same" else mkl, pack

    def law(name, **parameters):
        return {"distribution": name, **parameters}

    yield row("uniform", law("uniform"), numpy_style("random"), numpy_style("random_sample"), numpy_style("unif"))
    yield row("integers(0, 1000)", law("integers", low=0, high=1000), numpy_style("integers", 0, 1000),
              numpy_style("randint", 0, 1000, dtype=np.int64), numpy_style("int", 0, 999, dtype=np.int64))  # fmt: skip
    yield row("normal", law("normal"), numpy_style("standard_normal"), with_methods("standard_normal", normals),
              numpy_style("normal"))  # fmt: skip
    yield row("exponential", law("exponential"), numpy_style("standard_exponential"), pack=numpy_style("exp"))
    yield row("lognormal", law("lognormal", mean=0, sigma=1), numpy_style("lognormal"),
              with_methods("lognormal", ("ICDF", "BoxMuller")), numpy_style("lognormal"))  # fmt: skip
    for shape in (0.5, 2.5):
        yield row(f"gamma({shape})", law("gamma", shape=shape), numpy_style("standard_gamma", shape),
                  pack=numpy_style("gamma", shape=shape))  # fmt: skip
    yield row(
        "gamma, shapes 1 to 10", law("gamma", shape=shapes), numpy_style("standard_gamma", shapes), MklGammas(1, 10)
    )
    yield row("beta(2, 3)", law("beta", a=2, b=3), numpy_style("beta", 2, 3), pack=numpy_style("beta", a=2, b=3))
    yield row("chi-square(5)", law("chi-square", df=5), numpy_style("chisquare", 5), pack=numpy_style("chi2", nu=5))
    yield row("student-t(5)", law("student-t", df=5), numpy_style("standard_t", 5), pack=numpy_style("t", nu=5))
    yield row(
        "weibull(1.5)", law("weibull", a=1.5), numpy_style("weibull", 1.5), pack=numpy_style("weibull", shape=1.5)
    )
    for label, mean in (("Poisson(4)", 4), ("Poisson(1000)", 1000), ("Poisson, means 10 to 1000", means)):
        yield row(label, law("poisson", mean=mean), numpy_style("poisson", mean),
                  with_methods("poisson", ("POISNORM", "PTPE"), mean))  # fmt: skip
    for label, n, p in (("binomial(100, 0.31)", 100, 0.31), ("binomial, arrays", trials, chances)):
        narrow = np.asarray(n, np.int32)[()]
        yield row(
            label, law("binomial", trials=n, p=p), numpy_style("binomial", n, p), numpy_style("binomial", narrow, p)
        )
    yield row("geometric(0.1)", law("geometric", p=0.1), numpy_style("geometric", 0.1))
    yield row(
        "negative binomial(5, 0.3)", law("negative-binomial", n=5, p=0.3), numpy_style("negative_binomial", 5, 0.3)
    )
    yield row("categorical, 1,000 weights", law("categorical", p=weights), numpy_style("choice", 1000, p=weights))
    yield row("Dirichlet, 10", law("dirichlet", alpha=alphas), numpy_style("dirichlet", alphas), size=SIZE // 10)
    for d in (10, 100):
        mean, cov = np.ones(d), equicorrelated(d)
        mkl = with_methods("multinormal_cholesky", normals, mean, np.linalg.cholesky(cov))
        yield row(f"multivariate normal, {d}", law("multivariate-normal", mean=mean, cov=cov),
                  numpy_style("multivariate_normal", mean, cov, method="cholesky"), mkl,
                  numpy_style("mvn", Sigma=cov, mu=mean), SIZE // d)  # fmt: skip
    yield row("Wishart, 5 × 5 (SciPy)", law("wishart", df=7, scale=equicorrelated(5)),
              lambda rng, n: stats.wishart.rvs(7, equicorrelated(5), n, rng), None, size=SIZE // 25)  # fmt: skip

    def truncnorm(rng, n):
        return stats.truncnorm.rvs(lows - centres, lows + 2 - centres, centres, random_state=rng)

    ours = law("normal", mean=centres, truncate=(lows, lows + 2))
    yield row("truncated normal, arrays (SciPy)", ours, truncnorm, None)

    cheng = law("gamma", shape=2.5, method="cheng")
    yield row("(gamma(2.5) by Cheng)", cheng, numpy_style("standard_gamma", 2.5), None)
    # These arrays span a hybrid's switch, as the binomial's do: shape 1 for the gamma, and mean 10 for the Poisson.
    shapes = np.random.default_rng(0).uniform(0.5, 10, SIZE)
    ours = law("gamma", shape=shapes)
    yield row("(gamma, shapes 0.5 to 10)", ours, numpy_style("standard_gamma", shapes), MklGammas(0.5, 10))
    for low, high in ((1, 100), (0, 20)):
        means = setup.uniform(low, high, SIZE)
        yield row(f"(Poisson, means {low} to {high})", law("poisson", mean=means), numpy_style("poisson", means),
                  with_methods("poisson", ("POISNORM", "PTPE"), means))  # fmt: skip


def calls(ways, generators, size):
    listed = ways if isinstance(ways, list) else [ways] if ways else []
    return [partial(way, rng, size) for way in listed for rng in generators]


def run(only=""):
    mkls, pack = mkl_generators(), optional("randompack")
    packs = [pack.Rng(name) for name in ("x256++simd", "sfc64simd")] if pack else []
    default, fastest = np.random.default_rng(1), np.random.Generator(np.random.SFC64(1))
    columns = "Varieties", "NumPy", "NumPy, SFC64", "MKL", "randompack", "× NumPy", "× best native"
    heading("Nanoseconds a value, one thread, 1e6 numbers a call", "", *columns)
    ratios, sfc_ratios, native_ratios = [], [], []
    for label, size, ours, numpy, mkl_ways, pack_ways in table():
        if only not in label:
            continue
        is_apart = isinstance(mkl_ways, MklGammas)
        best = race({
            "ours": partial(vr.sample, size=size, rng=1, threads=1, **ours),
            "numpy": calls(numpy, [default], size),
            "sfc": calls(numpy, [fastest], size),
            "mkl": [] if is_apart else calls(mkl_ways, mkls, size),
            "pack": calls(pack_ways, packs, size),
        })  # fmt: skip
        if is_apart and mkls and (seconds := mkl_ways.seconds()):
            best["mkl"] = seconds
        native = min((best[name] for name in ("mkl", "pack") if name in best), default=None)
        if not label.startswith("("):
            ratios.append(best["numpy"] / best["ours"])
            sfc_ratios.append(best["sfc"] / best["ours"])
            native_ratios += [native / best["ours"]] if native else []
        times = (best[name] * 1e9 / size if name in best else None for name in ("ours", "numpy", "sfc", "mkl", "pack"))
        line(label, *times, best["numpy"] / best["ours"], native and native / best["ours"])
    fill = race({"fill": lambda: np.empty(SIZE).fill(1.0)})["fill"]
    print(f"\nFilling memory: {fill * 1e9 / SIZE:.2f} ns a value.")
    for name, found in (("NumPy's default generator", ratios), ("NumPy on SFC64", sfc_ratios)):
        if found:
            print(f"Against {name}: geometric mean {geometric_mean(found):.1f}×, least {min(found):.1f}×.")
    if native_ratios:
        print(f"Ahead of MKL and randompack on {sum(each > 1 for each in native_ratios)} of {len(native_ratios)} rows.")


if __name__ == "__main__":
    MklGammas(*map(float, sys.argv[1:])).time_here()
