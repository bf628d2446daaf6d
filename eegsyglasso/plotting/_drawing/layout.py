"""Where to draw each electrode, on a head of radius 1. This needs no Matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import pdist, squareform

from data_loaders import electrodes
from data_loaders.channels import fit_sphere

from ..._types import Array
from .colours import REGION_STYLES

# A head is drawn if at least this many electrodes, and half of all, have a position.
_MIN_PLACED = 3
_LARGEST_DISC = 0.08
_LARGEST_DISC_ON_CIRCLE = 0.04
_CIRCLE_RADIUS = 0.8
# The outermost discs reach to here, which is just inside the head's outline.
_OUTER_EDGE = 0.97
# Centres that are this many radii apart leave room to see an edge between their discs.
_SPACING = 2.9
_MAX_NUDGES = 100


@dataclass(frozen=True)
class ScalpLayout:
    """The electrodes' places in a drawing that shows the head from above, with the nose up.

    Attributes
    ----------
    points : ndarray, shape (n_nodes, 2)
    radius : float
        Of an electrode's disc. Discs of this size do not overlap.
    on_head : ndarray of bool, shape (n_nodes,)
        Whether each electrode is drawn at its position.
    """

    points: Array
    radius: float
    on_head: NDArray[np.bool_]

    @property
    def has_head(self) -> bool:
        """Whether a head is drawn. Without one, the electrodes lie on a circle."""
        return bool(self.on_head.any())


def has_position(positions: Array) -> NDArray[np.bool_]:
    """Tell for each row of (electrode, 3) positions whether it is known."""
    return np.asarray(np.isfinite(positions).all(axis=1))


def scalp_layout(positions: Array) -> ScalpLayout:
    """Project (electrode, 3) positions from above, with unplaced electrodes in rows below."""
    placed = has_position(positions)
    n_nodes, n_placed = len(positions), int(placed.sum())
    if n_placed < max(_MIN_PLACED, n_nodes / 2):
        return _on_circle(n_nodes)
    # On a large cap the discs shrink, so that together they cover about a fifth of the head.
    radius = float(min(_LARGEST_DISC, 0.46 / np.sqrt(n_placed)))
    projected = (_OUTER_EDGE - radius) * _project(positions[placed])
    points = np.empty((n_nodes, 2))
    points[placed] = _separate(projected, _SPACING * radius)
    points[~placed] = _rows_below_head(n_nodes - n_placed, radius)
    return ScalpLayout(points, radius, placed)


def region_ranks(labels: Sequence[str], positions: Array) -> NDArray[np.intp]:
    """Return the rank of each electrode's region, from the front of the head to the back."""
    names = list(REGION_STYLES)
    return np.array([names.index(region) for region in electrodes.regions(labels, positions)])


def matrix_order(labels: Sequence[str], positions: Array) -> NDArray[np.intp]:
    """Return the indices that sort electrodes by region, and in each from left to right."""
    left_to_right = np.nan_to_num(positions[:, 0])
    return np.lexsort((left_to_right, region_ranks(labels, positions)))


def _on_circle(n_nodes: int) -> ScalpLayout:
    angles = 2 * np.pi * np.arange(n_nodes) / n_nodes
    points = _CIRCLE_RADIUS * np.column_stack([np.sin(angles), np.cos(angles)])
    radius = min(_LARGEST_DISC_ON_CIRCLE, 2 / n_nodes)
    return ScalpLayout(points, radius, on_head=np.zeros(n_nodes, dtype=bool))


def _rows_below_head(n_nodes: int, radius: float) -> Array:
    """Return points in centred rows that are about as wide as the head."""
    per_row = int(0.7 / radius)
    rows, columns = np.divmod(np.arange(n_nodes), per_row)
    row_lengths = np.bincount(rows)[rows]
    x = 3 * radius * (columns - (row_lengths - 1) / 2)
    y = -1.05 - radius * (1 + 2.5 * rows)
    return np.column_stack([x, y])


def _project(positions: Array) -> Array:
    """Return an azimuthal equidistant projection that fits in the unit disc."""
    x, y, z = (positions - fit_sphere(positions).centre).T
    angle_from_vertex = np.arctan2(np.hypot(x, y), z)
    azimuth = np.arctan2(y, x)
    distance = angle_from_vertex / max(angle_from_vertex.max(), np.pi / 2)
    return distance[:, None] * np.column_stack([np.cos(azimuth), np.sin(azimuth)])


def _separate(points: Array, gap: float) -> Array:
    """Nudge points apart until none are closer than `gap`."""
    # Two names for one site, such as T3 and T7, need a direction in which to part.
    points = points.copy()
    points[:, 1] += 1e-6 * np.arange(len(points))
    tolerance = 0.01 * gap
    for _ in range(_MAX_NUDGES):
        distances = squareform(pdist(points))
        np.fill_diagonal(distances, gap)
        overlaps = np.maximum(gap - distances, 0)
        if overlaps.max() < tolerance:
            break
        directions = (points[:, None] - points) / distances[..., None]
        # Both points of a pair move, so each goes a little less than half the way.
        points += 0.4 * (overlaps[..., None] * directions).sum(axis=1)
    return points
