from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

from data_loaders import kind_of
from eegsyglasso import InputError, compare_groups
from eegsyglasso.groups import over_bands


def pair(comparison):
    return comparison.coupling_tests.query("source == 'F3' and target == 'F4'").iloc[0]


def normal(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def said(comparison):
    return " ".join(comparison.notes)


def crossed(make, a, b, **facts):
    return [
        make(f"p{k}{group}", value, person=f"p{k}", group=group, **facts)
        for group, values in (("a", a), ("b", b))
        for k, value in enumerate(values)
    ]


def test_people_in_both_groups_are_pairs_and_incomplete_ones_are_named(make):
    b = 10 * normal(8)
    a = np.r_[b + 1 + 0.3 * normal(8, 1), 99]
    found = compare_groups(crossed(make, a, b))
    assert found.design == "paired" and found.people == {"a": 8, "b": 8}
    assert pair(found)["t"] == pytest.approx(stats.ttest_rel(a[:8], b).statistic)
    assert pair(found)["p_value"] == 2 / 2**8 and "p8 (no b)" in said(found)
    assert found.groups["a"].n_people == 8 and (~found.subjects["compared"]).sum() == 1
    assert pair(found)["mean_a"] == pytest.approx(a[:8].mean())


def test_a_lone_person_in_both_groups_is_not_counted_twice(make):
    results = [
        make(f"s{k}", v, group="ab"[k % 2], person=f"p{max(k, 1)}")
        for k, v in enumerate(normal(12))
    ]
    found = compare_groups(results)
    assert found.design == "groups" and found.people == {"a": 5, "b": 5} and "p1" in said(found)


def test_several_recordings_of_a_person_count_once(make):
    values = normal(30).reshape(10, 3)
    results = [
        make(f"s{k}-{run}", value, person=f"p{k}", group="ab"[k // 5])
        for (k, run), value in np.ndenumerate(values)
    ]
    found, means = compare_groups(results), values.mean(axis=1)
    assert pair(found)["t"] == pytest.approx(stats.ttest_ind(means[:5], means[5:]).statistic)
    assert found.tests["n_a"].max() == 5 and "n = 5, 15 recordings" in found.groups["a"].title
    assert compare_groups(results[9:]).global_tests.empty  # two people are left in a


def test_conditions_in_groups_also_test_the_change_between_the_groups(make):
    before, change = 5 * normal(12), normal(12, 1) + np.repeat([3, 0], 6)
    results = [
        make(f"s{k}{name}", values[k], person=f"p{k}", group="xy"[k // 6], condition=name)
        for name, values in (("post", before + change), ("pre", before))
        for k in range(12)
    ]
    found = compare_groups(results, within=("post", "pre"))
    assert pair(found)["t"] == pytest.approx(stats.ttest_1samp(change, 0).statistic)
    expected = stats.ttest_ind(change[:6], change[6:], equal_var=False).statistic
    assert pair(found.interaction)["t"] == pytest.approx(expected)
    assert found.contrast == ("post", "pre") and found.interaction.contrast == ("x", "y")

    table = pd.DataFrame({"person": [f"p{k}" for k in range(12)], "dose": change + normal(12, 2)})
    found = compare_groups(results, within=("post", "pre"), predictor="dose", table=table)
    assert pair(found)["effect_size"] == pytest.approx(np.corrcoef(table["dose"], change)[0, 1])


def test_fits_of_one_recordings_two_conditions_pair_up(make):
    results = [make(f"s{k}", value) for k, value in enumerate(normal(6))]
    both = [
        replace(r, settings=replace(r.settings, conditions=[name]))
        for name in "AB"
        for r in results
    ]
    assert compare_groups(both, within=("A", "B")).people == {"A": 6, "B": 6}


@pytest.fixture
def cohort(make):
    table = pd.DataFrame({"group": np.repeat(["a", "b"], [8, 12]), "site": list("uvw" * 7)[:20]})
    table["Age"] = normal(20) + (table["group"] == "a")
    table["y"] = 2 * table["Age"] + normal(20, 1)
    table.index = [f"s{k:02}" for k in range(20)]
    return [make(row.Index, row.y, group=row.group) for row in table.itertuples()], table


def test_numeric_and_categorical_covariates(cohort):
    results, table = cohort
    found = compare_groups(results, covariates=["age", "site"], table=table, n_permutations=99)
    fit = smf.ols("y ~ group + Age + site", table).fit(cov_type="HC2")
    assert pair(found)["t"] == pytest.approx(-fit.tvalues["group[T.b]"])
    assert pair(found)["difference"] == pytest.approx(-fit.params["group[T.b]"])


def test_a_predictor_says_that_it_pools_groups_unless_it_adjusts_for_them(cohort):
    results, table = cohort
    for covariates, formula in (((), "y ~ Age"), (["group"], "y ~ Age + group")):
        found = compare_groups(results, predictor="Age", covariates=covariates, table=table)
        fit = smf.ols(formula, table).fit(cov_type="HC2")
        assert pair(found)["t"] == pytest.approx(fit.tvalues["Age"])
        assert pair(found)["p_adjusted"] < 0.01 and ("are pooled" in said(found)) != bool(
            covariates
        )


def test_a_missing_value_leaves_its_subject_out_by_name(cohort):
    results, table = cohort
    table = table.assign(Age=table["Age"].mask(table.index == "s03"))
    found = compare_groups(results, covariates=["Age"], table=table, n_permutations=99)
    assert found.people == {"a": 7, "b": 12} and "no value of 'Age': s03" in said(found)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"covariates": ["weight"]}, "no column 'weight'. Columns present: group, site, Age"),
        ({"covariates": ["Age", "ward"]}, "covariate 'ward' is confounded"),
        ({"covariates": ["id"]}, "too few"),
        ({"covariates": ["typo"]}, "'typo' must hold numbers, but has 'n.k.'"),
        ({"covariates": ["empty"]}, "No subject has a value of 'empty'"),
        ({"predictor": "site"}, "'site' must hold numbers"),
        ({"predictor": "year"}, "the same for everyone"),
        ({"predictor": "Age", "covariates": ["Age"]}, "both the predictor and a covariate"),
        ({"within": ("pre", "post")}, "No subject is of the condition 'pre'"),
    ],
)
def test_a_design_that_cannot_be_tested_is_refused(cohort, design, message):
    results, table = cohort
    table = table.assign(ward=table["group"].map({"a": 3, "b": 7}), id=table.index, year=2020)
    table = table.assign(typo=["n.k.", *map(str, range(19))], empty=np.nan)
    with pytest.raises(InputError, match=message):
        compare_groups(results, table=table, **design)


@pytest.mark.parametrize("same_people", [False, True])
def test_three_groups_get_an_omnibus_test(make, same_people):
    values = normal(18).reshape(3, 6) + np.array([[0], [0], [4]])
    results = [
        make(f"s{g}{k}", value, group="abc"[g], person=f"p{k}" if same_people else None)
        for (g, k), value in np.ndenumerate(values)
    ]
    found = compare_groups(results, n_permutations=999)
    assert found.design == ("repeated" if same_people else "omnibus") and found.contrast == ()
    assert pair(found)["p_value"] < 0.01 and found.tests["p_value"].notna().any()
    if not same_people:
        assert pair(found)["t"] ** 2 == pytest.approx(stats.f_oneway(*values).statistic)


def test_too_few_people_are_said_to_be_so(make):
    eight = [make(f"s{k}", value, group="ab"[k % 2]) for k, value in enumerate(normal(8))]
    assert "smallest possible p-value is 0.029" in said(compare_groups(eight))
    assert "Too few people" in said(compare_groups(crossed(make, normal(3), normal(3))))
    assert "smallest possible p-value is 0.062" in said(
        compare_groups(crossed(make, normal(5), normal(5)))
    )


def test_the_global_test_finds_a_difference_and_says_which_views_are_lacking(make):
    results = [make(f"s{k}", 9 * (k % 2) + v, group="ab"[k % 2]) for k, v in enumerate(normal(16))]
    found = compare_groups(results)
    whole = found.global_tests.set_index("view")
    assert list(whole.index) == ["graph", "direct"] and whole.loc["direct", "p_adjusted"] < 0.01
    assert (whole["p_adjusted"] >= whole["p_value"]).all() and len(found.coupling_tests) == 15
    assert "total view is not tested" in said(found)

    null = compare_groups([replace(r, group="ab"[k // 8]) for k, r in enumerate(results)])
    both = over_bands({"alpha": found, "beta": null})
    assert_allclose(
        both["alpha"].global_tests["p_adjusted"], np.minimum(2 * whole["p_adjusted"], 1)
    )
    p = pd.concat([found.coupling_tests, null.coupling_tests])["p_value"]
    assert_allclose(
        both["alpha"].coupling_tests["p_adjusted"], stats.false_discovery_control(p)[:15]
    )


def test_each_family_that_cannot_pass_is_named(make):
    ten = compare_groups([make(f"s{k}", v, group="ab"[k % 2]) for k, v in enumerate(normal(10))])
    assert "any measure" in said(ten) and "whole graph" not in said(ten)
    seven_bands = over_bands(dict.fromkeys("abcdefg", ten))["a"]
    assert "a whole graph" in said(seven_bands) and said(seven_bands).count("too few") == 1

    twenty = [make(f"s{k}", v, group="ab"[k % 2]) for k, v in enumerate(normal(20))]
    assert "too few" not in said(compare_groups(twenty, n_permutations=999))
    assert "99 permutations are too few" in said(compare_groups(twenty, n_permutations=99))


def test_a_lone_strong_pair_passes_among_many_bands(make):
    def band(size):
        results = [make(f"s{k}", size * (k % 2) + v, group="ab"[k % 2]) for k, v in values]
        return compare_groups(results, n_permutations=99)

    values = list(enumerate(normal(24)))
    bands = over_bands({"strong": band(9)} | dict.fromkeys("abcdefg", band(0)))
    assert pair(bands["strong"])["p_adjusted"] <= 0.05
    assert bands["strong"].global_tests.set_index("view").loc["direct", "n_passing"] == 1


def visits(make, change, groups):
    return [
        make(f"p{k}{name}", value, person=f"p{k}", group=groups[k], condition=name)
        for k, own in enumerate(change)
        for name, value in (("post", own), ("pre", 0))
    ]


@pytest.mark.parametrize("older", [np.eye(20)[0], np.arange(20) % 2, np.ones(20)])
def test_age_keeps_its_meaning_when_people_grow_older_between_visits(make, older):
    age = 40 + 8 * normal(20) + 10 * (np.arange(20) % 2)
    change = 0.1 * age + 0.2 * normal(20, 1)
    results = visits(make, change, "ab" * 10)
    table = pd.DataFrame({"age": np.c_[age + older, age].ravel()}, [r.subject for r in results])
    design = {"within": ("post", "pre"), "table": table, "n_permutations": 9}
    people = pd.DataFrame({"change": change, "age": age + older / 2, "group": list("ab" * 10)})

    found = compare_groups(results, covariates=["age"], **design)
    fit = smf.ols("change ~ group + age", people).fit(cov_type="HC2")
    assert pair(found.interaction)["t"] == pytest.approx(-fit.tvalues["group[T.b]"])
    assert found.plan.as_change == () and "each person's mean is used" in said(found)
    found = compare_groups(results, predictor="age", **design)
    assert pair(found)["effect_size"] == pytest.approx(people["age"].corr(people["change"]))


def test_a_covariate_that_really_changes_enters_as_its_change(make):
    sleep = normal(24).reshape(12, 2)
    change = sleep[:, 0] - sleep[:, 1] + 0.3 * normal(12, 1)
    results = visits(make, change, "ab" * 6)
    table = pd.DataFrame({"sleep": sleep.ravel()}, [r.subject for r in results])
    covariates = ["sleep", "group"]
    found = compare_groups(results, within=("post", "pre"), covariates=covariates, table=table)
    assert found.covariates == ("sleep", "group") and found.interaction.covariates == ("sleep",)
    assert found.plan.as_change == found.interaction.plan.as_change == ("sleep",)
    fit = smf.ols(
        "y ~ x + g", pd.DataFrame({"y": change, "x": sleep @ [1, -1], "g": list("ab" * 6)})
    )
    assert pair(found.interaction)["t"] == pytest.approx(-fit.fit(cov_type="HC2").tvalues["g[T.b]"])


def test_edges_are_tested_on_equal_numbers_of_recordings_if_the_groups_differ_in_them(make):
    results = [
        make(f"s{k:02}-{run}", value, person=f"p{k:02}", group="ab"[k >= 6])
        for (k, run), value in np.ndenumerate(normal(48).reshape(16, 3))
        if k >= 6 or run == 0
    ]
    firsts = [result for result in results if result.subject.endswith("-0")]
    every, first = (compare_groups(given, n_permutations=99) for given in (results, firsts))
    assert_allclose(every.edge_tests["t"], first.edge_tests["t"])
    assert pair(every)["t"] != pytest.approx(pair(first)["t"])
    assert "first recording" in said(every) and "first recording" not in said(first)


def people_notes(comparison):
    return [note for note in comparison.notes if kind_of(note) == "people"]


@pytest.mark.parametrize("design", [{}, {"within": ("post", "pre")}, {"predictor": "score"}])
def test_groups_that_number_their_people_alike_are_never_merged_in_silence(make, design):
    results = [
        make(f"{group}{k}{name}", k, person=f"S{k}", group=group, condition=name)
        for group in ("patient", "control")
        for k in [0, 0.1, 0.2, 0.3, 0.4]
        for name in ("post", "pre")
    ]
    table = pd.DataFrame({"score": normal(20)}, [result.subject for result in results])
    [note] = people_notes(compare_groups(results, table=table, n_permutations=9, **design))
    assert "several groups" in note and "{person_in_group}" in note


def test_pairs_that_resemble_each_other_raise_no_doubt(make):
    first = [make(f"p{k}a", v, person=f"p{k}", group="a") for k, v in enumerate(normal(8))]
    second = [replace(r, subject=f"{r.person}b", group="b") for r in first]
    found = compare_groups(first + second)
    assert not people_notes(found) and "taken to be one person" in said(found)


def test_copies_and_runs_are_warned_of_and_a_column_of_participants_is_understood(make):
    results = [make(f"s{k // 2}_run{k % 2}", k, group="ab"[k // 8]) for k in range(16)]
    assert "run" in people_notes(compare_groups(results, n_permutations=9))[0]
    names = [result.subject for result in results]
    table = pd.DataFrame({"Participant": [name[:2] for name in names]}, names)
    assert compare_groups(results, table=table).people == {"a": 4, "b": 4}
    copied = [*results[::2], replace(results[0], subject="twin")]
    assert "s0_run0 and twin" in people_notes(compare_groups(copied))[0]
