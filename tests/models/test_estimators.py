import gc
import os
import shutil
import subprocess
import sys
import tracemalloc
import weakref
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import check_estimator

import eegsyglasso
from eegsyglasso.models import SyGlasso, _memory, penalty_path, simulation


def assert_same_factors(first, second, atol=1e-6):
    for A, B in zip(first, second, strict=True):
        assert_allclose(A, B, atol=atol)


def test_permuting_nodes_modes_and_trials_permutes_the_fit(draw, model):
    X, alpha, order = draw(5, 6, 4), np.array([3.0, 2.0, 4.0]), [3, 0, 4, 1, 2]

    def fit(data, penalties=alpha):
        return model(penalties, tol=1e-9).fit(data).factors_

    A, B, C = fit(X)
    assert A.any() and B.any() and C.any()
    assert_same_factors(fit(X[order]), [A[np.ix_(order, order)], B, C])
    assert_same_factors(fit(X.transpose(2, 0, 1, 3), alpha[[2, 0, 1]]), [C, A, B])
    assert_same_factors(fit(X[..., ::-1]), [A, B, C])


@pytest.mark.parametrize("shape", [(8,), (6, 7), (1, 7), (4, 5, 3), (3, 2, 4, 3)])
@pytest.mark.parametrize("n", [1, 12])
def test_any_number_of_modes_and_observations(draw, model, shape, n):
    fit = model(0.7).fit(draw(*shape, n=n))
    assert fit.converged_ and fit.optimality_ <= 1e-6
    assert fit.diagonal_.shape == shape and (fit.diagonal_ > 0).all()
    for A, m in zip(fit.factors_, shape, strict=True):
        assert A.shape == (m, m) and not A.diagonal().any()
        assert_array_equal(A, A.T)


def test_the_two_solvers_agree(draw):
    X = draw(6, 9)
    newton, coordinate = (
        SyGlasso(0.8, solver=s, tol=1e-9).fit(X) for s in ("newton", "coordinate")
    )
    assert_same_factors(newton.factors_, coordinate.factors_, 1e-7)
    assert_allclose(newton.diagonal_, coordinate.diagonal_, atol=1e-7)


def test_likelihoods_give_positive_definite_factors(draw, likelihood):
    fit = likelihood(0.3).fit(draw(6, 7, n=5))
    for psi, A in zip(fit.psi_, fit.factors_, strict=True):
        assert np.linalg.eigvalsh(psi)[0] > 0
        assert_array_equal(psi - np.diag(psi.diagonal()), A)


def test_the_papers_loss_offers_no_distribution(draw):
    fit = SyGlasso(0.5).fit(draw(4, 5))
    assert fit.psi_ is None and not hasattr(fit, "sample")


def test_the_exact_loss_removes_the_bias():
    truth = [simulation.ar1(12, 0.6), simulation.ar1(16, 0.6)]
    X = simulation.sample(truth, 10_000, random_state=0)
    pseudo, exact = (
        simulation.recovery(SyGlasso(1e-4, loss=loss, standardize=False).fit(X).factors_, truth)
        for loss in ("pseudo", "exact")
    )
    assert exact["relative_error"] < 0.03 < 0.5 < pseudo["relative_error"]


def test_a_warm_start_at_the_optimum_stays_there(draw, model):
    X = draw(6, 9)
    fit = model(0.8, warm_start=True).fit(X)
    cold, factors = fit.n_iter_, fit.factors_
    assert fit.fit(X).n_iter_ == 1 < cold
    assert_same_factors(fit.factors_, factors)
    with pytest.raises(ValueError, match="warm_start needs observations of shape"):
        fit.fit(X[:, :8])


def test_algorithm_1_takes_a_warm_start(draw):
    X = draw(6, 9)
    fit = SyGlasso(0.8, warm_start=True, tol=1e-8).fit(X)
    assert fit.set_params(solver="coordinate", max_iter=1, tol=1e-6).fit(X).converged_


@pytest.mark.parametrize("solver", ["newton", "coordinate"])
def test_a_short_fit_says_how_close_it_came(draw, solver):
    with pytest.warns(ConvergenceWarning, match=r"met to \S+, short of tol=1e-06. Raise max_iter"):
        fit = SyGlasso(0.3, solver=solver, max_iter=1).fit(draw(6, 9))
    assert not fit.converged_ and fit.optimality_ > 1e-6


