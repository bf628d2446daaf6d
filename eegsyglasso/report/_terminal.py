"""The report's first screen as a few lines for the terminal."""

import re
from collections.abc import Sequence

from . import wording
from ._contents import CohortContents, SubjectContents

# The command adds its counts and the report's path, and prints no more than 150 words in all.
MOST_WORDS = 130

_BETWEEN_SENTENCES = re.compile(r"(?<=\.) (?=[A-Z])")


def cohort_summary(contents: CohortContents) -> str:
    """Return any doubts on who is who, the design, the answer, and what could change it."""
    findings = [wording.SIMULATED] if contents.simulated else []
    for title, design in zip(("Design", "Second design"), contents.designs, strict=False):
        findings.append(f"{title}: {wording.design_phrase(next(iter(design.values())))}.")
        sentences = [wording.answer_sentence(design), wording.best_evidence(design)]
        findings.append(" ".join(filter(None, sentences)))
    findings += wording.answer_caveats(contents.designs)
    if sources := wording.sources_sentence(contents):
        findings.append(f"Where in the brain: {sources}")
    warnings = wording.cohort_warnings(contents) + wording.design_limits(contents)
    warnings += wording.run_notes(contents)
    return _within_limit(wording.identity_warnings(contents), findings, warnings)


def subject_summary(contents: SubjectContents) -> str:
    """Return what was fitted, the answer for each band, and what could change it."""
    findings = [wording.SIMULATED] if contents.first.simulated else []
    findings.append(wording.recording_sentence(contents.first))
    answers = {band: [wording.subject_answer(own)] for band, own in contents.results.items()}
    findings += wording.once_over_bands(answers)
    if contents.cortex:
        findings.append(f"Sources coupled at a lag: {wording.sources_phrase(contents.cortex)}.")
    warnings = wording.subject_warnings(contents) + wording.run_notes(contents)
    return _within_limit([], findings, warnings)


def _within_limit(first: Sequence[str], findings: Sequence[str], last: Sequence[str]) -> str:
    """Put warnings around the findings, and shorten the least important until all fits.

    A warning is first cut to its opening sentence, which says what was found. Only when that
    is not enough are warnings left to the report, and counted.
    """
    warnings = [*first, *last]

    def text(shown: Sequence[str]) -> str:
        marked = [f"Warning: {warning}" for warning in shown]
        lines = [*marked[: len(first)], *findings, *marked[len(first) :]]
        if n_left := len(warnings) - len(shown):
            count = wording.counted(n_left, "more warning" if shown else "warning")
            lines.append(f"The report has {count}.")
        return "\n".join(lines)

    shown = list(warnings)
    # Doubts on who is who end with the pattern that fixes them, so they are never shortened.
    # Without any, the most important other warning keeps its advice.
    n_whole = max(len(first), 1)
    for index in reversed(range(n_whole, len(shown))):
        if not _fits(text(shown)):
            shown[index] = _opening(shown[index])
    while shown and not _fits(text(shown)):
        shown.pop()
    return _cut(text(shown))


def _fits(text: str) -> bool:
    return len(text.split()) <= MOST_WORDS


def _opening(warning: str) -> str:
    return _BETWEEN_SENTENCES.split(warning)[0]


def _cut(text: str) -> str:
    """End the text at the limit, which only very long names of groups can bring it to."""
    if _fits(text):
        return text
    last_word = list(re.finditer(r"\S+", text))[MOST_WORDS - 1]
    return f"{text[: last_word.end()]}…"
