"""The report's first screen as a few lines for the terminal."""

import re
from collections.abc import Sequence

from . import wording
from ._contents import CohortContents, SubjectContents

# A command prints no more than this in all, with its own lines such as the report's path.
_MOST_WORDS = 150
_USUAL_OWN_WORDS = 20
_FEWEST_WORDS = 50  # The design and the answer get this many, whatever else is printed.

_BETWEEN_SENTENCES = re.compile(r"(?<=\.) (?=[A-Z])")


def cohort_summary(contents: CohortContents, n_own_words: int = _USUAL_OWN_WORDS) -> str:
    """Return any doubts on who is who, the design, the answer, and what could change it.

    Room is left for `n_own_words` that the command prints itself.
    """
    limit = max(_MOST_WORDS - n_own_words, _FEWEST_WORDS)
    first = wording.identity_warnings(contents)
    last = wording.cohort_warnings(contents) + wording.design_limits(contents)
    findings = _cohort_findings(contents, detailed=True)
    # These warnings matter more than the details, which matter more than a note on a figure.
    if not _fits(_lines(first, findings, last), limit):
        findings = _cohort_findings(contents, detailed=False)
    return _within_limit(first, findings, last + wording.run_notes(contents), limit)


def subject_summary(contents: SubjectContents) -> str:
    """Return what was fitted, the answer for each band, and what could change it."""
    findings = [wording.SIMULATED] if contents.first.simulated else []
    findings.append(wording.recording_sentence(contents.first))
    answers = {band: [wording.subject_answer(own)] for band, own in contents.results.items()}
    findings += wording.once_over_bands(answers)
    if contents.cortex:
        findings.append(f"Where in the brain: {wording.sources_phrase(contents.cortex)}.")
    warnings = wording.subject_warnings(contents) + wording.run_notes(contents)
    return _within_limit([], findings, warnings, _MOST_WORDS - _USUAL_OWN_WORDS)


def _cohort_findings(contents: CohortContents, detailed: bool) -> list[str]:
    lines = [wording.SIMULATED] if contents.simulated else []
    for title, design in zip(("Design", "Second design"), contents.designs, strict=False):
        lines.append(f"{title}: {wording.design_phrase(next(iter(design.values())))}.")
        lines.append(wording.answer_sentence(design))
        if detailed and (evidence := wording.best_evidence(design)):
            lines.append(evidence)
    lines += wording.answer_caveats(contents.designs)
    if detailed and (sources := wording.sources_sentence(contents)):
        lines.append(f"Where in the brain: {sources}")
    if detailed and contents.prediction is not None:
        lines += filter(None, [wording.prediction_sentence(contents.prediction)])
    return lines


def _within_limit(
    first: Sequence[str], findings: Sequence[str], last: Sequence[str], limit: int
) -> str:
    """Put warnings around the findings, and shorten the least important until all fits.

    A warning is first cut to its opening sentence, which says what was found. Only when that
    is not enough are warnings left to the report, and counted.
    """
    shown = [*first, *last]

    def text() -> str:
        n_left = len(first) + len(last) - len(shown)
        return _lines(shown[: len(first)], findings, shown[len(first) :], n_left)

    # Doubts on who is who end with the pattern that fixes them, so they are never shortened.
    # Without any, the most important other warning keeps its advice.
    for index in reversed(range(max(len(first), 1), len(shown))):
        if not _fits(text(), limit):
            shown[index] = _opening(shown[index])
    while shown and not _fits(text(), limit):
        shown.pop()
    return _cut(text(), limit)


def _lines(
    first: Sequence[str], findings: Sequence[str], last: Sequence[str], n_left: int = 0
) -> str:
    before, after = ([f"Warning: {warning}" for warning in own] for own in (first, last))
    if n_left:
        count = wording.counted(n_left, "more warning" if before or after else "warning")
        after.append(f"The report has {count}.")
    return "\n".join([*before, *findings, *after])


def _fits(text: str, limit: int) -> bool:
    return len(text.split()) <= limit


def _opening(warning: str) -> str:
    return _BETWEEN_SENTENCES.split(warning)[0]


def _cut(text: str, limit: int) -> str:
    """End the text at the limit, which only very long names of groups can bring it to."""
    if _fits(text, limit):
        return text
    last_word = list(re.finditer(r"\S+", text))[limit - 1]
    return f"{text[: last_word.end()]}…"
