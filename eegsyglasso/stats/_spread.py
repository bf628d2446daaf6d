"""Estimate how the spread of the values follows the design.

Relabelling is exact if units are exchangeable. Where a small group varies more than a large one,
even Welch's t has heavier tails than its relabellings, just where corrections over many features
look. One feature says too little about that, but all features together show it well.
"""

import numpy as np
from scipy import special

from ._design import FULL_LEVERAGE, Array, Design, orthonormal_basis

# The spread counts as unequal where the evidence against an equal one reaches this level.
_EVIDENCE_LEVEL = 0.05
# Many features make even a trifling ratio of spreads significant, and allowing for it costs power.
_LEAST_RATIO = 1.15
# A unit that is fitted almost exactly would otherwise dominate a model of logarithms.
_LEAST_RELATIVE_VARIANCE = 0.01


def unequal_spread(values: Array, design: Design) -> Array | None:
    """Return a square root of the units' covariance, or None if they seem exchangeable.

    Parameters
    ----------
    values : ndarray, shape (n_units, n_features)
    design : Design

    Returns
    -------
    ndarray, shape (n_units, n_units), or None
        Symmetric, in arbitrary units, and zero outside `Design.dependent_pairs`.
    """
    if design.flip:  # Flipping a unit's sign keeps its spread, whatever that is.
        return None
    residuals, varies = design.standardize(design.residuals(values))
    if not varies.any():
        return None
    if design.blocks is None:
        return _spread_of_units(residuals, design)
    return _spread_of_levels(residuals, design)


def _spread_of_units(residuals: Array, design: Design) -> Array | None:
    """Model the logarithm of each unit's variance on the design's own columns."""
    informative = design.leverage < FULL_LEVERAGE
    variances = np.mean(residuals[informative] ** 2, axis=1) / (1 - design.leverage[informative])
    logs = np.log(np.maximum(variances / variances.mean(), _LEAST_RELATIVE_VARIANCE))
    logs -= logs.mean()

    columns = np.column_stack([design.effect, design.nuisance])[informative]
    basis = orthonormal_basis(columns - columns.mean(axis=0), columns)
    fitted = basis @ (basis.T @ logs)
    if not _explains_significantly(fitted, logs, n_columns=basis.shape[1]):
        return None
    deviations = np.ones(len(design))
    deviations[informative] = np.exp(fitted / 2)
    return np.diag(deviations) if _differ_notably(deviations) else None


def _differ_notably(deviations: Array) -> bool:
    return bool(deviations.max() > _LEAST_RATIO * deviations.min())


def _explains_significantly(fitted: Array, centred: Array, n_columns: int) -> bool:
    """Run the F test of a linear model."""
    df = len(centred) - 1 - n_columns
    if n_columns < 1 or df < 1 or np.allclose(fitted, 0):
        return False
    critical = special.fdtri(n_columns, df, 1 - _EVIDENCE_LEVEL)
    return bool(np.sum(fitted**2) / n_columns > critical * np.sum((centred - fitted) ** 2) / df)


def _spread_of_levels(residuals: Array, design: Design) -> Array | None:
    """Estimate the covariance of the levels within a block, unless it seems spherical."""
    by_block = residuals[design.members]
    covariances = by_block @ by_block.transpose(0, 2, 1)
    if _seems_spherical(covariances):
        return None
    # The model has removed each block's mean, so only contrasts between its levels vary.
    n_levels = design.members.shape[1]
    contrasts = orthonormal_basis(np.eye(n_levels) - 1 / n_levels, np.eye(n_levels))
    variances, rotation = np.linalg.eigh(contrasts.T @ covariances.mean(axis=0) @ contrasts)
    deviations = np.sqrt(np.maximum(variances / variances.mean(), _LEAST_RELATIVE_VARIANCE))
    if not _differ_notably(deviations):
        return None
    axes = contrasts @ rotation
    root_of_block = (axes * deviations) @ axes.T
    root = np.zeros((len(design), len(design)))
    root[design.dependent_pairs] = np.tile(root_of_block.ravel(), len(design.members))
    return root


def _seems_spherical(covariances: Array) -> bool:
    """Tell whether (block, level, level) covariances share no departure from sphericity."""
    n_blocks, n_levels, _ = covariances.shape
    spherical = (np.eye(n_levels) - 1 / n_levels) / (n_levels - 1)
    totals = np.trace(covariances, axis1=1, axis2=2)
    departures = (covariances - totals[:, None, None] * spherical).reshape(n_blocks, -1)
    # Products between different blocks have a mean of zero, unless they depart in the same way.
    products = (departures @ departures.T)[np.triu_indices(n_blocks, 1)]
    return bool(products.sum() <= special.ndtri(1 - _EVIDENCE_LEVEL) * np.linalg.norm(products))
