import json

import pandas as pd
import pytest

import data_loaders
from eegsyglasso import analyze


def test_a_uci_subject_from_the_original_archive(run, shared, tmp_path):
    archive = shared("data/uci/smni_eeg_data.tar.gz")
    assert run("subject", archive, "--subject", "co2a0000364", "--out", tmp_path)[0] == 0
    folder = tmp_path / "co2a0000364"
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["converged"] and summary["group"] == "alcoholic"
    assert set(summary["dropped_channels"]) == {"X", "Y", "nd"}
    counts = [len(pd.read_csv(folder / f"{m}_edges.tsv", sep="\t")) for m in ("node", "time")]
    assert counts == [92, 1632]


def test_all_train_subjects_converge_and_a_second_run_refits_none(run, shared, tmp_path):
    arguments = ("cohort", shared("data/uci/SMNI_CMI_TRAIN"), "--out", tmp_path)
    code, text = run(*arguments)
    assert code == 0 and "20 fitted, 0 reused, 0 failed" in text
    assert len(text.split()) <= 150
    subjects = pd.read_csv(tmp_path / "subjects.tsv", sep="\t", index_col="subject")
    assert subjects["converged"].all()
    assert set(subjects["n_node_edges"]) == {92} and set(subjects["n_time_edges"]) == {1632}
    assert subjects.query("n_trials < 30")["n_trials"].to_dict() == {
        "co2a0000368": 24,
        "co2c0000341": 29,
    }
    assert "0 fitted, 20 reused, 0 failed" in run(*arguments)[1]


def test_all_64_channels_on_request(shared):
    (recording,) = data_loaders.load(shared("data/uci/SMNI_CMI_TRAIN/co2c0000337")).values()
    assert len(analyze(recording, channels="all").edges()) == 101


@pytest.mark.parametrize(
    ("path", "remark"),
    [
        ("eeglab/eeglab_data_epochs_ica.set", "EOG1, EOG2 (eye channel)"),
        ("edf/test.edf", "cut consecutively"),
        ("brainvision/test.vhdr", "near copies"),
        ("bids", "The recording is trusted"),
    ],
)
def test_lab_samples_need_no_option(run, shared, tmp_path, path, remark):
    code, text = run("subject", shared(f"data/other/{path}"), "--out", tmp_path)
    assert code == 0 and len(text.split()) <= 150
    assert remark in (tmp_path / "report.html").read_text(encoding="utf-8")
    (summary,) = tmp_path.glob("*/summary.json")
    assert json.loads(summary.read_text())["converged"]
    assert len(list(tmp_path.glob("*/*.png"))) == 3
