"""The three Gaussian likelihoods, each as the loss that one factor sees.

All minimize the mean negative log-likelihood of an observation plus ``Σ_k α_k Σ_{i<j} |Ψ_k|``.
"""

import math
import weakref
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._cycle import CyclicSolver
from .._kronecker import Structure, combine, outer
from .._problem import Mask, Penalty, Solution
from .._tensor import Array, mode_gram, mode_product, mode_products
from ._spectral import Block, Factor


class Likelihood(CyclicSolver):
    """A Gaussian likelihood bound to its data."""

    structure: Structure

    def __init__(self, X: Array) -> None:
        self.X = X
        self.S = [mode_gram(X, X, k) for k in range(X.ndim - 1)]

    @abstractmethod
    def block(self, k: int, factors: Sequence[Factor]) -> Block:
        """Return the loss as a function of factor `k`, with the others held."""

    @abstractmethod
    def white(self, variance: float) -> float:
        """Return the multiple of the identity that, in every mode, gives white noise."""

    def psi(self, factors: Sequence[Factor]) -> list[Array]:
        """Settle what the likelihood leaves open: here, by equal smallest eigenvalues."""
        floor = np.mean([factor.values[0] for factor in factors])
        return [f.matrix + (floor - f.values[0]) * np.eye(len(f.matrix)) for f in factors]

    def iterate(self, start: Solution | None) -> "Factors":
        """Return the point at `start`, or the best one without edges."""
        if start is not None:
            return Factors(self, [Factor(matrix) for matrix in start.own])
        level = self.white(float(np.mean(self.X**2)))
        return Factors(self, [Factor(level * np.eye(len(S))) for S in self.S])

    def alpha_max(self) -> Array:
        """Return, for each mode, the penalty from which all graphs together are empty."""
        no_edges = [Penalty(np.abs(S).max(), free=np.zeros(S.shape, bool)) for S in self.S]
        diagonals_only = CyclicSolver.solve(self, no_edges, start=None, tol=1e-9, max_iter=100)
        point = self.iterate(diagonals_only)
        gradients = [point.block(k).gradient(psi)[0] for k, psi in enumerate(point.factors)]
        return np.array([np.abs(np.triu(gradient, 1)).max() for gradient in gradients])

    def prune(self, solution: Solution, supports: Sequence[Mask]) -> Solution:
        """Return a valid start that has no edge outside `supports`."""
        own = []
        for matrix, support in zip(solution.own, supports, strict=True):
            dropped = np.where(support | np.eye(len(matrix), dtype=bool), 0, matrix)
            # Adding what leaves a row to its diagonal cannot lower an eigenvalue.
            own.append(matrix - dropped + np.diag(np.abs(dropped).sum(axis=1)))
        return replace(solution, own=own, dual=[])

    @classmethod
    def loss(cls, X: Array, solution: Solution) -> float:
        """Return the mean negative log-likelihood of `X`, without its constant."""
        factors = [Factor(psi) for psi in solution.psi]
        X = mode_products(X, [factor.vectors.T for factor in factors])
        precision = combine([factor.values for factor in factors], cls.structure)
        return float((precision * np.mean(X**2, axis=-1) - np.log(precision)).sum() / 2)


class KroneckerSum(Likelihood):
    """The precision ``⊕Ψ_k``, for which the mode-wise moments suffice."""

    structure = "sum"

    def block(self, k: int, factors: Sequence[Factor]) -> Block:
        """Return the loss as a function of factor `k`, with the others held."""
        return Block(w=0.5, mu=_others(k, factors), C=self.S[k] / 2)

    def white(self, variance: float) -> float:
        """Return the multiple of the identity that, in every mode, gives white noise."""
        return 1 / (variance * len(self.S))


