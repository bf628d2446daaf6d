"""Methods paragraphs, built from the settings and the tests that were used."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..._settings import Settings
from ...preprocessing import describe_preparation
from ...subject import VIEWS, Result, describe_fit
from ...subject.lagged import N_FLIPS
from .._contents import CohortContents, SubjectContents
from ._references import citation, cited_in
from ._statistics import statistics_methods
from ._tests import view_definition
from ._text import LEVEL, joined, of_kind, once_over_bands

if TYPE_CHECKING:
    from ...cortex import Cortex


@dataclass(frozen=True)
class Methods:
    """Sentences under their titles, and the full references of the works that they cite."""

    paragraphs: dict[str, list[str]]
    references: list[str]


def subject_methods(contents: SubjectContents) -> Methods:
    """Describe how one subject was analysed."""
    results, first = contents.results, contents.first
    preparation = {
        band: _preparation(result, result.settings, of_kind(result.notes, "method"))
        for band, result in results.items()
    }
    paragraphs = {
        "Data": _merged(preparation),
        "Graphs": _merged({band: _model(own) + _lagged_test(own) for band, own in results.items()}),
        "Power": _power(first),
        "Sources": _sources(contents.cortex),
        "Software": _software(first),
    }
    return _with_references(paragraphs, results.values(), contents.cortex)


def cohort_methods(contents: CohortContents) -> Methods:
    """Describe how a cohort was analysed and tested."""
    results = contents.first_results
    first = next(iter(results.values()))
    paragraphs = {
        "Data": _merged({band: _cohort_preparation(contents, band) for band in results}),
        "Graphs": _merged({band: _model(result) for band, result in results.items()}),
        "Power": _power(first),
        "Statistics": statistics_methods(contents),
        "Sources": _sources(contents.cortex),
        "Prediction": [] if contents.prediction is None else list(contents.prediction.methods),
        "Software": _software(first),
    }
    return _with_references(paragraphs, results.values(), contents.cortex)


def further_analyses(contents: CohortContents | SubjectContents) -> list[str]:
    """Name the options for what this run did not look at."""
    options = []
    if not contents.cortex:
        options.append("--cortex asks where in the brain power and lagged coupling lie")
    if isinstance(contents, CohortContents) and contents.prediction is None:
        options.append("--predict asks how well a new person can be told from their EEG")
    return [f"Not in this report: {joined(options)}."] if options else []


def _merged(by_band: Mapping[str, Sequence[str]]) -> list[str]:
    """Merge the bands' sentences, keeping each where it belongs in the order of the steps."""
    places = {text: place for own in by_band.values() for place, text in enumerate(own)}
    ordered = sorted(places, key=places.__getitem__)
    return [
        sentence
        for text in ordered
        for sentence in once_over_bands(
            {band: [text] if text in own else [] for band, own in by_band.items()}
        )
    ]


def _cohort_preparation(contents: CohortContents, band: str) -> list[str]:
    """Describe only the steps that all subjects share, and then what made them comparable."""
    result, comparison = contents.first_results[band], contents.comparisons[band]
    steps = [
        note
        for note in of_kind(result.notes, "method")
        if all(note in own.notes for own in comparison.remarks.values())
    ]
    steps += of_kind(contents.studies[band].notes, "method", "footing")
    settings = result.settings
    if comparison.within and settings.conditions == (result.condition,):
        settings = replace(settings, conditions=comparison.within)
    return _preparation(result, settings, steps)


def _preparation(result: Result, settings: Settings, steps: Sequence[str]) -> list[str]:
    data = "Simulated data" if result.simulated else "EEG"
    channels = "scalp channels" if settings.channels == "scalp" else "channels"
    start, stop = 1000 * result.times[[0, -1]]
    return [
        f"{data} from {len(result.labels)} {channels} was analysed, starting from the preset "
        f"“{settings.preset}”.",
        *describe_preparation(settings),
        *steps,
        f"Each trial gave {len(result.times)} samples, from {start:.0f} to {stop:.0f} ms "
        f"({result.sfreq:g} Hz).",
    ]


def _model(result: Result) -> list[str]:
    sentences = describe_fit(result.settings, result.alpha, result.density)
    if result.noise_factor.any():
        sentences.append("White noise was put through the same steps as a temporal reference.")
    if result.conduction_factor is not None:
        sentences.append(
            "As a volume-conduction reference, unconnected dipoles in MNE's four-shell sphere "
            "model, with sensor noise of a fifth of their amplitude, were put through the same "
            "electrodes and steps, and their graph was kept at the same density."
        )
    for name in result.views:
        view = VIEWS[name]
        source = "" if view.reference is None else f" ({citation(view.reference)})"
        sentences.append(view_definition(view, source))
    if result.lagged is not None:
        sentences.append(
            "Lagged coupling was computed as the normalized score for the imaginary part of a "
            "Hermitian matrix of weights between electrodes (the model's Ψ), from each trial's "
            "Fourier coefficients in the band, after removing each condition's evoked response."
        )
    return sentences


def _lagged_test(result: Result) -> list[str]:
    if result.lagged is None:
        return []
    return [
        f"Its pairs were tested at a family-wise level of {LEVEL}, against the largest value of "
        f"any pair under {N_FLIPS} patterns of flipped signs, or all where there were fewer. A "
        "pair had to pass two such tests: one flipped blocks of trials that were neighbours in "
        "time, and the other blocks of neighbouring frequencies."
    ]


def _power(result: Result) -> list[str]:
    if result.spectra is None:
        return []
    return [
        "Spectra were estimated with a Hann window (Welch, 1967) from the same cleaned trials, "
        "before the band filter and standardizing. Band power is the spectrum's integral over "
        "the band."
    ]


def _sources(cortex: Mapping[str, "Cortex"]) -> list[str]:
    return _merged({band: located.methods for band, located in cortex.items()})


def _software(result: Result) -> list[str]:
    versions = ", ".join(f"{name} {version}" for name, version in result.versions.items())
    return [
        f"The analysis used {versions}, and builds on MNE-Python (Gramfort and others, 2013).",
        f"The seed was {result.settings.seed}.",
    ]


def _with_references(
    paragraphs: dict[str, list[str]], results: Iterable[Result], cortex: Mapping[str, "Cortex"]
) -> Methods:
    references = cited_in(" ".join(text for own in paragraphs.values() for text in own))
    views = {name for result in results for name in result.views}
    references += filter(None, (VIEWS[name].reference for name in views))
    references += [reference for located in cortex.values() for reference in located.references]
    return Methods(paragraphs, sorted(set(references)))
