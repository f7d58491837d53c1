"""Portable mathematics: the same bits on every machine and on both tiers.

Every function takes numbers or arrays, and may be called from methods and kernels. The elementary
functions are within 2 ulp. They use only `+ - * / sqrt` and bit operations, in a fixed order.
"""

from varieties.math.arcs import acos, asin, atan
from varieties.math.logarithms import exp, expm1, log, log1p
from varieties.math.powers import power
from varieties.math.primitives import (
    Real,
    floor,
    integer,
    iterate,
    lookup,
    maximum,
    memoized,
    minimum,
    polynomial,
    sqrt,
    squeeze,
    where,
)
from varieties.math.trigonometry import cos, cospi, sin, sinpi, tan, tanpi

__all__ = [
    "Real",
    "acos",
    "asin",
    "atan",
    "cos",
    "cospi",
    "exp",
    "expm1",
    "floor",
    "integer",
    "iterate",
    "log",
    "log1p",
    "lookup",
    "maximum",
    "memoized",
    "minimum",
    "polynomial",
    "power",
    "sin",
    "sinpi",
    "sqrt",
    "squeeze",
    "tan",
    "tanpi",
    "where",
]
