import pickle

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from data_loaders import InputError, Recording, cut_epochs, load

NAMES = ["Fp1", "Cz", "EOG"]
TENSOR = np.random.default_rng(0).normal(size=(3, 10, 4))


def from_array(tensor=TENSOR, ch_names=NAMES, sfreq=100, **options):
    return Recording.from_array(tensor, ch_names, sfreq, **options)


def spoiled(index, value):
    tensor = TENSOR.copy()
    tensor[index] = value
    return tensor


def test_array_is_copied_and_exports_are_independent():
    tensor = TENSOR.copy()
    recording = from_array(tensor, conditions=list("abab"), tmin=-0.02, simulated=True)
    tensor[:] = 0
    epochs = recording.to_epochs()
    assert (epochs.tmin, len(epochs["a"]), recording.simulated) == (-0.02, 2, True)
    epochs.apply_function(np.negative)
    assert_array_equal(pickle.loads(pickle.dumps(recording)).tensor, TENSOR)
    with pytest.raises(ValueError, match="read-only"):
        recording.tensor[:] = 0
    with pytest.raises(InputError, match="already cut"):
        recording.to_raw()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tensor": TENSOR.transpose(2, 0, 1)}, r"shape is \(4, 3, 10\)"),
        ({"tensor": TENSOR[..., :0]}, "empty axis"),
        ({"tensor": [[[1, 2]], [[1]], [[1]]]}, "unequal length"),
        ({"tensor": TENSOR * 1j}, "real numbers"),
        ({"tensor": spoiled((1, 5, 2), np.inf)}, r"channel Cz .* 0\.05 s of trial 2"),
        ({"tensor": np.broadcast_to(0.0, (3, 2**20, 2**20))}, "exceed the limit"),
        ({"ch_names": ["Cz", "Cz", "Pz"]}, "repeat: Cz"),
        ({"sfreq": 0}, "positive"),
        ({"conditions": ["a"]}, "4 trials"),
    ],
)
def test_bad_array(options, message):
    with pytest.raises(InputError, match=message):
        from_array(**options)


def test_nan_in_an_excluded_channel_is_harmless():
    assert np.isnan(from_array(spoiled(2, np.nan)).tensor[2]).all()


def test_round_trip_through_mne():
    epochs = from_array(subject="s1", montage="biosemi64").to_epochs()
    epochs.metadata = pd.DataFrame({"condition": list("abab"), "error": [False, True] * 2, "rt": 1})
    epochs.drop([0]).info["bads"].append("Cz")
    first = Recording.from_mne(epochs)
    second = Recording.from_mne(first.to_epochs())
    assert (second.subject, list(second.excluded)) == ("s1", ["Cz", "EOG"])
    assert second.trials.to_dict("list") == {
        "condition": ["b", "a", "b"],
        "error": [True, False, True],
        "rt": [1, 1, 1],
    }
    assert second.fingerprint() == first.fingerprint()


def test_from_mne_leaves_its_input_alone(make_raw):
    events = np.array([[0, 0, 2], [100, 0, 1]])
    metadata = pd.DataFrame({"error": [0.3, 0.0]})
    epochs = mne.Epochs(
        make_raw(NAMES), events, {"go": 1, "stop": 2}, 0, 0.5, None, metadata=metadata
    )
    recording = Recording.from_mne(epochs)
    assert recording.trials["condition"].tolist() == ["stop", "go"]
    assert not recording.trials["error"].any()
    assert "original_error" in recording.notes[0]
    assert not epochs.preload
    assert (epochs.get_montage(), epochs.get_channel_types()) == (None, ["eeg"] * 3)
    assert list(epochs.metadata) == ["error"]
    with pytest.raises(InputError, match="from_array"):
        Recording.from_mne(TENSOR)


def test_fingerprint_follows_content_alone(make_raw):
    assert from_array(subject="other", group="g").fingerprint() == from_array().fingerprint()
    annotated, marked = make_raw(), make_raw()
    annotated.annotations.append(1, 1, "BAD")
    marked.info["bads"] = ["Cz"]
    different = [
        from_array(),
        from_array(spoiled((0, 0, 0), 0)),
        from_array(ch_names=["FP1", "Cz", "EOG"]),
        from_array(sfreq=200),
        from_array(tmin=-0.1),
        from_array(montage="biosemi64"),
        from_array(conditions=list("abab")),
        *map(Recording.from_mne, [make_raw(), annotated, marked]),
    ]
    assert len({recording.fingerprint() for recording in different}) == len(different)


def test_continuous_data_is_cut_into_seconds_around_bad_spans(make_raw):
    raw = make_raw(seconds=4.5, first_samp=250)
    raw.set_annotations(mne.Annotations([1.2], [0.3], ["bad blink"]))
    recording = Recording.from_mne(raw)
    assert recording.continuous
    expected = raw.get_data()[:, :400].reshape(4, 4, 100).transpose(0, 2, 1)[..., [0, 2, 3]]
    assert_array_equal(recording.tensor, expected)
    assert recording.to_epochs().drop_log == ((), ("bad blink",), (), ())
    assert recording.trials.to_dict("list") == {
        "condition": ["continuous"] * 3,
        "error": [False] * 3,
    }
    assert_array_equal(recording.to_raw().get_data(), raw.get_data())


@pytest.fixture
def with_events(make_raw):
    raw = make_raw(["Cz", "Pz", "STI 014"], types=["eeg", "eeg", "stim"], first_samp=70)
    raw[2, :] = 0
    raw[2, 200:203] = 7
    raw.set_annotations(mne.Annotations([0.05, 1, 1, 3], 0, ["go", "go", "also", "go"]))
    return raw


def test_cut_at_annotations_and_triggers(with_events):
    epochs = cut_epochs(with_events, events=["go", "7", "also"], tmin=-0.104, duration=0.333)
    assert epochs.metadata["condition"].tolist() == ["go/also", "7", "go"]
    expected = [with_events.get_data()[:, start : start + 33] for start in (90, 190, 290)]
    assert_array_equal(epochs.get_data(), expected)
    assert epochs.drop_log == (("NO_DATA",), (), (), ())
    assert (len(epochs["go"]), len(epochs["also"])) == (2, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"events": ["go", "stop"]}, "no event 'stop'. Events present: '7', 'also', 'go'"),
        ({"events": []}, "needs an event"),
        ({"duration": 6}, "lasts 5 s"),
        ({"duration": 0}, "at least one sample"),
        ({"events": ["7"], "duration": 4}, "past an end"),
    ],
)
def test_impossible_cut(with_events, options, message):
    with pytest.raises(InputError, match=message):
        cut_epochs(with_events, **options)


@pytest.mark.parametrize("simulated", [False, True])
def test_simulated_data_stays_marked_in_a_file(remake, tmp_path, simulated):
    remake(simulated=simulated).to_epochs().save(tmp_path / "a-epo.fif", verbose="error")
    assert load(tmp_path)["a-epo"].simulated == simulated
