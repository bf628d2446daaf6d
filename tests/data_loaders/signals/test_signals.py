import pickle

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from data_loaders import InputError, Recording, cut_epochs, load, signals_of


@pytest.fixture
def long_file(make_raw, tmp_path, monkeypatch):
    """A file that counts as long, and what it holds."""
    monkeypatch.setattr("data_loaders.signals._signals._PIECE", 700)
    raw = make_raw()
    raw.save(tmp_path / "s1_raw.fif", fmt="double", verbose="error")
    return tmp_path / "s1_raw.fif", raw


def test_a_long_recording_stays_in_its_file_and_behaves_the_same(long_file):
    path, raw = long_file
    recording, loaded = pickle.loads(pickle.dumps(load(path)["s1_raw"])), Recording.from_mne(raw)
    assert_array_equal(recording.tensor, loaded.tensor)
    assert recording.to_raw().preload and not signals_of(recording).inst.preload
    assert recording.fingerprint() == loaded.fingerprint()


def test_a_file_that_has_gone_is_not_called_cut_off(long_file):
    recording = load(long_file[0])["s1_raw"]
    long_file[0].unlink()
    with pytest.raises(InputError, match=r"s1_raw\.fif: the samples cannot be read.*one folder"):
        signals_of(recording).read([0], 0, 10)


def test_nan_is_found_in_any_piece_unless_it_is_annotated(long_file):
    raw = long_file[1]
    raw[1, 340:360] = np.nan
    with pytest.raises(InputError, match=r"the first at 3\.4 s"):
        Recording.from_mne(raw)
    raw.set_annotations(mne.preprocessing.annotate_nan(raw, verbose="error"))
    assert np.isfinite(Recording.from_mne(raw).tensor).all()


def test_the_fingerprint_knows_which_channel_a_span_is_about(make_raw):
    raws = [make_raw(), make_raw()]
    for raw, name in zip(raws, raws[0].ch_names, strict=False):
        raw.annotations.append(1, 1, "BAD", [[name]])
    assert len({Recording.from_mne(raw).fingerprint() for raw in raws}) == 2


def test_the_lines_of_a_summed_trigger_are_no_events(make_raw):
    raw = make_raw(["Cz", "STI001", "STI101"], types=["eeg", "stim", "stim"])
    raw[1:, :] = 0
    raw[1, 100:110], raw[2, 100:110], raw[2, 300:310] = 5, 1, 5
    assert cut_epochs(raw, events=["1", "5"]).metadata["condition"].tolist() == ["1", "5"]


@pytest.mark.parametrize("seed", range(8))
def test_epochs_around_bad_spans_are_mnes(make_raw, seed):
    rng, raw = np.random.default_rng(seed), make_raw(seconds=20, first_samp=37)
    onsets, durations = rng.integers(1900, size=4) + 0.5, rng.integers(1, 90, 4)
    raw.set_annotations(mne.Annotations(onsets / 100, durations / 100, "BAD"))
    theirs = mne.make_fixed_length_epochs(raw, 1.0, preload=True, verbose="error")
    ours = cut_epochs(raw)
    assert_array_equal(ours.get_data(), theirs.get_data())
    assert ours.drop_log == theirs.drop_log


def test_cut_epochs_knows_other_tools_breaks_and_says_why_nothing_is_left(make_raw):
    raw = make_raw().set_annotations(mne.Annotations(np.arange(1, 7) * 0.75, 0, "boundary"))
    with pytest.raises(InputError, match=r"across a break\. The longest .* 0\.75 s"):
        cut_epochs(raw)
    assert len(raw.annotations) == 6


@pytest.mark.parametrize("seed", range(5))
def test_trigger_steps_are_mnes(make_raw, seed):
    raw = make_raw(["Cz", "STI 014"], types=["eeg", "stim"], first_samp=11)
    raw[1, :] = np.random.default_rng(seed).choice([0, 0, 1, 4, 5, 6], 50).repeat(10)
    theirs = mne.find_events(raw, verbose="error")
    expected = {str(code): (theirs[theirs[:, 2] == code, 0] - 11).tolist() for code in theirs[:, 2]}
    events = signals_of(Recording.from_mne(raw)).events
    assert {code: samples.tolist() for code, samples in events.items()} == expected


@pytest.mark.parametrize(("codes", "n_notes"), [([0, 4, 5, 4, 0], 0), ([0, 2, 1, 0, 0], 1)])
def test_a_step_down_is_noted_unless_a_code_returns(make_raw, codes, n_notes):
    raw = make_raw(["Cz", "STI 014"], types=["eeg", "stim"])
    raw[1, :] = np.repeat(codes, 100)
    assert sum("steps down" in note for note in Recording.from_mne(raw).notes) == n_notes
