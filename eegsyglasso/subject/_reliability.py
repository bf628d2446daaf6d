"""How much a subject's graphs depend on which trials were recorded."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from data_loaders import InputError, Note

from .._settings import MIN_TRIALS, Settings
from .._types import Array
from ..models import threshold
from ._fit import Callback, fit
from .measures import dice


def edge_stability(
    tensor: Array, settings: Settings, alpha: Array, density: dict[str, float], callback: Callback
) -> tuple[dict[str, Array], list[str]]:
    """Return the share of bootstrap resamples, fitted at `alpha`, whose graph has each pair."""
    n_trials = tensor.shape[2]
    _check_enough_trials(n_trials, "edge stability")
    rng = np.random.default_rng(settings.seed)
    without_refit = replace(settings, refit=False)
    sizes = zip(settings.modes, tensor.shape, strict=False)
    counts = {mode: np.zeros((size, size)) for mode, size in sizes}
    n_unconverged = 0
    for _ in range(settings.stability):
        model, _ = fit(tensor[..., _resample(n_trials, rng)], without_refit, callback, alpha)
        if not model.converged_:
            n_unconverged += 1
        for mode, factor in zip(settings.modes, model.factors_, strict=True):
            counts[mode] += threshold(factor, density[mode]) != 0
    notes: list[str] = []
    if n_unconverged:
        text = f"{n_unconverged} of the {settings.stability} stability fits did not converge."
        notes.append(Note(text, "fit"))
    return {mode: count / settings.stability for mode, count in counts.items()}, notes


def split_half(
    tensor: Array, settings: Settings, density: dict[str, float], callback: Callback
) -> tuple[dict[str, float], list[str]]:
    """Return each mode's Dice agreement between two random, disjoint halves of the trials."""
    n_trials = tensor.shape[2]
    _check_enough_trials(n_trials, "split-half")
    shuffled = np.random.default_rng(settings.seed).permutation(n_trials)
    graphs: dict[str, list[Array]] = {mode: [] for mode in settings.modes}
    notes: list[str] = []
    for half in np.array_split(shuffled, 2):
        model, fit_notes = fit(tensor[..., half], settings, callback)
        notes += [Note(f"Split-half fit: {note}", "fit") for note in fit_notes]
        for mode, factor in zip(settings.modes, model.factors_, strict=True):
            graphs[mode].append(threshold(factor, density[mode]))
    return {mode: dice(*halves) for mode, halves in graphs.items()}, notes


def _resample(n_trials: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Draw trials with replacement, again if too few of them differ to be fitted."""
    while True:
        trials = rng.integers(n_trials, size=n_trials)
        if len(set(trials)) >= MIN_TRIALS:
            return trials


def _check_enough_trials(n_trials: int, purpose: str) -> None:
    if n_trials < 2 * MIN_TRIALS:
        raise InputError(
            f"{purpose} needs at least {2 * MIN_TRIALS} trials, and {n_trials} are usable."
        )
