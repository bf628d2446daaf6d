from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from eegsyglasso import compare_groups
from eegsyglasso.groups import Outcome, answer, over_bands, stack

QUICK = {"n_permutations": 499}
MAP = np.array([1.0, 1, 0.3, 0.3, 0, 0])  # This is how a frontal source shows, in dB.


@pytest.fixture
def study(make):
    """Return a function that simulates a coupling which follows a source's strength."""

    def study(stronger=0.0, coupled=0.0, slope=6.0, n=40, describe=None):
        rng, results = np.random.default_rng(1), []
        for k in range(n):
            level = k % 2
            strength = rng.normal() + stronger * level
            value = slope * strength + coupled * level + rng.normal()
            decibels = 3 * strength * MAP + 0.1 * rng.normal(size=6)
            facts = describe(k) if describe else {"group": "ab"[level]}
            results.append(make(f"s{k:02}", value, decibels, **facts))
        return results

    return study


def pair(comparison):
    return comparison.coupling_tests.query("source == 'F3' and target == 'F4'").iloc[0]


@pytest.mark.parametrize(
    ("truth", "outcome"),
    [
        ({"stronger": 1.4, "coupled": 8}, Outcome.BEYOND_POWER),
        ({"stronger": 1.1}, Outcome.POWER_MAY_EXPLAIN),
        ({"stronger": 5}, Outcome.INSEPARABLE),
        ({"stronger": 5, "coupled": 30}, Outcome.INSEPARABLE),
        ({"stronger": 2, "slope": 0}, Outcome.POWER_ONLY),
        ({}, Outcome.NO_DIFFERENCE),
        ({"n": 6}, Outcome.NOT_TESTED),
    ],
)
def test_each_outcome(study, truth, outcome):
    assert answer({"alpha": compare_groups(study(**truth), **QUICK)}).outcome is outcome


def test_power_is_tested_as_scipy_tests_it(study):
    results = study(stronger=2)
    tests = compare_groups(results, **QUICK).power.tests
    decibels = 10 * np.log10([result.power() for result in results])
    values = np.hstack([decibels, decibels - decibels.mean(axis=1, keepdims=True)])
    expected = stats.ttest_ind(values[::2], values[1::2], equal_var=False)
    assert_allclose(tests["t"], expected.statistic)
    passing = tests.query("kind == 'absolute' and p_adjusted <= 0.05")
    assert passing["electrode"].tolist() == ["F3", "F4", "C3", "C4"]


def test_the_adjustment_is_a_regression_on_mean_power_and_three_components(study):
    results = study(stronger=1, coupled=2)
    decibels = 10 * np.log10([result.power() for result in results])
    relative = decibels - decibels.mean(axis=1, keepdims=True)
    components = np.linalg.svd(relative - relative.mean(axis=0))[0][:, :3]
    model = np.column_stack([1 - np.arange(40) % 2, decibels.mean(axis=1), components, np.ones(40)])
    fit = sm.OLS([result.coupling()[0, 1] for result in results], model).fit(cov_type="HC2")
    assert pair(compare_groups(results, **QUICK))["t_beyond_power"] == pytest.approx(fit.tvalues[0])


def in_visits(k):
    return {"person": f"p{k // 2}", "condition": "ab"[k % 2]}


@pytest.mark.parametrize(
    ("kind", "describe", "design"),
    [
        ("groups", None, {"covariates": ["age"]}),
        ("omnibus", lambda k: {"group": "abcb"[k % 4]}, {}),
        ("paired", in_visits, {"within": ("a", "b")}),
        ("repeated", lambda k: {"person": f"p{k // 4}", "group": "abcd"[k % 4]}, {}),
        ("predictor", lambda k: {}, {"predictor": "score"}),
    ],
)
def test_every_design_tells_strength_from_coupling(study, kind, describe, design):
    noise = np.random.default_rng(0).normal(size=(2, 60))
    table = pd.DataFrame({"age": noise[0], "score": np.arange(60) % 2 + 0.1 * noise[1]})
    table.index = [f"s{k:02}" for k in range(60)]
    for coupled in (0, 8):
        results = study(stronger=1.4, coupled=coupled, n=60, describe=describe)
        found = compare_groups(results, table=table, **design, **QUICK)
        whole = found.global_tests.set_index("view").loc["direct"]
        assert found.design == kind and pair(found)["p_adjusted"] <= 0.05
        assert (pair(found)["p_beyond_power"] <= 0.05) == bool(coupled)
        assert (whole["p_beyond_power"] <= 0.05) == bool(coupled)


