"""Fit signals without any coupling through a subject's own preparation and settings."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from data_loaders import Note

from ..._settings import Settings
from ...preprocessing import Prepared, Recipe, surrogate
from .._fit import fit
from ..measures import Array
from ..simulation import unconnected
from ._cache import Fitted, remembered

Callback = Callable[[Any], None] | None

MOST_NOISE_TRIALS = 120

_MIN_PLACED = 3
_CANCELLED = 0.1  # of a channel's size: a smaller sum of all shows an average reference
_HEAD_TOL = 0.1  # only the strongest edges are used, and they settle long before the rest
_HEAD_SIGNAL, _HEAD_TRIALS = 1800, (20, 100)  # channels × seconds, and limits on the trials
# These choose data, or ask for more than a fit, so subjects that differ in them can share.
_UNUSED = (
    *("channels", "picks", "interpolate", "clean", "conditions", "include_errors", "events"),
    *("max_amplitude_uv", "max_trials", "lagged", "stability", "split_half"),
)
_drawing = threading.Lock()  # MNE's log level and its lazy imports belong to the process


def noise_reference(prepared: Prepared, settings: Settings, callback: Callback = None) -> Fitted:
    """Return the temporal factor of white noise, and notes; zeros if it cannot be fitted."""
    assert prepared.recipe is not None
    _, n_times, n_trials = prepared.tensor.shape
    n_trials = min(n_trials, MOST_NOISE_TRIALS)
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
    n_trials = int(np.clip(round(_HEAD_SIGNAL / n_nodes / duration), *_HEAD_TRIALS))
    alpha = None if alpha is None else alpha[:2]
    try:
        recipe = _as_referenced(recipe, prepared.tensor)
        factor, remarks = _reference("node", recipe, _for_head(settings), n_trials, callback, alpha)
    except Exception as error:  # as above
        return None, [_absent("volume-conduction", error)]
    return factor, [*notes, *remarks]


def _as_referenced(recipe: Recipe, tensor: Array) -> Recipe:
    """Add what was done to the data before it came, since the sphere gives bare potentials.

    Only the average and the Laplacian matter, which make channels depend on each other. One
    electrode or two as the reference hardly change the graph, and files seldom name them.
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
        rng = np.random.default_rng(settings.seed)

        def draw(n_trials: int, n_samples: int, sfreq: float) -> Array:
            white = rng.standard_normal((n_trials, len(recipe.labels), n_samples))
            return white if mixing is None else mixing @ white

        with _drawing:
            mixing = unconnected(recipe.positions) if mode == "node" else None
            tensor = surrogate(recipe, draw, n_trials)
        model, remarks = fit(tensor, settings, callback, alpha)
        name = "Volume-conduction" if mode == "node" else "Noise"
        notes: list[str] = [Note(f"{name} reference: {remark}", "view") for remark in remarks]
        return model.factors_[settings.modes.index(mode)], notes

    penalties = None if alpha is None else tuple(alpha)
    return remembered((mode, recipe, settings, n_trials, penalties), compute)


def _absent(name: str, why: object) -> Note:
    reason = str(why).rstrip(".") or type(why).__name__
    return Note(f"There is no {name} reference: {reason}.", "view")
