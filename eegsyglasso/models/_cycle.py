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
_NEW_EDGES = 3  # that an index may gain in a cycle, at the least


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
        latest, self._latest = self._latest, None
        point = latest[1] if latest and latest[0] is start else self.iterate(start)
        best, best_at, exhausted = math.inf, 0, point.exhausted
        for n_iter in range(1, max_iter + 1):
            worst = max(_visit(point, k, penalty, tol) for k, penalty in enumerate(penalties))
            if worst <= tol:
                break
            if isinstance(callback, Progress):
                callback(Solution([], np.empty(0), worst, n_iter))
            elif callback:
                callback(judge(point, penalties, n_iter))
            if worst < best / 2:
                best, best_at, exhausted = worst, n_iter, point.exhausted
            elif n_iter - best_at >= _PATIENCE or point.exhausted - exhausted >= _EXHAUSTED:
                break
        solution = judge(point, penalties, n_iter)
        stalled = n_iter < max_iter and not solution.optimality <= tol
        self._latest = replace(solution, stalled=stalled), point
        return self._latest[0]


def _visit(point: Iterate, k: int, penalty: Penalty, tol: float) -> float:
    """Improve mode `k` unless it is optimal to `tol`; return its violation beforehand."""
    violation = point.violation(k, penalty)
    if violation > tol:
        # The other modes and the working set will move, so a tenfold gain is enough.
        point.improve(k, penalty, max(0.1 * min(violation, 10), 0.3 * min(tol, 1e-2)))
    return violation


def judge(point: Iterate, penalties: Sequence[Penalty], n_iter: int) -> Solution:
    """Return a copy of the point with its largest violation."""
    solution = point.solution()
    worst = [solution.optimality, *(point.violation(*mode) for mode in enumerate(penalties))]
    return replace(solution, optimality=float(np.max(worst)), n_iter=n_iter)


def working_set(factor: Array, gradient: Array, penalty: Penalty) -> tuple[Indices, Indices]:
    """Return the pairs ``i < j`` to move: the support, and about as many of the worst violators."""
    chosen: Mask = factor != 0 if penalty.free is None else penalty.free
    if penalty.free is None:
        m = len(factor)
        count = min(m - 1, max(_NEW_EDGES, math.ceil(chosen.sum() / m)))
        score = np.where(chosen, 0, penalty.pair_violation(gradient, factor))
        index, worst = np.arange(m)[:, None], np.argsort(-score, axis=1)[:, :count]
        chosen[index, worst] |= score[index, worst] > 0
    rows, cols = np.nonzero(np.triu(chosen | chosen.T, 1))
    return rows, cols
