"""Make a (node, time, trial) tensor ready for a light penalty."""

import numpy as np
from numpy.typing import NDArray

from .._types import Array

# A spread below this share of the signal's size is only rounding error.
_ROUNDING = 1e-14
# A principal component of standardized channels with less variance than this is exactly zero.
_ZERO_VARIANCE = 1e-10
# Recorded EEG keeps every component above this share of the median component's variance.
# A component below it counts as empty.
_EMPTY_SHARE = 1e-2
# An empty component is filled up to this many times the median variance. More would suit an
# average reference, and less an interpolated channel.
_FILL_VARIANCE = 2
# With fewer samples than this for each node, components are empty only for lack of data.
_MIN_SAMPLES_PER_NODE = 4


def standardized(tensor: Array, by: str) -> Array:
    """Remove the mean over trials, and give each "entry" or each "channel" unit variance."""
    n_trials = tensor.shape[2]
    centred = tensor - tensor.mean(axis=2, keepdims=True)
    variance = np.einsum("itn,itn->it", centred, centred)[..., None] / n_trials
    if by == "channel":
        variance = variance.mean(axis=1, keepdims=True)
    spread = np.sqrt(variance)
    channel_size = np.abs(tensor[..., :1]).max(axis=1, keepdims=True)
    if (spread <= _ROUNDING * channel_size).any():
        raise ValueError("Some samples are the same in every trial.")
    centred /= spread
    return centred


def fill_empty_directions(tensor: Array) -> None:
    """Give a typical signal, in place, to each combination of standardized channels that is zero.

    An average reference, an interpolated channel and a removed ICA component each leave such a
    direction v. The likelihood grows without limit along ``Ψ + c v vᵀ``, which would swamp the
    graph. A principal component of median variance, taken from other trials, has the data's
    spectrum and is independent of the trial that it joins.
    """
    n_nodes, n_times, n_trials = tensor.shape
    samples = tensor.reshape(n_nodes, -1)
    correlation = samples @ samples.T / samples.shape[1]
    # The principal components, from the least variance to the most.
    variances, components = np.linalg.eigh(correlation)
    median = np.median(variances[variances > _ZERO_VARIANCE])
    n_empty = int(np.count_nonzero(variances < _EMPTY_SHARE * median))
    enough_data = n_times * (n_trials - 1) >= _MIN_SAMPLES_PER_NODE * n_nodes
    if n_empty == 0 or not enough_data:
        return

    emptiness = _emptiness(components[:, :n_empty], variances[:n_empty], median)
    components = _independent_of_channel_order(components, n_empty, correlation)
    donors, times_reused = _choose_donors(variances, n_empty, median)
    gains = np.sqrt(_FILL_VARIANCE * median / variances[donors])
    signals = np.tensordot(components[:, donors] * gains, tensor, (0, 0))
    # Each trial gets the signal of a distant trial, and a donor that is used again gives another.
    from_other_trials = [
        np.roll(signal, n_trials // 2 + reused, axis=1)
        for signal, reused in zip(signals, times_reused, strict=True)
    ]
    scalp_patterns = emptiness @ components[:, :n_empty]
    tensor += np.tensordot(scalp_patterns, from_other_trials, 1)


def _emptiness(empty: Array, variances: Array, median: float) -> Array:
    """Return the (node, node) projection on the empty components, weighted by how empty each is.

    The weight falls from 1 at no variance to 0 at the limit, so that two recordings on either
    side of the limit are treated almost alike.
    """
    weights = 1 - variances / (_EMPTY_SHARE * median)
    return (empty * weights) @ empty.T


def _independent_of_channel_order(components: Array, n_empty: int, correlation: Array) -> Array:
    """Return the components with a basis and signs that do not depend on the channels' order.

    An eigensolver may return any basis of the empty space, and either sign of each component.
    Both are settled here by a weight for each channel that follows from the data alone.
    """
    channel_weights = (correlation**2).sum(axis=1)
    empty = components[:, :n_empty]
    _, rotation = np.linalg.eigh((empty.T * channel_weights) @ empty)
    settled = components.copy(order="K")
    settled[:, :n_empty] = empty @ rotation
    skewness = channel_weights @ settled**3
    settled *= np.where(skewness < 0, -1, 1)
    return settled


def _choose_donors(
    variances: Array, n_empty: int, median: float
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the component that fills each empty one, and how often it has been used before.

    The components nearest to the median variance come first. They are used again only if there
    are more empty components than others.
    """
    distance_from_median = np.abs(np.log(variances[n_empty:] / median))
    candidates = n_empty + np.argsort(distance_from_median)
    times_reused, place = np.divmod(np.arange(n_empty), len(candidates))
    return candidates[place], times_reused
