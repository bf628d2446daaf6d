"""The cosine-tapered band-pass."""

import itertools
import math

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import fft

from data_loaders import InputError

Array = NDArray[np.float64]
Band = tuple[float, float]

# The impulse response has died away after this many times 1 / taper.
_RINGING = 6.0


def band_pass(data: Array, sfreq: float, band: Band = (8.0, 13.0), taper: float = 2.0) -> Array:
    """Keep one band of a signal, without shifting its phase.

    The gain is 1 within `band` and falls to 0 as a raised cosine on each side. The mean is
    removed and the signal padded with zeros: no padding would link its first and last
    samples, and reflection draws stripes in the temporal graph.

    Parameters
    ----------
    data : ndarray, shape (..., n_times)
        Signals, in any unit.
    sfreq : float
        Sampling rate in Hz.
    band : (float, float)
        Limits of the pass band in Hz.
    taper : float
        Width of each flank in Hz; narrower where 0 Hz or the Nyquist frequency is closer.

    Returns
    -------
    ndarray, shape (..., n_times)
        The filtered signals, in the unit of `data`.
    """
    check_nyquist(band, sfreq)
    low, high = band
    rise, fall = min(taper, low) or taper, min(taper, sfreq / 2 - high)
    n_times = data.shape[-1]
    padding = min(math.ceil(_RINGING * sfreq / min(rise, fall)), 15 * n_times)
    n_fft = fft.next_fast_len(n_times + padding, real=True)
    freqs = fft.rfftfreq(n_fft, 1 / sfreq)
    outside = np.clip(np.maximum((low - freqs) / rise, (freqs - high) / fall), 0, 1)
    spectrum = fft.rfft(data - data.mean(axis=-1, keepdims=True), n_fft)
    spectrum *= (1 + np.cos(np.pi * outside)) / 2
    return fft.irfft(spectrum, n_fft)[..., :n_times]


def check_nyquist(band: Band, sfreq: float) -> None:
    """Refuse a band that the sampling rate cannot hold."""
    if band[1] >= sfreq / 2:
        raise InputError(
            f"the band {band[0]:g}–{band[1]:g} Hz reaches the Nyquist frequency, {sfreq / 2:g} Hz "
            f"at {sfreq:g} samples a second. Choose a lower band."
        )


def check_duration(band: Band, taper: float, duration: float) -> list[str]:
    """Refuse epochs too short to resolve the band; return a caution if they are barely enough."""
    low, high = band
    needed = max(1 / low if low else 0.0, 1 / (high - low + taper))
    if duration < needed * (1 - 1e-9):
        raise InputError(
            f"epochs of {duration:.3g} s are too short for the band {low:g}–{high:g} Hz, which "
            f"needs at least {needed:.3g} s. Use longer epochs, or a higher or wider band."
        )
    if 0 < low * duration < 3:
        return [
            f"An epoch holds only {low * duration:.2g} cycles of {low:g} Hz, so the band is "
            "poorly resolved."
        ]
    return []


def filter_in_place(
    inst: mne.BaseEpochs | mne.io.BaseRaw, band: Band, taper: float, picks: list[int]
) -> None:
    """Filter each trial, or each unbroken stretch of continuous data, on its own."""
    edges = [0, len(inst.times)]
    if isinstance(inst, mne.io.BaseRaw):  # an artefact or a join must not ring into good data
        spans = inst.annotations
        breaks = np.array([text.lower().startswith(("bad", "edge")) for text in spans.description])
        onsets = spans.onset - inst.first_time
        for times in (onsets, onsets + spans.duration):
            samples = np.round(times[breaks.astype(bool)] * inst.info["sfreq"])
            edges += samples.clip(0, len(inst.times)).astype(int).tolist()
    stretches = list(itertools.pairwise(sorted(set(edges))))

    def apply(data: Array) -> Array:
        for signals in data:  # a trial or a channel at a time, to keep the padded copy small
            for start, stop in stretches:
                part = signals[..., start:stop]
                part[...] = band_pass(part, inst.info["sfreq"], band, taper)
        return data

    inst.apply_function(apply, picks=picks, channel_wise=False)
