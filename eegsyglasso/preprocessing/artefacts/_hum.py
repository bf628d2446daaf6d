"""Find mains hum at 50 or 60 Hz and its harmonics, and subtract it.

A notch filter rings at the ends of a short epoch, and leaves the hum there. Sinusoids that are
fitted by least squares reach the first and the last sample.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..._types import Array
from ._spectrum import Spectrum, mean_spectrum
from ._statistics import cache_sized_blocks

_MAINS_FREQUENCIES = (50.0, 60.0)

# The grid's frequency and the amplifier's clock are together off by no more than this share.
_FREQUENCY_TOLERANCE = 0.01
# These are in steps of the spectrum's resolution. The flanks are counted from the tolerance.
_PEAK_TOLERANCE, _FLANK_START, _FLANK_STOP = 0.5, 1.5, 5.0
_STANDARD_ERRORS = 3.0  # A line's amplitude exceeds its surroundings by this many.
_OVERSAMPLING = 2  # This makes the spectrum fine enough to place a line between two steps.
_QUIET_SHARE = 0.8  # The loudest windows are left out, since an artefact could hide the hum.

_FIT_SECONDS = 1.0  # For this long, the hum's amplitude and phase may change only linearly.
_DRIFT_DEGREE = 3


@dataclass(frozen=True, eq=False)
class MainsLine:
    """A narrow peak at a multiple of the mains frequency."""

    mains: float  # 50 or 60
    nominal: float  # the multiple of that, in Hz
    frequency: float  # as measured, in Hz
    power: Array  # on each channel
    decibels: float  # above the surrounding spectrum, on the median channel


def can_show_hum(sfreq: float) -> bool:
    """Tell whether a sampling rate is high enough for mains hum."""
    return sfreq / 2 > min(_MAINS_FREQUENCIES)


def find_hum(windows: Array, sfreq: float) -> list[MainsLine]:
    """Return the mains lines that stand out on any channel of (window, channel, time) data.

    Every harmonic is tested on its own, because a notch filter may have removed the first.
    """
    if not can_show_hum(sfreq):
        return []
    roughness = np.diff(windows, axis=2).var(axis=2).sum(axis=1)
    quiet = windows[roughness <= np.quantile(roughness, _QUIET_SHARE)]
    spectrum = mean_spectrum(quiet, sfreq, _OVERSAMPLING)
    lines: dict[float, MainsLine] = {}
    for mains in _MAINS_FREQUENCIES:
        for harmonic in np.arange(mains, sfreq / 2, mains).tolist():
            line = _line_near(harmonic, mains, spectrum)
            if line is not None:
                lines.setdefault(harmonic, line)  # 300 Hz is a harmonic of both.
    return list(lines.values())


def subtract_hum(samples: Array, frequencies: tuple[float, ...], sfreq: float) -> None:
    """Subtract the lines, in place, from (channel, time) data that has no break."""
    n_channels, n_times = samples.shape
    length = round(_FIT_SECONDS * sfreq)
    # The last window takes the remainder, so that no window is needlessly short.
    last_start = length * max(0, n_times // length - 1)
    whole_windows = samples[:, :last_start].reshape(n_channels, -1, length)  # This is a view.
    for windows in (whole_windows, samples[:, last_start:]):
        if windows.size:
            estimator, waves = _sinusoid_regression(frequencies, windows.shape[-1], sfreq)
            for channels in cache_sized_blocks(windows):
                windows[channels] -= (windows[channels] @ estimator) @ waves


def _line_near(expected: float, mains: float, spectrum: Spectrum) -> MainsLine | None:
    """Return the line at about the `expected` frequency, if there is one."""
    step, freqs = spectrum.resolution, spectrum.freqs
    tolerance = _FREQUENCY_TOLERANCE * expected + _PEAK_TOLERANCE * step
    near, far = tolerance + _FLANK_START * step, tolerance + _FLANK_STOP * step
    # The higher flank counts, so that the shoulder of a low-pass filter is no peak.
    surroundings = np.maximum(
        spectrum.median_between(expected - far, expected - near),
        spectrum.median_between(expected + near, expected + far),
    )
    live = surroundings > 0
    around = np.flatnonzero(np.abs(freqs - expected) <= near)
    if not live.any() or not around.size:
        return None
    ratios = spectrum.density[live] / surroundings[live, np.newaxis]
    mean_ratio = ratios.mean(axis=0)
    peak = int(around[mean_ratio[around].argmax()])
    limit = (1 + _STANDARD_ERRORS / math.sqrt(spectrum.n_windows)) ** 2
    if abs(freqs[peak] - expected) > tolerance or ratios[:, peak].max() < limit:
        return None
    return MainsLine(
        mains=mains,
        nominal=expected,
        frequency=_frequency_of_peak(freqs, mean_ratio, peak),
        power=np.maximum(spectrum.density[:, peak] - surroundings, 0) * spectrum.line_width,
        decibels=10 * math.log10(max(1.0, float(np.median(ratios[:, peak])))),
    )


def _frequency_of_peak(freqs: Array, power: Array, peak: int) -> float:
    """Return the top of the parabola through the log power at a peak and on both sides of it."""
    if peak + 1 == len(freqs):
        return float(freqs[peak])
    left, middle, right = np.log(power[peak - 1 : peak + 2])
    shift = (left - right) / (2 * (left - 2 * middle + right))
    return float(freqs[peak] + np.clip(shift, -1, 1) * (freqs[1] - freqs[0]))


@lru_cache(maxsize=8)
def _sinusoid_regression(
    frequencies: tuple[float, ...], n_times: int, sfreq: float
) -> tuple[Array, Array]:
    """Return the (time, wave) matrix that estimates amplitudes, and the (wave, time) waves."""
    phases = 2 * np.pi * np.outer(frequencies, np.arange(n_times) / sfreq)
    steady = np.vstack([np.cos(phases), np.sin(phases)])
    ramp = np.linspace(-1, 1, n_times)
    waves = np.vstack([steady, steady * ramp])
    # Offset and drift are fitted too, so that they are not taken for hum. They are not subtracted.
    drift = np.vander(ramp, _DRIFT_DEGREE + 1).T
    estimator = np.linalg.pinv(np.vstack([waves, drift]))
    return estimator[:, : len(waves)].copy(), waves
