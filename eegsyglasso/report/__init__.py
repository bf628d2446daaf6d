"""Offline HTML reports, and figures as files. Internal: `run_subject` and `run_cohort` use it."""

from . import figures, findings, pages
from ._contents import CohortContents, SubjectContents
from .quality import skipped_files

__all__ = [
    "CohortContents",
    "SubjectContents",
    "cohort_page",
    "cohort_summary",
    "skipped_files",
    "subject_page",
    "subject_summary",
]


def cohort_page(contents: CohortContents) -> bytes:
    """Return the content of a cohort's ``report.html``."""
    wanted = {band: figures.cohort_figures(own) for band, own in contents.comparisons.items()}
    drawn = _drawn(wanted, contents)
    return pages.cohort_report(contents.studies, contents.comparisons, drawn, contents.images)


def subject_page(contents: SubjectContents) -> bytes:
    """Return the content of one subject's ``report.html``."""
    wanted = {band: figures.all_subject_figures(own) for band, own in contents.results.items()}
    return pages.subject_report(contents.results, _drawn(wanted, contents), contents.images)


def cohort_summary(contents: CohortContents) -> str:
    """Return a cohort's findings for the terminal."""
    return "\n".join(findings.cohort_findings(contents.studies, contents.comparisons))


def subject_summary(contents: SubjectContents) -> str:
    """Return one subject's findings for the terminal."""
    results = contents.results.values()
    return "\n".join(text for result in results for text in findings.subject_findings(result))


def _drawn(wanted: pages.Figures, contents: CohortContents | SubjectContents) -> pages.Figures:
    return {
        band: [figure for figure in own if figure.file_name in contents.images]
        for band, own in figures.by_band(wanted).items()
    }
