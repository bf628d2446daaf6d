"""The Hessian over some edges of one mode, with W eliminated.

Two edges of a mode interact only if they share an index. The Hessian is therefore a sum of
small dense blocks, one for the *star* of edges that meet at each index. Every edge has two
*slots*, one in each of its stars, and vectors over slots are ordered star by star.

The symbols ``a`` and ``b`` are those of `_objective.best_diagonal`, and S holds the mode's
second moments. A fibre is one choice of an index in every other mode.
"""

from typing import NamedTuple

import numpy as np

from .._jit import kernel
from .._tensor import Array, Indices


class Stars(NamedTuple):
    """A set of edges, grouped by the indices that they join."""

    first: Indices  # (m + 1,) the first slot of each star
    row: Indices  # (2n,) where each slot's row of its block starts in a flat array of rows
    size: int  # of that array
    edge: Indices  # (2n,) the edge in each slot
    other: Indices  # (2n,) the index at that edge's far end
    ends: Indices  # (2, n) the two stars of each edge
    slots: Indices  # (2, n) its slot in each


def make_stars(rows: Indices, cols: Indices, m: int) -> Stars:
    """Group the edges ``(rows[e], cols[e])`` of a mode of size `m` into stars."""
    ends = np.stack([rows, cols])
    degree = np.bincount(ends.ravel(), minlength=m)
    # Sorting the edges' ends by their index puts the slots of each star side by side.
    end_in_slot = np.argsort(ends.ravel(), kind="stable")
    slot_of_end = np.empty_like(end_in_slot)
    slot_of_end[end_in_slot] = np.arange(len(end_in_slot))
    # Rows are stored edge by edge, so that a sweep over the edges reads memory in order.
    row_starts = np.cumulative_sum(degree[ends.T.ravel()], include_initial=True)
    row_of_end = row_starts[:-1].reshape(-1, 2).T.ravel()
    return Stars(
        first=np.cumulative_sum(degree, include_initial=True),
        row=row_of_end[end_in_slot],
        size=int(row_starts[-1]),
        edge=end_in_slot % len(rows),
        other=ends[::-1].ravel()[end_in_slot],
        ends=ends,
        slots=slot_of_end.reshape(2, -1),
    )


@kernel
def edge_moments(X: Array, ends: Indices) -> Array:
    """Return ``J = ∂b/∂edge``, shape (edge, fibre), for X as (before, m, after, observation)."""
    before, _, after, n = X.shape
    J = np.empty((ends.shape[1], before * after))
    for p in range(before):
        for e in range(ends.shape[1]):
            left, right = X[p, ends[0, e]], X[p, ends[1, e]]
            for q in range(after):
                total = 0.0
                for o in range(n):
                    total += left[q, o] * right[q, o]
                J[e, p * after + q] = total / n
    return J


@kernel
def forward(J: Array, ends: Indices, step: Array, m: int) -> Array:
    """Return the change of b, shape (m, fibre), under a step in the edges."""
    change = np.zeros((m, J.shape[1]))
    for e in range(len(step)):
        if step[e] != 0:
            for side in range(2):
                row, moments, size = change[ends[side, e]], J[e], step[e]
                for f in range(len(row)):
                    row[f] += size * moments[f]
    return change


@kernel
def backward(J: Array, ends: Indices, change: Array) -> Array:
    """Return the change of the edges' gradient under a change of W, shape (m, fibre)."""
    gradient = np.empty(len(J))
    for e in range(len(J)):
        left, right, moments = change[ends[0, e]], change[ends[1, e]], J[e]
        total = 0.0
        for f in range(len(moments)):
            total += moments[f] * (left[f] + right[f])
        gradient[e] = total
    return gradient


@kernel
def quadratic_product(stars: Stars, S: Array, step: Array) -> Array:
    """Return the change of the edges' gradient under a step in the edges, with W held."""
    product = np.zeros(len(step))
    for i in range(len(S)):
        star = range(stars.first[i], stars.first[i + 1])
        for s in star:
            size, row = step[stars.edge[s]], S[stars.other[s]]
            if size != 0:
                for t in star:
                    product[stars.edge[t]] += size * row[stars.other[t]]
    return product


@kernel
def hessian_blocks(stars: Stars, S: Array, J: Array, D: Array) -> Array:
    """Return each star's block of ``S - Jᵀ D J``, as the flat array that `stars.row` indexes."""
    blocks = np.empty(stars.size)
    scaled = np.empty(J.shape[1])
    for i in range(len(S)):
        first, size = stars.first[i], stars.first[i + 1] - stars.first[i]
        for s in range(size):
            for f in range(len(scaled)):
                scaled[f] = J[stars.edge[first + s], f] * D[i, f]
            for t in range(s + 1):
                moments = J[stars.edge[first + t]]
                total = 0.0
                for f in range(len(scaled)):
                    total += scaled[f] * moments[f]
                value = S[stars.other[first + s], stars.other[first + t]] - total
                blocks[stars.row[first + s] + t] = value
                blocks[stars.row[first + t] + s] = value
    return blocks


@kernel
def move_residual(R: Array, X: Array, stars: Stars, step: Array, dW: Array) -> None:
    """Add the effect of a step in the edges and in W, shape (m, fibre), to the residual."""
    before, m, after, n = X.shape
    rows, source = R.reshape(before, m, after * n), X.reshape(before, m, after * n)
    for p in range(before):
        for i in range(m):
            row = rows[p, i]
            for q in range(after):
                entry, own, size = R[p, i, q], X[p, i, q], dW[i, p * after + q]
                for o in range(n):
                    entry[o] += size * own[o]
            for s in range(stars.first[i], stars.first[i + 1]):
                size, far = step[stars.edge[s]], source[p, stars.other[s]]
                if size != 0:
                    for c in range(after * n):
                        row[c] += size * far[c]
