"""Describe what a set of paths holds, and the design that a run would test."""

import pandas as pd
import typer

from data_loaders import Cohort, InputError, kind_of, listing

from ..groups import Plan, Question
from ..running import DesignPreview, RunOptions, preview_design
from ._listing import Listing, problems, read_all

# Notes of these kinds are printed under the design, and not among the problems.
_ABOUT_THE_DESIGN = ("design", "confound")


def show_info(cohort: Cohort, question: Question, options: RunOptions) -> None:
    """Print any doubt about who is who, a row for each subject, the design, and all problems.

    Exit with 1 if some subjects are unreadable. A design that a run would refuse is an error,
    but only after the rest has been printed.
    """
    found = read_all(cohort)
    if not found.rows:
        raise InputError(listing(found.errors, 5, "\n"))
    try:
        design = preview_design(cohort, question, options, found.facts, found.unreadable)
    except InputError:
        _show_subjects(cohort, found)
        _show_problems(found, problems(cohort))
        raise

    notes = list(dict.fromkeys([*problems(cohort), *design.notes]))
    notes = [note for note in notes if kind_of(note) not in _ABOUT_THE_DESIGN]
    for note in notes:
        if kind_of(note) == "people":
            typer.echo(f"Check first: {note}\n")
    _show_subjects(cohort, found)
    _show_design(design)
    _show_problems(found, notes)
    if found.errors:
        raise typer.Exit(1)


def _show_subjects(cohort: Cohort, found: Listing) -> None:
    table = pd.DataFrame(found.rows, dtype=object)
    widest = [name for name in ("conditions", "events") if name in table]
    table = table[[*table.columns.drop(widest), *widest]]
    typer.echo(table.fillna("-").to_string(index=False))

    subjects = table.drop_duplicates("subject")
    groups = ", ".join(f"{n} {name}" for name, n in subjects.groupby("group").size().items())
    totals = f"Subjects: {len(subjects)} ({groups})."
    if "person" in table:
        totals += f" Persons: {table['person'].nunique()}."
    typer.echo(f"\n{totals} Trials: {table['trials'].sum()}.")
    if columns := _other_columns(cohort):
        typer.echo(f"Columns for --covariate and --predictor: {', '.join(columns)}.")


def _show_design(design: DesignPreview) -> None:
    main, *interactions = design.plans
    typer.echo(f"\nDesign: {_in_words(main, design.question)}.")
    for plan in interactions:
        typer.echo(f"Also tested: whether that change differs between {listing(plan.levels)}.")
    typer.echo(design.cells.fillna("-").to_string(index=False))
    for note in design.notes:
        if kind_of(note) in _ABOUT_THE_DESIGN:
            typer.echo(note)
    typer.echo()


def _in_words(plan: Plan, question: Question) -> str:
    if plan.kind == "none":
        return "nothing is tested, since there are no two groups or conditions to compare"
    levels = " against ".join(plan.levels)
    if plan.kind in ("groups", "omnibus"):
        text = f"{levels}, as independent groups of {plan.n_people} people in all"
    elif plan.kind in ("paired", "repeated"):
        text = f"{levels}, within each of {plan.n_people} people"
    elif question.within:
        change = " less ".join(question.within)
        text = f"{question.predictor} as a predictor of {change}, in {plan.n_people} people"
    else:
        text = f"{question.predictor} as a predictor, in {plan.n_people} people"
    if question.covariates:
        text += f", adjusted for {listing(question.covariates)}"
    return text


def _show_problems(found: Listing, notes: list[str]) -> None:
    remarks = found.errors + [note for note in notes if kind_of(note) != "people"]
    for problem, names in found.problems.items():
        is_everyones = len(names) == len(found.rows) > 2
        remarks.append(f"{'Every subject' if is_everyones else ', '.join(names)}: {problem}")
    if remarks:
        typer.echo("Problems:")
    elif not notes:
        typer.echo("No problems found.")
    for remark in remarks:
        typer.echo(f"- {remark}")


def _other_columns(cohort: Cohort) -> list[str]:
    """Describe the columns of the table that vary, and do not just repeat who is who."""
    table, described = cohort.table, []
    n_people = table["person"].fillna(table.index.to_series()).nunique()
    for name, column in table.drop(columns=["group", "person"]).items():
        if column.dtype.kind == "f" and column.nunique() > 1:
            values = f"{column.min():g} to {column.max():g}"
        elif 1 < column.nunique() < n_people:
            values = listing(sorted(set(column.dropna())), 5)
        else:
            continue
        if n_missing := column.isna().sum():
            values += f"; {n_missing} missing"
        described.append(f"{name} ({values})")
    return described
