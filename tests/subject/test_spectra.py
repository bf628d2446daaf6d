from dataclasses import replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from data_loaders import Recording
from eegsyglasso import Settings, analyze, prepare, simulate_head
from eegsyglasso.subject._spectra import measure_spectra, resolution_notes

CAP = ["Fp1", "Fp2", "F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "O2"]


def head(**options):
    return simulate_head(**{"ch_names": CAP, "sfreq": 64, "n_trials": 20} | options)[0]


def spectra(data, **options):
    settings = Settings(**options)
    return measure_spectra(prepare(data, settings), settings.band, unit_known=True)


def microvolts(recording):
    """The (trial, node, time) samples."""
    return 1e6 * recording.tensor.transpose(2, 0, 1)


@pytest.mark.parametrize("preset", ["paper", "study"])
def test_spectrum_and_power_are_scipys_on_the_unfiltered_trials(preset):
    recording = head()
    result = analyze(recording, preset=preset, tol=1e-2)
    frequencies, density = signal.welch(microvolts(recording)[list(result.trials)], 64, nperseg=64)
    spectrum = result.spectrum()
    assert list(spectrum.columns) == list(result.power().index) == CAP
    assert_allclose(spectrum.index, frequencies)
    assert_allclose(spectrum, density.mean(axis=0).T)
    assert_allclose(result.power(), np.trapezoid(spectrum.loc[8:13], axis=0))
    assert result.spectra.unit == "µV²" and result.spectra.unit_known


@pytest.mark.parametrize(("sfreq", "n_times"), [(64, 45), (50, 700), (100.5, 201)])
def test_odd_and_long_trials_give_welchs_estimate(sfreq, n_times):
    samples = np.random.default_rng(0).standard_normal((3, n_times, 6))
    recording = Recording.from_array(1e-5 * samples, ["C3", "Cz", "C4"], sfreq)
    length = min(n_times, round(4 * sfreq))
    _, density = signal.welch(microvolts(recording), sfreq, nperseg=length)
    assert_allclose(spectra(recording).density, density.mean(axis=0))


def test_continuous_data_is_mnes_spectrum_of_the_same_referenced_epochs():
    raw = head(continuous=True).to_raw()
    prepared = prepare(raw, reference="average", epoch_duration=2)
    epochs = mne.make_fixed_length_epochs(raw, 2, preload=True, verbose="error")
    epochs = epochs[list(prepared.trials)].set_eeg_reference(verbose="error")
    expected = epochs.compute_psd("welch", window="hann", n_fft=128, verbose="error")
    found = measure_spectra(prepared, (8, 13), unit_known=True)
    assert_allclose(found.density, 1e12 * expected.get_data().mean(axis=0), rtol=1e-6)


@pytest.mark.parametrize("duration", [1, 2.5, 10])
def test_a_sinusoid_of_10_microvolts_has_a_power_of_50(duration):
    times = np.arange(60 * 128) / 128
    noise = 0.1 * np.random.default_rng(0).standard_normal((3, len(times)))
    data = 1e-6 * (10 * np.sin(2 * np.pi * 10 * times) + noise + 500)
    raw = mne.io.RawArray(data, mne.create_info(["C3", "Cz", "C4"], 128, "eeg"), verbose="error")
    assert_allclose(spectra(raw, epoch_duration=duration).band_power, 50, rtol=0.01)


def test_neighbouring_bands_add_up_and_no_band_is_all_of_the_power():
    recording = head()
    low, high, both = (spectra(recording, band=band) for band in ((4, 8.3), (8.3, 13), (4, 13)))
    assert_allclose(low.band_power + high.band_power, both.band_power)
    whole = spectra(recording, band=None)
    assert whole.band is None
    assert_allclose(whole.band_power, whole.density.sum(axis=1))
    assert_allclose(whole.band_power, microvolts(recording).var(axis=2).mean(axis=0), rtol=0.25)


def test_a_high_rate_keeps_only_the_frequencies_of_interest():
    recording = head(sfreq=1000, n_trials=4)
    assert spectra(recording).frequencies[-1] == 128
    assert spectra(recording, band=(150, 200)).frequencies[-1] == 200


def test_a_laplacian_is_in_microvolts_per_square_centimetre():
    prepared = prepare(head(), reference="laplacian", band=None)
    found = measure_spectra(prepared, None, unit_known=True)
    _, density = signal.welch(100 * prepared.tensor.transpose(2, 0, 1), 64, nperseg=64)
    assert found.unit == "(µV/cm²)²"
    assert_allclose(found.density, density.mean(axis=0))


def test_rejected_trials_add_no_power():
    recording = head()
    spoilt = recording.tensor.copy()
    spoilt[..., 3] *= 50
    cleaned = spectra(Recording.from_array(spoilt, CAP, 64), clean=True)
    assert_allclose(cleaned.band_power, spectra(recording).band_power, rtol=0.15)


def test_the_cross_spectrum_is_scipys_and_says_who_is_ahead():
    recording = head(couplings=[("F3", "P4", 0.9, 90)], amplitude=3)
    found, trials = spectra(recording), microvolts(recording)
    f3, p4 = CAP.index("F3"), CAP.index("P4")
    # SciPy conjugates its first argument.
    _, density = signal.csd(trials[:, p4], trials[:, f3], 64, nperseg=64)
    assert found.cross_spectrum[f3, p4] == pytest.approx(np.trapezoid(density.mean(axis=0)[8:14]))
    assert found.cross_spectrum[f3, p4].imag > 0
    assert_array_equal(found.cross_spectrum, found.cross_spectrum.conj().T)


def test_blocks_hold_all_trials_and_no_evoked_response():
    recording = head(n_trials=40)
    with_evoked = recording.tensor + 3 * head(n_trials=1, seed=1).tensor
    plain, evoked = spectra(recording), spectra(Recording.from_array(with_evoked, CAP, 64))
    assert len(plain.block_sizes) == 16 and plain.block_sizes.sum() == 40
    assert_allclose(evoked.block_cross_spectra, plain.block_cross_spectra, atol=1e-3)
    assert evoked.band_power.mean() > 3 * plain.band_power.mean()
    assert_allclose(plain.induced_cross_spectrum.diagonal().real, plain.band_power, rtol=0.1)


def test_blocks_follow_the_trials_times():
    prepared = prepare(head(n_trials=16))
    forwards, backwards = (
        measure_spectra(replace(prepared, onsets=onsets), (8, 13), unit_known=True)
        for onsets in (np.arange(16.0), np.arange(16.0)[::-1])
    )
    assert_array_equal(forwards.block_cross_spectra, backwards.block_cross_spectra[::-1])


def test_trials_too_short_for_the_band_are_noted():
    assert not resolution_notes(spectra(head(), band="delta"))
    (note,) = resolution_notes(spectra(head(), band="theta", window=(0, 0.24)))
    assert "no more than 4 Hz" in note
