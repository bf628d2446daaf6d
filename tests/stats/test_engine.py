import itertools
import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats as scipy_stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.oneway import anova_oneway

from eegsyglasso import stats


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def welch(x, y, axis):
    return np.abs(scipy_stats.ttest_ind(x, y, axis=axis, equal_var=False).statistic)


@pytest.mark.filterwarnings("ignore:Precision loss")  # SciPy's, on a constant group
@pytest.mark.parametrize("sizes", [(4, 4), (5, 4), (4, 9)])
@pytest.mark.parametrize("tied", [False, True])
def test_two_groups_equal_scipys_exact_test(sizes, tied):
    codes = np.repeat([0, 1], sizes)
    values = normal(len(codes), 6) + codes[:, None]
    values = (2 * values).round() if tied else values
    a, b = values[codes == 0], values[codes == 1]
    test = stats.permutation_test(values, stats.between_groups(codes))
    assert_allclose(test.statistic, scipy_stats.ttest_ind(a, b, equal_var=False).statistic)
    expected = scipy_stats.permutation_test(
        (a, b), lambda *s, axis: welch(*s, axis).round(9), alternative="greater", vectorized=True
    )
    assert_allclose(test.p_values, expected.pvalue)


def test_no_p_value_is_below_the_least_possible():
    codes = np.repeat([0, 1], 4)
    values = np.column_stack([codes, 100 * codes + normal(8), np.ones(8)])
    summaries = {"largest": stats.largest_size}
    test = stats.permutation_test(values, stats.between_groups(codes), summaries=summaries)
    assert_allclose(test.p_values, [2 / 70, 2 / 70, 1])
    assert stats.tail(test.nulls["largest"], stats.largest_size(test.statistic)) == 2 / 70


def test_pairs_equal_scipys_exact_test():
    changes = normal(9, 5) + 0.5
    test = stats.permutation_test(changes, stats.paired(9))
    reference = scipy_stats.ttest_1samp(changes, 0)
    assert_allclose(test.statistic, reference.statistic)
    expected = scipy_stats.permutation_test((changes,), np.mean, permutation_type="samples")
    assert_allclose(test.p_values, expected.pvalue)
    sizes = stats.effect_sizes(changes, stats.paired(9))
    assert_allclose([sizes["low"], sizes["high"]], reference.confidence_interval())


def test_a_predictor_equals_scipys_exact_test():
    x, y = normal(7), normal(7, 1, seed=1)
    test = stats.permutation_test(y, stats.regression(x))

    def size(x):
        centred = x - x.mean()
        slope = centred @ y[:, 0] / (centred @ centred)
        leverage = 1 / 7 + centred**2 / (centred @ centred)
        squares = (y[:, 0] - y.mean() - slope * centred) ** 2 / (1 - leverage)
        return abs(centred @ y[:, 0]) / np.sqrt(centred**2 @ squares)

    expected = scipy_stats.permutation_test(
        (x,), size, permutation_type="pairings", alternative="greater"
    )
    assert test.p_values[0] == pytest.approx(expected.pvalue)
    fit = sm.OLS(y, sm.add_constant(x)).fit(cov_type="HC2")
    assert test.statistic[0] == pytest.approx(fit.tvalues[1])
    r = stats.effect_sizes(y, stats.regression(x))["r"][0]
    assert r == pytest.approx(np.corrcoef(x, y[:, 0])[0, 1])


def test_three_groups_equal_brown_and_forsythe_and_scipys_exact_test():
    codes = np.repeat([0, 1, 2], [3, 3, 4])
    values = normal(10) * (1 + codes) + codes
    samples = [values[codes == k] for k in range(3)]
    test = stats.permutation_test(values[:, None], stats.between_groups(codes))
    assert test.statistic[0] ** 2 == pytest.approx(anova_oneway(samples, use_var="bf").statistic)

    def f(*groups):
        between = sum(len(g) * (g.mean() - values.mean()) ** 2 for g in groups)
        return between / sum((1 - len(g) / 10) * g.var(ddof=1) for g in groups)

    expected = scipy_stats.permutation_test(samples, f, alternative="greater")
    assert test.p_values[0] == pytest.approx(expected.pvalue)


