import numpy as np
import pytest

from data_loaders import kind_of
from eegsyglasso import prepare


def hum(frequency, sfreq, size=2e-4, n_channels=4):
    rng = np.random.default_rng(5)
    phase = 2 * np.pi * frequency * np.arange(20 * sfreq) / sfreq
    return size * rng.uniform(0.3, 1, (n_channels, 1)) * np.sin(phase + rng.random((n_channels, 1)))


def hum_notes(prepared):
    return [note for note in prepared.notes if "hum" in note]


@pytest.mark.parametrize("seconds", [0.5, 1, 4, None])
@pytest.mark.parametrize(
    ("frequency", "sfreq", "band"),
    [(50.02, 250, "gamma"), (49.7, 128, "gamma"), (60, 160, (30, 70)), (59.9, 1000, (100, 200))],
)
def test_hum_and_its_harmonics_stay_out_of_the_band(
    as_raw, as_epochs, noise, frequency, sfreq, band, seconds
):
    data = noise(4, 20 * sfreq) + 0.02
    harmonics = [k * frequency for k in (1, 2, 3) if k * frequency < sfreq / 2]
    humming = data + sum(hum(line, sfreq) for line in harmonics)
    right, found = (
        prepare(
            as_epochs(x, sfreq, seconds) if seconds else as_raw(x, sfreq), band=band, clean=True
        )
        for x in (data, humming)
    )
    # What is lost is the signal's own power within a hertz or two of a line.
    assert np.var(found.tensor - right.tensor) < 0.12 * np.var(right.tensor)
    assert found.signal_quality.mains_hz == round(frequency, -1)
    assert right.signal_quality.hum == 0 and not hum_notes(right)


def test_the_level_is_that_above_the_spectrum_around_it(as_raw, noise):
    line = 1e-5 * np.sin(2 * np.pi * 50 * np.arange(60 * 250) / 250)
    # The line's power of a half is spread over 1.5 Hz, and the noise's power of 1 over 125 Hz.
    expected = 10 * np.log10(1 + (0.5 / 1.5) / (1 / 125))
    quality = prepare(as_raw(noise(8, 60 * 250) + line, 250)).signal_quality
    assert quality.hum == pytest.approx(expected, abs=1)
    assert np.isnan(prepare(as_raw(noise(4, 900), 90)).signal_quality.hum)


def test_a_harmonic_goes_although_a_notch_took_the_first(as_raw, noise):
    prepared = prepare(as_raw(noise(4, 5000) + hum(100, 250), 250), clean=True)
    assert hum_notes(prepared) == ["Mains hum was subtracted at 100 Hz."]


def test_hum_on_two_channels_of_many_is_found(as_raw, noise):
    data = noise(19, 5000)
    data[:2] += hum(60, 250, n_channels=2)
    assert (
        prepare(as_raw(data, 250), band=(30, 80), clean=True).tensor.std(axis=(1, 2)).max() < 1e-5
    )


@pytest.mark.parametrize("frequency", [40, 55, 46.5])
def test_another_steady_rhythm_is_no_hum(as_raw, noise, frequency):
    prepared = prepare(as_raw(noise(4, 5000) + hum(frequency, 250), 250), clean=True)
    assert prepared.signal_quality.mains_hz is None


@pytest.mark.parametrize(
    ("band", "continuous", "noted"),
    [
        ("alpha", False, False),
        ("gamma", True, False),
        ("gamma", False, True),
        ((30, 80), True, True),
        (None, True, True),
    ],
)
def test_without_cleaning_hum_is_noted_only_where_it_reaches_the_band(
    as_raw, as_epochs, noise, band, continuous, noted
):
    recording = (as_raw if continuous else as_epochs)(noise(4, 5000) + hum(50, 250, 5e-5), 250)
    notes = hum_notes(prepare(recording, band=band))
    assert [kind_of(note) for note in notes] == (["artefact"] if noted else [])
    assert all("50 Hz" in note and "--clean" in note for note in notes)
