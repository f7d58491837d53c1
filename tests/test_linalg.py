"""Portable linear algebra, against NumPy's."""

import numpy as np
import pytest

import varieties as vr
from varieties import linalg
from varieties.engine.runtime.tiers import compile_mode

RNG = np.random.default_rng(0)


@pytest.mark.parametrize(
    ("left", "right"), [((7, 3), (3, 5)), ((6, 2, 19), (19, 37)), ((3, 3), (5, 3, 3)), ((4, 1, 1, 9), (2, 9, 17))]
)
@pytest.mark.parametrize("upper", [False, True])
def test_matmul_is_right_and_the_same_on_both_tiers(left, right, upper):
    a, b = RNG.normal(size=left), RNG.normal(size=right)
    b = np.triu(b) if upper else b
    with compile_mode("never"):
        plain = linalg.matmul(a, b, upper=upper)
    with compile_mode("always"):
        assert linalg.matmul(a, b, upper=upper).tobytes() == plain.tobytes()
    np.testing.assert_allclose(plain, a @ b, atol=1e-13)


@pytest.mark.parametrize("right", [(9, 4), (6, 9, 4)])
def test_matmul_takes_transposed_and_strided_matrices(right):
    stack, b = RNG.normal(size=(6, 9, 14)), RNG.normal(size=right)
    for a in (stack.swapaxes(1, 2), stack[0].T, stack[:, :, ::2].swapaxes(1, 2), stack[:, 1:, :9]):
        with compile_mode("always"):
            np.testing.assert_allclose(linalg.matmul(a, b), a @ b, atol=1e-13)


@pytest.fixture
def small_blocks(monkeypatch):
    sizes = {"CACHED": 100, "ROWS": 19, "TERMS": 24, "FEW_ROWS": 8, "FEW_TERMS": 5, "LARGEST_UNBLOCKED": 20}
    for name, size in sizes.items():
        monkeypatch.setattr(linalg, name, size)


def on_both_tiers(function, *arguments, **keywords):
    results = []
    for mode in ("never", "always"):
        with compile_mode(mode):
            results.append(function(*arguments, **keywords).tobytes())
    return results


@pytest.mark.parametrize(("m", "k", "n"), [(1, 50, 50), (7, 70, 33), (45, 49, 64), (45, 200, 3)])
@pytest.mark.parametrize("upper", [False, True])
def test_blocks_dont_change_a_product(m, k, n, upper, small_blocks):
    a, b = RNG.normal(size=(2, m, k)), RNG.normal(size=(2, k, n))
    b = np.triu(b) if upper else b
    for pair in ((a, b), (a[0], b[0]), (np.asfortranarray(a[0]), np.asfortranarray(b[0])), (a[0, ::-1], b[0])):
        plain, compiled = on_both_tiers(linalg.matmul, *pair, upper=upper)
        assert plain == compiled


@pytest.mark.parametrize(("dimension", "rank"), [(19, 30), (23, 30), (97, 120), (97, 40)])
def test_blocks_dont_change_a_factor_and_only_the_lower_triangle_is_read(dimension, rank, small_blocks):
    roots = RNG.normal(size=(2, dimension, rank))
    matrices = roots @ roots.mT
    spoiled = np.where(np.tri(dimension, dtype=bool), matrices, np.nan)
    assert len({*on_both_tiers(linalg.cholesky, matrices), *on_both_tiers(linalg.cholesky, spoiled)}) == 1


@pytest.mark.parametrize("function", [linalg.cholesky, linalg.invert_lower])
def test_a_matrix_that_isnt_square_is_refused(function):
    with pytest.raises(ValueError, match=r"square matrix.*\(2, 3\)"):
        function(np.ones((2, 3)))


def test_cholesky_gives_the_known_factor_and_its_inverse():
    factor = linalg.cholesky([[4, 2], [2, 3]])
    np.testing.assert_allclose(factor, [[2, 0], [1, np.sqrt(2)]])
    np.testing.assert_allclose(linalg.invert_lower(factor), np.linalg.inv(factor), atol=1e-15)


@pytest.mark.parametrize("rank", [0, 1, 5, 12])
def test_cholesky_factors_stacks_of_any_rank_and_scale(rank):
    scales = 10.0 ** RNG.uniform(-30, 30, (200, 12, 1))
    roots = RNG.normal(size=(200, 12, rank))
    matrices = (scales * roots) @ (scales * roots).mT
    with compile_mode("never"):
        plain = linalg.cholesky(matrices)
    with compile_mode("always"):
        assert linalg.cholesky(matrices).tobytes() == plain.tobytes()
    factors = plain / scales
    np.testing.assert_allclose(factors @ factors.mT, roots @ roots.mT, atol=1e-5)


@pytest.mark.parametrize("shape", [(1, 1), (3, 2, 5, 5), (2, 32, 32), (45, 45), (0, 4, 4)])
def test_a_householder_product_is_right_and_the_same_on_both_tiers(shape):
    vectors = RNG.normal(size=shape)
    upper, expected = np.triu(vectors), np.eye(shape[-1])
    weights = 2 / (upper * upper).sum(axis=-1)
    for j in range(shape[-1]):
        v = upper[..., j, None, :]
        expected = expected @ (np.eye(shape[-1]) - weights[..., j, None, None] * v.mT * v)
    np.testing.assert_allclose(linalg.householder_product(vectors, weights), expected, atol=1e-13)
    assert len(set(on_both_tiers(linalg.householder_product, vectors, weights))) == 1


def test_a_householder_product_needs_a_weight_for_each_row():
    with pytest.raises(ValueError, match=r"weights of shape \(3,\), got \(2,\)"):
        linalg.householder_product(np.eye(3), [1, 2])


@pytest.mark.parametrize("shape", [(20_001, 1), (7, 1001, 3), (2003, 10), (1001, 24), (1001, 25)])
def test_normalized_rows_are_right_and_the_same_on_both_tiers(shape):
    rows = RNG.exponential(size=shape)
    np.testing.assert_allclose(linalg.normalize_rows(rows), rows / rows.sum(axis=-1, keepdims=True), rtol=1e-14)
    assert len(set(on_both_tiers(linalg.normalize_rows, rows))) == 1


@pytest.mark.parametrize(("left", "right"), [((2, 3), (2, 3)), ((3,), (3, 3)), ((2, 3, 3), (4, 3, 3))])
def test_matmul_refuses_shapes_that_dont_match(left, right):
    with pytest.raises(vr.ParameterError, match="matmul needs"):
        linalg.matmul(np.ones(left), np.ones(right))
