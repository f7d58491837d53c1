"""The spectral test (Coveyou and MacPherson 1967): the shortest vector of a generator's dual lattice.

All arithmetic is exact. The basis is first reduced (Lenstra, Lenstra and Lovász 1982), which leaves
few vectors for the full search to try.
"""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

LEAST_MERIT = 0.1


@dataclass(frozen=True)
class Spectrum:
    """The result of the spectral test in one dimension.

    A congruential generator's tuples of successive values lie on parallel hyperplanes. The closer together these are,
    the better the generator.

    Attributes:
        dimension: The number t of values in a tuple.
        vector: The normal of the most widely spaced hyperplanes. It is a shortest integer vector s, other than 0, with
            `s1 + s2 a + ... + st a**(t - 1) = 0 mod m`.
        nu_squared: The square of that vector's length, nu.
        spacing: The distance between those hyperplanes, which is 1 / nu.
        merit: The volume of a ball of radius nu, divided by m.
        passed: Whether the merit is at least 0.1.
    """

    dimension: int
    vector: tuple[int, ...]
    nu_squared: int
    spacing: float
    merit: float
    passed: bool


class _Basis:
    """Rows of a lattice, with their Gram–Schmidt coefficients `mu` and squared lengths `norms`."""

    def __init__(self, a: int, m: int, size: int) -> None:
        firsts = [m] + [-pow(a, k, m) for k in range(1, size)]
        self.rows = [[first] + [int(j == k) for j in range(1, size)] for k, first in enumerate(firsts)]
        self.mu = [[Fraction(first if j == 0 else 0, m) for j in range(k)] for k, first in enumerate(firsts)]
        self.norms = [Fraction(m * m)] + [Fraction(1)] * (size - 1)

    def shorten(self, k: int, j: int) -> None:
        """Take the nearest multiple of row j from row k."""
        if q := round(self.mu[k][j]):
            self.rows[k] = [x - q * y for x, y in zip(self.rows[k], self.rows[j], strict=True)]
            for i, coefficient in enumerate([*self.mu[j], Fraction(1)]):
                self.mu[k][i] -= q * coefficient

    def swap(self, k: int) -> None:
        """Exchange rows k - 1 and k."""
        rows, mu, norms = self.rows, self.mu, self.norms
        old = mu[k][k - 1]
        norm = norms[k] + old * old * norms[k - 1]
        new = old * norms[k - 1] / norm
        rows[k - 1], rows[k] = rows[k], rows[k - 1]
        mu[k - 1], mu[k] = mu[k][:-1], [*mu[k - 1], new]
        norms[k - 1], norms[k] = norm, norms[k - 1] * norms[k] / norm
        for later in mu[k + 1 :]:
            across = later[k - 1] - old * later[k]
            later[k - 1], later[k] = later[k] + new * across, across

    def reduce(self) -> None:
        k = 1
        while k < len(self.rows):
            self.shorten(k, k - 1)
            if self.norms[k] < (Fraction(3, 4) - self.mu[k][k - 1] ** 2) * self.norms[k - 1]:
                self.swap(k)
                k = max(k - 1, 1)
            else:
                for j in reversed(range(k - 1)):
                    self.shorten(k, j)
                k += 1

    def shortest(self) -> list[int]:
        """Search all combinations of the rows, from the last row down, that could beat the best so far."""
        best = [1] + [0] * (len(self.rows) - 1)
        bound = self.norms[0]

        def search(chosen: list[int], length: Fraction) -> None:
            nonlocal best, bound
            k = len(self.rows) - len(chosen) - 1
            if k < 0:
                if length:
                    best, bound = chosen, length
                return
            centre = -sum((x * mu[k] for x, mu in zip(chosen, self.mu[k + 1 :], strict=True)), Fraction(0))
            for side in (itertools.count(math.ceil(centre)), itertools.count(math.ceil(centre) - 1, -1)):
                for x in side:
                    if (longer := length + (x - centre) ** 2 * self.norms[k]) >= bound:
                        break
                    search([x, *chosen], longer)

        search([], Fraction(0))
        return [
            sum(x * entry for x, entry in zip(best, column, strict=True)) for column in zip(*self.rows, strict=True)
        ]


def spectrum(a: int, m: int, dimension: int) -> Spectrum:
    basis = _Basis(a, m, dimension)
    basis.reduce()
    vector = basis.shortest()
    sign, nu_squared = 1 if next(filter(None, vector)) > 0 else -1, sum(s * s for s in vector)
    half, log_nu = dimension / 2, math.log(nu_squared) / 2
    merit = math.exp(half * math.log(math.pi) + dimension * log_nu - math.lgamma(half + 1) - math.log(m))
    return Spectrum(
        dimension, tuple(sign * s for s in vector), nu_squared, math.exp(-log_nu), merit, merit >= LEAST_MERIT
    )
