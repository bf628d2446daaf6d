"""Against solutions and solvers that share no code with the project."""

import runpy

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.covariance import graphical_lasso

from eegsyglasso.models import SyGlasso, TeraLasso, Tlasso, simulation

SHAPE, N, ALPHA = (3, 4), 30, (0.3, 0.2)
SMALL_CASES = ["two_modes", "three_modes", "single_sample", "unscaled", "eeg_crop"]


@pytest.fixture
def tool(shared):
    return runpy.run_path(str(shared("tools/optimality.py")))


@pytest.mark.parametrize("solver", ["newton", "coordinate"])
@pytest.mark.parametrize("case", SMALL_CASES)
def test_small_reference_cases(shared, tool, case, solver):
    X, factors, W, alpha = tool["read_case"](shared(f"reference/{case}.npz"))
    fit = SyGlasso(alpha, standardize=False, solver=solver).fit(X)
    for ours, theirs in zip(fit.factors_, factors, strict=True):
        assert_array_equal(ours != 0, theirs != 0)
        assert_allclose(ours, theirs, rtol=0, atol=1e-5)
    assert_allclose(fit.diagonal_, W, rtol=1e-5)  # W reaches 1900 in single_sample


def test_full_eeg_case_is_optimal_by_the_outside_judge(shared, tool):
    X, _, _, alpha = tool["read_case"](shared("reference/eeg_full.npz"))
    fit = SyGlasso(alpha, standardize=False).fit(X)
    objective, violation = tool["judge"](X, fit.factors_, fit.diagonal_, alpha)
    assert violation <= 1e-6
    assert violation == pytest.approx(fit.optimality_, abs=1e-9)
    assert objective == pytest.approx(-38257.994845, abs=1e-5)
    assert [np.count_nonzero(A) // 2 for A in fit.factors_] == [259, 1725]


def test_likelihoods_converge_on_real_eeg(shared, tool, likelihood):
    X = tool["read_case"](shared("reference/eeg_full.npz"))[0][:, 64:160, :30]
    fit = likelihood(surplus=(2.8, 1)).fit(X)
    assert fit.converged_
    assert [np.count_nonzero(graph) // 2 for graph in fit.graphs_] == [92, 228]


def l1(matrix):
    return cp.sum(cp.abs(cp.upper_tri(matrix)))


def minimize(objective, constraints=()):
    cp.Problem(cp.Minimize(objective), list(constraints)).solve(
        solver=cp.SCS, eps=1e-10, max_iters=200_000
    )


def off_diagonal(matrix):
    return matrix - np.diag(np.diag(matrix))


@pytest.mark.parametrize("refit", [False, True])
@pytest.mark.parametrize("name", ["pseudo", "exact", "teralasso"])
def test_convex_models_equal_a_dense_conic_solution(draw, name, refit):
    X = draw(*SHAPE, n=N)
    options = {"standardize": False, "tol": 1e-9, "refit": refit}
    kind = (
        TeraLasso(ALPHA, **options)
        if name == "teralasso"
        else SyGlasso(ALPHA, loss=name, **options)
    )
    fit, x = kind.fit(X), X.reshape(12, N)

    psi = [cp.Variable((m, m), symmetric=True) for m in SHAPE]
    total = cp.kron(psi[0], np.eye(4)) + cp.kron(np.eye(3), psi[1])
    constraints = []
    if name == "pseudo":
        W, constraints = cp.Variable(12), [cp.diag(P) == 0 for P in psi]
        total = total + cp.diag(W)
        loss = cp.sum_squares(total @ x) / (2 * N) - cp.sum(cp.log(W))
    elif name == "exact":
        loss = cp.sum_squares(total @ x) / (2 * N) - cp.log_det(total)
    else:
        loss = (cp.trace(x @ x.T / N @ total) - cp.log_det(total)) / 2
    if refit:
        absent = [(A == 0) & ~np.eye(len(A), dtype=bool) for A in fit.factors_]
        constraints += [cp.multiply(mask, P) == 0 for mask, P in zip(absent, psi, strict=True)]
    else:
        loss += sum(a * l1(P) for a, P in zip(ALPHA, psi, strict=True))
    minimize(loss, constraints)

    assert 0 < sum(np.count_nonzero(A) for A in fit.factors_) < 18
    for ours, theirs in zip(fit.factors_, psi, strict=True):
        assert_allclose(ours, off_diagonal(theirs.value), atol=1e-5)
    assert_allclose(fit.diagonal_.ravel(), np.diag(total.value), atol=1e-5)


def test_each_tlasso_factor_solves_its_dense_problem_given_the_other(draw):
    X = draw(*SHAPE, n=N)
    fit = Tlasso((0.02, 0.01), standardize=False, tol=1e-9).fit(X)
    S = X.reshape(12, N) @ X.reshape(12, N).T / N
    for k, m in enumerate(SHAPE):

        def join(own, other, k=k):
            return cp.kron(own, other) if k == 0 else cp.kron(other, own)

        other, psi = fit.psi_[1 - k], cp.Variable((m, m), symmetric=True)
        other = other * np.trace(S) / np.trace(S @ join(np.eye(m), other).value)
        precision = join(psi, other)
        minimize((cp.trace(S @ precision) - cp.log_det(precision)) / 2 + fit.alpha_[k] * l1(psi))
        assert fit.factors_[k].any()
        assert_allclose(fit.psi_[k] / fit.psi_[k].trace(), psi.value / psi.value.trace(), atol=1e-5)


@pytest.mark.parametrize("kind", [TeraLasso, Tlasso])
def test_one_mode_is_scikit_learns_graphical_lasso(draw, kind):
    X = draw(10, n=50) * np.geomspace(0.3, 5, 10)[:, None]
    _, expected = graphical_lasso(X @ X.T / 50, 0.2, tol=1e-10, enet_tol=1e-12, max_iter=1000)
    fit = kind(0.2, standardize=False, tol=1e-9).fit(X)
    assert_allclose(fit.psi_[0], expected, atol=1e-6)
    assert_array_equal(fit.psi_[0] != 0, expected != 0)


def test_score_is_the_dense_gaussian_log_likelihood(draw, likelihood):
    X, held_out = (3 * draw(3, 4, 2, seed=seed) + 1 for seed in (0, 1))
    fit = likelihood(0.5).fit(X)
    precision = simulation.precision(fit.psi_, fit._solver().structure)
    covariance = np.linalg.inv(precision) * np.outer(fit.scale_, fit.scale_)
    gaussian = stats.multivariate_normal(fit.mean_.ravel(), covariance)
    assert fit.score(held_out) == pytest.approx(gaussian.logpdf(held_out.reshape(24, -1).T).mean())

    drawn = fit.sample(40_000, random_state=0).reshape(24, -1)
    assert np.abs(np.cov(drawn) - covariance).max() < 0.03 * covariance.max()
    assert_allclose(drawn.mean(axis=1), fit.mean_.ravel(), atol=0.03)
