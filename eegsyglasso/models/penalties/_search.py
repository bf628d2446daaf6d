"""Search the penalties of all modes together for given numbers of edges.

Penalties come down from each mode's `alpha_max` on a geometric grid, each fit starting from
the last. The grid is coarse enough that rounding errors, such as a change of units brings,
lead to the same point.
"""

from dataclasses import replace

import numpy as np

from .._graph import edge_counts
from .._problem import Callback, Problem, Solution, lasso
from .._tensor import Array, Indices

_PER_OCTAVE = 4  # grid points for each halving of a penalty
_HIGHEST, _LOWEST = -4 * _PER_OCTAVE, 16 * _PER_OCTAVE
_LONGEST_MOVE = 2 * _PER_OCTAVE
_SLACK = np.log(1.3)  # a mode may exceed its number of edges by this factor
# The log of an edge count grows by about this much a grid point: a first guess, and limits.
_SLOPE, _SLOPES = 0.2, (0.12, 1.0)
# Tolerances that tell the counts well enough, after a long move down and after any other.
# Neither is a violation that a move on the grid produces exactly, where rounding would decide.
_FAR, _NEAR = 0.9, 0.1
_MAX_ROUNDS = 40


def ceiling(problem: Problem) -> Array:
    """Return just over each mode's `alpha_max`, or 1 if it has no edge at any penalty."""
    top = problem.alpha_max()
    return np.where(top > 0, 1.001 * top, 1.0)


def search_penalties(
    problem: Problem,
    wanted: Indices,
    start: Solution | None,
    tol: float,
    max_iter: int,
    callback: Callback | None = None,
) -> tuple[Array, Solution]:
    """Return penalties that leave just over `wanted` edges in each mode, and the fit there."""
    top, walk, n_iter = ceiling(problem), _Walk(wanted), 0

    def solve(level: Indices, start: Solution | None, accuracy: float) -> Solution:
        nonlocal n_iter
        penalties = lasso(top * 2.0 ** (-level / _PER_OCTAVE))
        solution = problem.solve(penalties, start, max(tol, accuracy), max_iter, callback)
        n_iter += solution.n_iter
        return solution

    accuracy = _FAR if start is None else _NEAR
    visited: list[tuple[Indices, Solution]] = []
    for rounds_left in reversed(range(_MAX_ROUNDS)):
        level, solution = walk.level, solve(walk.level, start, accuracy)
        if solution.stalled and visited and rounds_left > 1 and walk.slow_down(visited[-1][0]):
            accuracy = _NEAR
            continue
        if solution.optimality > max(tol, accuracy):  # smaller penalties would be no easier
            break
        move = walk.advance(edge_counts(solution.factors), final=accuracy == 0)
        if accuracy == 0 and not move.any():
            break
        start, accuracy = solution, _accuracy(move, accuracy) if rounds_left > 1 else 0
        visited.append((level, solution))
    for earlier, start in reversed(visited):  # a sparser graph that can be trusted is better
        if solution.stalled and (level - earlier).max() >= _PER_OCTAVE:
            level, solution = earlier, solve(earlier, start, 0)
    return top * 2.0 ** (-level / _PER_OCTAVE), replace(solution, n_iter=n_iter)


def _accuracy(move: Indices, last: float) -> float:
    """Return the tolerance for the next fit; 0 asks for the final one."""
    if move.max() >= _PER_OCTAVE and move.min() >= 0:
        return _FAR
    return _NEAR if move.any() or last == _FAR else 0


class _Walk:
    """Secant steps on the grid, which end where the counts are right or the steps would cycle."""

    def __init__(self, wanted: Indices) -> None:
        self.wanted = wanted
        self.level = np.where(wanted > 0, _PER_OCTAVE, -_PER_OCTAVE)
        self.slope = np.full(len(wanted), _SLOPE)
        self.history: list[tuple[Indices, Array]] = []
        self.only_down, self.longest = False, _LONGEST_MOVE

    def slow_down(self, last: Indices) -> bool:
        """Shorten the move from `last` and all later ones, unless it was short; tell which."""
        self.longest = _PER_OCTAVE // 2
        if (self.level - last).max() <= self.longest:
            return False
        self.level = np.minimum(self.level, last + self.longest)
        return True

    def advance(self, counts: Indices, final: bool) -> Indices:
        """Choose the next grid point from the counts at this one; return the move to it."""
        deficit = np.log((self.wanted + 1) / (counts + 1))
        self._learn_slope(deficit)
        move = np.round((deficit + _SLACK / 2) / self.slope).astype(int)
        move = np.select(
            [deficit > 0, deficit < -_SLACK],
            [move.clip(1, self.longest), move.clip(-self.longest, -1)],
        )
        cycling = move.any() and any((self.level + move == old).all() for old, _ in self.history)
        self.only_down |= final or bool(cycling)
        if self.only_down:
            move = (deficit > 0).astype(int)
        previous, self.level = self.level, (self.level + move).clip(_HIGHEST, _LOWEST)
        return self.level - previous

    def _learn_slope(self, deficit: Array) -> None:
        if self.history:
            level, before = self.history[-1]
            moved = level != self.level
            secant = (before - deficit)[moved] / (self.level - level)[moved]
            self.slope[moved] = secant.clip(*_SLOPES)
        self.history.append((self.level, deficit))
