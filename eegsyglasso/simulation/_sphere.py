"""Scalp potentials of dipoles in MNE's four-shell sphere, scaled to a radius of 1."""

from functools import cache

import mne
import numpy as np

from data_loaders import electrodes

from .._types import Array

SENSOR_NOISE = 0.2  # of the background's amplitude

_CORTEX = (0.5, 0.85)  # radii between which sources lie; the brain ends at 0.9
_LOWEST = -0.3  # sine of the lowest sources' elevation; below them are face and neck
_N_DIPOLES, _N_PLACES = 2000, 1000


def lead_field(sensors: Array, dipoles: Array, moments: Array) -> Array:
    """Return each dipole's potential at each sensor against infinity, up to a common factor.

    This is what `mne.make_forward_solution` gives for a sphere, without the seconds that it
    takes to compile: MNE fits the shells with three dipoles in a uniform sphere (Berg and
    Scherg's method), and each of those has a closed form.
    """
    along, radial = sensors @ moments.T, (dipoles * moments).sum(axis=1)
    overlap, squared = sensors @ dipoles.T, (dipoles**2).sum(axis=1)
    field = np.zeros_like(along)
    for shrink, weight in _equivalent_dipoles():
        distance = np.sqrt(1 - 2 * shrink * overlap + shrink**2 * squared)
        towards = (along - shrink * radial) / distance
        boundary = (along + towards) / (1 - shrink * overlap + distance)
        field += weight * (2 * towards / distance**2 + boundary)
    return field


def background(sensors: Array, rng: np.random.Generator) -> Array:
    """Return the sensors' covariance under unconnected random dipoles; its mean variance is 1."""
    dipoles, moments = _dipoles(*rng.random((3, _N_DIPOLES))), rng.standard_normal((_N_DIPOLES, 3))
    return _covariance(sensors, dipoles, moments / np.linalg.norm(moments, axis=1, keepdims=True))


def unconnected(positions: Array) -> Array:
    """Return the matrix that mixes white noise as a typical head and its sensors would.

    A channel without a position gets a signal of its own.
    """
    placed = np.isfinite(positions).all(axis=1)
    covariance = np.eye(len(positions))
    # A spiral of places and three axes at each stand for the mean over all random dipoles.
    steps = np.arange(_N_PLACES)[:, None] + 0.5
    dipoles = _dipoles(*(steps * [1 / _N_PLACES, (5**0.5 - 1) / 2, 2**0.5] % 1).T)
    sensors, axes = electrodes.directions(positions[placed]), np.tile(np.eye(3), (_N_PLACES, 1))
    covariance[np.ix_(placed, placed)] = _covariance(sensors, dipoles.repeat(3, axis=0), axes)
    return root(covariance + SENSOR_NOISE**2 * np.eye(len(positions)))


def root(covariance: Array) -> Array:
    """Return the symmetric matrix that turns white noise into signals of this covariance."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(values.clip(0))) @ vectors.T


def _dipoles(up: Array, around: Array, out: Array) -> Array:
    """Map the unit cube onto the cortex, with even density."""
    height, (inner, outer) = _LOWEST + (1 - _LOWEST) * up, np.power(_CORTEX, 3)
    flat = np.sqrt(1 - height**2) * np.exp(2j * np.pi * around)
    radius = np.cbrt(inner + (outer - inner) * out)
    return radius[:, None] * np.column_stack([flat.real, flat.imag, height])


def _covariance(sensors: Array, dipoles: Array, moments: Array) -> Array:
    field = lead_field(sensors, dipoles, moments)
    covariance = field @ field.T
    return covariance / covariance.diagonal().mean()


@cache
def _equivalent_dipoles() -> tuple[tuple[float, float], ...]:
    sphere = mne.make_sphere_model((0.0, 0.0, 0.0), 0.09, verbose="error")
    return tuple(zip(sphere["mu"], sphere["lambda"], strict=True))
