import numpy as np
import pytest
from numpy.testing import assert_array_equal

from data_loaders import InputError, load
from data_loaders.formats._download import DATASETS


def test_train_and_test_overlap(shared):
    cohort = load([shared("data/uci/SMNI_CMI_TRAIN"), shared("data/uci/SMNI_CMI_TEST")])
    assert list(cohort.groups.values()) == ["alcoholic"] * 10 + ["control"] * 10
    for subject, n_trials in (("co2c0000337", 55), ("co2c0000340", 49)):
        recording = cohort[subject]
        assert recording.tensor.shape == (64, 256, n_trials)
        assert len(recording.skipped) == 60 - n_trials


def test_small_archive_has_the_recorded_checksum(shared):
    from pooch import file_hash

    path = shared(f"data/uci/{DATASETS['uci:small'].file}")
    assert file_hash(path) == DATASETS["uci:small"].sha256
    assert [recording.tensor.shape for recording in load(path).values()] == [(64, 256, 30)] * 2


def test_kaggle_equals_the_originals(shared):
    originals = load(shared("data/uci/SMNI_CMI_TRAIN"))
    for subject, recording in load(shared("data/kaggle")).items():
        original = originals[subject]
        same = original.trials["trial"].isin(recording.trials["trial"])
        assert same.sum() == 6
        assert recording.ch_names == original.ch_names
        assert_array_equal(recording.tensor, original.tensor[..., same])
        assert_array_equal(recording.trials["condition"], original.trials["condition"][same])


def test_header_only_trial(shared):
    with pytest.raises(InputError, match=r"rd\.004: header only"):
        load(shared("data/uci/odd"))["co2c1000367"]


@pytest.mark.parametrize(
    ("folder", "shape", "n_nodes"),
    [
        ("eeglab", (32, 384, 80), 30),
        ("edf", (16, 256, 60), 16),
        ("brainvision", (32, 1000, 7), 26),
        ("bids", (16, 256, 60), 16),
    ],
)
def test_other_labs(shared, folder, shape, n_nodes):
    (recording,) = load(shared(f"data/other/{folder}")).values()
    assert recording.tensor.shape == shape
    assert len(recording.ch_names) - len(recording.excluded) == n_nodes
    assert np.isfinite(recording.positions).all(axis=1).sum() == n_nodes
    assert any("channels.tsv" in note for note in recording.notes) == (folder == "bids")
