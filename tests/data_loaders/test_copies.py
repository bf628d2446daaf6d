import mne
import numpy as np
import pytest

import data_loaders
from data_loaders import Recording, excerpt_of, find_copies

NAMES = ["F3", "F4", "C3", "C4", "P3", "P4"]


def noise(seed, n_samples=20_050):
    return np.random.default_rng(seed).normal(0, 1e-5, (len(NAMES), n_samples))


def raw(samples, names=NAMES):
    return mne.io.RawArray(samples, mne.create_info(names, 100, "eeg"), verbose="error")


def copies(**raws):
    return find_copies({name: excerpt_of(Recording.from_mne(r)) for name, r in raws.items()})


def test_copies_are_found_across_formats_scales_and_channel_orders(tmp_path):
    original = raw(noise(0))
    raw(1e6 * noise(0)).save(tmp_path / "a_scaled_raw.fif", verbose="error")
    original.export(tmp_path / "b.edf", verbose="error")  # 16 bits, and padded to whole seconds
    original.export(tmp_path / "c.vhdr", verbose="error")
    raw(noise(0)[:0:-1] + 1e-3, NAMES[:0:-1]).save(tmp_path / "d_raw.fif", verbose="error")
    raw(noise(1)).save(tmp_path / "other_raw.fif", verbose="error")
    excerpts = {name: excerpt_of(r) for name, r in data_loaders.load(tmp_path).items()}
    # The copy whose amplitude is absurd is the last one to keep.
    assert find_copies(excerpts) == [["b", "c", "d_raw", "a_scaled_raw"]]


def test_epochs_are_recognized_too():
    tensor = noise(0, 2000).reshape(6, 100, 20)
    tensors = {"a": tensor, "b": tensor[..., ::-1], "c": tensor.astype(np.float32) * 1e3}
    excerpts = {
        name: excerpt_of(Recording.from_array(t, NAMES, 100)) for name, t in tensors.items()
    }
    assert find_copies(excerpts) == [["a", "c"]]


@pytest.mark.parametrize("shared_part", ["calibration", "hum", "flat", "all but one channel"])
def test_recordings_that_only_share_something_are_no_copies(shared_part):
    first, second = noise(0), noise(1)
    wave = 1e-3 * np.sin(np.arange(first.shape[1]))
    for samples in (first, second):
        if shared_part == "calibration":
            samples[:, :3000] = wave[:3000]
        elif shared_part == "hum":
            samples += wave / 3
        elif shared_part == "flat":
            samples[:, :3000] = samples[0] = 0
        else:
            samples[1:] = noise(2)[1:]
    assert copies(first=raw(first), second=raw(second)) == []
