"""The sentences of a methods paragraph that describe the fit."""

from collections.abc import Mapping

from .._settings import SELECTING, Settings
from .._types import Array
from ._fit import fills_empty_directions
from ._losses import LOSSES
from ._penalties import LIGHT_RULE, SURPLUS

_SELECTION_RULES = {"cv": "cross-validation over trials", "ebic": "the extended BIC"}


def describe_fit(settings: Settings, alpha: Array, density: Mapping[str, float]) -> list[str]:
    """Return a methods paragraph's sentences on the model, its penalties and the density."""
    return [
        *_standardizing(settings),
        _model(settings),
        _penalties(settings, alpha, density),
        *_further_fits(settings),
    ]


def _standardizing(settings: Settings) -> list[str]:
    scaled = "channel" if settings.standardize == "channel" else "sample of each channel"
    sentences = [f"The mean over trials was removed, and each {scaled} scaled to unit variance."]
    if fills_empty_directions(settings):
        sentences.append(
            "Any combination of channels without variance, as an average reference or an "
            "interpolation leaves, was filled with a typical component from other trials."
        )
    return sentences


def _model(settings: Settings) -> str:
    trials = "trials as a third mode" if settings.trial_graph else "trials as observations"
    text = (
        f"Graphs were fitted with {LOSSES[settings.model].description}, with {trials}, to a "
        f"tolerance of {settings.tol:g} on the optimality conditions"
    )
    if settings.solver == "coordinate":
        text += " by coordinate descent"
    return f"{text}."


def _penalties(settings: Settings, alpha: Array, density: Mapping[str, float]) -> str:
    if settings.alpha in SELECTING:
        text = (
            f"Penalties were chosen by {_SELECTION_RULES[settings.alpha]}, down to 1/256 of those "
            "that leave the graphs empty"
        )
        if settings.band is not None:
            text += f", and that of time no lower than the light penalty ({LIGHT_RULE})"
        return f"{text}. All edges were kept."
    shares = ", ".join(f"{100 * share:.3g}% of {mode} pairs" for mode, share in density.items())
    if settings.alpha is None:
        return (
            f"Penalties were searched for so that the node graph had about {SURPLUS['node']:g} "
            f"times the edges needed, and the others just enough; the strongest {shares} were kept."
        )
    by_mode = zip(settings.modes, alpha, strict=True)
    values = ", ".join(f"{penalty:g} ({mode})" for mode, penalty in by_mode)
    if settings.alpha == "light":
        return (
            f"The penalties, {values}, followed from the tensor's shape alone: {LIGHT_RULE}. "
            f"Couplings were taken from the whole fit, and the strongest {shares} were drawn."
        )
    return f"The penalties were {values}; the strongest {shares} were kept."


def _further_fits(settings: Settings) -> list[str]:
    sentences = []
    if settings.refit:
        sentences.append(
            "Each graph's edges were refitted without penalty where that had a finite optimum, "
            "and otherwise kept their penalized weights."
        )
    if settings.stability:
        sentences.append(
            f"Edges were rated in {settings.stability} bootstrap resamples of the trials."
        )
    if settings.split_half:
        sentences.append("Two random halves of the trials were also fitted separately.")
    return sentences
