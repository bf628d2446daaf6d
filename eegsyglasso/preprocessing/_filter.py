"""The cosine-tapered band-pass, which also gives its output between samples."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from data_loaders import InputError, Note

from ._drift import without_drift

Array = NDArray[np.float64]
Band = tuple[float, float]

# The impulse response has died away after this many times 1 / taper.
_RINGING = 6.0
# Interpolating through 8 of 10 samples a cycle is exact to about 1e-4.
_TAPS, _SAMPLES_PER_CYCLE = 8, 10
_BLOCK = 2**17  # values transformed at once, which then stay in the processor's cache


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
    return Mask.of(band, taper, sfreq).apply(data, sfreq, np.arange(data.shape[-1]))


@dataclass(frozen=True)
class Mask:
    """A pass band and the widths of its flanks, in Hz."""

    low: float
    high: float
    rise: float
    fall: float

    @classmethod
    def of(cls, band: Band, taper: float, sfreq: float) -> "Mask":
        """Fit the flanks between 0 Hz and the Nyquist frequency of `sfreq`."""
        low, high = band
        if high >= sfreq / 2:
            raise InputError(
                f"the band {low:g}–{high:g} Hz reaches the Nyquist frequency, {sfreq / 2:g} Hz "
                f"at {sfreq:g} samples a second. Choose a lower band."
            )
        return cls(low, high, min(taper, low) or taper, min(taper, sfreq / 2 - high))

    @property
    def top(self) -> float:
        """The frequency from which nothing passes."""
        return self.high + self.fall

    @property
    def ringing(self) -> float:
        """Seconds after which an impulse has died away."""
        return _RINGING / min(self.rise, self.fall)

    def apply(
        self,
        data: Array,
        sfreq: float,
        at: NDArray,
        weights: Array | None = None,
        mean: Array | None = None,
    ) -> Array:
        """Filter (..., time) signals, and return the values `at` samples, whole or not.

        The result has shape (..., *at.shape). `weights` says how much of each sample belongs to
        the signal. `mean` is that of the whole, if `data` is a piece and the band starts at 0 Hz.
        """
        n_times = data.shape[-1]
        padding = min(math.ceil(self.ringing * sfreq), 15 * n_times)
        n_fft = n_out = fft.next_fast_len(n_times + padding, real=True)
        freqs = fft.rfftfreq(n_fft, 1 / sfreq)
        freqs = freqs[freqs < self.top]
        outside = np.maximum((self.low - freqs) / self.rise, (freqs - self.high) / self.fall)
        gain = (1 + np.cos(np.pi * outside.clip(0, 1))) / 2

        places = at.ravel()
        if np.allclose(places, places.round(), rtol=0, atol=1e-6):
            taps = [(places.round().astype(np.intp) % n_out, np.ones(1))]
        else:
            n_out = fft.next_fast_len(_SAMPLES_PER_CYCLE * len(freqs), real=True)
            taps = _lagrange(places * n_out / n_fft, n_out)
        gain *= n_out / n_fft

        rows = data.reshape(-1, n_times)
        if mean is None:
            rows = without_drift(rows, sfreq, self.low, weights)
        else:
            rows = rows - mean[:, np.newaxis]
        if weights is not None:
            rows *= weights
        result = np.zeros((len(rows), len(places)))
        step = max(1, _BLOCK // n_fft)
        for first in range(0, len(rows), step):
            spectrum = fft.rfft(rows[first : first + step], n_fft)[:, : len(gain)] * gain
            signals = fft.irfft(spectrum, n_out)
            for index, weight in taps:
                result[first : first + step] += signals.take(index, axis=1) * weight
        return result.reshape(*data.shape[:-1], *at.shape)


def check_duration(band: Band, taper: float, duration: float) -> list[Note]:
    """Refuse epochs too short to resolve the band; return a caution if they are barely enough."""
    low, high = band
    needed = max(1 / low if low else 0.0, 1 / (high - low + taper))
    if duration < needed * (1 - 1e-9):
        raise InputError(
            f"epochs of {duration:.3g} s are too short for the band {low:g}–{high:g} Hz, which "
            f"needs at least {needed:.3g} s. Use longer epochs, or a higher or wider band."
        )
    if 0 < low * duration < 3:
        text = f"An epoch holds only {low * duration:.2g} cycles of {low:g} Hz"
        return [Note(f"{text}, so the band is poorly resolved.", "quality")]
    return []


def _lagrange(places: Array, period: int) -> list[tuple[NDArray[np.intp], Array]]:
    """Return the indices and weights that interpolate a periodic signal at `places`."""
    first = np.floor(places).astype(np.intp) - (_TAPS // 2 - 1)
    local = places - first
    return [
        (
            (first + tap) % period,
            np.prod([(local - k) / (tap - k) for k in range(_TAPS) if k != tap], axis=0),
        )
        for tap in range(_TAPS)
    ]
