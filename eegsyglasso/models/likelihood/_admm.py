"""TeraLasso by Douglas–Rachford splitting (ADMM), over all modes at once.

On band-limited data a Kronecker-sum optimum lies so close to the singular matrices that the
Hessian's condition number passes 10⁷. Splitting solves the log-determinant exactly, through
eigenvalues, and was several times faster there than the Newton steps of `_spectral`.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._cycle import judge
from .._kronecker import outer
from .._problem import Callback, Penalty, Solution
from .._tensor import Array
from ._anderson import Anderson
from ._likelihoods import Factors, KroneckerSum
from ._spectral import Factor

_STEPS = 20  # steps in an iteration, between two checks of optimality
_PATIENCE = 25  # A run has stalled after this many iterations without the residual halving.
_RHO_FACTOR = 1.5  # multiplies the ratio of a mode's moments to its precision
_MAX_NEWTON_STEPS = 200
_MAX_SHRINKAGE = 0.7  # A Newton step takes at most this share off any eigenvalue.
_LAST_CHANGE = 1e-6  # After a relative change this small, the error left is its square.


class SplitKroneckerSum(KroneckerSum):
    """The Kronecker-sum likelihood, with a solver of its own."""

    def solve(
        self,
        penalties: Sequence[Penalty],
        start: Solution | None,
        tol: float,
        max_iter: int,
        callback: Callback | None = None,
    ) -> Solution:
        """Iterate from `start` until optimal to `tol`, stalled or out of steps."""
        if len(self.S) == 1:  # the plain graphical lasso, whose scaling Newton ignores
            return super().solve(penalties, start, tol, max_iter, callback)
        split = self._split(penalties, start, tol, max_iter, callback)
        if not split.stalled or split.n_iter == max_iter:
            return split
        # One ρ for each mode cannot serve badly scaled data or very small penalties.
        newton = super().solve(penalties, start, tol, max_iter - split.n_iter, callback)
        best = min(split, newton, key=lambda solution: solution.optimality)
        return replace(best, n_iter=split.n_iter + newton.n_iter)

    def _split(
        self,
        penalties: Sequence[Penalty],
        start: Solution | None,
        tol: float,
        max_iter: int,
        callback: Callback | None,
    ) -> Solution:
        point = self.iterate(start)
        if (solution := judge(point, penalties, 1)).optimality <= tol:
            return replace(solution, dual=start.dual) if start else solution
        dual = start.dual if start and start.dual else [np.zeros_like(S) for S in self.S]
        split = _Splitting(self.S, penalties, point.factors, dual)
        best, best_at = math.inf, 0
        for n_iter in range(1, max_iter + 1):
            residual = min(split.step() for _ in range(_STEPS))
            point = Factors(self, split.factors())
            solution = replace(judge(point, penalties, n_iter), dual=split.dual())
            if callback:
                callback(solution)
            if solution.optimality <= tol:
                break
            if residual < best / 2:
                best, best_at = residual, n_iter
            elif n_iter - best_at >= _PATIENCE:
                return replace(solution, stalled=True)
            # A new ρ loses the history, so it waits until it is off by a factor of two.
            if np.abs(np.log2(_step_sizes(self.S, point.factors) / split.rho)).max() > 1:
                split = _Splitting(self.S, penalties, point.factors, solution.dual)
        return solution


def _step_sizes(S: list[Array], factors: list[Factor]) -> Array:
    """Return ADMM's ρ for each mode, which weighs a covariance against a precision."""
    means = np.array([factor.values.mean() for factor in factors])
    spreads = np.array([factor.values.std() for factor in factors])
    sizes = [np.sqrt(np.mean(moments**2) * len(moments)) for moments in S]
    return _RHO_FACTOR * np.array(sizes) / np.hypot(means.sum(), spreads)


