"""Refit a selected support without penalty, where the data leaves that a finite optimum."""

from dataclasses import replace

import numpy as np

from .._problem import Callback, Mask, Penalty, Problem, Solution
from .._remarks import Remark
from .._tensor import Array

# Below this share of unexplained variance, the optimum lies beyond what rounding resolves.
_EXACT = 1e-9
_ROUNDING = 1e-14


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
    unexplained = np.array(
        [_unexplained(S, support) for S, support in zip(problem.S, supports, strict=True)]
    )
    covered = unexplained > _EXACT
    best, n_iter = solution, solution.n_iter
    while covered.any():
        kept, penalties = [], []
        for mode, support in enumerate(supports):
            # A mode that is not refitted keeps all its weights, and none of them may move.
            kept.append(support if covered[mode] else np.ones_like(support))
            free = support if covered[mode] else np.zeros_like(support)
            penalties.append(Penalty(float(alpha[mode]), free))
        attempt = problem.solve(penalties, problem.prune(solution, kept), tol, max_iter, callback)
        n_iter += attempt.n_iter
        if not attempt.stalled:
            best = attempt
            break
        # Give up the mode that predicts the data best, since its weights likeliest ran away.
        covered[np.where(covered, unexplained, np.inf).argmin()] = False
    reasons = [_not_refitted(int(mode), unexplained[mode]) for mode in np.flatnonzero(~covered)]
    return replace(best, n_iter=n_iter), covered.tolist(), reasons


def _not_refitted(mode: int, unexplained: float) -> Remark:
    return Remark(
        "Mode {mode} was not refitted, and keeps its penalized weights: without a penalty it "
        "has no finite optimum within numerical reach, as happens on band-limited data and "
        f"with few observations. Its edges predict the data to {max(unexplained, 0):.0e} of the "
        "variance.",
        mode,
    )


def _unexplained(S: Array, support: Mask) -> float:
    """Return the least share of variance that an index keeps, regressed on its neighbours."""
    shares = [1.0]
    for i, neighbours in enumerate(support):
        if neighbours.any():
            among_neighbours = S[np.ix_(neighbours, neighbours)]
            weights = np.linalg.lstsq(among_neighbours, S[neighbours, i], rcond=_ROUNDING)[0]
            shares.append(1 - S[i, neighbours] @ weights / S[i, i])
    return min(shares)
