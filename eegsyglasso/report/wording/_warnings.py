"""The few warnings that could change an answer. Each ends with what to try."""

from data_loaders import Note, kind_of

from ... import plotting
from ...groups import Comparison, Outcome, answer
from ...subject import Result
from .._contents import CohortContents, SubjectContents
from ._quality import doubts
from ._text import alike_over_bands, counted, joined, of_kind, once_over_bands

# With the study preset, real EEG shares 0.6 to 0.8 of its edges with the head.
_LEAST_SHARE_WITH_THE_HEAD = 0.4


def cohort_notes(contents: CohortContents, *kinds: str) -> list[str]:
    """Return the notes of these kinds from the run and from every design, each once."""
    return once_over_bands(_notes_by_band(contents, *kinds))


def _notes_by_band(contents: CohortContents, *kinds: str) -> dict[str, list[str]]:
    by_band = {}
    for band, comparison in contents.comparisons.items():
        notes = [*contents.studies[band].notes, *comparison.notes]
        if comparison.interaction is not None:
            notes += comparison.interaction.notes
        by_band[band] = of_kind(notes, *kinds)
    return by_band


def identity_warnings(contents: CohortContents) -> list[str]:
    """Return the doubts on who is who. They come first, since every test counts people."""
    return cohort_notes(contents, "people")


def cohort_warnings(contents: CohortContents) -> list[str]:
    """Return what else could have made the answer, or hidden one."""
    by_band = _notes_by_band(contents, "confound")
    for band, comparison in contents.comparisons.items():
        by_band[band] += _data_warnings(comparison, contents.first_results[band])
    return alike_over_bands(by_band)


def all_clear(contents: CohortContents) -> str:
    """Say which checks raised no warning, and for how many subjects there is still a remark."""
    checked = ["trial counts", "recording settings"]
    if contents.first.subjects["rank"].notna().all():  # Older results do not record artefacts.
        checked.append("artefacts")
    text = (
        "No check suggests a wrong count of people, or an effect that is due to "
        f"{joined(checked, 'or')}."
    )
    remarked = {
        subject
        for comparison in contents.comparisons.values()
        for subject, own in comparison.remarks.items()
        if doubts(own)
    }
    if remarked:
        text += f" Data quality has remarks on {counted(len(remarked), 'subject')}."
    return text


def subject_all_clear(result: Result) -> str:
    """Say that one subject's fit raised no warning, and what was nevertheless left in its data."""
    quality = result.signal_quality
    if quality is None or not quality.n_blinks or quality.blink_after is not None:
        return "The fit converged, and no check of the data raised a warning."
    blinks = counted(quality.n_blinks, "blink was", "blinks were")
    return f"The fit converged. {blinks} found and not corrected: see Data quality, or try --clean."


def design_limits(contents: CohortContents) -> list[str]:
    """Say what was asked for and refused, and why a test may have found nothing."""
    refused = of_kind(contents.notes, "design")
    if contents.prediction is not None and contents.prediction.table.empty:
        refused += of_kind(contents.prediction.notes, "design")[:1]
    weak = (Outcome.NOT_TESTED, Outcome.NO_DIFFERENCE, Outcome.POWER_ONLY, Outcome.DIFFERENT)
    if any(answer(design).outcome in weak for design in contents.designs):
        return refused + cohort_notes(contents, "design")
    return refused


def subject_warnings(contents: SubjectContents) -> list[str]:
    """Return what could make one subject's graphs misleading."""
    by_band = {band: fit_warnings(own) for band, own in contents.results.items()}
    return alike_over_bands(by_band) + of_kind(contents.notes, "design")


def run_notes(contents: CohortContents | SubjectContents) -> list[str]:
    """Return what went wrong with the figure files, which changes no answer."""
    notes = [note for note in contents.notes if kind_of(note) != "design"]
    # Asking for fonts imports Matplotlib, which names in plain ASCII need not wait for.
    if unusual := [name for name in contents.names if not name.isascii()]:
        notes += filter(None, [plotting.font_note(unusual)])
    return notes


def _data_warnings(comparison: Comparison, first: Result) -> list[str]:
    subjects = comparison.subjects
    warnings = _mostly_noise(subjects.loc[subjects["converged"], "conduction_share"].mean(), first)
    if not subjects["n_node_edges"].any():
        warnings += first.shortfalls()[:1]
    uncleaned = sum(bool(of_kind(own.notes, "artefact")) for own in comparison.remarks.values())
    if uncleaned and not first.settings.clean:
        text = f"Likely artefacts were left in {uncleaned} of {len(subjects)} subjects."
        warnings.append(f"{text} Try --clean.")
    return warnings


def fit_warnings(result: Result) -> list[str]:
    """Return what could make the graphs of one band misleading."""
    warnings: list[str] = []
    if not result.converged:
        text = (
            f"The fit did not converge: it misses the conditions of an optimum by "
            f"{result.optimality:.1e}, where {result.settings.tol:g} is allowed. "
            "Do not interpret these graphs. Try a larger --max-iter."
        )
        warnings.append(Note(text, "fit"))
    warnings += result.shortfalls()
    warnings += _mostly_noise(result.measures()["conduction_share"], result)
    warnings += of_kind(result.notes, "artefact", "quality")
    if result.lagged is not None:  # Otherwise these notes only say what the result lacks.
        warnings += of_kind(result.notes, "view")
    return warnings


def _mostly_noise(share_with_the_head: float, result: Result) -> list[str]:
    """Doubt a graph that lacks even the edges which volume conduction must make."""
    if share_with_the_head < _LEAST_SHARE_WITH_THE_HEAD and result.settings.model == "syglasso":
        return [
            f"Only {share_with_the_head:.0%} of the edges are those that any head gives, so the "
            "graph over electrodes may be largely noise, as the paper's estimator leaves it on "
            "small caps. Try --preset study."
        ]
    return []
