"""Mode-wise operations on tensors that hold their observations on the last axis."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

# Slabs narrower than this waste more in BLAS calls than a transposed copy costs.
_NARROW = 8
_WIDE = 256  # Wider slabs are joined up to about this many columns.


def slabs(X: Array, k: int) -> Array:
    """View `X` as (axes before k, mode k, axes after k)."""
    return X.reshape(math.prod(X.shape[:k]), X.shape[k], -1)


def mode_product(X: Array, matrix: Array, k: int) -> Array:
    """Return ``X ×_k matrix``."""
    view = slabs(X, k)
    product = view[:, :, 0] @ matrix.T if view.shape[2] == 1 else matrix @ view
    return product.reshape(*X.shape[:k], len(matrix), *X.shape[k + 1 :])


def mode_products(X: Array, matrices: Iterable[Array]) -> Array:
    """Return ``X ×_1 matrices[0] ×_2 matrices[1] …``."""
    for k, matrix in enumerate(matrices):
        X = mode_product(X, matrix, k)
    return X


def mode_gram(R: Array, X: Array, k: int) -> Array:
    """Return ``R_(k) X_(k)ᵀ / N``, the mean over observations of the unfoldings' product."""
    left, right = slabs(R, k), slabs(X, k)
    if left.shape[2] < _NARROW:
        total = np.tensordot(left, right, ([0, 2], [0, 2]))
    else:
        total = np.zeros((X.shape[k], X.shape[k]))
        # Several slabs make one product of a size that BLAS likes, and that stays in the cache.
        step = math.ceil(_WIDE / left.shape[2])
        for start in range(0, len(left), step):
            a, b = (part[start : start + step].swapaxes(0, 1) for part in (left, right))
            total += a.reshape(len(a), -1) @ b.reshape(len(b), -1).T
    return total / X.shape[-1]


def mean_product(X: Array, Y: Array) -> Array:
    """Return the mean of ``X ∘ Y`` over observations, without a temporary of their size."""
    return np.einsum("...n,...n->...", X, Y) / X.shape[-1]
