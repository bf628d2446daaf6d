"""Fit the estimator that the settings name."""

import math
import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from data_loaders import InputError

from .. import models
from .._settings import MODES, SELECTING, Settings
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
            model = _estimator(settings, tensor.shape).fit(
                _observations(tensor, settings), callback=callback
            )
        except ValueError as error:
            raise InputError(f"the model cannot be fitted. {error}") from error
    return model, list(dict.fromkeys(_name_modes(str(warning.message)) for warning in caught))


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


def _estimator(settings: Settings, shape: tuple[int, ...]) -> TensorGraph:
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
