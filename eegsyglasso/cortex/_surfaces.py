"""The scalp and the skull of the template head, from the fsaverage surfaces that MNE ships.

Points are in MNI millimetres.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from importlib import resources

import mne
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull

from .._types import Array

MM_PER_METRE = 1000.0
CENTRE = np.array([0.0, -20.0, 5.0])  # of the brain; a ray from here crosses each layer once

_N_VERTICES = 642  # of each layer
_THICKEST_SKULL = 7.0


@dataclass(frozen=True, eq=False)
class Surface:
    """A closed surface around `CENTRE`: (vertex, 3) points and (triangle, 3) vertex numbers."""

    points: Array
    triangles: NDArray[np.intp]

    def interpolate(self, values: NDArray[np.floating], targets: Array) -> Array:
        """Return (vertex, ...) values where the rays from `CENTRE` to some points cross."""
        rows = []
        for ray in targets - CENTRE:
            # A ray crosses the triangle of whose corners it is a sum with no negative weight.
            candidates = (ray @ self._ray_to_corner_weights).reshape(3, -1)
            crossed = candidates.min(axis=0).argmax()
            weights = candidates[:, crossed] / candidates[:, crossed].sum()
            rows.append(np.einsum("c,c...->...", weights, values[self.triangles[crossed]]))
        return np.array(rows)

    def project(self, targets: Array) -> Array:
        """Move (target, 3) points along their rays from `CENTRE` onto the surface."""
        return self.interpolate(self.points, targets)

    @cached_property
    def _ray_to_corner_weights(self) -> Array:
        """The matrix that writes a ray as a sum of corners, (axis, corner × triangle)."""
        inverses = np.linalg.inv(self.points[self.triangles] - CENTRE)
        return inverses.transpose(1, 2, 0).reshape(3, -1)


@cache
def full_scalp() -> Surface:
    """Return fsaverage's scalp as MNE ships it."""
    return _read("fsaverage-head.fif")


def layers() -> tuple[Surface, Surface, Surface]:
    """Return the scalp, the outer skull and the inner skull.

    Their vertices lie on the same rays from `CENTRE`, so the layers cannot cross. MNE ships no
    outer skull. We put it halfway to the scalp, and at most `_THICKEST_SKULL` from the inner one.
    """
    directions = _even_directions(_N_VERTICES)
    triangles = _outward_triangles(directions)
    inner_skull = _read("fsaverage-inner_skull-bem.fif").project(CENTRE + directions)
    scalp = full_scalp().project(CENTRE + directions)
    gap = np.linalg.norm(scalp - inner_skull, axis=1, keepdims=True)
    outer_skull = inner_skull + directions * np.minimum(gap / 2, _THICKEST_SKULL)
    return (
        Surface(scalp, triangles),
        Surface(outer_skull, triangles),
        Surface(inner_skull, triangles),
    )


def _read(name: str) -> Surface:
    with resources.as_file(resources.files("mne") / "data" / "fsaverage" / name) as path:
        (surface,) = mne.read_bem_surfaces(path, verbose="error")
    return Surface(MM_PER_METRE * surface["rr"], surface["tris"])


def _even_directions(count: int) -> Array:
    """Return unit vectors that cover the sphere evenly, along a Fibonacci spiral."""
    steps = np.arange(count) + 0.5
    height = 1 - 2 * steps / count
    angle = np.pi * (3 - np.sqrt(5)) * steps
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


def _outward_triangles(directions: Array) -> NDArray[np.intp]:
    """Join unit vectors into triangles that run anticlockwise from outside, as MNE needs."""
    triangles = ConvexHull(directions).simplices
    faces_inward = np.linalg.det(directions[triangles]) < 0
    triangles[faces_inward] = triangles[faces_inward, ::-1]
    return triangles
