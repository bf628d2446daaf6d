"""Known factors, tensors drawn from them, and scores of how well an estimate recovers them."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any, get_args

import numpy as np
from scipy import linalg

from ._kronecker import Structure, combine
from ._memory import require_memory
from ._tensor import Array, mode_products

__all__ = ["ar1", "erdos_renyi", "precision", "recovery", "sample", "star_block"]


def ar1(size: int, rho: float) -> Array:
    """Return the inverse of the covariance ``rho ** |i - j|``, a chain.

    Parameters
    ----------
    size : int
    rho : float
        Strictly between -1 and 1.

    Returns
    -------
    ndarray, shape (size, size)
    """
    return _tree(np.arange(1, size), np.arange(size - 1), size, rho)


def star_block(size: int, rho: float, block_size: int) -> Array:
    """Return the inverse of a block-diagonal covariance in which each block is a star.

    The covariance has a unit diagonal, `rho` between a block's first index (its hub) and its
    leaves, and ``rho ** 2`` between leaves.

    Parameters
    ----------
    size : int
    rho : float
        Strictly between -1 and 1.
    block_size : int
        The last block is smaller if this does not divide `size`.

    Returns
    -------
    ndarray, shape (size, size)
    """
    if block_size < 1:
        raise ValueError(f"block_size must be at least 1, got {block_size}.")
    leaves = np.flatnonzero(np.arange(size) % block_size)
    return _tree(leaves, leaves - leaves % block_size, size, rho)


def _tree(children: np.ndarray, parents: np.ndarray, size: int, rho: float) -> Array:
    """Return the precision of ``child = rho × parent + noise``, with exact zeros."""
    if not -1 < rho < 1:
        raise ValueError(f"rho must be strictly between -1 and 1, got {rho}.")
    whiten = np.eye(size)
    whiten[children, parents] = -rho
    whiten[children] /= math.sqrt(1 - rho**2)
    return whiten.T @ whiten


def erdos_renyi(size: int, n_edges: int, random_state: Any = None) -> Array:
    """Return a diagonally dominant factor with random edges.

    Starting from ``0.25 I``, each edge draws a weight from [0.6, 0.8], which is subtracted
    from its pair and added to both of its diagonal entries.

    Parameters
    ----------
    size, n_edges : int
    random_state : int or numpy.random.Generator, optional

    Returns
    -------
    ndarray, shape (size, size)
    """
    rng = np.random.default_rng(random_state)
    i, j = np.triu_indices(size, 1)
    if not 0 <= n_edges <= len(i):
        raise ValueError(f"{size} nodes allow 0 to {len(i)} edges, not {n_edges}.")
    chosen = rng.choice(len(i), n_edges, replace=False)
    weights = np.zeros((size, size))
    weights[i[chosen], j[chosen]] = rng.uniform(0.6, 0.8, n_edges)
    weights += weights.T
    return np.diag(0.25 + weights.sum(axis=1)) - weights


def precision(factors: Sequence[Array], structure: Structure = "sylvester") -> Array:
    """Return the dense precision of a small tensor, for its entries in C order.

    Parameters
    ----------
    factors : sequence of ndarray, shape (m_k, m_k)
    structure : {"sylvester", "sum", "product"}
        ``(⊕Ψ)²``, ``⊕Ψ`` or ``⊗Ψ``.

    Returns
    -------
    ndarray, shape (m_1 ⋯ m_K, m_1 ⋯ m_K)
    """
    _check_structure(structure)
    size = math.prod(map(len, factors))
    require_memory(3 * size**2, f"A dense precision over {size} entries")
    if structure == "product":
        return reduce(lambda a, b: np.kron(a, b).astype(float), factors)
    total = reduce(_kronecker_sum, factors)
    return total @ total if structure == "sylvester" else total


def _kronecker_sum(first: Array, second: Array) -> Array:
    return np.kron(first, np.eye(len(second))) + np.kron(np.eye(len(first)), second)


def sample(
    factors: Sequence[Array],
    n_samples: int,
    structure: Structure = "sylvester",
    random_state: Any = None,
) -> Array:
    """Draw zero-mean Gaussian tensors through the factors' eigenvectors.

    Parameters
    ----------
    factors : sequence of ndarray, shape (m_k, m_k)
        Symmetric and positive definite, with their diagonals.
    n_samples : int
    structure : {"sylvester", "sum", "product"}
        The precision: ``(⊕Ψ)²``, ``⊕Ψ`` or ``⊗Ψ``.
    random_state : int or numpy.random.Generator, optional

    Returns
    -------
    ndarray, shape (m_1, ..., m_K, n_samples)
    """
    _check_structure(structure)
    spectra, bases = zip(*map(linalg.eigh, factors), strict=True)
    for k, factor in enumerate(factors):
        if spectra[k][0] <= 0 or not np.allclose(factor, np.transpose(factor)):
            raise ValueError(f"Factor {k} must be symmetric and positive definite.")
    values = combine(spectra, structure)[..., None]
    X = np.random.default_rng(random_state).standard_normal((*values.shape[:-1], n_samples))
    # Rotating the noise in as well as out cancels LAPACK's choice among eigenvectors, which
    # differs between machines.
    X = mode_products(X, [basis.T for basis in bases])
    X /= np.sqrt(values)
    return mode_products(X, bases)


def recovery(estimates: Sequence[Array], truths: Sequence[Array]) -> dict[str, float]:
    """Score estimated factors against the true ones, pooling the pairs of all modes.

    Parameters
    ----------
    estimates, truths : sequence of ndarray, shape (m_k, m_k)
        Diagonals are ignored, since only their sum is identifiable.

    Returns
    -------
    dict
        ``fpr`` and ``fnr``, the false positive and negative rates of the edges; ``mcc``,
        Matthews' correlation (0 for an empty or a full graph); and ``relative_error``, in the
        Frobenius norm. A rate of nothing is NaN.
    """
    if [np.shape(A) for A in estimates] != [np.shape(A) for A in truths]:
        raise ValueError("estimates and truths must be sequences of matrices of equal shapes.")
    guess, truth = _all_pairs(estimates), _all_pairs(truths)
    found, real = guess != 0, truth != 0
    hits, false_alarms = int(np.sum(found & real)), int(np.sum(found & ~real))
    misses, rejections = int(np.sum(~found & real)), int(np.sum(~found & ~real))
    n_real, n_absent = hits + misses, false_alarms + rejections
    margins = math.sqrt((hits + false_alarms) * (misses + rejections) * n_real * n_absent)
    return {
        "fpr": _share(false_alarms, n_absent),
        "fnr": _share(misses, n_real),
        "mcc": (hits * rejections - false_alarms * misses) / margins if margins else 0.0,
        "relative_error": _share(np.linalg.norm(guess - truth), np.linalg.norm(truth)),
    }


def _all_pairs(factors: Sequence[Array]) -> Array:
    return np.concatenate([A[np.triu_indices(len(A), 1)] for A in factors])


def _share(part: Any, whole: Any) -> float:
    return float(part / whole) if whole else math.nan


def _check_structure(structure: str) -> None:
    if structure not in get_args(Structure):
        raise ValueError(f"structure must be one of {get_args(Structure)}, got {structure!r}.")
