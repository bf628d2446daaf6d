"""One test of all features together, which holds its level under unequal spread.

A sum of squared t values will not do. Its mean depends on each unit's spread and on the degrees
of freedom, and over hundreds of features a small shift of that mean outweighs its variance. The
shift comes from each person's product with themselves, so those products are left out, as in
Chen and Qin's two-sample test (Annals of Statistics, 2010). In symbols:

- H removes the nuisance and the means, X is an orthonormal basis of the effect, and M = H − XXᵀ.
- A = XXᵀ − MDM says which people should resemble each other if there is an effect.
- K = HRH − HSH says which do, where R holds their `resemblances`.
- D and S are chosen so that A and K are zero between a person and themselves.
- T = Σ(A∘K) / √Σ(A∘K)², where the terms of each two people are first added up.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._corrections import tail
from ._design import Array, Design, Indices
from ._relabel import batches, observed_labelling
from ._resemblance import resemblances

# So many terms are computed at a time, which then stay in the processor's cache.
_BATCH = 2**15
# Relative to a matrix's largest entry or singular value, anything smaller is a rounding error.
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class WholeTest:
    """The observed T, which is large where there is an effect, and T under each relabelling."""

    statistic: float
    null: Array

    @property
    def p_value(self) -> float:
        """The share of relabellings that reach the observed statistic."""
        return float(tail(self.null, self.statistic))


def whole_tests(
    families: Sequence[Array], design: Design, n_permutations: int = 9999, seed: int = 0
) -> list[WholeTest]:
    """Test for each family of features whether the effect is present in any of them.

    Parameters
    ----------
    families : sequence of ndarray, shape (n_units, n_features)
        The features of a family share a unit. All families see the same relabellings, as
        `min_p` needs.
    design : Design
    n_permutations, seed : int

    Returns
    -------
    list of WholeTest
    """
    statistic = _WholeStatistic(families, design)
    observed = statistic(observed_labelling(design))[0]
    batch_size = _BATCH // statistic.n_terms
    nulls = np.concatenate(list(map(statistic, batches(design, n_permutations, seed, batch_size))))
    # The observed A and K both lie in the space that the nuisance leaves, and so meet by chance
    # more closely than relabelled ones do. The variance of T grows as that space shrinks.
    nulls *= np.sqrt(
        _n_free_products(design, 0) / _n_free_products(design, design.nuisance_basis.shape[1])
    )
    return [WholeTest(float(value), null) for value, null in zip(observed, nulls.T, strict=True)]


class _WholeStatistic:
    """T for several families of features, under any relabelling of the units."""

    def __init__(self, families: Sequence[Array], design: Design) -> None:
        H = design.adjust(np.eye(len(design)))
        XXt = design.effect_basis @ design.effect_basis.T
        [self._A] = _without_own_products([XXt], H - XXt, design)
        K = _without_own_products([H @ R @ H for R in resemblances(families, design)], H, design)

        self._flip = design.flip
        self._rows, self._columns = _entries_between_people(design)
        self._K = np.stack([matrix[self._rows, self._columns] for matrix in K], axis=-1)
        self._K_squared = self._K**2
        self.n_terms = self._rows.size

    def __call__(self, relabellings: NDArray) -> Array:
        """Return a (relabelling, family) array."""
        A = self._relabelled_weights(relabellings)
        if self._rows.shape[1] == 1:
            # With one unit a person, both sums are plain matrix products, which are much faster.
            total = A[:, 0].T @ self._K[:, 0]
            squares = np.square(A[:, 0]).T @ self._K_squared[:, 0]
        else:
            terms = A.transpose(0, 2, 1) @ self._K
            total, squares = terms.sum(axis=0), np.sum(terms**2, axis=0)
        return total / np.sqrt(np.where(squares > 0, squares, np.inf))

    def _relabelled_weights(self, relabellings: NDArray) -> Array:
        """Return the entries of A, shape (pair of people, pair of their units, relabelling)."""
        by_unit = np.ascontiguousarray(relabellings.T)
        first, second = by_unit.take(self._rows, axis=0), by_unit.take(self._columns, axis=0)
        if self._flip:
            return self._A[self._rows, self._columns][..., None] * (first * second)
        return self._A.take(first * len(self._A) + second)


def _without_own_products(matrices: list[Array], P: Array, design: Design) -> list[Array]:
    """Subtract PDP from each matrix, with the D that makes it zero within each person.

    D is itself zero between people. Simply zeroing those entries would let the nuisance back in.
    """
    rows, columns = design.dependent_pairs
    # This gives the entries of PDP from those of D. With one unit a person, it is P∘P.
    system = P[np.ix_(rows, rows)] * P[np.ix_(columns, columns)]
    inverse = np.linalg.pinv(system, rcond=_TOLERANCE, hermitian=True)
    results = []
    for matrix in matrices:
        D = np.zeros_like(matrix)
        D[rows, columns] = inverse @ matrix[rows, columns]
        result = matrix - P @ D @ P
        results.append(np.where(np.abs(result) > _TOLERANCE * np.abs(matrix).max(), result, 0))
    return results


def _entries_between_people(design: Design) -> tuple[Indices, Indices]:
    """Return rows and columns, each of shape (pair of people, pair of their units)."""
    n_people, n_units_each = design.members.shape
    first, second = np.triu_indices(n_people, 1)
    rows = np.repeat(design.members[first], n_units_each, axis=1)
    return rows, np.tile(design.members[second], n_units_each)


def _n_free_products(design: Design, n_nuisance: int) -> float:
    """Count the dimensions in which K can vary, given so many columns of nuisance."""
    n_people, n_units_each = design.members.shape
    rank = len(design) - design.n_means - n_nuisance
    rank_each = 1 if design.blocks is None else n_units_each - 1
    return max(math.comb(rank + 1, 2) - n_people * math.comb(rank_each + 1, 2), 1)
