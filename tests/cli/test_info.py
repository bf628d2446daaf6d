import shlex
import shutil

import mne
import numpy as np
import pytest

from data_loaders import Recording


@pytest.fixture
def save(tmp_path):
    rng = np.random.default_rng(0)

    def save(name, seconds, *spans):
        data = rng.normal(0, 1e-5, (3, round(seconds * 100)))
        raw = mne.io.RawArray(data, mne.create_info(["Cz", "Pz", "odd"], 100, "eeg"), verbose=False)
        for span in spans:
            raw.annotations.append(*span)
        raw.save(tmp_path / f"{name}_raw.fif", verbose=False)

    return save


def test_continuous_data_is_counted_and_not_cut(run, save, tmp_path, monkeypatch):
    monkeypatch.delattr(Recording, "_epochs")
    save("long", 12.5, (1, 0, "go"), (4, 0, "go"), (5.5, 1, "bad blink"))
    save("short", 0.5)
    save("broken", 2, *[(at, 0, "BAD boundary") for at in (0.6, 1.2, 1.8)])
    code, text = run("info", tmp_path)
    assert code == 0
    assert "long_raw no group 3 3 100 100 10 12.5 continuous: 10 go: 2" in " ".join(text.split())
    assert "less than one epoch" in text and "longest unbroken" in text
    assert text.count("No position is known") == 1


def test_fields_persons_and_columns(run, save, tmp_path):
    for name in ("ann_a_01", "ann_b_02", "bo_a_01"):
        save(name, 2)
    (tmp_path / "ages.csv").write_text("person,age\nann,30\nbo,41\n")
    options = ["--pattern", "{person}_{group}_{visit}_raw.fif", "--groups", tmp_path / "ages.csv"]
    code, text = run("info", tmp_path, *options)
    assert code == 0 and "ann_b_02_raw b ann 02 3" in " ".join(text.split())
    assert "{person_in_group}" in text and "Check first" not in text
    assert "Subjects: 3 (2 a, 1 b). Persons: 2." in text and "age (30 to 41)" in text


def words(text):
    return " ".join(text.split())


def test_the_design_counts_people_and_recordings_without_copies(run, save, tmp_path):
    for person in range(8):
        for number in (1, 2):
            save(f"{'ab'[person % 2]}_p{person}_run{number}", 2)
    shutil.copy(tmp_path / "a_p0_run1_raw.fif", tmp_path / "a_p0_run3_raw.fif")
    code, text = run("info", tmp_path, "--pattern", "{group}_{person}_raw.fif")
    assert code == 0 and text.startswith("Check first: Names such as p0_run1")

    advice = shlex.split(text.splitlines()[0])[-2:]
    code, text = run("info", tmp_path, *advice, "--contrast", "b", "a", "--pool")
    assert "Design: b against a, as independent groups of 8 people" in text
    assert "group people recordings a 4 8 b 4 8" in words(text)
    assert "a copy of a_p0_run1_raw" in text and "Check first" not in text


def test_conditions_among_events_and_a_design_that_would_be_refused(run, save, tmp_path):
    save("both", 5, (1, 0, "go"), (3, 0, "stop"))
    save("one", 5, (1, 0, "go"))
    code, text = run("info", tmp_path, "--within", "go", "stop")
    assert code == 0 and "go 1 1 stop 1 1" in words(text) and "one_raw (no stop)" in text
    code, text = run("info", tmp_path, "--within", "go", "wait")
    assert code == 2 and "both_raw" in text and "'wait'. Present: go, stop" in text


def test_a_bids_dataset_with_several_tasks_is_listed(run, save, tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    for person in ("sub-1", "sub-2"):
        (tmp_path / person / "eeg").mkdir(parents=True)
        for task in ("rest", "odd"):
            save("x", 3)
            (tmp_path / "x_raw.fif").rename(tmp_path / person / f"eeg/{person}_task-{task}_eeg.fif")
    code, text = run("info", tmp_path)
    assert code == 0 and "sub-2 no group sub-2 task-rest 3" in words(text) and "--within" in text
    code, text = run("info", tmp_path, "--within", "rest", "odd")
    assert code == 0 and "rest against odd, within each of 2 people" in text


def test_a_predictor_that_only_the_fits_give_is_shown_as_the_design(run, save, tmp_path):
    for name in ("ann", "bo", "cy", "di", "ed", "flo"):
        save(name, 2)
    code, text = run("info", tmp_path, "--predictor", "muscle")
    assert code == 0 and "Design: muscle as a predictor, in 6 people." in text
