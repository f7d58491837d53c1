"""The multivariate normal by the symmetric square root of its covariance."""

import numpy as np

import varieties as vr
from varieties import linalg
from varieties_builtin.shared import covariance
from varieties_builtin.shared.covariance import Matrix


def symmetric_root_of(cov: Matrix) -> Matrix:
    """Return the positive semidefinite A with A A = cov.

    It is the triangular factor, turned by the rotation of its polar decomposition. A rotation can't change the
    covariance, so a small variance keeps its digits beside a large one, as it wouldn't through eigenvalues.
    """
    triangle = covariance.upper_factor(cov)
    left, _, right = np.linalg.svd(triangle)
    return linalg.matmul(covariance.transposed(linalg.matmul(left, right)), triangle)


@vr.array_method("multivariate-normal", "symmetric-root", setup=symmetric_root_of)
def symmetric_root(rng: vr.Batch, root: Matrix) -> Matrix:
    """Independent normals times the covariance's symmetric square root, which is unique and favours no coordinate.

    If z has independent normal entries, then `A z` has the covariance `A A.T`, so any root of the covariance will do.
    Cholesky's root depends on the order of the variables. With the symmetric one, reordering them and their normals
    only reorders the value.
    """
    return covariance.correlate(rng.normal(root.shape[-1]), root, upper=False)


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [symmetric_root]
