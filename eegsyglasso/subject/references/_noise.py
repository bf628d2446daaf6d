"""The noise reference: the graph over time that the filter alone gives."""

from functools import partial

import numpy as np

from data_loaders import Note

from ..._settings import Settings
from ...preprocessing import Prepared, Recipe
from .._fit import Callback, fit
from ._cache import Reference, cached
from ._common import absence_note, relevant_settings, simulation_lock, white_noise

_MAX_TRIALS = 120


def noise_reference(
    prepared: Prepared, settings: Settings, callback: Callback | None = None
) -> Reference:
    """Return the temporal factor of white noise, and notes; zeros if it cannot be fitted."""
    assert prepared.recipe is not None
    _, n_times, n_trials = prepared.tensor.shape
    n_trials = min(n_trials, _MAX_TRIALS)
    settings = relevant_settings(settings)
    try:
        return cached(
            key=("noise", prepared.recipe, settings, n_trials),
            compute=partial(_fit_noise, prepared.recipe, settings, n_trials, callback),
        )
    except Exception as error:  # Whatever befalls a reference, the subject's own fit is good.
        return np.zeros((n_times, n_times)), [absence_note("noise", error)]


def _fit_noise(
    recipe: Recipe, settings: Settings, n_trials: int, callback: Callback | None
) -> Reference:
    with simulation_lock:
        tensor = white_noise(recipe, n_trials, settings.seed)
    model, notes = fit(tensor, settings, callback)
    factor = model.factors_[settings.modes.index("time")]
    return factor, [Note(f"Noise reference: {note}", "view") for note in notes]
