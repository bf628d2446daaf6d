import numpy as np
import pytest
from numpy.testing import assert_allclose

from eegsyglasso import InputError, prepare
from eegsyglasso.preprocessing import band_pass

SFREQ = 256.0


@pytest.mark.parametrize(
    ("frequency", "gain"),
    [
        (3, 0),
        (6, 0),
        (6.5, 0.1464),
        (7, 0.5),
        (8, 1),
        (10.3, 1),
        (13, 1),
        (14, 0.5),
        (15, 0),
        (50, 0),
    ],
)
def test_gain_and_zero_phase_on_sinusoids(frequency, gain):
    wave = np.sin(2 * np.pi * frequency * np.arange(40 * 256) / SFREQ + 0.7)
    middle = slice(15 * 256, 25 * 256)
    assert_allclose(band_pass(wave, SFREQ)[middle], gain * wave[middle], atol=1e-3)


def test_a_one_second_trial_commutes_with_time_reversal():
    trial = np.random.default_rng(0).standard_normal(256)
    assert_allclose(band_pass(trial[::-1], SFREQ)[::-1], band_pass(trial, SFREQ), atol=1e-12)


def test_the_ends_of_a_trial_are_not_linked():
    doublet = np.r_[1.0, -1.0, np.zeros(254)]
    response = np.abs(band_pass(doublet, SFREQ))
    assert response[-20:].max() < 0.01 * response.max()


def test_an_offset_leaves_no_trace():
    assert_allclose(band_pass(np.full(256, 5.0), SFREQ), 0, atol=1e-12)


def test_a_band_at_nyquist_is_refused():
    with pytest.raises(InputError, match="Nyquist frequency, 128 Hz"):
        band_pass(np.zeros(256), SFREQ, (100, 130))


DRIFTS = {
    "line": lambda t: 0.02 + 3e-3 * t / t[-1],
    "curve": lambda t: 3e-3 * (t / t[-1] - 0.3) ** 3,
    "settling": lambda t: 3e-3 * np.exp(-t / 8),
    "sway": lambda t: 1e-3 * np.sin(2 * np.pi * 0.02 * t + 1),
}


@pytest.mark.parametrize("drift", DRIFTS)
@pytest.mark.parametrize("band", ["delta", "alpha"])
@pytest.mark.parametrize("seconds", [1, 4, None])
def test_drift_does_not_reach_the_band(as_raw, as_epochs, noise, drift, band, seconds):
    data = noise(3, 128 * 40)
    drifting = data + DRIFTS[drift](np.arange(data.shape[1]) / 128)
    wrap = as_raw if seconds is None else lambda x: as_epochs(x, seconds=seconds)
    plain = prepare(wrap(data), band=band).tensor
    assert abs(prepare(wrap(drifting), band=band).tensor - plain).max() < 0.3 * plain.std()


@pytest.mark.parametrize("band", [(1, 4), (8, 13), (0, 30)])
def test_pieces_equal_the_whole(as_raw, noise, band):
    data = noise(2, 100 * 700) + np.linspace(0, 1e-3, 100 * 700)
    whole = band_pass(data, 100.0, band).reshape(2, 700, 100).transpose(0, 2, 1)
    assert_allclose(
        prepare(as_raw(data, 100.0), band=band).tensor, whole, atol=1e-7 if band[0] == 1 else 2e-8
    )


def test_the_ends_of_noisy_trials_are_uncorrelated(noise):
    filtered = band_pass(noise(20000, 64), 64.0)
    assert abs(np.corrcoef(filtered.T)[:6, -6:]).max() < 0.05


@pytest.mark.parametrize("n_times", [1, 2, 5])
def test_the_shortest_signals_stay_finite(noise, n_times):
    assert abs(band_pass(noise(n_times), SFREQ)).max() < 1e-5