class _Splitting:
    """The state of the splitting, with all modes' upper triangles packed into one vector.

    That vector, `v`, is the sparse factors plus their duals over ρ. Soft-thresholding it gives
    the sparse estimate, and solving the log-determinant gives the dense one.
    """

    def __init__(
        self, S: list[Array], penalties: Sequence[Penalty], start: list[Factor], dual: list[Array]
    ) -> None:
        self.sizes = [len(moments) for moments in S]
        self.pairs = [np.triu_indices(m) for m in self.sizes]
        self.rho = _step_sizes(S, start)
        self.rhos = np.repeat(self.rho, [len(rows) for rows, _ in self.pairs])
        off_diagonal = self._pack([~np.eye(m, dtype=bool) for m in self.sizes])
        # An entry off the diagonal stands for two entries of its matrix.
        self.metric = np.sqrt(self.rhos * np.where(off_diagonal, 2, 1))
        self.pull = self._pack(S) / (2 * self.rhos)
        self.origin = self._pack([factor.matrix for factor in start])

        weights, free = [], []
        for penalty, moments in zip(penalties, S, strict=True):
            weights.append(np.full(moments.shape, penalty.weight))
            free.append(np.ones(moments.shape, bool) if penalty.free is None else penalty.free)
        self.limit = np.where(off_diagonal, self._pack(weights), 0) / self.rhos / 2
        self.held = off_diagonal & ~self._pack(free)

        scaled_dual = self._pack(dual) / self.rhos
        allowed_dual = np.where(self.held, scaled_dual, scaled_dual.clip(-self.limit, self.limit))
        self.v = self.origin + allowed_dual
        self.values = [factor.values for factor in start]
        self.anderson = Anderson(len(self.v))

    def step(self) -> float:
        """Take one accelerated step; return the distance between its two estimates."""
        sparse = self._sparse()
        smooth = [Factor(matrix) for matrix in self._unpack(2 * sparse - self.v - self.pull)]
        self.values = _spectral_prox([f.values for f in smooth], self.rho, self.values)
        dense = self._pack([f.function(v) for f, v in zip(smooth, self.values, strict=True)])
        residual = (dense - sparse) * self.metric
        self.v = self.anderson.advance(self.v * self.metric, residual) / self.metric
        return float(np.linalg.norm(residual))

    def factors(self) -> list[Factor]:
        """Return the sparse estimate, lifted if it is not yet positive definite."""
        factors = [Factor(matrix) for matrix in self._unpack(self._sparse())]
        if (lowest := sum(factor.values[0] for factor in factors)) <= 0:
            lift = sum(values.min() for values in self.values) - lowest
            factors[0] = Factor(factors[0].matrix + lift * np.eye(self.sizes[0]))
        return factors

    def dual(self) -> list[Array]:
        return self._unpack(self.rhos * (self.v - self._sparse()))

    def _sparse(self) -> Array:
        return np.where(self.held, self.origin, self.v - self.v.clip(-self.limit, self.limit))

    def _pack(self, matrices: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate([A[pairs] for A, pairs in zip(matrices, self.pairs, strict=True)])

    def _unpack(self, vector: Array) -> list[Array]:
        matrices = [np.empty((m, m)) for m in self.sizes]
        for matrix, (i, j) in zip(matrices, self.pairs, strict=True):
            matrix[i, j] = matrix[j, i] = vector[: len(i)]
            vector = vector[len(i) :]
        return matrices


def _spectral_prox(targets: list[Array], rho: Array, values: list[Array]) -> list[Array]:
    """Minimize ``-Σ log(⊕λ) / 2 + Σ_k ρ_k ‖λ_k - target_k‖² / 2`` by damped Newton steps."""
    modes, cuts = range(len(values)), np.cumsum([len(v) for v in values])[:-1]
    rhos, target = np.repeat(rho, [len(v) for v in values]), np.concatenate(targets)

    def margin(tensor: Array, *kept: int) -> Array:
        return tensor.sum(axis=tuple(axis for axis in modes if axis not in kept))

    for _ in range(_MAX_NEWTON_STEPS):
        inverse = 1 / outer(values, np.add)
        gradient = rhos * (np.concatenate(values) - target)
        gradient -= np.concatenate([margin(inverse, k) for k in modes]) / 2
        curvature = inverse**2 / 2
        blocks = [[np.diag(rho[k] + margin(curvature, k)) for _ in modes] for k in modes]
        for k, other in itertools.combinations(modes, 2):
            blocks[k][other] = margin(curvature, k, other)
            blocks[other][k] = blocks[k][other].T
        steps = np.split(-np.linalg.solve(np.block(blocks), gradient), cuts)
        change = outer(steps, np.add) * inverse  # relative, in each eigenvalue of the sum
        size = min(1, _MAX_SHRINKAGE / max(-change.min(), _MAX_SHRINKAGE))
        values = [v + size * step for v, step in zip(values, steps, strict=True)]
        if np.abs(change).max() < _LAST_CHANGE:
            break
    return values
