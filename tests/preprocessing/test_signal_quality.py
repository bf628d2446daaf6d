import pickle

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from data_loaders import Recording, join_recordings
from eegsyglasso import Settings, prepare
from eegsyglasso.preprocessing import band_pass, prepare_with_survey, survey

STORAGE = {
    "double": lambda data: data,
    "single": lambda data: (data + 0.02).astype(np.float32),
    "16 bits": lambda data: np.round(data / 1e-7) * 1e-7,
    "whole microvolts": lambda data: np.round(data / 1e-6) * 1e-6,
    "filtered after rounding": lambda data: band_pass(np.round(data / 1e-7) * 1e-7, 128, (1, 40)),
}


def without_components(data, n_removed):
    mixing = np.linalg.qr(np.random.default_rng(1).normal(size=(19, 19)))[0][:, n_removed:]
    return mixing @ mixing.T @ data


@pytest.mark.parametrize("storage", STORAGE)
@pytest.mark.parametrize("n_removed", [0, 1, 4])
def test_the_rank_is_that_before_the_file_rounded_it(as_raw, head, storage, n_removed):
    data = STORAGE[storage](without_components(head(seconds=20), n_removed))
    assert prepare(as_raw(data)).signal_quality.rank == 19 - n_removed


def test_a_strong_shared_signal_or_a_large_channel_costs_no_rank(as_raw, head, noise):
    data = head(seconds=10) + 100 * noise(1280, seed=2)
    data[4] *= 1000
    assert prepare(as_raw(data)).signal_quality.rank == 19


def test_the_reference_comes_from_the_settings_then_the_samples_then_the_labels(as_raw, head):
    def described(data, suffix="", **options):
        raw = as_raw(data)
        raw.rename_channels(lambda name: name + suffix)
        quality = prepare(raw, **options).signal_quality
        return quality.reference, quality.rank

    data = head(seconds=10)
    averaged = data - data.mean(axis=0)
    assert described(data) == ("unknown", 19)
    assert described(data, "-LE") == ("linked ears", 19)
    assert described(averaged, "-LE") == ("average", 18)
    assert described(averaged, picks=["Cz", "Pz", "O1"]) == ("average", 3)
    assert described(data, "-LE", reference="average") == described(averaged, reference="average")


def test_muscle_follows_high_frequencies_and_neither_alpha_nor_the_unit(as_raw, head, noise):
    brain = np.cumsum(head(seconds=20), axis=1)
    alpha = 5 * band_pass(head(seconds=20, seed=1), 128, (9, 11), 1)
    muscle = 3 * band_pass(noise(19, 2560, seed=2), 128, (25, 60))
    plain, scaled, with_alpha, with_muscle = (
        prepare(as_raw(data)).signal_quality.muscle
        for data in (brain, 1e6 * brain, brain + alpha, brain + muscle)
    )
    assert scaled == pytest.approx(plain) and abs(with_alpha - plain) < 1 < with_muscle - plain - 5


@pytest.mark.parametrize("continuous", [False, True])
def test_unfiltered_trials_are_the_tensor_of_no_band(
    as_raw, as_epochs, head, monkeypatch, continuous
):
    monkeypatch.setattr("eegsyglasso.preprocessing._unfiltered._VALUES_AT_ONCE", 10_000)
    recording = (as_raw if continuous else as_epochs)(head(seconds=20))
    options = {"reference": "laplacian", "crop": (0.1, 0.9), "window": (0.2, 0.7), "max_trials": 14}
    prepared = pickle.loads(pickle.dumps(prepare(recording, resample="band", **options)))
    blocks = list(prepared.unfiltered_trials())
    expected = prepare(recording, band=None, **options).tensor.transpose(2, 0, 1)
    assert len(blocks) > 1
    assert_allclose(np.concatenate(blocks), expected)


def test_a_rebuilt_channel_has_noise_of_its_own_before_the_filter_too(as_epochs, head):
    data = head(seconds=20) + np.repeat(np.random.default_rng(0).normal(0, 0.01, (19, 20)), 128, 1)
    (block,) = prepare(as_epochs(data), interpolate=["P3"]).unfiltered_trials()
    signals = np.hstack(block - block.mean(axis=2, keepdims=True))
    assert np.corrcoef(signals[13], head(seconds=20)[13])[0, 1] > 0.8
    assert np.linalg.matrix_rank(signals, rtol=1e-3) == 19


def test_preparing_gives_the_survey_too(as_epochs, head):
    recording, settings = as_epochs(head(seconds=8)), Settings(preset="study")
    assert prepare_with_survey(recording, settings)[1] == survey(recording, settings)


def test_ready_cut_epochs_keep_their_true_onsets(as_raw, as_epochs, head):
    events = np.array([[128 * second, 0, 1] for second in (2, 5, 6, 11)])
    epochs = mne.Epochs(as_raw(head(4, 14)), events, tmin=-0.5, tmax=0.5, verbose="error")
    assert prepare(epochs, crop=(0, 0.5)).onsets.tolist() == [2, 5, 6, 11]
    assert prepare(as_epochs(head(4, 14))).onsets is None


def test_no_filter_or_epoch_spans_two_pooled_files(as_raw, head):
    first, second = head(4, 11)[:, :1344], head(4, 10, seed=1) + 0.01
    files = [Recording.from_mne(as_raw(data)) for data in (first, second)]
    pooled = prepare(join_recordings(files, subject="s"), clean=True)
    assert_allclose(pooled.tensor[:, :, :10], prepare(files[0]).tensor)
    assert len(pooled.trials) == 19 and abs(pooled.tensor).max() < 2e-5
