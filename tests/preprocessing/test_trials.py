import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from data_loaders import Recording, kind_of
from eegsyglasso import InputError, prepare
from eegsyglasso.preprocessing import band_pass, condition_names


@pytest.mark.parametrize("mark", ["BAD boundary", "EDGE boundary", "boundary"])
def test_stretches_are_filtered_apart(as_raw, noise, mark):
    data = noise(3, 128 * 20)
    data[:, 1344:] += 0.01
    prepared = prepare(as_raw(data, spans=[(10.5, 0, mark)]))
    assert prepared.onsets.tolist() == [*range(10), *range(11, 20)]
    assert_allclose(prepared.tensor[:, :, 10], band_pass(data[:, 1344:], 128)[:, 64:192])
    assert abs(prepared.tensor).max() < 2e-5
    assert any("1 across a break" in note for note in prepared.notes)


def test_short_stretches_each_give_their_epoch(as_raw, noise):
    breaks = [(1.25 * k, 0, "BAD boundary") for k in range(1, 12)]
    onsets = prepare(as_raw(noise(3, 128 * 15), spans=breaks)).onsets
    assert (onsets // 1.25).tolist() == list(range(12))


@pytest.mark.parametrize("filling", [np.nan, np.inf, 0.0, 1.0])
@pytest.mark.parametrize("channels", [(), ("Fp2",)])
def test_what_lies_in_a_bad_span_changes_nothing(as_raw, noise, filling, channels):
    data, spans = noise(4, 128 * 20), [(700 / 128, 300 / 128, "bad_loss", *channels)]
    options = {"max_amplitude_uv": 100, "clean": True}
    plain = prepare(as_raw(data, spans=spans), **options)
    data[1 if channels else slice(None), 700:1000] = filling
    prepared = prepare(as_raw(data, spans=spans), **options)
    assert np.array_equal(prepared.tensor, plain.tensor) and prepared.notes == plain.notes
    assert len(prepared.trials) == 17


def test_nan_outside_its_channels_bad_spans_is_refused(as_raw, noise):
    data = noise(3, 128 * 8)
    data[0, 300] = np.nan
    with pytest.raises(InputError, match=r"Fp1 has NaN .* 2\.34375 s\. Annotate"):
        prepare(as_raw(data, spans=[(2, 1, "BAD", "Fp2")]))
    raw = as_raw(data, spans=[(t, 0, "go") for t in (0, 4, 6)])
    raw.info["bads"] = ["Fp1"]
    with pytest.raises(InputError, match="Fp1 has NaN"):
        prepare(raw, channels="all", events=["go"])


def test_bad_spans_of_an_unused_or_mostly_bad_channel_cost_no_trials(as_raw, noise):
    data = noise(5, 128 * 10)
    data[0, 128:256] = data[1, 128:] = np.nan
    raw = as_raw(data, spans=[(1, 1, "BAD_NAN", "Fp1"), (1, 9, "BAD_NAN", "Fp2")])
    assert len(prepare(raw).trials) == 9
    assert prepare(raw).dropped_channels == {"Fp2": "annotated as bad for most of the recording"}
    assert len(prepare(raw, picks=["F7", "F3"]).trials) == 10
    assert np.isfinite(prepare(raw, interpolate=["Fp1"]).tensor[:, :, 9]).all()


def test_a_rejected_trial_does_not_ring_into_its_neighbours(as_raw, noise):
    data = noise(3, 128 * 12)
    data[0, 5 * 128 + 1 : 6 * 128 - 1] += 0.01
    prepared = prepare(as_raw(data), max_amplitude_uv=200)
    assert list(prepared.dropped_trials) == [5] and abs(prepared.tensor).max() < 2e-5


@pytest.fixture
def triggered(as_raw, noise):
    data = np.vstack([noise(3, 128 * 20), np.zeros((2, 128 * 20))])
    for second in range(2, 18, 2):
        data[3, 128 * second : 128 * second + 9] = data[4, 128 * second + 1] = 1
    data[4, 128 * 17] = 2
    spans = [(second - 1 / 128, 0, "1") for second in range(2, 18, 2)]
    spans += [(second, 0, "left" if second < 10 else "right") for second in range(2, 18, 2)]
    channels = ["Cz", "Pz", "Oz", "STI 014", "Trigger"]
    return as_raw(
        data, spans=[*spans, (19.5, 0, "left")], names=channels, types=["eeg"] * 3 + ["stim"] * 2
    )


def test_an_event_is_cut_once_however_it_is_marked(triggered):
    assert list(prepare(triggered, events=["1", "2"]).trials.values()) == ["1"] * 8 + ["2"]
    assert condition_names(Recording.from_mne(triggered)) == {"1", "2", "left", "right"}


def test_coinciding_events_survive_and_can_be_chosen(triggered):
    prepared = prepare(triggered, events=["1", "left", "right"], conditions=["LEFT"])
    assert prepared.trials == dict.fromkeys(range(4), "1/left")
    events = [note for note in prepared.notes if kind_of(note) == "events"]
    assert "1 past an end" in events[0] and "coincide in 8 epochs" in events[1]


def test_a_trigger_channel_is_never_a_node(triggered):
    prepared = prepare(triggered, events=["1"], channels="all")
    assert np.array_equal(prepared.tensor, prepare(triggered, events=["1"]).tensor)


def test_a_condition_of_epochs_means_itself_or_else_a_part(as_epochs, noise):
    recording = as_epochs(noise(3, 128 * 9), conditions=["a", "a/x", "b/x"] * 3)
    assert set(prepare(recording, conditions=["x"]).trials.values()) == {"a/x", "b/x"}
    prepared = prepare(recording, conditions=["a"])
    assert list(prepared.trials) == [0, 3, 6] and "a/x were not used" in prepared.notes[0]


def test_a_file_is_never_read_whole(as_raw, noise, tmp_path, monkeypatch):
    monkeypatch.setattr("data_loaders.signals._signals._PIECE", 50_000)
    raw = as_raw(noise(2, 128 * 900))
    raw.save(tmp_path / "long_raw.fif", fmt="double", verbose="error")
    sizes, read = [], mne.io.Raw._read_segment

    def counting(*args, **kwargs):
        sizes.append((data := read(*args, **kwargs)).shape[1])
        return data

    monkeypatch.setattr(mne.io.Raw, "_read_segment", counting)
    tensor = prepare(mne.io.read_raw(tmp_path / "long_raw.fif", verbose="error")).tensor
    assert np.array_equal(tensor, prepare(raw).tensor)
    # It is read to check it, to look for blinks, and to filter it.
    assert max(sizes) < raw.n_times / 3 and sum(sizes) < 3.2 * raw.n_times
