"""Read a recording's samples without holding a long one in memory."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import mne
import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, describe_error
from .._limits import check_tensor_size
from ._events import Samples, Steps, find_events, find_steps
from ._spans import Span, concerning, find_spans, marks_span

Array = NDArray[np.float64]

# This many values are read at once. A recording that has no more is simply kept in memory.
_PIECE = 2**22
_PIECES_OF_TRIGGERS = 4


class Signals:
    """The samples of Raw or Epochs, which are never changed here.

    `onsets` has, for data that came already cut, the second of the original recording at which
    each trial starts. It is None where the file does not tell.
    """

    def __init__(
        self, inst: mne.io.BaseRaw | mne.BaseEpochs, origin: str, onsets: Array | None = None
    ) -> None:
        self.inst, self.origin, self.onsets = inst, origin, onsets
        self.continuous = isinstance(inst, mne.io.BaseRaw)
        self.sfreq = float(inst.info["sfreq"])
        self.n_times = int(inst.n_times if self.continuous else len(inst.times))
        self.ch_names: list[str] = list(inst.ch_names)
        self.types: list[str] = inst.get_channel_types()

    @cached_property
    def spans(self) -> list[Span]:
        """The bad spans and breaks of continuous data."""
        return find_spans(self.inst) if self.continuous else []

    @cached_property
    def triggers(self) -> dict[str, Steps]:
        """The steps of each trigger channel of continuous data."""
        if not self.continuous:
            return {}
        channels = [index for index, kind in enumerate(self.types) if kind == "stim"]
        # Each reading passes through the whole file, so as many as fit are read together.
        n_together = max(1, _PIECES_OF_TRIGGERS * _PIECE // self.n_times)
        found = {}
        for start in range(0, len(channels), n_together):
            some = channels[start : start + n_together]
            for index, values in zip(some, self.read(some, 0, self.n_times), strict=True):
                found[self.ch_names[index]] = find_steps(values, self.ch_names[index])
        return found

    @cached_property
    def events(self) -> dict[str, Samples]:
        """The samples, counted from the first, of every annotation and trigger code."""
        return find_events(self.inst, self.triggers)

    @property
    def event_names(self) -> set[str]:
        """The names of the events that are neither bad spans nor breaks."""
        return {name for name in self.events if not marks_span(name)}

    @cached_property
    def trials(self) -> Array:
        """The read-only (trial, channel, time) samples of epochs."""
        view = self.inst.get_data(copy=False).view()
        view.flags.writeable = False
        return view

    def read(self, channels: Sequence[int], start: int, stop: int) -> Array:
        """Return (channel, time) samples of continuous data."""
        try:
            return self.inst.get_data(np.array(channels), int(start), int(stop))
        except Exception as error:  # MNE's readers fail in many ways on a damaged file.
            raise self._unreadable(error) from error

    def load(self) -> None:
        """Refuse what is empty or too large, and keep epochs and short recordings in memory."""
        shape = (self.n_times,) if self.continuous else (self.n_times, len(self.inst.events))
        check_tensor_size(self.origin, len(self.ch_names), *shape)
        if not self.continuous or len(self.ch_names) * self.n_times <= _PIECE:
            try:
                self.inst.load_data()
            except Exception as error:  # MNE's readers fail in many ways on a damaged file.
                raise self._unreadable(error) from error
        if not len(self.inst):
            raise InputError(f"{self.origin} holds no trials or no samples.")

    def scan(self, checked: Iterable[str]) -> bytes:
        """Read every sample once and return their hash; the `checked` channels must be finite."""
        digests, must_be_finite = [hashlib.sha256() for _ in self.ch_names], set(checked)
        for channel, start, piece in self._pieces():
            if np.iscomplexobj(piece):
                raise InputError(f"{self.origin} holds complex numbers. Give the real signal.")
            samples = np.ascontiguousarray(piece, dtype=np.float64)
            digests[channel].update(samples.data)
            if self.ch_names[channel] in must_be_finite and not np.isfinite(samples).all():
                self._refuse_unmarked(channel, ~np.isfinite(samples), start)
        return b"".join(digest.digest() for digest in digests)

    def _pieces(self) -> Iterator[tuple[int, int, Array]]:
        """Yield all samples, as a channel's index, the number of the first, and the samples."""
        channels = range(len(self.ch_names))
        if not self.continuous:
            for channel in channels:
                yield channel, 0, self.trials[:, channel]
            return
        step = max(1, _PIECE // len(channels))
        for start in range(0, self.n_times, step):
            block = self.read(channels, start, min(start + step, self.n_times))
            for channel in channels:
                yield channel, start, block[channel]

    def __getstate__(self) -> dict[str, object]:
        # A view would be pickled as a second copy.
        return {name: value for name, value in vars(self).items() if name != "trials"}

    def _refuse_unmarked(self, channel: int, missing: NDArray[np.bool_], start: int) -> None:
        """Raise an error for the first missing sample that no bad span covers."""
        name = self.ch_names[channel]
        for span in concerning(self.spans, [name]):
            missing[max(span.start - start, 0) : max(span.stop - start, 0)] = False
        if not missing.any():
            return
        *trial, sample = np.argwhere(missing)[0]
        if self.continuous:
            where = f"{(start + sample) / self.sfreq:g} s"
            advice = "Annotate them as bad, as mne.preprocessing.annotate_nan does"
        else:
            where = f"{self.inst.times[sample]:g} s of trial {trial[0]} (counting from 0)"
            advice = "Remove them"
        raise InputError(
            f"{self.origin}: channel {name} has NaN or infinite samples, the first at {where}. "
            f"{advice}, or mark the channel as bad."
        )

    def _unreadable(self, error: Exception) -> Exception:
        if isinstance(error, MemoryError):
            return MemoryError(f"{self.origin}: its samples do not fit in memory.")
        detail = describe_error(error)
        if isinstance(error, ImportError):
            advice = "Install the package that its reader needs."
        elif isinstance(error, FileNotFoundError):
            advice = "Keep a recording's files in one folder, also while it is in use."
        elif isinstance(error, PermissionError):
            advice = "Allow reading the file."
        else:
            advice = "Check that it opens in the program that wrote it, and export it again."
        return InputError(f"{self.origin}: the samples cannot be read ({detail}). {advice}")
