"""How much a subject's graphs depend on which trials were recorded."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from data_loaders import InputError, Note

from .._settings import MIN_TRIALS, Settings
from .._types import Array
from ..models import threshold
from ._fit import fit
from .measures import dice

Callback = Callable[[Any], None] | None


def edge_stability(
    tensor: Array, settings: Settings, alpha: Array, density: dict[str, float], callback: Callback
) -> tuple[dict[str, Array], list[str]]:
    """Return the share of bootstrap resamples, fitted at `alpha`, whose graph has each pair."""
    n_trials = _enough_trials(tensor, "edge stability")
    rng, fixed = np.random.default_rng(settings.seed), replace(settings, refit=False)
    counts = {mode: np.zeros((m, m)) for mode, m in zip(density, tensor.shape, strict=False)}
    short = 0
    for _ in range(settings.stability):
        while len(set(draw := rng.integers(n_trials, size=n_trials))) < MIN_TRIALS:
            pass
        model, _ = fit(tensor[..., draw], fixed, callback, alpha)
        short += not model.converged_
        for mode, factor in zip(counts, model.factors_, strict=True):
            counts[mode] += threshold(factor, density[mode]) != 0
    notes: list[str] = [
        Note(f"{short} of the {settings.stability} stability fits did not converge.", "fit")
    ]
    return {mode: n / settings.stability for mode, n in counts.items()}, notes if short else []


def split_half(
    tensor: Array, settings: Settings, density: dict[str, float], callback: Callback
) -> tuple[dict[str, float], list[str]]:
    """Return each mode's Dice agreement between two random, disjoint halves of the trials."""
    order = np.random.default_rng(settings.seed).permutation(_enough_trials(tensor, "split-half"))
    halves = [fit(tensor[..., part], settings, callback) for part in np.array_split(order, 2)]
    agreement = {
        mode: dice(*(threshold(model.factors_[k], share) for model, _ in halves))
        for k, (mode, share) in enumerate(density.items())
    }
    return agreement, [
        Note(f"Split-half fit: {note}", "fit") for _, notes in halves for note in notes
    ]


def _enough_trials(tensor: Array, purpose: str) -> int:
    if tensor.shape[2] < 2 * MIN_TRIALS:
        raise InputError(
            f"{purpose} needs at least {2 * MIN_TRIALS} trials, and {tensor.shape[2]} are usable."
        )
    return int(tensor.shape[2])
