"""Changes of scale for correlations and for power."""

import numpy as np

from ._design import Array

_NEARLY_ONE = 1 - 1e-9


def fisher_z(correlations: Array) -> Array:
    """Return Fisher's z, which stays finite here for a perfect correlation."""
    return np.arctanh(correlations.clip(-_NEARLY_ONE, _NEARLY_ONE))


def decibels(power: Array) -> Array:
    """Return power in decibels, and NaN where there is none."""
    return 10 * np.log10(np.where(power > 0, power, np.nan))
