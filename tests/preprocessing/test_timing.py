import numpy as np
import pytest
from numpy.testing import assert_allclose

from eegsyglasso import InputError, prepare


def waves(sfreq, seconds, n_channels=3):
    """The same signals, from 1 to 30 Hz, at any rate."""
    rng = np.random.default_rng(0)
    freqs, phases = rng.uniform(1, 30, (2, n_channels, 40, 1))
    return 1e-6 * np.sin(2 * np.pi * freqs * np.arange(seconds * sfreq) / sfreq + phases).sum(1)


@pytest.mark.parametrize("resample", ["band", 100])
@pytest.mark.parametrize("continuous", [False, True])
def test_the_tensor_does_not_depend_on_the_recorded_rate(as_raw, as_epochs, resample, continuous):
    wrap = as_raw if continuous else as_epochs
    options = {"events": ["go"], "epoch_start": -0.2, "epoch_duration": 0.7} if continuous else {}
    facts = {"spans": [(t, 0, "go") for t in (3, 5, 7)]} if continuous else {}
    first, *others = (
        prepare(wrap(waves(sfreq, 10), sfreq, **facts), resample=resample, **options)
        for sfreq in (1000, 128, 250)
    )
    assert first.sfreq == pytest.approx(32 if resample == "band" else 100)
    for other in others:
        assert other.times.tolist() == first.times.tolist()
        error = (other.tensor - first.tensor).std() / first.tensor.std()
        assert error < (0.001 if continuous else 0.02)


def test_resampled_values_are_those_of_the_band_limited_signal(as_raw):
    times = np.arange(20 * 173) / 173
    raw = as_raw(np.sin(2 * np.pi * np.array([[9.1], [12.3]]) * times), 173.0)
    prepared = prepare(raw, resample="band")
    expected = np.sin(2 * np.pi * 9.1 * (prepared.times[:, None] + prepared.onsets))
    assert_allclose(prepared.tensor[0, :, 4:-4], expected[:, 4:-4], atol=1e-3)


@pytest.mark.parametrize("resample", ["auto", "band", 50])
def test_long_epochs_cropped_equal_short_ones(as_epochs, remake, noise, resample):
    long = as_epochs(noise(3, 128 * 16), seconds=2, tmin=-0.5)
    short = remake(long.tensor[:, 64:192], long.ch_names, 128.0)
    cropped = prepare(long, crop=(0, 127 / 128), resample=resample)
    assert_allclose(cropped.tensor, prepare(short, resample=resample).tensor, atol=1e-15)
    with pytest.raises(InputError, match="the crop 0 to 2 s reaches outside"):
        prepare(long, crop=(0, 2))


def test_continuous_data_is_cropped_at_the_cut(as_raw, noise):
    raw = as_raw(noise(3, 128 * 8), spans=[(2.8, 0.1, "BAD")])
    cropped = prepare(raw, crop=(0.25, 0.75))
    assert cropped.onsets.tolist() == (np.arange(8) + 0.25).tolist()
    assert_allclose(np.delete(cropped.tensor, 2, 2), prepare(raw).tensor[:, 32:97], atol=1e-15)


@pytest.mark.parametrize(
    ("options", "sfreq"),
    [
        ({"band": "delta"}, 13),
        ({"band": "gamma"}, 101),
        ({"band": (40, 60)}, 128),
        ({"band": None}, 128),
        ({"window": (0.4, 0.55)}, 64),
        ({"resample": "auto", "alpha": "cv"}, 32),
    ],
)
def test_the_bands_own_rate(as_epochs, noise, options, sfreq):
    prepared = prepare(as_epochs(noise(3, 128 * 4)), **{"resample": "band"} | options)
    assert prepared.sfreq == pytest.approx(sfreq) and len(prepared.times) >= 8


def test_unfiltered_data_is_resampled_without_aliasing(as_epochs):
    times = np.arange(4 * 256) / 256
    slow = 1 + np.sin(2 * np.pi * np.array([[3], [7]]) * times)
    recording = as_epochs(slow + np.sin(2 * np.pi * 60 * times), 256.0)
    tensor = prepare(recording, band=None, resample=64).tensor
    assert_allclose(tensor[:, 8:-8, 0], slow[:, :256:4][:, 8:-8], atol=0.01)
