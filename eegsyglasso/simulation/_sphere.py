"""Scalp potentials of dipoles in MNE's four-shell sphere, scaled to a radius of 1."""

from functools import cache

import mne
import numpy as np

from data_loaders import electrodes

from .._types import Array

SENSOR_NOISE = 0.2  # as a share of the background's amplitude

# Sources lie between these radii. The brain ends at 0.9.
_INNER_RADIUS, _OUTER_RADIUS = 0.5, 0.85
# This is the sine of the lowest sources' elevation. Below them are the face and the neck.
_LOWEST_HEIGHT = -0.3
_N_RANDOM_DIPOLES = 2000
_N_EVEN_PLACES = 1000
_GOLDEN_SECTION = (5**0.5 - 1) / 2
_HEAD_RADIUS = 0.09  # in metres


def lead_field(sensors: Array, dipoles: Array, moments: Array) -> Array:
    """Return the (sensor, dipole) potentials against infinity, up to a common factor.

    This is what `mne.make_forward_solution` gives for a sphere, without the seconds that it
    takes to compile. MNE replaces the shells by three dipoles in a uniform sphere (Berg and
    Scherg's method), and the potential of each of those has a closed form.
    """
    sensor_dot_moment = sensors @ moments.T
    sensor_dot_dipole = sensors @ dipoles.T
    dipole_dot_moment = (dipoles * moments).sum(axis=1)
    squared_radius = (dipoles**2).sum(axis=1)

    potential = np.zeros_like(sensor_dot_moment)
    for eccentricity, magnitude in _equivalent_dipoles():
        distance = np.sqrt(
            1 - 2 * eccentricity * sensor_dot_dipole + eccentricity**2 * squared_radius
        )
        moment_towards_sensor = (sensor_dot_moment - eccentricity * dipole_dot_moment) / distance
        direct_term = 2 * moment_towards_sensor / distance**2
        boundary_term = (sensor_dot_moment + moment_towards_sensor) / (
            1 - eccentricity * sensor_dot_dipole + distance
        )
        potential += magnitude * (direct_term + boundary_term)
    return potential


def background_covariance(sensors: Array, rng: np.random.Generator) -> Array:
    """Return the sensors' covariance under unconnected random dipoles. Its mean variance is 1."""
    dipoles = _places_in_cortex(*rng.random((3, _N_RANDOM_DIPOLES)))
    moments = rng.standard_normal((_N_RANDOM_DIPOLES, 3))
    moments /= np.linalg.norm(moments, axis=1, keepdims=True)
    return _covariance(sensors, dipoles, moments)


def unconnected(positions: Array) -> Array:
    """Return the matrix that mixes white noise as a typical head and its sensors would.

    A channel without a position gets a signal of its own.
    """
    # Evenly spread places, with a dipole along each axis, stand for all possible random dipoles.
    # Irrational steps spread the places evenly, because they never repeat.
    steps = np.arange(_N_EVEN_PLACES) + 0.5
    places = _places_in_cortex(
        up=steps * (1 / _N_EVEN_PLACES), around=steps * _GOLDEN_SECTION % 1, out=steps * 2**0.5 % 1
    )
    dipoles, moments = places.repeat(3, axis=0), np.tile(np.eye(3), (_N_EVEN_PLACES, 1))

    placed = np.isfinite(positions).all(axis=1)
    sensors = electrodes.directions(positions[placed])
    covariance = np.eye(len(positions))
    covariance[np.ix_(placed, placed)] = _covariance(sensors, dipoles, moments)
    return matrix_root(covariance + SENSOR_NOISE**2 * np.eye(len(positions)))


def matrix_root(covariance: Array) -> Array:
    """Return the symmetric matrix that turns white noise into signals of this covariance."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(values.clip(0))) @ vectors.T


def _places_in_cortex(up: Array, around: Array, out: Array) -> Array:
    """Map three coordinates from 0 to 1 onto the cortex, so that an even density stays even."""
    height = _LOWEST_HEIGHT + (1 - _LOWEST_HEIGHT) * up
    from_axis, azimuth = np.sqrt(1 - height**2), 2 * np.pi * around
    directions = np.column_stack([from_axis * np.cos(azimuth), from_axis * np.sin(azimuth), height])
    # The volume within a radius grows as its cube.
    radius = np.cbrt(_INNER_RADIUS**3 + (_OUTER_RADIUS**3 - _INNER_RADIUS**3) * out)
    return radius[:, np.newaxis] * directions


def _covariance(sensors: Array, dipoles: Array, moments: Array) -> Array:
    field = lead_field(sensors, dipoles, moments)
    covariance = field @ field.T
    return covariance / covariance.diagonal().mean()


@cache
def _equivalent_dipoles() -> tuple[tuple[float, float], ...]:
    """Return the eccentricity and magnitude of the three dipoles, relative to the real one."""
    sphere = mne.make_sphere_model((0.0, 0.0, 0.0), _HEAD_RADIUS, verbose="error")
    return tuple(zip(sphere["mu"], sphere["lambda"], strict=True))
