import numpy as np
import pytest
from numpy.testing import assert_allclose

from eegsyglasso import InputError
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
