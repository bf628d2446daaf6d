"""Which samples make a trial, and at which times the tensor holds it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from data_loaders import InputError

from .._settings import SELECTING, Settings
from .._types import Array
from ._filter import BandFilter

# "auto" decimates towards this length, but keeps this many samples for each cycle that passes.
_PREFERRED_SAMPLES, _SAMPLES_PER_CYCLE = 256, 4
# A band's own rate is this multiple of the highest frequency that passes: 32 Hz for alpha.
_BAND_RATE_FACTOR = 32 / 15
_ENOUGH_SAMPLES = 8  # A band's own rate is doubled until a trial has this many.
_MIN_SAMPLES = 4
_SINC_LOBES = 8
_ROUNDING = 1e-6  # of a sample


@dataclass(frozen=True)
class TimeAxis:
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
        first, last = math.ceil(start - _ROUNDING), math.floor(stop + _ROUNDING)
        return range(max(0, first), min(self.size, last + 1))

    def take(self, indices: range) -> "TimeAxis":
        """Return the times at these indices."""
        first = self.first + indices.start / self.rate
        return TimeAxis(first, self.rate / indices.step, len(indices))


@dataclass(frozen=True)
class Timing:
    """A trial's times as recorded and in the tensor, and the filter between the two."""

    recorded: TimeAxis
    target: TimeAxis
    band_filter: BandFilter | None
    # The times between which an epoch is filtered if it is resampled, whatever its recorded rate.
    extent: tuple[float, float] | None

    def transform_epochs(self, epochs: Array) -> Array:
        """Filter and resample (..., time) epochs, each on its own."""
        sfreq = self.recorded.rate
        at = (self.target.times - self.recorded.first) * sfreq
        if self.band_filter is not None:
            return self.band_filter.apply(epochs, sfreq, at, self._sample_weights())
        if self.extent is None:
            return epochs[..., at.round().astype(np.intp)]
        return _sinc_interpolate(epochs, at, cutoff=min(1.0, self.target.rate / sfreq))

    def transform_stretch(
        self, stretch: Array, sfreq: float, starts: NDArray, mean: Array | None = None
    ) -> Array:
        """Filter (..., time) data as a whole; return the (..., trial, time) trials at `starts`."""
        assert self.band_filter is not None
        at = starts[:, np.newaxis] + (self.target.times - self.recorded.first) * sfreq
        return self.band_filter.apply(stretch, sfreq, at, mean=mean)

    def decimate_to_band(self, data: Array) -> Array:
        """Return transformed (trial, channel, time) data at no higher a rate than the band needs.

        Each trial's mean is removed, if the filter has not done that.
        """
        if self.band_filter is None or self.band_filter.low == 0:
            data = data - data.mean(axis=2, keepdims=True)
        if self.band_filter is None:
            return data
        oversampling = int(self.target.rate / (2 * self.band_filter.stop_frequency))
        step = min(oversampling, self.target.size // _ENOUGH_SAMPLES)
        return data[:, :, :: max(1, step)]

    def _sample_weights(self) -> Array | None:
        """Return how much of each recorded sample's interval lies within `extent`."""
        if self.extent is None:
            return None
        start, stop = ((time - self.recorded.first) * self.recorded.rate for time in self.extent)
        between_samples = np.arange(self.recorded.size - 1) + 0.5
        borders = np.concatenate([[start], between_samples.clip(start, stop), [stop]])
        return np.diff(borders)


def plan_timing(whole: TimeAxis, continuous: bool, settings: Settings) -> tuple[range, Timing]:
    """Return which samples of `whole` trials are left after cropping, and what becomes of them."""
    _check_limits(whole, settings.crop, "crop")
    cropped = whole.within(settings.crop)
    recorded = whole.take(cropped)
    _check_limits(recorded, settings.window, "window")

    resample = settings.resample
    if resample == "auto" and settings.alpha in SELECTING:
        # These rules keep no edge where the samples predict each other almost exactly.
        resample = "band"
    if resample in (None, "auto") or (resample == "band" and settings.band is None):
        return cropped, _timing_at_recorded_samples(recorded, settings, resample == "auto")

    # Only the times that were asked for count here, since they are the same at any recorded rate.
    if continuous:
        start, duration = settings.epoch_start, settings.epoch_duration
    else:
        start, duration = whole.first, whole.size / whole.rate
    if isinstance(resample, int | float):
        rate = float(resample)
    else:
        rate = _rate_of_band(start, duration, whole.rate, settings)
    band_filter = _design_filter(settings, min(rate, whole.rate))
    resampled = _cropped_axis(start, duration, rate, settings.crop)
    target = resampled.take(resampled.within(settings.window))
    _check_size(target)
    return cropped, Timing(recorded, target, band_filter, (resampled.first, resampled.last))


def _timing_at_recorded_samples(recorded: TimeAxis, settings: Settings, decimate: bool) -> Timing:
    band_filter = _design_filter(settings, recorded.rate)
    window = recorded.within(settings.window)
    step = _decimation_step(len(window), recorded.rate, settings) if decimate else 1
    target = recorded.take(window[::step])
    _check_size(target)
    return Timing(recorded, target, band_filter, extent=None)


def _design_filter(settings: Settings, sfreq: float) -> BandFilter | None:
    if settings.band is None:
        return None
    return BandFilter.design(settings.band, settings.taper, sfreq)


def _cropped_axis(
    start: float, duration: float, rate: float, crop: Sequence[float] | None
) -> TimeAxis:
    """Return the times of a trial at a new rate. They begin at the crop, if there is one."""
    if crop is None:
        return TimeAxis(start, rate, math.ceil(duration * rate - _ROUNDING))
    remaining = start + duration - crop[0]
    to_the_end = TimeAxis(crop[0], rate, math.ceil(remaining * rate - _ROUNDING))
    return to_the_end.take(to_the_end.within(crop))


def _rate_of_band(start: float, duration: float, recorded_rate: float, settings: Settings) -> float:
    """Return the lowest rate that holds the band and leaves a trial enough samples."""
    highest_frequency = settings.band[1] + settings.taper
    rate = float(math.ceil(highest_frequency * _BAND_RATE_FACTOR - _ROUNDING))
    while rate < recorded_rate:
        window = _cropped_axis(start, duration, rate, settings.crop).within(settings.window)
        if len(window) >= _ENOUGH_SAMPLES:
            return rate
        rate *= 2
    return recorded_rate


def _decimation_step(n_times: int, sfreq: float, settings: Settings) -> int:
    """Return the step between kept samples. The band-pass has removed all that could alias."""
    if settings.band is None:
        return 1
    highest_frequency = settings.band[1] + settings.taper
    allowed = int(sfreq // (_SAMPLES_PER_CYCLE * highest_frequency))
    wanted = math.ceil(n_times / _PREFERRED_SAMPLES)
    return max(1, min(wanted, allowed))


def _check_limits(axis: TimeAxis, limits: Sequence[float] | None, name: str) -> None:
    """Refuse limits that reach outside the trials, or that leave too few samples."""
    if limits is not None:
        start, stop = limits
        earliest = axis.first - (0.5 + _ROUNDING) / axis.rate
        # A second of samples ends one sample before the full second, so one more is allowed.
        latest = axis.last + 1.5 / axis.rate
        if start < earliest or stop > latest:
            raise InputError(
                f"the {name} {start:g} to {stop:g} s reaches outside the trials, which run from "
                f"{axis.first:.3f} to {axis.last:.3f} s."
            )
    _check_size(axis.take(axis.within(limits)))


def _check_size(axis: TimeAxis) -> None:
    if axis.size < _MIN_SAMPLES:
        raise InputError(
            f"{axis.size} samples a trial are too few; at least {_MIN_SAMPLES} are needed."
        )


def _sinc_interpolate(epochs: Array, at: Array, cutoff: float) -> Array:
    """Interpolate by a windowed sinc, which passes the share `cutoff` of the frequencies."""
    reach = math.ceil(_SINC_LOBES / cutoff)
    neighbours = np.floor(at).astype(np.intp) + np.arange(1 - reach, reach + 1)[:, np.newaxis]
    distance = neighbours - at
    hann_window = np.cos(np.pi / 2 * distance / reach) ** 2
    weights = np.sinc(cutoff * distance) * hann_window
    weights /= weights.sum(axis=0)
    result = np.zeros((*epochs.shape[:-1], len(at)))
    for samples, weight in zip(neighbours, weights, strict=True):
        result += epochs.take(samples, axis=-1, mode="clip") * weight
    return result
