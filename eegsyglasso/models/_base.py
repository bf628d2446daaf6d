"""The interface that all estimators share."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import validate_data

from ._graph import edge_counts, n_edges, threshold
from ._memory import require_memory
from ._problem import Callback, Problem, Solution
from ._search import search_penalties
from ._tensor import Array, mean_product

PerMode = float | Sequence[float]


class SparseGraphWarning(UserWarning):
    """A fitted graph has fewer edges than its density asks for."""


class TensorGraph(BaseEstimator, ABC):
    """An estimator of one sparse graph for each mode of a tensor; see `SyGlasso`."""

    def __init__(
        self,
        alpha: PerMode | None = None,
        *,
        density: PerMode = 0.05,
        surplus: PerMode = 1.0,
        standardize: bool = True,
        tol: float = 1e-6,
        max_iter: int | None = None,
        warm_start: bool = False,
        sample_axis: int = -1,
    ) -> None:
        self.alpha = alpha
        self.density = density
        self.surplus = surplus
        self.standardize = standardize
        self.tol = tol
        self.max_iter = max_iter
        self.warm_start = warm_start
        self.sample_axis = sample_axis

    @abstractmethod
    def _problem(self, X: Array) -> Problem:
        """Bind the model to `X`, which holds its observations last."""

    def _default_max_iter(self) -> int:
        return 1000

    def fit(self, X: ArrayLike, y: None = None, *, callback: Callback | None = None) -> Self:
        """Fit one graph for each mode.

        Parameters
        ----------
        X : array-like, shape (m_1, ..., m_K, n_observations)
            The observations, along `sample_axis`.
        y : None
            Ignored.
        callback : callable, optional
            Called after each iteration with an object that has `factors`, `diagonal`,
            `optimality` and `n_iter`.

        Returns
        -------
        self
        """
        max_iter = self._check_stopping()
        data = self._observations_last(X)
        shape = data.shape[:-1]
        density = _per_mode("density", self.density, len(shape), high=1)
        surplus = _per_mode("surplus", self.surplus, len(shape), low=1, closed=True)
        require_memory(
            4 * data.size + 8 * sum(m * m for m in shape), f"A tensor of shape {data.shape}"
        )
        problem = self._problem(self._scale(data))
        start = self._start(shape)
        if self.alpha is None:
            aim = np.minimum(density * surplus, np.maximum(density, 0.5))
            wanted = np.array([n_edges(m, d) for m, d in zip(shape, aim, strict=True)])
            alpha, solution = search_penalties(problem, wanted, start, self.tol, max_iter, callback)
        else:
            alpha = _per_mode("alpha", self.alpha, len(shape))
            solution = problem.solve(alpha, start, self.tol, max_iter, callback)
        self._store(alpha, density, solution)
        self._warn(density)
        return self

    def _check_stopping(self) -> int:
        max_iter = self._default_max_iter() if self.max_iter is None else self.max_iter
        if not isinstance(max_iter, Integral) or max_iter < 1:
            raise ValueError(f"max_iter must be a positive integer or None, got {max_iter!r}.")
        if not isinstance(self.tol, Real) or not 0 < self.tol < math.inf:
            raise ValueError(f"tol must be a positive number, got {self.tol!r}.")
        return int(max_iter)

    def _observations_last(self, X: Any, reset: bool = True) -> Array:
        X = validate_data(self, X, reset=reset, allow_nd=True, dtype=np.float64)
        if X.size == 0:
            raise ValueError(f"X is empty: its shape is {X.shape}.")
        return np.ascontiguousarray(np.moveaxis(X, self.sample_axis, -1))

    def _scale(self, X: Array) -> Array:
        """Learn `mean_` and `scale_`, and return the data to be fitted."""
        self.mean_, self.scale_ = np.zeros(X.shape[:-1]), np.ones(X.shape[:-1])
        size = np.sqrt(mean_product(X, X))
        if not self.standardize:
            _refuse_entries(size == 0, "zero")
            return X
        if X.shape[-1] == 1:  # an entry has no spread of its own
            _refuse_entries(size == 0, "zero")
            self.scale_ *= np.sqrt(np.mean(size**2))
            return X / self.scale_[..., None]
        self.mean_ = X.mean(axis=-1)
        X = X - self.mean_[..., None]
        self.scale_ = np.sqrt(mean_product(X, X))
        _refuse_entries(self.scale_ <= 1e-14 * size, "the same")
        X /= self.scale_[..., None]
        return X

    def _start(self, shape: tuple[int, ...]) -> Solution | None:
        if not (self.warm_start and hasattr(self, "_solution")):
            return None
        if self.diagonal_.shape != shape:
            raise ValueError(
                f"warm_start needs observations of shape {self.diagonal_.shape}, got {shape}."
            )
        return self._solution

    def _store(self, alpha: Array, density: Array, solution: Solution) -> None:
        self._solution: Solution = solution
        self.alpha_ = alpha
        self.factors_ = solution.factors
        self.diagonal_: Array = solution.diagonal
        self.graphs_ = [threshold(A, d) for A, d in zip(solution.factors, density, strict=True)]
        self.optimality_ = solution.optimality
        self.converged_ = bool(solution.optimality <= self.tol)
        self.n_iter_ = solution.n_iter

    def _warn(self, density: Array) -> None:
        if not self.converged_:
            warnings.warn(
                f"{type(self).__name__} stopped after {self.n_iter_} iterations with the "
                f"optimality conditions met to {self.optimality_:.1e}, short of tol={self.tol:g}. "
                "Raise max_iter, or the penalties: small ones leave the problem ill-conditioned "
                "when observations are few or the data is nearly rank-deficient.",
                ConvergenceWarning,
                stacklevel=3,
            )
        if self.alpha is not None:  # the caller chose the sparsity
            return
        for k, count in enumerate(edge_counts(self.factors_)):
            if count < (wanted := n_edges(len(self.factors_[k]), density[k])):
                warnings.warn(
                    f"Mode {k} has {count} edges, fewer than the {wanted} that a density of "
                    f"{density[k]:g} asks for; no penalty tried gave more.",
                    SparseGraphWarning,
                    stacklevel=3,
                )


def _per_mode(
    name: str, value: Any, n_modes: int, low: float = 0, high: float = 1e300, closed: bool = False
) -> Array:
    """Return one checked number for each mode."""
    try:
        values = np.broadcast_to(np.asarray(value, dtype=float), n_modes).copy()
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be one number, or one for each of the {n_modes} modes; got {value!r}."
        ) from None
    if not np.all((values >= low if closed else values > low) & (values <= high)):
        limits = f"{'at least' if closed else 'above'} {low:g}"
        limits += f" and at most {high:g}" if high < 1e300 else " and finite"
        raise ValueError(f"{name} must be {limits}, got {value!r}.")
    return values


def _refuse_entries(degenerate: np.ndarray, how: str) -> None:
    if degenerate.any():
        first = tuple(np.argwhere(degenerate)[0].tolist())
        raise ValueError(
            f"{degenerate.sum()} entries of X, the first at {first}, are {how} in every "
            "observation, which leaves the fit without a finite optimum. Remove them."
        )
