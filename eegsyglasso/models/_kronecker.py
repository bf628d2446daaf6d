"""The three ways in which factors make a precision, through their eigenvalues."""

from collections.abc import Sequence
from functools import reduce
from typing import Literal

import numpy as np

from ._tensor import Array

Structure = Literal["sylvester", "sum", "product"]


def outer(vectors: Sequence[Array], join: np.ufunc) -> Array:
    """Return the tensor of all sums or products of one entry from each vector."""
    return reduce(join.outer, vectors, np.array(float(join.identity)))


def combine(spectra: Sequence[Array], structure: Structure) -> Array:
    """Return the precision's eigenvalues, shape (m_1, ..., m_K), from those of its factors."""
    joint = outer(spectra, np.multiply if structure == "product" else np.add)
    return joint**2 if structure == "sylvester" else joint


def whole_factors(factors: Sequence[Array], diagonal: Array, structure: Structure) -> list[Array]:
    """Return Ψ_k with the precision of a fit, from its `factors_` and `diagonal_` alone."""
    means = [_margin(diagonal, k) for k in range(len(factors))]
    level = diagonal.mean()
    if structure == "product":
        # The off-diagonal parts are at the scale where all Ψ_k have one mean square eigenvalue.
        shapes = [mean / level for mean in means]
        off = np.array([np.vdot(A, A) / len(A) for A in factors])
        on = np.array([np.mean(shape**2) for shape in shapes])
        square = (np.polynomial.Polynomial.fromroots(off) - level**2 * on.prod()).roots().real.max()
        parts = [u * c for u, c in zip(shapes, np.sqrt((square - off) / on), strict=True)]
    else:
        parts = [mean - level * (1 - 1 / len(factors)) for mean in means]
    return [A + np.diag(part) for A, part in zip(factors, parts, strict=True)]


def mode_covariance(psi: Sequence[Array], k: int, structure: Structure) -> Array:
    """Return the covariance within a fibre of mode `k`, averaged over the fibres."""
    vectors = np.linalg.eigh(psi[k])[1]
    spectra = [np.asarray(np.linalg.eigvalsh(P), float) for P in psi]
    return (vectors * _margin(1 / combine(spectra, structure), k)) @ vectors.T


def _margin(tensor: Array, k: int) -> Array:
    return np.moveaxis(tensor, k, 0).reshape(tensor.shape[k], -1).mean(axis=1)
