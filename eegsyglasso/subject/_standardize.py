"""Make a (node, time, trial) tensor ready for a light penalty."""

import numpy as np

from .._types import Array

_ROUNDING = 1e-14
# Below this share of the median direction's variance, which recorded EEG stays above, a
# direction is filled: gradually, so that similar recordings are treated alike.
_EMPTY = 1e-2
_FILL = 2  # times the median variance: more suits an average reference, less an interpolation
_SAMPLES_PER_NODE = 4  # with fewer, directions are empty for lack of data


def standardized(tensor: Array, by: str) -> Array:
    """Remove the mean over trials, and give each "entry" or each "channel" unit variance."""
    centred = tensor - tensor.mean(axis=2, keepdims=True)
    variance = np.einsum("itn,itn->it", centred, centred)[..., None] / tensor.shape[2]
    if by == "channel":
        variance = variance.mean(axis=1, keepdims=True)
    if (np.sqrt(variance) <= _ROUNDING * np.abs(tensor[..., :1]).max(axis=1, keepdims=True)).any():
        raise ValueError("Some samples are the same in every trial.")
    centred /= np.sqrt(variance)
    return centred


def fill_empty_directions(X: Array) -> None:
    """Give a typical signal, in place, to each combination of standardized channels that is zero.

    An average reference, an interpolated channel and a removed component each leave such a
    direction v. The likelihood grows without limit along ``Ψ + c v vᵀ``, which would swamp the
    graph. A principal component of median variance, taken from other trials, has the data's
    spectrum and is independent of the trial that it joins.
    """
    n_nodes, n_times, n_trials = X.shape
    samples = X.reshape(n_nodes, -1)
    correlation = samples @ samples.T / samples.shape[1]
    variances, directions = np.linalg.eigh(correlation)
    typical = np.median(variances[variances > 1e-10])
    n_empty = np.count_nonzero(variances < _EMPTY * typical)
    if not n_empty or n_times * (n_trials - 1) < _SAMPLES_PER_NODE * n_nodes:
        return
    # LAPACK's choice of basis and of signs depends on the order of the channels; ours does not.
    empty, weights = directions[:, :n_empty], (correlation**2).sum(axis=1)
    ramp = empty * (1 - variances[:n_empty] / (_EMPTY * typical)) @ empty.T
    directions[:, :n_empty] = empty @ np.linalg.eigh(empty.T * weights @ empty)[1]
    directions *= np.where(weights @ directions**3 < 0, -1, 1)
    turns, rank = np.divmod(np.arange(n_empty), n_nodes - n_empty)
    donors = (n_empty + np.argsort(np.abs(np.log(variances[n_empty:] / typical))))[rank]
    gains = np.sqrt(_FILL * typical / variances[donors])
    signals = np.tensordot(directions[:, donors] * gains, X, (0, 0))
    moved = [
        np.roll(s, n_trials // 2 + turn, axis=1) for s, turn in zip(signals, turns, strict=True)
    ]
    X += np.tensordot(ramp @ directions[:, :n_empty], moved, 1)
