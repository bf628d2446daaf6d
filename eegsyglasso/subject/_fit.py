"""Fit the estimator that the settings name."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from data_loaders import InputError, Note

from .. import models
from .._settings import MODES, Settings
from .._types import Array
from ._losses import LOSSES, Fit
from ._penalties import SURPLUS, densities, least_penalties, light_penalties, shown_density
from ._standardize import fill_empty_directions, standardized

if TYPE_CHECKING:
    from ..models import TensorGraph

# A solver calls this with its current solution after each step.
Callback: TypeAlias = Callable[[Any], None]


def fit(
    tensor: Array,
    settings: Settings,
    callback: Callback | None = None,
    alpha: Array | Sequence[float] | None = None,
) -> tuple["TensorGraph", list[str]]:
    """Fit a (node, time, trial) tensor, on any thread; return the estimator and its notes.

    `alpha` holds penalties that the settings' rule or search has given before.
    """
    try:
        model = _estimator(settings, tensor.shape)
        if alpha is not None:
            model.alpha = tuple(alpha)
        least = least_penalties(settings, tensor.shape)
        remarks = models.fit_quietly(model, _observations(tensor, settings), callback, least)
    except ValueError as error:
        raise InputError(f"the model cannot be fitted. {error}") from error
    # A result says itself where a graph has too few edges.
    kept = [remark for remark in remarks if remark.category is not models.SparseGraphWarning]
    return model, [Note(remark.text(MODES), "fit") for remark in kept]


def fit_of(model: "TensorGraph", settings: Settings) -> Fit:
    """Return what views need of an estimator that was fitted with these settings."""
    return Fit(
        loss=LOSSES[settings.model],
        factors=dict(zip(settings.modes, model.factors_, strict=True)),
        diagonal=model.diagonal_,
        density=shown_density(model.factors_, settings),
    )


def fills_empty_directions(settings: Settings) -> bool:
    """Tell whether empty directions are filled, which the paper's analysis does not do."""
    penalties_follow_a_rule = isinstance(settings.alpha, str)
    return settings.standardize == "channel" or penalties_follow_a_rule


def _observations(tensor: Array, settings: Settings) -> Array:
    """Standardize the trials, unless the estimator will; a trial graph takes them as one."""
    if fills_empty_directions(settings):
        tensor = standardized(tensor, "channel")
        fill_empty_directions(tensor)
    if not settings.trial_graph:
        return tensor
    if settings.standardize == "entry":
        tensor = standardized(tensor, "entry")
    return tensor[..., None]


def _estimator(settings: Settings, shape: tuple[int, ...]) -> "TensorGraph":
    alpha = settings.alpha
    if alpha == "light":
        alpha = light_penalties(shape[: len(settings.modes)])
    shared = {
        "alpha": alpha,
        "density": densities(settings, shape),
        "surplus": [SURPLUS[mode] for mode in settings.modes],
        "standardize": settings.standardize == "entry" and not settings.trial_graph,
        "refit": settings.refit,
        "tol": settings.tol,
        "max_iter": settings.max_iter,
    }
    return LOSSES[settings.model].estimator(settings, shared)
