"""Effect sizes and their intervals, adjusted for the design's nuisance."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ._corrections import SIGNIFICANCE_LEVEL
from ._design import Array, Design
from ._statistic import ROUNDING, residual_weights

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
    adjusted = design.adjust(values)
    projections = design.effect_basis.T @ adjusted
    residuals = adjusted - design.effect_basis @ projections
    negligible = len(design) * (ROUNDING * np.abs(values).max(axis=0)) ** 2
    return _LinearFit(design, projections, residuals**2, negligible)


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
    g = hedges_correction * estimate / np.sqrt(residual_sum / design.df)
    g_variance = effect_length**-2 + g**2 / (2 * len(design))
    g_margin = special.ndtri(_UPPER_QUANTILE) * np.sqrt(g_variance)
    return {
        "estimate": estimate,
        "low": estimate - margin,
        "high": estimate + margin,
        "g": g,
        "g_low": g - g_margin,
        "g_high": g + g_margin,
    }


def _weighted_variance(fit: _LinearFit, weights: Array) -> tuple[Array, Array]:
    """Return a weighted sum of squared residuals, and its degrees of freedom.

    These are Welch and Satterthwaite's, which for a single group are the residual ones.
    """
    design = fit.design
    groups = np.zeros(len(design), dtype=int) if design.groups is None else design.groups
    membership = (groups == np.unique(groups)[:, None]).astype(float)
    by_group = (membership * weights) @ fit.squared_residuals
    # The tested units may fit exactly, and then say nothing of the variance.
    by_group = np.where(by_group.sum(axis=0) > 0, by_group, np.nan)
    group_df = np.maximum(membership @ (1 - design.leverage), _LEAST_DF)
    variance = by_group.sum(axis=0)
    return variance, variance**2 / np.sum(by_group**2 / group_df[:, None], axis=0)
