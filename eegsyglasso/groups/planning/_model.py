"""Give a plan its linear model: what is tested, and the covariates that it is adjusted for."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from data_loaders import InputError, Note, listing

from ... import stats
from ..._types import Array
from ._plan import MIN_PEOPLE, MIN_RESIDUAL_DF, Plan, cell_means
from ._question import Question
from ._variables import is_numeric

# The share of what is tested that the covariates may explain without a warning.
_MOST_OVERLAP = 0.75
# Relative to a variable's size, smaller differences are rounding errors.
_ROUNDING = 1e-12


def with_design(plan: Plan, variables: pd.DataFrame, question: Question) -> Plan:
    """Return the plan with its design, or with a note on why there can be none."""
    if plan.kind == "none":
        return plan
    if too_few := _too_few_people(plan):
        return replace(plan, notes=(*plan.notes, too_few))

    covariates = {name: _columns(plan, variables[name]) for name in question.covariates}
    if question.predictor is None:
        unadjusted = _design_of_levels(plan)
        tested = listing(plan.levels, 6, " against ")
    else:
        unadjusted = stats.regression(_columns(plan, variables[question.predictor])[:, 0])
        tested = repr(question.predictor)
    _check_testable(unadjusted, covariates, tested, plan.n_people)
    design = unadjusted.adjusted_for(*covariates.values())
    notes = _covariate_notes(design, covariates, tested)
    return replace(plan, design=design, notes=(*plan.notes, *notes))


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


def _columns(plan: Plan, variable: pd.Series) -> Array:
    """Return a variable as it enters the model, shape (n_units, n_columns)."""
    values = _as_numbers(variable, plan.rows)
    means = cell_means(values, plan.cells)
    if plan.baseline is not None:
        change = plan.units(values)
        if np.abs(change).max(initial=0) > _ROUNDING * np.abs(means).max(initial=0):
            return change
    # What both of a person's recordings share can only modulate the change between them.
    # Centring it makes the test one of the change at its mean.
    varies = np.ptp(means, axis=0) > _ROUNDING * np.abs(means).max(axis=0)
    return np.where(varies, means - means.mean(axis=0), 0)


def _as_numbers(variable: pd.Series, rows: list[int]) -> Array:
    """Return one column of numbers, or an indicator for each category in use but the first."""
    column = variable.to_numpy()[:, None]
    if is_numeric(variable):
        return column
    categories = np.unique(variable[rows].to_numpy())
    return (column == categories[1:]).astype(float)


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


def _covariate_notes(
    design: stats.Design, covariates: Mapping[str, Array], tested: str
) -> list[str]:
    notes: list[str] = []
    constant = [
        repr(name)
        for name, columns in covariates.items()
        if np.allclose(design.centre(columns), 0, atol=_ROUNDING)
    ]
    if constant:
        text = f"The covariate {listing(constant)} does not vary here, and adjusts nothing."
        notes.append(Note(text, "design"))
    if design.overlap > _MOST_OVERLAP:
        text = (
            f"The covariates explain {design.overlap:.0%} of what is tested ({tested}), which "
            "leaves the tests little power."
        )
        notes.append(Note(text, "confound"))
    return notes
