"""Minimize a Newton model whose Hessian is a short sum of Kronecker products.

The model in a symmetric step Δ is

    tr(G Δ) / 2  +  Σ_t tr(V_t Δ V_t Δ) / 4  +  tr(Δ Q Δ) / 2  +  α Σ_{i<j} |Ψ + Δ|[i, j]

so that ``G[i, j]`` is the derivative in a pair. As in `_lasso`, symmetric sweeps of coordinate
descent alternate with momentum. Keeping ``Δ V_t`` up to date makes a coordinate cost O(m).
"""

import numpy as np

from .._jit import extrapolate, kernel
from .._tensor import Array, Indices

_MAX_SWEEPS = 500


def solve_kronecker_lasso(
    terms: Array, pairs: Indices, gradient: Array, start: Array, alpha: float, tol: Array
) -> tuple[Array, bool]:
    """Return the minimizing values at `pairs`, and whether each violation got within `tol`.

    `terms` stacks the V_t and then Q. `pairs`, of shape (2, n), is sorted by its second row
    and includes the diagonal, which is not penalized.
    """
    (i, j), V, Q = pairs, terms[:-1], terms[-1]
    curvature = (V[:, i, i] * V[:, j, j] + V[:, i, j] ** 2).sum(axis=0) + Q[i, i] + Q[j, j]
    curvature = np.where(i == j, (V[:, i, i] ** 2).sum(axis=0) + 2 * Q[i, i], curvature)
    x, moved = start.copy(), np.zeros_like(terms)
    x_old, moved_old, age = x.copy(), moved.copy(), 0
    for _ in range(_MAX_SWEEPS):
        ahead = x.copy()
        if _sweep(terms, pairs, curvature, gradient, x, moved, alpha, tol) <= 1:
            return x, True
        # Momentum that the sweep had to work against starts again from rest.
        age = 0 if (curvature * (ahead - x)) @ (x - x_old) > 0 else age + 1
        extrapolate(x, x_old, age / (age + 3))
        extrapolate(moved.ravel(), moved_old.ravel(), age / (age + 3))
    return x_old, False


@kernel
def _sweep(
    terms: Array,
    pairs: Indices,
    curvature: Array,
    gradient: Array,
    x: Array,
    moved: Array,
    alpha: float,
    tol: Array,
) -> float:
    """Soft-threshold each pair forwards and backwards; return the largest violation over `tol`."""
    (n_terms, m, _), n = terms.shape, len(x)
    column, loaded, worst = np.empty((n_terms - 1, m)), -1, 0.0
    for turn in range(2 * n):
        e = min(turn, 2 * n - 1 - turn)
        i, j = pairs[0, e], pairs[1, e]
        if j != loaded:  # a contiguous copy, which serves all of this column's pairs
            column[:], loaded = moved[:-1, :, j], j
        slope = gradient[e] + moved[-1, i, j] + moved[-1, j, i]
        for t in range(n_terms - 1):
            row, own = terms[t, i], column[t]
            for c in range(m):
                slope += row[c] * own[c]
        pull, limit = curvature[e] * x[e] - slope, alpha * (i != j)
        value = (pull - min(max(pull, -limit), limit)) / curvature[e]
        step, x[e] = value - x[e], value
        if step != 0:
            worst = max(worst, abs(step) * curvature[e] / tol[e])
            _move(terms, moved, column, i, j, j, step)
            if i != j:
                _move(terms, moved, column, j, i, j, step)
    return worst


@kernel
def _move(terms: Array, moved: Array, column: Array, i: int, j: int, at: int, step: float) -> None:
    """Follow a step in ``Δ[i, j]`` in `moved`, and in the copy of its column `at`."""
    for t in range(len(terms)):
        target, source = moved[t, i], terms[t, j]
        for c in range(len(source)):
            target[c] += step * source[c]
    for t in range(len(column)):
        column[t, i] = moved[t, i, at]
