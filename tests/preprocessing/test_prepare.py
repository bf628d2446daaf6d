import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from eegsyglasso import InputError, Settings, prepare
from eegsyglasso.preprocessing import band_pass


def noise_raw(sfreq=100.0, seconds=12, names=("Fp1", "Fp2", "Cz", "O1")):
    data = np.random.default_rng(0).normal(scale=1e-5, size=(len(names), int(seconds * sfreq)))
    return mne.io.RawArray(data, mne.create_info(list(names), sfreq, "eeg"), verbose="error")


def test_trials_are_filtered_before_the_window_is_cut(recording):
    whole = band_pass(recording.tensor.transpose(0, 2, 1), 48.0).transpose(0, 2, 1)
    prepared = prepare(recording, window=(0.25, 0.75))
    assert_allclose(prepared.tensor, whole[:, 12:37])
    assert_allclose(prepared.times[[0, -1]], [0.25, 0.75])


def test_continuous_data_is_filtered_before_it_is_cut():
    raw = noise_raw()
    before = raw.get_data()
    expected = band_pass(before, 100.0).reshape(4, 12, 100).transpose(0, 2, 1)
    assert_allclose(prepare(raw).tensor, expected, atol=1e-18)
    assert_array_equal(raw.get_data(), before)


def test_bad_spans_are_left_out_and_do_not_ring():
    clean = noise_raw().set_annotations(mne.Annotations([4.2], [0.5], ["BAD_jump"]))
    spoiled = clean.copy()
    spoiled[:, 430:440] = 1.0
    prepared = prepare(spoiled)
    assert prepared.tensor.shape[2] == 11 and any("BAD_jump" in note for note in prepared.notes)
    assert_allclose(prepared.tensor, prepare(clean).tensor)


def test_epochs_are_cut_at_events():
    events = mne.Annotations([1, 3, 5, 7, 9], 0, ["go", "stop", "go", "go", "go"])
    prepared = prepare(noise_raw().set_annotations(events), events=["go"], epoch_start=-0.2)
    assert list(prepared.trials.values()) == ["go"] * 4
    assert prepared.times[0] == pytest.approx(-0.2)


def test_fast_sampling_is_decimated_and_said():
    prepared = prepare(noise_raw(1000.0))
    assert (prepared.tensor.shape[1], prepared.sfreq) == (250, pytest.approx(250))
    assert any(note.startswith("Resampled from 1000 Hz") for note in prepared.notes)
    assert_allclose(prepared.tensor, prepare(noise_raw(1000.0), resample=None).tensor[:, ::4])


def test_a_channel_flat_in_few_trials_costs_them_and_one_flat_in_most_is_dropped(recording, remake):
    X = recording.tensor.copy()
    X[6, :, :2], X[0, :, 3:] = 0, 0
    prepared = prepare(remake(X))
    assert prepared.dropped_trials == {0: "flat on Cz", 1: "flat on Cz"}
    assert prepared.dropped_channels == {"Fp1": "flat in 13 of 16 trials"}
    assert prepared.tensor.shape == (13, 48, 14)


def test_amplitude_limit(recording, remake):
    X = recording.tensor.copy()
    X[2, 5, 7] = 600e-6
    assert not prepare(remake(X)).dropped_trials
    assert prepare(remake(X), max_amplitude_uv=300).dropped_trials == {7: "amplitude above 300 µV"}


def test_scalp_channels_by_default_and_all_on_request(recording, remake):
    named = remake(ch_names=[*recording.ch_names[:-1], "VEOG"])
    assert "VEOG" in prepare(named).dropped_channels
    assert prepare(named, channels="all").ch_names[-1] == "VEOG"


def test_conditions_and_errors(recording):
    epochs = recording.to_epochs()
    epochs.metadata = epochs.metadata.assign(condition=["a", "B"] * 8, error=np.arange(16) == 1)
    assert list(prepare(epochs, conditions=["b"]).trials) == [3, 5, 7, 9, 11, 13, 15]
    assert len(prepare(epochs, conditions=["b"], include_errors=True).trials) == 8
    with pytest.raises(InputError, match=r"no condition 'c'. Present: a, B"):
        prepare(epochs, conditions=["c"])


@pytest.mark.parametrize("reference", ["average", "laplacian"])
def test_references_remove_a_common_signal(recording, remake, reference):
    common = 1e-4 * np.random.default_rng(0).standard_normal(recording.tensor.shape[1:])
    plain = prepare(recording, reference=reference).tensor
    shifted = prepare(remake(recording.tensor + common), reference=reference).tensor
    assert_allclose(shifted, plain, atol=1e-6 * np.abs(plain).max())
    assert not np.allclose(plain, prepare(recording).tensor, atol=1e-7)


def test_near_copies_are_noted(recording, remake):
    X = recording.tensor.copy()
    X[1] = X[0]
    assert any("Fp1–Fp2" in note for note in prepare(remake(X)).notes)
    assert not prepare(recording).notes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": (20, 30)}, "Nyquist"),
        ({"band": (0.2, 4)}, "too short for the band"),
        ({"window": (0.5, 3)}, "outside the trials"),
        ({"max_amplitude_uv": 1}, "too few trials: 0 of 16 .* amplitude above 1 µV"),
        ({"picks": ["Cz"]}, "a graph needs two"),
        ({"picks": ["Cz", "T9"]}, "no channel 'T9'"),
        ({"events": ["go"]}, "already cut"),
    ],
)
def test_unsuitable_settings_name_the_subject_and_the_cause(recording, options, message):
    with pytest.raises(InputError, match=f"sim01.*{message}"):
        prepare(recording, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": "omega"}, "no band 'omega'"),
        ({"band": (13, 8)}, "low to high"),
        ({"density": 5}, "5% is 0.05"),
        ({"density": (0.1, 0.2, 0.3)}, "one each for node, time"),
        ({"model": "glasso"}, "model must be one of"),
        ({"model": "tlasso", "solver": "coordinate"}, "only the model 'syglasso'"),
        ({"trial_graph": True, "split_half": True}, "cannot be combined"),
        ({"stability": -1}, "whole number"),
        ({"tol": float("nan")}, "positive number"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(InputError, match=message):
        Settings(**options)


def test_equal_choices_are_equal_settings():
    assert Settings() == Settings(band=[8, 13], density=(0.05, 0.05))
