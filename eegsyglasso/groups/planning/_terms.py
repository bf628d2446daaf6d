"""How a covariate or the predictor enters the model: as a person's value, or as its change."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._types import Array
from ._plan import Plan, cell_means
from ._variables import RECORDING_COVARIATES, is_numeric

# Relative to a variable's size, smaller differences are rounding errors.
ROUNDING = 1e-12
# A change between visits is slight within these limits, in standard deviations between people.
# Birthdays make a change that varies a little, and a year's wait one that all people share.
_SLIGHT_VARYING_CHANGE = 0.5
_SLIGHT_SHARED_CHANGE = 1.0


@dataclass(frozen=True, eq=False)
class Term:
    """A variable as it enters the model."""

    values: Array  # (unit, column)
    is_change: bool = False
    ignores_change: bool = False  # It changes slightly between visits, and that is averaged away.

    @property
    def columns(self) -> Array:
        """The values, centred unless they are a change.

        What a person's recordings share can only modulate the change between them. Centring it
        makes a paired test one of the change at its mean.
        """
        if self.is_change:
            return self.values
        varies = np.ptp(self.values, axis=0) > ROUNDING * np.abs(self.values).max(axis=0)
        return np.where(varies, self.values - self.values.mean(axis=0), 0)


def term(plan: Plan, variable: pd.Series) -> Term:
    """Return how a column of `read_variables` enters a plan's model."""
    values = _as_numbers(variable, plan.rows)
    visits = _by_visit(values, plan)
    person_means = visits.mean(axis=0)
    largest_change = np.ptp(visits, axis=0).max(initial=0)
    changes = largest_change > ROUNDING * np.abs(visits).max(initial=0)
    # A property of the recording acts on that recording, however little it changes.
    if changes and (variable.name in RECORDING_COVARIATES or not _changes_slightly(visits)):
        return Term(plan.units(values), is_change=True)
    if plan.kind == "repeated":
        person_means = np.tile(person_means, (len(visits), 1))
    return Term(person_means, ignores_change=bool(changes))


def _as_numbers(variable: pd.Series, rows: list[int]) -> Array:
    """Return one column of numbers, or an indicator for each category in use but the first."""
    column = variable.to_numpy()[:, None]
    if is_numeric(variable):
        return column
    categories = np.unique(variable[rows].to_numpy())
    return (column == categories[1:]).astype(float)


def _by_visit(values: Array, plan: Plan) -> Array:
    """Return (visit, person, column) values; between people, each has one visit."""
    if plan.kind == "repeated":
        return np.array(plan.sides(values))
    visits = [plan.cells] if plan.baseline is None else [plan.cells, plan.baseline]
    return np.array([cell_means(values, cells) for cells in visits])


def _changes_slightly(visits: Array) -> bool:
    """Tell whether (visit, person, column) values mostly say who a person is, as age does."""
    between_people = np.linalg.norm(visits.mean(axis=0).std(axis=0))
    steps = np.diff(visits, axis=0)
    varying = np.linalg.norm(steps.std(axis=1), axis=-1).max()
    shared = np.linalg.norm(steps.mean(axis=1), axis=-1).max()
    return bool(
        varying < _SLIGHT_VARYING_CHANGE * between_people
        and shared < _SLIGHT_SHARED_CHANGE * between_people
    )
