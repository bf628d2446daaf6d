"""How much each two people resemble each other over many features, free of bias.

The resemblance of two people is the sum over features of the product of their residuals, each
feature divided by its variance. Both the model and the variance are fitted without those two.
Otherwise a person with more spread, or a skewed feature, adds a small bias to every product,
and hundreds of features add that up to a false difference.

The mean variance of all features is added to each one's own, so they must share a unit. This
keeps a feature that is zero for nearly everyone from outweighing the rest, and keeps a feature
with a large effect from being scaled down by that very effect.
"""

from collections.abc import Sequence

import numpy as np

from ._design import Array, Design

# So many products are computed at a time, which then stay in the processor's cache.
_BATCH = 2**14
# Relative to the largest, a smaller singular value is a rounding error.
_TOLERANCE = 1e-9


def resemblances(families: Sequence[Array], design: Design) -> list[Array]:
    """Return a symmetric (unit, unit) matrix for each family of (unit, feature) values.

    It is zero between the units of one person.
    """
    H = design.adjust(np.eye(len(design)))
    first, second = (design.members[people] for people in np.triu_indices(len(design.members), 1))
    both = np.hstack([first, second])
    # The inverse of their part of H takes two people's residuals to those of a fit without them.
    parts = H[both[:, :, None], both[:, None, :]]
    to_left_out = np.linalg.pinv(parts, rcond=_TOLERANCE, hermitian=True)

    matrices = []
    for values in families:
        _, varies = design.standardize(values)
        products = _products(design.adjust(values[:, varies]), both, to_left_out)
        upper = np.zeros_like(H)
        upper[first[:, :, None], second[:, None, :]] = products
        matrices.append(upper + upper.T)
    return matrices


def _products(residuals: Array, both: np.ndarray, to_left_out: np.ndarray) -> Array:
    """Return (pair of people, unit of the first, unit of the second) sums of weighted products."""
    n_features = max(residuals.shape[1], 1)
    sums_of_squares = np.sum(residuals**2, axis=0)
    sums_of_squares += sums_of_squares.sum() / n_features
    products = []
    batch_size = max(_BATCH // n_features, 1)
    for start in range(0, len(both), batch_size):
        batch = slice(start, start + batch_size)
        ordinary = residuals[both[batch]]
        left_out = to_left_out[batch] @ ordinary
        sums_without_them = sums_of_squares - np.einsum("puf,puf->pf", ordinary, left_out)
        first, second = np.split(left_out, 2, axis=1)
        products.append(np.einsum("puf,pvf->puv", first / sums_without_them[:, None], second))
    return np.concatenate(products)
