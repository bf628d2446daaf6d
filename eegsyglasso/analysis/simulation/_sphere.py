"""Scalp potentials of dipoles in MNE's four-shell sphere, scaled to a radius of 1."""

from functools import cache

import mne
import numpy as np

from data_loaders import electrodes

from ..measures import Array

SENSOR_NOISE = 0.2  # of the background's amplitude
CORTEX = (0.5, 0.85)  # radii between which sources lie; the brain ends at 0.9

_LOWEST = -0.3  # sine of the lowest sources' elevation; below them are face and neck
_N_DIPOLES = 2000


def on_sphere(positions: Array) -> Array:
    """Return where electrodes at these positions in the head frame sit on the unit sphere."""
    return electrodes._directions(positions)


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
    height = rng.uniform(_LOWEST, 1, _N_DIPOLES)
    around = np.sqrt(1 - height**2) * np.exp(2j * np.pi * rng.random(_N_DIPOLES))
    radius = np.cbrt(rng.uniform(*np.power(CORTEX, 3), _N_DIPOLES))
    dipoles = radius[:, None] * np.column_stack([around.real, around.imag, height])
    moments = rng.standard_normal((_N_DIPOLES, 3))
    field = lead_field(sensors, dipoles, moments / np.linalg.norm(moments, axis=1, keepdims=True))
    covariance = field @ field.T
    return covariance / covariance.diagonal().mean()


def root(covariance: Array) -> Array:
    """Return the symmetric matrix that turns white noise into signals of this covariance."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(values.clip(0))) @ vectors.T


@cache
def _equivalent_dipoles() -> tuple[tuple[float, float], ...]:
    sphere = mne.make_sphere_model((0.0, 0.0, 0.0), 0.09, verbose="error")
    return tuple(zip(sphere["mu"], sphere["lambda"], strict=True))
