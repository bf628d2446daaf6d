"""Run an analysis, and sum it up on the terminal."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import typer

from data_loaders import Cohort, InputError, Recording

from .._settings import Settings
from ..analysis import Study
from ..report.findings import cohort_findings, subject_findings
from ..report.quality import data_quality
from ..running import REPORT, run_cohort, run_subject
from ._info import problems


def analyse_subject(cohort: Cohort, subject: str | None, out: Path, settings: Settings) -> None:
    """Analyse the named subject, or the only one."""
    if subject is None and len(cohort) > 1:
        raise InputError(
            f"There are {len(cohort)} subjects; choose one with --subject, or run the cohort "
            f"command. Subjects present: {', '.join(cohort)}."
        )
    recording = cohort[next(iter(cohort)) if subject is None else subject]
    result = run_subject(recording, out, settings, progress=True)
    state = "converged" if result.converged else "stopped"
    typer.echo(
        f"{result.title}: {state} at a violation of {result.optimality:.1e} "
        f"after {result.n_iter} iterations."
    )
    _bullets([*subject_findings(result), *data_quality(result), *problems(cohort)])
    typer.echo(f"Report: {out / REPORT}")


def analyse_cohort(
    cohort: Mapping[str, Recording], out: Path, settings: Settings, **how: Any
) -> Study:
    """Analyse all subjects; exit with 1 if some failed."""
    study = run_cohort(cohort, out, settings, progress=True, **how)
    fitted = len(study) - len(study.reused)
    typer.echo(f"{fitted} fitted, {len(study.reused)} reused, {len(study.failed)} failed.")
    _bullets(cohort_findings(study))
    typer.echo(f"Report, with what was left out of each subject: {out / REPORT}")
    for subject, why in study.failed.items():
        typer.echo(f"Error: {subject} failed: {why}", err=True)
    if study.failed:
        raise typer.Exit(1)
    return study


def _bullets(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        typer.echo(f"- {sentence}")
