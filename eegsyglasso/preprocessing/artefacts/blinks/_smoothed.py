"""A smoothed copy of a recording at a low rate, which is small and still shows every blink."""

import bisect
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from ...._types import Array
from .._statistics import robust_deviation

Samples = NDArray[np.int64]

# A Hann window of this length keeps a blink, halves alpha, and removes muscle and hum.
_SMOOTHING_SECONDS = 0.1
_LOWEST_RATE = 32.0
_PIECE_SAMPLES = 2**14

_BASELINE_SECONDS = 1.0  # A baseline comes from this much time on each side.
_WINDOW_SECONDS = 0.6  # Amplitudes and covariances are taken within windows of this length.
_MAX_WINDOWS = 500
_LEAST_TOUCHED_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Stretches:
    """The unbroken parts of a recording: its epochs, or the data between its breaks."""

    read: Callable[[int, int], Array]  # copies the (channel, time) samples from a start to a stop
    limits: Samples  # (stretch, 2): starts and stops, ascending
    sfreq: float


@dataclass(frozen=True, eq=False)
class Smoothed:
    """All stretches, smoothed and joined end to end."""

    data: Array  # (channel, time)
    rate: float
    samples: Samples  # (time,): the recording's sample at each time
    borders: list[int]  # the time at which each stretch starts, and then the end

    @cached_property
    def is_live(self) -> NDArray[np.bool_]:
        """Whether any channel changes at each time, which none does while the signal is lost."""
        changes = (self.data[:, 1:] != self.data[:, :-1]).any(axis=0)
        return np.append(True, changes)

    def deviation(self, signal: Array) -> float:
        """Return the robust standard deviation of a signal, without the times that were lost."""
        return robust_deviation(signal[self.is_live])

    def stretches(self) -> Iterator[slice]:
        """Yield the times of each stretch."""
        for start, stop in itertools.pairwise(self.borders):
            yield slice(start, stop)

    def around(self, time: int, seconds: float) -> slice:
        """Return the times within `seconds` of one, as far as its stretch goes."""
        start, stop = self._stretch_of(time)
        reach = round(seconds * self.rate)
        return slice(max(start, time - reach), min(stop, time + reach + 1))

    def near(self, times: list[int], seconds: float) -> NDArray[np.bool_]:
        """Tell which times lie within `seconds` of any of the given ones, in the same stretch."""
        is_near = np.zeros(self.data.shape[1], dtype=bool)
        for time in times:
            is_near[self.around(time, seconds)] = True
        return is_near

    def near_borders(self, seconds: float) -> NDArray[np.bool_]:
        """Tell which times lie within `seconds` of the start or the end of their stretch."""
        firsts, lasts = self.borders[:-1], [border - 1 for border in self.borders[1:]]
        return self.near(firsts + lasts, seconds)

    def deflection(self, time: int) -> Array:
        """Return how far each channel lies from its baseline at one time.

        The baseline is the mean of the more ordinary half of the times around it. Each channel's
        median would do too, but would not keep a linear dependence among the channels.
        """
        nearby = self.data[:, self.around(time, _BASELINE_SECONDS)]
        squared_distance = ((nearby - nearby.mean(axis=1, keepdims=True)) ** 2).sum(axis=0)
        ordinary = np.argsort(squared_distance)[: math.ceil(nearby.shape[1] / 2)]
        return self.data[:, time] - nearby[:, ordinary].mean(axis=1)

    def without_baseline(self, signal: Array) -> Array:
        """Subtract a running median, which unlike a high-pass filter does not smear a blink."""
        size = 2 * round(_BASELINE_SECONDS * self.rate) + 1
        result = np.empty_like(signal)
        for stretch in self.stretches():
            part = signal[stretch]
            baseline = np.median(part) if len(part) <= size else ndimage.median_filter(part, size)
            result[stretch] = part - baseline
        return result

    def windows(self, avoided: NDArray[np.bool_] | None = None) -> Array:
        """Return (window, channel, time) data from all over the recording, without its means."""
        length = self._window_length
        starts = [
            start
            for stretch in self.stretches()
            for start in range(stretch.start, stretch.stop - length + 1, math.ceil(length / 2))
        ]
        times = np.add.outer(starts, np.arange(length))
        live = self.is_live[times].all(axis=1)
        if live.any():
            times = times[live]
        if avoided is not None:
            # If almost no window is free of the avoided times, the least touched have to serve.
            overlap = avoided[times].sum(axis=1)
            times = times[overlap <= np.quantile(overlap, _LEAST_TOUCHED_SHARE)]
        return self._centred(times)

    def windows_at(self, peaks: list[int]) -> Array:
        """Return such windows around the `peaks`, each moved to lie within its stretch."""
        length, times = self._window_length, []
        for peak in peaks:
            first, last = self._stretch_of(peak)
            start = max(first, min(peak - length // 2, last - length))
            times.append(np.minimum(start + np.arange(length), last - 1))
        return self._centred(np.array(times))

    @property
    def _window_length(self) -> int:
        longest_stretch = int(np.diff(self.borders).max())
        return min(math.ceil(_WINDOW_SECONDS * self.rate), longest_stretch)

    def _stretch_of(self, time: int) -> tuple[int, int]:
        stretch = bisect.bisect_right(self.borders, time) - 1
        return self.borders[stretch], self.borders[stretch + 1]

    def _centred(self, times: NDArray[np.intp]) -> Array:
        enough = times[:: math.ceil(len(times) / _MAX_WINDOWS)]
        windows = self.data[:, enough].transpose(1, 0, 2)
        return windows - windows.mean(axis=2, keepdims=True)


def smooth(stretches: Stretches) -> Smoothed:
    """Read a recording piece by piece, and return its smoothed copy."""
    step = max(1, int(stretches.sfreq // _LOWEST_RATE))
    reach = round(_SMOOTHING_SECONDS / 2 * stretches.sfreq)
    kernel = np.hanning(2 * reach + 1)
    kernel /= kernel.sum()
    piece_size = step * (_PIECE_SAMPLES // step)

    pieces = []
    for first, last in stretches.limits.tolist():
        for start in range(first, last, piece_size):
            stop = min(start + piece_size, last)
            before, after = min(reach, start - first), min(reach, last - stop)
            samples = stretches.read(start - before, stop + after)
            if min(before, after) < reach:
                samples = np.pad(samples, [(0, 0), (reach - before, reach - after)], mode="reflect")
            pieces.append(sliding_window_view(samples, len(kernel), axis=1)[:, ::step] @ kernel)
    samples_kept = [np.arange(first, last, step) for first, last in stretches.limits.tolist()]
    return Smoothed(
        data=np.concatenate(pieces, axis=1),
        rate=stretches.sfreq / step,
        samples=np.concatenate(samples_kept),
        borders=list(itertools.accumulate(map(len, samples_kept), initial=0)),
    )
