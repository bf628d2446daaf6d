"""Where to draw each electrode, on a head of radius 1."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import pdist, squareform

Array = NDArray[np.float64]

_TYPICAL_CENTRE = np.array([0.0, 0.01, 0.04])  # of a head, in metres
_MIN_PLACED = 3


@dataclass(frozen=True)
class Layout:
    """Points in the plane, with the radius at which their discs do not overlap."""

    points: Array
    radius: float
    on_head: NDArray[np.bool_]  # all False in the circular layout that needs no positions


def layout(positions: Array) -> Layout:
    """Project placed electrodes from above, with the rest in rows below; or use a circle."""
    n, placed = len(positions), np.asarray(np.isfinite(positions).all(axis=1))
    if placed.sum() < max(_MIN_PLACED, n / 2):
        angle = 2 * np.pi * np.arange(n) / n
        circle = 0.8 * np.column_stack([np.sin(angle), np.cos(angle)])
        return Layout(circle, min(0.04, 2.0 / n), np.zeros(n, dtype=bool))
    radius = min(0.08, 0.46 / np.sqrt(placed.sum()))
    points = np.empty((n, 2))
    points[placed] = _separate((0.97 - radius) * _project(positions[placed]), 2.9 * radius)
    rows, columns = np.divmod(np.arange(n - placed.sum()), int(0.7 / radius))
    centred = columns - np.bincount(rows)[rows] / 2 + 0.5
    points[~placed] = np.column_stack([3 * radius * centred, -1.05 - radius * (1 + 2.5 * rows)])
    return Layout(points, float(radius), placed)


def _project(positions: Array) -> Array:
    """Return an azimuthal equidistant projection that fits in the unit disc."""
    design = np.column_stack([2 * positions, np.ones(len(positions))])
    solution, _, rank, _ = np.linalg.lstsq(design, (positions**2).sum(axis=1), rcond=1e-3)
    plausible = rank == 4 and np.linalg.norm(solution[:3] - _TYPICAL_CENTRE) < 0.06
    x, y, z = (positions - (solution[:3] if plausible else _TYPICAL_CENTRE)).T
    polar, azimuth = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    distance = polar / max(polar.max(), np.pi / 2)
    return distance[:, None] * np.column_stack([np.cos(azimuth), np.sin(azimuth)])


def _separate(points: Array, gap: float) -> Array:
    """Nudge discs apart until an edge shows between them, also if they share one position."""
    points = points + 1e-6 * np.arange(len(points))[:, None] * [0, 1]
    for _ in range(100):
        distance = squareform(pdist(points)) + gap * np.eye(len(points))
        overlap = np.maximum(gap - distance, 0)
        if overlap.max() < 0.01 * gap:
            break
        points += 0.4 * ((overlap / distance)[..., None] * (points[:, None] - points)).sum(axis=1)
    return points
