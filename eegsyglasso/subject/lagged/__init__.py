"""Coupling at a lag, which volume conduction cannot make, and its test."""

from ._graph import LaggedCoupling, lagged_coupling, lagged_matrix, significant
from ._null import N_FLIPS

__all__ = ["N_FLIPS", "LaggedCoupling", "lagged_coupling", "lagged_matrix", "significant"]
