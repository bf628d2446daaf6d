import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from eegsyglasso.models import simulation
from eegsyglasso.models._problem import Solution
from eegsyglasso.models.likelihood._spectral import Block, Factor
from eegsyglasso.models.pseudo._hessian import hessian_blocks
from eegsyglasso.models.pseudo._mode_model import ModeModel, by_index
from eegsyglasso.models.pseudo._objective import Sylvester, edge_gradient, residual

SHAPES = [(5,), (4, 5), (3, 4, 2)]
H = 1e-5


def random_point(shape, seed=0):
    rng = np.random.default_rng(seed)
    upper = [0.2 * np.triu(rng.standard_normal((m, m)), 1) for m in shape]
    return rng.standard_normal((*shape, 6)), [A + A.T for A in upper], rng.uniform(1, 2, shape)


def pair(m, i, j):
    unit = np.zeros((m, m))
    unit[i, j] = unit[j, i] = 1
    return unit


def nudged(factors, k, step):
    return [A + step if mode == k else A for mode, A in enumerate(factors)]


@pytest.mark.parametrize("shape", SHAPES)
def test_loss_equals_a_dense_kronecker_construction(shape):
    X, factors, W = random_point(shape)
    operator = simulation.precision(factors, "sum") + np.diag(W.ravel())
    dense = np.sum((operator @ X.reshape(W.size, -1)) ** 2) / 12 - np.log(W).sum()
    assert Sylvester.loss(X, Solution(factors, W)) == pytest.approx(dense, rel=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
def test_gradient_equals_finite_differences(shape):
    X, factors, W = random_point(shape)
    for k, m in enumerate(shape):
        gradient = edge_gradient(residual(X, factors, W), X, k)
        for i, j in zip(*np.triu_indices(m, 1), strict=True):
            up, down = (
                Sylvester.loss(X, Solution(nudged(factors, k, h * pair(m, i, j)), W))
                for h in (H, -H)
            )
            assert gradient[i, j] == pytest.approx((up - down) / (2 * H), abs=1e-7)


@pytest.mark.parametrize("shape", SHAPES)
def test_hessian_with_w_eliminated_equals_finite_differences(shape):
    X, factors, start = random_point(shape)
    data = Sylvester(X)

    def at(point, k):
        R = residual(X, point, start)
        W = data.update_diagonal(R, start)
        return edge_gradient(R, X, k), W

    for k, m in enumerate(shape):
        rows, cols = np.triu_indices(m, 1)
        model, W = ModeModel(data, k, rows, cols), by_index(at(factors, k)[1], k)
        flat = hessian_blocks(model.stars, model.S, model.J, 1 / (model.a + W**-2))
        slots = np.eye(len(rows))[model.stars.edge]
        blocks = flat[model.stars.row[:, None] + np.arange(m - 1)].reshape(m, m - 1, m - 1)
        hessian = slots.T @ block_diag(*blocks) @ slots
        for column, i, j in zip(hessian, rows, cols, strict=True):
            up, down = (at(nudged(factors, k, h * pair(m, i, j)), k)[0] for h in (H, -H))
            assert_allclose(column, (up - down)[rows, cols] / (2 * H), atol=1e-6)


def test_likelihood_block_derivatives_equal_finite_differences():
    rng, psi = np.random.default_rng(0), simulation.ar1(5, 0.6)
    C, root = rng.standard_normal((2, 5, 5))
    block = Block(1.0, rng.uniform(0, 3, 7), C, root @ root.T)
    step = pair(5, 0, 3) - 2 * pair(5, 1, 2) + pair(5, 4, 4)
    up, down = Factor(psi + H * step), Factor(psi - H * step)

    slope = np.vdot(block.gradient(Factor(psi))[0], step) / 2
    assert slope == pytest.approx((block.value(up) - block.value(down)) / (2 * H), abs=1e-6)

    *V, Q = block._hessian(Factor(psi))
    change = (block.gradient(up)[0] - block.gradient(down)[0]) / (2 * H) - Q @ step - step @ Q
    error = sum(term @ step @ term for term in V) - change
    assert np.linalg.norm(error) <= 0.02 * np.linalg.norm(change)
