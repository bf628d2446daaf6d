import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat

from data_loaders import InputError, load, signals_of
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


@pytest.mark.parametrize(
    ("file", "n_lines_above", "n_eeg", "sfreq"),
    [
        ("OpenBCI_GUI-v5-blinks-jawClench-alpha.txt", 5, 8, 250),
        ("muse_2017-09-13-15.30.01.csv", 1, 4, 256),
    ],
)
def test_headsets_are_unbroken_and_equal_their_columns(shared, file, n_lines_above, n_eeg, sfreq):
    path = shared(f"data/other/devices/{file}")
    (recording,) = load(path).values()
    columns = np.loadtxt(path, delimiter=",", skiprows=n_lines_above, usecols=range(1, n_eeg + 1))
    assert_allclose(recording.to_raw().get_data(), columns.T * 1e-6)
    assert (recording.sfreq, recording.excluded, signals_of(recording).spans) == (sfreq, {}, [])


@pytest.mark.parametrize(("file", "sfreq"), [("test.xdf", 1000), ("clock_resets.xdf", 100)])
def test_xdf_files_equal_pyxdfs_own_reading(shared, file, sfreq):
    import pyxdf

    path = shared(f"data/other/devices/{file}")
    *marker_streams, eeg = pyxdf.load_xdf(path)[0]
    (recording,) = load(path).values()
    signals, stamps = signals_of(recording), eeg["time_stamps"]
    assert recording.sfreq == sfreq
    assert_allclose(recording.to_raw().get_data() * 1e6, eeg["time_series"].T)
    assert {span.start for span in signals.spans} == {s for s, _ in eeg["info"]["segments"][1:]}
    for markers in marker_streams:
        nearest = np.abs(markers["time_stamps"][:, np.newaxis] - stamps).argmin(axis=1)
        recorded = np.abs(stamps[nearest] - markers["time_stamps"]) < 1 / sfreq
        names = np.ravel(markers["time_series"])
        for name in set(names):
            assert_array_equal(signals.events[name], nearest[recorded & (names == name)])


def test_fieldtrip_struct_equals_scipys_reading(shared):
    path = shared("data/other/devices/fieldtrip_epoched_v7.mat")
    struct = loadmat(path, simplify_cells=True)["data"]
    (recording,) = load(path).values()
    assert_allclose(recording.tensor * 1e6, np.stack(struct["trial"], axis=-1))
    assert (recording.ch_names, recording.to_epochs().tmin) == (list(struct["label"]), -0.01)
    centimetres = dict(zip(struct["elec"]["label"], struct["elec"]["chanpos"], strict=True))
    expected = [centimetres[name] / 100 for name in recording.ch_names]
    assert_allclose(recording.positions, expected, atol=1e-7)
