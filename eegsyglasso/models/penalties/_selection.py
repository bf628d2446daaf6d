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
from ._search import emptying_penalties

RULES = ("cv", "ebic")

_FOLDS = 5
_GAMMA = 0.5  # the extended BIC's weight on the number of possible edges
_PER_OCTAVE = 2  # grid points for each halving of a penalty
_LAST_LEVEL = 8 * _PER_OCTAVE
_MOST_PAIRS = 0.5  # A graph that is fuller than this is as good as unpenalized.
_ROUNDING = 1e-9  # A criterion must improve by more than this share of itself.
_LOOK_AHEAD = 2  # grid points past one that did not improve
# This is enough to rank penalties. The chosen ones are then fitted to the full tolerance.
_TOL = 1e-2


@dataclass(frozen=True)
class Criterion:
    """Problems to be fitted at the same penalties, and the value of their solutions."""

    problems: list[Problem]
    value: Callable[[list[Solution]], float]


def cross_validation(X: Array, bind: Callable[[Array], Problem], standardize: bool) -> Criterion:
    """Return the held-out loss over consecutive folds, each scaled by its training part."""
    n = X.shape[-1]
    needed = 3 if standardize else 2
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
    price_of_an_edge = np.log(X.size / sizes) + 4 * _GAMMA * np.log(sizes)

    def value(solutions: list[Solution]) -> float:
        (fit,) = solutions
        complexity = price_of_an_edge @ edge_counts(fit.factors)
        return float(2 * X.shape[-1] * problem.loss(X, fit) + complexity)

    return Criterion([problem], value)


def select_penalties(
    criterion: Criterion, least: Array, max_iter: int, callback: Callback | None = None
) -> tuple[Array, Solution | None, list[int]]:
    """Return the best penalties above `least`, a start for their fit, and the modes in doubt.

    A mode is in doubt if its grid ended or its fits failed, unless it holds most pairs and has
    emptied no other graph: then it is as good as unpenalized, which is an answer.
    """
    grid = _Grid(criterion, least, max_iter, callback)
    single_modes = np.eye(len(grid.highest), dtype=int)
    grid.follow(single_modes.sum(axis=0))
    improving = True
    while improving:
        improving = False
        for mode in single_modes:
            improving |= grid.follow(mode)
            improving |= grid.follow(-mode)

    start = grid.fits[0]
    share_filled = np.zeros(len(single_modes))
    if start is not None:
        share_filled = np.array([np.mean(factor != 0) for factor in start.factors])
    at_callers_limit = grid.alpha(grid.level + 1) < least
    unpenalized = (share_filled > _MOST_PAIRS) & share_filled.all()
    blocked = np.array([grid.value(grid.level + mode) == math.inf for mode in single_modes])
    in_doubt = blocked & ~at_callers_limit & ~unpenalized
    return grid.alpha(grid.level), start, np.flatnonzero(in_doubt).tolist()


class _Grid:
    """The best grid point so far, with the values of all that were tried.

    A level counts, for each mode, the steps below the penalty that leaves its graph empty.
    """

    def __init__(
        self, criterion: Criterion, least: Array, max_iter: int, callback: Callback | None
    ) -> None:
        self.criterion, self.max_iter, self.callback = criterion, max_iter, callback
        self.highest = np.max([emptying_penalties(each) for each in criterion.problems], axis=0)
        self.least = np.minimum(least, self.highest)
        self.level = np.zeros(len(self.highest), dtype=int)
        self._values: dict[tuple[int, ...], float] = {}
        self._latest_fits: list[Solution | None] = [None] * len(criterion.problems)
        self.value(self.level)
        self.fits = self._latest_fits

    def alpha(self, level: Indices) -> Array:
        return self.highest * 2.0 ** (-level / _PER_OCTAVE)

    def follow(self, direction: Indices) -> bool:
        """Move along `direction` while the criterion improves; tell whether it did."""
        self._latest_fits = self.fits
        improved, misses = False, 0
        level = self.level + direction
        while misses <= _LOOK_AHEAD and level.min() >= 0:
            value = self.value(level)
            if value == math.inf:
                break
            if value < self.value(self.level) - _ROUNDING * abs(value):
                self.level, self.fits = level, self._latest_fits
                improved, misses = True, 0
            else:
                misses += 1
            level = level + direction
        return improved

    def value(self, level: Indices) -> float:
        """Return the criterion; infinite below the grid, and where a fit does not converge."""
        key = tuple(level.tolist())
        if key not in self._values:
            on_grid = level.max() <= _LAST_LEVEL and (self.alpha(level) >= self.least).all()
            self._values[key] = self._evaluate(level) if on_grid else math.inf
        return self._values[key]

    def _evaluate(self, level: Indices) -> float:
        penalties = lasso(self.alpha(level))
        fits = []
        for problem, start in zip(self.criterion.problems, self._latest_fits, strict=True):
            fit = problem.solve(penalties, start, _TOL, self.max_iter, self.callback)
            if fit.optimality > _TOL:
                return math.inf
            fits.append(fit)
        self._latest_fits = list(fits)
        return self.criterion.value(fits)
