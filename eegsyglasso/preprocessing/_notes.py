"""What a reader is told of the preparation."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from data_loaders import Note, listing

from .._settings import Settings

_CORRECTIONS = [
    "Blinks were looked for on EOG channels and frontal electrodes. Spatial filters gave the time "
    "courses of the mean blink's pattern and of up to two further components that came with it. "
    "During each blink, their part below 25 Hz was replaced by a blink-free piece of the same "
    "time courses. Horizontal eye movements were not corrected.",
    "Where mains hum at 50 or 60 Hz or a harmonic stood out of the spectrum, it was fitted as a "
    "sinusoid in windows of about 1 s and subtracted.",
]
_REFERENCES = {
    "recorded": "The reference was left as recorded.",
    "average": "The scalp channels were re-referenced to their average.",
    "laplacian": "The scalp channels were transformed by a spherical-spline surface Laplacian.",
}


def describe_preparation(settings: Settings) -> list[str]:
    """Return the methods sentences on selection, correction, filter, cleaning and reference.

    What depends on the recording (cutting, resampling, how much was cleaned or interpolated)
    is in its notes of the kind "method".
    """
    sentences = _describe_selection(settings)
    if settings.clean:
        sentences += _CORRECTIONS
    sentences.append(_describe_filter(settings))
    if settings.clean:
        sentences.append(
            "Channels that were far noisier than the others or unrelated to them were rejected, "
            "and so were trials with an outlying power in the band, overall or in the part that "
            "other channels did not predict, or with an outlying range before the filter."
        )
    if settings.max_trials:
        sentences.append(f"At most {settings.max_trials} trials, drawn at random, were used.")
    return [*sentences, _REFERENCES[settings.reference]]


def describe_cleaning(channels: Mapping[str, str], trials: Collection[int], n_trials: int) -> Note:
    """Say which channels, and how many of `n_trials`, were left out."""
    text = f"Cleaning left out {len(trials)} of {n_trials} trials and {_name_channels(channels)}."
    return Note(text, "method")


def describe_suspects(
    channels: Mapping[str, str], trials: Collection[int], n_trials: int
) -> list[Note]:
    """Say which channels and trials were used although they stand out, if any were."""
    places = []
    if trials:
        places.append(f"{len(trials)} of {n_trials} trials ({listing(trials)}, counting from 0)")
    if channels:
        places.append(_name_channels(channels))
    if not places:
        return []
    text = (
        f"Likely artefacts were found in {' and in '.join(places)}. They were used, and a few can "
        "change most of a graph. To leave them out, give --clean (in Python, clean=True)."
    )
    return [Note(text, "artefact")]


def tally(reasons: Iterable[str]) -> str:
    """Count equal reasons, as in ``3 × flat on CZ; 1 × artefact on Fp1``."""
    return "; ".join(f"{count} × {reason}" for reason, count in Counter(reasons).most_common())


def _describe_selection(settings: Settings) -> list[str]:
    conditions = "all conditions"
    if settings.conditions:
        conditions = f"the conditions {', '.join(settings.conditions)}"
    errors = "kept" if settings.include_errors else "left out"
    sentences = [
        f"Trials of {conditions} were used, and those labelled as errors were {errors}.",
        "A channel that was flat in most trials was dropped, and otherwise the trials in which "
        "it was flat.",
    ]
    if settings.max_amplitude_uv:
        sentences.append(
            "Trials in which an unfiltered channel strayed more than "
            f"{settings.max_amplitude_uv:g} µV from its mean were rejected."
        )
    return sentences


def _describe_filter(settings: Settings) -> str:
    if settings.band is None:
        return "No filter was applied."
    low, high = settings.band
    removed = "slow drift (a least-squares spline)" if low > 0 else "the mean"
    return (
        f"The band from {low:g} to {high:g} Hz was kept by a zero-phase frequency mask with "
        f"raised-cosine flanks of up to {settings.taper:g} Hz, after removing {removed} and "
        "padding with zeros."
    )


def _name_channels(reasons: Mapping[str, str]) -> str:
    if not reasons:
        return "no channel"
    noun = "channel" if len(reasons) == 1 else "channels"
    return f"the {noun} {listing(f'{label} ({why})' for label, why in reasons.items())}"
