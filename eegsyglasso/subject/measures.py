"""Measures of a graph, given as a symmetric weight matrix that is zero where it has no edge.

A share of nothing, such as the frontal asymmetry of a graph without frontal edges, is NaN.
"""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial.distance import pdist

from .._types import Array

_REGIONS = ("frontal", "central", "temporal", "parietal", "occipital", "unknown")
# A temporal graph's bandwidth is the lag within which this share of its edges lie.
_BANDWIDTH_SHARE = 0.9


def degree(graph: Array) -> NDArray[np.intp]:
    """Count each node's edges.

    Parameters
    ----------
    graph : ndarray, shape (n, n)

    Returns
    -------
    ndarray of int, shape (n,)
    """
    return np.count_nonzero(graph, axis=1)


def strength(graph: Array) -> Array:
    """Sum the absolute weights of each node's edges.

    Parameters
    ----------
    graph : ndarray, shape (n, n)

    Returns
    -------
    ndarray, shape (n,)
        In the units of Ψ, which depend on the penalty.
    """
    return np.abs(graph).sum(axis=1)


def region_edges(graph: Array, regions: Sequence[str]) -> pd.DataFrame:
    """Count the edges within and between regions.

    Parameters
    ----------
    graph : ndarray, shape (n, n)
    regions : sequence of str, length n
        Each node's region, as from `data_loaders.electrodes.regions`.

    Returns
    -------
    pandas.DataFrame
        ``region_a``, ``region_b``, ``edges`` and ``possible``, a row for each pair of regions.
    """
    names = [name for name in dict.fromkeys([*_REGIONS, *regions]) if name in regions]
    member = {name: np.array(regions) == name for name in names}
    rows = []
    for a, b in combinations_with_replacement(names, 2):
        pairs = np.outer(member[a], member[b])
        pairs = np.triu(pairs | pairs.T, 1)
        rows.append((a, b, np.count_nonzero(graph[pairs]), pairs.sum()))
    return pd.DataFrame(rows, columns=["region_a", "region_b", "edges", "possible"])


def asymmetry(graph: Array, mirror: NDArray[np.intp]) -> float:
    """Return the share of edges whose left-right mirror image is not an edge.

    Parameters
    ----------
    graph : ndarray, shape (n, n)
    mirror : ndarray of int, shape (n,)
        Each node's mirror image, or -1. Edges at a node without one are not counted.

    Returns
    -------
    float
        From 0, symmetric, to 1. An edge such as F3–F4 is its own image.
    """
    i, j = mirror[_edges(graph)]
    paired = (i >= 0) & (j >= 0)
    return _mean(graph[i[paired], j[paired]] == 0)


def laterality(graph: Array, sides: NDArray[np.intp]) -> float:
    """Return ``(L - R) / (L + R)`` over the edges that lie on one side of the head.

    Parameters
    ----------
    graph : ndarray, shape (n, n)
    sides : ndarray of int, shape (n,)
        -1 on the left, 0 on the midline, 1 on the right. An edge to the midline counts for
        its side; one along or across the midline counts for neither.

    Returns
    -------
    float
        From -1, all on the right, to 1, all on the left.
    """
    # An edge's side is -1 on the left and 1 on the right, so the mean of its opposite is the index.
    side = np.sign(sides[_edges(graph)].sum(axis=0))
    return _mean(-side[side != 0])


def neighbour_share(graph: Array, positions: Array, n_pairs: int) -> float:
    """Return the share of edges that are among the `n_pairs` closest pairs of electrodes.

    Parameters
    ----------
    graph : ndarray, shape (n, n)
    positions : ndarray, shape (n, 3)
        In any unit; NaN for unplaced nodes, whose edges are not counted.
    n_pairs : int
        How many of the closest pairs count as neighbours.

    Returns
    -------
    float
    """
    distances = pdist(positions)
    present = (graph[np.triu_indices(len(graph), 1)] != 0) & np.isfinite(distances)
    close = np.zeros(len(distances), dtype=bool)
    close[np.argsort(distances, kind="stable")[:n_pairs]] = True
    return _mean(close[present])


def lag_profile(graph: Array, weighted: bool = False) -> Array:
    """Return how a temporal graph's edges are shared among lags.

    Parameters
    ----------
    graph : ndarray, shape (n, n)
    weighted : bool
        Share out the absolute weight, and not the number of edges.

    Returns
    -------
    ndarray, shape (n - 1,)
        The shares at lags of 1 to ``n - 1`` samples. They sum to 1.
    """
    i, j = _edges(graph)
    n_lags = len(graph) - 1
    if len(i) == 0:
        return np.full(n_lags, math.nan)
    weights = np.abs(graph[i, j]) if weighted else None
    totals = np.bincount(j - i - 1, weights=weights, minlength=n_lags)
    return totals / totals.sum()


def bandwidth(graph: Array) -> float:
    """Return the shortest lag within which 90% of a temporal graph's edges lie.

    Parameters
    ----------
    graph : ndarray, shape (n, n)

    Returns
    -------
    float
        In samples.
    """
    i, j = _edges(graph)
    if len(i) == 0:
        return math.nan
    return float(np.quantile(j - i, _BANDWIDTH_SHARE, method="inverted_cdf"))


def disorder(graph: Array) -> float:
    """Return the entropy of the lag profile, relative to that of a uniform one.

    Parameters
    ----------
    graph : ndarray, shape (n, n)

    Returns
    -------
    float
        0 if all edges share one lag, and 1 if every lag has equally many.
    """
    shares = lag_profile(graph)
    if len(shares) < 2 or not graph.any():
        return math.nan
    shares = shares[shares > 0]
    return float(shares @ np.log(1 / shares) / math.log(len(graph) - 1))


def dice(first: Array, second: Array) -> float:
    """Return twice the number of shared edges over the sum of two graphs' edges.

    Parameters
    ----------
    first, second : ndarray, shape (n, n)

    Returns
    -------
    float
        From 0, disjoint, to 1, equal supports.
    """
    total = np.count_nonzero(first) + np.count_nonzero(second)
    if total == 0:
        return math.nan
    shared = np.count_nonzero((first != 0) & (second != 0))
    return float(2 * shared / total)


def _edges(graph: Array) -> NDArray[np.intp]:
    """Return the two ends of each edge, the earlier node first, shape (2, n_edges)."""
    return np.array(np.nonzero(np.triu(graph, 1)))


def _mean(values: NDArray) -> float:
    return float(values.mean()) if len(values) else math.nan
