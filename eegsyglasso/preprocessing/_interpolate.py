"""Rebuild channels from the others, with noise in place of what only they recorded.

A spline alone is an exact sum of other channels, which a precision matrix turns into huge edges.
"""

import zlib
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from data_loaders import Note, listing

from .._types import Array
from ._channels import Channels
from ._splines import spline_weights
from .artefacts import sample_of_trials

_MIN_PLACED = 3  # A spline needs this many channels with a position.
_N_NEIGHBOURS = 4  # Their residuals show what the rebuilt channel's own would be like.
_MAX_PREDICTORS = 16
_MAX_PREDICTORS_PER_TRIAL = 2
_MAX_RESIDUALS = 800


@dataclass(frozen=True, eq=False)
class _Interpolation:
    """How one channel is rebuilt."""

    method: str
    weights: Array  # of the measured channels
    residuals: Array  # (trial, channel, time): what similar channels keep to themselves


def with_rebuilt(data: Array, channels: Channels, seed: int) -> tuple[Array, list[Note]]:
    """Return (trial, node, time) data, given that of the measured channels, and notes."""
    if not channels.rebuilt:
        return data, []
    n_trials, _, n_times = data.shape
    nodes = channels.nodes
    whole = np.empty((n_trials, len(nodes), n_times))
    whole[:, np.searchsorted(nodes, channels.measured)] = data
    sample = sample_of_trials(data)
    sample = sample - sample.mean(axis=0)

    rebuilt_by_method = defaultdict(list)
    for channel, reason in sorted(channels.rebuilt.items()):
        label = channels.labels[channel]
        interpolation = _plan_interpolation(channel, channels, sample)
        # A channel's noise depends on its label, and not on which others are rebuilt with it.
        rng = np.random.default_rng([seed, zlib.crc32(label.encode(errors="replace"))])
        noise = _noise_like(interpolation.residuals, n_trials, rng)
        whole[:, nodes.index(channel)] = interpolation.weights @ data + noise
        rebuilt_by_method[interpolation.method].append(f"{label} ({reason})")
    return whole, [_describe(method, rebuilt) for method, rebuilt in rebuilt_by_method.items()]


def _describe(method: str, rebuilt: list[str]) -> Note:
    text = (
        f"Interpolated {method}, plus independent noise of the size and spectrum that a channel "
        f"keeps to itself: {listing(rebuilt, len(rebuilt))}. Edges there are not measured."
    )
    return Note(text, "method")


def _plan_interpolation(channel: int, channels: Channels, sample: Array) -> _Interpolation:
    """Choose a spline where there are positions, and else the mean of the scalp channels."""
    target = channels.positions[channel]
    positions = channels.positions[channels.measured]
    on_scalp = np.array(channels.on_scalp)[channels.measured]
    placed = on_scalp & np.isfinite(positions).all(axis=1)
    weights = np.zeros(len(positions))

    if np.isfinite(target).all() and placed.sum() >= _MIN_PLACED:
        weights[placed] = spline_weights(positions[placed], target)
        distances = np.linalg.norm(positions[placed] - target, axis=1)
        nearest = np.argsort(distances)[:_N_NEIGHBOURS].tolist()
        residuals = _regression_residuals(sample[:, placed], nearest)
        return _Interpolation("by spherical splines", weights, residuals)

    weights[on_scalp] = 1 / on_scalp.sum()
    residuals = sample[:, on_scalp] - sample[:, on_scalp].mean(axis=1, keepdims=True)
    method = "for lack of positions as the mean of the other channels"
    return _Interpolation(method, weights, residuals)


def _regression_residuals(data: Array, channels: list[int]) -> Array:
    """Return what regression on the others leaves of some channels of (trial, channel, time)."""
    n_trials, n_channels, _ = data.shape
    signals = data.transpose(1, 0, 2).reshape(n_channels, -1)
    correlations = np.abs(np.corrcoef(signals))
    np.fill_diagonal(correlations, -1)
    # One other channel is always left out, since after an average reference all would fit exactly.
    n_predictors = min(_MAX_PREDICTORS, n_channels - 2, _MAX_PREDICTORS_PER_TRIAL * n_trials)
    residuals = []
    for channel in channels:
        most_alike = np.argsort(-correlations[channel])[:n_predictors]
        predictors = signals[most_alike]
        weights = np.linalg.lstsq(predictors @ predictors.T, predictors @ signals[channel])[0]
        residual = signals[channel] - weights @ predictors
        residuals.append(residual.reshape(n_trials, -1))
    return np.stack(residuals, axis=1)


def _noise_like(residuals: Array, n_trials: int, rng: np.random.Generator) -> Array:
    """Draw Gaussian (trial, time) noise with the time covariance of a typical residual."""
    sizes = np.sqrt((residuals**2).mean(axis=(0, 2), keepdims=True))
    equalized = residuals * np.median(sizes) / np.where(sizes > 0, sizes, 1)
    examples = rng.permutation(equalized.reshape(-1, residuals.shape[2]))[:_MAX_RESIDUALS]
    # A sum of the examples with Gaussian weights has their covariance.
    return rng.standard_normal((n_trials, len(examples))) @ examples / np.sqrt(len(examples))
