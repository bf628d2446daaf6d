"""A methods paragraph, built from the settings that were used."""

from collections.abc import Sequence
from dataclasses import replace

from data_loaders import kind_of

from ..groups import Comparison
from ..preprocessing import describe_preparation
from ..subject import Result, describe_fit
from ._design import describe_tests
from ._head import head_methods


def methods(
    result: Result,
    comparison: Comparison | None = None,
    notes: Sequence[str] = (),
    n_bands: int = 1,
) -> str:
    """Describe how `result` was obtained, or a cohort of which it is one subject."""
    steps = [note for note in result.notes if kind_of(note) == "method"]
    s = result.settings
    if comparison is not None:
        # Only the steps that all subjects share; the cohort's notes tell of the footing.
        steps = [n for n in steps if all(n in own.notes for own in comparison.remarks.values())]
        s = replace(s, interpolate=None, crop=None)
        if comparison.within and s.conditions == (result.condition,):
            s = replace(s, conditions=comparison.within)
    kind = "scalp channels" if s.channels == "scalp" else "channels"
    sentences = [
        f"{'Simulated data' if result.simulated else 'EEG'} from {len(result.labels)} {kind} was "
        f"analysed, starting from the preset “{s.preset}”.",
        *describe_preparation(s),
        *steps,
        *(note for note in notes if kind_of(note) == "footing"),
        f"Each trial gave {len(result.times)} samples, from {1000 * result.times[0]:.0f} to "
        f"{1000 * result.times[-1]:.0f} ms ({result.sfreq:g} Hz).",
        *describe_fit(s, result.alpha, result.density),
        *head_methods(result),
    ]
    if comparison is not None:
        sentences += describe_tests(comparison, n_bands)
    versions = ", ".join(f"{name} {version}" for name, version in result.versions.items())
    return " ".join([*sentences, f"The seed was {s.seed}. Software: {versions}."])
