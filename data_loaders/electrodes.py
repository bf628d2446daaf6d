"""Where electrodes lie: regions, sides, mirror images and MNI coordinates.

Positions are in metres in MNE's head frame (x to the right, y to the nose, z up), with a row
of NaN for an unplaced electrode, as :attr:`data_loaders.Recording.positions` gives them.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .channels import (
    ROWS_BY_REGION,
    UCI_CHANNELS,
    UCI_OTHER_CHANNELS,
    fit_sphere,
    split_electrode,
    standard_names,
)

__all__ = ["UCI_SCALP_CHANNELS", "mirror_pairs", "regions", "sides", "to_mni"]

#: The 61 scalp electrodes of the UCI EEG Database, as its files spell and order them.
UCI_SCALP_CHANNELS = tuple(name for name in UCI_CHANNELS if name not in UCI_OTHER_CHANNELS)

_REGION_OF_ROW = {row: region for region, rows in ROWS_BY_REGION.items() for row in rows}
_MIRROR_TOLERANCE = 0.02  # In metres. Measured caps are not quite symmetric.
_MIN_TO_FIT_CENTRE = 8  # electrodes


def regions(labels: Sequence[str], positions: ArrayLike) -> list[str]:
    """Assign each electrode to a region of the scalp.

    A 10-05 name decides by its row:

    ========= ==========================================
    frontal   N, Fp, AFp, AF, AFF, F, FFC, FFT
    central   FC, FCC, C, CCP, CP
    temporal  FT, FTT, T, TTP, TP, ears and mastoids
    parietal  CPP, TPP, P, PPO
    occipital PO, POO, O, OI, I
    ========= ==========================================

    Any other electrode takes the region of the 10-05 electrode that lies in the most similar
    direction from the centre of the head.

    Parameters
    ----------
    labels : sequence of str, length n_nodes
        Channel names.
    positions : array-like, shape (n_nodes, 3)
        Positions in metres in the head frame; NaN where unplaced.

    Returns
    -------
    list of str, length n_nodes
        One of the five regions, or ``"unknown"`` for an unplaced electrode.
    """
    points, named, unnamed = _classify_nodes(labels, positions)
    found = ["unknown"] * len(points)
    for node, (row, _) in named.items():
        found[node] = _REGION_OF_ROW[row]
    if unnamed.size:
        names, standard = _template_electrodes()
        standard_regions = regions(names, standard)
        cosines = directions(points)[unnamed] @ directions(standard).T
        for node, nearest in zip(unnamed, cosines.argmax(axis=1), strict=True):
            found[node] = standard_regions[nearest]
    return found


def mirror_pairs(labels: Sequence[str], positions: ArrayLike) -> NDArray[np.intp]:
    """Find each electrode's left-right mirror image.

    10-05 names pair by number (F3 with F4). Other electrodes pair when each is the nearest
    to the other's reflection, and within 2 cm of it.

    Parameters
    ----------
    labels : sequence of str, length n_nodes
        Channel names.
    positions : array-like, shape (n_nodes, 3)
        Positions in metres in the head frame; NaN where unplaced.

    Returns
    -------
    ndarray of int, shape (n_nodes,)
        The index of the mirror image: the node's own on the midline, -1 where it has none or
        is unplaced. The image of an image is the node itself.
    """
    points, named, unnamed = _classify_nodes(labels, positions)
    mirror = np.full(len(points), -1, dtype=np.intp)
    nodes = {name: node for node, name in named.items()}
    for node, (row, column) in named.items():
        mirror[node] = nodes.get((row, _opposite_column(column)), -1)
    if unnamed.size:
        reflections = points[unnamed] * [-1, 1, 1]
        distance = np.linalg.norm(reflections[:, np.newaxis] - points[unnamed], axis=2)
        nearest = distance.argmin(axis=1)
        mutual = nearest[nearest] == np.arange(len(unnamed))
        paired = mutual & (distance.min(axis=1) <= _MIRROR_TOLERANCE)
        mirror[unnamed[paired]] = unnamed[nearest[paired]]
    return mirror


def sides(labels: Sequence[str], positions: ArrayLike) -> NDArray[np.intp]:
    """Tell on which side of the head each electrode lies.

    Parameters
    ----------
    labels : sequence of str, length n_nodes
        Channel names.
    positions : array-like, shape (n_nodes, 3)
        Positions in metres in the head frame; NaN where unplaced.

    Returns
    -------
    ndarray of int, shape (n_nodes,)
        -1 on the left, +1 on the right, 0 where unplaced or on the midline (the node is its
        own mirror image).
    """
    points, named, unnamed = _classify_nodes(labels, positions)
    side = np.zeros(len(points), dtype=np.intp)
    for node, (_, column) in named.items():
        side[node] = _side(column)
    lateral = unnamed[mirror_pairs(labels, points)[unnamed] != unnamed]
    side[lateral] = np.sign(points[lateral, 0])
    return side


def to_mni(positions: ArrayLike) -> NDArray[np.float64]:
    """Convert positions from the head frame to MNI coordinates.

    This is exact for MNE's ``colin27_1005`` template. Any other head is aligned with the
    template's by nose and ears, without scaling, which suits drawing and not localization.

    Parameters
    ----------
    positions : array-like, shape (n_nodes, 3)
        Positions in metres in the head frame; NaN where unplaced.

    Returns
    -------
    ndarray, shape (n_nodes, 3)
        MNI coordinates in millimetres; NaN where unplaced.
    """
    from .channels import head_to_mni

    transform = head_to_mni()
    return 1000 * (np.asarray(positions, dtype=float) @ transform[:3, :3].T + transform[:3, 3])


def _classify_nodes(
    labels: Sequence[str], positions: ArrayLike
) -> tuple[NDArray[np.float64], dict[int, tuple[str, str]], NDArray[np.intp]]:
    """Return positions, row and column of placed 10-05 nodes, and the other placed nodes."""
    points = np.asarray(positions, dtype=float)
    if points.shape != (len(labels), 3):
        raise ValueError(f"positions must have shape ({len(labels)}, 3), not {points.shape}.")
    placed = np.flatnonzero(np.isfinite(points).all(axis=1)).tolist()
    names = standard_names(list(labels))
    named = {node: parts for node in placed if (parts := split_electrode(names[node] or ""))}
    return points, named, np.array([node for node in placed if node not in named], dtype=np.intp)


def _template_electrodes() -> tuple[list[str], NDArray[np.float64]]:
    """Return the names and positions of all electrodes of the 10-05 system."""
    from .channels import TEMPLATE, resolve_montage  # These import MNE, which is slow.

    template = resolve_montage(TEMPLATE).get_positions()["ch_pos"]
    names = [name for name in standard_names(list(template)) if name]
    return names, np.array([template[name] for name in names])


def _side(column: str) -> int:
    """Return -1 for an odd column, which is on the left, +1 for an even one, and 0 for z."""
    if column == "z":
        return 0
    return -1 if int(column.removesuffix("h")) % 2 else 1


def _opposite_column(column: str) -> str:
    """Return 4 for 3, 3h for 4h, and z for z."""
    if column == "z":
        return column
    number = column.removesuffix("h")
    return column.replace(number, str(int(number) - _side(column)))


def directions(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return unit vectors from the centre of the head."""
    centre = fit_sphere(points, min_electrodes=_MIN_TO_FIT_CENTRE).centre
    return (points - centre) / np.linalg.norm(points - centre, axis=1, keepdims=True)
