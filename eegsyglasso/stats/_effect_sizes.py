"""Effect sizes and their intervals, adjusted for the design's nuisance."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ._corrections import SIGNIFICANCE_LEVEL
from ._design import ROUNDING, Array, Design
from ._statistic import residual_weights

_UPPER_QUANTILE = 1 - SIGNIFICANCE_LEVEL / 2
_LEAST_DF = 1e-9


@dataclass(frozen=True, eq=False)
class _LinearFit:
    """A design's model, fitted to every feature."""

    design: Design
    projections: Array  # (effect column, feature), on the orthonormal basis of the effect
    squared_residuals: Array  # (unit, feature)
    negligible: Array  # (feature,), the largest sum of squares that rounding could give


def effect_sizes(values: Array, design: Design) -> dict[str, Array]:
    """Return each feature's effect, or NaN where nothing varies.

    Parameters
    ----------
    values : ndarray, shape (n_units, n_features)
    design : Design

    Returns
    -------
    dict of ndarray, shape (n_features,)
        Always ``share``, the partial η². For an effect of one column also the partial correlation
        ``r``; the coefficient ``estimate`` with the limits ``low`` and ``high`` of its interval;
        and Hedges' ``g`` with ``g_low`` and ``g_high``.
    """
    fit = _fit(values, design)
    explained = np.sum(fit.projections**2, axis=0)
    total = explained + fit.squared_residuals.sum(axis=0)
    share = explained / np.where(total > fit.negligible, total, np.nan)
    if design.effect.shape[1] > 1:
        return {"share": share}
    return {"share": share, "r": np.sign(fit.projections[0]) * np.sqrt(share), **_estimates(fit)}


def _fit(values: Array, design: Design) -> _LinearFit:
    projections = design.effect_basis.T @ design.adjust(values)
    negligible = len(design) * (ROUNDING * np.abs(values).max(axis=0)) ** 2
    return _LinearFit(design, projections, design.residuals(values) ** 2, negligible)


def _estimates(fit: _LinearFit) -> dict[str, Array]:
    """Return the coefficient and Hedges' g, each with its interval."""
    design = fit.design
    effect_length = np.linalg.norm(design.adjust(design.effect))
    estimate = fit.projections[0] / effect_length
    residual_sum = fit.squared_residuals.sum(axis=0)
    residual_sum = np.where(residual_sum > fit.negligible, residual_sum, np.nan)

    variance, df = _weighted_variance(fit, residual_weights(design))
    standard_error = np.where(np.isnan(residual_sum), np.nan, np.sqrt(variance) / effect_length)
    margin = special.stdtrit(df, _UPPER_QUANTILE) * standard_error

    hedges_correction = 1 - 3 / (4 * design.df - 1)
    deviation = np.sqrt(residual_sum / design.df)
    g = hedges_correction * estimate / deviation
    # Hedges and Olkin's interval takes the standard error to be a fixed multiple of the pooled
    # deviation. Here it is the test's own, widened where it is known less well than that
    # deviation. For two groups of one size, the two intervals are the same.
    _, pooled_df = _weighted_variance(fit, np.ones(len(design)))
    g_error = margin / special.stdtrit(pooled_df, _UPPER_QUANTILE) / deviation
    g_margin = special.ndtri(_UPPER_QUANTILE) * np.sqrt(g_error**2 + g**2 / (2 * len(design)))
    return {
        "estimate": estimate,
        "low": estimate - margin,
        "high": estimate + margin,
        "g": g,
        "g_low": g - g_margin,
        "g_high": g + g_margin,
    }


def _weighted_variance(fit: _LinearFit, weights: Array) -> tuple[Array, Array | float]:
    """Return a weighted sum of squared residuals, and its degrees of freedom."""
    design = fit.design
    variance = weights @ fit.squared_residuals
    # The tested units may fit exactly, and then say nothing of the variance.
    variance = np.where(variance > 0, variance, np.nan)
    if design.groups is None:
        # Bell and McCaffrey's are few if few units carry the effect, as with a skewed predictor.
        # With equal weights they are the residual degrees of freedom.
        weighted = weights[:, None] * design.residuals(np.eye(len(design)))
        return variance, float(np.trace(weighted) ** 2 / np.sum(weighted * weighted.T))
    # Welch and Satterthwaite's follow the group that contributes most.
    membership = (design.groups == np.unique(design.groups)[:, None]).astype(float)
    shares = (membership * weights) @ fit.squared_residuals / variance
    group_df = np.maximum(membership @ (1 - design.leverage), _LEAST_DF)
    return variance, 1 / np.sum(shares**2 / group_df[:, None], axis=0)
