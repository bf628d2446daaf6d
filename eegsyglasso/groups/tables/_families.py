"""What is tested of each view: which of its pairs, and on which scale."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._types import Array
from ...subject import VIEWS, Pairs, View
from .._couplings import Couplings
from ..planning import Plan

# Rarer edges cannot differ significantly. The rule ignores the groups, so it biases nothing.
_MIN_OCCURRENCES = 3


@dataclass(frozen=True, eq=False)
class Family:
    """The tests of one view's pairs, which share a correction."""

    view: View
    pairs: pd.DataFrame  # The ``source`` and ``target`` of each pair that is tested.
    ends: np.ndarray  # The same as indices of electrodes, shape (2, n_pairs).
    values: Array  # (subject, pair), on the view's own scale
    units: Array  # (unit, pair), as they are tested


def families(couplings: Couplings, plan: Plan) -> dict[str, Family]:
    """Return the family of each view that has something to test."""
    pairs = Pairs(couplings.labels)
    found = {}
    for name, values in couplings.values.items():
        view = VIEWS[name]
        if view.thresholded:
            tested, units = _common_edges(values, plan)
        else:
            tested, units = np.full(len(pairs), True), plan.units(view.for_testing(values))
        if tested.any():
            names = pairs.table()[tested].reset_index(drop=True)
            found[name] = Family(view, names, pairs.ends[:, tested], values[:, tested], units)
    return found


def _common_edges(weights: Array, plan: Plan) -> tuple[np.ndarray, Array]:
    """Return which edges are frequent enough to test, and their (unit, edge) values."""
    # A rare edge is zero in most single recordings and in few means of several. Levels that
    # differ in their number of recordings would therefore differ in such edges by that alone.
    if plan.recordings_follow_design:
        plan = plan.with_equal_recordings()
    common = np.count_nonzero(weights[plan.rows], axis=0) >= _MIN_OCCURRENCES
    return common, plan.units(edge_shares(weights)[:, common])


def edge_shares(weights: Array) -> Array:
    """Return (subject, pair) edges as shares of the subject's absolute weight, as they are tested.

    Unlike the weights themselves, the shares do not depend on the strength of the penalty.
    """
    total = np.abs(weights).sum(axis=1, keepdims=True)
    return np.abs(weights) / np.where(total > 0, total, 1)
