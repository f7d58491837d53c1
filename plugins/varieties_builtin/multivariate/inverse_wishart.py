"""The inverse Wishart distribution, with SciPy's parameters: the inverse of a Wishart whose scale is the inverse.

With df just above dimension - 1 a value may lie beyond float64, which raises an error.
"""

from typing import Any

import numpy as np

import varieties as vr
from varieties import linalg
from varieties_builtin.multivariate import wishart
from varieties_builtin.shared import covariance
from varieties_builtin.shared.covariance import Matrix, transposed
from varieties_builtin.shared.densities import (
    crossed,
    diagonal,
    log_bartlett,
    root_of_value,
    with_nan,
)
from varieties_builtin.shared.domains import POSITIVE
from varieties_builtin.shared.vectors import column


class InverseWishartFunctions:
    """The density and the moments of each entry. A moment that diverges is inf."""

    def __init__(self, _stats: Any, df: Any, scale: Matrix) -> None:
        self._df, self._scale, self._excess = df, scale, column(column(df)) - scale.shape[-1]

    def logpdf(self, x: Matrix) -> Any:
        d = self._scale.shape[-1]
        root, inside = root_of_value(x, piles_up=self._df <= d + 1)
        logs = log_bartlett(self._df, linalg.invert_lower(root) @ linalg.cholesky(self._scale))
        return with_nan(logs - (d + 1) * np.log(diagonal(root)).sum(axis=-1), inside, x, rank=2)

    def mean(self) -> Matrix:
        return np.where(self._excess > 1, self._scale / (self._excess - 1), np.copysign(np.inf, self._scale))

    def var(self) -> Matrix:
        m, own = self._excess, diagonal(self._scale)
        products = own[..., :, None] * own[..., None, :]
        return np.where(m > 3, ((m + 1) * self._scale**2 + (m - 1) * products) / (m * (m - 1) ** 2 * (m - 3)), np.inf)

    def covariance(self) -> Matrix:
        m, scale = column(column(self._excess)), self._scale
        sums = 2 * scale[..., None, None] * scale[..., None, None, :, :] + (m - 1) * crossed(scale)
        return np.where(m > 3, sums / (m * (m - 1) ** 2 * (m - 3)), np.copysign(np.inf, sums))


def margins(values: Matrix, df: float, scale: Matrix) -> dict[str, tuple[Any, vr.Law]]:
    """Any quadratic form is a multiple of the inverse of a chi-square."""
    forms = {f"diagonal {k}": row for k, row in enumerate(np.eye(len(scale)))} | {"total": np.ones(len(scale))}
    chi_square = vr.law("gamma", shape=(df - len(scale) + 1) / 2, scale=2)
    return {name: (a @ scale @ a / (values @ a @ a), chi_square) for name, a in forms.items()}


def factors(values: Matrix, df: float, scale: Matrix) -> dict[str, tuple[Any, vr.Law]]:
    """Those of the inverse, unless values are so often near singular that rounding hides it."""
    if df < len(scale) + 0.5:
        return {}
    return wishart.factors(covariance.inverse(values), df, covariance.inverse(scale))


inverse_wishart = vr.Distribution(
    "inverse-wishart",
    [
        vr.Parameter("df", POSITIVE, "The degrees of freedom"),
        vr.Parameter("scale", summary="The mean times df - dimension - 1", kind="matrix"),
    ],
    default="bartlett",
    summary="The inverse of a Wishart matrix; the conjugate prior of a covariance.",
    density=r"f(X) \propto \det(X)^{-(n + d + 1)/2} e^{-\operatorname{tr}(\Psi X^{-1})/2},"
    r" \quad n = \mathrm{df},\ \Psi = \mathrm{scale}",
    value_shape=lambda scale: scale.shape[-2:],
    rules=[
        vr.Rule(lambda scale: covariance.is_symmetric(scale), "a symmetric scale"),
        vr.Rule(lambda scale: covariance.is_definite(scale), "a positive definite scale"),
        vr.Rule(lambda df, scale: df > scale.shape[-1] - 1, "df > dimension - 1"),
    ],
    functions=InverseWishartFunctions,
    example={"df": 12, "scale": [[4, 2], [2, 3]]},
    cases=[{"df": 2.5, "scale": [[1, 0], [0, 1]]}, {"df": 7.5, "scale": (0.5 * np.eye(4) + 0.5).tolist()}],
    margins=margins,
    factors=factors,
)


@vr.array_method(
    "inverse-wishart",
    "bartlett",
    setup=lambda df, scale: (column(df) - np.arange(scale.shape[-1]), covariance.upper_factor(scale)),
    portable=True,
    citation="Bartlett 1933",
)
def bartlett(rng: vr.Batch, df: Matrix, factor: Matrix) -> Matrix:
    """The inverse of Bartlett's triangular root, so that no full matrix is inverted.

    A Wishart matrix with the identity as its scale is the product of a triangular matrix and its transpose. That root
    has chi variates on its diagonal, and normals on one side. The method inverts the root, multiplies it by the
    Cholesky factor of `scale`, and multiplies the result by its own transpose.
    """
    root = linalg.invert_lower(transposed(covariance.bartlett_root(rng, df)))
    scaled = linalg.matmul(root, factor, upper=True)
    return linalg.matmul(transposed(scaled), scaled)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [inverse_wishart]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [bartlett]
