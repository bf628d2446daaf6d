from dataclasses import replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from data_loaders import Recording
from eegsyglasso import Settings, analyze, prepare, simulate_head
from eegsyglasso.subject.lagged import lagged_coupling
from eegsyglasso.subject.lagged._null import block_starts, family_wise, family_wise_in_time
from eegsyglasso.subject.lagged._scores import without_evoked

CAP = ["Fp1", "Fp2", "F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "O2"]
F3, P4 = CAP.index("F3"), CAP.index("P4")


def head(strength=0.8, lag=90, **options):
    options = {"ch_names": CAP, "sfreq": 64} | options
    return simulate_head([("F3", "P4", strength, lag)], **options)[0]


def lagged(data, **options):
    return lagged_coupling(prepare(data, **options), Settings(**options))


@pytest.fixture(scope="module")
def prepared():
    return prepare(head())


@pytest.mark.parametrize("preset", ["paper", "study"])
def test_an_analysis_finds_the_pair_and_who_leads(preset):
    result = analyze(head(continuous=True), preset=preset, lagged=True)
    assert result.edges("lagged").iloc[0, :2].tolist() == ["F3", "P4"]
    assert_array_equal(result.lagged, -result.lagged.T)
    assert_array_equal(result.lagged_p, result.lagged_p.T)
    assert result.graph("lagged")[F3, P4] > 0
    assert not [note for note in result.notes if getattr(note, "kind", "") == "view"]


@pytest.mark.parametrize("band", ["delta", "beta", (0, 30)], ids=str)
def test_a_negative_lag_turns_the_arrow_in_any_band(band):
    values, p_values, _ = lagged(head(lag=-60), band=band)
    assert values[P4, F3] == values.max() and p_values[P4, F3] <= 0.05


def test_a_delay_in_time_reads_as_a_lag():
    X = np.random.default_rng(0).standard_normal((2, 65, 20))
    data = Recording.from_array(np.stack([X[0, 1:], X[0, :-1] + X[1, 1:]]), ["a", "b"], 64)
    assert lagged(data)[0][0, 1] > 0.3


def test_values_depend_on_neither_units_nor_the_number_of_trials(prepared):
    values = lagged_coupling(prepared, Settings())[0]
    gains = np.logspace(-3, 6, len(CAP))[:, None, None]
    scaled = replace(prepared, tensor=gains * prepared.tensor)
    assert_allclose(lagged_coupling(scaled, Settings())[0], values, atol=0.02)
    assert lagged(head(n_trials=600))[0][F3, P4] == pytest.approx(values[F3, P4], abs=0.06)


def test_playing_trials_backwards_turns_every_arrow(prepared):
    values, p_values, _ = lagged_coupling(prepared, Settings())
    turned = lagged_coupling(replace(prepared, tensor=prepared.tensor[:, ::-1]), Settings())
    assert_allclose(turned[0], -values, atol=1e-9)
    assert_array_equal(turned[1] <= 0.01, p_values <= 0.01)


@pytest.mark.parametrize("case", ["average", "evoked", "interpolated", "narrow", "overlapping"])
def test_mixing_gives_false_edges_at_the_tests_level(prepared, case):
    """Under 14 of 120 runs: a true rate of 5% fails once in 350 seeds, and 20% nearly always."""
    rng, settings, false = np.random.default_rng(0), Settings(), 0
    n_trials, step = (120, 16) if case == "overlapping" else (40, 64)
    onsets = np.arange(n_trials) * step
    freqs = np.fft.rfftfreq(onsets[-1] + 64, 1 / 64)
    gain = 1 / np.hypot(1, (freqs - 10) / (0.15 if case == "narrow" else 2))
    for _ in range(120):
        white = rng.standard_normal((len(CAP), 2 * len(freqs))).view(complex)
        signal = (np.eye(13) + 0.2 * rng.random((13, 13))) @ np.fft.irfft(white * gain)
        X = signal[:, onsets + np.arange(64)[:, None]]
        if case == "average":
            X -= X.mean(axis=0)
        if case == "interpolated":
            X[3] = (X[2] + X[4]) / 2
        if case == "evoked":  # another one in each of two conditions
            X += 3 * X.std() * np.tile(rng.standard_normal((13, 64, 2)), n_trials // 2)
        trials = {k: "ab"[k % 2 * (case == "evoked")] for k in range(n_trials)}
        cut = onsets / 64 if case in ("narrow", "overlapping") else None
        data = replace(prepared, tensor=X, trials=trials, onsets=cut)
        false += lagged_coupling(data, settings)[1].min() <= 0.05
    assert 0 < false < 14


def steady_pair(rng, onsets, hz=10.3):
    """Two unconnected sinusoids of nearly one frequency, in noise, as (node, time, trial)."""
    times = onsets + np.arange(64)[:, None] / 64
    X = rng.standard_normal((len(CAP), *times.shape))
    for node in (F3, P4):
        X[node] += np.cos(2 * np.pi * ((hz + rng.normal(0, 0.003)) * times + rng.random()))
    return X


@pytest.mark.parametrize("spacing", ["consecutive", "unknown", "with gaps", "jittered"])
def test_steady_rhythms_do_not_pass_for_coupled(prepared, spacing):
    """Blocks of time alone let most of these runs pass."""
    rng, n_false = np.random.default_rng(0), 0
    for _ in range(40):
        onsets = np.arange(60.0)
        if spacing == "with gaps":
            onsets = np.sort(rng.choice(75, 60, replace=False)).astype(float)
        if spacing == "jittered":
            onsets = np.cumsum(rng.uniform(1, 1.5, 60))
        known = None if spacing == "unknown" else onsets
        data = replace(prepared, tensor=steady_pair(rng, onsets), onsets=known)
        n_false += lagged_coupling(data, Settings()).p_values.min() <= 0.05
    assert n_false <= 5


def test_overlapping_epochs_give_one_answer_in_whatever_order_they_are_stored():
    raw = head(0.5, continuous=True).to_raw()
    kinds = np.random.default_rng(0).permutation(np.repeat([1, 2, 3, 4], 25))
    events = np.column_stack([32 * np.arange(100), np.zeros(100, int), kinds])
    epochs = mne.Epochs(raw, events, tmin=0, tmax=63 / 64, baseline=None, verbose="error")
    epochs.load_data()
    in_time, by_condition = lagged(epochs), lagged(epochs[np.argsort(kinds, kind="stable")])
    assert_allclose(by_condition.coupling, in_time.coupling, atol=1e-9)
    assert_array_equal(by_condition.p_values, in_time.p_values)


def test_epochs_with_made_up_events_are_not_taken_to_overlap():
    recording = head()
    info = mne.create_info(CAP, 64, "eeg")
    epochs = mne.EpochsArray(recording.tensor.transpose(2, 0, 1), info, verbose="error")
    assert_array_equal(lagged(epochs).p_values, lagged(recording).p_values)


def test_dependence_is_found_where_no_onsets_tell_of_it():
    rng = np.random.default_rng(0)
    smallest = []
    for _ in range(60):
        scores = rng.standard_normal((20, 50)).repeat(4, axis=0)
        smallest.append(family_wise_in_time(scores, np.ones(80, int), 0).min())
    assert np.mean(np.array(smallest) <= 0.05) < 0.15


def test_few_blocks_give_exact_p_values():
    scores = np.array([[1.0, 1], [2, -1], [1, 1], [2, -1], [1, 1], [2, -1]])
    assert family_wise(scores, 0).tolist() == [1 / 32, 1]


def test_blocks_hold_neighbours_and_are_bounded_in_number():
    assert block_starts(60, np.arange(60.0), 1).tolist() == list(range(0, 60, 5))
    assert len(block_starts(20, 9.0 * np.arange(20), 1)) == len(block_starts(20, None, 1)) == 20
    assert len(block_starts(5000, None, 1)) <= 128


def test_removing_the_evoked_response_keeps_what_centring_keeps():
    Z = np.random.default_rng(0).standard_normal((12, 3, 400)).view(complex)
    rest, kept = without_evoked(Z + 100, ["a"] * 12)
    assert kept.sum() == len(rest) == 11
    assert np.linalg.norm(rest) == pytest.approx(np.linalg.norm(Z - Z.mean(axis=0)), rel=0.01)


def test_copies_of_one_signal_have_no_lag():
    X = np.random.default_rng(0).standard_normal((1, 64, 20)) * [[[1]], [[-3]], [[0.7]]]
    values, p_values, _ = lagged(Recording.from_array(X, ["a", "b", "c"], 64))
    assert not values.any() and p_values.min() == 1


@pytest.mark.parametrize("options", [{"n_trials": 3}, {"n_trials": 6}, {"continuous": True}])
def test_too_few_trials_keep_their_values_and_say_so(options):
    values, p_values, (note,) = lagged(head(1, amplitude=5, **{"n_trials": 9} | options))
    assert values[F3, P4] > 0 and p_values.min() > 0.05
    assert note.kind == "view" and "too few" in note


@pytest.mark.parametrize(
    ("options", "why"),
    [({"band": None}, "needs a band"), ({"band": "delta", "window": (0, 0.05)}, "no cycle")],
)
def test_without_a_phase_there_is_a_note(options, why):
    result = analyze(head(n_trials=20), lagged=True, **options)
    assert result.lagged is None and result.lagged_p is None
    assert [note.kind for note in result.notes if why in note] == ["view"]


def test_a_delayed_channel_is_named():
    X = head(0).tensor.copy()
    X[6] = np.roll(X[6], 1, axis=0)
    (note,) = lagged(Recording.from_array(X, CAP, 64))[2]
    assert "neighbours: Cz." in note
