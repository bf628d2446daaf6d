"""Refit a selected support without penalty, where the data leaves that a finite optimum."""

from dataclasses import replace

import numpy as np

from .._problem import Callback, Mask, Penalty, Problem, Solution
from .._remarks import Remark
from .._tensor import Array

# Below this share of unexplained variance, the optimum lies beyond what rounding resolves.
_EXACT = 1e-9


def refit(
    problem: Problem,
    solution: Solution,
    supports: list[Mask],
    alpha: Array,
    tol: float,
    max_iter: int,
    callback: Callback | None = None,
) -> tuple[Solution, list[bool], list[Remark]]:
    """Return the refit, which modes it covers, and why the others keep their weights."""
    left = np.array([_unexplained(S, own) for S, own in zip(problem.S, supports, strict=True)])
    covered, n_iter, best = left > _EXACT, solution.n_iter, solution
    while covered.any():
        modes = list(zip(alpha, supports, covered, strict=True))
        start = problem.prune(solution, [support | ~free for _, support, free in modes])
        penalties = [Penalty(float(a), support & free) for a, support, free in modes]
        point = problem.solve(penalties, start, tol, max_iter, callback)
        n_iter += point.n_iter
        if not point.stalled:
            best = point
            break
        covered[np.where(covered, left, np.inf).argmin()] = False  # the likeliest to run away
    reasons = [
        Remark(
            "Mode {mode} was not refitted, and keeps its penalized weights: without a penalty it "
            "has no finite optimum within numerical reach, as happens on band-limited data and "
            f"with few observations. Its edges predict the data to {max(left[k], 0):.0e} of the "
            "variance.",
            int(k),
        )
        for k in np.flatnonzero(~covered)
    ]
    return replace(best, n_iter=n_iter), covered.tolist(), reasons


def _unexplained(S: Array, support: Mask) -> float:
    """Return the least share of variance that an index keeps, regressed on its neighbours."""
    shares = [1.0]
    for i, star in enumerate(support):
        if star.any():
            weights = np.linalg.lstsq(S[np.ix_(star, star)], S[star, i], rcond=1e-14)[0]
            shares.append(1 - S[i, star] @ weights / S[i, i])
    return min(shares)
