"""Spherical splines over the scalp: the surface Laplacian, and interpolation."""

from functools import lru_cache

import mne
import numpy as np
from numpy.polynomial.legendre import legval

from data_loaders.channels import fit_sphere

from .._types import Array

MIN_LAPLACIAN_CHANNELS = 8
# MNE interpolates with order 4. A less stiff spline stays local, and so do the edges it makes.
_SPLINE_ORDER = 2
_N_LEGENDRE_TERMS = 50
_SMOOTHING = 1e-5


@lru_cache(maxsize=8)
def laplacian_matrix(places: tuple[tuple[float, ...], ...]) -> Array:
    """Return MNE's spherical-spline surface Laplacian as a (channel, channel) matrix."""
    info = mne.create_info(len(places), 1.0, "eeg")
    for channel, place in zip(info["chs"], places, strict=True):
        channel["loc"][:3] = place
    # This is the sphere that MNE takes for EEG: of the fitted radius, about the origin of the
    # head frame. When it is given the sphere, MNE logs nothing.
    sphere = (0, 0, 0, fit_sphere(np.array(places)).radius)
    identity = mne.EvokedArray(np.eye(len(places)), info)
    return mne.preprocessing.compute_current_source_density(identity, sphere).data


def spline_weights(known: Array, target: Array) -> Array:
    """Return the weights of the (channel, 3) positions `known` in the value at `target`.

    The spline is that of Perrin and others (1989).
    """
    points = np.vstack([known, target])
    directions = points - fit_sphere(points).centre
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    kernel = _spline_kernel(directions[:-1] @ directions.T)
    among_known, to_target = kernel[:, :-1], kernel[:, -1]

    # The last row and column make the weights add up to one, so that a constant is kept.
    n_known = len(known)
    system = np.ones((n_known + 1, n_known + 1))
    system[:-1, :-1] = among_known + _SMOOTHING * np.eye(n_known)
    system[-1, -1] = 0
    return np.linalg.solve(system, np.append(to_target, 1))[:-1]


def _spline_kernel(cosines: Array) -> Array:
    """Return Perrin's function g of the cosines of the angles between electrodes."""
    n = np.arange(1.0, _N_LEGENDRE_TERMS + 1)
    coefficients = (2 * n + 1) / (n * (n + 1)) ** _SPLINE_ORDER / (4 * np.pi)
    return legval(cosines, np.append(0, coefficients))
