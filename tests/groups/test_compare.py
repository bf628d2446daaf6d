from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from eegsyglasso import InputError, analyze, compare_groups, simulate_cohort
from eegsyglasso.analysis import planted_graph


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
    rng, n_shuffles, rejections = np.random.default_rng(0), 40, []
    for seed in range(n_shuffles):
        labels = rng.permutation([result.group for result in study])
        shuffled = [replace(r, group=str(g)) for r, g in zip(study, labels, strict=True)]
        found = compare_groups(shuffled, n_permutations=199, seed=seed)
        smallest = (
            found.tests["p_adjusted"],
            found.edge_tests["p_adjusted"],
            found.components["p_value"],
            found.global_tests["p_adjusted"],
            found.coupling_tests["p_adjusted"],
        )
        rejections.append([(p <= 0.05).any() for p in smallest])
    assert np.sum(rejections, axis=0).max() <= stats.binom.ppf(0.99, n_shuffles, 0.05)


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


def test_a_contrast_picks_two_of_three_groups(results):
    given = [replace(results[0], group="third"), *results[1:]]
    assert compare_groups(given).tests["p_value"].isna().all()  # one is too few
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
