"""Bring channels that are stored at a lower rate up to the recording's, piece by piece.

MNE's own upsampling is right only for a whole file at once, and wraps its end around to its
start, and one side of a break to the other.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise

import mne
import numpy as np

from ._mne_private import Picks, Samples
from ._views import lazy_like

# A sample is interpolated from this many stored ones on each side, under this window.
_HALF_WIDTH = 24
_WINDOW = ("kaiser", 10)


def upsample(
    raw: mne.io.BaseRaw, slow_groups: Sequence[mne.io.BaseRaw], breaks: Sequence[int]
) -> mne.io.BaseRaw:
    """Take some of a recording's channels from `slow_groups`, each at its own, lower rate."""
    stretches = [range(start, stop) for start, stop in pairwise([0, *breaks, raw.n_times])]
    return lazy_like(raw, partial(_read_mixed, raw, slow_groups, stretches), raw.n_times)


def _read_mixed(
    raw: mne.io.BaseRaw,
    slow_groups: Sequence[mne.io.BaseRaw],
    stretches: Sequence[range],
    picks: Picks,
    start: int,
    stop: int,
) -> Samples:
    block = np.empty((len(picks), stop - start))
    names = np.array(raw.ch_names)[picks]
    is_fast = np.ones(len(picks), dtype=bool)
    for group in slow_groups:
        in_group = np.isin(names, group.ch_names)
        is_fast &= ~in_group
        ratio = Fraction(int(raw.n_times), int(group.n_times))
        group_picks = [group.ch_names.index(name) for name in names[in_group]]
        for stretch in stretches:
            wanted = range(max(start, stretch.start), min(stop, stretch.stop))
            if group_picks and wanted:
                columns = slice(wanted.start - start, wanted.stop - start)
                block[in_group, columns] = _interpolate(group, group_picks, ratio, stretch, wanted)
    if is_fast.any():
        block[is_fast] = raw.get_data(picks[is_fast], start, stop, verbose="error")
    return block


def _interpolate(
    slow: mne.io.BaseRaw, picks: list[int], ratio: Fraction, stretch: range, wanted: range
) -> Samples:
    """Return samples of one stretch at `ratio` times their rate, in which both ranges count."""
    from scipy.signal import firwin, resample_poly

    up, down = ratio.numerator, ratio.denominator
    # Both rates have a sample at every multiple of `up`, and so at every break. The samples are
    # read between two such multiples, with enough on each side for the filter.
    margin = up * (_HALF_WIDTH // down + 1)
    first = max(math.floor(wanted.start / up) * up - margin, stretch.start)
    last = min(math.ceil(wanted.stop / up) * up + margin, stretch.stop)
    stored = slow.get_data(picks, first * down // up, last * down // up, verbose="error")
    taps = firwin(2 * _HALF_WIDTH * up + 1, 1 / up, window=_WINDOW)
    padding = "antireflect" if stored.shape[1] > 1 else "edge"
    upsampled = resample_poly(stored, up, down, axis=1, window=taps, padtype=padding)
    return np.asarray(upsampled[:, wanted.start - first : wanted.stop - first])
