"""A law's functions, from one of two sets of them at each position."""

import functools
from types import SimpleNamespace
from typing import Any

import numpy as np


def either(condition: Any, first: Any, second: Any) -> Any:
    """Return the functions of `first` where the condition holds, and else those of `second`. Both are computed."""

    def call(name: str, *x: Any) -> Any:
        return np.where(condition, getattr(first, name)(*x), getattr(second, name)(*x))[()]

    names = "logpdf", "cdf", "sf", "ppf", "isf", "mean", "var"
    return SimpleNamespace(**{name: functools.partial(call, name) for name in names}) if np.any(condition) else second
