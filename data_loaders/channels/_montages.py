"""Electrode positions from MNE's templates and from montage files."""

import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TypeAlias

import mne
import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, listing
from ._names import standard_names

TEMPLATE = "colin27_1005"
Montage: TypeAlias = str | os.PathLike[str] | mne.channels.DigMontage

# MNE's former names, which most tutorials still use.
_ALIASES = {"standard_1005": "colin27_1005", "standard_1020": "colin27_1020"}
FIDUCIALS = ("nasion", "lpa", "rpa")
# The typical distance of an electrode from the origin, in metres, from a newborn's head upwards.
_MIN_HEAD_RADIUS, _MAX_HEAD_RADIUS = 0.03, 0.25


def resolve_montage(montage: Montage) -> mne.channels.DigMontage:
    """Return a montage, given by name, file or object, in MNE's head frame."""
    if isinstance(montage, mne.channels.DigMontage):
        return _in_head_frame(montage, "The montage")
    name = os.fspath(montage)
    builtin = {known.lower(): known for known in mne.channels.get_builtin_montages()} | _ALIASES
    if name.lower() in builtin:
        return _builtin(builtin[name.lower()])
    path = Path(name).expanduser()
    if not path.is_file():
        raise InputError(
            f"The montage {name!r} is neither a file nor one of MNE's montages: "
            f"{listing(mne.channels.get_builtin_montages(), most=60)}."
        )
    read = mne.channels.read_dig_fif if path.suffix == ".fif" else mne.channels.read_custom_montage
    try:
        with mne.use_log_level("error"):
            found = read(path)
    except Exception as error:  # MNE's readers fail in many ways on a foreign file.
        raise InputError(f"{path}: MNE cannot read this as a montage ({error}).") from error
    return _in_head_frame(found, str(path))


def points_of(montage: mne.channels.DigMontage, names: Sequence[str | None]) -> NDArray[np.float64]:
    """Return the (name, 3) positions that a montage has under these names, and else NaN."""
    known = montage.get_positions()["ch_pos"]
    return np.array([known.get(name, [np.nan] * 3) for name in names], dtype=float).reshape(-1, 3)


def template_positions(labels: Sequence[str]) -> NDArray[np.float64]:
    """Return the (channel, 3) standard positions of a recording's 10-05 labels, and else NaN."""
    return points_of(_builtin(TEMPLATE), standard_names(labels))


@cache
def head_to_mni() -> NDArray[np.float64]:
    """Return the 4 × 4 transform from the template's head frame to MNI, in metres."""
    native = mne.channels.make_standard_montage(TEMPLATE)
    return np.linalg.inv(mne.channels.compute_native_head_t(native, verbose="error")["trans"])


def is_position(positions: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Tell which rows are positions: files mark a missing one with NaN or with zeros."""
    return np.asarray(np.isfinite(positions).all(axis=1) & positions.any(axis=1))


def has_head_size(positions: NDArray[np.float64]) -> bool:
    """Tell whether positions, taken as metres, are about as far from the origin as a scalp is."""
    return bool(_MIN_HEAD_RADIUS < np.median(np.linalg.norm(positions, axis=1)) < _MAX_HEAD_RADIUS)


def fits_a_head(positions: NDArray[np.float64]) -> bool:
    """Tell whether positions are in metres and not all one placeholder."""
    all_the_same = len(positions) > 1 and not np.ptp(positions, axis=0).any()
    return has_head_size(positions) and not all_the_same


@cache
def _builtin(name: str) -> mne.channels.DigMontage:
    return _in_head_frame(mne.channels.make_standard_montage(name), name)


def _in_head_frame(montage: mne.channels.DigMontage, origin: str) -> mne.channels.DigMontage:
    native = montage.get_positions()
    positions = np.array(list((native["ch_pos"] or {}).values()), dtype=float).reshape(-1, 3)
    known = is_position(positions)
    if not known.any() or not fits_a_head(positions[known]):
        raise InputError(f"{origin} holds no positions on a head. Give them in metres.")
    transform = mne.channels.compute_native_head_t(montage, on_missing="ignore", verbose="error")
    positions = mne.transforms.apply_trans(transform, positions)
    electrodes = {name: positions[i] for i, name in enumerate(native["ch_pos"]) if known[i]}
    fiducials = {
        key: mne.transforms.apply_trans(transform, native[key])
        for key in FIDUCIALS
        if native[key] is not None
    }
    return mne.channels.make_dig_montage(electrodes, coord_frame="head", **fiducials)