def test_repeated_levels_equal_statsmodels_and_are_enumerated_within_blocks():
    levels, people = np.repeat([0, 1, 2], 4), np.tile(np.arange(4), 3)
    values = normal(12) + 5 * people + levels
    design = stats.repeated(levels, people)
    table = pd.DataFrame({"y": values, "level": levels, "person": people})
    expected = AnovaRM(table, "y", "person", ["level"]).fit().anova_table["F Value"].iloc[0]
    test = stats.permutation_test(values[:, None], design)
    assert test.statistic[0] ** 2 == pytest.approx(expected)

    grid = values.reshape(3, 4).T
    orders = itertools.product(itertools.permutations(range(3)), repeat=4)
    spreads = [np.take_along_axis(grid, np.array(o), 1).mean(axis=0).var() for o in orders]
    assert test.p_values[0] == pytest.approx(np.mean(np.array(spreads) >= spreads[0] - 1e-12))


def test_covariates_equal_statsmodels():
    codes = np.repeat([0, 1], [9, 16])
    nuisance = normal(25, 2) + codes[:, None]
    y = normal(25, 1, seed=1) + nuisance[:, :1]
    fit = sm.OLS(y, np.column_stack([1 - codes, nuisance, np.ones(25)])).fit(cov_type="HC2")
    design = stats.between_groups(codes, nuisance)
    assert stats.permutation_test(y, design, 9).statistic[0] == pytest.approx(fit.tvalues[0])
    assert stats.effect_sizes(y, design)["estimate"][0] == pytest.approx(fit.params[0])

    fit = sm.OLS(y, np.column_stack([np.ones(25), nuisance])).fit()
    design = stats.paired(25, nuisance)
    assert stats.permutation_test(y, design, 9).statistic[0] == pytest.approx(fit.tvalues[0])
    assert stats.effect_sizes(y, design)["low"][0] == pytest.approx(fit.conf_int()[0, 0])


def test_freedman_lane_equals_permuting_residuals_by_hand():
    x, nuisance = normal(6), normal(6, seed=1)
    y = normal(6, seed=2) + 2 * nuisance + 0.3 * x
    model = np.column_stack([x, nuisance, np.ones(6)])
    residuals = sm.OLS(y, model[:, 1:]).fit().resid
    sizes = [
        abs(sm.OLS(residuals[list(order)], model).fit(cov_type="HC2").tvalues[0])
        for order in itertools.permutations(range(6))
    ]
    test = stats.permutation_test(y[:, None], stats.regression(x, nuisance))
    assert abs(test.statistic[0]) == pytest.approx(sizes[0])
    assert test.p_values[0] == pytest.approx(np.mean(np.array(sizes) >= sizes[0] - 1e-9))


@pytest.mark.parametrize("sizes", [(10, 10), (6, 18)])
def test_a_confounded_covariate_raises_no_false_alarms_once_it_is_adjusted_for(sizes):
    codes = np.repeat([0, 1], sizes)
    age = normal(len(codes)) + 1.5 * codes
    values = np.random.default_rng(1).exponential(size=(len(codes), 3000)) + age[:, None]
    plain, adjusted = (
        np.mean(
            stats.permutation_test(values, stats.between_groups(codes, z), 499).p_values <= 0.05
        )
        for z in (None, age)
    )
    assert plain > 0.3 and adjusted == pytest.approx(0.05, abs=0.015)


def test_a_covariate_that_is_the_group_is_recognized():
    codes = np.repeat([0, 1, 2], 5)
    assert stats.between_groups(codes, 7.0 * (codes == 2) + 1e3).confounded
    assert not stats.between_groups(codes, normal(15)).confounded


