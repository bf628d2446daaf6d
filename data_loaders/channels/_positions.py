"""Decide where channels lie: by the montage, else the file, else their names."""

import re
from collections import Counter
from collections.abc import Sequence

import mne
import numpy as np
from mne.io.constants import FIFF
from numpy.typing import NDArray

from .._errors import InputError, listing
from .._notes import Note
from ._alignment import check_positions, fit_similarity
from ._montages import TEMPLATE, Montage, is_position, points_of, resolve_montage
from ._names import clean_labels, is_bipolar, net_vertex
from ._roles import SCALP_TYPES, excluded_channels

# EGI's nets by their number of electrodes without the vertex.
_NETS = {
    32: "GSN-HydroCel-32",
    64: "GSN-HydroCel-65_1.0",
    128: "GSN-HydroCel-129",
    256: "GSN-HydroCel-257",
}
_FIDUCIALS = ("nasion", "lpa", "rpa")


def positions_of(info: mne.Info) -> NDArray[np.float64]:
    """Return the (channel, 3) positions of scalp channels, and NaN for the rest."""
    positions = np.array([channel["loc"][:3] for channel in info["chs"]], dtype=float)
    positions[~(_is_scalp(info) & is_position(positions))] = np.nan
    return positions


def place(info: mne.Info, labels: list[str], montage: Montage | None, origin: str) -> list[str]:
    """Set positions in place, and return notes."""
    scalp, own = _is_scalp(info), positions_of(info)
    cap, found, framed = resolve_montage(TEMPLATE), own, True
    if montage is not None:
        cap = resolve_montage(montage)
        found = points_of(cap, _match(info.ch_names, labels, cap.ch_names))
        found[~scalp] = np.nan
        if not is_position(found).any():
            raise InputError(
                f"{origin}: the montage names none of its EEG channels. The recording has "
                f"{listing(info.ch_names, 5)}; the montage has {listing(cap.ch_names, 5)}."
            )
    else:
        frames = np.array([channel["coord_frame"] for channel in info["chs"]])
        framed = bool((frames[is_position(own)] == FIFF.FIFFV_COORD_HEAD).all())
    positions, notes = check_positions(found, labels, scalp, framed, chosen=montage is not None)
    if positions is not found:  # They are in the template's frame now.
        cap = resolve_montage(TEMPLATE)
    positions = _with_vertex(positions, labels, scalp)
    if montage is not None or positions is not own:
        _set(info, positions, cap)
    return [Note(text, "channels") for text in notes + _advice(info, labels)]


def _is_scalp(info: mne.Info) -> NDArray[np.bool_]:
    return np.isin(info.get_channel_types(), SCALP_TYPES)


def _match(names: list[str], labels: list[str], offered: list[str]) -> list[str | None]:
    """Find each channel's name in a montage: as it is, or else by label."""
    theirs = clean_labels(offered)
    by_label = {label.lower(): name for label, name in zip(theirs, offered, strict=True)}
    if (vertex := net_vertex(labels)) and (their_vertex := net_vertex(theirs)):
        by_label.setdefault(vertex.lower(), by_label[their_vertex.lower()])
    matches = [
        name if name in offered else by_label.get(label.lower())
        for name, label in zip(names, labels, strict=True)
    ]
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
    if vertex is None or is_position(positions)[at := labels.index(vertex)] or not scalp[at]:
        return positions
    net = resolve_montage(_net(labels))
    model = points_of(net, labels)
    both = is_position(model) & is_position(positions)
    if both.sum() < 8:
        return positions
    positions = positions.copy()
    move = fit_similarity(model[both], positions[both])
    positions[at] = move(points_of(net, [net_vertex(net.ch_names)]))
    return positions


def _net(labels: Sequence[str]) -> str:
    last = max(int(label[1:]) for label in labels if re.fullmatch(r"E\d+", label))
    return _NETS[min(_NETS, key=lambda size: (last > size + 1, size))]


def _set(info: mne.Info, positions: NDArray[np.float64], cap: mne.channels.DigMontage) -> None:
    """Write positions, with the fiducials of the cap in whose frame they are."""
    placed = {info.ch_names[at]: positions[at] for at in np.flatnonzero(is_position(positions))}
    points = cap.get_positions()
    fiducials = {key: points[key] for key in _FIDUCIALS}
    if "eeg" in info.get_channel_types():
        montage = mne.channels.make_dig_montage(placed, coord_frame="head", **fiducials)
        info.set_montage(montage if placed else None, on_missing="ignore", verbose="error")
    # MNE places neither a Laplacian nor a channel named REF.
    for at in np.flatnonzero(_is_scalp(info)):
        info["chs"][at]["loc"][:3] = positions[at]
        info["chs"][at]["coord_frame"] = FIFF.FIFFV_COORD_HEAD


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
        example = _net(labels) if net_vertex(labels) else "biosemi128"
        notes.append(
            f"No position is known for {listing(others)}. To place them, give the cap's "
            f"montage, as a file or as an MNE name such as {example}."
        )
    return notes
