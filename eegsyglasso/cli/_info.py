"""Describe what a set of paths holds."""

from collections import defaultdict
from collections.abc import Mapping

import pandas as pd
import typer
from tqdm import tqdm

from data_loaders import Cohort, InputError, Recording, find_cut, listing, signals_of

from ..report.quality import skipped_files


def show_info(cohort: Cohort) -> None:
    """Print a row for each subject, then all problems; exit with 1 if some are unreadable."""
    rows, errors = {}, []
    owners: dict[str, list[str]] = defaultdict(list)
    for subject in tqdm(cohort, "Reading", unit="subject", leave=False, disable=None):
        try:
            recording = cohort[subject]
            rows[subject], more = _describe(recording)
        except InputError as error:
            errors.append(str(error))
        except Exception as error:  # One odd file must not hide what the others hold.
            errors.append(f"{subject} cannot be read ({type(error).__name__}: {error}).")
        else:
            for problem in problems(recording) + more:
                owners[problem].append(subject)
    if not rows:
        raise InputError(listing(errors, 5, "\n"))

    table = pd.DataFrame([_identity(cohort, s) | row for s, row in rows.items()], dtype=object)
    last = [name for name in ("conditions", "events") if name in table]
    table = table[[*table.columns.drop(last), *last]]
    typer.echo(table.fillna("-").to_string(index=False))
    groups = ", ".join(f"{n} {name}" for name, n in table.groupby("group").size().items())
    persons = f" Persons: {table['person'].nunique()}." if "person" in table else ""
    typer.echo(f"\nSubjects: {len(table)} ({groups}).{persons} Trials: {table['trials'].sum()}.")
    if columns := _other_columns(cohort):
        typer.echo(f"Columns for --covariate and --predictor: {columns}.")

    remarks = errors + problems(cohort)
    for problem, subjects in owners.items():
        everyone = len(subjects) == len(rows) > 2
        remarks.append(f"{'Every subject' if everyone else ', '.join(subjects)}: {problem}")
    typer.echo("Problems:" if remarks else "No problems found.")
    for remark in remarks:
        typer.echo(f"- {remark}")
    if errors:
        raise typer.Exit(1)


def problems(source: Cohort | Recording) -> list[str]:
    """Return the skipped files and the notes of a cohort or a recording."""
    return (
        skipped_files(zip(source.skipped["file"], source.skipped["reason"], strict=True))
        + source.notes
    )


def _identity(cohort: Cohort, subject: str) -> dict[str, object]:
    source = cohort.source(subject)
    row: dict[str, object] = {"subject": subject, "group": source.group or "no group"}
    if source.person:
        row["person"] = source.person
    fields = {
        name: value for name, value in source.fields.items() if name not in ("group", "person")
    }
    return row | {f"{{{name}}}": value for name, value in fields.items()}


def _describe(recording: Recording) -> tuple[dict[str, object], list[str]]:
    """Return a recording's row and its problems. Continuous data is counted, and not cut."""
    signals = signals_of(recording)
    row: dict[str, object] = {
        "channels": len(recording.ch_names),
        "scalp": len(recording.ch_names) - len(recording.excluded),
        "samples": round(recording.sfreq) if recording.continuous else signals.n_times,
        "Hz": f"{recording.sfreq:g}",
    }
    if not recording.continuous:
        trials = recording.trials
        conditions = trials["condition"] + trials["error"].map({True: " err", False: ""})
        counts = conditions.value_counts().sort_index()
        return row | {"trials": len(trials), "conditions": _tally(dict(counts))}, []
    try:
        n_trials, remarks = len(find_cut(signals, None, 0.0, 1.0).kept), []
    except InputError as error:
        n_trials, remarks = 0, [f"Cut into seconds, {error}"]
    row |= {"trials": n_trials, "conditions": f"continuous: {n_trials}"}
    row["seconds"] = f"{round(signals.n_times / recording.sfreq, 1):g}"
    if events := {name: len(signals.events[name]) for name in sorted(signals.event_names)}:
        row["events"] = _tally(events)
    return row, remarks


def _tally(counts: Mapping[str, int]) -> str:
    return listing((f"{name}: {n}" for name, n in counts.items()), 20)


def _other_columns(cohort: Cohort) -> str:
    """Describe the columns of the table that vary, and do not just repeat who is who."""
    table, described = cohort.table, []
    people = table["person"].fillna(table.index.to_series()).nunique()
    for name, column in table.drop(columns=["group", "person"]).items():
        if column.dtype.kind == "f" and column.nunique() > 1:
            values = f"{column.min():g} to {column.max():g}"
        elif 1 < column.nunique() < people:
            values = listing(sorted(set(column.dropna())), 5)
        else:
            continue
        missing = f"; {column.isna().sum()} missing" if column.isna().any() else ""
        described.append(f"{name} ({values}{missing})")
    return ", ".join(described)
