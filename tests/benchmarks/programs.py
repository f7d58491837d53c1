"""Programs with the same code on both generators: loops in Numba, small vectors and Gibbs samplers."""

import subprocess
import sys
import time

import numba
import numpy as np
from scipy import stats
from small_calls import X, against_numpy, each, sweep
from timing import geometric_mean, heading, line, race

import varieties as vr

STEPS = 100_000


def gillespie(rng):
    susceptible, infected, clock = STEPS, 50, 0.0
    for _ in range(STEPS):
        infection, recovery = 3.0 * susceptible * infected / STEPS, 1.0 * infected
        clock += rng.exponential(1 / (infection + recovery))
        if rng.random() * (infection + recovery) < infection:
            susceptible, infected = susceptible - 1, infected + 1
        else:
            infected = max(infected - 1, 1)
    return clock


def chain_binomial(rng):
    susceptible, infected, total = 1000, 5, 0
    for _ in range(STEPS):
        infected = rng.binomial(susceptible, 1 - 0.998**infected)
        susceptible, total = susceptible - infected, total + infected
        if not infected:
            susceptible, infected = 1000, 5
    return total


def autoregression(rng):
    series = np.zeros(STEPS)
    for k in range(1, STEPS):
        series[k] = 0.9 * series[k - 1] + rng.normal(0.0, 2.0)
    return series


def metropolis(rng):
    x = total = 0.0
    for _ in range(STEPS):
        proposal = rng.normal(x, 2.4)
        if np.log(rng.random()) < (x * x - proposal * proposal) / 2:
            x = proposal
        total += x
    return total


def gamma_poisson(rng):
    count = 5
    for _ in range(STEPS):
        count = rng.poisson(rng.gamma(count + 4.0, 0.7))
    return count


def circle(rng):
    inside = 0
    for _ in range(STEPS):
        inside += rng.random() ** 2 + rng.random() ** 2 < 1
    return inside


def on_both(call, **options):
    rivals = {"ours": vr.default_rng(1), "numpy": np.random.default_rng(1)}
    return race({name: lambda rng=rng: call(rng) for name, rng in rivals.items()}, **options)


def compiled():
    heading("Inside `numba.njit`: nanoseconds per step", "Loop", "Varieties", "NumPy", "× NumPy")
    ratios = []
    for loop in (gillespie, chain_binomial, autoregression, metropolis, gamma_poisson, circle):
        best = on_both(numba.njit(loop), rounds=40, budget=1.5)
        ratios.append(best["numpy"] / best["ours"])
        line(loop.__name__.replace("_", " "), *(seconds / STEPS * 1e9 for seconds in best.values()), ratios[-1])
    print(f"\nThe geometric mean is {geometric_mean(ratios):.2f}, and the least is {min(ratios):.2f}.")


def shares(cells):
    return each(lambda x: (weights := np.linspace(1, x, cells)) / weights.sum())


DECK, MATRICES = list(range(52)), each(lambda x: np.eye(3) * x + 0.3)

VECTORS = {
    "`multinomial(20, p)`, 10 cells": (lambda rng, p: rng.multinomial(20, p), shares(10)),
    "`multinomial(10**6, p)`, 1,000 cells": (lambda rng, p: rng.multinomial(10**6, p), shares(1000)),
    "`shuffle` of a list of 52": (lambda rng, x: rng.shuffle(DECK), X),
    "`permutation(100)`": (lambda rng, x: rng.permutation(100), X),
    "`choice(100, 5, replace=False)`": (lambda rng, x: rng.choice(100, 5, replace=False), X),
    "`choice(10, p=p)`": (lambda rng, p: rng.choice(10, p=p), shares(10)),
    "`choice(10, 3, False, p)`": (lambda rng, p: rng.choice(10, 3, False, p), shares(10)),
    "`dirichlet`, 10 shares": (lambda rng, x: rng.dirichlet(x), each(lambda x: np.linspace(0.5, x, 10))),
    "`multivariate_normal`, 3 dimensions": (lambda rng, cov: rng.multivariate_normal(cov[0], cov), MATRICES),
    "`multivariate_hypergeometric`, 5 colours": (
        lambda rng, colors: rng.multivariate_hypergeometric(colors, 20),
        each(lambda x: np.arange(10, 15) + int(x)),
    ),
}

