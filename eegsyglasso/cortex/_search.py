"""Find the planes of scalp patterns in which lagged coupling follows a design.

Two sources with the patterns ``a`` and ``b`` add a multiple of ``abᵀ − baᵀ`` to the imaginary
part of the cross-spectrum. That matrix has rank two, and its columns span the plane of ``a`` and
``b``. So we test the largest singular value of the design's contrast, take out the plane that
carries it, and test again (after Shahbazi Avarvand, Ewald and Nolte, 2012). No head model takes
part, so an error in the model cannot cause a false alarm.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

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
    """Return the p-value of the strongest plane, and two (dimension, 2) filters that see it.

    Permuting is exact if all people vary alike. If a small group varies more, only flipping the
    signs of the residuals keeps each person's own spread. So the plane has to pass both.
    """
    statistic = _SingularValues(lagged, design)
    relabellings = stats.relabellings(design, hypothesis.n_permutations, hypothesis.seed)
    p_value, best_size = statistic.test(relabellings, flip=design.flip)
    if not design.flip:
        flipped_p_value, _ = statistic.test(hypothesis.sign_flips(), flip=True)
        p_value = max(p_value, flipped_p_value)
    return float(hypothesis.corrected(p_value)), statistic.filters(best_size)


class _SingularValues:
    """The largest singular value of the studentized contrast, at each of `_SIZES`."""

    def __init__(self, lagged: Array, design: stats.Design) -> None:
        self._design = design
        # No relabelling changes these directions, so choosing them biases no test.
        varying = design.adjust(lagged.reshape(len(lagged), -1)).reshape(-1, lagged.shape[2])
        self._directions = np.linalg.eigh(varying.T @ varying)[1][:, ::-1][:, : max(_SIZES)]
        n_directions = self._directions.shape[1]
        self._sizes = sorted({min(size, n_directions) for size in _SIZES}, reverse=True)
        self._rows, self._columns = np.triu_indices(n_directions, 1)
        rotated = self._directions.T @ lagged @ self._directions
        self._entries = rotated[:, self._rows, self._columns]
        self._unflipped = np.ones((1, len(design)), dtype=np.intp)

    def test(self, chunks: Iterable[NDArray], flip: bool) -> tuple[float, int]:
        """Return the p-value, corrected over the sizes, and the size at which it is least."""
        batches = [
            self._at_each_size(chunk[start : start + _RELABELLINGS_AT_ONCE], flip)
            for chunk in chunks
            for start in range(0, len(chunk), _RELABELLINGS_AT_ONCE)
        ]
        nulls = list(np.hstack(batches))
        observed = self._at_each_size(self._unflipped, flip=True)[:, 0]
        p_values = np.array([stats.tail(*pair) for pair in zip(nulls, observed, strict=True)])
        return float(stats.min_p(p_values, nulls).min()), self._sizes[np.argmin(p_values)]

    def filters(self, size: int) -> Array:
        """Return the (dimension, 2) filters of the plane that has the observed value at a size."""
        squares, scales = _studentized_squares(*self._matrices(self._unflipped, flip=True), size)
        strongest_plane = np.linalg.eigh(squares[0])[1][:, -2:]
        return (self._directions[:, :size] * scales[0]) @ strongest_plane

    def _at_each_size(self, relabellings: NDArray, flip: bool) -> Array:
        """Return the (size, relabelling) statistics."""
        effects, variances = self._matrices(relabellings, flip)
        squares = (_studentized_squares(effects, variances, size)[0] for size in self._sizes)
        return np.sqrt([np.linalg.eigvalsh(matrices)[:, -1] for matrices in squares])

    def _matrices(self, relabellings: NDArray, flip: bool) -> tuple[Array, Array]:
        """Return the effects, (column, relabelling, size, size), and each entry's variance."""
        effects, variances = stats.relabelled_effects(
            self._entries, self._design, relabellings, flip=flip
        )
        upper_effects, upper_variances = self._upper(effects), self._upper(variances)
        return upper_effects - upper_effects.mT, upper_variances + upper_variances.mT

    def _upper(self, entries: Array) -> Array:
        """Put (..., entry) values above the diagonal of matrices."""
        size = self._directions.shape[1]
        matrices = np.zeros((*entries.shape[:-1], size, size))
        matrices[..., self._rows, self._columns] = entries
        return matrices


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
