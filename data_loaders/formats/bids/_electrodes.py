"""electrodes.tsv, in the frame and unit that coordsystem.json states."""

import re
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from numpy.typing import NDArray

from ...channels import head_to_mni
from ._layout import entities
from ._sidecars import Sidecars, number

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
    rows = {row["name"]: [number(row[axis]) for axis in "xyz"] for row in table.rows.values()}
    points = {name: np.array(xyz) for name, xyz in rows.items() if np.isfinite(xyz).all()}
    points = {name: xyz for name, xyz in points.items() if xyz.any()}
    kinds = zip(inst.ch_names, inst.get_channel_types(), strict=True)
    spelled = {name.casefold(): name for name in points}
    matches = {name: spelled.get(name.casefold()) for name, kind in kinds if kind == "eeg"}
    placed = {name: points[match] for name, match in matches.items() if match}
    if not placed:
        if points:
            sidecars.note(table.path, "it names none of the EEG channels.", "channels")
        return
    space = entities(table.path.name).get("space")
    files = [p for p in sidecars.find("coordsystem.json") if entities(p.name).get("space") == space]
    fields = sidecars.fields(*files or sidecars.find("coordsystem.json")[:1])
    if not fields:
        text = "no coordsystem.json gives its axes and unit, so its positions are not used."
        sidecars.note(table.path, text, "channels")
        return

    unit = _unit(fields.get("EEGCoordinateUnits"), np.array(list(placed.values())))
    placed = {name: unit * xyz for name, xyz in placed.items()}
    system = str(fields.get("EEGCoordinateSystem", "")).strip().lower()
    axes = _AXES.get(system) or _described_axes(fields)
    # Three landmarks fix a frame, but cannot show that it is mirrored.
    mirrored = axes and np.linalg.det([_DIRECTIONS[letter] for letter in axes]) < 0
    landmarks = None if mirrored else _landmarks(fields)
    if landmarks:
        montage = mne.channels.make_dig_montage(placed, **landmarks)
    elif system.startswith(_TEMPLATES):
        to_head = np.linalg.inv(head_to_mni())
        moved = {name: mne.transforms.apply_trans(to_head, xyz) for name, xyz in placed.items()}
        montage = mne.channels.make_dig_montage(moved, coord_frame="head")
    else:
        turn = np.array([_DIRECTIONS[letter] for letter in axes or "RAS"])
        turned = {name: xyz @ turn for name, xyz in placed.items()}
        montage = mne.channels.make_dig_montage(turned, coord_frame="head")
    inst.set_montage(montage, on_missing="ignore", verbose="error")
    if not (landmarks or axes or system.startswith(_TEMPLATES)):
        for channel in inst.info["chs"]:
            channel["coord_frame"] = FIFF.FIFFV_COORD_UNKNOWN


def _unit(stated: object, points: NDArray[np.float64]) -> float:
    """Return the metres in a unit: the one stated, unless only another gives a head's size."""
    radius = np.median(np.linalg.norm(points, axis=1))
    own = _METRES.get(str(stated).lower(), 1.0)
    return next((unit for unit in (own, *_METRES.values()) if 0.03 < unit * radius < 0.25), own)


def _described_axes(fields: dict[str, Any]) -> str | None:
    """Find a code such as ALS in the description of a system."""
    text = f"{fields.get('EEGCoordinateSystem')} {fields.get('EEGCoordinateSystemDescription')}"
    codes = {
        code
        for code in re.findall(r"\b[RASLPI]{3}\b", text)
        # LPA and RPA are landmarks, and name one axis twice.
        if np.linalg.det([_DIRECTIONS[letter] for letter in code])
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
