"""What a reader is told of the preparation."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from data_loaders import Note, listing

from .._settings import Settings
from ._filter import Array

_BRIDGED = 0.999
_ALIKE, _MIN_ALIKE = 0.95, 8  # no head makes most pairs of this many channels this alike
_REFERENCES = {
    "recorded": "The reference was left as recorded.",
    "average": "The scalp channels were re-referenced to their average.",
    "laplacian": "The scalp channels were transformed by a spherical-spline surface Laplacian.",
}


def describe_preparation(settings: Settings) -> list[str]:
    """Return the methods sentences on selection, filter, cleaning and reference.

    What depends on the recording (cutting, resampling, how much was cleaned or interpolated)
    is in its notes of the kind "method".
    """
    s = settings
    conditions = f"the conditions {', '.join(s.conditions)}" if s.conditions else "all conditions"
    sentences = [
        f"Trials of {conditions} were used, and those labelled as errors were "
        f"{'kept' if s.include_errors else 'left out'}.",
        "A channel that was flat in most trials was dropped, and otherwise the trials in which "
        "it was flat.",
    ]
    if s.max_amplitude_uv:
        sentences.append(
            f"Trials in which an unfiltered channel strayed more than {s.max_amplitude_uv:g} µV "
            "from its mean were rejected."
        )
    if s.band:
        removed = "slow drift (a least-squares spline)" if s.band[0] else "the mean"
        sentences.append(
            f"The band from {s.band[0]:g} to {s.band[1]:g} Hz was kept by a zero-phase frequency "
            f"mask with raised-cosine flanks of up to {s.taper:g} Hz, after removing {removed} "
            "and padding with zeros."
        )
    else:
        sentences.append("No filter was applied.")
    if s.clean:
        sentences.append(
            "Channels that were far noisier than the others or unrelated to them were rejected, "
            "and so were trials with an outlying power in the band, overall or in the part that "
            "other channels did not predict, or with an outlying range before the filter."
        )
    if s.max_trials:
        sentences.append(f"At most {s.max_trials} trials, drawn at random, were used.")
    return [*sentences, _REFERENCES[s.reference]]


def cleaned(channels: Mapping[str, str], trials: Collection[int], n_trials: int) -> Note:
    """Say which channels and how many of `n_trials` were left out."""
    text = f"Cleaning left out {len(trials)} of {n_trials} trials and {_named(channels)}."
    return Note(text, "method")


def suspects(channels: Mapping[str, str], trials: Collection[int], n_trials: int) -> list[Note]:
    """Say which channels and trials stand out, if any do."""
    found = [f"{len(trials)} of {n_trials} trials ({listing(trials)}, counting from 0)"]
    found = found * bool(trials) + [_named(channels)] * bool(channels)
    text = (
        f"Likely artefacts were found in {' and in '.join(found)}. They were used, and a few can "
        "change most of a graph. To leave them out, give --clean (in Python, clean=True)."
    )
    return [Note(text, "quality")] if found else []


def near_copies(data: Array, labels: Sequence[str]) -> list[Note]:
    """Warn of channels that nearly repeat each other in (trial, channel, time) data."""
    products = np.tensordot(data, data, axes=([0, 2], [0, 2]))
    size = np.sqrt(np.diagonal(products))
    correlations = np.triu(np.abs(products), 1) / np.outer(size, size)
    pairs, limit = np.argwhere(correlations > _BRIDGED).tolist(), _BRIDGED
    alike = np.argwhere(correlations > _ALIKE).tolist()
    if not pairs and len(labels) >= _MIN_ALIKE and len(alike) > math.comb(len(labels), 2) / 2:
        pairs, limit = alike, _ALIKE
    if not pairs:
        return []
    examples = ", ".join(f"{labels[i]}–{labels[j]}" for i, j in pairs[:3])
    text = (
        f"Channels are near copies of each other (correlation above {limit} in "
        f"{len(pairs)} pairs, such as {examples}). Their edges reflect bridged electrodes "
        "or a shared signal rather than connectivity."
    )
    return [Note(text, "quality")]


def _named(channels: Mapping[str, str]) -> str:
    named = listing(f"{label} ({reason})" for label, reason in channels.items())
    return f"the channel{'s' * (len(channels) > 1)} {named}" if channels else "no channel"
