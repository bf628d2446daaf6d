"""The paper's loss, with block Newton and the paper's Algorithm 1."""

from ._coordinate import CoordinateSolver
from ._newton import NewtonSolver

__all__ = ["CoordinateSolver", "NewtonSolver"]
