"""Find the planes of scalp patterns in which lagged coupling follows a design.

Two sources with the patterns ``a`` and ``b`` add a multiple of ``abᵀ − baᵀ`` to the imaginary
part of the cross-spectrum. That matrix has rank two, and its columns span the plane of ``a`` and
``b``. So we test the largest singular value of the design's contrast, take out the plane that
carries it, and test again (after Shahbazi Avarvand, Ewald and Nolte, 2012). No head model takes
part, so an error in the model cannot cause a false alarm.
"""

from dataclasses import dataclass

import numpy as np

from .. import stats
from .._types import Array
from ._contrast import Contrast
from ._hypothesis import Hypothesis

# Directions are ordered by how much the units vary in them, and the test looks at the leading 2,
# 4, ... of them. A strong coupling stands out among few, and a weak one needs many.
_SIZES = (2, 4, 8, 16, 32)
_RELABELLINGS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Plane:
    """Two orthonormal patterns, (dimension, 2), and the family-wise p-values of their coupling."""

    patterns: Array
    p_value: float
    p_beyond_power: float

    def overlap(self, patterns: Array) -> float:
        """Return how much of some (dimension, n) patterns lies in the plane."""
        return float(np.linalg.norm(self.patterns.T @ patterns))


def find_planes(lagged: Array, hypothesis: Hypothesis, most: int) -> list[Plane]:
    """Return up to `most` planes that pass, given (unit, dimension, dimension) imaginary parts."""
    planes: list[Plane] = []
    remaining = np.eye(lagged.shape[1])  # orthonormal columns for what no plane has taken
    p_value = 0.0
    while len(planes) < most:
        rest = remaining.T @ lagged @ remaining
        own_p_value, filters = _test(rest, hypothesis.design, hypothesis)
        # A step is only reached through those before it, so its p-value cannot be smaller.
        p_value = max(p_value, own_p_value)
        if p_value > stats.SIGNIFICANCE_LEVEL:
            break
        p_beyond_power = np.nan
        if hypothesis.power_design is not None:
            p_beyond_power, _ = _test(rest, hypothesis.power_design, hypothesis)
        # What is coupled with the filters' signals gives the patterns in every direction.
        coupled_patterns = np.hstack(list(Contrast(rest, hypothesis.design).effects @ filters))
        directions = remaining @ np.linalg.svd(coupled_patterns)[0]
        planes.append(Plane(directions[:, :2], p_value, p_beyond_power))
        remaining = directions[:, 2:]
    return planes


def _test(lagged: Array, design: stats.Design, hypothesis: Hypothesis) -> tuple[float, Array]:
    """Return the p-value of the strongest plane, and two (dimension, 2) filters that see it."""
    directions = _leading_directions(lagged, design)
    n_directions = directions.shape[1]
    sizes = sorted({min(size, n_directions) for size in _SIZES}, reverse=True)
    rows, columns = np.triu_indices(n_directions, 1)
    entries = (directions.T @ lagged @ directions)[:, rows, columns]

    batches = []
    for chunk in stats.relabellings(design, hypothesis.n_permutations, hypothesis.seed):
        for start in range(0, len(chunk), _RELABELLINGS_AT_ONCE):
            relabellings = chunk[start : start + _RELABELLINGS_AT_ONCE]
            effects, variances = _as_matrices(entries, design, relabellings, n_directions)
            batches.append([_largest_singular_value(effects, variances, size) for size in sizes])
    nulls = list(np.concatenate(batches, axis=1))

    unchanged = np.ones(len(design), dtype=int) if design.flip else np.arange(len(design))
    effects, variances = _as_matrices(entries, design, unchanged[None], n_directions)
    observed = [_largest_singular_value(effects, variances, size)[0] for size in sizes]
    p_values = np.array([stats.tail(*pair) for pair in zip(nulls, observed, strict=True)])
    best_size = sizes[np.argmin(p_values)]

    squares, scales = _studentized_squares(effects, variances, best_size)
    strongest_plane = np.linalg.eigh(squares[0])[1][:, -2:]
    filters = (directions[:, :best_size] * scales[0]) @ strongest_plane
    return float(hypothesis.corrected(stats.min_p(p_values, nulls).min())), filters


def _leading_directions(lagged: Array, design: stats.Design) -> Array:
    """Return the directions in which the units vary most, which no relabelling changes."""
    varying = design.adjust(lagged.reshape(len(lagged), -1)).reshape(-1, lagged.shape[2])
    directions = np.linalg.eigh(varying.T @ varying)[1][:, ::-1]
    return directions[:, : max(_SIZES)]


def _as_matrices(
    entries: Array, design: stats.Design, relabellings: np.ndarray, size: int
) -> tuple[Array, Array]:
    """Return the effects, (column, relabelling, size, size), and the variance of each entry."""
    effects, variances = stats.relabelled_effects(entries, design, relabellings)
    rows, columns = np.triu_indices(size, 1)
    upper_effects = np.zeros((*effects.shape[:-1], size, size))
    upper_effects[..., rows, columns] = effects
    upper_variances = np.zeros((len(variances), size, size))
    upper_variances[..., rows, columns] = variances
    return upper_effects - upper_effects.mT, upper_variances + upper_variances.mT


def _studentized_squares(effects: Array, variances: Array, size: int) -> tuple[Array, Array]:
    """Return ``Σ ZZᵀ`` for each relabelling, and the scales that turned the effects into Z.

    An entry's own variance is too noisy to divide by. We take it to be the product of its row's
    and its column's mean variance over the mean of all. For two directions Z is then Welch's t,
    and at any size a group that varies more does not pass for an effect.
    """
    row_variances = variances[:, :size, :size].sum(axis=2) / (size - 1)
    row_variances = np.maximum(row_variances, np.finfo(float).eps)
    scales = row_variances.mean(axis=1, keepdims=True) ** 0.25 / np.sqrt(row_variances)
    studentized = effects[..., :size, :size] * scales[:, :, None] * scales[:, None, :]
    return (studentized @ studentized.mT).sum(axis=0), scales


def _largest_singular_value(effects: Array, variances: Array, size: int) -> Array:
    squares, _ = _studentized_squares(effects, variances, size)
    return np.sqrt(np.linalg.eigvalsh(squares)[:, -1])