class ExactSylvester(Likelihood):
    """The precision ``(⊕Ψ_k)²``."""

    structure = "sylvester"

    def block(self, k: int, factors: Sequence[Factor]) -> Block:
        """Return the loss as a function of factor `k`, with the others held."""
        cross = np.zeros_like(self.S[k])
        for other, factor in enumerate(factors):
            if other != k:
                # A square root makes the product symmetric, which halves its cost.
                root = factor.vectors * np.sqrt(factor.values - factor.values[0])
                weighted = mode_product(self.X, root.T, other)
                cross += mode_gram(weighted, weighted, k) + factor.values[0] * self.S[k]
        return Block(w=1.0, mu=_others(k, factors), C=cross, Q=self.S[k])

    def white(self, variance: float) -> float:
        """Return the multiple of the identity that, in every mode, gives white noise."""
        return 1 / (math.sqrt(variance) * len(self.S))


class KroneckerProduct(Likelihood):
    """The precision ``⊗Ψ_k``.

    Moving scale from one factor to another would evade the penalty, so a factor is fitted with
    the others scaled to leave the data's total variance unchanged. Scaling them to a unit norm
    gives the same family of estimates, but cycles without end on band-limited data.
    """

    structure = "product"

    def block(self, k: int, factors: Sequence[Factor]) -> Block:
        """Return the loss as a function of factor `k`, with the others held."""
        S, gain = self._weighted(k, factors)
        fibres = math.prod(self.X.shape[:-1]) / len(S)
        return Block(w=fibres / 2, mu=np.zeros(1), C=S / (2 * gain))

    def white(self, variance: float) -> float:
        """Return the multiple of the identity that, in every mode, gives white noise."""
        return 1 / variance

    def psi(self, factors: Sequence[Factor]) -> list[Array]:
        """Share out the precision's scale, the geometric mean of the modes' own estimates."""
        sizes = [np.sqrt(np.mean(factor.values**2)) for factor in factors]
        gains = [self._weighted(k, factors)[1] for k in range(len(factors))]
        share = np.exp(np.log(sizes).mean() - np.log(gains).mean() / len(factors))
        return [f.matrix * (share / size) for f, size in zip(factors, sizes, strict=True)]

    def _weighted(self, k: int, factors: Sequence[Factor]) -> tuple[Array, float]:
        """Return mode `k`'s moments under the other factors, and the gain in their trace."""
        weighted = self.X
        for other, factor in enumerate(factors):
            if other != k:
                weighted = mode_product(weighted, factor.matrix, other)
        S = mode_gram(weighted, self.X, k)
        return S, S.trace() / self.S[k].trace()


def _others(k: int, factors: Sequence[Factor]) -> Array:
    """Return the eigenvalues of the Kronecker sum of all factors but `k`."""
    return outer([f.values for other, f in enumerate(factors) if other != k], np.add).ravel()


class Factors:
    """Whole factors, and each one's loss for as long as the others stay."""

    def __init__(self, model: Likelihood, factors: list[Factor]) -> None:
        self.model = weakref.proxy(model)
        self.factors = factors
        self.exhausted = 0
        self._blocks: dict[int, Block] = {}

    def block(self, k: int) -> Block:
        if k not in self._blocks:
            self._blocks[k] = self.model.block(k, self.factors)
        return self._blocks[k]

    def violation(self, k: int, penalty: Penalty) -> float:
        return self.block(k).violation(self.factors[k], penalty)

    def improve(self, k: int, penalty: Penalty, goal: float) -> None:
        self.factors[k], exhausted = self.block(k).minimize(self.factors[k], penalty, goal)
        self.exhausted += exhausted
        self._blocks = {k: self._blocks[k]}

    def solution(self) -> Solution:
        psi = self.model.psi(self.factors)
        join = np.multiply if self.model.structure == "product" else np.add
        diagonal = outer([matrix.diagonal() for matrix in psi], join)
        factors = [matrix - np.diag(matrix.diagonal()) for matrix in psi]
        return Solution(factors, diagonal, 0.0, psi=psi, own=[f.matrix for f in self.factors])
