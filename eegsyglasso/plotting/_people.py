"""Each person's values as they were tested, so that no figure can contradict its test.

Raw means can differ in one direction while the test, which allows for covariates, finds the other.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from data_loaders import InputError

from .._types import Array
from ..groups import Comparison, Plan, to_show
from ..subject import measures_for_cap
from ._drawing.colours import group_colour
from ._titles import adjusted_for, tests_change


def measures_to_show(comparison: Comparison) -> list[str]:
    """Return the measures that mean something on this cap, and that anyone has a value of."""
    meaningful = measures_for_cap(comparison.labels, comparison.positions)
    return [
        name
        for name in comparison.tests["measure"]
        if name in meaningful and comparison.subjects[name].notna().any()
    ]


def level_colour(comparison: Comparison, level: str) -> str:
    """Return the colour that a group or a condition has in every figure."""
    names = list(comparison.groups)
    return group_colour(names.index(level) if level in names else 0)


def values_by_level(comparison: Comparison, values: Array) -> dict[str, Array]:
    """Reduce (subject, feature) values to (person, feature) values for each group or condition.

    Where people were tested at several levels, a person has the same row at each of them.
    """
    plan = comparison.plan
    if plan is None or plan.kind == "none":
        return _untested_levels(comparison, values)
    explained = _explained_by_covariates(plan, plan.units(values))
    if plan.kind == "paired":
        # The covariates explain part of a difference, which its two ends share equally.
        first, second = plan.sides(values)
        sides = [first - explained / 2, second + explained / 2]
    else:
        adjusted = plan.units(values) - explained
        sides = [adjusted[plan.codes == code] for code in range(len(plan.levels))]
    levels = dict(zip(plan.levels, sides, strict=True))
    if not adjusted_for(comparison) and not tests_change(comparison):
        # The groups outside the contrast are on the same scale, and are shown for comparison.
        levels = _untested_levels(comparison, values) | levels
    return {name: levels[name] for name in comparison.groups if name in levels}


def values_against_predictor(comparison: Comparison, values: Array) -> tuple[Array, Array]:
    """Return each person's predictor, and their (person, feature) values or changes."""
    plan = comparison.plan
    if plan is None:
        raise InputError("This comparison does not say who was tested. Use compare_groups.")
    predictor = plan.predictor_values
    if predictor is None:
        # The people were too few to test, so the predictor is shown as it was recorded.
        recorded = comparison.variables[[comparison.predictor]].to_numpy(dtype=float)
        predictor = replace(plan, baseline=None).units(recorded)[:, 0]
    units = plan.units(values)
    return predictor, units - _explained_by_covariates(plan, units)


def _explained_by_covariates(plan: Plan, units: Array) -> Array:
    """Return the covariates' part of (unit, feature) values, in the model that was tested."""
    explained = np.zeros_like(units)
    design = plan.design
    complete = np.asarray(np.isfinite(units).all(axis=1))
    if design is None or not plan.covariates or not complete.any():
        return explained
    design = design.subset(complete)
    effect, covariates = design.centre(design.effect), design.centre(design.nuisance)
    # Covariates come in any unit, and a tiny one must not be taken for a rounding error.
    lengths = np.linalg.norm(covariates, axis=0)
    covariates = covariates / np.where(lengths > 0, lengths, 1)
    model = np.column_stack([effect, covariates])
    slopes, *_ = np.linalg.lstsq(model, design.centre(units[complete]))
    explained[complete] = covariates @ slopes[effect.shape[1] :]
    return explained


def _untested_levels(comparison: Comparison, values: Array) -> dict[str, Array]:
    """Return each person's plain mean in each group or condition, or in "all" if there is none."""
    column = "condition" if comparison.within else "group"
    subjects = to_show(comparison.subjects, column)
    levels = {name: subjects[subjects[column] == name] for name in comparison.groups}
    means = {}
    for name, members in (levels or {"all": subjects}).items():
        people = members["person"].fillna(members["subject"])
        means[name] = pd.DataFrame(values).loc[members.index].groupby(people).mean().to_numpy()
    return means
