"""Curry: trials and their time zero, the unit, and axes that point left and back."""

import re
from pathlib import Path

import mne
import numpy as np

from ...._errors import UnreadableError
from .._opened import OpenedFile, Segments, Unit, decode_label, require
from .._segments import note_rejected


def open_curry(path: Path) -> OpenedFile:
    """Open a Curry 7 .dap, or a .cdt of a later version."""
    require("curryreader", "Curry files")
    fields = _read_header(path)
    if fields.get("datasamporder") == "CHAN":
        raise UnreadableError("it is stored by channel, which MNE misreads. Save it multiplexed.")
    try:
        inst = mne.io.read_raw_curry(path, on_bad_hpi_match="ignore", verbose="error")
    except NotImplementedError as error:
        raise UnreadableError("it holds averages of trials. Give the trials themselves.") from error

    opened = OpenedFile(path, inst)
    length, n_trials = int(fields["numsamples"]), int(fields["numtrials"])
    zero = round(-1e-6 * float(fields.get("triggeroffsetusec", 0)) * inst.info["sfreq"])
    if isinstance(inst, mne.BaseEpochs):
        inst.load_data().shift_time(-zero / inst.info["sfreq"], relative=False)
        rejected = np.flatnonzero(inst.metadata["accept"] == 0)
        inst.drop(rejected, verbose="error")
        note_rejected(opened, len(rejected))
    else:
        if n_trials > 1:
            opened.segments = Segments(range(0, n_trials * length, length), length, zero)
        # MNE scales microvolts, and leaves the values of any other unit as they are.
        if "mag" not in inst and (unit := fields.get("dataunit", "")) != "uV":
            names = [inst.ch_names[i] for i in mne.pick_types(inst.info, eeg=True)]
            opened.units = dict.fromkeys(names, Unit(unit, applied=1.0))
    opened.turn_head(right=(-1, 0, 0), front=(0, -1, 0))
    return opened


def _read_header(path: Path) -> dict[str, str]:
    """Return the first value of each key, which of the units is that of the EEG."""
    headers = [path.with_suffix(suffix) for suffix in (".dap", ".cdt.dpa", ".cdt.dpo")]
    if not (header := next(filter(Path.is_file, headers), None)):
        raise UnreadableError(
            f"its header {path.name}.dpa is missing. Keep a recording's files in one folder."
        )
    fields: dict[str, str] = {}
    for key, value in re.findall(r"(\w+)[ \t]*=[ \t]*(\S+)", decode_label(header.read_bytes())):
        # Curry 6 writes NUM_TRIALS for NumTrials.
        fields.setdefault(key.replace("_", "").lower(), value)
    return fields
