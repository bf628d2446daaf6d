"""A design as a value: what is tested, what is adjusted for, and what may be exchanged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

# Relative to a feature's largest value, variation below this is a rounding error.
ROUNDING = 1e-10
# A unit with more leverage than this is fitted exactly, as when it has a category to itself.
FULL_LEVERAGE = 1 - 1e-9
# A direction of the model that is shorter than this, relative to its column, is a rounding error.
_RANK_TOLERANCE = 1e-8


@dataclass(frozen=True, eq=False)
class Design:
    """A linear model of independent units, or of independent blocks of them.

    Attributes
    ----------
    effect : ndarray, shape (n, k)
        The tested columns. One gives a signed t, and several the root of F.
    nuisance : ndarray, shape (n, q)
        The columns to adjust for, without an intercept.
    groups : ndarray of int, shape (n,), optional
        Units whose variances may differ from those of the other groups.
    blocks : ndarray of int, shape (n,), optional
        Units are exchanged only within a block, and each block has its own mean.
    flip : bool
        The units are differences, whose signs are exchanged. The model then has no intercept.
    """

    effect: Array
    nuisance: Array
    groups: Indices | None = None
    blocks: Indices | None = None
    flip: bool = False

    def __len__(self) -> int:
        return len(self.effect)

    def subset(self, keep: NDArray[np.bool_]) -> Self:
        """Return the design of some of the units."""
        return replace(
            self,
            effect=self.effect[keep],
            nuisance=self.nuisance[keep],
            groups=None if self.groups is None else self.groups[keep],
            blocks=None if self.blocks is None else self.blocks[keep],
        )

    def adjusted_for(self, *columns: Array) -> Self:
        """Return the design with more (n, q) arrays of nuisance."""
        return replace(self, nuisance=np.column_stack([self.nuisance, *columns]))

    def centre(self, values: Array) -> Array:
        """Remove from (n, feature) values the means that the model holds."""
        if self.flip:
            return values
        if self.blocks is None:
            return values - values.mean(axis=0)
        same_block = self.blocks[:, None] == self.blocks
        return values - same_block @ values / same_block.sum(axis=1, keepdims=True)

    def adjust(self, values: Array) -> Array:
        """Return what the nuisance and the means leave of (n, feature) values."""
        values = self.centre(values)
        return values - self.nuisance_basis @ (self.nuisance_basis.T @ values)

    @cached_property
    def nuisance_basis(self) -> Array:
        """Orthonormal columns that span the centred nuisance."""
        return orthonormal_basis(self.centre(self.nuisance), self.nuisance)

    @cached_property
    def effect_basis(self) -> Array:
        """Orthonormal columns for what the nuisance leaves of the effect; one keeps its sign."""
        left = self.adjust(self.effect)
        basis = orthonormal_basis(left, self.effect)
        if basis.shape[1] == left.shape[1] == 1:
            return left / np.linalg.norm(left)
        return basis

    @cached_property
    def leverage(self) -> Array:
        """How much each unit's own value counts in its fitted value, from 0 to 1."""
        basis = np.column_stack([self.effect_basis, self.nuisance_basis])
        return self.n_means / len(self) + np.sum(basis**2, axis=1)

    @cached_property
    def members(self) -> Indices:
        """The units of each independent block, shape (n_blocks, units in a block).

        Without `blocks`, each unit is a block of its own.
        """
        if self.blocks is None:
            return np.arange(len(self))[:, None]
        by_block_and_level = np.lexsort((*self.effect.T, self.blocks))
        return by_block_and_level.reshape(self.n_means, -1)

    @property
    def dependent_pairs(self) -> tuple[Indices, Indices]:
        """The rows and columns at which the covariance of the units need not be zero."""
        size = self.members.shape[1]
        return np.repeat(self.members, size, axis=1).ravel(), np.tile(self.members, size).ravel()

    def standardize(self, values: Array) -> tuple[Array, NDArray[np.bool_]]:
        """Return the adjusted features that vary, at unit variance, and which those are."""
        adjusted = self.adjust(values)
        spread = np.sqrt(np.mean(adjusted**2, axis=0))
        varies = spread > ROUNDING * np.abs(values).max(axis=0)
        return np.ascontiguousarray(adjusted[:, varies] / spread[varies]), varies

    def residuals(self, values: Array) -> Array:
        """Return what the whole model, with the effect, leaves of (n, feature) values."""
        adjusted = self.adjust(values)
        return adjusted - self.effect_basis @ (self.effect_basis.T @ adjusted)

    @property
    def confounded(self) -> bool:
        """Whether the nuisance explains some of the effect completely."""
        return self.effect_basis.shape[1] < self.effect.shape[1]

    @property
    def overlap(self) -> float:
        """The share of the effect's variation that the nuisance explains."""
        unexplained = np.sum(self.adjust(self.effect) ** 2)
        return float(1 - unexplained / np.sum(self.centre(self.effect) ** 2))

    @property
    def n_means(self) -> int:
        """The number of means that `centre` removes."""
        if self.flip:
            return 0
        return 1 if self.blocks is None else len(np.unique(self.blocks))

    @property
    def df(self) -> int:
        """The residual degrees of freedom."""
        return len(self) - self.n_means - self.nuisance_basis.shape[1] - self.effect.shape[1]


def orthonormal_basis(columns: Array, original: Array) -> Array:
    """Return orthonormal columns, less the directions that are rounding errors of `original`."""
    if not columns.size:
        return columns[:, :0]
    size = np.linalg.norm(original, axis=0)
    vectors, values, _ = np.linalg.svd(columns / np.where(size > 0, size, 1), full_matrices=False)
    return vectors[:, values > _RANK_TOLERANCE]


def between_groups(groups: Sequence[int] | Indices, nuisance: ArrayLike | None = None) -> Design:
    """Compare independent groups numbered from 0; with two, the effect is 0 minus 1."""
    codes = np.asarray(groups, dtype=np.intp)
    return Design(_indicators(codes), _columns(nuisance, len(codes)), groups=codes)


def paired(n_pairs: int, nuisance: ArrayLike | None = None) -> Design:
    """Test the mean of differences; `nuisance` is zero where it predicts no change."""
    return Design(np.ones((n_pairs, 1)), _columns(nuisance, n_pairs), flip=True)


def repeated(levels: Indices, blocks: Indices, nuisance: ArrayLike | None = None) -> Design:
    """Compare levels numbered from 0, of which each block has every one."""
    return Design(_indicators(levels), _columns(nuisance, len(levels)), blocks=blocks)


def regression(predictor: ArrayLike, nuisance: ArrayLike | None = None) -> Design:
    """Test the slope on a continuous variable."""
    column = np.asarray(predictor, dtype=float)[:, None]
    return Design(column - column.mean(), _columns(nuisance, len(column)))


def _indicators(codes: Indices) -> Array:
    """Return a column of zeros and ones for each code but the last."""
    return (codes[:, None] == np.arange(codes.max())).astype(float)


def _columns(nuisance: ArrayLike | None, n: int) -> Array:
    return np.empty((n, 0)) if nuisance is None else np.column_stack([nuisance]).astype(float)
