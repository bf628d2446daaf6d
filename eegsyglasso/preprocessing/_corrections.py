"""Look for blinks and mains hum before the filter, and plan how cleaning takes them out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from data_loaders import Note, listing

from .._types import Array
from ._channels import Channels
from ._trials import Index, Trials
from .artefacts import (
    Blinks,
    MainsLine,
    Stretches,
    blink_correction,
    cache_sized_blocks,
    find_blinks,
    find_hum,
    subtract_hum,
)

# Hum that gives this share of the band's power to two channels or more couples them falsely.
_HARMFUL_HUM_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Corrections:
    """What is changed in the samples as they are read. By default that is nothing."""

    hum_frequencies: tuple[float, ...] = ()
    blink_patterns: Array | None = None  # (channel of the recording, component)
    blink_signals: Array | None = None  # (component, sample), as `Trials` counts samples

    @property
    def changes_samples(self) -> bool:
        """Whether there is anything to correct."""
        return bool(self.hum_frequencies) or self.blink_signals is not None

    def apply(self, samples: Array, channels: Sequence[int], start: int, sfreq: float) -> None:
        """Correct, in place, unbroken (channel, time) samples that begin at `start`."""
        if self.blink_patterns is not None and self.blink_signals is not None:
            signals = self.blink_signals[:, start : start + samples.shape[1]]
            patterns = self.blink_patterns[list(channels)]
            for times in cache_sized_blocks(samples.T):
                if signals[:, times].any():
                    samples[:, times] += np.dot(patterns, signals[:, times])
        if self.hum_frequencies:
            subtract_hum(samples, self.hum_frequencies, sfreq)


@dataclass(frozen=True, eq=False)
class Inspection:
    """The blinks and the hum of a recording as it came."""

    scalp: list[int]  # the channels in which hum was looked for
    eog: list[int]  # those that follow them in the blinks' patterns
    stretches: Stretches
    hum: list[MainsLine]
    blinks: Blinks | None
    sees_eyes: bool

    def blink_peaks_in(self, trials: Trials, wanted: Index) -> list[NDArray[np.int64]]:
        """Return the samples at which blinks peak, for each of the `wanted` trials."""
        peaks = np.zeros(0, dtype=np.int64) if self.blinks is None else self.blinks.peaks
        firsts = np.searchsorted(peaks, trials.starts[wanted])
        lasts = np.searchsorted(peaks, trials.starts[wanted] + len(trials.cropped))
        return [peaks[first:last] for first, last in zip(firsts, lasts, strict=True)]


def inspect_recording(trials: Trials, wanted: Index, channels: Channels) -> Inspection:
    """Look at all sound scalp and EOG channels, so that picking some changes no correction."""
    scalp = [i for i in channels.compared if channels.on_scalp[i]]
    eog = [i for i, kind in enumerate(trials.signals.types) if kind == "eog"]
    eog = [i for i in eog if i not in channels.marked_bad]
    rows = scalp + eog
    sfreq = trials.signals.sfreq
    limits = np.unique(trials.limits[wanted], axis=0)
    stretches = Stretches(partial(trials.read, rows), limits, sfreq)
    if not scalp:
        return Inspection(scalp, eog, stretches, hum=[], blinks=None, sees_eyes=False)

    hum = find_hum(trials.sample_windows(wanted, scalp), sfreq)
    labels, positions = channels.labels_of(rows), channels.positions[rows]
    blinks, sees_eyes = find_blinks(stretches, labels, positions, is_eog=np.isin(rows, eog))
    return Inspection(scalp, eog, stretches, hum, blinks, sees_eyes)


def plan_corrections(inspection: Inspection, channels: Channels) -> Corrections:
    """Return the corrections for all that was found. An EOG channel keeps its blinks."""
    frequencies = tuple(line.frequency for line in inspection.hum)
    if inspection.blinks is None:
        return Corrections(frequencies)
    blinks, scalp = inspection.blinks, inspection.scalp
    patterns = np.zeros((len(channels.names), len(blinks.patterns)))
    patterns[scalp] = blinks.patterns[:, : len(scalp)].T
    return Corrections(frequencies, patterns, blink_correction(blinks, inspection.stretches))


def describe_corrections(inspection: Inspection, channels: Channels) -> list[Note]:
    """Say what cleaning corrected in this recording, and if it could not look for blinks."""
    texts = []
    if not inspection.sees_eyes:
        texts.append(
            "Blinks could not be looked for or corrected, because no EOG channel or usable "
            "frontal electrode with a position sees the eyes."
        )
    if inspection.blinks is not None:
        rows = inspection.scalp + inspection.eog
        seen_on = channels.labels_of([rows[row] for row in inspection.blinks.seen_on])
        count = len(inspection.blinks.peaks)
        texts.append(f"Blinks corrected: {count}, found on {' and '.join(seen_on)}.")
    if inspection.hum:
        texts.append(f"Mains hum was subtracted at {_name_lines(inspection.hum)}.")
    return [Note(text, "method") for text in texts]


def warn_of_hum(inspection: Inspection, trials: Trials, band_power: Array) -> list[Note]:
    """Warn if uncorrected hum is much of the `band_power` of the inspected scalp channels."""
    passed = [line.power * _share_passed(line.frequency, trials) for line in inspection.hum]
    if not passed:
        return []
    shares = np.sum(passed, axis=0) / np.where(band_power > 0, band_power, np.inf)
    n_affected = np.count_nonzero(shares > _HARMFUL_HUM_SHARE)
    if n_affected < 2:
        return []
    text = (
        f"Mains hum at {_name_lines(inspection.hum)} gives {n_affected} channels over "
        f"{_HARMFUL_HUM_SHARE:.0%} of their power in the band, and couples them falsely. To "
        "subtract it, give --clean (in Python, clean=True)."
    )
    return [Note(text, "artefact")]


def _share_passed(frequency: float, trials: Trials) -> float:
    """Return the share of a sinusoid's power that reaches the tensor."""
    timing = trials.timing
    if timing.band_filter is not None and trials.cut is not None:
        return float(timing.band_filter.gain(np.array([frequency]))[0] ** 2)
    # The ends of an epoch let some of it through, even from outside the band.
    phase = 2 * math.pi * frequency * timing.recorded.times
    passed = timing.transform_epochs(np.array([np.cos(phase), np.sin(phase)]))
    return float((passed**2).sum(axis=0).mean())


def _name_lines(lines: list[MainsLine]) -> str:
    return f"{listing(sorted(round(line.nominal) for line in lines))} Hz"
