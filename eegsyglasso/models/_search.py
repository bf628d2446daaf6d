"""Search the penalties of all modes together for given numbers of edges.

Penalties move on a fixed geometric grid below each mode's `alpha_max`. The grid is coarse
enough that rounding errors, such as a change of units brings, lead to the same point.
"""

from dataclasses import replace

import numpy as np

from ._graph import edge_counts
from ._problem import Callback, Problem, Solution
from ._tensor import Array, Indices

_PER_OCTAVE = 4  # grid points for each halving of a penalty
_LOWEST = 24 * _PER_OCTAVE
_LONGEST_MOVE = 2 * _PER_OCTAVE
_MAX_ROUNDS = 30


def search_penalties(
    problem: Problem,
    wanted: Indices,
    start: Solution | None,
    tol: float,
    max_iter: int,
    callback: Callback | None = None,
) -> tuple[Array, Solution]:
    """Return penalties that leave just over `wanted` edges in each mode, and the fit there."""
    top = problem.alpha_max()
    top = np.where(top > 0, top, 1.0)
    level = np.where(wanted > 0, _PER_OCTAVE, -_PER_OCTAVE)
    solution, n_iter, seen = start, 0, set()
    slope = np.full(len(top), 0.2)
    last = None
    for _ in range(_MAX_ROUNDS):
        alpha = top * 2.0 ** (-level / _PER_OCTAVE)
        solution = problem.solve(alpha, solution, max(tol, 1e-2), max_iter, callback)
        n_iter += solution.n_iter
        counts = edge_counts(solution.factors)
        logs = np.log(counts + 1)
        if last is not None:
            moved = level != last[0]
            slope[moved] = np.clip((logs - last[1])[moved] / (level - last[0])[moved], 0.04, 0.5)
        last = level, logs
        move = np.clip(np.ceil((np.log(wanted + 1) - logs) / slope), -_LONGEST_MOVE, _LONGEST_MOVE)
        seen.add(tuple(level))
        proposal = np.minimum(level + move.astype(int), _LOWEST)
        if tuple(proposal) in seen:
            proposal = np.maximum(proposal, level)
            if (proposal == level).all():
                break
        level = proposal
    solution = problem.solve(alpha, solution, tol, max_iter, callback)
    return alpha, replace(solution, n_iter=n_iter + solution.n_iter)
