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

# A level is a point on the grid: the number of steps that a penalty lies below `alpha_max`.
_PER_OCTAVE = 4  # levels for each halving of a penalty
_FIRST_LEVEL, _LAST_LEVEL = -4 * _PER_OCTAVE, 16 * _PER_OCTAVE
_LONGEST_MOVE = 2 * _PER_OCTAVE
_CAREFUL_MOVE = _PER_OCTAVE // 2  # the longest move once a fit has stalled
_SLACK = np.log(1.3)  # A mode may exceed its number of edges by this factor.
# The slope is how much the logarithm of an edge count grows from one level to the next.
_FIRST_SLOPE, _LEAST_SLOPE, _GREATEST_SLOPE = 0.2, 0.12, 1.0
# These tolerances tell the counts well enough, after a long move down and after any other.
# Neither is a violation that a move on the grid produces exactly, where rounding would decide.
_ROUGH, _CLOSE = 0.9, 0.1
_FINAL = 0.0  # stands for the caller's own tolerance
_MAX_ROUNDS = 40
_SAFELY_ABOVE = 1.001  # Exactly at `alpha_max`, rounding would decide about one edge.


def emptying_penalties(problem: Problem) -> Array:
    """Return just over each mode's `alpha_max`, or 1 if it has no edge at any penalty."""
    alpha_max = problem.alpha_max()
    return np.where(alpha_max > 0, _SAFELY_ABOVE * alpha_max, 1.0)


def search_penalties(
    problem: Problem,
    wanted: Indices,
    start: Solution | None,
    tol: float,
    max_iter: int,
    callback: Callback | None = None,
) -> tuple[Array, Solution]:
    """Return penalties that leave just over `wanted` edges in each mode, and the fit there."""
    highest = emptying_penalties(problem)
    walk = _Walk(wanted)
    n_iter = 0

    def penalties_at(level: Indices) -> Array:
        return highest * 2.0 ** (-level / _PER_OCTAVE)

    def solve(level: Indices, start: Solution | None, accuracy: float) -> Solution:
        nonlocal n_iter
        penalties = lasso(penalties_at(level))
        solution = problem.solve(penalties, start, max(tol, accuracy), max_iter, callback)
        n_iter += solution.n_iter
        return solution

    accuracy = _ROUGH if start is None else _CLOSE
    visited: list[tuple[Indices, Solution]] = []
    for rounds_left in reversed(range(_MAX_ROUNDS)):
        level = walk.level
        solution = solve(level, start, accuracy)
        if solution.stalled and visited and rounds_left > 1:
            last_good_level, _ = visited[-1]
            if walk.slow_down(last_good_level):
                accuracy = _CLOSE
                continue
        if solution.optimality > max(tol, accuracy):
            break  # Smaller penalties would be no easier to fit.
        move = walk.advance(edge_counts(solution.factors), final=accuracy == _FINAL)
        if accuracy == _FINAL and not move.any():
            break
        visited.append((level, solution))
        start = solution
        accuracy = _next_accuracy(move, accuracy) if rounds_left > 1 else _FINAL

    # A sparser graph that has converged is better than a stalled one of the right density.
    for earlier_level, earlier_solution in reversed(visited):
        if solution.stalled and (level - earlier_level).max() >= _PER_OCTAVE:
            level = earlier_level
            solution = solve(level, earlier_solution, _FINAL)
    return penalties_at(level), replace(solution, n_iter=n_iter)


def _next_accuracy(move: Indices, last_accuracy: float) -> float:
    """Return the tolerance for the next fit, which is finer the nearer the search is to its end."""
    if move.max() >= _PER_OCTAVE and move.min() >= 0:
        return _ROUGH
    if move.any() or last_accuracy == _ROUGH:
        return _CLOSE
    return _FINAL


class _Walk:
    """Secant steps on the grid, which end where the counts are right or the steps would cycle."""

    def __init__(self, wanted: Indices) -> None:
        self.wanted = wanted
        self.level = np.where(wanted > 0, _PER_OCTAVE, -_PER_OCTAVE)
        self.slope = np.full(len(wanted), _FIRST_SLOPE)
        self.history: list[tuple[Indices, Array]] = []  # each level tried, and its deficit
        self.only_add_edges = False
        self.longest_move = _LONGEST_MOVE

    def slow_down(self, last: Indices) -> bool:
        """Shorten all moves from now on; tell whether that changes the last one."""
        self.longest_move = _CAREFUL_MOVE
        if (self.level - last).max() <= self.longest_move:
            return False
        self.level = np.minimum(self.level, last + self.longest_move)
        return True

    def advance(self, counts: Indices, final: bool) -> Indices:
        """Choose the next level from the edge counts at this one; return the move to it."""
        deficit = np.log((self.wanted + 1) / (counts + 1))
        self._learn_slope(deficit)
        too_few, too_many = deficit > 0, deficit < -_SLACK
        # Aim at the middle of the counts that are allowed.
        secant_move = np.round((deficit + _SLACK / 2) / self.slope).astype(int)
        move = np.select(
            [too_few, too_many],
            [secant_move.clip(1, self.longest_move), secant_move.clip(-self.longest_move, -1)],
        )
        if final or (move.any() and self._was_tried(self.level + move)):
            self.only_add_edges = True
        if self.only_add_edges:
            move = too_few.astype(int)
        previous = self.level
        self.level = (previous + move).clip(_FIRST_LEVEL, _LAST_LEVEL)
        return self.level - previous

    def _was_tried(self, level: Indices) -> bool:
        return any((level == earlier).all() for earlier, _ in self.history)

    def _learn_slope(self, deficit: Array) -> None:
        if self.history:
            last_level, last_deficit = self.history[-1]
            moved = last_level != self.level
            secant = (last_deficit - deficit)[moved] / (self.level - last_level)[moved]
            self.slope[moved] = secant.clip(_LEAST_SLOPE, _GREATEST_SLOPE)
        self.history.append((self.level, deficit))
