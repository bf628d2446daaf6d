import numpy as np
import pytest

from data_loaders import kind_of, load
from eegsyglasso import Settings, analyze, prepare
from eegsyglasso.analysis.measures import dice
from eegsyglasso.preprocessing import describe_preparation

TIMES = np.arange(128) / 128


def spoil(data, kind, trials, size=3e-4):
    rng, data = np.random.default_rng(1), data.copy()
    third = rng.normal(size=(len(data), 1)) * (np.arange(len(data)) % 3 == 0)[:, None]
    third[0] = 1
    for trial in trials:
        part = data[:, 128 * trial : 128 * trial + 128]
        if kind == "steps":
            part += size * third * (TIMES > 0.4)
        elif kind == "bursts":
            part += size * third * np.hanning(128) * np.sin(2 * np.pi * 10 * TIMES)
        elif kind == "common":
            part += size * rng.normal(size=128)
        else:
            part[1] += size * rng.normal(size=128)
    return data


def labels(count):
    return [f"E{i}" for i in range(count)] if count > 19 else None


@pytest.mark.parametrize("kind", ["steps", "bursts", "common", "loose"])
@pytest.mark.parametrize(
    ("n_channels", "n_trials", "average"),
    [(4, 60, False), (4, 30, True), (19, 10, False), (19, 60, True), (256, 20, True)],
)
def test_exactly_the_spoiled_trials_go(as_epochs, head, kind, n_channels, n_trials, average):
    bad = list(range(3, n_trials, 10))
    data = spoil(head(n_channels, n_trials), kind, bad)
    if average and kind != "common":
        data -= data.mean(axis=0)
    prepared = prepare(as_epochs(data, names=labels(n_channels)), clean=True, resample="band")
    assert list(prepared.dropped_trials) == bad and not prepared.dropped_channels
    assert {kind_of(reason) for reason in prepared.dropped_trials.values()} == {"artefact"}


@pytest.mark.parametrize("size", [3e-4, 0.1])
@pytest.mark.parametrize("kind", ["steps", "loose"])
def test_in_continuous_data_the_neighbours_stay_and_hold_no_ringing(as_raw, head, kind, size):
    bad = list(range(3, 60, 10))
    prepared = prepare(as_raw(spoil(head(), kind, bad, size)), clean=True)
    assert list(prepared.dropped_trials) == bad and not prepared.dropped_channels
    assert abs(prepared.tensor).max() < 2e-5


@pytest.mark.parametrize("n_channels", [2, 4, 19, 256])
@pytest.mark.parametrize("n_trials", [3, 6, 40])
@pytest.mark.parametrize("shared", [False, True])
def test_sound_data_is_left_alone(as_epochs, head, noise, n_channels, n_trials, shared):
    data = head(n_channels, n_trials) if shared else noise(n_channels, 128 * n_trials)
    prepared = prepare(as_epochs(data, names=labels(n_channels)), clean=True, resample="band")
    assert not prepared.dropped_trials and not prepared.dropped_channels


def test_a_stronger_rhythm_is_no_artefact(as_epochs, head):
    data = head()
    rhythm = prepare(as_epochs(head(seed=1))).tensor.transpose(0, 2, 1).reshape(19, -1)
    data[:, : 128 * 9] += 2 * rhythm[:, : 128 * 9]
    assert len(prepare(as_epochs(data), clean=True).dropped_trials) <= 1


@pytest.mark.parametrize(("n_channels", "share"), [(4, 1), (19, 0.4), (19, 1), (256, 0.4)])
@pytest.mark.parametrize("average", [False, True])
def test_a_noisy_channel_goes_and_costs_no_trials(as_epochs, head, n_channels, average, share):
    data = spoil(head(n_channels, 30), "loose", range(int(30 * share)), 1e-4)
    data -= average * data.mean(axis=0)
    recording = as_epochs(data, names=labels(n_channels))
    prepared = prepare(recording, clean=True, resample="band")
    assert list(prepared.dropped_channels) == [recording.ch_names[1]]
    assert average or not prepared.dropped_trials  # the reference took the noise to the others


def test_a_channel_with_a_regular_but_rare_fault_stays(as_epochs, head):
    bad = list(range(0, 1200, 10))
    prepared = prepare(as_epochs(spoil(head(4, 1200), "loose", bad)), clean=True, resample="band")
    assert list(prepared.dropped_trials) == bad and not prepared.dropped_channels


def test_a_disconnected_channel_of_ordinary_size_goes(as_epochs, head, noise):
    data = head()
    data[9] = noise(data.shape[1], seed=1)
    assert prepare(as_epochs(data), clean=True).dropped_channels["Cz"].startswith("unrelated")


def test_trials_after_the_signal_has_ended_go(as_raw, head):
    data = head()
    data[:, -256:] /= 10
    assert prepare(as_raw(data), clean=True).dropped_trials == dict.fromkeys(
        [58, 59], "nearly flat"
    )


def test_by_default_artefacts_are_only_noted(as_epochs, head):
    data = spoil(head(), "steps", [5, 9])
    data[4] = spoil(data, "loose", range(60))[1]
    prepared = prepare(as_epochs(data))
    assert prepared.tensor.shape == (19, 128, 60)
    (note,) = prepared.notes
    assert kind_of(note) == "artefact"
    assert all(part in note for part in ("2 of 60 trials (5, 9", "Fz (noisy", "--clean"))


def test_a_subset_is_drawn_after_cleaning(as_epochs, head):
    recording = as_epochs(spoil(head(), "loose", range(0, 60, 10)))
    prepared = prepare(recording, clean=True, max_trials=50)
    assert len(prepared.trials) == 50 and prepared.dropped_trials[10] == "artefact on Fp2"
    assert "6 of 60 trials and no channel" in prepared.notes[-1]
    assert (
        len(describe_preparation(Settings(clean=True))) == len(describe_preparation(Settings())) + 3
    )


def test_real_graphs_survive_steps(shared, remake):
    recording = load(shared("data/uci/SMNI_CMI_TRAIN"))["co2a0000370"]
    tensor = recording.tensor.copy()
    tensor[::3, 100:, [4, 14, 24]] += 3e-4
    cleaned = analyze(remake(tensor, recording.ch_names, 256.0), clean=True)
    assert dice(cleaned.graph("node"), analyze(recording).graph("node")) >= 0.9


def test_closed_eyes_are_kept(shared):
    recording = load(shared("data/studies/motor/S001R02.edf"))["S001R02"]
    prepared = prepare(recording, clean=True)
    assert len(prepared.dropped_trials) <= 3 and not prepared.dropped_channels


def test_a_sound_channel_on_which_the_sources_cancel_stays(as_epochs, noise):
    gains = np.random.default_rng(0).normal(size=(19, 2))
    gains[9] = 0
    gains[0] -= gains.sum(axis=0)
    data = gains @ noise(2, 128 * 20, seed=1) + 0.2 * noise(19, 128 * 20, seed=2)
    assert not prepare(as_epochs(data - data.mean(axis=0)), clean=True).dropped_channels
