"""Complete a matrix from the user's options, and make MNE's Raw or Epochs of it."""

import math
from collections import Counter

import mne
import numpy as np
from mne.io.constants import FIFF
from numpy.typing import NDArray

from ..._errors import UnreadableError, listing
from ...channels import clean_labels
from ...signals import make_epochs
from ._axes import order_axes
from ._clock import RATE_TOLERANCE
from ._layout import VOLTS, Layout
from ._matrix import Event, Matrix, Positions, names_electrodes

_VOLTAGE_TYPES = ("eeg", "eog", "ecg", "emg")
# Values without a unit that vary by less than this are volts, and others microvolts.
_MAX_SPREAD_IN_VOLTS = 1e-3
# The standard deviation of any EEG lies between these, in volts.
_MIN_EEG_SPREAD, _MAX_EEG_SPREAD = 5e-8, 2e-3
# The spread is judged from the start of the first channels.
_CHANNELS_JUDGED, _SAMPLES_JUDGED = 16, 256


def to_mne(matrix: Matrix, layout: Layout) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Complete a matrix from the options, or raise UnreadableError to say which it needs."""
    if matrix.data.dtype.kind not in "fiu":
        kind = "complex numbers" if matrix.data.dtype.kind == "c" else matrix.data.dtype
        raise UnreadableError(f"the matrix must hold real numbers, not {kind}")
    names, sfreq = _choose_names(matrix, layout), _choose_rate(matrix, layout)
    axes = matrix.axes or layout.axes
    if names is None and axes is None:
        shape = " × ".join(map(str, matrix.data.shape))
        rate = "" if sfreq else ", and its sampling rate with --sfreq"
        raise UnreadableError(
            f"the {shape} matrix does not say what its channels are. Give their names in order "
            f"with --ch-names{rate}"
        )
    if sfreq is None:
        raise UnreadableError("the file does not say its sampling rate. Give it with --sfreq")
    data, remark = order_axes(matrix.data, len(names) if names else None, sfreq, axes)
    if remark:
        matrix.note(remark)
    names = names or [f"ch{number}" for number in range(1, data.shape[-2] + 1)]
    kinds = matrix.types_of(names)
    volts = _in_volts(data, kinds, matrix, layout)
    info = mne.create_info(names, sfreq, kinds.tolist(), verbose="error")
    if matrix.positions:
        _set_positions(info, matrix.positions)
    if volts.ndim == 2:
        return _as_raw(volts, info, matrix)
    conditions = matrix.conditions or ["trial"] * len(volts)
    return make_epochs(volts, info, conditions, tmin=matrix.tmin, metadata=matrix.trial_table)


def _set_positions(info: mne.Info, positions: Positions) -> None:
    """Hand the file's positions on. A recording checks them against the channels' names."""
    frame = FIFF.FIFFV_COORD_HEAD if positions.in_head_frame else FIFF.FIFFV_COORD_UNKNOWN
    montage = mne.channels.make_dig_montage(positions.by_name, coord_frame="head")
    if "eeg" in info.get_channel_types():
        info.set_montage(montage, on_missing="ignore", verbose="error")
    for channel in info["chs"]:
        channel["coord_frame"] = frame


def _as_raw(volts: NDArray[np.float64], info: mne.Info, matrix: Matrix) -> mne.io.RawArray:
    raw = mne.io.RawArray(volts, info, verbose="error")
    raw.info["bads"] = [raw.ch_names[row] for row in matrix.bad_channels]
    breaks = [Event(at, 0, f"{kind} boundary") for at in matrix.breaks for kind in ("BAD", "EDGE")]
    if marks := breaks + matrix.events:
        starts, lengths, names, extras = zip(*marks, strict=True)
        onsets, durations = np.divide([starts, lengths], info["sfreq"])
        annotations = mne.Annotations(onsets, durations, names, extras=list(extras))
        raw.set_annotations(annotations, verbose="error")
    return raw


def _choose_names(matrix: Matrix, layout: Layout) -> list[str] | None:
    """Prefer the file's names if they are those of electrodes, and else the user's."""
    own, given = matrix.ch_names, list(layout.ch_names or ())
    if matrix.named_by_user:
        return own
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


def _choose_rate(matrix: Matrix, layout: Layout) -> float | None:
    own, given = matrix.sfreq, layout.sfreq
    if own and given and not math.isclose(own, given, rel_tol=RATE_TOLERANCE):
        raise UnreadableError(
            f"the file gives a sampling rate of {own:g} Hz, but --sfreq says {given:g}. Leave the "
            "option out, or correct the one that is wrong"
        )
    return given or own


def _in_volts(
    data: NDArray[np.generic], kinds: NDArray[np.str_], matrix: Matrix, layout: Layout
) -> NDArray[np.float64]:
    """Scale a copy of the (…, channel, time) samples. Trigger codes stay as they are."""
    values = np.array(data, dtype=np.float64, order="C")
    unit = _choose_unit(matrix, layout, _typical_spread(values, np.flatnonzero(kinds == "eeg")))
    values *= np.where(np.isin(kinds, _VOLTAGE_TYPES), VOLTS[unit], 1.0)[:, np.newaxis]
    return values


def _choose_unit(matrix: Matrix, layout: Layout, spread: float) -> str:
    unit = matrix.unit or layout.unit
    if unit is None:
        unit = "V" if 0 < spread < _MAX_SPREAD_IN_VOLTS else "µV"
        matrix.unit_known = False
        matrix.note(
            f"The file gives no unit, and is read as {unit}. Graphs do not depend on it, but "
            "amplitudes and their limits do: give --unit."
        )
        return unit
    if layout.unit not in (None, unit):
        matrix.note(f"The file gives its unit as {unit}, so --unit, which differs, is not used.")
    if spread and not _MIN_EEG_SPREAD < spread * VOLTS[unit] < _MAX_EEG_SPREAD:
        extreme = "small" if spread * VOLTS[unit] <= _MIN_EEG_SPREAD else "large"
        advice = "Check the unit that the file states" if matrix.unit else "Check --unit"
        matrix.unit_known = False
        matrix.note(f"Read as {unit}, the signals are far too {extreme} for EEG. {advice}.")
    return unit


def _typical_spread(data: NDArray[np.float64], channels: NDArray[np.intp]) -> float:
    """Return the median standard deviation of the channels, from a few samples."""
    first_trial = data[0] if data.ndim == 3 else data
    rows = first_trial[channels[:_CHANNELS_JUDGED], :_SAMPLES_JUDGED]
    spreads = [np.std(row[np.isfinite(row)]) for row in rows if np.isfinite(row).any()]
    return float(np.median(spreads)) if spreads else 0.0
