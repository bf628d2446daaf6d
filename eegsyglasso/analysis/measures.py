"""Measures of a graph, given as a symmetric weight matrix that is zero where it has no edge.

A share of nothing, such as the frontal asymmetry of a graph without frontal edges, is NaN.
"""

from ..subject.measures import (
    asymmetry,
    bandwidth,
    degree,
    dice,
    disorder,
    lag_profile,
    laterality,
    neighbour_share,
    region_edges,
    strength,
)

__all__ = [
    "asymmetry",
    "bandwidth",
    "degree",
    "dice",
    "disorder",
    "lag_profile",
    "laterality",
    "neighbour_share",
    "region_edges",
    "strength",
]
