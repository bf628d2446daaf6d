"""Runs count each person, and each recording, once."""

import mne
import numpy as np
import pandas as pd
import pytest

import data_loaders
from data_loaders import Recording, kind_of
from eegsyglasso import InputError, Settings, prepare
from eegsyglasso.groups import Question
from eegsyglasso.running import RunOptions
from eegsyglasso.running._roster import enrol

NAMES = ["F3", "F4", "C3", "C4", "P3", "P4"]
PATTERN = "{group}/{person}_run*"


def raw(seed, scale=1.0, seconds=12.5):
    samples = np.random.default_rng(seed).normal(0, 1e-5 * scale, (6, round(32 * seconds)))
    made = mne.io.RawArray(samples, mne.create_info(NAMES, 32, "eeg"), verbose="error")
    return made.set_annotations(mne.Annotations(np.arange(1, 12, 1.5), 0, ["go", "stop"] * 4))


@pytest.fixture
def save(tmp_path):
    def save(name, *arguments):
        path = tmp_path / "data" / f"{name}_raw.fif"
        path.parent.mkdir(parents=True, exist_ok=True)
        raw(*arguments).save(path, verbose="error")
        return tmp_path / "data"

    return save


def doubts(study):
    return [note for note in study.notes if kind_of(note) in ("people", "confound")]


def test_short_runs_are_advised_to_be_pooled_and_then_are(quick, save, tmp_path):
    for seed, name in enumerate(["a/x_run1", "a/x_run2", "a/y_run1", "a/y_run2", "b/y_run1"]):
        folder = save(name, seed)
    cohort, options = data_loaders.load(folder, pattern=PATTERN), {"within": ["go", "stop"]}
    (advice,) = doubts(quick(cohort, tmp_path / "alone", **options))
    assert "about 4 trials" in advice and "about 8, add --pool" in advice

    study = quick(cohort, tmp_path / "pooled", pool=True, **options)
    n_trials = {name: len(result.trials) for name, result in study.items() if "go" in name}
    assert n_trials == {"x_go": 8, "y_a_go": 8, "y_b_go": 4} and not doubts(study)
    assert (study["y_b_stop"].person, study["y_b_stop"].group) == ("y", "b")
    assert quick(cohort, tmp_path / "pooled", pool=True, **options).reused == list(study)


def test_no_filter_or_epoch_spans_two_pooled_files():
    runs = {f"r{k}": Recording.from_mne(raw(k, 10**k, seconds=12), person="x") for k in range(2)}
    roster = enrol(runs, Question(), RunOptions(pool=True), Settings())
    alone = np.concatenate([prepare(run).tensor for run in runs.values()], axis=2)
    np.testing.assert_allclose(prepare(roster.entries["x"].read()).tensor, alone, atol=1e-15)


def test_a_pooled_subject_has_its_recordings_mean_or_shared_category():
    runs = {f"r{k}": Recording.from_mne(raw(k), person="xy"[k // 2]) for k in range(4)}
    table = pd.DataFrame({"age": [20, 22, 30, None], "cap": list("aaab")}, index=list(runs))
    question = Question(covariates=["cap"], predictor="age")
    roster = enrol(runs, question, RunOptions(pool=True, table=table), Settings())
    assert roster.variables["age"].to_dict() == {"x": 21, "y": 30}
    assert roster.variables["cap"].isna().to_dict() == {"x": False, "y": True}


def test_pooling_nobody_is_said(quick, noise, tmp_path):
    study = quick({"a": noise(0), "b": noise(1)}, tmp_path, pool=True)
    assert list(study) == ["a", "b"] and "Nothing was pooled" in doubts(study)[0]


def test_pooling_nobody_casts_no_doubt_where_every_person_is_known(noise):
    table = pd.DataFrame({"person": ["x", "y"]}, index=["a", "b"])
    options = RunOptions(pool=True, table=table)
    (note,) = enrol({"a": noise(0), "b": noise(1)}, Question(), options, Settings()).notes
    assert "Nothing was pooled" in note and kind_of(note) != "people"


def test_a_copy_at_another_scale_counts_once_also_within_a_pool(quick, save, tmp_path):
    save("a/x_run1", 0, 1e6), save("a/x_run2", 0), save("a/x_run3", 1)
    cohort = data_loaders.load(save("a/y_run1", 2), pattern=PATTERN)
    study = quick(cohort, tmp_path / "alone")
    assert list(study) == ["x_run2_raw", "x_run3_raw", "y_run1_raw"] and not study.failed
    assert any("x_run1_raw (a copy of x_run2_raw)" in note for note in study.notes)
    pooled = quick(cohort, tmp_path / "pooled", pool=True)["x"]
    assert len(pooled.trials) == 24 and any("a copy of" in note for note in pooled.notes)


def test_a_copy_in_another_group_is_a_doubt(quick, noise, tmp_path):
    study = quick({"p": noise(0, group="a"), "q": noise(0, group="b")}, tmp_path)
    assert list(study) == ["p"] and "same samples: p and q" in doubts(study)[0]


def test_names_of_runs_are_doubted_until_a_table_gives_the_persons(quick, noise, tmp_path):
    cohort = {f"ann_run{k}": noise(k, n_trials=30) for k in (1, 2)}
    assert "one person" in quick(cohort, tmp_path).notes[0]
    table = pd.DataFrame({"Participant": "ann"}, index=list(cohort))
    study = quick(cohort, tmp_path, table=table)
    assert not doubts(study) and study["ann_run1"].person == "ann"


def test_a_refusal_passes_on_the_doubt_that_may_explain_it(quick, save, tmp_path):
    save("x_pre", 0)
    cohort = data_loaders.load(save("x_post", 1), pattern="*_{visit}_raw.fif")
    with pytest.raises(InputError, match=r"Nobody has.*--pattern '\{person\}_\{visit\}_raw.fif'"):
        quick(cohort, tmp_path / "out", within=["pre", "post"])
