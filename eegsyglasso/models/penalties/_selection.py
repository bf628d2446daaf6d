"""Penalties chosen from the data, by cross-validation or by the extended BIC.

Both walk a geometric grid below `alpha_max` with warm starts: first all modes together, then
one mode at a time, for as long as the criterion improves. The choice is a local optimum.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._graph import edge_counts
from .._problem import Callback, Problem, Solution, lasso
from .._scaling import scale
from .._tensor import Array, Indices
from ._search import ceiling

RULES = ("cv", "ebic")

_FOLDS = 5
_GAMMA = 0.5
_PER_OCTAVE = 2
_LOWEST = 8 * _PER_OCTAVE
_LOOK_AHEAD = 2  # grid points past one that did not improve
_TOL = 1e-2  # enough to rank penalties; the chosen ones are then fitted to the full tolerance


@dataclass(frozen=True)
class Criterion:
    """Problems to be fitted at the same penalties, and the value of their solutions."""

    problems: list[Problem]
    value: Callable[[list[Solution]], float]


def cross_validation(X: Array, bind: Callable[[Array], Problem], standardize: bool) -> Criterion:
    """Return the held-out loss over consecutive folds, each scaled by its training part."""
    n, needed = X.shape[-1], 3 if standardize else 2
    if n < needed:
        raise ValueError(f"alpha='cv' needs at least {needed} samples; got {n} sample(s).")
    problems, held_out = [], []
    for fold in np.array_split(np.arange(n), min(_FOLDS, n)):
        training, mean, unit = scale(np.delete(X, fold, axis=-1), standardize)
        problems.append(bind(np.ascontiguousarray(training)))
        held_out.append(np.ascontiguousarray((X[..., fold] - mean[..., None]) / unit[..., None]))

    def value(solutions: list[Solution]) -> float:
        parts = zip(held_out, solutions, strict=True)
        return sum(part.shape[-1] * problems[0].loss(part, fit) for part, fit in parts) / n

    return Criterion(problems, value)


def extended_bic(X: Array, problem: Problem) -> Criterion:
    """Return ``2N loss + Σ_k edges_k (log n_k + 4γ log m_k)``, with n_k fibres in mode k."""
    sizes = np.array(X.shape[:-1])
    price = np.log(X.size / sizes) + 4 * _GAMMA * np.log(sizes)

    def value(solutions: list[Solution]) -> float:
        (fit,) = solutions
        return float(2 * X.shape[-1] * problem.loss(X, fit) + price @ edge_counts(fit.factors))

    return Criterion([problem], value)


def select_penalties(
    criterion: Criterion, least: Array, max_iter: int, callback: Callback | None = None
) -> tuple[Array, Solution | None, list[int]]:
    """Return the best penalties above `least`, a start for their fit, and the modes in doubt.

    A mode is in doubt if its grid ended or its fits failed, unless it holds most pairs and has
    emptied no other graph: then it is as good as unpenalized, which is an answer.
    """
    grid = _Grid(criterion, least, max_iter, callback)
    axes = np.eye(len(grid.top), dtype=int)
    grid.follow(axes.sum(axis=0))
    while any([grid.follow(sign * axis) for axis in axes for sign in (1, -1)]):  # noqa: C419
        pass
    start = grid.fits[0]
    filled = np.array([np.mean(A != 0) for A in start.factors]) if start else 0 * grid.top
    settled = (grid.alpha(grid.level + 1) < least) | ((filled > 0.5) & filled.all())
    blocked = [grid.value(grid.level + axis) == math.inf for axis in axes]
    return grid.alpha(grid.level), start, np.flatnonzero(blocked & ~settled).tolist()


class _Grid:
    """The best grid point so far, with the values of all that were tried."""

    def __init__(
        self, criterion: Criterion, least: Array, max_iter: int, callback: Callback | None
    ) -> None:
        self.criterion, self.max_iter, self.callback = criterion, max_iter, callback
        self.top = np.max([ceiling(problem) for problem in criterion.problems], axis=0)
        self.least = np.minimum(least, self.top)
        self.level = np.zeros(len(self.top), dtype=int)
        self.fits: list[Solution | None] = [None] * len(criterion.problems)
        self._values: dict[tuple[int, ...], float] = {}
        self._latest = self.fits
        self.value(self.level)
        self.fits = self._latest

    def alpha(self, level: Indices) -> Array:
        return self.top * 2.0 ** (-level / _PER_OCTAVE)

    def follow(self, direction: Indices) -> bool:
        """Move along `direction` while that pays; tell whether it did."""
        start = level = self.level
        self._latest, misses = self.fits, 0
        while misses <= _LOOK_AHEAD and (level := level + direction).min() >= 0:
            if (value := self.value(level)) == math.inf:
                break
            misses += 1
            if value < self.value(self.level) - 1e-9 * abs(value):
                self.level, self.fits, misses = level, self._latest, 0
        return self.level is not start

    def value(self, level: Indices) -> float:
        """Return the criterion; infinite below the grid, and where a fit does not converge."""
        key = tuple(level.tolist())
        if key not in self._values:
            within = level.max() <= _LOWEST and (self.alpha(level) >= self.least).all()
            self._values[key] = self._evaluate(level) if within else math.inf
        return self._values[key]

    def _evaluate(self, level: Indices) -> float:
        penalties, fits = lasso(self.alpha(level)), []
        for problem, start in zip(self.criterion.problems, self._latest, strict=True):
            fits.append(problem.solve(penalties, start, _TOL, self.max_iter, self.callback))
            if fits[-1].optimality > _TOL:
                return math.inf
        self._latest = list(fits)
        return self.criterion.value(fits)
