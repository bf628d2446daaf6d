"""Check the parameters that take one number for each mode."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._tensor import Array

PerMode = float | Sequence[float]


def checked_penalties(alpha: Any, n_modes: int) -> Array:
    """Return one positive penalty for each mode."""
    values = _one_for_each_mode("alpha", alpha, n_modes)
    if not np.all((values > 0) & np.isfinite(values)):
        raise ValueError(f"alpha must be above 0 and finite, got {alpha!r}.")
    return values


def checked_densities(density: Any, n_modes: int) -> Array:
    """Return one share of the possible pairs for each mode."""
    values = _one_for_each_mode("density", density, n_modes)
    if not np.all((values > 0) & (values <= 1)):
        raise ValueError(f"density must be above 0 and at most 1, got {density!r}.")
    return values


def checked_surpluses(surplus: Any, n_modes: int) -> Array:
    """Return one multiple of the density for each mode."""
    values = _one_for_each_mode("surplus", surplus, n_modes)
    if not np.all((values >= 1) & np.isfinite(values)):
        raise ValueError(f"surplus must be at least 1 and finite, got {surplus!r}.")
    return values


def _one_for_each_mode(name: str, value: Any, n_modes: int) -> Array:
    try:
        return np.broadcast_to(np.asarray(value, dtype=float), n_modes).copy()
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be one number, or one for each of the {n_modes} modes; got {value!r}."
        ) from None
