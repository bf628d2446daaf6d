"""Densities, data-driven penalties and refits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from eegsyglasso import prepare
from eegsyglasso.models import SparseGraphWarning, SyGlasso, n_edges, simulation, threshold


def counts(matrices):
    return [np.count_nonzero(matrix) // 2 for matrix in matrices]


@pytest.mark.parametrize(("size", "edges"), [(61, 92), (64, 101), (256, 1632), (5, 1), (4, 0)])
def test_five_percent_rounds_half_up(size, edges):
    assert n_edges(size, 0.05) == edges


def test_threshold_keeps_the_strongest_and_never_pads():
    factor = np.array([[9, 1, -3, 0], [1, 9, 2, 0], [-3, 2, 9, 0], [0, 0, 0, 9.0]])
    assert_array_equal(threshold(factor, 1 / 3), np.isin(factor, [-3, 2]) * factor)
    assert counts([threshold(factor, 1)]) == [3]


def test_the_search_reaches_each_modes_density(draw, model):
    fit = model(density=(0.1, 0.2), surplus=(2, 1)).fit(draw(20, 16))
    assert fit.converged_
    assert counts(fit.graphs_) == [19, 24]
    assert 38 <= counts(fit.factors_)[0] < 95 and counts(fit.factors_)[1] < 60


def test_the_search_does_not_depend_on_units(draw, model):
    X = draw(12, 14)
    volts, microvolts = (model(density=0.15).fit(X * unit) for unit in (1e-6, 1))
    assert_allclose(volts.alpha_, microvolts.alpha_)
    assert_allclose(volts.graphs_[1], microvolts.graphs_[1], atol=1e-5)


def test_a_density_out_of_reach_is_reported_and_not_padded():
    orthogonal = np.linalg.qr(np.random.default_rng(0).standard_normal((8, 6)))[0].T
    orthogonal[1] += orthogonal[0]
    X = np.kron(np.eye(3), orthogonal[:2])  # three blocks that never vary together
    with pytest.warns(SparseGraphWarning, match="3 edges, fewer than the 15"):
        fit = SyGlasso(density=1, standardize=False).fit(X)
    assert fit.converged_ and counts(fit.graphs_) == [3]


@pytest.mark.parametrize("rule", ["cv", "ebic"])
def test_rules_find_the_true_edges(model, rule):
    truth = [simulation.ar1(10, 0.6), simulation.star_block(12, 0.6, 4)]
    structure = getattr(model()._solver(), "structure", "sylvester")
    fit = model(rule).fit(simulation.sample(truth, 60, structure, random_state=0))
    scores = simulation.recovery(fit.graphs_, truth)
    assert fit.converged_ and scores["fnr"] == 0
    assert scores["fpr"] < (0.25 if rule == "ebic" else 0.75)
    assert_array_equal(fit.graphs_[0], fit.factors_[0])


def test_ebic_finds_hardly_an_edge_in_white_noise(model):
    fit = model("ebic").fit(np.random.default_rng(0).standard_normal((10, 12, 30)))
    assert sum(counts(fit.graphs_)) <= 1


def test_a_rule_says_when_it_runs_off_its_grid(recording):
    with pytest.warns(UserWarning, match="for mode 1 the smallest penalty that it could try"):
        SyGlasso("ebic").fit(prepare(recording).tensor)


def test_cross_validation_needs_observations(draw):
    with pytest.raises(ValueError, match="at least 3 samples"):
        SyGlasso("cv").fit(draw(4, 5, n=2))


def test_a_refit_keeps_the_graph_and_undoes_the_shrinkage(draw):
    X, truth = draw(10, 10, n=400), [simulation.ar1(10, 0.5)] * 2
    plain, refit = (
        SyGlasso(loss="exact", density=0.2, standardize=False, refit=flag).fit(X)
        for flag in (False, True)
    )
    assert refit.converged_ and refit.refitted_ == [True, True] != plain.refitted_
    assert_array_equal(refit.factors_[0] != 0, plain.graphs_[0] != 0)
    before, after = (
        simulation.recovery(f.graphs_, truth)["relative_error"] for f in (plain, refit)
    )
    assert after < 0.06 < 0.2 < before


@pytest.mark.parametrize("solver", ["newton", "coordinate"])
def test_a_refit_without_a_finite_optimum_says_so(draw, solver):
    X = draw(6, 8)
    X[:, 1] = X[:, 0]
    with pytest.warns(UserWarning, match="Mode 1 was not refitted.* no finite optimum"):
        fit = SyGlasso(1.0, refit=True, solver=solver).fit(X)
    assert fit.converged_ and fit.refitted_ == [True, False]
    assert_array_equal(fit.factors_[1], SyGlasso(1.0, solver=solver).fit(X).factors_[1])


def test_a_dense_temporal_support_of_band_limited_data_is_not_refitted(small_cohort):
    X = prepare(small_cohort(n_times=96)["sim01"]).tensor
    with pytest.warns(UserWarning, match="Mode 1 was not refitted"):
        fit = SyGlasso((3.0, 0.1), refit=True, standardize=False).fit(X / X.std())
    assert fit.converged_ and fit.refitted_ == [True, False]
