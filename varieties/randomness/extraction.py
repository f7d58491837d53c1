"""Fair bits from a biased coin, and decimal digits from fair bits."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.randomness.sequences import as_digits, cell_numbers, in_rows


def fair_bits(tosses: ArrayLike) -> NDArray[np.int64]:
    """Turn the tosses of a biased coin into fair bits (von Neumann 1951).

    Args:
        tosses: Independent zeros and ones, as an array or a string.

    Returns:
        The second toss of each pair in which the two differ.

    Examples:
        >>> from varieties import randomness
        >>> randomness.fair_bits([1, 1, 0, 1, 0, 0, 1, 0]).tolist()
        [1, 0]
    """
    first, second = in_rows(as_digits("fair_bits", tosses, 2), 2).T
    return second[first != second]


def digits_from_bits(bits: ArrayLike) -> NDArray[np.int64]:
    """Turn fair bits into fair decimal digits.

    Args:
        bits: Zeros and ones, as an array or a string. Each four are read as a binary number.

    Returns:
        Those of the numbers that are below 10.

    Examples:
        >>> from varieties import randomness
        >>> randomness.digits_from_bits("1001 1010 0011").tolist()
        [9, 3]
    """
    numbers = cell_numbers(in_rows(as_digits("digits_from_bits", bits, 2), 4), 2)
    return numbers[numbers < 10]
