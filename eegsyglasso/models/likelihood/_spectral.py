"""One factor's share of a Gaussian likelihood, and Newton steps on it.

With the other factors held, each of the three likelihoods is, up to a constant,

    -w Σ_a Σ_r log(λ_a(Ψ) + μ_r)  +  tr(Ψ Q Ψ) / 2  +  tr(Ψ C)

where λ are the eigenvalues of Ψ, and μ what the other factors add to them.
"""

from dataclasses import dataclass

import numpy as np

from .._cycle import working_set
from .._memory import require_memory
from .._problem import Penalty
from .._tensor import Array, Indices
from ._kronecker_lasso import solve_kronecker_lasso

_MAX_STEPS = 4
# Small coordinate steps hide large errors in stiff problems, so models are solved this closely.
_CLOSER = 0.004
_HESSIAN_ERROR = 0.02  # relative, in any direction
# Single precision serves while the roots of the Hessian's eigenvalues span less than this
# factor, and lie between it and its inverse.
_SINGLE = 1e4
_LARGE_VIOLATION = 10  # A larger one counts as this, so that the first steps are not idle.
_STEP_SIZES = 0.5 ** np.arange(40)
_ENOUGH_GAIN = 0.1  # A step must gain this share of what its slope promises.
_KEPT_GAP = 0.25  # A step keeps this share of the distance to the singular matrices.
_NEAR_OPTIMUM = 1e-3  # A slope, or a loss, below this is that of a step near the optimum.


class Factor:
    """A symmetric matrix with its eigendecomposition."""

    def __init__(self, matrix: Array) -> None:
        self.matrix = matrix
        self.values, self.vectors = np.linalg.eigh(matrix)

    def function(self, values: Array) -> Array:
        """Return the matrix, or a stack of them, with these eigenvalues in place of its own."""
        vectors = self.vectors.astype(values.dtype, copy=False)
        return (vectors * values[..., None, :]) @ vectors.T


@dataclass(frozen=True)
class Block:
    """The loss as a function of one factor."""

    w: float
    mu: Array
    C: Array
    Q: Array | None = None

    def value(self, psi: Factor) -> float:
        """Return the loss, which is infinite unless the precision is positive definite."""
        if psi.values[0] + self.mu.min() <= 0:
            return np.inf
        linear = self.C if self.Q is None else self.C + self.Q @ psi.matrix / 2
        log_det = np.log(psi.values[:, None] + self.mu).sum()
        return float(np.vdot(linear, psi.matrix) - self.w * log_det)

    def gradient(self, psi: Factor) -> tuple[Array, Array]:
        """Return the derivative in each pair, and the log-determinant's part of its diagonal."""
        implied = psi.function(self.w * (1 / (psi.values[:, None] + self.mu)).sum(axis=1))
        G = self.C - implied if self.Q is None else self.C - implied + self.Q @ psi.matrix
        return G + G.T, 2 * implied.diagonal()

    def violation(self, psi: Factor, penalty: Penalty) -> float:
        """Return the largest violation: of an edge relative to α, or of a diagonal entry."""
        return _violation(*self.gradient(psi), psi, penalty)

    def minimize(self, psi: Factor, penalty: Penalty, tol: float) -> tuple[Factor, int]:
        """Return a better factor, and how many inner solves ran out of sweeps."""
        exhausted = 0
        for _ in range(_MAX_STEPS):
            gradient, scale = self.gradient(psi)
            if (violation := _violation(gradient, scale, psi, penalty)) <= tol:
                break
            pairs = _entries_to_move(psi, gradient, penalty)
            i, j = pairs
            # An entry of the diagonal moves every edge's gradient, so it is solved as closely.
            unit = np.where(i == j, np.minimum(scale[i], penalty.alpha), penalty.alpha)
            goal = _CLOSER * unit * min(violation, _LARGE_VIOLATION)
            target, solved = solve_kronecker_lasso(
                self._hessian(psi), pairs, gradient[i, j], psi.matrix[i, j], penalty.weight, goal
            )
            step = np.zeros_like(gradient)
            step[i, j] = step[j, i] = target - psi.matrix[i, j]
            psi = self._backtrack(psi, step, gradient, penalty.weight)
            if not solved:
                exhausted += 1
        return psi, exhausted

    def _hessian(self, psi: Factor) -> Array:
        """Return the terms of `solve_kronecker_lasso`.

        In Ψ's eigenbasis the log-determinant's Hessian is entrywise, ``Σ_r g_ar g_br`` with
        ``g = 1 / (λ + μ)``. That Gram matrix has a low numerical rank.
        """
        g = 1 / (psi.values[:, None] + self.mu)
        size = np.linalg.norm(g, axis=1)
        components = _leading_components(g / size[:, None])
        n_terms = components.shape[1] + 1
        require_memory(4 * n_terms * psi.matrix.size, f"A mode of size {len(g)}")
        size *= np.sqrt(2 * self.w)
        single_serves = max(size[0], 1) < _SINGLE * min(size[-1], 1)
        real = np.float32 if single_serves else np.float64
        V = psi.function((size * components.T).astype(real))
        Q = np.zeros_like(self.C) if self.Q is None else self.Q
        return np.concatenate([V, Q[None]], dtype=real)

    def _backtrack(self, psi: Factor, step: Array, gradient: Array, alpha: float) -> Factor:
        """Return the first point along `step` that lowers the objective enough."""
        shrinkage = np.triu(np.abs(psi.matrix + step) - np.abs(psi.matrix), 1).sum()
        slope = np.vdot(gradient, step) / 2 + alpha * shrinkage
        before, gap = self.value(psi), psi.values[0] + self.mu.min()
        for size in _STEP_SIZES:
            trial = Factor(psi.matrix + size * step)
            if trial.values[0] + self.mu.min() < _KEPT_GAP * gap:
                continue  # Newton's method would crawl so close to the boundary.
            change = self.value(trial) - before + size * alpha * shrinkage
            # Near the optimum, rounding hides the gain, and self-concordance guarantees it.
            near_optimum = abs(slope) < _NEAR_OPTIMUM * self.w and change < _NEAR_OPTIMUM
            if change <= _ENOUGH_GAIN * size * slope or near_optimum:
                return trial
        return psi


def _entries_to_move(psi: Factor, gradient: Array, penalty: Penalty) -> Indices:
    """Return the working set and the diagonal as (2, n) rows and columns, sorted by column."""
    edges = np.array(working_set(psi.matrix, gradient, penalty))
    diagonal = np.diag_indices(len(psi.matrix))
    entries = np.concatenate([edges, diagonal], axis=1)
    return np.ascontiguousarray(entries[:, np.argsort(entries[1], kind="stable")])


def _leading_components(rows: Array) -> Array:
    """Return the fewest columns whose Gram matrix is nearly that of `rows`, of unit length."""
    vectors, values, _ = np.linalg.svd(rows, full_matrices=False)
    components = vectors * values
    error_by_rank = 1 - np.cumsum(components**2, axis=1).min(axis=0)
    smallest_entry = rows[0] @ rows[-1]
    rank = 1 + int(np.count_nonzero(error_by_rank > _HESSIAN_ERROR * smallest_entry))
    return components[:, :rank]


def _violation(gradient: Array, scale: Array, psi: Factor, penalty: Penalty) -> float:
    edges = penalty.pair_violation(gradient, psi.matrix).max()
    return float(np.maximum(edges, np.abs(gradient.diagonal() / scale).max()))
