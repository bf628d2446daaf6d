"""One statistic for every design.

The statistic is the effect's projection over the root of a weighted sum of squared residuals.
Equal weights give the ordinary t or F. For groups, the weights are those of the HC2 sandwich,
which gives Welch's t for two and Brown and Forsythe's F* for more, and extends both to
covariates.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ._design import Array, Design

# Relative to a feature's largest value, variation below this is a rounding error.
ROUNDING = 1e-10
# This floor, for features of unit variance, keeps t finite and tied when each group is constant.
_LEAST_VARIANCE = 1e-10
# A unit with more leverage than this is fitted exactly, as when it has a category to itself.
_FULL_LEVERAGE = 1 - 1e-9


class Statistic:
    """The statistic of (unit, feature) values, under any relabelling of the units.

    Relabellings apply to what the nuisance leaves of the values (Freedman and Lane's scheme).

    With Q an orthonormal basis of the model, W the diagonal matrix of weights and y a feature,
    the weighted sum of squared residuals is ``yᵀWy − (Qᵀy)·(Gᵀy)``, where ``G = 2WQ − QQᵀWQ``.
    So all features and relabellings take a few matrix products, and no residual is ever formed.
    """

    def __init__(self, values: Array, design: Design) -> None:
        adjusted = design.adjust(values)
        spread = np.sqrt(np.mean(adjusted**2, axis=0))
        self.varies = spread > ROUNDING * np.abs(values).max(axis=0)
        self._values = np.ascontiguousarray(adjusted[:, self.varies] / spread[self.varies])
        self._squares = self._values**2
        self._design = design
        self._weights = residual_weights(design)
        Q = np.column_stack([design.effect_basis, design.nuisance_basis])
        WQ = self._weights[:, None] * Q
        G = 2 * WQ - Q @ (Q.T @ WQ)
        self._columns = np.column_stack([Q, G]).T

    def __call__(self, relabellings: NDArray) -> Array:
        """Return a (relabelling, feature that varies) array."""
        if self._design.flip:
            columns = self._columns[:, None] * relabellings
            total = self._weights @ self._squares
        else:
            columns = self._columns[:, relabellings]
            total = self._weights[relabellings] @ self._squares
        products = columns.reshape(-1, len(self._design)) @ self._values
        Qy, Gy = products.reshape(2, len(columns) // 2, len(relabellings), -1)
        variance = total - np.einsum("jbf,jbf->bf", Qy, Gy)
        np.maximum(variance, _LEAST_VARIANCE, out=variance)
        n_tested = self._design.effect.shape[1]
        effect = Qy[0] if n_tested == 1 else np.linalg.norm(Qy[:n_tested], axis=0)
        return effect / np.sqrt(variance, out=variance)


def residual_weights(design: Design) -> Array:
    """Return the weight of each unit's squared residual in the variance of the effect."""
    if design.groups is None:
        return np.full(len(design), design.effect.shape[1] / design.df)
    influence = np.sum(design.effect_basis**2, axis=1)
    return influence / np.where(design.leverage < _FULL_LEVERAGE, 1 - design.leverage, np.inf)


def critical_value(design: Design, p_value: float) -> float:
    """Return the size of the statistic that has this two-sided p-value under normal errors."""
    return float(np.sqrt(special.fdtri(design.effect.shape[1], design.df, 1 - p_value)))
