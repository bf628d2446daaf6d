"""Proximal Newton steps, one mode at a time, on a growing working set of edges.

W is eliminated by its closed form. Nearly all of the coupling between modes goes with it, so
cycling over the modes converges fast and no Hessian block between two modes is ever formed.
"""

import math

import numpy as np

from ._hessian import (
    backward,
    edge_moments,
    forward,
    hessian_blocks,
    make_stars,
    quadratic_product,
)
from ._lasso import solve_lasso
from ._memory import require_memory
from ._objective import (
    Sylvester,
    best_diagonal,
    edge_gradient,
    edge_violation,
    optimality,
    residual,
)
from ._problem import Callback, Solution
from ._tensor import Array, Indices, mode_product

P = dict(grow=0.5, outer=0.1, inner=0.3, steps=8, limit=2000, log=0)


class NewtonSolver(Sylvester):
    """Block proximal Newton; an iteration improves each mode once."""

    def solve(
        self,
        alpha: Array,
        start: Solution | None,
        tol: float,
        max_iter: int,
        callback: Callback | None = None,
    ) -> Solution:
        """Cycle over the modes from `start` until optimal to `tol` or out of iterations."""
        X, start = self.X, start or self.empty()
        factors = [factor.copy() for factor in start.factors]
        R = residual(X, factors, start.diagonal)
        W = self.update_diagonal(R, start.diagonal)
        for n_iter in range(1, max_iter + 1):
            moved = False
            for k, factor in enumerate(factors):
                gradient = edge_gradient(R, X, k)
                violation = edge_violation(gradient, factor, alpha[k])
                if violation.max() <= tol:
                    continue
                rows, cols = working_set(factor, violation)
                model = ModeModel(self, k, rows, cols)
                goal = max(P["outer"] * min(violation.max(), 1), 0.3 * tol)
                if P["log"]:
                    print(
                        n_iter,
                        k,
                        f"{violation.max():.1e}",
                        np.count_nonzero(factor) // 2,
                        len(rows),
                        end=" ",
                    )
                weights = model.minimize(
                    factor[rows, cols], gradient[rows, cols], W, alpha[k], goal
                )
                if P["log"]:
                    print()
                before = factor.copy()
                factor[rows, cols] = factor[cols, rows] = weights
                R += mode_product(X, factor - before, k)
                W = self.update_diagonal(R, W)
                moved = True
            if callback:
                callback(
                    Solution(
                        [A.copy() for A in factors], W, optimality(X, R, factors, W, alpha), n_iter
                    )
                )
            if not moved:
                break
        R = residual(X, factors, W)
        return Solution(factors, W, optimality(X, R, factors, W, alpha), n_iter)


def working_set(factor: Array, violation: Array) -> tuple[Indices, Indices]:
    """Return the support plus each index's worst violators."""
    m, chosen = len(factor), factor != 0
    count = min(m - 1, max(1, math.ceil(P["grow"] * chosen.sum() / m)))
    score = np.where(chosen, 0, violation)
    worst = np.argpartition(score, -count, axis=1)[:, -count:]
    index = np.arange(m)[:, None]
    chosen[index, worst] |= score[index, worst] > 0
    rows, cols = np.nonzero(np.triu(chosen | chosen.T))
    return rows, cols


class ModeModel:
    """The objective over some edges of one mode, with W at its best and all else held."""

    def __init__(self, data: Sylvester, k: int, rows: Indices, cols: Indices) -> None:
        shape = data.X.shape
        self.k, self.S, self.a = k, data.S[k], self._by_index(data.a, k)
        self.stars = make_stars(rows, cols, shape[k])
        require_memory(
            self.stars.offset[-1] + len(rows) * self.a.shape[1],
            f"A graph of {len(rows)} edges over a mode of size {shape[k]}",
        )
        fibres = data.X.reshape(math.prod(shape[:k]), shape[k], -1, shape[-1])
        self.J = edge_moments(fibres, self.stars.ends)

    @staticmethod
    def _by_index(entries: Array, k: int) -> Array:
        return np.ascontiguousarray(np.moveaxis(entries, k, 0).reshape(entries.shape[k], -1))

    def minimize(self, x: Array, gradient: Array, W: Array, alpha: float, tol: float) -> Array:
        """Take Newton steps from the weights `x`."""
        W, a, stars = self._by_index(W, self.k), self.a, self.stars
        for _ in range(P["steps"]):
            violation = edge_violation(gradient, x, alpha).max()
            if violation <= tol:
                break
            blocks = hessian_blocks(stars, self.S, self.J, 1 / (a + W**-2))
            goal = 0.9 * tol if violation < 0.3 else max(0.9 * tol, P["inner"] * violation)
            target, its = solve_lasso(stars, blocks, gradient, x, alpha, goal, P["limit"])
            step = target - x
            db, pushed = (
                forward(self.J, stars.ends, step, len(a)),
                quadratic_product(stars, self.S, step),
            )
            slope = gradient @ step + alpha * (np.abs(target) - np.abs(x)).sum()
            for size in 0.5 ** np.arange(30):
                dW = best_diagonal(a, 1 / W - a * W + size * db) - W
                u = dW / W
                bend = (
                    size**2 * (step @ pushed) / 2
                    + (u / (1 + u) - np.log1p(u) - a * dW**2 / 2).sum()
                )
                if bend <= -0.9 * size * slope:
                    break
            else:
                break
            if P["log"]:
                print(f"{its}" + (f"/{size}" if size < 1 else ""), end=" ")
            x = target if size == 1 else x + size * step
            gradient = gradient + size * pushed + backward(self.J, stars.ends, dW)
            W = W + dW
        return x
