"""EEGLAB: MATLAB 7.3, the direction of the nose, and marks that are not in an event's type."""

import os
import re
import warnings
from numbers import Real
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...._errors import UnreadableError
from ...._limits import check_tensor_size
from ....channels import channel_types, set_types, type_from_description
from .._marks import add_bad, add_breaks, is_break, to_samples
from .._opened import OpenedFile
from .._segments import note_rejected

_FIELDS = ("EEG", "ALLEEG", "nbchan", "pnts", "trials", "chanlocs", "chaninfo", "event", "ref")
# The head's right and front among MNE's axes, which take the nose to be at +X.
_NOSES = {
    "+Y": ((0, 1, 0), (-1, 0, 0)),
    "-X": ((-1, 0, 0), (0, -1, 0)),
    "-Y": ((0, -1, 0), (1, 0, 0)),
}
_MATLAB_HEADER_BYTES = 128


def open_eeglab(path: Path) -> OpenedFile:
    """Open a .set file, continuous or epoched."""
    _check_end(path)
    # The warnings are about MATLAB objects among the fields that are not used.
    with warnings.catch_warnings(action="ignore"):
        fields = _fields(path)
        shape = [int(fields.get(key, 1)) for key in ("nbchan", "pnts", "trials")]
        _, n_times, n_trials = shape
        _check_data_file(path, shape)
        if n_trials > 1:
            check_tensor_size(str(path), *shape)
        read = mne.read_epochs_eeglab if n_trials > 1 else mne.io.read_raw_eeglab
        opened = OpenedFile(path, read(path, verbose="error"))

    _apply_types(opened.inst, _rows(fields.get("chanlocs"), "labels"))
    if isinstance(fields.get("ref"), str):
        opened.reference = fields["ref"]
    about = fields.get("chaninfo")
    if isinstance(about, dict) and (axes := _NOSES.get(str(about.get("nosedir")).upper())):
        opened.turn_head(*axes)
    _mark(opened, _rows(fields.get("event"), "latency"), length=n_times)
    with path.open("rb") as stream:
        if stream.read(10) == b"MATLAB 7.3":
            _shorten_codes(opened.inst)
    return opened


def _apply_types(inst: mne.io.BaseRaw | mne.BaseEpochs, chanlocs: list[dict[str, Any]]) -> None:
    """Apply the types of channels that MNE does not know by EEGLAB's names for them."""
    types, present = {}, channel_types(inst)
    for name, channel in zip(inst.ch_names, chanlocs, strict=False):
        kind = type_from_description(str(channel.get("type")))
        if kind and present[name] == "eeg":
            types[name] = kind
    set_types(inst, types)


def _check_end(path: Path) -> None:
    """Step through the variables of a MATLAB 5 file. Its reader passes over one that is cut off."""
    size = path.stat().st_size
    with path.open("rb") as stream:
        head = stream.read(_MATLAB_HEADER_BYTES)
        if not (head.startswith(b"MATLAB 5") and head.endswith(b"IM")):
            return
        # Each variable starts with four bytes for its type and four for its length.
        while len(tag := stream.read(8)) == 8:
            if stream.seek(int.from_bytes(tag[4:], "little"), os.SEEK_CUR) > size:
                raise EOFError("it ends within a variable")


def _fields(path: Path) -> dict[str, Any]:
    from pymatreader import read_mat

    fields = read_mat(path, variable_names=_FIELDS)
    if "ALLEEG" in fields:
        raise UnreadableError("it holds several datasets (ALLEEG). Save each on its own.")
    while "EEG" in fields:
        fields = fields["EEG"]
    if not fields.keys() & set(_FIELDS):
        raise UnreadableError("it is a MATLAB file, but no EEGLAB dataset. Save it from EEGLAB.")
    return {key: fields[key] for key in _FIELDS if key in fields}


def _rows(struct: object, key: str) -> list[dict[str, Any]]:
    """List the elements of a struct array, which comes by field, and bare if it has only one."""
    if isinstance(struct, list):
        return [row for row in struct if isinstance(row, dict)]
    if not isinstance(struct, dict) or key not in struct:
        return []
    if np.isscalar(struct[key]):
        return [struct]
    return [dict(zip(struct, row, strict=True)) for row in zip(*struct.values(), strict=False)]


def _check_data_file(path: Path, shape: list[int]) -> None:
    data = path.with_suffix(".fdt")
    if data.is_file() and data.stat().st_size < 4 * np.prod(shape, dtype=np.int64):
        from pymatreader import read_mat

        stored = read_mat(path, variable_names=("EEG", "data"))
        if isinstance(stored.get("EEG", stored).get("data"), str):  # It names the data file.
            raise UnreadableError(
                f"{data.name} is cut off: it holds fewer than {' × '.join(map(str, shape))} "
                "values. Download or copy it again."
            )


def _mark(opened: OpenedFile, events: list[dict[str, Any]], length: int) -> None:
    """Honour the breaks and bad spans that ERPLAB and importers keep in an event's other fields."""
    inst = opened.inst
    breaks, bad_starts, bad_stops = [], [], []
    for event in events:
        if not np.isfinite(latency := _number(event.get("latency"))):
            continue
        sample = int(to_samples(latency - 1, sfreq=1))  # Latencies count samples, from 1.
        if any(is_break(str(event.get(key))) for key in ("type", "code", "codelabel")):
            breaks.append(sample)
        elif str(event.get("code")) == "Bad Interval":
            bad_starts.append(sample)
            bad_stops.append(sample + int(np.fmax(_number(event.get("duration")), 1)))
    if isinstance(inst, mne.io.BaseRaw):
        opened.note_lost_events(max(len(events) - len(inst.annotations), 0))
        add_breaks(inst, breaks)
        add_bad(inst, bad_starts, bad_stops, "BAD_interval")
        return
    # A break between two epochs harms neither.
    inside = [sample for sample in breaks if sample % length] + bad_starts
    spoilt = sorted({sample // length for sample in inside} & set(range(len(inst))))
    inst.drop(spoilt, reason="BAD boundary", verbose="error")
    note_rejected(opened, len(spoilt))


def _number(value: object) -> float:
    return float(value) if isinstance(value, Real) else np.nan


def _shorten_codes(inst: mne.io.BaseRaw | mne.BaseEpochs) -> None:
    """Name event 1 "1": MATLAB's older formats store a whole number as an integer."""
    decimals = re.compile(r"(?<![^/])(-?\d+)\.0(?![^/])")
    if isinstance(inst, mne.io.BaseRaw):
        inst.annotations.rename({t: decimals.sub(r"\1", t) for t in inst.annotations.description})
    else:
        inst.event_id = {decimals.sub(r"\1", name): code for name, code in inst.event_id.items()}
