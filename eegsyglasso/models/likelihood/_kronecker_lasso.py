"""Minimize a Newton model whose Hessian is a short sum of Kronecker products.

The model in a symmetric step Δ is

    tr(G Δ) / 2  +  Σ_t tr(V_t Δ V_t Δ) / 4  +  tr(Δ Q Δ) / 2  +  α Σ_{i<j} |Ψ + Δ|[i, j]

so that ``G[i, j]`` is the derivative in a pair. As in `pseudo/_lasso`, symmetric sweeps of
coordinate descent alternate with momentum. Keeping ``Δ V_t`` up to date makes a coordinate
cost O(m).

Those products are bound by memory, and three times faster in single precision. That only
perturbs the Hessian, which is approximate anyway: gradients and iterates stay in double.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._jit import kernel
from .._momentum import extrapolate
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
    rows, moved, moved_old, column = _lay_out(terms)
    curvature = _curvature(terms, pairs)
    # `moved` holds the products of Δ in this unit, which keeps them within single precision.
    unit = float(np.abs(gradient).max()) or 1.0
    # Unsigned indices spare the compiled loops their checks for negative ones.
    unsigned = pairs.astype(np.uint64)
    n_products = len(terms) - 1
    x, x_old, age = start.copy(), start.copy(), 0
    for _ in range(_MAX_SWEEPS):
        ahead = x.copy()
        worst = _sweep(
            rows, moved, column, unit, n_products, unsigned, curvature, gradient, alpha, tol, x
        )
        if worst <= 1:
            return x, True
        # Momentum that the sweep had to work against starts again from rest.
        overshot = (curvature * (ahead - x)) @ (x - x_old) > 0
        age = 0 if overshot else age + 1
        momentum = terms.dtype.type(age / (age + 3))
        extrapolate(x, x_old, momentum)
        extrapolate(moved.ravel(), moved_old.ravel(), momentum)
    return x_old, False


def _curvature(terms: Array, pairs: Indices) -> Array:
    """Return the model's second derivative in each of the pairs."""
    i, j = pairs
    V, Q = terms[:-1], terms[-1]
    of_edges = (V[:, i, i] * V[:, j, j] + V[:, i, j] ** 2).sum(axis=0) + Q[i, i] + Q[j, j]
    of_diagonal = (V[:, i, i] ** 2).sum(axis=0) + 2 * Q[i, i]
    return np.where(i == j, of_diagonal, of_edges).astype(float)


def _lay_out(terms: Array) -> tuple[Rows, Rows, Rows, Rows]:
    """Return the terms as `Rows`, two zero arrays like them, and room for a column of each V_t."""
    n_terms, m, _ = terms.shape
    lines_in_row = math.ceil(n_terms * m / _LINE)
    if lines_in_row % 2 == 0:
        lines_in_row += 1  # An odd number keeps a column's entries from evicting each other.
    table = _aligned_zeros(3 * m + 1, _LINE * lines_in_row, terms.dtype)
    rows, moved, moved_old = table[:m], table[m : 2 * m], table[2 * m : 3 * m]
    rows[:, : n_terms * m] = terms.transpose(1, 0, 2).reshape(m, -1)
    lines_in_column = math.ceil((n_terms - 1) * m / _LINE)
    return rows, moved, moved_old, table[-1, : _LINE * lines_in_column]


def _aligned_zeros(n_rows: int, width: int, dtype: np.dtype) -> Rows:
    """Return a matrix of zeros that starts at the start of a cache line."""
    store = np.zeros(n_rows * width + _LINE, dtype)
    address = store.ctypes.data // store.itemsize
    first = -address % _LINE
    return store[first : first + n_rows * width].reshape(n_rows, width)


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
    m, rank, n = np.uint64(len(rows)), np.uint64(n_products), len(x)
    real = rows.dtype.type
    loaded = m  # No column is loaded yet.
    worst = 0.0
    for turn in range(2 * n):
        e = np.uint64(min(turn, 2 * n - 1 - turn))
        i, j = pairs[0, e], pairs[1, e]
        if j != loaded:  # a contiguous copy, which serves all of this column's pairs
            loaded = j
            for c in range(m):
                for t in range(rank):
                    column[t * m + c] = moved[c, t * m + j]
        product = real(0)
        for c in range(len(column)):
            product += rows[i, c] * column[c]
        slope = gradient[e] + unit * (product + moved[i, rank * m + j] + moved[j, rank * m + i])
        pull = curvature[e] * x[e] - slope
        limit = 0.0 if i == j else alpha
        value = (pull - min(max(pull, -limit), limit)) / curvature[e]
        step, x[e] = value - x[e], value
        if step != 0:
            worst = max(worst, abs(step) * curvature[e] / tol[e])
            size = real(step / unit)
            for c in range(rows.shape[1]):
                moved[i, c] += size * rows[j, c]
            if i != j:
                for c in range(rows.shape[1]):
                    moved[j, c] += size * rows[i, c]
            for t in range(rank):
                column[t * m + i], column[t * m + j] = moved[i, t * m + j], moved[j, t * m + j]
    return worst
