"""What the two references have in common: white noise, their settings, and their notes."""

import threading
from dataclasses import replace

import numpy as np

from data_loaders import Note

from ..._settings import Settings
from ..._types import Array
from ...preprocessing import Recipe, surrogate

# MNE's log level and its lazy imports belong to the process, so one thread simulates at a time.
simulation_lock = threading.Lock()

# These settings choose data or ask for more than a fit, and so do not affect a reference.
_IRRELEVANT_SETTINGS = (
    "channels",
    "picks",
    "interpolate",
    "clean",
    "conditions",
    "include_errors",
    "events",
    "max_amplitude_uv",
    "max_trials",
    "lagged",
    "views",
    "stability",
    "split_half",
)


def relevant_settings(settings: Settings) -> Settings:
    """Reset what does not affect a reference, so that subjects who differ in it can share one."""
    defaults = Settings()
    return replace(settings, **{name: getattr(defaults, name) for name in _IRRELEVANT_SETTINGS})


def white_noise(recipe: Recipe, n_trials: int, seed: int) -> Array:
    """Return a (node, time, trial) tensor of white noise that was prepared as the subject was."""
    rng = np.random.default_rng(seed)

    def draw(n_signals: int, n_samples: int, _sfreq: float) -> Array:
        return rng.standard_normal((n_signals, len(recipe.labels), n_samples))

    return surrogate(recipe, draw, n_trials)


def absence_note(name: str, why: str | Exception) -> Note:
    """Say that there is no such reference, and why."""
    reason = str(why).rstrip(".") or type(why).__name__
    return Note(f"There is no {name} reference: {reason}.", "view")
