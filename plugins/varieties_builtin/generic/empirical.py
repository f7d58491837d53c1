"""The empirical distribution of some data. Sampling from it is the bootstrap."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties_builtin.shared.domains import REAL
from varieties_builtin.shared.rows import Rows, StepFunctions, by_rows


class Observations(vr.Parameter):
    """Numbers that stay integers if they come as integers."""

    def read(self, owner: str, value: Any, laws: Any) -> Any:
        floats, given = super().read(owner, value, laws), np.asarray(value)
        if given.dtype.kind == "u" and given.max(initial=0) >= 2**63:
            raise vr.ParameterError(f"{owner}: needs integers within int64, got {given.max()}. Give them as floats.")
        return given.astype(np.int64, copy=False) if given.dtype.kind in "iub" else floats


def ascending(data: NDArray[Any]) -> NDArray[Any]:
    return np.sort(data + 0, axis=1)  # adding turns -0.0 to 0.0, whose order would differ by machine


def extremes(data: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    return data.min(axis=1), data.max(axis=1)


def support(rows: Rows, row: Any) -> vr.Interval:
    low, high = (end[row] if np.ndim(row) else end[row].item() for end in rows.built(extremes))
    return vr.Interval(low, high, integer=rows.entries.dtype.kind == "i")


empirical = vr.Distribution(
    "empirical",
    [Observations("data", REAL, "The observations; integers give integers", kind="vector")],
    default="resample",
    summary="One of some observations, each equally likely.",
    density=r"F(x) = \frac{1}{n} \sum_{i=1}^n [x_i \le x], \quad x_i = \mathrm{data}",
    discrete=lambda data: data.dtype.kind == "i",
    atomic=True,
    standard=lambda data: by_rows(data),
    support=support,
    functions=lambda _, rows, row: StepFunctions(rows.built(ascending), np.ones(rows.entries.shape), row),
    example={"data": [3, 1, 4, 1, 5, 9, 2, 6]},
    cases=[{"data": [2.5, -0.75, 2.5, 1e6, 0.1]}, {"data": [k * k % 101 - 50 for k in range(200)]}],
)


@vr.array_method("empirical", "resample", portable=True, citation="Efron 1979")
def resample(rng: vr.Batch, rows: Rows, row: Any) -> NDArray[Any]:
    """Pick an observation by its index.

    The index is a uniform integer, by Lemire's method, so every observation is exactly as likely as any other. Drawing
    as many values as there are observations gives one bootstrap sample.
    """
    return rows.entries[row, rng.sample("integers", high=rows.width, method="lemire")]


@vr.array_method("empirical", "inversion", setup=lambda rows, row: (rows.built(ascending), row), portable=True)
def inversion(rng: vr.Batch, data: NDArray[Any], row: Any) -> NDArray[Any]:
    """Pick from the sorted observations.

    The set-up sorts the n observations, and a uniform u takes the one at place `floor(n u)`. That is the quantile of
    the empirical CDF, so the value rises with the uniform.
    """
    return data[row, (rng.uniform() * data.shape[1]).astype(np.int64)]


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [empirical]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [resample, inversion]
