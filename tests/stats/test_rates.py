"""Error rates and power on simulated arrays, in every design."""

import numpy as np
import pytest
from scipy.stats import binom

from eegsyglasso import stats


def groups(sizes, spreads, n_covariates=0):
    def make(rng):
        codes = np.repeat(np.arange(len(sizes)), sizes)
        nuisance = rng.normal(size=(len(codes), n_covariates))
        return stats.between_groups(codes, nuisance), np.array(spreads)[codes]

    return make


def skewed_predictor(rng):
    score = rng.exponential(size=24)
    return stats.regression(score), 1 + score / score.max()


def pairs_with_covariates(rng):
    nuisance = rng.normal(size=(16, 3))
    return stats.paired(16, nuisance), np.exp(0.4 * nuisance[:, 0])


def three_visits(rng):
    levels = np.repeat(np.arange(3), 8)
    return stats.repeated(levels, np.tile(np.arange(8), 3)), np.array([2.5, 1, 1])[levels]


DESIGNS = {
    "small group spreads more": groups((6, 18), (2, 1)),
    "equal sizes": groups((10, 10), (2, 1)),
    "few people and covariates": groups((5, 5), (1, 1), n_covariates=3),
    "omnibus": groups((6, 8, 12), (2, 1, 1)),
    "predictor": skewed_predictor,
    "paired": pairs_with_covariates,
    "repeated": three_visits,
}


@pytest.mark.parametrize("design", DESIGNS)
def test_the_whole_test_holds_its_level_on_many_skewed_features(design):
    rng, runs, alarms = np.random.default_rng(0), 100, 0
    for seed in range(runs):
        model, spread = DESIGNS[design](rng)
        values = spread[:, None] * (rng.exponential(size=(len(model), 300)) - 1)
        alarms += stats.whole_tests([values], model, 99, seed)[0].p_value <= 0.05
    assert alarms <= binom.ppf(0.995, runs, 0.05)


@pytest.mark.parametrize("design", ["equal sizes", "omnibus", "predictor", "paired", "repeated"])
def test_the_whole_test_finds_an_effect_that_no_single_feature_shows(design):
    rng = np.random.default_rng(0)
    model, spread = DESIGNS[design](rng)
    values = spread[:, None] * rng.normal(size=(len(model), 1000))
    values += 1.2 * np.outer(model.effect_basis[:, 0], rng.normal(size=1000))
    assert stats.whole_tests([values], model, 999)[0].p_value < 0.01


def test_unrelated_covariates_cost_about_as_much_as_that_many_people():
    rng, codes, found = np.random.default_rng(0), np.arange(20) % 2, np.zeros(2)
    for seed in range(60):
        values = rng.normal(size=(20, 600)) + np.outer(codes, 0.2 * rng.normal(size=600))
        fewer = stats.between_groups(codes[:17])
        adjusted = stats.between_groups(codes, rng.normal(size=(20, 3)))
        tests = [stats.whole_tests([values[: len(d)]], d, 99, seed)[0] for d in (fewer, adjusted)]
        found += [test.p_value <= 0.05 for test in tests]
    assert 30 < found[0] < 60 and found[1] > 0.8 * found[0]


def test_the_whole_test_ignores_what_the_covariates_explain():
    rng, codes = np.random.default_rng(0), np.arange(20) % 2
    age, values = rng.normal(size=20) + codes, rng.normal(size=(20, 50))
    with_age = values + 7 + np.outer(age, rng.normal(size=50))
    plain, shifted = stats.whole_tests([values, with_age], stats.between_groups(codes, age), 99)
    assert shifted.statistic == pytest.approx(plain.statistic)


def test_features_that_never_vary_give_no_evidence():
    design, constant = stats.between_groups(np.arange(10) % 2), np.ones((10, 3))
    assert stats.whole_tests([constant], design)[0].p_value == 1
    assert stats.permutation_test(constant, design).p_values.tolist() == [1, 1, 1]


@pytest.mark.parametrize("make", [groups((6, 24), (2.5, 1)), skewed_predictor, three_visits])
def test_small_p_values_of_single_features_are_as_rare_as_they_claim(make):
    rng = np.random.default_rng(0)
    design, spread = make(rng)
    values = spread[:, None] * rng.normal(size=(len(design), 8000))
    p_values = stats.permutation_test(values, design, 999).p_values
    assert 0.025 < np.mean(p_values <= 0.05) < 0.065 and np.mean(p_values <= 0.005) < 0.008


def test_a_small_group_that_lacks_a_features_rare_values_is_no_difference():
    rng = np.random.default_rng(0)
    means_of_three = rng.binomial(3, 0.25, size=(24, 2000)) / 3
    values = np.vstack([rng.binomial(1, 0.25, size=(8, 2000)), means_of_three])
    design = stats.between_groups(np.repeat([0, 1], [8, 24]))
    assert np.mean(stats.permutation_test(values, design, 999).p_values <= 0.01) < 0.015


@pytest.mark.parametrize("spreads", [(2, 1), (1, 2)])
def test_the_interval_of_g_covers_the_truth_under_unequal_spread(spreads):
    rng = np.random.default_rng(0)
    design, spread = groups((8, 32), spreads)(rng)
    values = spread[:, None] * rng.normal(size=(40, 4000)) + design.effect
    true_g = 1 / np.sqrt((7 * spreads[0] ** 2 + 31 * spreads[1] ** 2) / 38)
    sizes = stats.effect_sizes(values, design)
    assert 0.93 < np.mean((sizes["g_low"] < true_g) & (true_g < sizes["g_high"])) < 0.97


def test_the_smallest_possible_p_value_is_reached():
    designs = [
        stats.between_groups(np.repeat([0, 1, 2], 3)),
        stats.between_groups(np.repeat([0, 1], [4, 5])),
        stats.paired(6),
        stats.repeated(np.repeat([0, 1, 2], 4), np.tile(np.arange(4), 3)),
    ]
    for design in designs:
        signal = design.effect @ np.arange(1.0, design.effect.shape[1] + 1)
        values = 100 * signal + np.random.default_rng(0).normal(size=len(design))
        [p_value] = stats.permutation_test(values[:, None], design).p_values
        assert p_value == pytest.approx(stats.smallest_p_value(design))
