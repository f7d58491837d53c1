"""The Irwin–Hall distribution. The default takes a bounded time however many terms there are."""

import numpy as np

import varieties as vr
from varieties.math import Real, where
from varieties_builtin.continuous.irwin_hall.functions import functions
from varieties_builtin.shared.sums import TERMS

FEW = 12
ALL_TERMS = vr.Interval(1, 10**15, integer=True)

irwin_hall = vr.Distribution(
    "irwin-hall",
    [vr.Parameter("terms", ALL_TERMS, "The number of uniforms", aliases=["n"])],
    default="hybrid",
    summary="A sum of uniforms.",
    density=r"f(x) = \frac{1}{(n-1)!} \sum_{k \le x} (-1)^k \binom{n}{k} (x - k)^{n-1}, \quad n = \mathrm{terms}",
    support=lambda terms: vr.Interval(0, terms),
    functions=functions,
    example={"terms": 3},
    cases=[{"terms": 12}, {"terms": 30}, {"terms": 10**6}],
)


@vr.vector_method(
    "irwin-hall",
    "few",
    inputs=["uniform"] * FEW,
    setup=lambda terms: (terms,),
    valid={"terms": vr.Interval(1, FEW, integer=True)},
    portable=True,
    acceptance=1,
)
def few(*uniforms_and_terms: Real) -> Real:
    """The sum of the first few of 12 uniforms.

    Drawing a fixed number of uniforms, and ignoring the spare ones, needs no loop. So many values can be made at once.
    """
    *uniforms, terms = uniforms_and_terms
    return sum(where(k < terms, u, 0.0) for k, u in enumerate(uniforms))


@vr.loop_method("irwin-hall", "sum", valid={"terms": TERMS}, portable=True)
def uniform_sum(rng: vr.Draws, terms: int) -> float:
    """The definition: a sum of uniforms.

    A loop draws the terms one by one, so the time grows in proportion to their number.
    """
    total = 0.0
    for _ in range(terms):
        total += rng.uniform()
    return total


@vr.array_method("irwin-hall", "bit-counts", portable=True)
def bit_counts(rng: vr.Batch, terms: Real) -> Real:
    """Adds the uniforms by columns: the ones in each of their 52 binary places are a binomial count.

    The binary digits of a uniform are independent tosses of a fair coin. So in any one place, the number of ones among
    all the terms is binomial with p = 1/2. The sum is the first count over 2, plus the second over 4, and so on. That
    takes 52 binomial draws, however many terms there are.
    """
    trials = terms[:, None] if np.ndim(terms) else terms
    total = np.zeros(len(rng))  # about the mean, so that no sum is rounded at the size of `terms`
    for ones in rng.sample("binomial", trials=trials, p=0.5, method="hybrid", size=52).T:
        total = (total + (ones - terms / 2)) / 2
    return terms / 2 + total


hybrid = vr.hybrid_method(
    "irwin-hall",
    "hybrid",
    [few, uniform_sum.within(terms=vr.Interval(1, 200, integer=True)), bit_counts],
    valid={"terms": ALL_TERMS},
    summary="The plain sum up to 200 terms, and bit-counts beyond.",
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [irwin_hall]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [hybrid, uniform_sum, bit_counts]