def test_an_interaction_is_adjusted_for_the_change_in_power(study):
    def describe(k):
        return in_visits(k) | {"group": "xy"[k // 20]}

    results = study(describe=describe)[:20] + study(stronger=3, describe=describe)[20:]
    change = compare_groups(results, within=("a", "b"), **QUICK).interaction
    assert pair(change)["p_adjusted"] <= 0.05 < pair(change)["p_beyond_power"]


def test_small_studies_get_fewer_covariates_or_a_note(study):
    assert compare_groups(study(n=12), **QUICK).power.n_covariates == 2
    found = compare_groups(study(n=9, coupled=99), **QUICK)
    assert found.global_tests["p_beyond_power"].isna().all()
    assert any("too few to adjust" in note for note in found.notes)
    assert answer({"alpha": found}).outcome is Outcome.DIFFERENT


def test_results_without_power_are_compared_and_say_so(study):
    first, *others = study(coupled=30)
    found = compare_groups([replace(first, spectra=None), *others], **QUICK)
    assert found.power is None and found.coupling_tests["p_beyond_power"].isna().all()
    assert any("stored s00 without it" in note for note in found.notes)
    assert answer({"alpha": found}).outcome is Outcome.DIFFERENT
    assert stack({"alpha": found}, "power_tests").empty


def test_a_wrong_unit_is_neither_a_finding_nor_an_explanation(study):
    def in_millivolts(result):
        power = 1e6 * result.spectra.cross_spectrum
        return replace(result, spectra=replace(result.spectra, cross_spectrum=power))

    results = [in_millivolts(r) if r.group == "b" else r for r in study(coupled=20)]
    found = compare_groups(results, **QUICK)
    assert "differ absurdly" in found.power.doubt and found.power.doubt in found.notes
    assert found.power.p_value > 0.05 and answer({"": found}).outcome is Outcome.BEYOND_POWER

    guessed = [replace(r, spectra=replace(r.spectra, unit_known=False)) for r in study(n=8)]
    assert "no unit" in compare_groups(guessed).power.doubt


def test_bands_share_the_corrections_beyond_power(study):
    alpha, beta = (compare_groups(study(stronger=2, coupled=c), **QUICK) for c in (8, 0))
    both = over_bands({"alpha": alpha, "beta": beta})
    doubled = np.minimum(2 * alpha.global_tests["p_beyond_power"], 1)
    assert_allclose(both["alpha"].global_tests["p_beyond_power"], doubled)
    assert both["alpha"].power.p_value == 2 * alpha.power.p_value
    pairs = stack(both, "coupling_tests")
    expected = stats.false_discovery_control(pairs["p_beyond_power_uncorrected"])
    assert_allclose(pairs["p_beyond_power"], expected)
    assert ("alpha", "direct") in answer(both).beyond_power


def test_the_table_of_couplings_holds_every_subjects_values(study):
    results = study(n=8)
    table = compare_groups(results[::-1]).couplings.table()
    assert len(table) == 8 * 15
    row = table.query("subject == 's03' and source == 'F4' and target == 'P3'").iloc[0]
    assert row["direct"] == results[3].coupling()[1, 4] and row["graph"] == results[3].graph()[1, 4]
    assert (row["person"], row["group"]) == ("s03", "b")
