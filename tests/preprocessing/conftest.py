import mne
import numpy as np
import pytest

from data_loaders import Recording

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"


@pytest.fixture(scope="session")
def as_raw():
    """Return a function that wraps (channel, time) volts, named after the 10-20 cap."""

    def as_raw(data, sfreq=128.0, spans=(), names=None, types="eeg"):
        info = mne.create_info(names or CAP.split()[: len(data)], sfreq, types)
        raw = mne.io.RawArray(np.array(data), info, verbose="error")
        for onset, duration, text, *channels in spans:
            raw.annotations.append(onset, duration, text, [channels])
        return raw

    return as_raw


@pytest.fixture(scope="session")
def as_epochs():
    """Return a function that cuts (channel, time) volts into a recording of trials."""

    def as_epochs(data, sfreq=128.0, seconds=1.0, names=None, **facts):
        trials = data.reshape(len(data), -1, round(seconds * sfreq)).transpose(0, 2, 1)
        return Recording.from_array(trials, names or CAP.split()[: len(data)], sfreq, **facts)

    return as_epochs


@pytest.fixture(scope="session")
def noise():
    """Return a function that draws independent channels of 10 µV."""
    return lambda *shape, seed=0: np.random.default_rng(seed).normal(0, 1e-5, shape)


@pytest.fixture(scope="session")
def head():
    """Return a function that draws channels which share most of their signal, as on a scalp."""

    def head(n_channels=19, seconds=60, seed=0):
        rng = np.random.default_rng(seed)
        if n_channels <= 19:
            known = mne.channels.make_standard_montage("colin27_1020").get_positions()["ch_pos"]
            places = np.array([known[name] for name in CAP.split()[:n_channels]])
        else:
            places = rng.normal(size=(n_channels, 3))
            places *= 0.1 / np.linalg.norm(places, axis=1, keepdims=True)
        distance = np.linalg.norm(places[:, None] - places, axis=2)
        covariance = np.exp(-((distance / 0.13) ** 2)) + 0.04 * np.eye(n_channels)
        return np.linalg.cholesky(covariance) @ rng.normal(0, 1e-5, (n_channels, 128 * seconds))

    return head
