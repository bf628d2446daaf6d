"""electrodes.tsv, in the frame and unit that coordsystem.json states."""

import re
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from numpy.typing import NDArray

from ...channels import channel_types, has_head_size, head_to_mni
from ._layout import entities
from ._sidecars import Sidecars, Table, number

Points = dict[str, NDArray[np.float64]]

_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_DIRECTIONS = dict(zip("RASLPI", [*np.eye(3), *-np.eye(3)], strict=True))
# Where x, y and z point in the systems that are tied to the head.
_AXES = {
    **dict.fromkeys(("captrak", "elektaneuromag", "neuromagelektamegin", "chietiitab"), "RAS"),
    **dict.fromkeys(("ctf", "4dbti", "kityokogawa", "eeglab", "eeglab-hj"), "ALS"),
}
_TEMPLATES = ("mni", "fsaverage", "icbm", "talairach")


def apply_electrodes(inst: mne.io.BaseRaw | mne.BaseEpochs, sidecars: Sidecars) -> None:
    """Set the positions in place, if the dataset has any."""
    table = sidecars.table("electrodes.tsv", "name", "x", "y", "z")
    if table is None:
        return
    points = _points_by_folded_name(table)
    eeg = [name for name, kind in channel_types(inst).items() if kind == "eeg"]
    placed = {name: points[name.casefold()] for name in eeg if name.casefold() in points}
    if not placed:
        if points:
            sidecars.note(table.path, "it names none of the EEG channels.", "channels")
        return
    fields = _coordinate_system(table, sidecars)
    if not fields:
        text = "no coordsystem.json gives its axes and unit, so its positions are not used."
        sidecars.note(table.path, text, "channels")
        return
    unit = _unit(fields.get("EEGCoordinateUnits"), np.array(list(placed.values())))
    placed = {name: unit * xyz for name, xyz in placed.items()}
    if (montage := _framed_montage(placed, fields)) is not None:
        inst.set_montage(montage, on_missing="ignore", verbose="error")
        return
    # MNE sets a montage without complaint only in the head frame, so the doubt is added after.
    montage = mne.channels.make_dig_montage(placed, coord_frame="head")
    inst.set_montage(montage, on_missing="ignore", verbose="error")
    for channel in inst.info["chs"]:
        channel["coord_frame"] = FIFF.FIFFV_COORD_UNKNOWN


def _points_by_folded_name(table: Table) -> Points:
    rows = {row["name"]: [number(row[axis]) for axis in "xyz"] for row in table.rows.values()}
    return {
        name.casefold(): np.array(xyz)
        for name, xyz in rows.items()
        if np.isfinite(xyz).all() and any(xyz)
    }


def _coordinate_system(table: Table, sidecars: Sidecars) -> dict[str, Any]:
    """Read the coordsystem.json of the table's space, or else the most specific one."""
    space, files = entities(table.path.name).get("space"), sidecars.find("coordsystem.json")
    of_this_space = [path for path in files if entities(path.name).get("space") == space]
    return sidecars.fields(*(of_this_space or files[:1]))


def _framed_montage(placed: Points, fields: dict[str, Any]) -> mne.channels.DigMontage | None:
    """Return a montage that MNE can bring into the head frame, or None if the frame is unknown."""
    system = str(fields.get("EEGCoordinateSystem", "")).strip().lower()
    axes = _AXES.get(system) or _described_axes(fields)
    # Three landmarks fix a frame, but cannot show that it is mirrored.
    is_mirrored = axes and np.linalg.det(_directions(axes)) < 0
    if not is_mirrored and (landmarks := _landmarks(fields)):
        return mne.channels.make_dig_montage(placed, **landmarks)
    if system.startswith(_TEMPLATES):
        to_head = np.linalg.inv(head_to_mni())
        moved = {name: mne.transforms.apply_trans(to_head, xyz) for name, xyz in placed.items()}
    elif axes:
        moved = {name: xyz @ _directions(axes) for name, xyz in placed.items()}
    else:
        return None
    return mne.channels.make_dig_montage(moved, coord_frame="head")


def _directions(axes: str) -> NDArray[np.float64]:
    """Return, as rows, where the axes of a code such as ALS point in the head frame."""
    return np.array([_DIRECTIONS[letter] for letter in axes])


def _unit(stated: object, points: NDArray[np.float64]) -> float:
    """Return the metres in a unit: the one stated, unless only another gives a head's size."""
    own = _METRES.get(str(stated).lower(), 1.0)
    return next((unit for unit in (own, *_METRES.values()) if has_head_size(unit * points)), own)


def _described_axes(fields: dict[str, Any]) -> str | None:
    """Find a code such as ALS in the description of a system."""
    text = f"{fields.get('EEGCoordinateSystem')} {fields.get('EEGCoordinateSystemDescription')}"
    codes = {
        code
        for code in re.findall(r"\b[RASLPI]{3}\b", text)
        # LPA and RPA are landmarks, and name one axis twice.
        if np.linalg.det(_directions(code))
    }
    return codes.pop() if len(codes) == 1 else None


def _landmarks(fields: dict[str, Any]) -> dict[str, NDArray[np.float64]] | None:
    """Return the nasion and ears in metres, if they are given in the electrodes' system."""
    system = fields.get("EEGCoordinateSystem")
    found = fields.get("AnatomicalLandmarkCoordinates")
    if fields.get("AnatomicalLandmarkCoordinateSystem", system) != system:
        return None
    try:
        named = {name.lower()[:3]: xyz for name, xyz in dict(found or {}).items()}
        points = np.array([named[name] for name in ("nas", "lpa", "rpa")], dtype=float)
        area = np.linalg.norm(np.cross(points[1] - points[0], points[2] - points[0]))
    except (KeyError, TypeError, ValueError):
        return None
    if points.shape != (3, 3) or not area > 0:
        return None
    points *= _unit(fields.get("AnatomicalLandmarkCoordinateUnits"), points)
    return dict(zip(("nasion", "lpa", "rpa"), points, strict=True))
