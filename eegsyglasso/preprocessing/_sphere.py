"""Spherical splines over the scalp: the surface Laplacian, and interpolation."""

from functools import lru_cache

import mne
import numpy as np
from numpy.polynomial.legendre import legval

from ._filter import Array

MIN_LAPLACIAN = 8
_HEAD = np.array([0.0, 0.01, 0.04]), 0.095  # centre and radius in m, where no sphere fits
# MNE interpolates with order 4. A less stiff spline stays local, and so do the edges it makes.
_ORDER, _TERMS, _SMOOTHING = 2, 50, 1e-5


@lru_cache(maxsize=8)
def laplacian_matrix(places: tuple[tuple[float, ...], ...]) -> Array:
    """Return MNE's spherical-spline surface Laplacian as a (channel, channel) matrix."""
    info = mne.create_info(len(places), 1.0, "eeg")
    for channel, place in zip(info["chs"], places, strict=True):
        channel["loc"][:3] = place
    # The sphere that MNE takes for EEG: of the fitted radius, about the head frame's origin.
    # Given it, MNE logs nothing.
    sphere = (0, 0, 0, _fit_sphere(np.array(places))[1])
    identity = mne.EvokedArray(np.eye(len(places)), info)
    return mne.preprocessing.compute_current_source_density(identity, sphere).data


def spline_weights(known: Array, place: Array) -> Array:
    """Return the weights of the (channel, 3) positions `known` in the value at `place`.

    The spline is that of Perrin and others (1989).
    """
    points = np.vstack([known, place])
    points -= _fit_sphere(points)[0]
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    n = np.arange(1.0, _TERMS + 1)
    series = np.r_[0, (2 * n + 1) / (n * (n + 1)) ** _ORDER] / (4 * np.pi)
    kernel = legval(points[:-1] @ points.T, series)
    system = np.pad(kernel[:, :-1] + _SMOOTHING * np.eye(len(known)), (0, 1), constant_values=1)
    system[-1, -1] = 0
    return np.linalg.solve(system, np.r_[kernel[:, -1], 1])[:-1]


def _fit_sphere(positions: Array) -> tuple[Array, float]:
    """Return the centre and radius of the best sphere, if it is about that of a head."""
    design = np.column_stack([2 * positions, np.ones(len(positions))])
    centre = np.linalg.lstsq(design, (positions**2).sum(axis=1))[0][:3]
    radius = float(np.sqrt(((positions - centre) ** 2).sum(axis=1).mean()))
    return (centre, radius) if np.linalg.norm(centre - _HEAD[0]) < 0.06 else _HEAD
