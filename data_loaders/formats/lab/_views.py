"""Continuous data that is joined or scaled only as its samples are asked for."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import mne
import numpy as np

from ._marks import add_breaks, spans_of
from ._mne_private import LazyRaw, Picks, Samples


class _Piece(NamedTuple):
    """The samples of a recording from `start` up to `stop`."""

    raw: mne.io.BaseRaw
    start: int
    stop: int


def lazy_like(
    raw: mne.io.BaseRaw, read: Callable[[Picks, int, int], Samples], n_times: int
) -> mne.io.BaseRaw:
    """Return the channels and annotations of a recording, with the samples that `read` gives."""
    return LazyRaw(raw, read, n_times).set_annotations(spans_of(raw), verbose="error")


def join(raws: Sequence[mne.io.BaseRaw], seamless: bool = False) -> mne.io.BaseRaw:
    """Join recordings with the same channels and rate, whatever their calibration and format."""
    edges = np.cumsum([0, *(raw.n_times for raw in raws)])
    pieces = [_Piece(raw, 0, raw.n_times) for raw in raws]
    joined = lazy_like(raws[0], partial(_read_pieces, pieces), edges[-1])
    for raw, start in zip(raws[1:], edges[1:-1], strict=True):
        spans = spans_of(raw)
        onsets = spans.onset + start / raw.info["sfreq"]
        joined.annotations.append(
            onsets, spans.duration, spans.description, spans.ch_names, extras=spans.extras
        )
    if not seamless:
        add_breaks(joined, edges)
    return joined


def in_blocks(raw: mne.io.BaseRaw, edges: Sequence[int]) -> mne.io.BaseRaw:
    """Never ask a reader for samples on both sides of an edge at once."""
    pieces = [_Piece(raw, start, stop) for start, stop in pairwise([0, *edges, raw.n_times])]
    return lazy_like(raw, partial(_read_pieces, pieces), raw.n_times)


def scale(raw: mne.io.BaseRaw, gains: Samples) -> mne.io.BaseRaw:
    """Multiply each channel by its gain."""
    return lazy_like(raw, partial(_read_scaled, raw, gains), raw.n_times)


def _read_pieces(pieces: Sequence[_Piece], picks: Picks, start: int, stop: int) -> Samples:
    blocks, n_before = [], 0
    for piece in pieces:
        first = piece.start + max(start - n_before, 0)
        last = min(piece.start + stop - n_before, piece.stop)
        if first < last:
            blocks.append(piece.raw.get_data(picks, first, last, verbose="error"))
        n_before += piece.stop - piece.start
    return blocks[0] if len(blocks) == 1 else np.hstack(blocks)


def _read_scaled(
    raw: mne.io.BaseRaw, gains: Samples, picks: Picks, start: int, stop: int
) -> Samples:
    return raw.get_data(picks, start, stop, verbose="error") * gains[picks, np.newaxis]
