"""Continuous data that is joined, scaled or upsampled only as its samples are asked for."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise

import mne
import numpy as np
from numpy.typing import NDArray

from ._marks import add_breaks, spans_of

Samples = NDArray[np.float64]
Picks = NDArray[np.intp]
_MARGIN = 24  # stored samples on each side from which one is interpolated


class _View(mne.io.BaseRaw):
    """The channels of a recording, with the samples that ``read(picks, start, stop)`` gives."""

    def __init__(
        self, like: mne.io.BaseRaw, read: Callable[[Picks, int, int], Samples], n_times: int
    ) -> None:
        info = like.info.copy()
        for channel in info["chs"]:
            channel["cal"] = channel["range"] = 1.0
        super().__init__(
            info,
            last_samps=[n_times - 1],
            filenames=like.filenames[:1],
            raw_extras=[{"read": read, "picks": np.arange(info["nchan"])}],
            verbose="error",
        )
        self.set_annotations(spans_of(like), verbose="error")

    def _read_segment_file(
        self,
        data: Samples,
        idx: Picks | slice,
        fi: int,
        start: int,
        stop: int,
        cals: Samples | None,
        mult: Samples | None,
    ) -> None:
        extras = self._raw_extras[fi]
        block = extras["read"](extras["picks"][idx], start, stop)
        data[:] = block if mult is None else mult @ block


def join(raws: Sequence[mne.io.BaseRaw], seamless: bool = False) -> mne.io.BaseRaw:
    """Join recordings with the same channels and rate, whatever their calibration and format."""
    edges = np.cumsum([0, *(raw.n_times for raw in raws)])
    pieces = [(raw, 0, raw.n_times) for raw in raws]
    joined = _View(raws[0], partial(_read_pieces, pieces), edges[-1])
    for raw, edge in zip(raws[1:], edges[1:], strict=False):
        spans = spans_of(raw)
        spans.onset += edge / raw.info["sfreq"]
        joined.annotations.append(
            spans.onset, spans.duration, spans.description, spans.ch_names, extras=spans.extras
        )
    if not seamless:
        add_breaks(joined, edges)
    return joined


def in_blocks(raw: mne.io.BaseRaw, edges: Sequence[int]) -> mne.io.BaseRaw:
    """Never ask a reader for samples on both sides of an edge at once."""
    pieces = [(raw, *ends) for ends in pairwise([0, *edges, raw.n_times])]
    return _View(raw, partial(_read_pieces, pieces), raw.n_times)


def scale(raw: mne.io.BaseRaw, gains: Samples) -> mne.io.BaseRaw:
    """Multiply each channel by its gain."""
    return _View(raw, partial(_read_scaled, raw, gains), raw.n_times)


def upsample(
    raw: mne.io.BaseRaw, slow: Sequence[mne.io.BaseRaw], breaks: Sequence[int]
) -> mne.io.BaseRaw:
    """Take some channels from recordings at their own, lower rates.

    MNE's own upsampling is right only for a whole file at once, and wraps its end around to its
    start, and one side of a break to the other.
    """
    return _View(raw, partial(_read_mixed, raw, slow, [0, *breaks, raw.n_times]), raw.n_times)


def _read_pieces(
    pieces: Sequence[tuple[mne.io.BaseRaw, int, int]], picks: Picks, start: int, stop: int
) -> Samples:
    blocks, offset = [], 0
    for raw, first, last in pieces:
        low, high = max(start - offset, 0), min(stop - offset, last - first)
        if low < high:
            blocks.append(raw.get_data(picks, first + low, first + high, verbose="error"))
        offset += last - first
    return blocks[0] if len(blocks) == 1 else np.hstack(blocks)


def _read_scaled(
    raw: mne.io.BaseRaw, gains: Samples, picks: Picks, start: int, stop: int
) -> Samples:
    return raw.get_data(picks, start, stop, verbose="error") * gains[picks, np.newaxis]


def _read_mixed(
    raw: mne.io.BaseRaw,
    slow: Sequence[mne.io.BaseRaw],
    edges: Sequence[int],
    picks: Picks,
    start: int,
    stop: int,
) -> Samples:
    block = np.empty((len(picks), stop - start))
    names = np.array(raw.ch_names)[picks]
    fast = np.ones(len(picks), dtype=bool)
    for group in slow:
        rows = np.isin(names, group.ch_names)
        fast &= ~rows
        ratio = Fraction(int(raw.n_times), int(group.n_times))
        own = [group.ch_names.index(name) for name in names[rows]]
        for first, last in pairwise(edges):
            low, high = max(start, first), min(stop, last)
            if own and low < high:
                part = _interpolate(group, own, ratio, (first, last), low, high)
                block[rows, low - start : high - start] = part
    if fast.any():
        block[fast] = raw.get_data(picks[fast], start, stop, verbose="error")
    return block


def _interpolate(
    raw: mne.io.BaseRaw,
    picks: list[int],
    ratio: Fraction,
    stretch: tuple[int, int],
    start: int,
    stop: int,
) -> Samples:
    """Return samples of one stretch at ``ratio`` times their rate, in which all are counted."""
    from scipy.signal import firwin, resample_poly

    up, down = ratio.numerator, ratio.denominator
    # Both rates have a sample at every multiple of `up`, and so at every break.
    margin = up * (_MARGIN // down + 1)
    low = max(start // up * up - margin, stretch[0])
    high = min(-(-stop // up) * up + margin, stretch[1])
    stored = raw.get_data(picks, low * down // up, high * down // up, verbose="error")
    taps = firwin(2 * _MARGIN * up + 1, 1 / up, window=("kaiser", 10))
    ends = "antireflect" if stored.shape[1] > 1 else "edge"
    fine = resample_poly(stored, up, down, axis=1, window=taps, padtype=ends)
    return np.asarray(fine[:, start - low : stop - low])
