"""channels.tsv: types, order and bad channels."""

import mne

from ..._errors import listing
from ...channels import channel_types, set_types
from ..lab import OpenedFile
from ._sidecars import MISSING, Sidecars, Table

# fmt: off
_TYPES = {
    "EEG": "eeg", "EOG": "eog", "VEOG": "eog", "HEOG": "eog", "ECG": "ecg", "EKG": "ecg",
    "EMG": "emg", "TRIG": "stim", "RESP": "resp", "GSR": "gsr", "TEMP": "temperature",
    "ECOG": "ecog", "SEEG": "seeg", "DBS": "dbs", "EYEGAZE": "eyegaze", "PUPIL": "pupil",
    "MISC": "misc", "REF": "misc", "AUDIO": "misc", "PPG": "misc", "SYSCLOCK": "misc",
    "OTHER": "misc",
}
# fmt: on


def stated_units(table: Table | None) -> dict[str, str]:
    """Return the unit that the table gives each channel."""
    return {row["name"]: row.get("units", "") for row in table.rows.values()} if table else {}


def put_in_order(inst: mne.io.BaseRaw | mne.BaseEpochs, names: list[str]) -> None:
    """Order the channels in place, which for epochs takes their samples."""
    if inst.ch_names == names:
        return
    with mne.use_log_level("error"):
        if isinstance(inst, mne.BaseEpochs):
            inst.load_data()
        inst.reorder_channels(names)


def apply_channels(opened: OpenedFile, table: Table, sidecars: Sidecars) -> None:
    """Type, order and mark the channels in place."""
    inst = opened.inst
    listed = [row["name"] for row in table.rows.values()]
    rows = {row["name"]: row for row in table.rows.values() if row["name"] in inst.ch_names}
    mismatch = f"it names other channels than {opened.path.name} has. The recording is trusted"
    if sorted(listed) == sorted(inst.ch_names):
        put_in_order(inst, listed)
    elif len(listed) == len(inst.ch_names):
        # With as many rows under other names, the table may be about another cap.
        text = f"{mismatch}, and the table's types and bad channels are not used."
        sidecars.note(table.path, text, "channels")
        return
    elif {*listed, "STI 014"} != set(inst.ch_names):  # MNE adds that channel to some formats.
        text = f"{mismatch}, and the table applies only to channels that both name."
        sidecars.note(table.path, text, "channels")
    stated = {name: row.get("type", MISSING).upper() for name, row in rows.items()}
    stated = {name: kind for name, kind in stated.items() if kind != MISSING.upper()}
    if unknown := [name for name, kind in stated.items() if kind not in _TYPES]:
        kinds = listing(sorted({stated[name] for name in unknown}))
        text = f"{listing(unknown)}: not taken for EEG, because the type is {kinds}."
        sidecars.note(table.path, text, "channels")
    present = channel_types(inst)
    types = {name: _TYPES.get(kind, "misc") for name, kind in stated.items()}
    # Writers call a trigger channel MISC or even EEG, and its codes would be lost.
    changes = {name: kind for name, kind in types.items() if present[name] not in (kind, "stim")}
    set_types(inst, changes)
    if "status" in table.columns:
        unlisted = [name for name in inst.info["bads"] if name not in rows]
        marked = [name for name, row in rows.items() if row["status"].lower() == "bad"]
        inst.info["bads"] = unlisted + marked
