"""Minimize a Newton model whose Hessian is a short sum of Kronecker products.

The model in a symmetric step Δ is

    tr(G Δ) / 2  +  Σ_t tr(V_t Δ V_t Δ) / 4  +  tr(Δ Q Δ) / 2  +  α Σ_{i<j} |Ψ + Δ|[i, j]

so that ``G[i, j]`` is the derivative in a pair. As in `_lasso`, symmetric sweeps of coordinate
descent alternate with momentum. Keeping ``Δ V_t`` up to date makes a coordinate cost O(m).

Those products are bound by memory, and three times faster in single precision. That only
perturbs the Hessian, which is approximate anyway: gradients and iterates stay in double.
"""

import numpy as np
from numpy.typing import NDArray

from .._jit import extrapolate, kernel
from .._tensor import Array, Indices

Rows = NDArray[np.floating]  # row i holds row i of each term in turn, and then padding

_MAX_SWEEPS = 500
_LINE = 16  # numbers in a cache line, and in the widest vector instructions


def solve_kronecker_lasso(
    terms: Array, pairs: Indices, gradient: Array, start: Array, alpha: float, tol: Array
) -> tuple[Array, bool]:
    """Return the minimizing values at `pairs`, and whether each violation got within `tol`.

    `terms` stacks the V_t and then Q, in the precision to work in. `pairs`, of shape (2, n), is
    sorted by its second row and includes the diagonal, which is not penalized.
    """
    (i, j), V, Q = pairs, terms[:-1], terms[-1]
    curvature = (V[:, i, i] * V[:, j, j] + V[:, i, j] ** 2).sum(axis=0) + Q[i, i] + Q[j, j]
    curvature = np.where(i == j, (V[:, i, i] ** 2).sum(axis=0) + 2 * Q[i, i], curvature)
    rows, moved, moved_old, column = _lay_out(terms)
    unit = float(np.abs(gradient).max()) or 1.0  # of `moved`, so that it stays within range
    # Unsigned indices spare the compiled loops their checks for negative ones.
    model = len(V), pairs.astype(np.uint64), curvature.astype(float), gradient, alpha, tol
    x, x_old, age = start.copy(), start.copy(), 0
    for _ in range(_MAX_SWEEPS):
        ahead = x.copy()
        if _sweep(rows, moved, column, unit, *model, x) <= 1:
            return x, True
        # Momentum that the sweep had to work against starts again from rest.
        age = 0 if (curvature * (ahead - x)) @ (x - x_old) > 0 else age + 1
        momentum = terms.dtype.type(age / (age + 3))
        extrapolate(x, x_old, momentum)
        extrapolate(moved.ravel(), moved_old.ravel(), momentum)
    return x_old, False


def _lay_out(terms: Array) -> tuple[Rows, Rows, Rows, Rows]:
    """Return the terms as `Rows`, two zero arrays like them, and room for a column of each V_t."""
    n_terms, m, _ = terms.shape
    # An odd number of lines in a row keeps a column's entries from evicting each other.
    width = _LINE * (-(-n_terms * m // _LINE) | 1)
    store = np.zeros((3 * m + 1) * width + _LINE, terms.dtype)
    first = -store.ctypes.data // store.itemsize % _LINE
    table = store[first : first - _LINE].reshape(-1, width)
    table[:m, : n_terms * m] = terms.transpose(1, 0, 2).reshape(m, -1)
    column = table[-1, : _LINE * -(-(n_terms - 1) * m // _LINE)]
    return table[:m], table[m : 2 * m], table[2 * m : -1], column


@kernel
def _sweep(
    rows: Rows,
    moved: Rows,
    column: Rows,
    unit: float,
    n_products: int,
    pairs: NDArray[np.uint64],
    curvature: Array,
    gradient: Array,
    alpha: float,
    tol: Array,
    x: Array,
) -> float:
    """Soft-threshold each pair forwards and backwards; return the largest violation over `tol`."""
    m, rank, n, real = np.uint64(len(rows)), np.uint64(n_products), len(x), rows.dtype.type
    loaded, worst = m, 0.0
    for turn in range(2 * n):
        e = np.uint64(min(turn, 2 * n - 1 - turn))
        i, j = pairs[0, e], pairs[1, e]
        if j != loaded:  # a contiguous copy, which serves all of this column's pairs
            loaded = j
            for c in range(m):
                for t in range(rank):
                    column[t * m + c] = moved[c, t * m + j]
        bend = real(0)
        for c in range(len(column)):
            bend += rows[i, c] * column[c]
        slope = gradient[e] + unit * (bend + moved[i, rank * m + j] + moved[j, rank * m + i])
        pull, limit = curvature[e] * x[e] - slope, alpha * (i != j)
        value = (pull - min(max(pull, -limit), limit)) / curvature[e]
        step, x[e] = value - x[e], value
        if step != 0:
            worst, size = max(worst, abs(step) * curvature[e] / tol[e]), real(step / unit)
            for c in range(rows.shape[1]):
                moved[i, c] += size * rows[j, c]
            if i != j:
                for c in range(rows.shape[1]):
                    moved[j, c] += size * rows[i, c]
            for t in range(rank):
                column[t * m + i], column[t * m + j] = moved[i, t * m + j], moved[j, t * m + j]
    return worst
