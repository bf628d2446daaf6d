"""Standardize observations, and refuse entries that no fit can describe."""

import numpy as np

from ._tensor import Array, mean_product


def scale(X: Array, standardize: bool) -> tuple[Array, Array, Array]:
    """Return the data to be fitted, and each entry's mean and scale that were taken out."""
    mean, unit = np.zeros(X.shape[:-1]), np.ones(X.shape[:-1])
    size = np.sqrt(mean_product(X, X))
    if not standardize or X.shape[-1] == 1:
        _refuse(size == 0, "zero")
        if not standardize:
            return X, mean, unit
        unit *= np.sqrt(np.mean(size**2))  # in one observation an entry has no spread of its own
        return X / unit[..., None], mean, unit
    mean = X.mean(axis=-1)
    X = X - mean[..., None]
    unit = np.sqrt(mean_product(X, X))
    _refuse(unit <= 1e-14 * size, "the same")
    X /= unit[..., None]
    return X, mean, unit


def _refuse(degenerate: np.ndarray, how: str) -> None:
    if degenerate.any():
        first = tuple(np.argwhere(degenerate)[0].tolist())
        raise ValueError(
            f"{degenerate.sum()} entries of X, the first at {first}, are {how} in every "
            "observation, which leaves the fit without a finite optimum. Remove them."
        )
