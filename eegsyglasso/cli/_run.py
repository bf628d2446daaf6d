"""Run an analysis, and sum it up on the terminal."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import typer

from data_loaders import Cohort, InputError, Recording

from .._settings import Settings
from ..groups import Study, corrected
from ..report.findings import cohort_findings, subject_findings
from ..report.quality import data_quality
from ..running import run_bands, run_subject_bands
from ..storage import REPORT
from ._info import problems


def analyse_subject(cohort: Cohort, subject: str | None, out: Path, bands: list[Settings]) -> None:
    """Analyse the named subject, or the only one."""
    if subject is None and len(cohort) > 1:
        raise InputError(
            f"There are {len(cohort)} subjects; choose one with --subject, or run the cohort "
            f"command. Subjects present: {', '.join(cohort)}."
        )
    recording = cohort[next(iter(cohort)) if subject is None else subject]
    for band, result in run_subject_bands(recording, out, bands, progress=True).items():
        title = f"{result.title}, {band}" if len(bands) > 1 else result.title
        state = "converged" if result.converged else "stopped"
        typer.echo(
            f"{title}: {state} at a violation of {result.optimality:.1e} after "
            f"{result.n_iter} iterations."
        )
        _bullets(dict.fromkeys([*subject_findings(result), *data_quality(result)]))
    _bullets(problems(cohort))
    typer.echo(f"Report: {out / REPORT}")


def analyse_cohort(
    cohort: Mapping[str, Recording], out: Path, bands: list[Settings], **keywords: Any
) -> Study:
    """Analyse all subjects, and return the first band's study; exit with 1 if some failed."""
    limits = [settings.band for settings in bands]
    studies = run_bands(cohort, out, limits, bands[0], progress=True, **keywords)
    prefixes = {band: f"{band}: " if len(studies) > 1 else "" for band in studies}
    for band, study in studies.items():
        counts = f"{len(study) - len(study.reused)} fitted, {len(study.reused)} reused"
        typer.echo(f"{prefixes[band]}{counts}, {len(study.failed)} failed.")
    _bullets(cohort_findings(studies, corrected(studies)))
    typer.echo(f"Report, with what was left out of each subject: {out / REPORT}")
    for band, study in studies.items():
        for subject, reason in study.failed.items():
            typer.echo(f"Error: {prefixes[band]}{subject} failed: {reason}", err=True)
    if any(study.failed for study in studies.values()):
        raise typer.Exit(1)
    return next(iter(studies.values()))


def _bullets(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        typer.echo(f"- {sentence}")
