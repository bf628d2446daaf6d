"""Choose the plans that answer a question."""

from dataclasses import replace

import pandas as pd

from data_loaders import InputError, Note, listing

from . import _units
from ._model import with_design
from ._plan import Plan
from ._question import Question


def plan(subjects: pd.DataFrame, variables: pd.DataFrame, question: Question) -> list[Plan]:
    """Return the main plan and, for conditions in groups, that of the change between groups.

    Parameters
    ----------
    subjects : pandas.DataFrame
        With ``subject``, ``person``, ``group``, ``condition`` and ``converged``. The plans refer
        to its rows by its index.
    variables : pandas.DataFrame
        From `read_variables`, with the same rows.
    question : Question

    Raises
    ------
    InputError
        If the question does not suit these subjects.
    """
    question.check_against(subjects)
    subjects = subjects.assign(person=subjects["person"].fillna(subjects["subject"]))
    subjects, notes = _with_every_variable(subjects[subjects["converged"]], variables)
    if question.contrast is None:
        groups = tuple(sorted(subjects["group"].dropna().unique()))
    else:
        groups = tuple(question.contrast)
        subjects = subjects[subjects["group"].isin(groups)]

    main = _main_units(subjects, groups, question)
    if main.kind == "none" and question.covariates:
        raise InputError("Covariates adjust a test, and there is none: give groups or a predictor.")
    notes = [*_units.merging_notes(subjects, main), *notes, *main.notes]
    main = replace(main, notes=(*notes, *_pooling_notes(groups, question)))
    main = with_design(main, variables, question)
    if question.within is None or question.predictor is not None or len(groups) < 2:
        return [main]

    change = _units.change_by_group(subjects, main, groups)
    if not change.people:
        text = "The change is not compared between the groups, since nobody is in exactly one."
        return [replace(main, notes=(*main.notes, Note(text, "design")))]
    # Adjusting for the group is sound for the mean change, and meaningless between groups.
    covariates = [name for name in question.covariates if not _is_group(name)]
    return [main, with_design(change, variables, Question(covariates=covariates))]


def _with_every_variable(
    subjects: pd.DataFrame, variables: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """Return the subjects that have a value of every variable, and notes on the others."""
    notes: list[str] = []
    for name in variables:
        missing = variables.loc[subjects.index, name].isna()
        if missing.any():
            names = subjects.loc[missing, "subject"]
            notes.append(_units.left_out(f"they have no value of {name!r}", names))
            subjects = subjects[~missing]
    return subjects, notes


def _main_units(subjects: pd.DataFrame, groups: tuple[str, ...], question: Question) -> Plan:
    if question.within is not None:
        pairs = _units.within_people(subjects, "condition", tuple(question.within))
        return pairs if question.predictor is None else replace(pairs, kind="predictor", levels=())
    if question.predictor is not None:
        return _units.by_person(subjects)
    return _units.by_group(subjects, groups)


def _pooling_notes(groups: tuple[str, ...], question: Question) -> list[str]:
    """Warn if a predictor is tested across groups without adjusting for them."""
    if question.predictor is None or len(groups) < 2 or any(map(_is_group, question.covariates)):
        return []
    text = (
        f"The groups {listing(groups)} are pooled, so a difference between them can pass for an "
        f"effect of {question.predictor!r}. To adjust for it, add the covariate 'group'."
    )
    return [Note(text, "confound")]


def _is_group(covariate: str) -> bool:
    return covariate.casefold() == "group"