def test_an_unreachable_tolerance_is_reported_as_a_stall(draw, model):
    with pytest.warns(ConvergenceWarning, match="stalled"):
        fit = model(0.3, tol=1e-30).fit(draw(4, 5))
    assert fit.n_iter_ < 1000 and fit.optimality_ < 1e-9


@pytest.mark.parametrize("hardship", ["average", "twins", "three trials", "tiny penalty"])
def test_rank_deficient_band_limited_data_converges(recording, hardship):
    X, alpha = eegsyglasso.prepare(recording).tensor, None
    if hardship == "average":
        X -= X.mean(axis=0)
    elif hardship == "twins":
        X[1] = X[0]
    elif hardship == "three trials":
        X = X[..., :3]
    else:
        X, alpha = X[:, :24], 1e-3
    assert SyGlasso(alpha).fit(X).converged_


def test_a_path_equals_separate_fits(draw, model):
    X = draw(6, 8)
    path = penalty_path(model(tol=1e-9), X, n_alphas=5, eps=0.1)
    counts = [sum(np.count_nonzero(A) for A in fit.factors_) for fit in path]
    assert counts[0] == 0 < counts[1] < counts[-1]
    assert_same_factors(path[3].factors_, model(path[3].alpha_, tol=1e-9).fit(X).factors_)


def test_scikit_learn_checks(model):
    check_estimator(model(0.3, sample_axis=0))


def test_grid_search_over_observations(draw):
    X = np.moveaxis(draw(5, 6, n=40), -1, 0)
    search = GridSearchCV(SyGlasso(loss="exact", sample_axis=0), {"alpha": [100.0, 0.5]}, cv=3)
    assert search.fit(X).best_params_ == {"alpha": 0.5}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": (1, 2, 3)}, "one for each of the 2 modes"),
        ({"alpha": -1}, "above 0"),
        ({"alpha": "aic"}, "'cv', 'ebic'"),
        ({"density": 5}, "at most 1"),
        ({"solver": "lbfgs"}, "solver must be"),
        ({"loss": "exact", "solver": "coordinate"}, "only the paper's loss"),
        ({"tol": 0}, "tol must be"),
        ({"max_iter": 0}, "max_iter must be"),
    ],
)
def test_bad_parameters(draw, options, message):
    with pytest.raises(ValueError, match=message):
        SyGlasso(**options).fit(draw(4, 5))


def test_a_constant_entry_is_named(draw):
    X = draw(4, 5)
    X[2, 3] = 7
    with pytest.raises(ValueError, match=r"first at \(2, 3\)"):
        SyGlasso().fit(X)


def test_the_input_is_left_unchanged(draw, model):
    X = draw(4, 5)
    X.flags.writeable = False
    assert model(0.5, standardize=False).fit(X).converged_


def test_no_matrix_has_the_size_of_the_precision(draw, model):
    X = draw(40, 50, n=4)
    model(8.0).fit(X)
    tracemalloc.start()
    model(8.0).fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 2000**2 / 4


def test_a_fit_keeps_no_tensor_alive(draw, model):
    X = draw(6, 9)
    fit, alive = model(0.8, standardize=False), weakref.ref(X if X.base is None else X.base)
    gc.disable()
    try:
        fit.fit(X)
        del X
        assert alive() is None
    finally:
        gc.enable()


@pytest.mark.parametrize(("length", "density"), [(200_000, 0.05), (3000, 0.5)])
def test_a_request_beyond_memory_is_refused(monkeypatch, length, density):
    monkeypatch.setattr(_memory, "available_memory", lambda: 4e9)
    with pytest.raises(MemoryError, match=r"needs about .* GB .* Shorten the longest mode"):
        SyGlasso(density=density).fit(np.ones((2, length, 3)))


def test_kernels_are_cached_when_the_install_folder_cannot_be_written(tmp_path):
    for package in ("eegsyglasso", "data_loaders"):
        source = Path(eegsyglasso.__file__).parents[1] / package
        shutil.copytree(source, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "eegsyglasso/models/pseudo/__pycache__").touch()  # blocks even the superuser
    code = (
        "import numpy, eegsyglasso.models.pseudo._coordinate as c, eegsyglasso\n"
        "eegsyglasso.SyGlasso(1, solver='coordinate').fit(numpy.eye(3))\n"
        "print(len(c._sweep.stats.cache_hits), c._sweep.stats.cache_path)"
    )
    env = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA")}
    env |= {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    for hits in (0, 1):
        run = subprocess.check_output(
            [sys.executable, "-c", code], cwd=tmp_path, env=env, text=True
        )
        assert run.startswith(f"{hits} {tmp_path / 'home'}")
