"""The outer loop of the Newton solvers: improve each mode in turn, on a working set of edges."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from ._problem import Callback, Mask, Penalty, Progress, Solution
from ._tensor import Array, Indices

# A run has stalled once this many cycles, or inner solves that run out of sweeps, pass
# without the violation halving. Both count work, so no result depends on the clock.
_PATIENCE = 100
_EXHAUSTED = 12
_NEW_EDGES = 3  # In a cycle, each index may gain at least this many edges.
# The other modes and the working set will move, so a visit need only gain this factor.
_GAIN_OF_A_VISIT = 0.1
_LARGE_VIOLATION = 10  # A larger one counts as this, so that the first visits are not idle.
# No visit aims closer than this share of the tolerance, or of a loose tolerance's stand-in.
_WITHIN_TOLERANCE, _LOOSE_TOLERANCE = 0.3, 1e-2


class Iterate(Protocol):
    """A point that moves one mode at a time."""

    exhausted: int  # inner solves so far that ran out of sweeps

    def violation(self, k: int, penalty: Penalty) -> float:
        """Return the largest violation of mode `k`'s optimality conditions."""

    def improve(self, k: int, penalty: Penalty, goal: float) -> None:
        """Move mode `k`, aiming at a violation of `goal` within a working set."""

    def solution(self) -> Solution:
        """Return a copy of the point, with the violation of conditions that belong to no mode."""


class CyclicSolver(ABC):
    """Block descent; an iteration visits each mode once."""

    # A search restarts where it stopped, and the gradients there are still valid. Iterates
    # refer to their solver weakly, since a cycle would keep both tensors alive after the fit.
    _latest: tuple[Solution, Iterate] | None = None

    @abstractmethod
    def iterate(self, start: Solution | None) -> Iterate:
        """Return the point at `start`, or the best one without edges."""

    def solve(
        self,
        penalties: Sequence[Penalty],
        start: Solution | None,
        tol: float,
        max_iter: int,
        callback: Callback | None = None,
    ) -> Solution:
        """Cycle over the modes from `start` until optimal to `tol`, stalled or out of steps."""
        point = self._resume(start)
        watch = _StallWatch(point.exhausted)
        for n_iter in range(1, max_iter + 1):
            worst = max(_visit(point, k, penalty, tol) for k, penalty in enumerate(penalties))
            if worst <= tol:
                break
            if isinstance(callback, Progress):
                callback(Solution([], np.empty(0), optimality=worst, n_iter=n_iter))
            elif callback:
                callback(judge(point, penalties, n_iter))
            if watch.has_stalled(worst, n_iter, point.exhausted):
                break
        solution = judge(point, penalties, n_iter)
        converged = solution.optimality <= tol
        solution = replace(solution, stalled=n_iter < max_iter and not converged)
        self._latest = solution, point
        return solution

    def _resume(self, start: Solution | None) -> Iterate:
        """Return the point at `start`; the last one itself, with its gradients, if it is there."""
        latest, self._latest = self._latest, None
        if latest is not None:
            solution, point = latest
            if solution is start:
                return point
        return self.iterate(start)


class _StallWatch:
    """Counts the work that has been done since the violation last halved."""

    def __init__(self, exhausted: int) -> None:
        self.violation, self.n_iter, self.exhausted = math.inf, 0, exhausted

    def has_stalled(self, violation: float, n_iter: int, exhausted: int) -> bool:
        if violation < self.violation / 2:
            self.violation, self.n_iter, self.exhausted = violation, n_iter, exhausted
            return False
        return n_iter - self.n_iter >= _PATIENCE or exhausted - self.exhausted >= _EXHAUSTED


def _visit(point: Iterate, k: int, penalty: Penalty, tol: float) -> float:
    """Improve mode `k` unless it is optimal to `tol`; return its violation beforehand."""
    violation = point.violation(k, penalty)
    if violation > tol:
        goal = _GAIN_OF_A_VISIT * min(violation, _LARGE_VIOLATION)
        closest = _WITHIN_TOLERANCE * min(tol, _LOOSE_TOLERANCE)
        point.improve(k, penalty, max(goal, closest))
    return violation


def judge(point: Iterate, penalties: Sequence[Penalty], n_iter: int) -> Solution:
    """Return a copy of the point with its largest violation."""
    solution = point.solution()
    of_modes = [point.violation(k, penalty) for k, penalty in enumerate(penalties)]
    worst = np.max([solution.optimality, *of_modes])
    return replace(solution, optimality=float(worst), n_iter=n_iter)


def working_set(factor: Array, gradient: Array, penalty: Penalty) -> tuple[Indices, Indices]:
    """Return the pairs ``i < j`` to move: the support, and about as many of the worst violators."""
    chosen = penalty.free
    if chosen is None:
        chosen = _support_and_violators(factor, gradient, penalty)
    rows, cols = np.nonzero(np.triu(chosen | chosen.T, 1))
    return rows, cols


def _support_and_violators(factor: Array, gradient: Array, penalty: Penalty) -> Mask:
    m = len(factor)
    chosen = factor != 0
    mean_degree = math.ceil(chosen.sum() / m)
    n_new = min(m - 1, max(_NEW_EDGES, mean_degree))
    violation = np.where(chosen, 0, penalty.pair_violation(gradient, factor))
    rows = np.arange(m)[:, None]
    worst_in_row = np.argsort(-violation, axis=1)[:, :n_new]
    chosen[rows, worst_in_row] |= violation[rows, worst_in_row] > 0
    return chosen
