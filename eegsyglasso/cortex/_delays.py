"""Recognize lagged coupling that delays between channels explain.

An amplifier that samples or filters some channels late turns their shared signals into true
lags. A dipole just under such an electrode fits that pattern well, so the goodness of fit alone
would let it pass for a source in the brain.
"""

import numpy as np

from .._types import Array

# Delays reproduce about a tenth of a coupling between sources, and nine tenths of their own.
MOST_SHARE = 0.5


def explained_by_delays(effects: Array, channel_patterns: Array, shared_patterns: Array) -> Array:
    """Return the part of (column, dimension, dimension) effects that channel delays explain.

    Delaying one channel adds a multiple of ``ecᵀ − ceᵀ`` to the imaginary cross-spectrum, where
    ``e`` is the channel alone and ``c`` is its column of the real cross-spectrum. These are the
    columns of `channel_patterns` and `shared_patterns`, each (dimension, channel). The
    multiples are fitted by least squares.
    """
    e, c = channel_patterns, shared_patterns
    normal_matrix = (e.T @ e) * (c.T @ c) - (e.T @ c) * (c.T @ e)
    projections = np.einsum("dn,kdn->nk", e, effects @ c)
    multiples = np.linalg.lstsq(normal_matrix, projections)[0]
    halves = (e * multiples.T[:, None]) @ c.T
    return halves - halves.mT


def share_of_plane(part: Array, effects: Array, patterns: Array) -> float:
    """Return the share of the effects in a plane, (dimension, 2), that a part of them gives."""
    first, second = patterns.T
    whole = first @ effects @ second
    return float((first @ part @ second) @ whole / (whole @ whole))
