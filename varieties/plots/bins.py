"""The cells of a histogram, with the counts in them and the law's probabilities. No matplotlib is needed."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from varieties.distribution.functions import Functions
from varieties.laws import Law
from varieties.plots.rulers import Floats, Ruler, body_view
from varieties.plots.samples import Sample, guide_to

MOST_NAMES = 30


@dataclass(frozen=True, eq=False)
class Bins:
    """Cell k holds the places above `edges[k]`, up to and including `edges[k + 1]`.

    Attributes:
        whole: Whether the edges lie halfway between integers.
        single: Whether each cell holds one possible value.
    """

    ruler: Ruler
    edges: Floats
    whole: bool = False
    single: bool = False

    @classmethod
    def over(cls, values: NDArray[np.number], most: int) -> Bins:
        """Return at most so many cells over the body of some values."""
        ruler, low, high = body_view(values)
        if low == high:
            return cls(ruler, low + np.arange(-1.5, 2), whole=low.is_integer(), single=True)
        if values.dtype.kind != "f" and ruler.kind == "linear" and high - low < 2**50:
            width = math.ceil((high - low + 1) / most)
            count = math.ceil((high - low + 1) / width)
            return cls(ruler, low - 0.5 + width * np.arange(count + 1.0), whole=True, single=width == 1)
        grain = float(np.spacing(abs(float(ruler.origin)))) / ruler.unit if ruler.kind == "linear" else 0.0
        if 30 * grain * most > high - low:
            # Floats are sparse here. Cells that held unequal numbers of them would make a comb.
            step = grain * math.ceil((high - low) / most / grain)
            return cls(ruler, low - grain / 2 + step * np.arange(math.ceil((high - low + grain) / step) + 1))
        # The margin keeps an atom at either end inside.
        margin = (high - low) * 1e-6
        return cls(ruler, np.linspace(low - margin, high + margin, most + 1))

    @property
    def centres(self) -> Floats:
        return self.edges[:-1] + np.diff(self.edges) / 2

    def counts(self, values: NDArray[np.number]) -> NDArray[np.intp]:
        """Return the count in each cell, between those of the values below and above all the cells."""
        return np.bincount(np.searchsorted(self.edges, self.ruler.place(values)), minlength=len(self.edges) + 1)

    def probabilities(self, law: Law) -> Floats | None:
        """Return the law's mass in each cell; None if it has no functions, or floats are too coarse to ask them."""
        edges = self.ruler.value(self.edges)
        if self.ruler.origin and not self.single and (np.diff(edges) < 4 * np.spacing(abs(edges[1:]))).any():
            return None
        if self.single and abs(edges).max() > 2**52:
            return None
        if law.has("cdf"):
            return np.maximum(np.diff(law.cdf(np.floor(edges) if self.whole and law.discrete else edges)), 0)
        if law.has("logpdf") and law.discrete and self.single:
            return np.exp(law.logpdf(self.ruler.value(self.centres)))
        if law.has("logpdf") and not law.discrete:
            inside = self.edges[:-1, None] + np.diff(self.edges)[:, None] * np.arange(0.05, 1, 0.1)
            return self.density(law, inside.ravel()).reshape(inside.shape).mean(axis=1) * np.diff(self.edges)
        return None

    def density(self, law: Law, places: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.exp(law.logpdf(self.ruler.value(places)) + self.ruler.log_slope(places))


def bins_for(samples: list[Sample], most: int) -> Bins:
    """Return cells that all the samples share. A small sample gets fewer, unless its values are integers."""
    values = guide_to(samples)
    enough = most if values.dtype.kind != "f" else round(2.5 * len(samples[0].values) ** (1 / 3)) + 3
    return Bins.over(values, min(most, enough))


def is_named(sample: Sample) -> bool:
    """Whether a sample is best shown as a bar for each label."""
    labels = sample.law.labels
    return sample.values.dtype.kind not in "fiu" or (labels is not None and len(labels) <= MOST_NAMES)


def named_shares(sample: Sample) -> tuple[list[str], Floats, Floats | None]:
    """Return labels, their shares of a sample, and their probabilities. The least likely of many are pooled."""
    law, seen = sample.law, Counter(sample.values.tolist())
    known: Counter[object] = Counter()
    if law.labels is not None:
        indexed = Functions(law.distribution, law.arguments.values)
        if law.has("logpdf") or (law.truncate is None and indexed.has("logpdf")):
            logs = law.logpdf(law.labels) if law.has("logpdf") else indexed.logpdf(np.arange(len(law.labels)))
            for label, probability in zip(law.labels.tolist(), np.exp(logs), strict=True):
                known[label] += probability
    labels = list(dict.fromkeys([*known, *seen]))
    table = np.array([(seen[each] / len(sample.values), known[each]) for each in labels])
    names = list(map(str, labels))
    if len(names) > MOST_NAMES:
        order = np.argsort(-table[:, 1 if known else 0], kind="stable")
        kept, pooled = order[: MOST_NAMES - 1], order[MOST_NAMES - 1 :]
        names = [*(names[k] for k in kept), f"({len(pooled):,} others)"]
        table = np.vstack([table[kept], table[pooled].sum(axis=0)])
    return names, table[:, 0], table[:, 1] if known else None


def outside_note(counts: NDArray[np.intp]) -> str:
    """Say what share of the values the cells leave out, from the result of `Bins.counts`."""
    sides = [(100 * counts[k] / counts.sum(), side) for k, side in ((0, "below"), (-1, "above")) if counts[k]]
    return "not shown: " + ", ".join(f"{share:.2g}% {side}" for share, side in sides) if sides else ""
