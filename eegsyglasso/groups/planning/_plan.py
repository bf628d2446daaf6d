"""A plan: who is compared with whom, and in which linear model."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ... import stats
from ..._types import Array

# With three people a group, even the most extreme split has p = 0.1.
MIN_PEOPLE = 4
MIN_RESIDUAL_DF = 3

Kind = Literal["none", "groups", "omnibus", "paired", "repeated", "predictor"]
Cells = list[list[int]]  # For each unit, the rows of its recordings in the table of subjects.


@dataclass(frozen=True, eq=False)
class Plan:
    """Who is compared with whom.

    A unit is one row of the linear model: a person's mean over their recordings, or the change
    between their two conditions. In a repeated design a person has one unit at each level.

    Attributes
    ----------
    kind : {"groups", "omnibus", "paired", "repeated", "predictor", "none"}
    levels : tuple of str
        The groups or conditions that are compared.
    people : list of str
        The person of each unit.
    cells : list of list of int
        For each unit, the rows of the subjects that are averaged.
    baseline : list of list of int, optional
        If the units are changes, the rows whose average is subtracted.
    codes : ndarray of int, shape (n_units,), optional
        Each unit's place in `levels`. Pairs and a predictor have none.
    design : stats.Design, optional
        Without one, the people are only described.
    notes : tuple of str
        Who was left out, and what could not be tested.
    """

    kind: Kind
    levels: tuple[str, ...]
    people: list[str]
    cells: Cells
    baseline: Cells | None = None
    codes: np.ndarray | None = None
    design: stats.Design | None = None
    notes: tuple[str, ...] = ()

    @property
    def rows(self) -> list[int]:
        """The rows of the subjects that take part."""
        return sorted(row for cell in self.cells + (self.baseline or []) for row in cell)

    @property
    def n_people(self) -> int:
        """How many people take part."""
        return len(set(self.people))

    @property
    def sizes(self) -> dict[str, int]:
        """How many people take part at each level."""
        if self.codes is None:
            return dict.fromkeys(self.levels, self.n_people)
        return {level: int(np.sum(self.codes == code)) for code, level in enumerate(self.levels)}

    def units(self, values: Array) -> Array:
        """Reduce (subject, feature) values to (unit, feature)."""
        means = cell_means(values, self.cells)
        return means if self.baseline is None else means - cell_means(values, self.baseline)

    def sides(self, values: Array) -> list[Array]:
        """Reduce (subject, feature) values to a (person, feature) array for each level."""
        if self.kind == "paired":
            first, second = cell_means(values, self.cells), cell_means(values, self.baseline or [])
            incomplete = np.isnan(first) | np.isnan(second)
            return [np.where(incomplete, np.nan, first), np.where(incomplete, np.nan, second)]
        units = self.units(values)
        return [units[self.codes == code] for code in range(len(self.levels))]


def cell_means(values: Array, cells: Cells) -> Array:
    """Average each cell's rows of (subject, feature) values, passing over NaN."""
    membership = np.zeros((len(cells), len(values)))
    for unit, rows in enumerate(cells):
        membership[unit, rows] = 1
    counts = membership @ np.isfinite(values)
    return membership @ np.nan_to_num(values) / np.where(counts > 0, counts, np.nan)


def can_test(design: stats.Design) -> bool:
    """Tell whether a design, perhaps of a subset of the units, has enough of them."""
    if len(design) < MIN_PEOPLE or design.confounded or design.df < MIN_RESIDUAL_DF:
        return False
    if design.blocks is not None:
        n_levels = design.effect.shape[1] + 1
        _, levels_per_person = np.unique(design.blocks, return_counts=True)
        return len(levels_per_person) >= MIN_PEOPLE and bool((levels_per_person == n_levels).all())
    if design.groups is not None:
        return bool(np.bincount(design.groups).min() >= MIN_PEOPLE)
    return True
