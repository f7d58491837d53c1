"""The Wishart distribution. A whole df below the dimension gives singular matrices."""

from typing import Any

import numpy as np

import varieties as vr
from varieties import linalg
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


class WishartFunctions:
    """The density and the moments of each entry."""

    def __init__(self, _stats: Any, df: Any, scale: Matrix) -> None:
        self._df, self._scale = df, scale

    def logpdf(self, x: Matrix) -> Any:
        d, factor = self._scale.shape[-1], linalg.cholesky(self._scale)
        if not (np.all(self._df > d - 1) and np.all(diagonal(factor) > 0)):
            raise vr.ParameterError(
                "wishart has no density where all its values are singular. "
                "Use a positive definite scale and df > dimension - 1."
            )
        root, inside = root_of_value(x, piles_up=self._df <= d + 1)
        logs = log_bartlett(self._df, linalg.invert_lower(factor) @ root)
        return with_nan(logs - (d + 1) * np.log(diagonal(root)).sum(axis=-1), inside, x, rank=2)

    def covariance(self) -> Matrix:
        return np.asarray(self._df)[..., None, None, None, None] * crossed(self._scale)

    def mean(self) -> Matrix:
        return np.asarray(self._df)[..., None, None] * self._scale

    def var(self) -> Matrix:
        variances = np.diagonal(self._scale, axis1=-2, axis2=-1)
        products = variances[..., :, None] * variances[..., None, :]
        return np.asarray(self._df)[..., None, None] * (self._scale * self._scale + products)


def margins(values: Matrix, df: float, scale: Matrix) -> dict[str, tuple[Any, vr.Law]]:
    """Any quadratic form a.T W a is a multiple of a chi-square."""
    forms = {f"diagonal {k}": row for k, row in enumerate(np.eye(len(scale)))} | {"total": np.ones(len(scale))}
    return {name: (values @ a @ a, vr.law("gamma", shape=df / 2, scale=2 * a @ scale @ a)) for name, a in forms.items()}


def factors(values: Matrix, df: float, scale: Matrix) -> dict[str, tuple[Any, vr.Law]]:
    """Bartlett's factors, short of columns whose pivots are so often tiny that rounding hides them."""
    white = covariance.whitening(scale)
    root, found = linalg.cholesky(white.T @ values @ white), {}
    for j in range(min(white.shape[1], max(int(df) - 1, 1))):
        found[f"pivot {j}"] = (root[:, j, j] ** 2, vr.law("gamma", shape=(df - j) / 2, scale=2))
        found |= {f"factor {i},{j}": (root[:, i, j], vr.law("normal")) for i in range(j + 1, white.shape[1])}
    return found


wishart = vr.Distribution(
    "wishart",
    [
        vr.Parameter("df", POSITIVE, "The degrees of freedom"),
        vr.Parameter("scale", summary="The covariance of the vectors whose products are summed", kind="matrix"),
    ],
    default="bartlett",
    summary="The scatter matrix of a sample of normal vectors.",
    density=r"f(W) \propto \det(W)^{(n - d - 1)/2} e^{-\operatorname{tr}(\Sigma^{-1} W)/2},"
    r" \quad n = \mathrm{df},\ \Sigma = \mathrm{scale}",
    value_shape=lambda scale: scale.shape[-2:],
    rules=[
        vr.Rule(lambda scale: covariance.is_symmetric(scale), "a symmetric scale"),
        vr.Rule(lambda scale: covariance.is_semidefinite(scale), "a positive semidefinite scale"),
        vr.Rule(
            lambda df, scale: (df > scale.shape[-1] - 1) | (df == np.floor(df)),
            "df > dimension - 1, or a whole df",
        ),
    ],
    functions=WishartFunctions,
    example={"df": 5, "scale": [[4, 2], [2, 3]]},
    cases=[
        {"df": 1.1, "scale": [[1, 0], [0, 1]]},
        {"df": 2, "scale": [[2, 1, 0], [1, 2, 1], [0, 1, 2]]},
        {"df": 7.5, "scale": (0.5 * np.eye(5) + 0.5).tolist()},
    ],
    margins=margins,
    factors=factors,
)


def setup(df: Any, scale: Matrix) -> tuple[Any, Matrix]:
    return np.asarray(df), covariance.upper_factor(scale)


@vr.array_method("wishart", "bartlett", setup=setup, portable=True, citation="Bartlett 1933; Odell and Feiveson 1966")
def bartlett(rng: vr.Batch, df: Any, factor: Matrix) -> Matrix:
    """A triangular root with chi variates on its diagonal and normals above it.

    With the identity as its scale, a Wishart matrix is `T.T T` for a triangular T whose entries are independent. The
    squares of its diagonal are chi-squares with df, df - 1, ... degrees of freedom. Multiplying T by the Cholesky
    factor of `scale` gives the general case. The time doesn't grow with df, which needn't be whole.
    """
    left = df[..., None] - np.arange(factor.shape[-1])
    root = covariance.bartlett_root(rng, np.where(left > 0, left, 2))
    if (left <= 0).any():
        root *= (left > 0)[..., None]
    scaled = linalg.matmul(root, factor, upper=True)
    return linalg.matmul(transposed(scaled), scaled)


@vr.array_method(
    "wishart", "outer-products", setup=setup, valid={"df": vr.Interval(1, 1000, integer=True)}, portable=True
)
def outer_products(rng: vr.Batch, df: Any, factor: Matrix) -> Matrix:
    """The definition: the sum of x x.T over df normal vectors.

    Each vector has mean 0, and gets `scale` as its covariance from the Cholesky factor. So df must be whole, and the
    time grows in proportion to it.
    """
    d = factor.shape[-1]
    scatter = np.zeros((len(rng), d, d))
    for k in range(int(df.max())):
        x = covariance.correlate(rng.normal(d), factor) * (k < df)[..., None]
        scatter += x[:, :, None] * x[:, None, :]
    return scatter


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [wishart]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [bartlett, outer_products]
