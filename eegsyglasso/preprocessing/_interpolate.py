"""Rebuild channels from the others, with noise in place of what only they recorded.

A spline alone is an exact sum of other channels, which a precision matrix turns into huge edges.
"""

import zlib

import numpy as np

from data_loaders import Note, listing

from ._artefacts import some_trials
from ._channels import Channels
from ._filter import Array
from ._sphere import spline_weights

_MIN_PLACED = 3
_NEIGHBOURS = 4  # whose residuals say what the rebuilt channel's would be like
_PREDICTORS = 16
_MOST_RESIDUALS = 800


def with_rebuilt(data: Array, channels: Channels, seed: int) -> tuple[Array, list[Note]]:
    """Return (trial, node, time) data, given that of the measured channels, and notes."""
    if not channels.rebuilt:
        return data, []
    nodes, measured = channels.nodes, channels.measured
    whole = np.empty((len(data), len(nodes), data.shape[2]))
    whole[:, np.searchsorted(nodes, measured)] = data
    scalp = np.array(channels.scalp)[measured]
    placed = scalp & np.isfinite(channels.positions[measured, 0])
    sample = some_trials(data)
    sample = sample - sample.mean(axis=0)

    rebuilt: dict[str, list[str]] = {}
    for channel, reason in sorted(channels.rebuilt.items()):
        place, label = channels.positions[channel], channels.labels[channel]
        weights = np.zeros(len(measured))
        if np.isfinite(place[0]) and placed.sum() >= _MIN_PLACED:
            how, known = "by spherical splines", channels.positions[measured][placed]
            weights[placed] = spline_weights(known, place)
            nearest = np.argsort(np.linalg.norm(known - place, axis=1))[:_NEIGHBOURS].tolist()
            residuals = _unpredicted(sample[:, placed], nearest)
        else:
            how = "for lack of positions as the mean of the other channels"
            weights[scalp] = 1 / scalp.sum()
            residuals = sample[:, scalp] - sample[:, scalp].mean(axis=1, keepdims=True)
        rng = np.random.default_rng([seed, zlib.crc32(label.encode(errors="replace"))])
        whole[:, nodes.index(channel)] = weights @ data + _noise_like(residuals, len(data), rng)
        rebuilt.setdefault(how, []).append(f"{label} ({reason})")
    texts = [
        f"Interpolated {how}, plus independent noise of the size and spectrum that a channel "
        f"keeps to itself: {listing(labels, len(labels))}. Edges there are not measured."
        for how, labels in rebuilt.items()
    ]
    return whole, [Note(text, "method") for text in texts]


def _unpredicted(data: Array, channels: list[int]) -> Array:
    """Return what regression on the others leaves of some channels of (trial, channel, time)."""
    rows = data.transpose(1, 0, 2).reshape(data.shape[1], -1)
    correlations = np.abs(np.corrcoef(rows))
    np.fill_diagonal(correlations, -1)
    # Never all the others: after an average reference they would leave nothing.
    count = min(_PREDICTORS, len(rows) - 2, 2 * len(data))
    residuals = []
    for channel in channels:
        others = rows[np.argsort(-correlations[channel])[:count]]
        weights = np.linalg.lstsq(others @ others.T, others @ rows[channel])[0]
        residuals.append((rows[channel] - weights @ others).reshape(len(data), -1))
    return np.stack(residuals, axis=1)


def _noise_like(residuals: Array, n_trials: int, rng: np.random.Generator) -> Array:
    """Draw Gaussian (trial, time) noise with the time covariance of a typical residual."""
    sizes = np.sqrt((residuals**2).mean(axis=(0, 2), keepdims=True))
    rows = (residuals * np.median(sizes) / np.where(sizes > 0, sizes, 1)).reshape(
        -1, residuals.shape[2]
    )
    rows = rng.permutation(rows)[:_MOST_RESIDUALS]
    return rng.standard_normal((n_trials, len(rows))) @ rows / np.sqrt(len(rows))
