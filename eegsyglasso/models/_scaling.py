"""Standardize observations, and refuse entries that no fit can describe."""

import numpy as np

from ._tensor import Array, mean_product

_ROUNDING = 1e-14  # A spread below this share of an entry's size is rounding error.


def scale(X: Array, standardize: bool) -> tuple[Array, Array, Array]:
    """Return the data to be fitted, and each entry's mean and scale that were taken out."""
    size = np.sqrt(mean_product(X, X))
    if standardize and X.shape[-1] > 1:
        mean = X.mean(axis=-1)
        X = X - mean[..., None]
        spread = np.sqrt(mean_product(X, X))
        _refuse(spread <= _ROUNDING * size, "the same")
        X /= spread[..., None]
        return X, mean, spread
    _refuse(size == 0, "zero")
    if not standardize:
        return X, np.zeros_like(size), np.ones_like(size)
    # In one observation an entry has no spread of its own, so all share one scale.
    spread = np.full_like(size, np.sqrt(np.mean(size**2)))
    return X / spread[..., None], np.zeros_like(size), spread


def _refuse(degenerate: np.ndarray, how: str) -> None:
    if degenerate.any():
        first = tuple(np.argwhere(degenerate)[0].tolist())
        raise ValueError(
            f"{degenerate.sum()} entries of X, the first at {first}, are {how} in every "
            "observation, which leaves the fit without a finite optimum. Remove them."
        )
