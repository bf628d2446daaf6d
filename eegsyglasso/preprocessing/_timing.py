"""Which samples make a trial, and at which times the tensor holds it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from data_loaders import InputError

from .._settings import SELECTING, Settings
from ._filter import Array, Mask

_PREFERRED_SAMPLES = 256
_SAMPLES_PER_CYCLE = 4  # of the highest frequency that passes the filter
_BAND_RATE = 32 / 15  # times that frequency: just over twice, and 32 Hz for alpha
_MIN_SAMPLES = 4
_ENOUGH_SAMPLES = 8
_SINC_LOBES = 8
_SLACK = 1e-6  # of a sample


@dataclass(frozen=True)
class Grid:
    """`size` times that lie ``1 / rate`` apart, from `first` s."""

    first: float
    rate: float
    size: int

    @property
    def times(self) -> Array:
        """The times in s."""
        return (self.first * self.rate + np.arange(self.size)) / self.rate

    @property
    def last(self) -> float:
        """The last time in s."""
        return self.first + (self.size - 1) / self.rate

    def within(self, limits: Sequence[float] | None) -> range:
        """Return the indices of the times within the limits, both included."""
        if limits is None:
            return range(self.size)
        start, stop = ((limit - self.first) * self.rate for limit in limits)
        return range(
            max(0, math.ceil(start - _SLACK)), min(self.size, math.floor(stop + _SLACK) + 1)
        )

    def take(self, part: range) -> "Grid":
        """Return the times of these indices."""
        return Grid(self.first + part.start / self.rate, self.rate / part.step, len(part))


@dataclass(frozen=True)
class Timing:
    """A trial's samples as recorded and in the tensor, and the filter between the two."""

    recorded: Grid
    target: Grid
    mask: Mask | None
    # The times between which a resampled epoch is filtered, whatever its recorded rate.
    extent: tuple[float, float] | None

    def of_epochs(self, epochs: Array) -> Array:
        """Filter and resample (..., time) epochs, each on its own."""
        at = (self.target.times - self.recorded.first) * self.recorded.rate
        if self.mask is not None:
            return self.mask.apply(epochs, self.recorded.rate, at, self._weights())
        if self.extent is None:
            return epochs[..., at.round().astype(np.intp)]
        return _resampled(epochs, at, min(1.0, self.target.rate / self.recorded.rate))

    def of_stretch(
        self, stretch: Array, sfreq: float, starts: NDArray, mean: Array | None = None
    ) -> Array:
        """Filter (..., time) data as a whole; return the (..., trial, time) trials at `starts`."""
        assert self.mask is not None
        at = starts[:, np.newaxis] + (self.target.times - self.recorded.first) * sfreq
        return self.mask.apply(stretch, sfreq, at, mean=mean)

    def _weights(self) -> Array | None:
        """Return how much of each recorded sample's interval lies within `extent`."""
        if self.extent is None:
            return None
        start, stop = ((time - self.recorded.first) * self.recorded.rate for time in self.extent)
        borders = np.arange(self.recorded.size - 1) + 0.5
        return np.diff(np.r_[start, borders.clip(start, stop), stop])


def plan_timing(whole: Grid, continuous: bool, settings: Settings) -> tuple[range, Timing]:
    """Return which samples of `whole` trials are kept, and what becomes of them."""
    part = _checked(whole, settings.crop, "crop")
    recorded = whole.take(part)
    _checked(recorded, settings.window, "window")
    band, rate = settings.band, settings.resample
    if rate == "auto" and settings.alpha in SELECTING:
        rate = "band"  # where samples predict each other almost exactly, these rules keep no edge
    if rate is None or rate == "auto" or (rate == "band" and band is None):
        mask = None if band is None else Mask.of(band, settings.taper, whole.rate)
        window = recorded.within(settings.window)
        step = _decimation(len(window), whole.rate, settings) if rate == "auto" else 1
        return part, Timing(recorded, _enough(recorded.take(window[::step])), mask, None)

    # From here on, only times that were asked for count: they are the same at any recorded rate.
    first, duration = whole.first, whole.size / whole.rate
    if continuous:
        first, duration = settings.epoch_start, settings.epoch_duration

    def grid(rate: float) -> Grid:
        if settings.crop is None:
            return Grid(first, rate, math.ceil(duration * rate - _SLACK))
        start, stop = settings.crop
        before_end = Grid(start, rate, math.ceil((first + duration - start) * rate - _SLACK))
        return before_end.take(before_end.within((start, stop)))

    if isinstance(rate, str):
        rate = math.ceil((band[1] + settings.taper) * _BAND_RATE - _SLACK)
        while rate < whole.rate and len(grid(rate).within(settings.window)) < _ENOUGH_SAMPLES:
            rate *= 2
        rate = min(rate, whole.rate)
    mask = None if band is None else Mask.of(band, settings.taper, min(rate, whole.rate))
    full = grid(float(rate))
    target = _enough(full.take(full.within(settings.window)))
    return part, Timing(recorded, target, mask, (full.first, full.last))


def _checked(grid: Grid, limits: Sequence[float] | None, name: str) -> range:
    if limits is not None:
        start, stop = limits
        # A second of samples ends one sample before the full second.
        if start < grid.first - (0.5 + _SLACK) / grid.rate or stop > grid.last + 1.5 / grid.rate:
            raise InputError(
                f"the {name} {start:g} to {stop:g} s reaches outside the trials, which run from "
                f"{grid.first:.3f} to {grid.last:.3f} s."
            )
    part = grid.within(limits)
    _enough(grid.take(part))
    return part


def _enough(grid: Grid) -> Grid:
    if grid.size < _MIN_SAMPLES:
        raise InputError(
            f"{grid.size} samples a trial are too few; at least {_MIN_SAMPLES} are needed."
        )
    return grid


def _decimation(n_times: int, sfreq: float, settings: Settings) -> int:
    """Return the step between kept samples. The band-pass has removed all that could alias."""
    if settings.band is None:
        return 1
    allowed = sfreq // (_SAMPLES_PER_CYCLE * (settings.band[1] + settings.taper))
    return max(1, min(math.ceil(n_times / _PREFERRED_SAMPLES), int(allowed)))


def _resampled(epochs: Array, at: Array, cutoff: float) -> Array:
    """Interpolate by a windowed sinc, which passes `cutoff` of the recorded frequencies."""
    reach = math.ceil(_SINC_LOBES / cutoff)
    index = np.floor(at).astype(np.intp) + np.arange(1 - reach, reach + 1)[:, np.newaxis]
    weights = np.sinc(cutoff * (index - at)) * np.cos(np.pi / 2 * (index - at) / reach) ** 2
    weights /= weights.sum(axis=0)
    result = np.zeros((*epochs.shape[:-1], len(at)))
    for samples, weight in zip(index, weights, strict=True):
        result += epochs.take(samples, axis=-1, mode="clip") * weight
    return result
