"""Newton steps in some edges of one mode, from moments alone: no step reads the tensor."""

import math

import numpy as np

from .._memory import require_memory
from .._problem import Penalty
from .._tensor import Array, Indices
from ._hessian import backward, edge_moments, forward, hessian_blocks, make_stars, quadratic_product
from ._lasso import solve_lasso
from ._objective import Sylvester, best_diagonal

_MAX_STEPS = 8
_WITHIN_TOLERANCE = 0.9  # The inner lasso aims at this share of the tolerance.
# Beyond this violation the quadratic model is poor, so it is solved only to this share of it.
_FAR_FROM_OPTIMUM, _ROUGH_GAIN = 0.3, 0.3
_STEP_SIZES = 0.5 ** np.arange(30)
_ALLOWED_SHORTFALL = 0.9  # A step may miss this share of the gain that its slope promises.


def by_index(entries: Array, k: int) -> Array:
    """Arrange one value for each entry of an observation as (index of mode k, fibre)."""
    return np.ascontiguousarray(np.moveaxis(entries, k, 0).reshape(entries.shape[k], -1))


class ModeModel:
    """The objective over a working set of edges, with W at its best and all else held."""

    def __init__(self, data: Sylvester, k: int, rows: Indices, cols: Indices) -> None:
        shape = data.X.shape
        self.S, self.a = data.S[k], by_index(data.a, k)
        self.stars = make_stars(rows, cols, shape[k])
        require_memory(
            self.stars.size + len(rows) * self.a.shape[1],
            f"A graph of {len(rows)} edges over a mode of size {shape[k]}",
        )
        self.fibres = data.X.reshape(math.prod(shape[:k]), shape[k], -1, shape[-1])
        self.J = edge_moments(self.fibres, self.stars.ends)
        self.exhausted = 0

    def minimize(
        self, weights: Array, gradient: Array, W: Array, penalty: Penalty, tol: float
    ) -> tuple[Array, Array]:
        """Return better weights and their W, which is arranged `by_index`."""
        alpha = penalty.weight
        for _ in range(_MAX_STEPS):
            violation = penalty.violation(gradient, weights).max()
            if violation <= tol:
                break
            goal = penalty.alpha * _inner_tolerance(violation, tol)
            blocks = hessian_blocks(self.stars, self.S, self.J, 1 / (self.a + W**-2))
            target, solved = solve_lasso(self.stars, blocks, gradient, weights, alpha, goal)
            if not solved:
                self.exhausted += 1
            step = target - weights
            slope = gradient @ step + alpha * (np.abs(target) - np.abs(weights)).sum()
            gradient_change = quadratic_product(self.stars, self.S, step)
            size, dW = self._backtrack(step, slope, float(step @ gradient_change), W)
            if size == 0:
                break
            weights, W = weights + size * step, W + dW
            gradient = gradient + size * gradient_change + backward(self.J, self.stars.ends, dW)
        return weights, W

    def _backtrack(
        self, step: Array, slope: float, curvature: float, W: Array
    ) -> tuple[float, Array]:
        """Return a step size that lowers the true objective enough, or 0, and W's change."""
        a, db = self.a, forward(self.J, self.stars.ends, step, len(W))
        for size in _STEP_SIZES:
            dW = best_diagonal(a, 1 / W - a * W + size * db) - W
            u = dW / W
            # The loss less its tangent, in a form that does not cancel near the optimum.
            excess = size**2 * curvature / 2 + (u / (1 + u) - np.log1p(u) - a * dW**2 / 2).sum()
            if excess <= -_ALLOWED_SHORTFALL * size * slope:
                return size, dW
        return 0.0, dW


def _inner_tolerance(violation: float, tol: float) -> float:
    if violation > _FAR_FROM_OPTIMUM:
        return max(_WITHIN_TOLERANCE * tol, _ROUGH_GAIN * violation)
    return _WITHIN_TOLERANCE * tol
