"""Give a plan its linear model: what is tested, and the covariates that it is adjusted for."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from data_loaders import InputError, Note, listing

from ... import stats
from ..._types import Array
from ._plan import MIN_PEOPLE, MIN_RESIDUAL_DF, Plan
from ._question import Question
from ._terms import ROUNDING, Term, term

# The share of what is tested that the covariates may explain without a warning.
_MOST_OVERLAP = 0.75
# With fewer degrees of freedom left by the covariates, the whole-graph test can hardly pass.
_FEW_DF = 6


def with_design(plan: Plan, variables: pd.DataFrame, question: Question) -> Plan:
    """Return the plan with its design, or with a note on why there can be none."""
    if plan.kind == "none":
        return plan
    plan = replace(plan, covariates=tuple(question.covariates), predictor=question.predictor)
    if question.predictor is not None and plan.people:
        predictor = term(plan, variables[question.predictor])
        plan = replace(plan, predictor_values=predictor.values[:, 0])
    if too_few := _too_few_people(plan):
        return replace(plan, notes=(*plan.notes, too_few))

    terms = {name: term(plan, variables[name]) for name in question.variables}
    covariates = {name: terms[name].columns for name in question.covariates}
    if question.predictor is None:
        unadjusted = _design_of_levels(plan)
        tested = listing(plan.levels, 6, " against ")
    else:
        unadjusted = stats.regression(terms[question.predictor].columns[:, 0])
        tested = repr(question.predictor)
    _check_testable(unadjusted, covariates, tested, plan.n_people)

    design = unadjusted.adjusted_for(*covariates.values())
    used = [name for name, own in terms.items() if _varies(own.columns, design)]
    plan = replace(
        plan,
        design=design,
        covariates=tuple(name for name in covariates if name in used),
        as_change=tuple(name for name in used if terms[name].is_change),
        notes=(*plan.notes, *_term_notes(terms, design), *_weakness_notes(design, tested)),
    )
    if plan.recordings_follow_design:
        return replace(plan, notes=(*plan.notes, _equal_recordings_note(plan)))
    return plan


def _equal_recordings_note(plan: Plan) -> Note:
    n_kept = len(plan.with_equal_recordings().cells[0])
    kept = "first recording" if n_kept == 1 else f"first {n_kept} recordings"
    text = (
        "The number of recordings a person goes with what is tested, so the drawn graph is tested "
        f"on each person's {kept} only. The other tests use them all."
    )
    return Note(text, "design")


def _too_few_people(plan: Plan) -> Note | None:
    if plan.kind in ("groups", "omnibus"):
        smallest = min(plan.sizes.values())
        reason = f"A group has fewer than {MIN_PEOPLE} subjects, so the groups are"
    else:
        smallest = plan.n_people
        reason = f"Too few people take part ({smallest}, under {MIN_PEOPLE}), so they are"
    if smallest >= MIN_PEOPLE:
        return None
    return Note(f"{reason} described and no p-value is given.", "design")


def _design_of_levels(plan: Plan) -> stats.Design:
    if plan.kind == "paired":
        return stats.paired(plan.n_people)
    assert plan.codes is not None
    if plan.kind == "repeated":
        person_numbers, _ = pd.factorize(np.array(plan.people))
        return stats.repeated(plan.codes, person_numbers)
    return stats.between_groups(plan.codes)


def _check_testable(
    unadjusted: stats.Design, covariates: Mapping[str, Array], tested: str, n_people: int
) -> None:
    if unadjusted.confounded:
        raise InputError(
            f"The predictor {tested} is the same for everyone, so it explains nothing."
        )
    design = unadjusted.adjusted_for(*covariates.values())
    if design.df < MIN_RESIDUAL_DF:
        raise InputError(
            f"{n_people} people are too few for a design with {design.nuisance.shape[1]} columns "
            f"of covariates ({listing(covariates) or 'none'}); a category takes a column. Use "
            "fewer covariates, or more people."
        )
    if design.confounded:
        culprits = [
            name
            for name, columns in covariates.items()
            if unadjusted.adjusted_for(columns).confounded
        ]
        raise InputError(
            f"The covariate {listing(map(repr, culprits or covariates))} is confounded with what "
            f"is tested ({tested}): it is the group or predictor in disguise, so the two cannot "
            "be told apart. Leave it out."
        )


def _varies(columns: Array, design: stats.Design) -> bool:
    return not np.allclose(
        design.centre(columns), 0, atol=ROUNDING * np.abs(columns).max(initial=1)
    )


def _term_notes(terms: Mapping[str, Term], design: stats.Design) -> list[str]:
    """Say where a variable does not enter the model as it stands in the table."""
    notes: list[str] = []
    for name, own in terms.items():
        if not _varies(own.columns, design):
            where = "here" if design.blocks is None else "within people, or only slightly"
            text = f"The covariate {name!r} does not vary {where}, and adjusts nothing."
            notes.append(Note(text, "design"))
        elif own.ignores_change:
            text = f"{name!r} changes only slightly between visits, so each person's mean is used."
            notes.append(Note(text, "design"))
    return notes


def _weakness_notes(design: stats.Design, tested: str) -> list[str]:
    """Say where the covariates leave the tests little to work with."""
    notes: list[str] = []
    if design.nuisance_basis.size and design.df < _FEW_DF:
        text = (
            f"The covariates leave only {design.df} degrees of freedom, with which the test of a "
            "whole graph can hardly pass."
        )
        notes.append(Note(text, "design"))
    if design.overlap > _MOST_OVERLAP:
        text = (
            f"The covariates explain {design.overlap:.0%} of what is tested ({tested}), which "
            "leaves the tests little power. Compare with a run without them."
        )
        notes.append(Note(text, "confound"))
    return notes
