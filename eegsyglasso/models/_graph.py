"""Densities, and the strongest edges of a factor."""

import math
from fractions import Fraction

import numpy as np

from ._tensor import Array, Indices


def n_edges(size: int, density: float) -> int:
    """Return the number of edges that a density stands for.

    Parameters
    ----------
    size : int
        Number of nodes.
    density : float
        Share of the ``size (size - 1) / 2`` possible pairs, between 0 and 1.

    Returns
    -------
    int
        The count, rounded half up: 5% of 61 nodes is 92 edges.
    """
    # Through its decimal form, so that a half is exactly a half.
    return math.floor(Fraction(str(float(density))) * math.comb(size, 2) + Fraction(1, 2))


def strongest_edges(factor: Array, count: int) -> tuple[Indices, Indices]:
    """Return the indices ``i < j`` of at most `count` nonzero pairs, strongest first."""
    rows, cols = np.nonzero(np.triu(factor, 1))
    order = np.argsort(-np.abs(factor[rows, cols]), kind="stable")[:count]
    return rows[order], cols[order]


def threshold(factor: Array, density: float) -> Array:
    """Keep the strongest pairs of a factor.

    Parameters
    ----------
    factor : ndarray, shape (m, m)
        A symmetric matrix; its diagonal is ignored.
    density : float
        Share of the possible pairs to keep, between 0 and 1.

    Returns
    -------
    ndarray, shape (m, m)
        The kept weights, zero elsewhere. A sparser factor is never padded.
    """
    if not 0 <= density <= 1:
        raise ValueError(f"density must be between 0 and 1, got {density}; 5% is 0.05.")
    rows, cols = strongest_edges(factor, n_edges(len(factor), density))
    graph = np.zeros_like(factor)
    graph[rows, cols] = graph[cols, rows] = factor[rows, cols]
    return graph


def edge_counts(factors: list[Array]) -> Indices:
    """Return the number of edges in each factor."""
    return np.array([np.count_nonzero(np.triu(factor, 1)) for factor in factors])
