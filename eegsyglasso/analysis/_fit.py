"""Fit the estimator that the settings name."""

import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from data_loaders import InputError

from .. import models
from .._settings import MODES, Settings
from ..models import TensorGraph
from .measures import Array

# Fitting about 14% of the node pairs and keeping 5% is more reproducible than fitting 5%.
SURPLUS = {"node": 2.8, "time": 1.0, "trial": 1.0}


def fit(
    tensor: Array, settings: Settings, callback: Callable[[Any], None] | None = None
) -> tuple[TensorGraph, list[str]]:
    """Fit a (node, time, trial) tensor; return the estimator and what it warned of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", models.SparseGraphWarning)  # a result says so itself
        try:
            model = _estimator(settings).fit(_observations(tensor, settings), callback=callback)
        except ValueError as error:
            raise InputError(f"the model cannot be fitted. {error}") from error
    return model, list(dict.fromkeys(_name_modes(str(warning.message)) for warning in caught))


def _name_modes(message: str) -> str:
    """Say which graph a mode is, since the estimators know modes only by number."""
    return re.sub(
        r"\b[Mm]ode (\d)\b", lambda found: f"{found[0]} ({MODES[int(found[1])]})", message
    )


def _observations(tensor: Array, settings: Settings) -> Array:
    if not settings.trial_graph:
        return tensor
    spread = tensor.std(axis=2, keepdims=True)
    if not spread.all():
        raise ValueError("Some samples are the same in every trial.")
    return ((tensor - tensor.mean(axis=2, keepdims=True)) / spread)[..., None]


def _estimator(settings: Settings) -> TensorGraph:
    kind: Callable[..., TensorGraph] = {
        "syglasso": partial(models.SyGlasso, solver=settings.solver),
        "exact": partial(models.SyGlasso, loss="exact"),
        "teralasso": partial(models.TeraLasso),
        "tlasso": partial(models.Tlasso),
    }[settings.model]
    return kind(
        settings.alpha,
        density=settings.density,
        surplus=[SURPLUS[mode] for mode in settings.modes],
        standardize=not settings.trial_graph,
        refit=settings.refit,
        tol=settings.tol,
        max_iter=settings.max_iter,
    )
