"""Fit the estimator that the settings name."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from data_loaders import InputError, Note

from .. import models
from .._settings import MODES, SELECTING, Settings
from .._types import Array
from ._standardize import fill_empty_directions, standardized

if TYPE_CHECKING:
    from ..models import TensorGraph

# Fitting about 14% of the node pairs and keeping 5% is more reproducible than fitting 5%.
SURPLUS = {"node": 2.8, "time": 1.0, "trial": 1.0}
# Chosen on the data that docs/study.md names. A heavier penalty on larger modes would leave only
# neighbours, whose chains imply a correlation across the whole cap that the data does not have.
_LIGHT, _LARGE = 0.01, 64
_LIGHT_RULE = f"{_LIGHT:g} √min(m, {_LARGE}) for each fibre of a mode of size m"
# The density "auto", as a mean degree and the largest share of pairs. The paper's graphs have
# degrees of 3 and 13; at 3, a graph over time would hold the first two lags and nothing else.
_AUTO = {"node": (3, 1.0), "time": (10, 0.5), "trial": (3, 1.0)}

_MODELS = {
    "syglasso": "the Sylvester graphical lasso (Wang, Jang and Hero, 2020)",
    "exact": "the ℓ1-penalized exact likelihood of the Sylvester model (Wang, Jang and Hero, 2020)",
    "teralasso": "TeraLasso, a Kronecker-sum graphical lasso (Greenewald, Zhou and Hero)",
    "tlasso": "Tlasso, a Kronecker-product graphical lasso (Lyu and others)",
}
_RULES = {"cv": "cross-validation over trials", "ebic": "the extended BIC"}


def fit(
    tensor: Array,
    settings: Settings,
    callback: Callable[[Any], None] | None = None,
    alpha: Array | None = None,
) -> tuple["TensorGraph", list[str]]:
    """Fit a (node, time, trial) tensor, on any thread; return the estimator and its notes.

    `alpha` holds penalties that the settings' rule or search has given before.
    """
    try:
        model = _estimator(settings, tensor.shape)
        if alpha is not None:
            model.alpha = tuple(alpha)
        least = _least_penalties(settings, tensor.shape)
        remarks = models.fit_quietly(model, _observations(tensor, settings), callback, least)
    except ValueError as error:
        raise InputError(f"the model cannot be fitted. {error}") from error
    # A result says itself where a graph has too few edges.
    kept = [remark for remark in remarks if remark.category is not models.SparseGraphWarning]
    return model, [Note(remark.text(MODES), "fit") for remark in kept]


def describe_fit(settings: Settings, alpha: Array, density: Mapping[str, float]) -> list[str]:
    """Return a methods paragraph's sentences on the model, its penalties and the density."""
    observations = "trials as a third mode" if settings.trial_graph else "trials as observations"
    each = "channel" if settings.standardize == "channel" else "sample of each channel"
    sentences = [f"The mean over trials was removed, and each {each} scaled to unit variance."]
    if _fills(settings):
        sentences.append(
            "Any combination of channels without variance, as an average reference or an "
            "interpolation leaves, was filled with a typical component from other trials."
        )
    sentences += [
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
        bound = f", and that of time no lower than {_LIGHT_RULE}" * (settings.band is not None)
        return (
            f"Penalties were chosen by {_RULES[settings.alpha]}, down to 1/256 of those that "
            f"leave the graphs empty{bound}. All edges were kept."
        )
    shares = ", ".join(f"{100 * share:.3g}% of {mode} pairs" for mode, share in density.items())
    if settings.alpha is None:
        return (
            f"Penalties were searched for so that the node graph had about {SURPLUS['node']:g} "
            f"times the edges needed, and the others just enough; the strongest {shares} were kept."
        )
    values = ", ".join(f"{a:g} ({mode})" for mode, a in zip(settings.modes, alpha, strict=True))
    if settings.alpha == "light":
        return (
            f"The penalties, {values}, followed from the tensor's shape alone: {_LIGHT_RULE}. "
            f"Couplings were taken from the whole fit, and the strongest {shares} were drawn."
        )
    return f"The penalties were {values}; the strongest {shares} were kept."


def densities(settings: Settings, shape: tuple[int, ...]) -> tuple[float, ...]:
    """Return the share of pairs that each mode of a (node, time, trial) tensor is drawn at."""
    if settings.density != "auto":
        return tuple(settings.density)
    rules = zip((_AUTO[mode] for mode in settings.modes), shape, strict=False)
    return tuple(min(degree / max(m - 1, 1), most) for (degree, most), m in rules)


def light_penalties(shape: tuple[int, ...]) -> tuple[float, ...]:
    """Return the penalties of ``alpha="light"``, given the sizes of the modes.

    A mode's loss sums over its fibres, so the penalty grows with them. The number of trials
    is left out on purpose: it would shrink short recordings more than long ones.
    """
    return tuple(_LIGHT * math.sqrt(min(m, _LARGE)) * math.prod(shape) / m for m in shape)


def _least_penalties(settings: Settings, shape: tuple[int, ...]) -> list[float]:
    """Return the penalties below which "cv" and "ebic" may not go.

    Both would lower the time penalty without end to predict the filter's empty stop band, and
    leave the node mode nothing to explain.
    """
    least = [0.0] * len(settings.modes)
    if settings.band is not None:
        least[1] = light_penalties(shape[: len(least)])[1]
    return least


def shown_density(factors: list[Array], settings: Settings) -> dict[str, float]:
    """Return each mode's density: the one asked for, or the one that the data selected."""
    density = densities(settings, tuple(map(len, factors)))
    if settings.alpha in SELECTING:
        density = tuple(np.count_nonzero(A) / math.perm(len(A), 2) for A in factors)
    return dict(zip(settings.modes, map(float, density), strict=True))


def _observations(tensor: Array, settings: Settings) -> Array:
    """Standardize the trials, unless the estimator will; a trial graph takes them as one."""
    if _fills(settings):
        tensor = standardized(tensor, "channel")
        fill_empty_directions(tensor)
    if not settings.trial_graph:
        return tensor
    return (standardized(tensor, "entry") if settings.standardize == "entry" else tensor)[..., None]


def _fills(settings: Settings) -> bool:
    """Tell whether empty directions are filled, which the paper's analysis does not do."""
    return settings.standardize == "channel" or isinstance(settings.alpha, str)


def _estimator(settings: Settings, shape: tuple[int, ...]) -> "TensorGraph":
    kind: Callable[..., TensorGraph] = {
        "syglasso": partial(models.SyGlasso, solver=settings.solver),
        "exact": partial(models.SyGlasso, loss="exact"),
        "teralasso": partial(models.TeraLasso),
        "tlasso": partial(models.Tlasso),
    }[settings.model]
    return kind(
        light_penalties(shape[: len(settings.modes)])
        if settings.alpha == "light"
        else settings.alpha,
        density=densities(settings, shape),
        surplus=[SURPLUS[mode] for mode in settings.modes],
        standardize=settings.standardize == "entry" and not settings.trial_graph,
        refit=settings.refit,
        tol=settings.tol,
        max_iter=settings.max_iter,
    )
