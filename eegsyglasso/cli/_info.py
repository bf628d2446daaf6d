"""Describe what a set of paths holds."""

import pandas as pd
import typer
from tqdm import tqdm

from data_loaders import Cohort, InputError, Recording

from ..report.quality import skipped_files


def show_info(cohort: Cohort) -> None:
    """Print a row for each subject, then all problems; exit with 1 if some are unreadable."""
    rows, remarks, errors = [], problems(cohort), []
    for subject in tqdm(cohort, "Reading", unit="subject", leave=False, disable=None):
        try:
            recording = cohort[subject]
            rows.append(_describe(recording))
        except InputError as error:
            errors.append(str(error))
            continue
        remarks += [f"{subject}: {problem}" for problem in problems(recording)]
    if not rows:
        raise InputError("\n".join(errors))
    table = pd.DataFrame(rows)
    typer.echo(table.to_string(index=False))
    groups = ", ".join(f"{n} {name}" for name, n in table.groupby("group").size().items())
    typer.echo(f"\nSubjects: {len(table)} ({groups}). Trials: {table['trials'].sum()}.")
    typer.echo("Problems:" if remarks or errors else "No problems found.")
    for remark in errors + remarks:
        typer.echo(f"- {remark}")
    if errors:
        raise typer.Exit(1)


def problems(source: Cohort | Recording) -> list[str]:
    """Return the skipped files and the notes of a cohort or a recording."""
    return (
        skipped_files(zip(source.skipped["file"], source.skipped["reason"], strict=True))
        + source.notes
    )


def _describe(recording: Recording) -> dict[str, object]:
    trials = recording.trials
    conditions = trials["condition"] + trials["error"].map({True: " err", False: ""})
    counts = conditions.value_counts().sort_index()
    return {
        "subject": recording.subject,
        "group": recording.group or "no group",
        "channels": len(recording.ch_names),
        "scalp": len(recording.ch_names) - len(recording.excluded),
        "samples": recording.tensor.shape[1],
        "Hz": f"{recording.sfreq:g}",
        "trials": len(trials),
        "conditions": ", ".join(f"{name}: {n}" for name, n in counts.items()),
    }
