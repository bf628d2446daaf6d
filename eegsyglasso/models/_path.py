"""Fits along a sequence of penalties."""

import copy
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from ._base import TensorGraph
from ._scaling import scale
from .penalties import emptying_penalties

Model = TypeVar("Model", bound=TensorGraph)


def penalty_path(
    estimator: Model,
    X: ArrayLike,
    alphas: ArrayLike | None = None,
    *,
    n_alphas: int = 15,
    eps: float = 0.02,
) -> list[Model]:
    """Fit an estimator at each of a sequence of penalties, each fit starting from the last.

    Parameters
    ----------
    estimator : SyGlasso, TeraLasso or Tlasso
        Gives all other parameters, and is left unchanged.
    X : array-like, shape (m_1, ..., m_K, n_observations)
        The observations, along the estimator's `sample_axis`.
    alphas : array-like, shape (n_fits,) or (n_fits, K), optional
        The penalties, best in falling order. By default they fall geometrically from those
        that leave every graph empty.
    n_alphas : int
        The number of default penalties.
    eps : float
        The last default penalty as a share of the first.

    Returns
    -------
    list
        A fitted copy of the estimator for each penalty; see its ``alpha_`` and ``factors_``.
    """
    model = clone(estimator).set_params(warm_start=True)
    if alphas is None:
        if n_alphas < 1 or not 0 < eps <= 1:
            raise ValueError(f"Need n_alphas ≥ 1 and 0 < eps ≤ 1; got {n_alphas} and {eps}.")
        scaled, _, _ = scale(model._observations_last(X), model.standardize)
        problem = model._solver()(scaled)
        alphas = np.outer(np.geomspace(1, eps, n_alphas), emptying_penalties(problem))
    penalties = np.atleast_1d(np.asarray(alphas, dtype=float)).tolist()
    return [copy.deepcopy(model.set_params(alpha=alpha).fit(X)) for alpha in penalties]
