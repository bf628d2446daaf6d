"""The paper's Algorithm 1: soft-threshold each pair of each mode in turn, then update W."""

from collections.abc import Sequence

import numpy as np

from .._jit import kernel
from .._problem import Callback, Mask, Penalty, Progress, Solution
from .._tensor import Array, mode_product
from ._objective import Sylvester, diagonal_violation, edge_gradient, residual

# Judging a point costs half a sweep, so long runs do it only now and then.
_CHECK_EVERY = 10


class CoordinateSolver(Sylvester):
    """Cyclic coordinate descent; an iteration is one sweep over all modes."""

    def solve(
        self,
        penalties: Sequence[Penalty],
        start: Solution | None,
        tol: float,
        max_iter: int,
        callback: Callback | None = None,
    ) -> Solution:
        """Sweep from `start` until optimal to `tol` or `max_iter` sweeps are done."""
        X, start = self.X, start or self.empty()
        factors, W = [factor.copy() for factor in start.factors], start.diagonal
        R = residual(X, factors, W)
        watched = callback is not None and not isinstance(callback, Progress)
        for sweep in range(1, max_iter + 1):
            for k, (factor, penalty) in enumerate(zip(factors, penalties, strict=True)):
                before = factor.copy()
                free = np.ones(factor.shape, bool) if penalty.free is None else penalty.free
                _sweep(factor, edge_gradient(R, X, k), self.S[k], penalty.weight, free)
                R += mode_product(X, factor - before, k)
            W = self.update_diagonal(R, W)
            if watched or sweep % _CHECK_EVERY == 0 or sweep == max_iter:
                violation = _optimality(X, R, factors, W, penalties)
                solution = Solution([factor.copy() for factor in factors], W, violation, sweep)
                if callback:
                    callback(solution)
                if violation <= tol:
                    break
        return solution


def _optimality(
    X: Array, R: Array, factors: list[Array], W: Array, penalties: Sequence[Penalty]
) -> float:
    worst = [diagonal_violation(R, X, W)]
    for k, penalty in enumerate(penalties):
        worst.append(penalty.pair_violation(edge_gradient(R, X, k), factors[k]).max())
    return float(np.max(worst))


@kernel
def _sweep(A: Array, gradient: Array, S: Array, alpha: float, free: Mask) -> None:
    """Minimize over each free pair of `A` in turn, following the gradient through `S` alone."""
    m = len(A)
    change = np.zeros((m, m))  # (A - A at the start) @ S
    for i in range(m):
        for j in range(i + 1, m):
            curvature = S[i, i] + S[j, j]
            pull = curvature * A[i, j] - gradient[i, j] - change[i, j] - change[j, i]
            value = np.sign(pull) * max(abs(pull) - alpha, 0.0) / curvature
            step = value - A[i, j]
            if step != 0 and free[i, j]:
                A[i, j] = A[j, i] = value
                for c in range(m):
                    change[i, c] += step * S[j, c]
                    change[j, c] += step * S[i, c]
