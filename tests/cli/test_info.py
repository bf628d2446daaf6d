import mne
import numpy as np
import pytest

from data_loaders import Recording


@pytest.fixture
def save(tmp_path):
    def save(name, seconds, *spans):
        data = np.random.default_rng(0).normal(0, 1e-5, (3, round(seconds * 100)))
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
    assert "Subjects: 3 (2 a, 1 b). Persons: 2." in text and "age (30 to 41)" in text
