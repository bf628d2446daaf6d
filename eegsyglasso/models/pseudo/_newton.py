"""Proximal Newton steps for SyGlasso, one mode at a time.

W is eliminated by its closed form. Nearly all of the coupling between modes goes with it, so
cycling over the modes converges fast and no Hessian block between two modes is ever formed.
"""

import weakref

import numpy as np

from .._cycle import CyclicSolver, working_set
from .._problem import Penalty, Solution
from .._tensor import Array
from ._hessian import move_residual
from ._mode_model import ModeModel, by_index
from ._objective import Sylvester, diagonal_violation, edge_gradient, residual


class NewtonSolver(Sylvester, CyclicSolver):
    """Block proximal Newton on the paper's objective."""

    def iterate(self, start: Solution | None) -> "_Iterate":
        """Return the point at `start`, or the best one without edges."""
        # The solver keeps its last point, so a strong reference back would keep both alive.
        return _Iterate(weakref.proxy(self), start or self.empty())


class _Iterate:
    """Edges with the best W for them, their residual, and the gradients computed so far."""

    def __init__(self, data: Sylvester, start: Solution) -> None:
        self.data, self.factors = data, [factor.copy() for factor in start.factors]
        self.R = residual(data.X, self.factors, start.diagonal)
        self.W = data.update_diagonal(self.R, start.diagonal)
        self.exhausted = 0  # inner solves that ran out of sweeps, which tells a stall
        self._gradients: dict[int, Array] = {}

    def gradient(self, k: int) -> Array:
        if k not in self._gradients:
            self._gradients[k] = edge_gradient(self.R, self.data.X, k)
        return self._gradients[k]

    def violation(self, k: int, penalty: Penalty) -> float:
        return float(penalty.pair_violation(self.gradient(k), self.factors[k]).max())

    def improve(self, k: int, penalty: Penalty, goal: float) -> None:
        factor, gradient = self.factors[k], self.gradient(k)
        rows, cols = working_set(factor, gradient, penalty)
        model = ModeModel(self.data, k, rows, cols)
        old_weights, old_W = factor[rows, cols], by_index(self.W, k)
        weights, W = model.minimize(old_weights, gradient[rows, cols], old_W, penalty, goal)

        factor[rows, cols] = factor[cols, rows] = weights
        mode_first = np.moveaxis(self.W, k, 0).shape
        self.W = np.moveaxis(W.reshape(mode_first), 0, k).copy()
        # Reshaping gives a view, so this brings `self.R` up to date in place.
        R = self.R.reshape(model.fibres.shape)
        move_residual(R, model.fibres, model.stars, weights - old_weights, W - old_W)
        self.exhausted += model.exhausted
        self._gradients.clear()

    def solution(self) -> Solution:
        # W is optimal by construction, but only as far as rounding allows.
        own = diagonal_violation(self.R, self.data.X, self.W)
        return Solution([factor.copy() for factor in self.factors], self.W, own)
