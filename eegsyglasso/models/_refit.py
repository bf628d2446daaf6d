"""Refit a selected support without penalty, where the data leaves that a finite optimum."""

from dataclasses import replace

import numpy as np

from ._problem import Callback, Mask, Penalty, Problem, Solution
from ._tensor import Array

# Below this share of unexplained variance, the optimum lies beyond what rounding resolves.
_EXACT = 1e-5


def refit(
    problem: Problem,
    solution: Solution,
    supports: list[Mask],
    alpha: Array,
    tol: float,
    max_iter: int,
    callback: Callback | None = None,
) -> tuple[Solution, list[bool], list[str]]:
    """Return the refit, which modes it covers, and why the others keep their weights."""
    left = [_unexplained(S, support) for S, support in zip(problem.S, supports, strict=True)]
    covered = [bool(share > _EXACT) for share in left]
    reasons = [
        f"Mode {k} was not refitted, and keeps its penalized weights: its edges predict the data "
        f"almost exactly (to {max(share, 0):.0e} of the variance), as on band-limited data or "
        "with too few observations, so without a penalty the weights have no finite optimum "
        "within numerical reach."
        for k, share in enumerate(left)
        if not covered[k]
    ]
    if not any(covered):
        return solution, covered, reasons
    modes = list(zip(alpha, supports, covered, strict=True))
    start = problem.prune(solution, [support | (not free) for _, support, free in modes])
    penalties = [Penalty(float(a), support & free) for a, support, free in modes]
    point = problem.solve(penalties, start, tol, max_iter, callback)
    return replace(point, n_iter=solution.n_iter + point.n_iter), covered, reasons


def _unexplained(S: Array, support: Mask) -> float:
    """Return the least share of variance that an index keeps, regressed on its neighbours."""
    shares = [1.0]
    for i, star in enumerate(support):
        if star.any():
            weights = np.linalg.lstsq(S[np.ix_(star, star)], S[star, i], rcond=1e-14)[0]
            shares.append(1 - S[i, star] @ weights / S[i, i])
    return min(shares)
