"""The theory of x' = (a x + c) mod m, in exact integers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from varieties.conformance.results import Result
from varieties.errors import ParameterError
from varieties.randomness.correlations import Sums, over_class, over_orbit
from varieties.randomness.cycles import Cycle
from varieties.randomness.factoring import prime_factors
from varieties.randomness.lattices import Spectrum, spectrum
from varieties.validation.reading import read_count

NAME = "Congruential"
MOST_BITS = 512
MOST_DIMENSIONS = 12
MOST_WALKED = 2**22
MOST_CLASSES = 2**10


def _jump(a: int, c: int, m: int, x: int, steps: int) -> int:
    """Return x after so many steps. The power is reduced mod m (a - 1), so that the division stays exact."""
    if a < 2:
        return (x + c * steps) % m if a or not steps else c
    power = pow(a, steps, m * (a - 1))
    return (power * x + c * ((power - 1) // (a - 1))) % m


def _cycle(a: int, c: int, m: int, x: int) -> Cycle:
    # The part of m that shares primes with a ends at a fixed point. On the rest the step is a permutation.
    permuted = m
    while (shared := math.gcd(a, permuted)) > 1:
        permuted //= shared
    difference, tail = a * x + c - x, 0
    while difference % (m // permuted):
        difference, tail = difference * a, tail + 1
    primes = prime_factors(permuted)
    period, start = permuted * math.prod(p - 1 for p in primes), _jump(a, c, m, x, tail)
    for p in {*primes, *(q for prime in primes for q in prime_factors(prime - 1))}:
        while period % p == 0 and _jump(a, c, m, start, period // p) == start:
            period //= p
    return Cycle(tail, period)


def _sums_over_cycle(a: int, c: int, m: int, x: int, period: int) -> Sums | None:
    """Sum over the cycle through x, if it is short or has one of the shapes that long cycles take."""
    if period == m - 1 and math.gcd(a - 1, m) == 1:  # all but the fixed point
        every, fixed = over_class(a, c, m, 0, 1), -c * pow(a - 1, -1, m) % m
        return Sums(period, every.x - fixed, every.squares - fixed**2, every.products - fixed**2)
    least = m // math.gcd(m, period)
    for step in (least * k for k in range(1, 65) if m % (least * k) == 0):
        classes = period * step // m
        if classes <= MOST_CLASSES and _cycle(a % step, c % step, step, x % step).period == classes:
            parts = [over_class(a, c, m, _jump(a, c, m, x, k) % step, step) for k in range(classes)]
            return Sums(*map(sum, zip(*parts, strict=True)))
    return over_orbit(a, c, m, x, period) if period <= MOST_WALKED else None


@dataclass(frozen=True)
class Congruential:
    """The theory of the generator whose next x is (a x + c) mod m. To run it, use `vr.source("lcg", ...)`.

    Attributes:
        a: The multiplier.
        c: The increment.
        m: The modulus, which is at most `2**512`.

    Examples:
        >>> from varieties import randomness
        >>> randu = randomness.Congruential(65539, 0, 2**31)
        >>> randu.period(seed=1)
        536870912
        >>> randu.spectral_test(3).vector
        (9, -6, 1)
    """

    a: int
    c: int
    m: int

    def __post_init__(self) -> None:
        m = read_count(NAME, "m", self.m, 2, math.inf)
        if m > 2**MOST_BITS:
            raise ParameterError(f"{NAME}: m must be at most 2**{MOST_BITS}, got one of {m.bit_length()} bits.")
        a, c = read_count(NAME, "a", self.a, 0, math.inf), read_count(NAME, "c", self.c, 0, math.inf)
        vars(self).update(a=a % m, c=c % m, m=m)

    def conditions(self) -> list[Result]:
        """Return a `Result` for each of the three conditions under which the period is m (Hull and Dobell 1962).

        Returns:
            A list of three results, each of which has `passed` and a `finding`.

        Examples:
            >>> from varieties import randomness
            >>> generator = randomness.Congruential(a=5, c=3, m=16)
            >>> [each.passed for each in generator.conditions()]
            [True, True, True]
        """
        a, c, m = self.a, self.c, self.m
        common, rest = math.gcd(c, m), m
        while (shared := math.gcd(a - 1, rest)) > 1:
            rest //= shared
        faults = {
            "c is coprime to m": common > 1 and (f"both are divisible by {common}" if c else "c is 0"),
            "each prime factor of m divides a - 1": rest > 1 and f"the factor {rest} of m is coprime to {a - 1}",
            "4 divides a - 1 if it divides m": m % 4 == 0 and a % 4 != 1 and f"a - 1 is {(a - 1) % 4} mod 4",
        }
        return [Result(name, finding=fault or "holds", passed=not fault) for name, fault in faults.items()]

    @property
    def full_period(self) -> bool:
        """Whether every seed has the period m."""
        return all(each.passed for each in self.conditions())

    def cycle(self, seed: int = 1) -> Cycle:
        """Return the number of steps from this seed to its cycle, and the length of that cycle.

        Returns:
            A named tuple of the two numbers.

        Examples:
            >>> from varieties import randomness
            >>> generator = randomness.Congruential(a=5, c=3, m=16)
            >>> generator.cycle(seed=1)
            Cycle(tail=0, period=16)
        """
        if self.full_period:
            return Cycle(0, self.m)
        return _cycle(self.a, self.c, self.m, read_count(NAME, "seed", seed, 0, math.inf) % self.m)

    def period(self, seed: int = 1) -> int:
        """Return the length of the cycle that x0 = seed leads to.

        A period below m needs the prime factors of m, and of each of those minus 1. The search for them gives up, with
        a `ParameterError`, if two have more than about 40 bits.

        Returns:
            A number of steps.

        Examples:
            >>> from varieties import randomness
            >>> generator = randomness.Congruential(a=5, c=3, m=16)
            >>> generator.period(seed=1)
            16
        """
        return self.cycle(seed).period

    def longest_period(self) -> int:
        """Return the longest period that this m allows: m itself, or with c = 0 Carmichael's function of it.

        Returns:
            A number of steps.

        Examples:
            >>> from varieties import randomness
            >>> generator = randomness.Congruential(a=5, c=3, m=16)
            >>> generator.longest_period()
            16
        """
        if self.c:
            return self.m
        orders = []
        for p in prime_factors(self.m):
            power = math.gcd(self.m, p ** self.m.bit_length())
            orders.append(power // 4 if power % 8 == 0 else power // p * (p - 1))
        return math.lcm(*orders)

    def serial_correlation(self, seed: int = 1) -> float:
        """Return the exact correlation of successive values, over the whole cycle that x0 = seed leads to.

        The cycle must have at most `2**22` steps, or fill whole residue classes. A full period does, and so does the
        longest period of a modulus that is a prime or a power of 2.

        Returns:
            A float from -1 to 1.

        Examples:
            >>> from varieties import randomness
            >>> generator = randomness.Congruential(a=5, c=3, m=16)
            >>> round(generator.serial_correlation(), 4)
            0.2706
        """
        tail, period = self.cycle(seed)
        if period == 1:
            raise ParameterError(f"{NAME}: the seed {seed} leads to a constant.")
        x = _jump(self.a, self.c, self.m, read_count(NAME, "seed", seed, 0, math.inf), tail)
        # Every state is x mod this stride. Dividing it out gives a smaller generator of the same correlation.
        stride = math.gcd(self.a * x + self.c - x, self.m)
        m, offset = self.m // stride, x % stride
        sums = _sums_over_cycle(self.a % m, (self.a * offset + self.c - offset) // stride % m, m, x // stride, period)
        if sums is None:
            raise ParameterError(
                f"{NAME}: a cycle of {period} among {self.m} states has no closed form, and is too long to walk."
            )
        return float(sums.correlation())

    def correlation_bound(self) -> tuple[float, float]:
        """Return Greenberger's (1961) estimate of the correlation over a full period, and its greatest error.

        The estimate is `1/a - 6c/(am) * (1 - c/m)`, and its error is at most `(a + 6) / m`.

        Returns:
            The estimate, and the bound on its error.

        Examples:
            >>> from varieties import randomness
            >>> generator = randomness.Congruential(a=5, c=3, m=16)
            >>> np.round(generator.correlation_bound(), 4)
            array([0.0172, 0.6875])
        """
        if not self.full_period:
            raise ParameterError(f"{NAME}: the bound needs the full period m. Use serial_correlation(seed).")
        share = Fraction(self.c, self.m)
        return float((1 - 6 * share * (1 - share)) / self.a), (self.a + 6) / self.m

    def spectral_test(self, dimension: int, *, quarter: bool = False) -> Spectrum:
        """Measure how far apart the parallel planes lie that hold all tuples of successive values.

        This is the spectral test of Coveyou and MacPherson (1967).

        Args:
            dimension: The number of values in a tuple, from 2 to 12.
            quarter: Whether to use m / 4 as the modulus, as published tables do where c = 0 and m is a power of 2.

        Returns:
            A [`Spectrum`][varieties.randomness.Spectrum].

        Examples:
            >>> from varieties import randomness
            >>> generator = randomness.Congruential(a=5, c=3, m=16)
            >>> generator.spectral_test(2).vector
            (1, 3)
        """
        if quarter and (self.c or self.m & (self.m - 1) or self.m < 8):
            raise ParameterError(f"{NAME}: quarter needs c = 0 and m = 2**k >= 8, got c = {self.c} and m = {self.m}.")
        modulus = self.m // 4 if quarter else self.m
        return spectrum(self.a, modulus, read_count(NAME, "dimension", dimension, 2, MOST_DIMENSIONS))
