import pickle

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from data_loaders import InputError, Recording, cut_epochs, join_recordings, load, signals_of


def join(*insts):
    return join_recordings([Recording.from_mne(inst) for inst in insts], subject="s")


def epochs_at(raw, samples, tmax=0.99):
    events = np.column_stack([samples, np.zeros_like(samples), np.ones_like(samples)])
    return mne.Epochs(raw, events, {"cue": 1}, -0.2, tmax, verbose="error")


def test_channels_meet_by_label_and_a_break_divides_the_files(make_raw):
    first = make_raw(["Fp1", "T7", "Cz", "O1", "VEOG"], seconds=5.5)
    second = make_raw(["VEOG", "EEG CZ-REF", "EEG T3-REF", "EEG FP1-REF"], seed=1, first_samp=70)
    second.info["bads"] = ["EEG T3-REF"]
    recordings = [Recording.from_mne(first), Recording.from_mne(second)]
    joined = join_recordings(recordings, subject="s", group="a", person="p")
    expected = np.hstack([first.get_data([0, 1, 2, 4]), second.get_data([3, 2, 1, 0])])
    assert_array_equal(joined.to_raw().get_data(), expected)
    assert joined.excluded == {"T7": "marked bad", "VEOG": "eye channel"}
    assert {(span.start, span.stop) for span in signals_of(joined).spans} == {(550, 550)}
    assert (joined.subject, joined.group, joined.person) == ("s", "a", "p")
    assert any("have O1, which are left out" in note for note in joined.notes)
    assert recordings[1].to_raw().ch_names == second.ch_names


def test_events_are_kept_and_a_seam_makes_none(make_raw):
    names, types = ["Cz", "Pz", "STI 014"], ["eeg", "eeg", "stim"]
    first, second = make_raw(names, types=types), make_raw(names, types=types, first_samp=9)
    first[2, :], second[2, :] = 0, 0
    first[2, 100:110], second[2, :20], second[2, 200:210] = 3, 3, 3
    third = make_raw(["Cz", "Pz"]).set_annotations(mne.Annotations([1.5], [0], ["3"]))
    epochs = cut_epochs(join(first, second, third).to_raw(), events=["3"])
    assert epochs.events[:, 0].tolist() == [100, 700, 1150]


def test_long_files_stay_on_disk(make_raw, tmp_path, monkeypatch):
    monkeypatch.setattr("data_loaders.signals._signals._PIECE", 700)
    raws = [make_raw(seed=seed) for seed in range(2)]
    for number, raw in enumerate(raws):
        raw.save(tmp_path / f"s{number}_raw.fif", fmt="double", verbose="error")
    joined = pickle.loads(pickle.dumps(join_recordings(list(load(tmp_path).values()), subject="s")))
    assert not signals_of(joined).inst.preload
    expected = np.hstack([raws[0].get_data([2])[:, 490:], raws[1].get_data([2])[:, :10]])
    assert_array_equal(signals_of(joined).read([2], 490, 510), expected)


def test_epochs_keep_their_conditions_and_lie_far_apart(make_raw):
    first, second = epochs_at(make_raw(), [50, 100, 300]), epochs_at(make_raw(seed=1), [60, 200])
    second.event_id = {"probe": 1}
    joined = join(first, second)
    assert joined.trials["condition"].tolist() == ["cue"] * 3 + ["probe"] * 2
    assert_array_equal(joined.to_epochs().get_data()[3:], second.get_data(verbose="error"))
    assert_allclose(np.diff(signals_of(joined).onsets), [0.5, 2, 3600, 1.4])


def test_unlike_recordings_are_refused(make_raw):
    raw = make_raw()
    for other, cause in [
        (raw.copy().resample(50), r"sampling rate \(100 Hz and 50 Hz\)"),
        (epochs_at(raw, [50, 200]), "continuous, and trials of 120 samples from -0.2 s"),
        (make_raw(["F3", "F4"]), "no EEG channel in common"),
    ]:
        with pytest.raises(InputError, match=cause):
            join(raw, other)


def test_different_references_are_named(make_raw):
    joined = join(make_raw(["F3-LE", "F4-LE"]), make_raw(["F3-AVG", "F4-AVG"]))
    assert joined.reference == "mixed"
    assert any("average, linked ears" in note for note in joined.notes)


@pytest.mark.parametrize("sfreq", [100, 50])
def test_true_onsets_survive_resampling_and_fif(make_raw, tmp_path, sfreq):
    epochs = epochs_at(make_raw(), [50, 100, 300, 490]).load_data().resample(sfreq)
    epochs.save(tmp_path / "s-epo.fif", verbose="error")
    for recording in (Recording.from_mne(epochs), load(tmp_path)["s-epo"]):
        assert_allclose(signals_of(recording).onsets, [0.3, 0.8, 2.8], atol=1e-6)


@pytest.mark.parametrize("spacing", [1, 10, 100])
def test_made_up_events_are_no_onsets(spacing):
    data = np.random.default_rng(0).normal(size=(6, 3, 100))
    events = np.column_stack([np.arange(6) * spacing, np.zeros(6, int), np.ones(6, int)])
    info = mne.create_info(["Fz", "Cz", "Pz"], 100, "eeg")
    epochs = mne.EpochsArray(data, info, events, verbose="error")
    assert signals_of(Recording.from_mne(epochs)).onsets is None
