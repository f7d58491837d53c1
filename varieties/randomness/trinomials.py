"""Whether two lags give a shift register or a lagged Fibonacci generator its longest period."""

from varieties.errors import ParameterError
from varieties.randomness.factoring import prime_factors
from varieties.validation.reading import read_count

LONGEST_LAG = 1279


def _power_of_z(exponent: int, j: int, k: int) -> int:
    """Return z**exponent mod z**k + z**j + 1. A polynomial mod 2 is the integer with its coefficients as bits."""
    power = 1
    for bit in f"{exponent:b}":
        power = int(f"{power:b}", 4) << int(bit)  # squaring mod 2 spreads the bits apart
        while high := power >> k:
            power ^= high << k ^ high << j ^ high
    return power


def is_primitive_trinomial(j: int, k: int) -> bool:
    """Tell whether two lags give a shift register, or a lagged Fibonacci generator, its longest period.

    They do if `z**k + z**j + 1` is a primitive polynomial mod 2. A shift register then has the period `2**k - 1`. A
    lagged Fibonacci generator mod `2**w` has `2**(w - 1)` times that, if any of its starting values is odd.

    Args:
        j: The shorter lag.
        k: The longer lag, which is at most 1279.

    Returns:
        Whether the polynomial is primitive.

    Examples:
        >>> from varieties import randomness
        >>> randomness.is_primitive_trinomial(24, 55)
        True
    """
    j, k = sorted(read_count("is_primitive_trinomial", "lags", each, 1, LONGEST_LAG) for each in (j, k))
    if j == k:
        raise ParameterError(f"is_primitive_trinomial: the two lags must differ, got {j} twice.")
    j, order = min(j, k - j), 2**k - 1  # the mirrored trinomial has the same order, and reduces sooner
    return _power_of_z(order, j, k) == 1 and all(_power_of_z(order // p, j, k) != 1 for p in prime_factors(order))
