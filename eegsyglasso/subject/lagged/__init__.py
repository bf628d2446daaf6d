"""Coupling at a lag, which volume conduction cannot make, and its test."""

from ._graph import lagged_coupling, lagged_matrix

__all__ = ["lagged_coupling", "lagged_matrix"]
