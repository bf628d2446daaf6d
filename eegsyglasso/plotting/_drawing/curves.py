"""The course of an edge between two electrodes. This needs no Matplotlib."""

import numpy as np
from scipy.spatial import KDTree

from ..._types import Array
from .layout import ScalpLayout

_POINTS_PER_CURVE = 40
# These are the sideways shifts of a control point that are tried, in disc radii, the best first.
_BOWS = np.array([0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5])
# An edge that comes closer to an electrode than this many radii seems to touch it.
_CLEARANCE = 1.3


def edge_curves(layout: ScalpLayout, sources: np.ndarray, targets: np.ndarray) -> Array:
    """Return the points along each edge, shape (n_edges, n_points, 2)."""
    controls = control_points(layout, sources, targets)
    return _bezier(layout.points[sources], controls, layout.points[targets])


def control_points(layout: ScalpLayout, sources: np.ndarray, targets: np.ndarray) -> Array:
    """Return the control point of each edge's quadratic Bézier curve, shape (n_edges, 2).

    An edge bows just enough that it does not seem to end at the electrodes that it passes.
    """
    start, stop = layout.points[sources], layout.points[targets]
    chord, middle = stop - start, (start + stop) / 2
    length = np.linalg.norm(chord, axis=1, keepdims=True)
    if not layout.has_head:
        # On the circle, the longer an edge is, the more it is pulled towards the centre.
        return middle * (1 - length / 2)

    normal = perpendicular(chord) / length
    points_outwards = (normal * middle).sum(axis=1, keepdims=True) > 0
    inwards = np.where(points_outwards, -normal, normal)
    candidates = middle + inwards * layout.radius * _BOWS[:, None, None]
    best = _overlap_with_discs(layout, _bezier(start, candidates, stop)).argmin(axis=0)
    return candidates[best, np.arange(len(start))]


def perpendicular(vectors: Array) -> Array:
    """Turn (..., 2) vectors anticlockwise by a right angle."""
    return np.stack([-vectors[..., 1], vectors[..., 0]], axis=-1)


def _bezier(start: Array, control: Array, stop: Array) -> Array:
    """Return (..., point, 2) quadratic Bézier curves from their three (..., 2) points."""
    t = np.linspace(0, 1, _POINTS_PER_CURVE)[:, None]
    start, control, stop = start[..., None, :], control[..., None, :], stop[..., None, :]
    return (1 - t) ** 2 * start + t**2 * stop + 2 * t * (1 - t) * control


def _overlap_with_discs(layout: ScalpLayout, curves: Array) -> Array:
    """Sum how deeply each (..., point, 2) curve runs into discs other than those at its ends."""
    distance, nearest = KDTree(layout.points).query(curves)
    is_other = (nearest != nearest[..., :1]) & (nearest != nearest[..., -1:])
    depth = np.maximum(_CLEARANCE - distance / layout.radius, 0)
    return np.where(is_other, depth, 0).sum(axis=-1)
