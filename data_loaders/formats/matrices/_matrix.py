"""From an array and what is known of it to MNE's Raw or Epochs."""

import math
from collections import Counter
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import UnreadableError, listing
from ..._notes import Note
from ..._recording import make_epochs
from ...channels import clean_labels, is_electrode, types_from_names
from ._axes import order_axes
from ._clock import Clock
from ._layout import VOLTS, Layout

RATE_TOLERANCE = 0.02  # a device's clock is never quite at its nominal rate
FEWEST_SAMPLES = 32


class Evidence(IntEnum):
    """How much speaks for a file's being a recording, and not one of a study's side files."""

    DOUBTFUL = 0  # numbers, but not of the channels' shape
    POSSIBLE = 1  # as many columns as there are channels, but under other headings
    LIKELY = 2  # a matrix of the right shape
    SURE = 3  # it names electrodes and has a rate


@dataclass
class Matrix:
    """A file's samples, and whatever the file itself says of them."""

    data: NDArray[Any]
    ch_names: list[str] | None = None
    sfreq: float | None = None
    unit: str | None = None
    axes: tuple[str, ...] | None = None
    tmin: float = 0.0
    breaks: list[int] = field(default_factory=list)  # the first sample after each
    events: list[tuple[int, int, str]] = field(default_factory=list)  # start, length, name
    conditions: list[str] | None = None
    bad_channels: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Add a remark on how the file was read."""
        self.notes.append(Note(text, "reading"))

    def follow(self, clock: Clock) -> None:
        """Take the breaks of a clock, and its rate unless the file states one."""
        self.sfreq = self.sfreq or clock.sfreq
        self.breaks = sorted({*self.breaks, *clock.breaks} - {0, self.data.shape[-1]})
        if clock.remark:
            self.note(clock.remark)
        if self.breaks:
            self.note(
                f"Samples are missing, or time restarts, in {len(self.breaks)} "
                f"place{'s' * (len(self.breaks) > 1)}, first after sample {self.breaks[0]}. The "
                "stretches between are filtered apart, and no epoch spans two."
            )


def judge_shape(shape: tuple[int, ...], layout: Layout) -> Evidence:
    """Judge an array by its shape. One with a few channels too few is a subject that fails."""
    n_channels = len(layout.ch_names or ())
    near = not n_channels or any(n_channels / 2 < length < 2 * n_channels for length in shape)
    large = max(shape) >= FEWEST_SAMPLES and math.prod(shape) >= FEWEST_SAMPLES * n_channels
    return Evidence.LIKELY if near and large else Evidence.DOUBTFUL


def to_mne(matrix: Matrix, layout: Layout) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Complete a matrix from the options, or raise UnreadableError to say which it needs."""
    if matrix.data.dtype.kind not in "fiu":
        kind = "complex numbers" if matrix.data.dtype.kind == "c" else matrix.data.dtype
        raise UnreadableError(f"the matrix must hold real numbers, not {kind}")
    names, sfreq = _names(matrix, layout), _rate(matrix, layout)
    if names is None and matrix.axes is None and layout.axes is None:
        shape = " × ".join(map(str, matrix.data.shape))
        rate = "" if sfreq else ", and its sampling rate with --sfreq"
        raise UnreadableError(
            f"the {shape} matrix does not say what its channels are. Give their names in order "
            f"with --ch-names{rate}"
        )
    if sfreq is None:
        raise UnreadableError("the file does not say its sampling rate. Give it with --sfreq")
    n_channels = None if names is None else len(names)
    data, remark = order_axes(matrix.data, n_channels, sfreq, matrix.axes or layout.axes)
    if remark:
        matrix.note(remark)
    data = np.array(data, dtype=np.float64, order="C")
    names = names or [f"ch{number}" for number in range(1, data.shape[-2] + 1)]
    kinds = [kind or "eeg" for kind in types_from_names(names)]
    voltages = np.isin(kinds, ["eeg", "eog", "ecg", "emg"])
    unit = _unit(matrix, layout, data, np.flatnonzero(np.equal(kinds, "eeg")))
    data *= np.where(voltages, VOLTS[unit], 1.0)[:, np.newaxis]  # Trigger codes stay as they are.
    if data.ndim == 3:
        trials = pd.DataFrame({"condition": matrix.conditions or ["trial"] * len(data)})
        return make_epochs(data, names, sfreq, trials, matrix.tmin)
    raw = mne.io.RawArray(data, mne.create_info(names, sfreq, "eeg"), verbose="error")
    raw.info["bads"] = [names[row] for row in matrix.bad_channels]
    marks = [(at, 0, f"{kind} boundary") for at in matrix.breaks for kind in ("BAD", "EDGE")]
    if marks := marks + matrix.events:
        starts, lengths, descriptions = zip(*marks, strict=True)
        spans = mne.Annotations(np.divide(starts, sfreq), np.divide(lengths, sfreq), descriptions)
        raw.set_annotations(spans, verbose="error")
    return raw


def names_electrodes(names: list[str]) -> bool:
    """Tell whether names say where on the head their channels lie."""
    return sum(map(is_electrode, names)) >= 2


def _names(matrix: Matrix, layout: Layout) -> list[str] | None:
    own, given = matrix.ch_names, list(layout.ch_names or ())
    if not own or (given and not names_electrodes(own)):
        return given or None
    if repeated := [name for name, count in Counter(own).items() if count > 1]:
        if given:
            return given
        raise UnreadableError(
            f"these channel names repeat: {listing(repeated)}. Give unique ones with --ch-names"
        )
    if given and clean_labels(given) != clean_labels(own):
        matrix.note("The file names its own channels, so --ch-names, which differs, is not used.")
    return own


def _rate(matrix: Matrix, layout: Layout) -> float | None:
    own, given = matrix.sfreq, layout.sfreq
    if own and given and not math.isclose(own, given, rel_tol=RATE_TOLERANCE):
        raise UnreadableError(
            f"the file gives a sampling rate of {own:g} Hz, but --sfreq says {given:g}. Leave the "
            "option out, or correct the one that is wrong"
        )
    return given or own


def _unit(matrix: Matrix, layout: Layout, data: NDArray[np.float64], eeg: NDArray[np.intp]) -> str:
    size = _typical_size(data, eeg)
    unit = matrix.unit or layout.unit
    if unit is None:
        unit = "V" if 0 < size < 1e-3 else "µV"
        matrix.note(
            f"The file gives no unit, and is read as {unit}. Graphs do not depend on it, but "
            "amplitudes and their limits do: give --unit."
        )
    elif layout.unit not in (None, unit):
        matrix.note(f"The file gives its unit as {unit}, so --unit, which differs, is not used.")
    elif size and not 5e-8 < size * VOLTS[unit] < 2e-3:
        extreme = "small" if size * VOLTS[unit] < 1e-6 else "large"
        matrix.note(f"Read as {unit}, the signals are far too {extreme} for EEG. Check --unit.")
    return unit


def _typical_size(data: NDArray[np.float64], channels: NDArray[np.intp]) -> float:
    """Return a typical distance of a sample from its channel's level, from a few samples."""
    some = (data[0] if data.ndim == 3 else data)[channels[:16], :256]
    spreads = [np.std(row[np.isfinite(row)]) for row in some if np.isfinite(row).any()]
    return float(np.median(spreads)) if spreads else 0.0
