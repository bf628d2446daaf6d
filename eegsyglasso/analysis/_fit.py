"""Fit the estimator that the settings name."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from data_loaders import InputError, Note

from .. import models
from .._settings import MODES, SELECTING, Settings
from .measures import Array

if TYPE_CHECKING:
    from ..models import TensorGraph

# Fitting about 14% of the node pairs and keeping 5% is more reproducible than fitting 5%.
SURPLUS = {"node": 2.8, "time": 1.0, "trial": 1.0}

_MODELS = {
    "syglasso": "the Sylvester graphical lasso (Wang, Jang and Hero, 2020)",
    "exact": "the ℓ1-penalized exact likelihood of the Sylvester model (Wang, Jang and Hero, 2020)",
    "teralasso": "TeraLasso, a Kronecker-sum graphical lasso (Greenewald, Zhou and Hero)",
    "tlasso": "Tlasso, a Kronecker-product graphical lasso (Lyu and others)",
}
_RULES = {"cv": "cross-validation over trials", "ebic": "the extended BIC"}


def fit(
    tensor: Array, settings: Settings, callback: Callable[[Any], None] | None = None
) -> tuple["TensorGraph", list[str]]:
    """Fit a (node, time, trial) tensor, on any thread; return the estimator and its notes."""
    try:
        model = _estimator(settings, tensor.shape)
        remarks = models.fit_quietly(model, _observations(tensor, settings), callback)
    except ValueError as error:
        raise InputError(f"the model cannot be fitted. {error}") from error
    # A result says itself where a graph has too few edges.
    kept = [remark for remark in remarks if remark.category is not models.SparseGraphWarning]
    return model, [Note(remark.text(MODES), "fit") for remark in kept]


def describe_fit(settings: Settings, alpha: Array, density: Mapping[str, float]) -> list[str]:
    """Return a methods paragraph's sentences on the model, its penalties and the density."""
    observations = "trials as a third mode" if settings.trial_graph else "trials as observations"
    sentences = [
        f"Graphs were fitted with {_MODELS[settings.model]}, with {observations}, to a tolerance "
        f"of {settings.tol:g} on the optimality conditions"
        f"{' by coordinate descent' * (settings.solver == 'coordinate')}.",
        _describe_penalties(settings, alpha, density),
    ]
    if settings.refit:
        sentences.append(
            "Each graph's edges were refitted without penalty where that had a finite optimum, "
            "and otherwise kept their penalized weights."
        )
    if settings.stability:
        sentences.append(
            f"Edges were rated in {settings.stability} bootstrap resamples of the trials."
        )
    if settings.split_half:
        sentences.append("Two random halves of the trials were also fitted separately.")
    return sentences


def _describe_penalties(settings: Settings, alpha: Array, density: Mapping[str, float]) -> str:
    if settings.alpha in SELECTING:
        return f"Penalties were chosen by {_RULES[settings.alpha]}."
    shares = ", ".join(f"{100 * share:.3g}% of {mode} pairs" for mode, share in density.items())
    if settings.alpha is None:
        return (
            f"Penalties were searched for so that the node graph had about {SURPLUS['node']:g} "
            f"times the edges needed, and the others just enough; the strongest {shares} were kept."
        )
    values = ", ".join(f"{a:g} ({mode})" for mode, a in zip(settings.modes, alpha, strict=True))
    return f"The penalties were {values}; the strongest {shares} were kept."


def densities(settings: Settings, shape: tuple[int, ...]) -> tuple[float, ...]:
    """Return the share of pairs that each mode of a (node, time, trial) tensor is drawn at."""
    if settings.density != "auto":
        return tuple(settings.density)
    return tuple(min(3 / (m - 1), 1.0) for m in shape[: len(settings.modes)])


def shown_density(factors: list[Array], settings: Settings) -> dict[str, float]:
    """Return each mode's density: the one asked for, or the one that the data selected."""
    density = densities(settings, tuple(map(len, factors)))
    if settings.alpha in SELECTING:
        density = tuple(np.count_nonzero(A) / math.perm(len(A), 2) for A in factors)
    return dict(zip(settings.modes, map(float, density), strict=True))


def _observations(tensor: Array, settings: Settings) -> Array:
    if not settings.trial_graph:
        return tensor
    spread = tensor.std(axis=2, keepdims=True)
    if not spread.all():
        raise ValueError("Some samples are the same in every trial.")
    return ((tensor - tensor.mean(axis=2, keepdims=True)) / spread)[..., None]


def _estimator(settings: Settings, shape: tuple[int, ...]) -> "TensorGraph":
    kind: Callable[..., TensorGraph] = {
        "syglasso": partial(models.SyGlasso, solver=settings.solver),
        "exact": partial(models.SyGlasso, loss="exact"),
        "teralasso": partial(models.TeraLasso),
        "tlasso": partial(models.Tlasso),
    }[settings.model]
    return kind(
        (0.5, 0.3, 0.3)[: len(settings.modes)] if settings.alpha == "light" else settings.alpha,
        density=densities(settings, shape),
        surplus=[SURPLUS[mode] for mode in settings.modes],
        standardize=not settings.trial_graph,
        refit=settings.refit,
        tol=settings.tol,
        max_iter=settings.max_iter,
    )