NEW_PROCESS = """
import {module} as library, numpy as np
rng, p = library.default_rng(1), np.full(10, 0.1)
for _ in range(100_000): rng.{call}
"""


def vectors():
    against_numpy("Small vectors and arrangements", VECTORS)
    heading("A 3 × 3 matrix: microseconds per call", "Law", "Varieties", "SciPy", "× SciPy")
    for name, scipys in (("wishart", stats.wishart), ("inverse-wishart", stats.invwishart)):
        best = race({
            "ours": sweep(lambda rng, x, name=name: vr.sample(name, df=7, scale=x, rng=rng), vr.Stream(1), MATRICES),
            "scipy": sweep(lambda rng, x, law=scipys: law.rvs(7, x, 1, rng), np.random.default_rng(1), MATRICES),
        })  # fmt: skip
        line(name, *(seconds / len(MATRICES) * 1e6 for seconds in best.values()), best["scipy"] / best["ours"])

    def seconds(module, call):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", NEW_PROCESS.format(module=module, call=call)], check=True)
        return time.perf_counter() - began

    heading("100,000 calls in a new process with a filled cache: seconds", "Call", "Varieties", "NumPy")
    for call in ("multinomial(20, p)", "permutation(100)", "dirichlet(p * 10)"):
        line(f"`{call}`", *(min(seconds(module, call) for _ in range(2)) for module in ("varieties", "numpy.random")))


DATA = np.random.default_rng(0).normal([[-2], [0], [3]], 1, (3, 20)).ravel()
WORDS = np.random.default_rng(0).integers(0, 30, (10, 20))


def gaussian_mixture(rng):
    means, weights = np.array([-1.0, 0.0, 1.0]), np.full(3, 1 / 3)
    for _ in range(20):
        odds = weights * np.exp(-((DATA[:, None] - means) ** 2) / 2)
        labels = np.array([rng.choice(3, p=row) for row in odds / odds.sum(axis=1, keepdims=True)])
        counts = np.bincount(labels, minlength=3)
        weights = rng.dirichlet(counts + 1)
        means = rng.normal(np.bincount(labels, DATA, 3) / (counts + 0.1), (counts + 0.1) ** -0.5)


def normal_inverse_wishart(rng):
    rows, cov = DATA.reshape(20, 3), np.eye(3)
    for _ in range(100):
        centred = rows - rng.multivariate_normal(rows.mean(axis=0), cov / len(rows))
        cov = stats.invwishart.rvs(len(rows) + 4, np.eye(3) + centred.T @ centred, random_state=rng)


def collapsed_lda(rng):
    topics = rng.integers(5, size=WORDS.shape)
    by_document, by_word = np.full((10, 5), 0.5), np.full((30, 5), 0.1)
    np.add.at(by_document, (np.arange(10)[:, None], topics), 1)
    np.add.at(by_word, (WORDS, topics), 1)
    totals = by_word.sum(axis=0)
    for (document, place), word in [*np.ndenumerate(WORDS)] * 5:
        for change in (-1, 1):
            if change > 0:
                odds = by_document[document] * by_word[word] / totals
                topics[document, place] = rng.multinomial(1, odds / odds.sum()).argmax()
            for counts in (by_document[document], by_word[word], totals):
                counts[topics[document, place]] += change


def gibbs():
    heading("Gibbs samplers: milliseconds per run", "Model", "Varieties", "NumPy", "× NumPy")
    for model in (gaussian_mixture, normal_inverse_wishart, collapsed_lda):
        best = on_both(model, rounds=150)  # a call that each run makes once is warm after 100
        line(model.__name__.replace("_", " "), *(x * 1e3 for x in best.values()), best["numpy"] / best["ours"])
