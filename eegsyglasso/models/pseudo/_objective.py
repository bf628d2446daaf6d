"""The SyGlasso objective and its optimality conditions.

With ``Y = Σ_k X ×_k A_k`` and ``R = W ∘ X + Y`` over N observations, the objective is

    -Σ log W  +  ‖R‖² / 2N  +  Σ_k α_k Σ_{i<j} |A_k[i, j]|
"""

from collections.abc import Sequence

import numpy as np

from .._problem import Mask, Solution
from .._tensor import Array, mean_product, mode_gram, mode_product


def best_diagonal(a: Array, b: Array) -> Array:
    """Return the W that minimizes the objective, given ``a = mean X²`` and ``b = mean X∘Y``."""
    # Two forms of one root, so that neither sign of b cancels.
    total = np.sqrt(b * b + 4 * a) + np.abs(b)
    return np.where(b > 0, 2 / total, total / (2 * a))


def residual(X: Array, factors: Sequence[Array], W: Array) -> Array:
    """Return ``R = W ∘ X + Σ_k X ×_k A_k``."""
    R = W[..., None] * X
    for k, factor in enumerate(factors):
        if factor.any():
            R += mode_product(X, factor, k)
    return R


def edge_gradient(R: Array, X: Array, k: int) -> Array:
    """Return the loss's derivative in each pair of mode `k`, as a symmetric matrix."""
    G = mode_gram(R, X, k)
    np.fill_diagonal(G, 0)
    return G + G.T


def diagonal_violation(R: Array, X: Array, W: Array) -> float:
    """Return how far W is from its optimality condition, ``W ∘ mean(R ∘ X) = 1``."""
    return float(np.abs(W * mean_product(R, X) - 1).max())


class Sylvester:
    """The data of a SyGlasso problem, with the moments that no step changes."""

    def __init__(self, X: Array) -> None:
        self.X = X
        self.a = mean_product(X, X)
        self.S = [mode_gram(X, X, k) for k in range(X.ndim - 1)]

    @staticmethod
    def loss(X: Array, solution: Solution) -> float:
        """Return the objective on `X`, without its penalty."""
        R = residual(X, solution.factors, solution.diagonal)
        return float(np.vdot(R, R) / (2 * X.shape[-1]) - np.log(solution.diagonal).sum())

    def empty(self) -> Solution:
        """Return the best fit without edges."""
        return Solution([np.zeros_like(S) for S in self.S], self.a**-0.5)

    def alpha_max(self) -> Array:
        """Return, for each mode, the penalty from which all graphs together are empty."""
        R = self.empty().diagonal[..., None] * self.X
        return np.array([np.abs(edge_gradient(R, self.X, k)).max() for k in range(len(self.S))])

    def prune(self, solution: Solution, supports: Sequence[Mask]) -> Solution:
        """Return a valid start that has no edge outside `supports`."""
        kept = [A * support for A, support in zip(solution.factors, supports, strict=True)]
        return Solution(kept, solution.diagonal)

    def update_diagonal(self, R: Array, W: Array) -> Array:
        """Return the best W for the edges behind the residual `R`, and bring `R` up to date."""
        best = best_diagonal(self.a, mean_product(R, self.X) - self.a * W)
        R += (best - W)[..., None] * self.X
        return best
