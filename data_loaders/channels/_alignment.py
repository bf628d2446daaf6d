"""Check positions against the 10-05 names of their channels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import listing
from ._montages import fits_a_head, is_position, template_positions

Points = NDArray[np.float64]
Mask = NDArray[np.bool_]

# The limits are wide enough for infants' heads, for caps that sit askew, and for ideal spheres
# whose centre is the origin, 4 cm below that of a head. Lengths are in metres.
_MAX_ROTATION_DEGREES = 30
_MIN_SCALE, _MAX_SCALE = 0.6, 1.9
_MAX_SHIFT = np.array([0.025, 0.05, 0.065])
# After alignment, the median electrode and any single one may lie this far from their places.
_MAX_MEDIAN_MISFIT = 0.025
_MAX_SINGLE_MISFIT = 0.055
_MAX_STRAY_SHARE = 0.25
# Fewer electrodes are not aligned, and each may lie this far from its place along x, y and z.
_MIN_TO_ALIGN = 6
_MAX_UNALIGNED_OFFSET = np.array([0.05, 0.065, 0.09])
_MIN_TO_CONFIRM_FRAME = 3
# The alignment is repeated without the worst quarter, but keeps every electrode that fits well.
_ALIGNMENT_ROUNDS = 3
_KEPT_SHARE = 0.75
_GOOD_FIT = 0.6 * _MAX_SINGLE_MISFIT
# Electrodes whose variance in depth is less than this share of that in length form a ring.
_RING_FLATNESS = 0.02

_CONTRADICT = "contradict the channels' 10-05 names"
_REPLACED = "the standard positions of the channels' names are used instead"


class Similarity(NamedTuple):
    """A rotation or reflection, a change of scale, and a shift."""

    rotation: Points
    scale: float
    shift: Points

    def __call__(self, points: Points) -> Points:
        """Move points, given as rows."""
        return self.scale * points @ self.rotation + self.shift


class _Alignment(NamedTuple):
    """How electrodes with 10-05 names compare with their standard positions."""

    transform: Similarity | None  # None where the electrodes are too few to align
    strays: Mask
    contradicts_names: bool


def fit_similarity(source: Points, target: Points) -> Similarity:
    """Find the transform that brings one set of points closest to another (Procrustes)."""
    source_centre, target_centre = source.mean(axis=0), target.mean(axis=0)
    centred_source, centred_target = source - source_centre, target - target_centre
    u, spread, vt = np.linalg.svd(centred_source.T @ centred_target)
    if np.linalg.det(u @ vt) < 0 and spread[2] < _RING_FLATNESS * spread[0]:
        u[:, 2] *= -1  # A ring of electrodes cannot show that it is mirrored.
    rotation = u @ vt
    scale = float(np.linalg.norm(centred_target) / (np.linalg.norm(centred_source) or 1.0))
    return Similarity(rotation, scale, target_centre - scale * source_centre @ rotation)


def check_positions(
    positions: Points,
    labels: Sequence[str],
    scalp: Mask,
    *,
    in_head_frame: bool,
    from_user: bool,
) -> tuple[Points, list[str]]:
    """Return positions that agree with the names, and notes. Sound ones come back themselves.

    Without any positions, the template's are returned. `in_head_frame` is what the positions
    claim. Those `from_user` are the user's montage, which is only ever moved as a whole.
    """
    template = np.where(scalp[:, np.newaxis], template_positions(labels), np.nan)
    placed = is_position(positions)
    if not placed.any():
        return template, []
    named = placed & is_position(template)
    own, standard = positions[named], template[named]
    lead = f"The positions in the {'montage' if from_user else 'file'}"
    fault = None
    if not from_user and not fits_a_head(positions[placed]):
        fault = "do not fit a head measured in metres"

    transform, strays, contradicts_names = _align(own, standard)
    if contradicts_names and from_user:
        return positions, [f"{lead} {_CONTRADICT}, and are used as given."]
    if contradicts_names or (fault and transform is None):
        return template, [f"{lead} {fault or _CONTRADICT}; {_REPLACED}."]
    if transform is None:
        if in_head_frame or len(own) >= _MIN_TO_CONFIRM_FRAME:
            return positions, []
        return positions, [
            f"{lead} are in an unknown frame, and too few channels have 10-05 names to check "
            "them. They are read with x to the right and y to the nose; if the maps look turned, "
            "give --montage."
        ]

    fault = fault or _describe_fault(transform, own, standard, in_head_frame)
    if fault and (named == placed).all() and not from_user:
        return template, [f"{lead} {fault}; {_REPLACED}."]
    notes = []
    if fault:
        positions = transform(positions)
        notes.append(
            f"{lead} {fault}. They were aligned with the standard positions of the {len(own)} "
            "channels that have 10-05 names."
        )
    if strays.any():
        rows = np.flatnonzero(named)
        if not from_user:
            positions = _move_strays(positions, template, rows[strays], rows[~strays])
        outcome = "are used as given" if from_user else "were moved there"
        notes.append(
            f"{lead} put {listing(labels[row] for row in rows[strays])} far from where the names "
            f"belong. They {outcome}; check the cap."
        )
    return positions, notes


def _align(own: Points, standard: Points) -> _Alignment:
    """Align electrodes with their standard positions, so that strays do not pull on the fit."""
    if len(own) < _MIN_TO_ALIGN:
        far_off = bool((np.abs(own - standard) > _MAX_UNALIGNED_OFFSET).any())
        return _Alignment(None, np.zeros(len(own), dtype=bool), far_off)
    kept = np.ones(len(own), dtype=bool)
    for _ in range(_ALIGNMENT_ROUNDS):
        transform = fit_similarity(own[kept], standard[kept])
        misfit = np.linalg.norm(transform(own) - standard, axis=1)
        kept = misfit <= max(np.quantile(misfit, _KEPT_SHARE), _GOOD_FIT)
    strays = misfit > _MAX_SINGLE_MISFIT
    contradicts = np.median(misfit) > _MAX_MEDIAN_MISFIT or strays.mean() > _MAX_STRAY_SHARE
    return _Alignment(transform, strays, bool(contradicts))


def _move_strays(
    positions: Points, template: Points, strays: NDArray[np.intp], sound: NDArray[np.intp]
) -> Points:
    """Put the stray electrodes where their names belong on the head of the sound ones."""
    onto_this_head = fit_similarity(template[sound], positions[sound])
    moved = positions.copy()
    moved[strays] = onto_this_head(template[strays])
    return moved


def _describe_fault(
    transform: Similarity, own: Points, standard: Points, in_head_frame: bool
) -> str | None:
    """Say what is wrong with positions that need this transform to meet the template."""
    if np.linalg.det(transform.rotation) < 0:
        return "are mirrored against the channels' 10-05 names"
    cosine = (np.trace(transform.rotation) - 1) / 2
    degrees = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
    if degrees > _MAX_ROTATION_DEGREES:
        return f"are turned by {degrees:.0f}° against the channels' 10-05 names"
    if not _MIN_SCALE < transform.scale < _MAX_SCALE:
        return f"are those of a head {1 / transform.scale:.1f} times the usual size"
    shift = own.mean(axis=0) - standard.mean(axis=0) / transform.scale
    if (np.abs(shift) > _MAX_SHIFT).any():
        return f"lie {100 * np.linalg.norm(shift):.0f} cm off the head"
    return None if in_head_frame else "are in an unknown frame"
