"""Coupling at a lag, which volume conduction cannot make, and its test."""

from ._graph import lagged_coupling

__all__ = ["lagged_coupling"]
