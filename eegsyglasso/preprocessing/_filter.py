"""The cosine-tapered band-pass, which can also give its output between samples."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from data_loaders import InputError, Note

from .._types import Array
from ._drift import without_drift

Band = tuple[float, float]

# The impulse response has died away after this many seconds, divided by a flank's width in Hz.
_RINGING = 6.0
_MAX_PADDING = 15  # times the length of the signal
# Interpolating through 8 samples, at 10 samples a cycle, is exact to about 1e-4.
_N_TAPS, _SAMPLES_PER_CYCLE = 8, 10
_WHOLE_SAMPLE_TOLERANCE = 1e-6
_VALUES_AT_ONCE = 2**17  # A transform of this size stays in the processor's cache.
_WELL_RESOLVED_CYCLES = 3
_DURATION_TOLERANCE = 1e-9


def band_pass(data: Array, sfreq: float, band: Band = (8.0, 13.0), taper: float = 2.0) -> Array:
    """Keep one band of a signal, without shifting its phase.

    The gain is 1 within `band` and falls to 0 as a raised cosine on each side. Offset and slow
    drift are removed, and the signal is padded with zeros: no padding would link its first and
    last samples, and reflection draws stripes in the temporal graph.

    Parameters
    ----------
    data : ndarray, shape (..., n_times)
        Signals, in any unit.
    sfreq : float
        Sampling rate in Hz.
    band : (float, float)
        Limits of the pass band in Hz. A band from 0 Hz holds the drift, and loses only the mean.
    taper : float
        Width of each flank in Hz; narrower where 0 Hz or the Nyquist frequency is closer.

    Returns
    -------
    ndarray, shape (..., n_times)
        The filtered signals, in the unit of `data`.
    """
    data = np.asarray(data, dtype=np.float64)
    every_sample = np.arange(data.shape[-1])
    return BandFilter.design(band, taper, sfreq).apply(data, sfreq, every_sample)


class _Tap(NamedTuple):
    """One term of an interpolation: for each output, the sample to take and its weight."""

    samples: NDArray[np.intp]
    weights: Array


@dataclass(frozen=True)
class BandFilter:
    """A pass band and the widths of its two flanks, all in Hz."""

    low: float
    high: float
    lower_flank: float
    upper_flank: float

    @classmethod
    def design(cls, band: Band, taper: float, sfreq: float) -> Self:
        """Fit flanks of up to `taper` Hz between 0 Hz and the Nyquist frequency of `sfreq`."""
        low, high = band
        nyquist = sfreq / 2
        if high >= nyquist:
            raise InputError(
                f"the band {low:g}–{high:g} Hz reaches the Nyquist frequency, {nyquist:g} Hz "
                f"at {sfreq:g} samples a second. Choose a lower band."
            )
        # A band from 0 Hz never uses its lower flank, but the width must not be zero.
        lower_flank = min(taper, low) if low > 0 else taper
        return cls(low, high, lower_flank, upper_flank=min(taper, nyquist - high))

    @property
    def stop_frequency(self) -> float:
        """The frequency from which nothing passes."""
        return self.high + self.upper_flank

    @property
    def ringing(self) -> float:
        """The seconds after which an impulse has died away."""
        return _RINGING / min(self.lower_flank, self.upper_flank)

    def gain(self, freqs: Array) -> Array:
        """Return the share of the amplitude that passes at each frequency."""
        below = (self.low - freqs) / self.lower_flank
        above = (freqs - self.high) / self.upper_flank
        into_flank = np.maximum(below, above).clip(0, 1)
        return (1 + np.cos(np.pi * into_flank)) / 2

    def apply(
        self,
        data: Array,
        sfreq: float,
        at: NDArray,
        weights: Array | None = None,
        mean: Array | None = None,
    ) -> Array:
        """Filter (..., time) signals, and return the values `at` samples, whole or fractional.

        The result has shape (..., *at.shape). `weights` says how much of each sample belongs to
        the signal. `mean` is that of the whole, if `data` is a piece and the band starts at 0 Hz.
        """
        signals = data.reshape(-1, data.shape[-1])
        if mean is None:
            signals = without_drift(signals, sfreq, self.low, weights)
        else:
            signals = signals - mean[:, np.newaxis]
        if weights is not None:
            signals *= weights
        filtered = self._filter_padded(signals, sfreq, at.ravel())
        return filtered.reshape(*data.shape[:-1], *at.shape)

    def _filter_padded(self, signals: Array, sfreq: float, at: NDArray) -> Array:
        """Pad (signal, time) data with zeros, apply the gain, and read the result `at` samples."""
        n_signals, n_times = signals.shape
        padding = min(math.ceil(self.ringing * sfreq), _MAX_PADDING * n_times)
        n_fft = fft.next_fast_len(n_times + padding, real=True)
        freqs = fft.rfftfreq(n_fft, 1 / sfreq)
        freqs = freqs[freqs < self.stop_frequency]

        if np.allclose(at, at.round(), rtol=0, atol=_WHOLE_SAMPLE_TOLERANCE):
            n_inverse = n_fft
            taps = [_Tap(at.round().astype(np.intp) % n_inverse, np.ones(1))]
        else:
            # The length of the inverse transform sets a rate that suits the interpolation.
            n_inverse = fft.next_fast_len(_SAMPLES_PER_CYCLE * len(freqs), real=True)
            taps = _lagrange_taps(at * n_inverse / n_fft, period=n_inverse)
        gain = self.gain(freqs) * (n_inverse / n_fft)

        result = np.zeros((n_signals, len(at)))
        step = max(1, _VALUES_AT_ONCE // n_fft)
        for first in range(0, n_signals, step):
            rows = slice(first, first + step)
            spectrum = fft.rfft(signals[rows], n_fft)[:, : len(freqs)]
            filtered = fft.irfft(spectrum * gain, n_inverse)
            for tap in taps:
                result[rows] += filtered.take(tap.samples, axis=1) * tap.weights
        return result


def check_duration(band: Band, taper: float, duration: float) -> list[Note]:
    """Refuse epochs too short to resolve the band, and warn if they are barely long enough."""
    low, high = band
    longest_cycle = 1 / low if low else 0.0
    needed = max(longest_cycle, 1 / (high - low + taper))
    if duration < needed * (1 - _DURATION_TOLERANCE):
        raise InputError(
            f"epochs of {duration:.3g} s are too short for the band {low:g}–{high:g} Hz, which "
            f"needs at least {needed:.3g} s. Use longer epochs, or a higher or wider band."
        )
    n_cycles = low * duration
    if 0 < n_cycles < _WELL_RESOLVED_CYCLES:
        text = (
            f"An epoch holds only {n_cycles:.2g} cycles of {low:g} Hz, so the band is poorly "
            "resolved. Use longer epochs (--epoch-duration, for continuous data)."
        )
        return [Note(text, "quality")]
    return []


def _lagrange_taps(places: Array, period: int) -> list[_Tap]:
    """Return the terms of the polynomial that interpolates a periodic signal at `places`."""
    first_sample = np.floor(places).astype(np.intp) - (_N_TAPS // 2 - 1)
    offset = places - first_sample
    taps = []
    for tap in range(_N_TAPS):
        factors = [(offset - other) / (tap - other) for other in range(_N_TAPS) if other != tap]
        taps.append(_Tap((first_sample + tap) % period, np.prod(factors, axis=0)))
    return taps
