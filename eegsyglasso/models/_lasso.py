"""Minimize a Newton model: a quadratic in star blocks plus the ℓ1 penalty."""

import numpy as np

from ._hessian import Stars
from ._jit import kernel
from ._tensor import Array


@kernel
def _add_column(stars: Stars, blocks: Array, e: int, step: float, out: Array) -> None:
    for side in range(2):
        i = stars.ends[side, e]
        first = np.uint64(stars.first[i])
        size = np.uint64(stars.first[i + 1] - stars.first[i])
        row = np.uint64(stars.offset[i]) + (np.uint64(stars.slots[side, e]) - first) * size
        for t in range(size):
            out[first + t] += step * blocks[row + t]


@kernel
def solve_lasso(
    stars: Stars, blocks: Array, gradient: Array, start: Array, alpha: float, tol: float, limit: int
) -> tuple[Array, int]:
    """Minimize."""
    n = len(start)
    curvature = np.zeros(n)
    for e in range(n):
        for side in range(2):
            i = stars.ends[side, e]
            size = stars.first[i + 1] - stars.first[i]
            curvature[e] += blocks[
                stars.offset[i] + (stars.slots[side, e] - stars.first[i]) * (size + 1)
            ]
    x, z = start.copy(), np.zeros(2 * n)
    x_old, z_old = x.copy(), z.copy()
    age, value = 0, 0.0
    for it in range(limit):
        for u in range(2 * n):
            e = u if u < n else 2 * n - 1 - u
            pull = curvature[e] * x[e] - gradient[e] - z[stars.slots[0, e]] - z[stars.slots[1, e]]
            new = np.sign(pull) * max(abs(pull) - alpha, 0.0) / curvature[e]
            if new != x[e]:
                _add_column(stars, blocks, e, new - x[e], z)
                x[e] = new
        worst, change = 0.0, 0.0
        for e in range(n):
            g = gradient[e] + z[stars.slots[0, e]] + z[stars.slots[1, e]]
            g_old = gradient[e] + z_old[stars.slots[0, e]] + z_old[stars.slots[1, e]]
            change += (g + g_old) / 2 * (x[e] - x_old[e]) + alpha * (abs(x[e]) - abs(x_old[e]))
            worst = max(worst, abs(g + alpha * np.sign(x[e])) if x[e] != 0 else abs(g) - alpha)
        if worst <= tol * alpha or it == limit - 1:
            break
        age = 0 if change > 0 else age + 1
        beta = age / (age + 3)
        for e in range(n):
            x[e], x_old[e] = x[e] + beta * (x[e] - x_old[e]), x[e]
        for s in range(2 * n):
            z[s], z_old[s] = z[s] + beta * (z[s] - z_old[s]), z[s]
    return x, it + 1
