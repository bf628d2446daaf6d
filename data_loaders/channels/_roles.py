"""Decide which channels are scalp electrodes, and where they lie."""

from collections import Counter

import mne
import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, listing
from ._montages import TEMPLATE, Montage, fits_a_head, is_position, resolve_montage
from ._names import UCI_OTHER_CHANNELS, clean_labels, is_bipolar, standard_names, type_from_name

_REASONS = {
    "stim": "trigger channel",
    "eog": "eye channel",
    "ecg": "heart channel",
    "emg": "muscle channel",
    "misc": "not a scalp electrode",
}


def correct_types(inst: mne.io.BaseRaw | mne.BaseEpochs) -> None:
    """Retype, in place, the channels that are typed as EEG though their names say otherwise."""
    from_uci = set(inst.ch_names) >= UCI_OTHER_CHANNELS
    changes = {}
    for name, kind in zip(inst.ch_names, inst.get_channel_types(), strict=True):
        if kind != "eeg":
            continue
        if from_uci and name in UCI_OTHER_CHANNELS:
            changes[name] = "misc"
        elif named := type_from_name(name):
            changes[name] = named
    # MNE refuses to retype a channel that a projector uses, as an average reference does.
    projectors = list(inst.info["projs"])
    inst.info["projs"].clear()
    inst.set_channel_types(changes, on_unit_change="ignore", verbose="error")
    inst.info["projs"].extend(projectors)


def excluded_channels(info: mne.Info) -> dict[str, str]:
    """Return why each channel that is not a usable scalp channel is left out."""
    excluded = {}
    for name, kind in zip(info.ch_names, info.get_channel_types(), strict=True):
        if kind != "eeg":
            excluded[name] = _REASONS.get(kind, f"not scalp EEG (type {kind})")
        elif name in info["bads"]:
            excluded[name] = "marked bad"
    return excluded


def positions_of(info: mne.Info) -> NDArray[np.float64]:
    """Return the (channel, 3) positions of EEG channels, and NaN for the rest."""
    positions = np.array([channel["loc"][:3] for channel in info["chs"]], dtype=float)
    is_eeg = np.array(info.get_channel_types()) == "eeg"
    positions[~(is_eeg & is_position(positions))] = np.nan
    return positions


def place(info: mne.Info, labels: list[str], montage: Montage | None, origin: str) -> list[str]:
    """Set positions in place, from the montage, else the file, else the names; return notes."""
    notes = []
    own = positions_of(info)
    own = own[is_position(own)]
    if montage is not None:
        cap = resolve_montage(montage)
        if not _apply(info, cap, _match(info.ch_names, labels, cap.ch_names)):
            raise InputError(
                f"{origin}: the montage names none of its EEG channels. The recording has "
                f"{listing(info.ch_names, 5)}; the montage has {listing(cap.ch_names, 5)}."
            )
    elif not own.size or not fits_a_head(own):
        if own.size:
            notes.append(
                "The positions in the file do not fit a head measured in metres; the standard "
                "positions of the channels' names are used instead."
            )
        _apply(info, resolve_montage(TEMPLATE), standard_names(labels))
    return notes + _advice(info, labels)


def _match(names: list[str], labels: list[str], offered: list[str]) -> list[str | None]:
    """Find each channel's name in a montage: as it is, or else by label."""
    by_label = {
        label.lower(): name for label, name in zip(clean_labels(offered), offered, strict=True)
    }
    matches = [
        name if name in offered else by_label.get(label.lower())
        for name, label in zip(names, labels, strict=True)
    ]
    counts = Counter(matches)
    return [
        match if counts[match] == 1 or match == name else None
        for match, name in zip(matches, names, strict=True)
    ]


def _apply(info: mne.Info, montage: mne.channels.DigMontage, matches: list[str | None]) -> int:
    """Give each EEG channel the position of its match, and count those that have one."""
    points = montage.get_positions()
    kinds = info.get_channel_types()
    placed = {
        name: points["ch_pos"][match]
        for name, kind, match in zip(info.ch_names, kinds, matches, strict=True)
        if kind == "eeg" and match in points["ch_pos"]
    }
    renamed = mne.channels.make_dig_montage(**points | {"ch_pos": placed}) if placed else None
    info.set_montage(renamed, on_missing="ignore", verbose="error")
    return len(placed)


def _advice(info: mne.Info, labels: list[str]) -> list[str]:
    excluded = excluded_channels(info)
    unplaced = [
        label
        for name, label, known in zip(
            info.ch_names, labels, is_position(positions_of(info)), strict=True
        )
        if not known and name not in excluded
    ]
    bipolar = [label for label in unplaced if is_bipolar(label)]
    others = [label for label in unplaced if label not in bipolar]
    notes = []
    if bipolar:
        notes.append(
            f"Bipolar channels have no single position: {listing(bipolar)}. For scalp maps, "
            "export the recording against a common reference."
        )
    if others:
        notes.append(
            f"No position is known for {listing(others)}. To place them, give the cap's "
            "montage, as a file or as an MNE name such as biosemi128."
        )
    return notes
