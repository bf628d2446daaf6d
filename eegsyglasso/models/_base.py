"""The interface that all estimators share."""

import math
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, validate_data

from . import simulation
from ._graph import edge_counts, n_edges, threshold
from ._kronecker import Structure
from ._memory import require_memory
from ._parameters import PerMode, checked_densities, checked_penalties, checked_surpluses
from ._problem import Callback, Problem, Progress, Solution, lasso
from ._remarks import Remark, SparseGraphWarning
from ._scaling import scale
from ._tensor import Array
from .penalties import (
    RULES,
    cross_validation,
    extended_bic,
    refit,
    search_penalties,
    select_penalties,
)

_MOST_FITTED = 0.5  # A surplus never takes a graph past this share of its pairs.
# A fit holds about this many copies of the tensor, and of each mode's (m, m) matrix.
_TENSOR_COPIES, _TENSOR_COPIES_FOR_CV, _MATRIX_COPIES = 4, 12, 12


@dataclass(frozen=True)
class _PenalizedFit:
    """The penalties that were chosen, the fit at them, and what to say about the choice."""

    alpha: Array
    problem: Problem
    solution: Solution
    remarks: list[Remark] = field(default_factory=list)


class TensorGraph(BaseEstimator, ABC):
    """An estimator of one sparse graph for each mode of a tensor; see `SyGlasso`."""

    def __init__(
        self,
        alpha: PerMode | str | None = None,
        *,
        density: PerMode = 0.05,
        surplus: PerMode = 1.0,
        refit: bool = False,
        standardize: bool = True,
        tol: float = 1e-6,
        max_iter: int | None = None,
        warm_start: bool = False,
        sample_axis: int = -1,
    ) -> None:
        self.alpha = alpha
        self.density = density
        self.surplus = surplus
        self.refit = refit
        self.standardize = standardize
        self.tol = tol
        self.max_iter = max_iter
        self.warm_start = warm_start
        self.sample_axis = sample_axis

    @abstractmethod
    def _solver(self) -> Any:
        """Return the `Problem` class, which binds the model to data with observations last."""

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
        for remark in self._fit(self._observations_last(X), callback):
            warnings.warn(remark.text(), remark.category, stacklevel=2)
        return self

    def _fit(self, data: Array, callback: Callback | None, least: PerMode = 0) -> list[Remark]:
        max_iter = self._check_stopping()
        density = checked_densities(self.density, data.ndim - 1)
        fit = self._fit_penalized(data, density, least, max_iter, callback)
        solution, remarks = fit.solution, fit.remarks
        self._start: Solution = solution
        self.refitted_ = [False] * len(density)
        if self.refit and solution.optimality <= self.tol:
            shares = density if self.alpha is None else np.ones_like(density)
            supports = [threshold(A, d) != 0 for A, d in zip(solution.factors, shares, strict=True)]
            solution, self.refitted_, reasons = refit(
                fit.problem, solution, supports, fit.alpha, self.tol, max_iter, callback
            )
            remarks = remarks + reasons
        self._store(fit.alpha, density, solution)
        return remarks + self._unconverged() + self._too_sparse(density)

    def score(self, X: ArrayLike, y: None = None) -> float:
        """Return the mean log-likelihood of observations, such as held-out ones.

        For the paper's loss this is a pseudo-log-likelihood, which ranks penalties but cannot
        be compared with another model's likelihood.

        Parameters
        ----------
        X : array-like, shape (m_1, ..., m_K, n_observations)
            In the units of the fitted data, along `sample_axis`.
        y : None
            Ignored.

        Returns
        -------
        float
            In nats for each observation; higher is better.
        """
        check_is_fitted(self)
        data = self._observations_last(X, reset=False)
        self._check_shape(data, "score")
        data = (data - self.mean_[..., None]) / self.scale_[..., None]
        constant = np.log(math.sqrt(2 * math.pi) * self.scale_).sum()
        return float(-self._solver().loss(data, self._solution) - constant)

    @available_if(lambda self: hasattr(self._solver(), "structure"))
    def sample(self, n_samples: int = 1, random_state: Any = None) -> Array:
        """Draw observations from the fitted Gaussian. The paper's loss defines none.

        Parameters
        ----------
        n_samples : int
        random_state : int or numpy.random.Generator, optional

        Returns
        -------
        ndarray, shape (m_1, ..., m_K, n_samples)
            In the units of the fitted data, along `sample_axis`.
        """
        check_is_fitted(self)
        structure: Structure = self._solver().structure
        drawn = simulation.sample(self._solution.psi, n_samples, structure, random_state)
        drawn = drawn * self.scale_[..., None] + self.mean_[..., None]
        return np.moveaxis(drawn, -1, self.sample_axis)

    def _fit_penalized(
        self, data: Array, density: Array, least: PerMode, max_iter: int, callback: Callback | None
    ) -> _PenalizedFit:
        """Fit at penalties that are searched for, selected by a rule, or given."""
        shape = data.shape[:-1]
        rule = self.alpha if isinstance(self.alpha, str) else None
        if rule not in (None, *RULES):
            raise ValueError(f"alpha must be penalties, 'cv', 'ebic' or None; got {rule!r}.")
        surplus = checked_surpluses(self.surplus, len(shape))
        aim = np.minimum(density * surplus, np.maximum(density, _MOST_FITTED))
        # Only a search knows beforehand how many edges it will hold.
        self._require_memory(data, aim if self.alpha is None else np.zeros_like(aim), rule)
        start = self._warm_start(data)
        scaled, self.mean_, self.scale_ = scale(data, self.standardize)
        problem: Problem = self._solver()(scaled)

        if self.alpha is None:
            wanted = np.array([n_edges(m, d) for m, d in zip(shape, aim, strict=True)])
            alpha, solution = search_penalties(problem, wanted, start, self.tol, max_iter, callback)
            return _PenalizedFit(alpha, problem, solution)

        remarks = []
        if rule is None:
            alpha = checked_penalties(self.alpha, len(shape))
        else:
            if rule == "cv":
                criterion = cross_validation(data, self._solver(), self.standardize)
            else:
                criterion = extended_bic(scaled, problem)
            alpha, start, doubts = select_penalties(criterion, np.array(least), max_iter, callback)
            remarks = [_chose_smallest_penalty(rule, mode) for mode in doubts]
        solution = problem.solve(lasso(alpha), start, self.tol, max_iter, callback)
        return _PenalizedFit(alpha, problem, solution, remarks)

    def _require_memory(self, data: Array, density: Array, rule: str | None) -> None:
        """Refuse at once what cannot fit: copies of the tensor, matrices, a mode's Hessian."""
        sizes = np.array(data.shape[:-1], dtype=float)
        tensors = data.size * (_TENSOR_COPIES_FOR_CV if rule == "cv" else _TENSOR_COPIES)
        matrices = _MATRIX_COPIES * (sizes @ sizes)
        degree = density * sizes
        hessians = degree * (degree * sizes + sizes.prod() / 2)
        require_memory(tensors + matrices + hessians.max(), f"A tensor of shape {data.shape}")

    def _check_stopping(self) -> int:
        max_iter = self._default_max_iter() if self.max_iter is None else self.max_iter
        if not isinstance(max_iter, Integral) or max_iter < 1:
            raise ValueError(f"max_iter must be a positive integer or None, got {max_iter!r}.")
        if not isinstance(self.tol, Real) or not 0 < self.tol < math.inf:
            raise ValueError(f"tol must be a positive number, got {self.tol!r}.")
        return int(max_iter)

    def _observations_last(self, X: Any, reset: bool = True) -> Array:
        if self.sample_axis != 0 and np.ndim(X) > 1:  # scikit-learn counts features on axis 1
            X = np.moveaxis(np.asarray(X), self.sample_axis, 0)
        X = validate_data(self, X, reset=reset, allow_nd=True, dtype=np.float64)
        if X.size == 0:
            raise ValueError(f"X is empty: its observations have the shape {X.shape[1:]}.")
        return np.ascontiguousarray(np.moveaxis(X, 0, -1))

    def _check_shape(self, data: Array, purpose: str) -> None:
        if (shape := data.shape[:-1]) != self.diagonal_.shape:
            raise ValueError(
                f"{purpose} needs observations of shape {self.diagonal_.shape}, got {shape}."
            )

    def _warm_start(self, data: Array) -> Solution | None:
        if not (self.warm_start and hasattr(self, "_solution")):
            return None
        self._check_shape(data, "warm_start")
        needs_whole_factors = hasattr(self._solver(), "structure")
        if needs_whole_factors and not self._start.psi:  # The last fit used the paper's loss.
            return None
        return self._start

    def _store(self, alpha: Array, density: Array, solution: Solution) -> None:
        self._solution: Solution = solution
        self.alpha_ = alpha
        self.factors_ = solution.factors
        self.diagonal_: Array = solution.diagonal
        self.psi_ = solution.psi or None
        shares = np.ones_like(density) if isinstance(self.alpha, str) else density
        self.graphs_ = [threshold(A, d) for A, d in zip(solution.factors, shares, strict=True)]
        self.optimality_ = solution.optimality
        self.converged_ = bool(solution.optimality <= self.tol)
        self.n_iter_ = solution.n_iter

    def _unconverged(self) -> list[Remark]:
        """Say so if the fit falls short of its tolerance."""
        if self.converged_:
            return []
        advice = "Raise max_iter, or the penalties."
        if self._solution.stalled:
            advice = (
                "It had stalled: the problem is too ill-conditioned, as small penalties leave it "
                "when observations are few or the data is nearly rank-deficient. Raise the "
                "penalties, or lower the density."
            )
        text = (
            f"{type(self).__name__} stopped after {self.n_iter_} iterations with the "
            f"optimality conditions met to {self.optimality_:.1e}, short of tol={self.tol:g}. "
        )
        return [Remark(text + advice, category=ConvergenceWarning)]

    def _too_sparse(self, density: Array) -> list[Remark]:
        """Name each mode in which the search fell short of its density."""
        if self.alpha is not None:  # The caller chose the sparsity.
            return []
        remarks = []
        for k, count in enumerate(edge_counts(self.factors_)):
            wanted = n_edges(len(self.factors_[k]), density[k])
            if count < wanted:
                text = (
                    f"Mode {{mode}} has {count} edges, fewer than the {wanted} that a density of "
                    f"{density[k]:g} asks for; no penalty that could be fitted gave more."
                )
                remarks.append(Remark(text, k, SparseGraphWarning))
        return remarks


def _chose_smallest_penalty(rule: str, mode: int) -> Remark:
    return Remark(
        f"alpha={rule!r} chose for mode {{mode}} the smallest penalty that it could "
        "try, so the criterion may still be improving. On oversampled data this can "
        "leave the other graphs empty: lower the sampling rate, or fix the density.",
        mode,
    )


def fit_quietly(
    estimator: TensorGraph, X: Array, callback: Callback | None = None, least: PerMode = 0
) -> list[Remark]:
    """Fit observations on the last axis, and return the remarks that `fit` would warn of.

    Safe on any thread, unlike scikit-learn's validation, which swaps the warning filters.
    `callback` is told only of `Progress`. "cv" and "ebic" try no penalty below `least`.
    """
    if not X.size or not np.isfinite(X).all():
        raise ValueError("The data is empty, or holds NaN or infinity.")
    progress = Progress(callback) if callback else None
    return estimator._fit(np.ascontiguousarray(X, dtype=np.float64), progress, least)
