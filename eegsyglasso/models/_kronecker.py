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
    means = [_mean_by_index(diagonal, k) for k in range(len(factors))]
    if structure == "product":
        diagonals = _diagonals_of_a_product(factors, means, diagonal.mean())
    else:
        # A sum leaves open which mode holds the overall mean, so each gets an equal share.
        diagonals = [mean - diagonal.mean() * (1 - 1 / len(factors)) for mean in means]
    return [A + np.diag(own) for A, own in zip(factors, diagonals, strict=True)]


def _diagonals_of_a_product(
    factors: Sequence[Array], means: list[Array], overall_mean: float
) -> list[Array]:
    """Scale each diagonal as the fit did: so that all Ψ_k have one mean square eigenvalue, s.

    Ψ_k's diagonal is ``c_k`` times its profile, so ``s = off_k + c_k² on_k``. The ``c_k`` multiply
    to the overall mean, which makes s the largest root of ``Π (s - off_k) = mean² Π on_k``.
    """
    profiles = [mean / overall_mean for mean in means]
    off = np.array([np.vdot(A, A) / len(A) for A in factors])
    on = np.array([np.mean(profile**2) for profile in profiles])
    equation = np.polynomial.Polynomial.fromroots(off) - overall_mean**2 * on.prod()
    mean_square = equation.roots().real.max()
    scales = np.sqrt((mean_square - off) / on)
    return [profile * scale for profile, scale in zip(profiles, scales, strict=True)]


def mode_covariance(psi: Sequence[Array], k: int, structure: Structure) -> Array:
    """Return the covariance within a fibre of mode `k`, averaged over the fibres."""
    vectors = np.linalg.eigh(psi[k])[1]
    spectra = [np.asarray(np.linalg.eigvalsh(factor), float) for factor in psi]
    variances = _mean_by_index(1 / combine(spectra, structure), k)
    return (vectors * variances) @ vectors.T


def _mean_by_index(tensor: Array, k: int) -> Array:
    """Average a tensor over all modes but `k`."""
    return np.moveaxis(tensor, k, 0).reshape(tensor.shape[k], -1).mean(axis=1)
