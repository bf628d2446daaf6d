"""If one of these fails, MNE has changed a private part: adapt formats/lab/_mne_private.py."""

import mne
import numpy as np
from numpy.testing import assert_array_equal

from data_loaders.formats.lab._mne_private import (
    LazyRaw,
    header_in_use,
    indices_in_file,
    rate_of_events,
)

HEADER_FIELDS = {
    *("subtype", "nchan", "sel", "n_samps", "max_samp", "n_records", "record_length"),
    *("data_offset", "dtype_np", "stim_channel_idxs", "cal", "offsets", "units"),
    *("physical_min", "physical_max", "digital_min", "digital_max"),
}


def open_edf(write_edf):
    rows = {name: np.arange(200) % 7 for name in ("Fp1", "Fp2", "Cz")}
    return mne.io.read_raw_edf(write_edf("s.edf", rows), verbose="error")


def test_mne_still_asks_a_raw_subclass_for_the_picked_samples(make_raw):
    raw = make_raw()
    lazy = LazyRaw(raw, raw.get_data, raw.n_times).pick(["O1", "Fp2"])
    assert not lazy.preload
    assert_array_equal(lazy.get_data(start=10, stop=20), raw.get_data([3, 1], 10, 20))


def test_mne_still_keeps_and_applies_the_edf_header(write_edf):
    raw = open_edf(write_edf)
    header = header_in_use(raw)
    assert not HEADER_FIELDS - header.keys(), "MNE has renamed fields of its EDF header."
    before = raw.get_data()
    header["offsets"][0] += 5
    assert np.allclose(raw.get_data()[0] - before[0], 5e-6), "MNE no longer applies this header."


def test_mne_still_tracks_which_of_the_files_channels_are_picked(write_edf):
    assert indices_in_file(open_edf(write_edf).pick(["Cz", "Fp1"])).tolist() == [2, 0]


def test_mne_still_keeps_the_rate_of_resampled_epochs_events(make_raw):
    epochs = mne.make_fixed_length_epochs(make_raw(), preload=True, verbose="error").resample(50)
    assert (epochs.events[1, 0], rate_of_events(epochs)) == (100, 100)
