"""Every use of MNE's private parts, for which it has no public counterpart.

A new release of MNE may change them. tests/data_loaders/formats/lab/test_mne_private.py then
says which one changed.
"""

from collections.abc import Callable
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]
Picks = NDArray[np.intp]


class LazyRaw(mne.io.BaseRaw):
    """Continuous data whose (channel, time) samples come from ``read(picks, start, stop)``.

    MNE's own lazy readers are such subclasses. Its public way, `RawArray`, holds every sample.
    """

    def __init__(
        self, like: mne.io.BaseRaw, read: Callable[[Picks, int, int], Samples], n_times: int
    ) -> None:
        info = like.info.copy()
        for channel in info["chs"]:
            channel["cal"] = channel["range"] = 1.0  # `read` gives calibrated values.
        super().__init__(
            info,
            last_samps=[n_times - 1],
            filenames=like.filenames[:1],
            raw_extras=[{"read": read, "picks": np.arange(info["nchan"])}],
            verbose="error",
        )

    def _read_segment_file(
        self,
        data: Samples,
        idx: Picks | slice,
        fi: int,
        start: int,
        stop: int,
        cals: Samples | None,
        mult: Samples | None,
    ) -> None:
        """Fill `data` with the channels `idx`, multiplied by MNE's projection `mult` if any."""
        extras = self._raw_extras[fi]
        block = extras["read"](extras["picks"][idx], start, stop)
        data[:] = block if mult is None else mult @ block


def header_in_use(raw: mne.io.BaseRaw) -> dict[str, Any]:
    """Return the header of an EDF, BDF or GDF file as MNE understood it and will apply it."""
    header: dict[str, Any] = raw._raw_extras[0]
    return header


def indices_in_file(raw: mne.io.BaseRaw) -> Picks:
    """Return which of the file's channels each channel is, after any picking and renaming."""
    return np.asarray(raw._read_picks[0])


def rate_of_events(epochs: mne.BaseEpochs) -> float:
    """Return the rate at which the events count samples, which resampling does not change."""
    return float(np.squeeze(epochs._raw_sfreq))
