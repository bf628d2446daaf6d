"""Rebuild channels from the others, with noise in place of what only they recorded.

A spline alone is an exact sum of other channels, which a precision matrix turns into huge edges.
"""

import zlib
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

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
_BY_SPLINE = "by spherical splines"
_BY_MEAN = "for lack of positions as the mean of the other channels"


def with_rebuilt(data: Array, channels: Channels, seed: int) -> tuple[Array, list[Note]]:
    """Return (trial, node, time) data, given that of the measured channels, and notes."""
    if not channels.rebuilt:
        return data, []
    whole = interpolated(data, channels)
    sample = sample_of_trials(data)
    sample = sample - sample.mean(axis=0)

    rebuilt_by_method = defaultdict(list)
    for channel, reason in sorted(channels.rebuilt.items()):
        label = channels.labels[channel]
        # A channel's noise depends on its label, and not on which others are rebuilt with it.
        rng = np.random.default_rng([seed, zlib.crc32(label.encode(errors="replace"))])
        residuals = _residuals_near(channel, channels, sample)
        whole[:, channels.nodes.index(channel)] += _noise_like(residuals, len(data), rng)
        method = _BY_SPLINE if _has_spline(channel, channels) else _BY_MEAN
        rebuilt_by_method[method].append(f"{label} ({reason})")
    return whole, [_describe(method, rebuilt) for method, rebuilt in rebuilt_by_method.items()]


def interpolated(data: Array, channels: Channels) -> Array:
    """Return (..., node, time) data, given that of the measured channels, without any noise."""
    nodes = channels.nodes
    whole = np.empty((*data.shape[:-2], len(nodes), data.shape[-1]))
    whole[..., np.searchsorted(nodes, channels.measured), :] = data
    for channel in channels.rebuilt:
        whole[..., nodes.index(channel), :] = _weights_for(channel, channels) @ data
    return whole


def _describe(method: str, rebuilt: list[str]) -> Note:
    text = (
        f"Interpolated {method}, plus independent noise of the size and spectrum that a channel "
        f"keeps to itself: {listing(rebuilt, len(rebuilt))}. Edges there are not measured."
    )
    return Note(text, "method")


def _on_scalp(channels: Channels) -> NDArray[np.bool_]:
    """Tell which of the measured channels lie on the scalp."""
    return np.array(channels.on_scalp)[channels.measured]


def _placed(channels: Channels) -> NDArray[np.bool_]:
    """Tell which of the measured channels have a position on the scalp."""
    return _on_scalp(channels) & np.isfinite(channels.positions[channels.measured]).all(axis=1)


def _has_spline(channel: int, channels: Channels) -> bool:
    has_position = np.isfinite(channels.positions[channel]).all()
    return bool(has_position and _placed(channels).sum() >= _MIN_PLACED)


def _weights_for(channel: int, channels: Channels) -> Array:
    """Return the measured channels' weights: a spline, or else the mean over the scalp."""
    if not _has_spline(channel, channels):
        return _on_scalp(channels) / _on_scalp(channels).sum()
    placed, weights = _placed(channels), np.zeros(len(channels.measured))
    known = channels.positions[channels.measured][placed]
    weights[placed] = spline_weights(known, channels.positions[channel])
    return weights


def _residuals_near(channel: int, channels: Channels, sample: Array) -> Array:
    """Return the (trial, channel, time) part that channels like this one keep to themselves."""
    if not _has_spline(channel, channels):
        scalp = sample[:, _on_scalp(channels)]
        return scalp - scalp.mean(axis=1, keepdims=True)
    placed = _placed(channels)
    known = channels.positions[channels.measured][placed]
    distances = np.linalg.norm(known - channels.positions[channel], axis=1)
    nearest = np.argsort(distances)[:_N_NEIGHBOURS].tolist()
    return _regression_residuals(sample[:, placed], nearest)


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
