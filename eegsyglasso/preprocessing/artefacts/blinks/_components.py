"""The blinks' patterns over the channels, and the spatial filters that give their time courses."""

import math

import numpy as np
from scipy import linalg

from ...._types import Array
from .._statistics import cross_products
from ._smoothed import Smoothed

_QUIET_SECONDS = 0.5  # Data this far from any clear blink gives the covariance.
_RIDGE = 1e-3
_MAX_FURTHER_COMPONENTS = 2
_INDEPENDENT_SAMPLES_PER_WINDOW = 8


def mean_pattern(smoothed: Smoothed, peaks: list[int], usable: list[int]) -> Array:
    """Return the mean deflection at the peaks.

    A mean, unlike a median, keeps any linear dependence among the channels, and so the rank.
    """
    deflections = np.array([smoothed.deflection(time) for time in peaks])
    return _scaled_down_to_median(deflections, usable).mean(axis=0)


def quiet_windows(smoothed: Smoothed, peaks: list[int]) -> Array:
    """Return (window, channel, time) data that lies away from the blinks at `peaks`."""
    windows = smoothed.windows(avoided=smoothed.near(peaks, _QUIET_SECONDS))
    return _scaled_down_to_median(windows, list(range(windows.shape[1])))


def minimum_variance_filter(pattern: Array, quiet: Array) -> Array:
    """Return the weights that pass the pattern with the least of the `quiet` windows' activity.

    They are C⁻¹a / (aᵀC⁻¹a), for the pattern a and the covariance C of those windows.
    """
    weights = np.linalg.solve(_covariance(quiet), pattern)
    return weights / (weights @ pattern)


def further_components(pattern: Array, quiet: Array, blinking: Array) -> tuple[Array, Array]:
    """Return the (component, channel) patterns and filters of what the mean pattern misses.

    The eyeball turns as the lid closes, and a large blink can saturate an amplifier. Either
    shows as a further direction with far more power in the `blinking` windows than in the
    `quiet` ones. These directions are generalized eigenvectors of the two covariances.
    """
    blind_to_pattern = linalg.null_space(pattern[np.newaxis])  # (channel, channel - 1)
    covariance = _covariance(quiet)
    ratios, directions = linalg.eigh(
        blind_to_pattern.T @ _covariance(blinking) @ blind_to_pattern,
        blind_to_pattern.T @ covariance @ blind_to_pattern,
    )
    by_chance = _largest_ratio_by_chance(len(pattern), len(blinking), len(quiet))
    chosen = np.flatnonzero(ratios > by_chance)[-_MAX_FURTHER_COMPONENTS:]
    filters = (blind_to_pattern @ directions[:, chosen]).T
    # Each filter's output has unit variance, so its covariance with the channels is its pattern.
    # That is taken without the ridge, which would lead out of the data's own subspace.
    return filters @ _covariance(quiet, ridge=0), filters


def lagged_partners(patterns: Array, filters: Array, quiet: Array) -> Array:
    """Return a blink-free spatial filter for each component, whose output leads or lags it.

    Nothing in the other directions predicts a component's brain activity at the same instant,
    but a source that is coupled to it at a lag does predict its slope.
    """
    blind_to_patterns = linalg.null_space(patterns)  # (channel, direction)
    courses = filters @ quiet
    slopes = courses[..., 2:] - courses[..., :-2]
    with_slopes = np.tensordot(quiet[..., 1:-1], slopes, axes=([0, 2], [0, 2]))
    weights = np.linalg.solve(
        blind_to_patterns.T @ _covariance(quiet) @ blind_to_patterns,
        blind_to_patterns.T @ with_slopes / quiet[:, 0].size,
    )
    return (blind_to_patterns @ weights).T


def _largest_ratio_by_chance(n_channels: int, n_blinking: int, n_quiet: int) -> float:
    """Bound the ratio of two estimates of one covariance, by the Marchenko-Pastur law."""
    blinking_error = math.sqrt(n_channels / (n_blinking * _INDEPENDENT_SAMPLES_PER_WINDOW))
    # Quiet windows overlap by half, so each counts as half a window.
    quiet_error = math.sqrt(n_channels / (n_quiet / 2 * _INDEPENDENT_SAMPLES_PER_WINDOW))
    if quiet_error >= 1:
        return math.inf
    return ((1 + blinking_error) / (1 - quiet_error)) ** 2


def _covariance(windows: Array, ridge: float = _RIDGE) -> Array:
    """Return a covariance that can be inverted, even with flat or dependent channels."""
    covariance = cross_products(windows) / windows[:, 0].size
    variances = np.diagonal(covariance)
    return covariance + ridge * np.diag(np.maximum(variances, np.median(variances[variances > 0])))


def _scaled_down_to_median(examples: Array, channels: list[int]) -> Array:
    """Scale down the larger (example, channel, ...) examples, so that no artefact outweighs all."""
    sizes = np.linalg.norm(examples[:, channels].reshape(len(examples), -1), axis=1)
    limit = np.median(sizes[sizes > 0])
    return (examples.T * limit / np.maximum(sizes, limit)).T
