"""The power spectrum of short windows, and the muscle activity that it shows."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..._types import Array
from ._statistics import cache_sized_blocks

_HANN_BANDWIDTH = 1.5  # A Hann window spreads a line's power over this many frequency steps.

_MUSCLE_BAND, _BRAIN_BAND = (30.0, 45.0), (4.0, 30.0)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The mean power spectral density of some windows."""

    freqs: Array
    density: Array  # (channel, frequency), in the squared unit of the data for each Hz
    n_windows: int
    resolution: float  # in Hz: one over the length of a window

    @property
    def line_width(self) -> float:
        """The Hz by which the density at a line's peak is multiplied to give its power."""
        return _HANN_BANDWIDTH * self.resolution

    def median_between(self, low: float, high: float) -> Array:
        """Return each channel's median density in a range, or zeros if the range is empty."""
        inside = (self.freqs >= low) & (self.freqs <= high)
        if not inside.any():
            return np.zeros(len(self.density))
        return np.median(self.density[:, inside], axis=1)


def mean_spectrum(windows: Array, sfreq: float, oversampling: int = 1) -> Spectrum:
    """Return the spectrum of (window, channel, time) data, by Welch's method.

    The frequencies lie `oversampling` times as close together as the windows can resolve.
    """
    n_windows, n_channels, n_times = windows.shape
    taper = np.hanning(n_times + 2)[1:-1]
    n_fft = fft.next_fast_len(oversampling * n_times, real=True)
    freqs = fft.rfftfreq(n_fft, 1 / sfreq)
    power = np.zeros((n_channels, len(freqs)))
    for block in cache_sized_blocks(windows):
        centred = windows[block] - windows[block].mean(axis=2, keepdims=True)
        transform = fft.rfft(centred * taper, n_fft)
        power += (transform.real**2 + transform.imag**2).sum(axis=0)
    density = 2 * power / (n_windows * sfreq * (taper**2).sum())
    return Spectrum(freqs, density, n_windows, resolution=sfreq / n_times)


def muscle_level(spectrum: Spectrum) -> float:
    """Return the decibels of high against lower frequencies, as a mean over channels.

    The brain's spectrum falls steeply and that of muscle does not. Each range is summed up by
    its median, which an alpha peak hardly moves.
    """
    if spectrum.freqs[-1] < _MUSCLE_BAND[1]:
        return math.nan
    high, low = spectrum.median_between(*_MUSCLE_BAND), spectrum.median_between(*_BRAIN_BAND)
    live = (high > 0) & (low > 0)
    if not live.any():
        return math.nan
    return float(np.mean(10 * np.log10(high[live] / low[live])))
