"""Fit signals without any coupling through a subject's own preparation and settings."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from data_loaders import Note

from ..._settings import Settings
from ..._types import Array
from ...preprocessing import Prepared, Recipe, surrogate
from ...simulation import unconnected
from .._fit import fit
from ._cache import Fitted, remembered

Callback = Callable[[Any], None] | None

_MOST_NOISE_TRIALS = 120
_MIN_PLACED = 3
_CANCELLED = 0.1  # of a channel's size: a smaller sum of all shows an average reference
_HEAD_TOL = 0.1  # only the strongest edges are used, and they settle long before the rest
_HEAD_TRIALS = 20, 100  # at least, and at most
# These choose data, or ask for more than a fit, so subjects that differ in them can share.
_UNUSED = (
    *("channels", "picks", "interpolate", "clean", "conditions", "include_errors", "events"),
    *("max_amplitude_uv", "max_trials", "lagged", "stability", "split_half"),
)
# Where a simulated head's strongest weight was under this share of W, the paper's estimator gave
# two such heads graphs that shared half their edges or fewer.
_FAINT = 0.0015
_OVERSAMPLED = Note(
    "With these channels at this sampling rate, the paper's estimator explains nearly everything "
    "by time, and barely finds even a simulated head's volume conduction. The graph over "
    "electrodes is then largely noise, and edges outside the volume-conduction reference are no "
    "sign of coupling. Fit at the band's own rate (--resample band, or --preset study).",
    "view",
)
_drawing = threading.Lock()  # MNE's log level and its lazy imports belong to the process


def noise_reference(prepared: Prepared, settings: Settings, callback: Callback = None) -> Fitted:
    """Return the temporal factor of white noise, and notes; zeros if it cannot be fitted."""
    assert prepared.recipe is not None
    _, n_times, n_trials = prepared.tensor.shape
    n_trials = min(n_trials, _MOST_NOISE_TRIALS)
    try:
        return _reference("time", prepared.recipe, settings, n_trials, callback)
    except Exception as error:  # whatever befalls a reference, the subject's own fit is good
        return np.zeros((n_times, n_times)), [_absent("noise", error)]


def conduction_reference(
    prepared: Prepared, settings: Settings, callback: Callback = None, alpha: Array | None = None
) -> tuple[Array | None, list[str]]:
    """Return the node factor of unconnected sources in a sphere, if there is one, and notes.

    `alpha` holds the penalties that a rule chose for the subject.
    """
    recipe, notes = prepared.recipe, []
    assert recipe is not None
    n_nodes = len(recipe.labels)
    n_placed = n_nodes - recipe.places.count(None)
    if n_nodes < _MIN_PLACED:
        return None, [_absent("volume-conduction", f"it needs {_MIN_PLACED} channels or more")]
    if n_placed < max(_MIN_PLACED, n_nodes / 2):
        why = (
            f"it needs positions for {_MIN_PLACED} channels and for half of all, and {n_placed} "
            f"of the {n_nodes} have one. A montage (--montage) can give them"
        )
        return None, [_absent("volume-conduction", why)]
    if n_placed < n_nodes:
        notes.append(
            Note(
                f"The volume-conduction reference cannot speak for the {n_nodes - n_placed} of "
                f"{n_nodes} channels without a position: their edges count as unexplained.",
                "view",
            )
        )
    duration = len(prepared.times) / prepared.sfreq
    # A small cap's few edges are close ties, and a large cap has many to estimate.
    seconds = max(1800 / n_nodes, n_nodes / 3)
    n_trials = int(np.clip(round(seconds / duration), *_HEAD_TRIALS))
    alpha = None if alpha is None else alpha[:2]
    try:
        recipe = _as_referenced(recipe, prepared.tensor)
        factor, remarks = _reference("node", recipe, _for_head(settings), n_trials, callback, alpha)
    except Exception as error:  # as above
        return None, [_absent("volume-conduction", error)]
    return factor, [*notes, *remarks]


def _as_referenced(recipe: Recipe, tensor: Array) -> Recipe:
    """Add what was done to the data before it came, since the sphere gives bare potentials.

    Files seldom name a reference electrode, so only the average and the Laplacian are known.
    """
    if recipe.laplacian:
        return replace(recipe, laplacian=False, reference="laplacian")
    if recipe.reference != "recorded" or sum(recipe.scalp) < 2:
        return recipe
    scalp = [signal for signal, on_scalp in zip(tensor, recipe.scalp, strict=True) if on_scalp]
    cancel = np.std(sum(scalp)) < _CANCELLED * np.median([signal.std() for signal in scalp])
    return replace(recipe, reference="average") if cancel else recipe


def _for_head(settings: Settings) -> Settings:
    """Return the settings of a rough fit without a trial graph, which no head affects."""
    shorter: dict[str, Any] = {
        name: value[:2]
        for name in ("alpha", "density")
        if isinstance(value := getattr(settings, name), tuple)
    }
    return replace(settings, trial_graph=False, tol=max(settings.tol, _HEAD_TOL), **shorter)


def _reference(
    mode: str,
    recipe: Recipe,
    settings: Settings,
    n_trials: int,
    callback: Callback,
    alpha: Array | None = None,
) -> Fitted:
    """Return the "time" factor of white noise, or the "node" factor of the same in a head."""
    defaults = Settings()
    settings = replace(settings, **{name: getattr(defaults, name) for name in _UNUSED})

    def compute() -> Fitted:
        with _drawing:
            tensor = (_head if mode == "node" else _white)(recipe, n_trials, settings.seed)
        model, remarks = fit(tensor, settings, callback, alpha)
        name = "Volume-conduction" if mode == "node" else "Noise"
        notes: list[str] = [Note(f"{name} reference: {remark}", "view") for remark in remarks]
        factor = model.factors_[settings.modes.index(mode)]
        searched = (mode, settings.model, settings.alpha) == ("node", "syglasso", None)
        if searched and 0 < np.abs(factor).max() < _FAINT * model.diagonal_.mean():
            notes.append(_OVERSAMPLED)
        return factor, notes

    penalties = None if alpha is None else tuple(alpha)
    return remembered((mode, recipe, settings, n_trials, penalties), compute)


def _white(recipe: Recipe, n_trials: int, seed: int) -> Array:
    rng, n_nodes = np.random.default_rng(seed), len(recipe.labels)
    return surrogate(recipe, lambda n, size, _: rng.standard_normal((n, n_nodes, size)), n_trials)


def _head(recipe: Recipe, n_trials: int, seed: int) -> Array:
    """Mix white noise as a head would. That commutes with all steps but the reference."""
    white = _white(replace(recipe, reference="recorded"), n_trials, seed)
    white -= white.mean(axis=2, keepdims=True)
    # Without its chance correlations, a draw is as typical as one of four times the trials.
    values, vectors = np.linalg.eigh(np.tensordot(white, white, axes=([1, 2], [1, 2])))
    whitening = vectors / np.sqrt(np.maximum(values / values.mean(), 0.1)) @ vectors.T
    mixed = np.tensordot(unconnected(recipe.positions) @ whitening, white, 1)
    return recipe.to_tensor(mixed.transpose(2, 0, 1))


def _absent(name: str, why: object) -> Note:
    reason = str(why).rstrip(".") or type(why).__name__
    return Note(f"There is no {name} reference: {reason}.", "view")
