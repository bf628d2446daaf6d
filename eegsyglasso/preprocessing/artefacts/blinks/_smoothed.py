"""A smoothed copy of a recording at a low rate, which is small and still shows every blink."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...._types import Array

Samples = NDArray[np.int64]

# A Hann window of this length keeps a blink, halves alpha, and removes muscle and hum.
_SMOOTHING_SECONDS = 0.1
_LOWEST_RATE = 32.0
_PIECE_SAMPLES = 2**14


@dataclass(frozen=True, eq=False)
class Stretches:
    """The unbroken parts of a recording: its epochs, or the data between its breaks."""

    read: Callable[[int, int], Array]  # gives the (channel, time) samples from a start to a stop
    limits: Samples  # (stretch, 2): starts and stops, ascending
    sfreq: float


@dataclass(frozen=True, eq=False)
class Smoothed:
    """All stretches, smoothed and joined end to end."""

    data: Array  # (channel, time)
    rate: float
    samples: Samples  # (time,): the recording's sample at each time
    borders: Samples  # (stretch + 1,): the time at which each stretch starts, and then the end

    def stretches(self) -> Iterator[slice]:
        """Yield the times of each stretch."""
        for start, stop in zip(self.borders[:-1], self.borders[1:], strict=True):
            yield slice(start, stop)

    def around(self, time: int, seconds: float) -> slice:
        """Return the times within `seconds` of one, as far as its stretch goes."""
        stretch = np.searchsorted(self.borders, time, "right") - 1
        reach = round(seconds * self.rate)
        start, stop = self.borders[stretch], self.borders[stretch + 1]
        return slice(max(start, time - reach), min(stop, time + reach + 1))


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
            padded = np.pad(samples, [(0, 0), (reach - before, reach - after)], mode="reflect")
            pieces.append(sliding_window_view(padded, len(kernel), axis=1)[:, ::step] @ kernel)
    samples_kept = [np.arange(first, last, step) for first, last in stretches.limits.tolist()]
    return Smoothed(
        data=np.concatenate(pieces, axis=1),
        rate=stretches.sfreq / step,
        samples=np.concatenate(samples_kept),
        borders=np.cumsum([0, *map(len, samples_kept)]),
    )
