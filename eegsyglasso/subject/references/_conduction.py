"""The volume-conduction reference: the graph over electrodes that the head alone gives."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from data_loaders import Note

from ..._settings import Settings
from ..._types import Array
from ...preprocessing import Prepared, Recipe
from ...simulation import unconnected
from .._fit import Callback, fit
from ._cache import Reference, cached
from ._common import absence_note, relevant_settings, simulation_lock, white_noise

_NAME = "volume-conduction"
_MIN_PLACED_CHANNELS = 3
# Channels whose sum is smaller than this share of a typical channel have an average reference.
_AVERAGE_REFERENCE_SUM = 0.1
# Only the strongest edges are used, and they settle long before the rest.
_ROUGH_TOLERANCE = 0.1

# A small cap's few edges are close ties, and a large cap has many to estimate. So the simulated
# recording lasts the longer of these two times, within the limits on its number of trials.
_SECONDS_TIMES_NODES = 1800
_NODES_PER_SECOND = 3
_MIN_TRIALS = 20
_MAX_TRIALS = 100

# Whitening treats a direction of the noise as if it had at least this share of the mean variance.
_WHITENING_FLOOR = 0.1
# Where a simulated head's strongest weight was under this share of W, the paper's estimator gave
# two such heads graphs that shared half their edges or fewer.
_FAINT_WEIGHT = 0.0015
_OVERSAMPLED = Note(
    "With these channels at this sampling rate, the paper's estimator explains nearly everything "
    "by time, and barely finds even a simulated head's volume conduction. The graph over "
    "electrodes is then largely noise, and edges outside the volume-conduction reference are no "
    "sign of coupling. Fit at the band's own rate (--resample band, or --preset study).",
    "view",
)


def conduction_reference(
    prepared: Prepared,
    settings: Settings,
    callback: Callback | None = None,
    alpha: Array | None = None,
) -> tuple[Array | None, list[str]]:
    """Return the node factor of unconnected sources in a sphere, if there is one, and notes.

    `alpha` holds the penalties that a rule chose for the subject.
    """
    assert prepared.recipe is not None
    if (obstacle := _obstacle(prepared.recipe)) is not None:
        return None, [absence_note(_NAME, obstacle)]
    n_trials = _n_trials(prepared)
    # The simulated head has only the node and time modes.
    penalties = None if alpha is None else tuple(alpha[:2])
    try:
        recipe = _with_recorded_reference(prepared.recipe, prepared.tensor)
        settings = relevant_settings(_rough_settings(settings))
        factor, notes = cached(
            key=(_NAME, recipe, settings, n_trials, penalties),
            compute=partial(_fit_head, recipe, settings, n_trials, penalties, callback),
        )
    except Exception as error:  # Whatever befalls a reference, the subject's own fit is good.
        return None, [absence_note(_NAME, error)]
    return factor, [*_unplaced_notes(recipe), *notes]


def _obstacle(recipe: Recipe) -> str | None:
    """Say why no head can be simulated under these channels, if that is so."""
    n_nodes = len(recipe.labels)
    n_placed = n_nodes - recipe.places.count(None)
    if n_nodes < _MIN_PLACED_CHANNELS:
        return f"it needs {_MIN_PLACED_CHANNELS} channels or more"
    if n_placed < max(_MIN_PLACED_CHANNELS, n_nodes / 2):
        return (
            f"it needs positions for {_MIN_PLACED_CHANNELS} channels and for half of all, and "
            f"{n_placed} of the {n_nodes} have one. A montage (--montage) can give them"
        )
    return None


def _unplaced_notes(recipe: Recipe) -> list[str]:
    n_unplaced = recipe.places.count(None)
    if n_unplaced == 0:
        return []
    text = (
        f"The volume-conduction reference cannot speak for the {n_unplaced} of "
        f"{len(recipe.labels)} channels without a position: their edges count as unexplained."
    )
    return [Note(text, "view")]


def _n_trials(prepared: Prepared) -> int:
    n_nodes = len(prepared.labels)
    seconds = max(_SECONDS_TIMES_NODES / n_nodes, n_nodes / _NODES_PER_SECOND)
    trial_seconds = len(prepared.times) / prepared.sfreq
    return int(np.clip(round(seconds / trial_seconds), _MIN_TRIALS, _MAX_TRIALS))


def _with_recorded_reference(recipe: Recipe, tensor: Array) -> Recipe:
    """Add what was done to the data before it came, since the sphere gives bare potentials.

    Files seldom name a reference electrode, so only the average and the Laplacian are known.
    """
    if recipe.laplacian:
        return replace(recipe, laplacian=False, reference="laplacian")
    if recipe.reference != "recorded" or sum(recipe.scalp) < 2:
        return recipe
    scalp = [signal for signal, on_scalp in zip(tensor, recipe.scalp, strict=True) if on_scalp]
    typical_size = np.median([signal.std() for signal in scalp])
    if np.std(sum(scalp)) < _AVERAGE_REFERENCE_SUM * typical_size:
        return replace(recipe, reference="average")
    return recipe


def _rough_settings(settings: Settings) -> Settings:
    """Return the settings of a rough fit without a trial graph, which no head affects."""
    changes: dict[str, Any] = {"trial_graph": False, "tol": max(settings.tol, _ROUGH_TOLERANCE)}
    for name in ("alpha", "density"):
        by_mode = getattr(settings, name)
        if isinstance(by_mode, tuple):
            changes[name] = by_mode[:2]
    return replace(settings, **changes)


def _fit_head(
    recipe: Recipe,
    settings: Settings,
    n_trials: int,
    penalties: tuple[float, ...] | None,
    callback: Callback | None,
) -> Reference:
    with simulation_lock:
        tensor = _simulate_head(recipe, n_trials, settings.seed)
    model, fit_notes = fit(tensor, settings, callback, penalties)
    factor = model.factors_[settings.modes.index("node")]
    notes: list[str] = [Note(f"Volume-conduction reference: {note}", "view") for note in fit_notes]
    is_papers_fit = settings.model == "syglasso" and settings.alpha is None
    if is_papers_fit and 0 < np.abs(factor).max() < _FAINT_WEIGHT * model.diagonal_.mean():
        notes.append(_OVERSAMPLED)
    return factor, notes


def _simulate_head(recipe: Recipe, n_trials: int, seed: int) -> Array:
    """Mix white noise as a head would. That commutes with all steps but the reference."""
    noise = white_noise(replace(recipe, reference="recorded"), n_trials, seed)
    noise -= noise.mean(axis=2, keepdims=True)
    mixed = np.tensordot(unconnected(recipe.positions) @ _whitening(noise), noise, 1)
    return recipe.to_tensor(mixed.transpose(2, 0, 1))


def _whitening(noise: Array) -> Array:
    """Return the (node, node) matrix that removes the chance correlations between channels.

    Without them, one draw of noise is as typical as a draw of four times the trials.
    """
    variances, components = np.linalg.eigh(np.tensordot(noise, noise, axes=([1, 2], [1, 2])))
    spreads = np.sqrt(np.maximum(variances / variances.mean(), _WHITENING_FLOOR))
    return (components / spreads) @ components.T
