"""Check positions against the 10-05 names of their channels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import listing
from ._montages import fits_a_head, is_position, template_positions

Points = NDArray[np.float64]

# Wide enough for infants' heads, for caps that sit askew, and for ideal spheres whose centre is
# the origin, 4 cm below that of a head. Lengths are in metres.
_MOST_DEGREES = 30
_SCALES = (0.6, 1.9)
_MOST_SHIFT = np.array([0.025, 0.05, 0.065])
_MOST_MISFIT = 0.025  # of the median electrode, after alignment
_MOST_STRAY = 0.055  # of any one
_FEWEST = 6  # electrodes to align by
_MOST_UNALIGNED = np.array([0.05, 0.065, 0.09])  # of any one, where there are fewer


class Similarity(NamedTuple):
    """A turn or reflection, a change of scale, and a shift."""

    turn: Points
    scale: float
    shift: Points

    def __call__(self, points: Points) -> Points:
        """Move points, given as rows."""
        return self.scale * points @ self.turn + self.shift


def fit_similarity(source: Points, target: Points) -> Similarity:
    """Find the move that brings one set of points closest to another (Procrustes)."""
    a, b = source - source.mean(axis=0), target - target.mean(axis=0)
    u, spread, vt = np.linalg.svd(a.T @ b)
    if np.linalg.det(u @ vt) < 0 and spread[2] < 0.02 * spread[0]:
        u[:, 2] *= -1  # A ring of electrodes cannot show that it is mirrored.
    turn, scale = u @ vt, np.linalg.norm(b) / (np.linalg.norm(a) or 1.0)
    return Similarity(turn, float(scale), target.mean(axis=0) - scale * source.mean(axis=0) @ turn)


def check_positions(
    positions: Points, labels: Sequence[str], scalp: NDArray[np.bool_], framed: bool, chosen: bool
) -> tuple[Points, list[str]]:
    """Return positions that agree with the names, and notes. Sound ones come back themselves.

    Without any, the template's are returned. `framed` says that the positions claim to be in the
    head frame, and `chosen` that they are the user's montage, which is only ever moved as a whole.
    """
    template = np.where(scalp[:, np.newaxis], template_positions(labels), np.nan)
    placed = is_position(positions)
    if not placed.any():
        return template, []
    named = placed & is_position(template)
    own, standard = positions[named], template[named]
    lead = f"The positions in the {'montage' if chosen else 'file'}"
    replaced = "the standard positions of the channels' names are used instead"
    fits = chosen or fits_a_head(positions[placed])
    fault = None if fits else "do not fit a head measured in metres"

    move, strays = None, np.zeros(len(own), dtype=bool)
    if len(own) >= _FEWEST:
        move, misfit = _align(own, standard)
        strays = misfit > _MOST_STRAY
        contradict = bool(np.median(misfit) > _MOST_MISFIT or strays.mean() > 0.25)
    else:
        contradict = bool((np.abs(own - standard) > _MOST_UNALIGNED).any())
    if contradict and chosen:
        return positions, [f"{lead} contradict the channels' 10-05 names, and are used as given."]
    if contradict or (fault and move is None):
        fault = fault or "contradict the channels' 10-05 names"
        return template, [f"{lead} {fault}; {replaced}."]
    if move is None:
        doubt = (
            f"{lead} are in an unknown frame, and too few channels have 10-05 names to check "
            "them. They are read with x to the right and y to the nose; if the maps look turned, "
            "give --montage."
        )
        return positions, [] if framed or len(own) > 2 else [doubt]

    notes = []
    fault = fault or _fault(move, own, standard) or (None if framed else "are in an unknown frame")
    if fault and (named == placed).all() and not chosen:
        return template, [f"{lead} {fault}; {replaced}."]
    if fault:
        positions = move(positions)
        notes.append(
            f"{lead} {fault}. They were aligned with the standard positions of the {len(own)} "
            "channels that have 10-05 names."
        )
    if strays.any():
        rows = np.flatnonzero(named)
        if not chosen:
            back = fit_similarity(standard[~strays], positions[rows[~strays]])
            positions = positions.copy()
            positions[rows[strays]] = back(standard[strays])
        notes.append(
            f"{lead} put {listing(labels[row] for row in rows[strays])} far from where the names "
            f"belong. They {'are used as given' if chosen else 'were moved there'}; check the cap."
        )
    return positions, notes


def _align(own: Points, standard: Points) -> tuple[Similarity, Points]:
    """Fit without the electrodes that stray; return the move and each one's distance after it."""
    kept = np.ones(len(own), dtype=bool)
    for _ in range(3):
        move = fit_similarity(own[kept], standard[kept])
        misfit = np.linalg.norm(move(own) - standard, axis=1)
        kept = misfit <= max(np.quantile(misfit, 0.75), 0.6 * _MOST_STRAY)
    return move, misfit


def _fault(move: Similarity, own: Points, standard: Points) -> str | None:
    if np.linalg.det(move.turn) < 0:
        return "are mirrored against the channels' 10-05 names"
    degrees = np.degrees(np.arccos(np.clip((np.trace(move.turn) - 1) / 2, -1, 1)))
    if degrees > _MOST_DEGREES:
        return f"are turned by {degrees:.0f}° against the channels' 10-05 names"
    if not _SCALES[0] < move.scale < _SCALES[1]:
        return f"are those of a head {1 / move.scale:.1f} times the usual size"
    shift = own.mean(axis=0) - standard.mean(axis=0) / move.scale
    if (np.abs(shift) > _MOST_SHIFT).any():
        return f"lie {100 * np.linalg.norm(shift):.0f} cm off the head"
    return None
