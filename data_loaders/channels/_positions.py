"""Decide where channels lie: by the montage, else the file, else their names."""

import re
from collections import Counter

import mne
import numpy as np
from mne.io.constants import FIFF
from numpy.typing import NDArray

from .._errors import InputError, listing
from .._notes import Note
from ._alignment import check_positions, fit_similarity
from ._montages import FIDUCIALS, TEMPLATE, Montage, is_position, points_of, resolve_montage
from ._names import clean_labels, is_bipolar, is_electrode
from ._nets import MIN_NET_ELECTRODES, net_montage, net_vertex
from ._roles import SCALP_TYPES, excluded_channels

_NUMBERED_CAPS = ("biosemi128", "biosemi160", "biosemi256", "mgh60", "mgh70")


def positions_of(info: mne.Info) -> NDArray[np.float64]:
    """Return the (channel, 3) positions of scalp channels, and NaN for the rest."""
    positions = np.array([channel["loc"][:3] for channel in info["chs"]], dtype=float)
    positions[~(_is_scalp(info) & is_position(positions))] = np.nan
    return positions


def place(info: mne.Info, labels: list[str], montage: Montage | None, origin: str) -> list[str]:
    """Set positions in place, and return notes."""
    scalp, in_file = _is_scalp(info), positions_of(info)
    if montage is None:
        cap, given = resolve_montage(TEMPLATE), in_file
        frames = np.array([channel["coord_frame"] for channel in info["chs"]])
        in_head_frame = bool((frames[is_position(in_file)] == FIFF.FIFFV_COORD_HEAD).all())
    else:
        cap = resolve_montage(montage)
        given, in_head_frame = _from_montage(info, labels, cap, origin), True
    positions, notes = check_positions(
        given, labels, scalp, in_head_frame=in_head_frame, from_user=montage is not None
    )
    if positions is not given:  # They are in the template's frame now.
        cap = resolve_montage(TEMPLATE)
    positions = _with_vertex(positions, labels, scalp)
    if positions is not in_file:
        _write_positions(info, positions, cap)
    return [Note(text, "channels") for text in notes + _advice_on_unplaced(info, labels)]


def _from_montage(
    info: mne.Info, labels: list[str], cap: mne.channels.DigMontage, origin: str
) -> NDArray[np.float64]:
    positions = points_of(cap, _names_in_montage(info.ch_names, labels, cap.ch_names))
    positions[~_is_scalp(info)] = np.nan
    if not is_position(positions).any():
        raise InputError(
            f"{origin}: the montage names none of its EEG channels. The recording has "
            f"{listing(info.ch_names, 5)}; the montage has {listing(cap.ch_names, 5)}."
        )
    return positions


def _is_scalp(info: mne.Info) -> NDArray[np.bool_]:
    return np.isin(info.get_channel_types(), SCALP_TYPES)


def _names_in_montage(names: list[str], labels: list[str], offered: list[str]) -> list[str | None]:
    """Find each channel's name in a montage: as it is, or else by label."""
    their_labels = clean_labels(offered)
    by_label = {label.lower(): name for label, name in zip(their_labels, offered, strict=True)}
    if (vertex := net_vertex(labels)) and (their_vertex := net_vertex(their_labels)):
        by_label.setdefault(vertex.lower(), by_label[their_vertex.lower()])
    matches = [
        name if name in offered else by_label.get(label.lower())
        for name, label in zip(names, labels, strict=True)
    ]
    # Where several channels match one electrode, only the one with its very name gets it.
    counts = Counter(matches)
    return [
        match if counts[match] == 1 or match == name else None
        for match, name in zip(matches, names, strict=True)
    ]


def _with_vertex(
    positions: NDArray[np.float64], labels: list[str], scalp: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """Place a net's reference among its other electrodes, if only they have positions."""
    vertex = net_vertex(labels)
    if vertex is None:
        return positions
    row = labels.index(vertex)
    if is_position(positions)[row] or not scalp[row]:
        return positions
    net = resolve_montage(net_montage(labels))
    model = points_of(net, labels)
    in_both = is_position(model) & is_position(positions)
    if in_both.sum() < MIN_NET_ELECTRODES:
        return positions
    onto_this_head = fit_similarity(model[in_both], positions[in_both])
    completed = positions.copy()
    completed[row] = onto_this_head(points_of(net, [net_vertex(net.ch_names)]))
    return completed


def _write_positions(
    info: mne.Info, positions: NDArray[np.float64], cap: mne.channels.DigMontage
) -> None:
    """Write positions, with the fiducials of the cap in whose frame they are."""
    placed = {info.ch_names[row]: positions[row] for row in np.flatnonzero(is_position(positions))}
    points = cap.get_positions()
    fiducials = {key: points[key] for key in FIDUCIALS}
    if "eeg" in info.get_channel_types():
        montage = mne.channels.make_dig_montage(placed, coord_frame="head", **fiducials)
        info.set_montage(montage if placed else None, on_missing="ignore", verbose="error")
    # MNE places neither a Laplacian nor a channel named REF.
    for row in np.flatnonzero(_is_scalp(info)):
        info["chs"][row]["loc"][:3] = positions[row]
        info["chs"][row]["coord_frame"] = FIFF.FIFFV_COORD_HEAD


def _advice_on_unplaced(info: mne.Info, labels: list[str]) -> list[str]:
    excluded = excluded_channels(info)
    rows = np.flatnonzero(~is_position(positions_of(info)))
    unplaced = [labels[row] for row in rows if info.ch_names[row] not in excluded]
    bipolar = [label for label in unplaced if is_bipolar(label)]
    others = [label for label in unplaced if label not in bipolar]
    notes = []
    if bipolar:
        notes.append(
            f"Bipolar channels have no single position: {listing(bipolar)}. For scalp maps, "
            "export the recording against a common reference."
        )
    if others:
        advice = "give a montage file that has these names, or give them 10-05 names"
        if not any(map(is_electrode, labels)):
            advice += " (with --ch-names, if the file is a matrix, a table or a headset's)"
        if example := _montage_that_names(labels, others):
            advice = f"give the cap's montage, as a file or as an MNE name such as {example}"
        notes.append(f"No position is known for {listing(others)}. To place them, {advice}.")
    return notes


def _montage_that_names(labels: list[str], unplaced: list[str]) -> str | None:
    """Find one of MNE's montages of numbered caps that would place the numbered channels."""
    candidates = [net_montage(labels)] if net_vertex(labels) else _NUMBERED_CAPS
    numbered = {label for label in unplaced if re.fullmatch(r"([A-H]|EEG)\d+", label)}
    numbered.discard(net_vertex(labels))  # A montage may call the vertex by another name.
    for name in candidates if numbered else ():
        if numbered <= set(resolve_montage(name).ch_names):
            return name
    return None
