"""Each test takes a real comparison's design, and gives its subjects simulated values."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import roc_auc_score

from eegsyglasso import compare_groups, stats
from eegsyglasso.prediction import _cross_validation, _scores, _task, predict

N_ELECTRODES, N_PAIRS = 14, 91


@pytest.fixture(autouse=True)
def few_repeats(monkeypatch):
    monkeypatch.setattr(_cross_validation, "N_REPEATS", 1)
    monkeypatch.setattr(_task, "_N_RELABELLINGS", 199)


@pytest.fixture(scope="module")
def study(result):
    """Return a function that compares one recording for each (person, group)."""

    def study(people, groups, columns=None, **question):
        results = [
            replace(result, subject=f"s{row:03d}", person=f"p{person:03d}", group=group)
            for row, (person, group) in enumerate(zip(people, groups, strict=True))
        ]
        table = pd.DataFrame(columns or {}, index=[result.subject for result in results])
        return compare_groups(results, table=table, n_permutations=9, **question)

    return study


def with_values(comparison, seed=0, coupling=0.0, power=0.0):
    """Give each subject noise, plus its `coupling` in ten pairs and `power` at five electrodes."""
    rng, n_subjects = np.random.default_rng(seed), len(comparison.subjects)
    direct = rng.normal(size=(n_subjects, N_PAIRS))
    direct[:, :10] += np.reshape(coupling, (-1, 1))
    log_power = rng.normal(size=(n_subjects, N_ELECTRODES))
    log_power[:, :5] += np.reshape(power, (-1, 1))
    return replace(
        comparison,
        couplings=replace(comparison.couplings, values={"direct": direct}),
        power=replace(comparison.power, band_power=np.exp(log_power)),
    )


def rows(comparison):
    return predict({"alpha": comparison}).table.set_index("features")


def in_group(comparison, name):
    return (comparison.subjects["group"] == name).to_numpy(dtype=float)


@pytest.fixture(scope="module")
def two_groups(study):
    return study(range(40), "a" * 14 + "b" * 26)


def test_coupling_that_separates_the_groups_adds_to_power(two_groups):
    found = predict({"alpha": with_values(two_groups, coupling=2 * in_group(two_groups, "a"))})
    table = found.table.set_index("features")
    assert list(table.index) == ["power", "direct", "all"] and "band" not in table
    assert table.loc["direct", "auc"] > 0.95 and table.loc["direct", "p_value"] == 1 / 200
    assert table.loc["power", "ci_low"] < 0.5 < table.loc["direct", "ci_low"]
    assert (table["ci_low"] < table["auc"]).all() and (table["auc"] <= table["ci_high"]).all()
    assert found.adds_to_power and table.loc["all", "gain_low"] > 0


def test_coupling_adds_nothing_where_only_power_differs(two_groups):
    found = predict({"alpha": with_values(two_groups, power=2 * in_group(two_groups, "a"))})
    assert found.table.set_index("features").loc["power", "auc"] > 0.95
    assert found.adds_to_power is False


def test_noise_is_predicted_at_chance(two_groups):
    table = pd.concat(rows(with_values(two_groups, seed)) for seed in range(20))
    assert table["auc"].mean() == pytest.approx(0.5, abs=0.05)
    assert (table["p_value"] <= 0.05).mean() <= 0.12
    assert ((table["ci_low"] < 0.5) & (table["ci_high"] > 0.5)).mean() >= 0.88


def test_a_person_s_other_recordings_do_not_give_them_away(study):
    people = np.repeat(np.arange(20), 3)
    comparison = study(people, ["ab"[person % 2] for person in people])
    aucs = []
    for seed in range(6):
        traits = 5 * np.random.default_rng(seed).normal(size=(20, N_PAIRS))
        noisy = with_values(comparison, seed)
        values = {"direct": noisy.couplings.values["direct"] + traits[people]}
        table = rows(replace(noisy, couplings=replace(noisy.couplings, values=values)))
        aucs.append(table.loc["direct", "auc"])
    assert np.mean(aucs) < 0.7 and (table["n_people"] == 20).all()


def test_a_covariate_that_follows_the_group_cannot_predict_it(study):
    groups = "ab" * 24
    age = np.random.default_rng(0).normal(size=48) + 2.0 * (np.array(list(groups)) == "a")
    plain = study(range(48), groups)
    adjusted = study(range(48), groups, {"age": age}, covariates=["age"])
    assert rows(with_values(plain, coupling=2 * age)).loc["direct", "auc"] > 0.85
    tables = [rows(with_values(adjusted, seed, coupling=2 * age)) for seed in range(6)]
    assert np.mean([table.loc["direct", "auc"] for table in tables]) == pytest.approx(0.5, abs=0.12)


@pytest.mark.parametrize(("levels", "design"), [("ab", "paired"), ("abc", "repeated")])
def test_a_person_s_recordings_are_told_apart_despite_their_own_level(study, levels, design):
    people = np.repeat(np.arange(16), len(levels))
    comparison = study(people, levels * 16)
    own_level = 20 * np.random.default_rng(0).normal(size=16)[people]
    effect = 3 * (in_group(comparison, "a") - in_group(comparison, "b"))
    table = rows(with_values(comparison, coupling=own_level + effect, power=own_level))
    assert comparison.design == design
    assert table.loc["direct", "auc"] > 0.8 and table.loc["direct", "p_value"] <= 0.01
    assert table.loc["power", "p_value"] > 0.05


def test_a_score_is_judged_by_its_correlation(study):
    score = np.random.default_rng(1).normal(size=40)
    comparison = study(range(40), [None] * 40, {"score": score}, predictor="score")
    table = rows(with_values(comparison, coupling=score))
    assert "auc" not in table and table.loc["direct", "ci_low"] > 0.4
    assert table.loc["power", "ci_low"] < 0 < table.loc["power", "ci_high"]


def test_several_bands_are_corrected_together(two_groups):
    differing = with_values(two_groups, coupling=2 * in_group(two_groups, "a"))
    found = predict({"theta": with_values(two_groups, seed=1), "alpha": differing})
    assert found.table.columns[-1] == "band"
    assert found.table["p_adjusted"].min() == pytest.approx(6 / 200)
    assert {band: gain.adds for band, gain in found.gains.items()} == {
        "theta": False,
        "alpha": True,
    }


def test_too_few_people_give_a_note_and_no_number(study):
    found = predict({"alpha": study(np.repeat(np.arange(6), 2), "ab" * 6)})
    assert found.table.empty and found.adds_to_power is None and not found.methods
    assert "6 people are too few" in found.notes[0]


def test_results_without_power_are_predicted_from_their_views(two_groups):
    found = predict({"alpha": replace(with_values(two_groups), power=None)})
    assert list(found.table["features"]) == ["direct", "all"]
    assert found.adds_to_power is None and "no power" in found.notes[0]


def test_nothing_about_a_held_out_person_is_learned():
    """Neither their truth nor their fellows' features may move a held-out person's prediction."""
    rng, groups = np.random.default_rng(0), np.arange(20) % 2
    design = stats.between_groups(groups, rng.normal(size=20))
    task = _task.make_task(design, groups, list(map(str, range(20))), seed=0)
    values = rng.normal(size=(20, 30))
    person, fellow = np.flatnonzero(next(_cross_validation._folds(task, seed=0)))
    before = _cross_validation.held_out_predictions({"x": values}, task, seed=0)["x"]
    values[fellow] *= 100
    task.truths[:, [person, fellow]] = 1 - task.truths[:, [person, fellow]]
    after = _cross_validation.held_out_predictions({"x": values}, task, seed=0)["x"]
    assert_allclose(after[:, person], before[:, person])
    assert not np.allclose(after[:, fellow], before[:, fellow])


def test_the_auc_equals_scikit_learn_s():
    groups = np.arange(30) % 3
    task = _task.make_task(stats.between_groups(groups), groups, list(map(str, range(30))), seed=0)
    predictions = np.random.default_rng(0).normal(size=task.truths.shape).round(1)
    expected = roc_auc_score(task.truths[0], predictions[0], average="macro")
    assert _scores.scores(task, predictions)[0] == pytest.approx(expected)