def test_relabellings_do_not_depend_on_what_is_tested():
    values, design = normal(20, 4000), stats.between_groups(np.arange(20) % 2)
    many, few = (stats.permutation_test(v, design, 499) for v in (values, values[:, :3]))
    assert_allclose(many.p_values[:3], few.p_values)


def test_a_lone_strong_feature_can_pass_among_thousands():
    codes = np.repeat([0, 1], 15)
    values, design = normal(30, 2000), stats.between_groups(codes)
    values[:, 0] += 5 * codes
    rough = stats.permutation_test(values, design, 999)
    sharp = stats.refine(rough.p_values, values, design, 999, 0, family_size=2000)
    assert stats.false_discovery_rate(rough.p_values)[0] > 0.05
    assert np.flatnonzero(stats.false_discovery_rate(sharp) <= 0.05).tolist() == [0]


def test_corrections_equal_statsmodels():
    p = np.random.default_rng(0).uniform(size=50).round(2) ** 3
    assert_allclose(stats.false_discovery_rate(p), multipletests(p, method="fdr_bh")[1])
    assert_allclose(stats.holm(np.r_[p, np.nan]), np.r_[multipletests(p, method="holm")[1], np.nan])


def test_min_p_charges_for_independent_tests_and_not_for_copies():
    a, b = np.random.default_rng(0).exponential(size=(2, 20_000))
    p = np.array([0.01, 0.5])
    assert stats.min_p(p, [a, a])[0] == pytest.approx(0.01)
    assert stats.min_p(p, [a, b]) == pytest.approx([1 - 0.99**2, 0.5], abs=1e-3)


def test_edges_form_a_set_only_through_a_shared_node_and_sign():
    network = stats.Network(np.array([[0, 1, 3, 2], [1, 2, 4, 3]]), 2.0)
    t = np.array([[3, 4, 5, -6.0], [1, 1, 1, 1], [3, 3, 3, 3]])
    assert [edges.tolist() for edges in network.sets(t[0])] == [[0, 1], [3], [2]]
    assert network.largest(t).tolist() == [7, 0, 12]


def test_effect_size():
    values, codes = np.array([3.0, 4, 5, 6, 7, 1, 2, 3, 4, 9, 5])[:, None], np.arange(11) // 5 > 0
    sizes = stats.effect_sizes(values, stats.between_groups(codes))
    interval = scipy_stats.ttest_ind(values[:5], values[5:], equal_var=False).confidence_interval()
    assert_allclose([sizes["low"], sizes["high"]], interval)
    assert sizes["g"][0] == pytest.approx(1 / math.sqrt(50 / 9) * 32 / 35)


def test_flipped_effects_equal_a_wild_bootstrap_by_hand():
    codes, values = np.repeat([0, 1], [5, 9]), 3 * normal(14, 1)
    signs = np.sign(normal(1, 14, seed=1)).astype(int)
    design = stats.between_groups(codes)
    effects, variances = stats.relabelled_effects(values, design, signs, flip=True)
    flipped = signs[0] * (values - values.mean())[:, 0]
    expected = scipy_stats.ttest_ind(flipped[:5], flipped[5:], equal_var=False).statistic
    assert effects.item() / np.sqrt(variances.item()) == pytest.approx(expected)
    assert effects.item() == pytest.approx(design.effect_basis[:, 0] @ flipped)


def test_screening_leaves_small_p_values_as_they_are():
    codes = np.arange(24) % 2
    values, design = normal(24, 200) + 0.5 * codes[:, None], stats.between_groups(codes)
    full = stats.permutation_test(values, design, 1999).p_values
    screened = stats.screened_test(values, design, 1999, 0).p_values
    assert_allclose(screened[full <= 0.05], full[full <= 0.05])
    assert 0 < np.abs(screened - full).max() < 0.08
