"""One statistic for every design.

The statistic is the effect's projection over the root of a weighted sum of squared residuals.
Within people the weights are equal, which gives the ordinary t or F. Between people they are
those of the HC2 sandwich, which gives Welch's t for two groups and Brown and Forsythe's F* for
more, and extends both to covariates and to a predictor.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ._design import FULL_LEVERAGE, Array, Design, orthonormal_basis

# This floor, for features of unit variance, keeps t finite and tied when each group is constant.
_LEAST_VARIANCE = 1e-10
# Relative to the largest, a smaller singular value of a spread is a removed mean.
_SPREAD_TOLERANCE = 1e-8


class Statistic:
    """The statistic of (unit, feature) values, under any relabelling of the units.

    Relabellings apply to what the nuisance leaves of the values (Freedman and Lane's scheme).
    Given a `spread` R, from `unequal_spread`, they apply to those values divided by R, and the
    result is multiplied by R again, so that each place in the design keeps its own variance.

    With Q an orthonormal basis of the model, W the diagonal matrix of weights and y a feature,
    the weighted sum of squared residuals is ``yᵀWy − (Qᵀy)·(Gᵀy)``, where ``G = 2WQ − QQᵀWQ``.
    So all features and relabellings take a few matrix products, and no residual is ever formed.
    """

    def __init__(
        self, values: Array, design: Design, spread: Array | None = None, *, flip: bool = False
    ) -> None:
        self._design, self._flip = design, flip or design.flip
        self._values, self.varies = design.standardize(values)
        Q = np.column_stack([design.effect_basis, design.nuisance_basis])
        if design.n_means == 1 and (flip or spread is not None):
            # Flipped or rescaled values no longer have a mean of zero.
            Q = np.column_stack([Q, np.full(len(design), len(design) ** -0.5)])
        W = np.diag(residual_weights(design))
        G = 2 * W @ Q - Q @ (Q.T @ W @ Q)
        self._columns, self._W = np.column_stack([Q, G]).T, W
        # These are the entries of W that are not zero.
        self._entries = (np.arange(len(design)), np.arange(len(design)))
        if spread is not None:
            self._values = _exchangeable_values(self._values, design, spread)
            self._columns, self._W = self._columns @ spread, spread @ W @ spread
            self._entries = design.dependent_pairs
        self._squares = self._values[self._entries[0]] * self._values[self._entries[1]]

    def __call__(self, relabellings: NDArray) -> Array:
        """Return a (relabelling, feature that varies) array."""
        effects, variances = self.effects_and_variances(relabellings)
        effect = effects[0] if len(effects) == 1 else np.linalg.norm(effects, axis=0)
        return np.divide(effect, np.sqrt(variances, out=variances), out=variances)

    def effects_and_variances(self, relabellings: NDArray) -> tuple[Array, Array]:
        """Return (effect column, relabelling, feature) effects, and their summed variance."""
        relabelled, weights = self._relabelled_model(relabellings)
        products = relabelled.reshape(-1, len(self._design)) @ self._values
        Qy, Gy = products.reshape(2, len(relabelled) // 2, len(relabellings), -1)
        # These steps work in place, since allocating memory would take as long as they do.
        first_term, *other_terms = np.multiply(Qy, Gy, out=Gy)
        variances = np.subtract(weights @ self._squares, first_term, out=first_term)
        for term in other_terms:
            variances -= term
        np.maximum(variances, _LEAST_VARIANCE, out=variances)
        return Qy[: self._design.effect.shape[1]], variances

    def _relabelled_model(self, relabellings: NDArray) -> tuple[Array, Array]:
        """Return Q and G as (column, relabelling, unit), and the entries of W that count."""
        if self._flip:
            return self._columns[:, None] * relabellings, self._W.diagonal()
        relabelled = self._columns.take(relabellings, axis=1)
        rows, columns = self._entries
        if len(rows) == len(self._design):
            return relabelled, self._W.diagonal().take(relabellings)
        return relabelled, self._W[relabellings[:, rows], relabellings[:, columns]]


def _exchangeable_values(values: Array, design: Design, spread: Array) -> Array:
    """Divide by the spread, and remove the nuisance and the mean by weighted least squares."""
    inverse = np.linalg.pinv(spread, rcond=_SPREAD_TOLERANCE, hermitian=True)
    nuisance = design.nuisance_basis
    if design.blocks is None:
        nuisance = np.column_stack([nuisance, np.ones(len(design))])
    basis = orthonormal_basis(inverse @ nuisance, nuisance)
    divided = inverse @ values
    return divided - basis @ (basis.T @ divided)


def weighted_p_values(values: Array, design: Design, spread: Array) -> Array:
    """Return each feature's p-value by weighted least squares, given the units' spread.

    A small group often lacks a skewed feature's rare large values altogether. It then has both
    a low mean and hardly any variance, which inflates a statistic that trusts that variance.
    This test takes the group's variance from the spread of all features instead.
    """
    standardized, varies = design.standardize(values)
    weighted = _exchangeable_values(standardized, design, spread)
    effect = _exchangeable_values(design.effect_basis, design, spread)
    basis = orthonormal_basis(effect, effect)
    explained = np.sum((basis.T @ weighted) ** 2, axis=0)
    unexplained = np.maximum(np.sum(weighted**2, axis=0) - explained, _LEAST_VARIANCE)
    n_tested = basis.shape[1]
    F = (explained / n_tested) / (unexplained / design.df)
    p_values = np.ones(len(varies))
    p_values[varies] = special.fdtrc(n_tested, design.df, F)
    return p_values


def relabelled_effects(
    values: Array, design: Design, relabellings: NDArray, *, flip: bool = False
) -> tuple[Array, Array]:
    """Return the effect and its variance under some relabellings, in the units of the values.

    Parameters
    ----------
    values : ndarray, shape (n_units, n_features)
    design : Design
    relabellings : ndarray, shape (n_relabellings, n_units)
    flip : bool
        The relabellings are signs although the design permutes, as in a wild bootstrap. All
        units of a block must have the same sign.

    Returns
    -------
    effects : ndarray, shape (n_effect_columns, n_relabellings, n_features)
        The projections on `Design.effect_basis`.
    variances : ndarray, shape (n_relabellings, n_features)
        Their estimated variance, summed over the effect's columns. It is never zero.
    """
    statistic = Statistic(values, design, flip=flip)
    varies = statistic.varies
    scale = np.sqrt(np.mean(design.adjust(values[:, varies]) ** 2, axis=0))
    effects = np.zeros((design.effect.shape[1], len(relabellings), len(varies)))
    variances = np.full(effects.shape[1:], np.finfo(float).tiny)
    standard_effects, standard_variances = statistic.effects_and_variances(relabellings)
    effects[..., varies] = standard_effects * scale
    variances[:, varies] = standard_variances * scale**2
    return effects, variances


def residual_weights(design: Design) -> Array:
    """Return the weight of each unit's squared residual in the variance of the effect."""
    if design.flip or design.blocks is not None:
        return np.full(len(design), design.effect.shape[1] / design.df)
    influence = np.sum(design.effect_basis**2, axis=1)
    return influence / np.where(design.leverage < FULL_LEVERAGE, 1 - design.leverage, np.inf)


def critical_value(design: Design, p_value: float) -> float:
    """Return the size of the statistic that has this two-sided p-value under normal errors."""
    return float(np.sqrt(special.fdtri(design.effect.shape[1], design.df, 1 - p_value)))
