"""Minimize a Newton model: a quadratic in star blocks plus the ℓ1 penalty.

Coordinate descent alone needs about as many sweeps as the condition number, which passes 10⁴
on band-limited data. Symmetric sweeps with Nesterov's momentum need about its square root,
change the support as they go, and need no factorization.
"""

import numpy as np
from numpy.typing import NDArray

from .._jit import kernel
from .._momentum import extrapolate
from .._tensor import Array
from ._hessian import Stars

# For each edge and each of its two stars, four addresses: the edge's slot, the star's first slot,
# the star's size, and where the slot's row starts among the blocks. They are unsigned, which
# spares the compiled loops their checks for negative indices.
Addresses = NDArray[np.uint64]
_SLOT, _FIRST, _SIZE, _ROW = range(4)

_MAX_SWEEPS = 2000


def solve_lasso(
    stars: Stars, blocks: Array, gradient: Array, start: Array, alpha: float, tol: float
) -> tuple[Array, bool]:
    """Minimize ``gᵀd + dᵀHd / 2 + α‖start + d‖₁``; return ``start + d``, and if `tol` was met."""
    first, size = stars.first[stars.ends], np.diff(stars.first)[stars.ends]
    row = stars.row[stars.slots]
    curvature = blocks[row + stars.slots - first].sum(axis=0)
    addresses = np.stack([stars.slots, first, size, row]).T.astype(np.uint64, order="C")
    return _accelerate(addresses, blocks, curvature, gradient, start, alpha, tol)


@kernel
def _accelerate(
    at: Addresses,
    blocks: Array,
    curvature: Array,
    gradient: Array,
    start: Array,
    alpha: float,
    tol: float,
) -> tuple[Array, bool]:
    """Alternate sweeps and momentum.

    `x` holds the edges' weights, and an edge's derivative is the sum of `z` in its two slots.
    `age` counts the sweeps since the momentum was last at rest.
    """
    x, z = start.copy(), np.zeros(2 * len(start))
    for e in range(len(x)):
        z[at[e, 0, _SLOT]] = gradient[e]
    x_old, z_old, age = x.copy(), z.copy(), 0
    for _ in range(_MAX_SWEEPS):
        _sweep(at, blocks, curvature, x, z, alpha)
        worst, change = _progress(at, x, z, x_old, z_old, alpha)
        if change > 0 and age > 0:  # It overshot: go back, and start again from rest.
            x, z, age = x_old.copy(), z_old.copy(), 0
            continue
        if worst <= tol:
            return x, True
        age += 1
        extrapolate(x, x_old, age / (age + 3))
        extrapolate(z, z_old, age / (age + 3))
    return x_old, False


@kernel
def _sweep(
    at: Addresses, blocks: Array, curvature: Array, x: Array, z: Array, alpha: float
) -> None:
    """Soft-threshold each edge, forwards and then backwards."""
    n = len(x)
    for turn in range(2 * n):
        e = np.uint64(min(turn, 2 * n - 1 - turn))
        pull = curvature[e] * x[e] - z[at[e, 0, _SLOT]] - z[at[e, 1, _SLOT]]
        value = (pull - min(max(pull, -alpha), alpha)) * (1 / curvature[e])
        step, x[e] = value - x[e], value
        if step != 0:
            for side in range(2):
                first, row = at[e, side, _FIRST], at[e, side, _ROW]
                for t in range(at[e, side, _SIZE]):
                    z[first + t] += step * blocks[row + t]


@kernel
def _progress(
    at: Addresses, x: Array, z: Array, x_old: Array, z_old: Array, alpha: float
) -> tuple[float, float]:
    """Return the largest violation at `x`, and the objective's change from `x_old`."""
    worst, change = 0.0, 0.0
    for e in range(len(x)):
        left, right = at[e, 0, _SLOT], at[e, 1, _SLOT]
        now, before = z[left] + z[right], z_old[left] + z_old[right]
        change += (now + before) / 2 * (x[e] - x_old[e]) + alpha * (abs(x[e]) - abs(x_old[e]))
        if x[e] != 0:
            worst = max(worst, abs(now + np.copysign(alpha, x[e])))
        else:
            worst = max(worst, abs(now) - alpha)
    return worst, change
