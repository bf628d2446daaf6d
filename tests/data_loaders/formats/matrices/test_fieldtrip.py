import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from data_loaders import InputError, cut_epochs, load, signals_of

NAMES = ["Fz", "Cz", "Pz"]


def cell(items):
    cells = np.empty((1, len(items)), dtype=object)
    for index, item in enumerate(items):
        cells[0, index] = item
    return cells


def trials_of(lengths, n_channels=3):
    rng = np.random.default_rng(0)
    return [rng.normal(0, 20, (n_channels, length)) for length in lengths]


def struct(trials, labels=NAMES, **fields):
    times = [np.arange(trial.shape[1])[np.newaxis] / 100 - 0.2 for trial in trials]
    return {"label": cell(labels).T, "trial": cell(trials), "time": cell(times)} | fields


@pytest.fixture
def mat(tmp_path):
    def mat(variables, name="s.mat"):
        savemat(tmp_path / name, variables)
        return tmp_path / name

    return mat


def test_equal_trials_keep_trialinfo_and_onsets(mat, only):
    trials, info = trials_of([100] * 3), [[1, 0.4], [2, 0.6], [1, 0.5]]
    samples = [[1, 100], [51, 150], [401, 500]]
    recording = only(mat({"data": struct(trials, fsample=100, trialinfo=info, sampleinfo=samples)}))
    assert_allclose(recording.to_epochs().get_data() * 1e6, trials)
    assert recording.trials["condition"].tolist() == ["1", "2", "1"]
    assert recording.trials[["trialinfo_1", "trialinfo_2"]].to_numpy().tolist() == info
    assert recording.to_epochs().tmin == -0.2
    assert_allclose(signals_of(recording).onsets, [0, 0.5, 4])


@pytest.mark.parametrize("nested", [True, False])
def test_unequal_trials_are_stretches_with_their_events(mat, only, events_of, nested):
    trials = trials_of([150, 260, 120])
    fields = struct(trials, trialinfo=[[5, 0.4], [6, 0.6], [5, 0.5]])
    recording = only(mat({"data": fields} if nested else fields))
    raw = recording.to_raw()
    assert_allclose(raw.get_data() * 1e6, np.hstack(trials))
    assert events_of(recording) == {"5": [20, 430], "6": [170], "break": [150, 410]}
    assert [mark["trialinfo_2"] for mark in raw.annotations.extras if mark] == [0.4, 0.6, 0.5]
    cut = cut_epochs(raw, events=["6"], tmin=-0.2).get_data()
    assert_allclose(cut[0] * 1e6, trials[1][:, :100])


def test_rejected_parts_of_a_trial_are_bad_spans(mat, only):
    trials = trials_of([300, 200])
    trials[0][:, 120:130] = np.nan
    assert len(only(mat({"data": struct(trials)})).trials) == 4


def test_the_header_types_channels_and_gives_the_unit(mat, only):
    labels, trials = ["e1", "e2", "A1", "left"], trials_of([100] * 2, 4)
    header = {"label": cell(labels), "chantype": cell(["eeg", "eeg", "megmag", "eog"])}
    header["chanunit"] = cell(["mV", "mV", "T", "mV"])
    elec = {"label": cell(["e2", "e1"]), "chanpos": [[0, 9, 1], [9, 0, 1]], "unit": "cm"}
    elec["coordsys"] = "ctf"
    recording = only(
        mat({"data": struct([t / 1000 for t in trials], labels, hdr=header, elec=elec)})
    )
    assert list(recording.excluded) == ["A1", "left"] and recording.unit_known
    assert_allclose(recording.tensor[:2, :, 0] * 1e6, trials[0][:2])
    assert_allclose(recording.positions[:2], [[0, 0.09, 0.01], [-0.09, 0, 0.01]], atol=1e-7)


def test_a_list_of_types_beside_any_array_counts_too(mat, only):
    variables = {"x": trials_of([200])[0], "fs": 100, "labels": cell(["e1", "e2", "e3"])}
    assert list(only(mat(variables | {"ch_types": cell(["eeg", "mag", "eeg"])})).excluded) == ["e2"]


def test_the_advice_chooses_among_structs(mat, only):
    path = mat({"raw": struct(trials_of([100, 200])), "clean": struct(trials_of([100, 150]))})
    with pytest.raises(InputError, match=r"several FieldTrip structs: raw, clean\. .*--variable"):
        only(path)
    assert only(path, variable="clean").to_raw().n_times == 250


def test_a_trial_with_other_channels_is_refused(mat, only):
    with pytest.raises(InputError, match=r"s\.mat: its trial 2 is no matrix with a row for each"):
        only(mat({"data": struct(trials_of([100]) + trials_of([100], 2))}))


def test_a_file_too_large_to_look_into_stays_a_subject_beside_a_small_one(mat, monkeypatch):
    small = mat({"data": struct(trials_of([100, 150]))}, "a.mat")
    mat({"data": struct(trials_of([1000, 1500]))}, "b.mat")
    limit = "data_loaders.formats.matrices.arrays._read._MAX_SCREENED_BYTES"
    monkeypatch.setattr(limit, small.stat().st_size)
    assert list(load(small.parent)) == ["a", "b"]
