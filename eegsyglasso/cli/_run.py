"""Run an analysis, and sum it up on the terminal."""

import re
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path

import typer

from data_loaders import Cohort, InputError, Recording, kind_of

from .. import report, running
from .._settings import Settings
from ..groups import Question
from ..storage import REPORT

# The terminal shows as many of a run's failures as fit into this many words, and at least one.
_WORDS_FOR_FAILURES = 50


def run_subject_command(
    cohort: Cohort, subject: str | None, out: Path, bands: list[Settings], cortex: bool
) -> None:
    """Analyse the named subject, or the only one."""
    if subject is None and len(cohort) > 1:
        raise InputError(
            f"There are {len(cohort)} subjects; choose one with --subject, or run the cohort "
            f"command. Subjects present: {', '.join(cohort)}."
        )
    recording = cohort[next(iter(cohort)) if subject is None else subject]
    # Who is who matters only where people are counted.
    notes = [note for note in cohort.notes if kind_of(note) != "people"]
    notes += running.skipped_files_notes(cohort)
    contents = running.analyse_recording(
        recording, out, bands, cortex=cortex, progress=True, command=_command_line(), notes=notes
    )
    typer.echo(report.subject_summary(contents))
    typer.echo(f"Report: {out / REPORT}")


def run_cohort_command(
    cohort: Mapping[str, Recording],
    out: Path,
    bands: list[Settings],
    question: Question,
    options: running.RunOptions,
    n_own_words: int = 0,
) -> report.CohortContents:
    """Analyse all subjects, and exit with 1 if some failed.

    The summary leaves room for `n_own_words` that the caller prints itself.
    """
    run = running.analyse_cohort(cohort, out, bands, question, options, _command_line())
    ending, failures = f"{_counts(run)}\nReport: {out / REPORT}", _failures(run, out)
    n_own_words += _n_words([ending, *failures])
    typer.echo(report.cohort_summary(run.contents, n_own_words))
    typer.echo(ending)
    if failures:
        typer.echo("\n".join(failures), err=True)
        raise typer.Exit(1)
    return run.contents


def _failures(run: running.CohortRun, out: Path) -> list[str]:
    """Return a line on each of the first failures, and one that says where the others are."""
    studies = run.contents.studies.values()
    reasons = {name: why for study in studies for name, why in study.failed.items()}
    lines = [f"Error: {subject} failed: {reason}" for subject, reason in reasons.items()]
    while len(lines) > 1 and _n_words(lines) > _WORDS_FOR_FAILURES:
        lines.pop()
    if len(lines) < len(reasons):
        lines.append(f"All {len(reasons)} failures are in {out / 'failed.tsv'}.")
    return lines


def _n_words(lines: list[str]) -> int:
    return sum(len(line.split()) for line in lines)


def _counts(run: running.CohortRun) -> str:
    """Say how many fits were made, reused and lost, over all bands."""
    studies = run.contents.studies.values()
    n_reused = sum(len(study.reused) for study in studies)
    n_fitted = sum(len(study) for study in studies) - n_reused
    n_failed = sum(len(study.failed) for study in studies)
    text = f"{n_fitted} fitted, {n_reused} reused, {n_failed} failed"
    if len(studies) > 1:
        text += f" over {len(studies)} bands"
    if run.n_copies:
        text += f"; {run.n_copies} left out as copies"
    return f"{text}."


def _command_line() -> str:
    """Return the command as it was typed, without any password in an address."""
    arguments = [re.sub(r"://[^/]*@", "://", argument) for argument in sys.argv[1:]]
    return shlex.join(["eegsyglasso", *arguments])
