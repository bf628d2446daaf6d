"""Scan every source for the dipole that best explains some patterns.

Everything here is in whitened coordinates, in which the background is about equal in every
direction. A pattern is a vector of those, and several patterns are the columns of a matrix.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from .._types import Array

# Two dipoles of almost one pattern could mimic anything with their difference. This penalty
# makes a place unattractive once the other dipoles explain all but a few percent of it.
_CLOSENESS_PENALTY = 0.01


class Scanner:
    """The sources of a (dimension, source, 3) lead field, each free to take any orientation."""

    def __init__(self, lead_field: Array) -> None:
        # Only the span of a source's three patterns matters, so each gets an orthonormal basis.
        bases = np.linalg.qr(lead_field.transpose(1, 0, 2))[0]
        self._bases = np.ascontiguousarray(bases.transpose(2, 1, 0))  # (axis, dimension, source)

    def best_dipole(self, targets: Array, others: Array) -> tuple[int, Array]:
        """Return the source that adds most to the `others`' fit of `targets`, and its pattern."""
        taken = np.linalg.qr(others)[0]
        targets = targets - taken @ (taken.T @ targets)
        overlaps = self._overlaps(targets, taken)
        source = _with_largest_eigenvalue(np.einsum("ats,bts->abs", overlaps, overlaps))

        basis = self._bases[:, :, source]
        on_targets, on_taken = basis @ targets, basis @ taken
        left = (1 + _CLOSENESS_PENALTY) * np.eye(3) - on_taken @ on_taken.T
        orientation = linalg.eigh(on_targets @ on_targets.T, left)[1][:, -1]
        pattern = orientation @ basis
        return source, pattern / np.linalg.norm(pattern)

    def best_sources(self, resamples: Array, others: Array) -> NDArray[np.intp]:
        """Return the best source for each resample of (version, resample, dimension) patterns.

        The versions of one resample, such as the columns of a design, share their source.
        """
        taken = np.linalg.qr(others)[0]
        explained = []
        for patterns in resamples:
            targets = patterns.T - taken @ (taken.T @ patterns.T)
            overlaps = self._overlaps(targets, taken)
            explained.append(np.einsum("ats,ats->ts", overlaps, overlaps))
        return np.sum(explained, axis=0).argmax(axis=1)

    def _overlaps(self, targets: Array, taken: Array) -> Array:
        """Project targets on what each source adds to `taken`; return (axis, target, source).

        What is left of a source's axes without `taken` is made orthonormal again by Gram and
        Schmidt's method. It is written out because NumPy is slow on thousands of 3 × 3 matrices.
        """
        shared = taken.T @ self._bases
        products = -np.einsum("ajs,bjs->abs", shared, shared)
        products += (1 + _CLOSENESS_PENALTY) * np.eye(3)[:, :, None]
        overlaps = targets.T @ self._bases
        for axis in range(3):
            length = np.sqrt(products[axis, axis])
            overlaps[axis] /= length
            along = products[axis] / length
            for later in range(axis + 1, 3):
                overlaps[later] -= along[later] * overlaps[axis]
                products[later] -= along[later] * along
        return overlaps


def _with_largest_eigenvalue(matrices: Array) -> int:
    """Return which of some symmetric (3, 3, source) matrices has the largest eigenvalue."""
    # No eigenvalue exceeds its matrix's norm, which rules out most sources at little cost.
    norms = np.linalg.norm(matrices, axis=(0, 1))
    reached = np.linalg.eigvalsh(matrices[:, :, norms.argmax()])[-1]
    candidates = np.flatnonzero(norms >= min(reached, norms.max()))
    largest = np.linalg.eigvalsh(matrices[:, :, candidates].T)[:, -1]
    return int(candidates[largest.argmax()])
