from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from eegsyglasso import InputError, analyze, compare_groups, simulate_cohort
from eegsyglasso.analysis import planted_graph
from eegsyglasso.stats import _tests as _statistics


@pytest.fixture(scope="module")
def study():
    return [analyze(r) for r in simulate_cohort(8, n_times=32, n_trials=40).values()]


def test_a_planted_difference_is_found(study):
    comparison = compare_groups(study, ("rewired", "typical"), n_permutations=999)
    neighbours = comparison.tests.set_index("measure").loc["neighbour_share"]
    assert neighbours["p_adjusted"] < 0.05 and neighbours["ci_high"] < 0 > neighbours["g_high"]

    planted = planted_graph("rewired") - planted_graph("typical")
    index = {label: i for i, label in enumerate(study[0].labels)}
    found = comparison.edge_tests.query("p_adjusted <= 0.05")
    signs = planted[found["source"].map(index), found["target"].map(index)]
    assert np.sum(signs == np.sign(found["t"])) >= 14  # of the 18 that differ
    assert comparison.components["p_value"].min() < 0.01


def test_shuffled_labels_reject_at_no_more_than_the_nominal_rate(study):
    rng, n_shuffles, rejections = np.random.default_rng(0), 60, []
    for seed in range(n_shuffles):
        labels = rng.permutation([result.group for result in study])
        shuffled = [replace(r, group=str(g)) for r, g in zip(study, labels, strict=True)]
        found = compare_groups(shuffled, n_permutations=199, seed=seed)
        smallest = (
            found.tests["p_adjusted"],
            found.edge_tests["p_adjusted"],
            found.components["p_value"],
        )
        rejections.append([(p <= 0.05).any() for p in smallest])
    assert np.sum(rejections, axis=0).max() <= stats.binom.ppf(0.99, n_shuffles, 0.05)


def test_permutation_p_equals_scipys_own_exact_test():
    a, b = np.random.default_rng(0).standard_normal((2, 5, 3)) + np.array([0, 1])[:, None, None]
    b = b[:4]

    def welch(x, y, axis):
        return np.abs(stats.ttest_ind(x, y, axis=axis, equal_var=False).statistic)

    expected = stats.permutation_test((a, b), welch, alternative="greater").pvalue
    assert_allclose(_statistics.permutation_p(a, b, 9999, 0), expected)


def test_single_p_values_are_uniform_under_the_null():
    a, b = np.random.default_rng(0).exponential(size=(2, 7, 4000))
    assert np.mean(_statistics.permutation_p(a, b, 999, 0) <= 0.05) == pytest.approx(
        0.05, abs=0.012
    )


def test_holm():
    adjusted = _statistics.holm(np.array([0.04, np.nan, 0.01, 0.03]))
    assert_allclose(adjusted, [0.06, np.nan, 0.03, 0.06])


def test_effect_size():
    effect = _statistics.effect(np.array([3.0, 4, 5, 6, 7]), np.array([1.0, 2, 3, 4, 5]))
    assert effect["hedges_g"] == pytest.approx(2 / 2.5**0.5 * 28 / 31)
    assert (effect["ci_low"], effect["ci_high"]) == pytest.approx((-0.306, 4.306), abs=1e-3)


def test_edges_form_a_component_only_through_a_shared_electrode():
    a, b = np.random.default_rng(0).standard_normal((2, 8, 3))
    found = _statistics.network_statistic(a + 9, b, np.array([[0, 1, 3], [1, 2, 4]]), 99, 0)
    assert [sorted(edges) for edges, _, _ in found] == [[0, 1], [2]]


def test_the_network_statistic_does_not_depend_on_which_group_is_first():
    a, b = np.random.default_rng(0).standard_normal((2, 8, 45))
    a[:, :2] += 1.5
    ends = np.array(np.triu_indices(10, 1))
    one, other = (_statistics.network_statistic(*g, ends, 2999, 0)[0] for g in ((a, b), (b, a)))
    assert one[1] == pytest.approx(-other[1]) and one[2] == pytest.approx(other[2], abs=0.02)


def test_order_and_reruns_do_not_matter(results):
    first, second = (compare_groups(given) for given in (results, results[::-1]))
    assert first.tests.equals(second.tests) and first.edge_tests.equals(second.edge_tests)


def test_too_few_subjects_are_described_without_p_values(results):
    comparison = compare_groups(results[2:])
    assert comparison.tests["p_value"].isna().all() and comparison.edge_tests.empty
    assert comparison.tests["difference"].notna().any()
    assert any("no p-value" in note for note in comparison.notes)


def test_unconverged_and_ungrouped_subjects_are_left_out_by_name(results):
    given = [replace(results[0], converged=False), *results[1:-1], replace(results[-1], group=None)]
    comparison = compare_groups(given)
    assert [len(group.weights) for group in comparison.groups.values()] == [4, 4]
    assert "sim01" in comparison.notes[0] and "sim10" in comparison.notes[1]


def test_three_groups_need_a_contrast(results):
    given = [replace(results[0], group="third"), *results[1:]]
    assert compare_groups(given).tests["p_value"].isna().all()
    assert compare_groups(given, ("typical", "rewired")).tests["p_value"].notna().any()
    with pytest.raises(InputError, match="Groups present: rewired, third, typical"):
        compare_groups(given, ("typical", "patient"))


def test_unlike_results_are_refused(results, recording):
    with pytest.raises(InputError, match=r"different settings \(band\)"):
        compare_groups([analyze(recording, band=(4, 8)), *results[1:]])
    with pytest.raises(InputError, match="differ in the channels Fp1"):
        compare_groups([analyze(recording, picks=recording.ch_names[1:]), *results[1:]])
    with pytest.raises(InputError, match="given twice"):
        compare_groups([results[0], *results])
