"""A plan: who is compared with whom, and in which linear model."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from ... import stats
from ..._types import Array

# With three people a group, even the most extreme split has p = 0.1.
MIN_PEOPLE = 4
MIN_RESIDUAL_DF = 3
# The number of recordings a person follows the design from this correlation, or this ratio.
_RECORDINGS_CORRELATION = 0.3
_RECORDINGS_RATIO = 1.2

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
    covariates : tuple of str
        The variables that the design adjusts for.
    predictor : str, optional
    predictor_values : ndarray, shape (n_units,), optional
        As they are tested.
    as_change : tuple of str
        The covariates, and the predictor, that enter as their change within a person.
    n_permutations, seed : int
        With these, all of the plan's tests see the same relabellings.
    """

    kind: Kind
    levels: tuple[str, ...]
    people: list[str]
    cells: Cells
    baseline: Cells | None = None
    codes: np.ndarray | None = None
    design: stats.Design | None = None
    notes: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    predictor: str | None = None
    predictor_values: Array | None = None
    as_change: tuple[str, ...] = ()
    n_permutations: int = 9999
    seed: int = 0

    @property
    def recordings(self) -> Cells:
        """For each unit, the rows of all its subjects, with those of its baseline."""
        if self.baseline is None:
            return self.cells
        return [own + baseline for own, baseline in zip(self.cells, self.baseline, strict=True)]

    @property
    def rows(self) -> list[int]:
        """The rows of the subjects that take part."""
        return sorted(row for cell in self.recordings for row in cell)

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

    @property
    def variables(self) -> tuple[str, ...]:
        """The covariates, and the predictor if there is one."""
        return self.covariates if self.predictor is None else (*self.covariates, self.predictor)

    @property
    def compares_changes(self) -> bool:
        """Whether people's changes are compared between groups, or related to a predictor."""
        return self.baseline is not None and self.kind != "paired"

    @property
    def recordings_follow_design(self) -> bool:
        """Whether the number of recordings that are averaged goes with what is tested."""
        if self.design is None:
            return False
        if self.baseline is not None:
            totals = [sum(map(len, cells)) for cells in (self.cells, self.baseline)]
            if max(totals) > _RECORDINGS_RATIO * min(totals):
                return True
        if self.kind == "paired":
            return False
        counts = np.array([[len(rows)] for rows in self.recordings], dtype=float)
        [explained] = stats.effect_sizes(counts, self.design)["share"]
        return bool(explained > _RECORDINGS_CORRELATION**2)

    def with_equal_recordings(self) -> Self:
        """Return the plan with only as many recordings in each cell as the smallest has."""
        n_kept = min(map(len, self.cells + (self.baseline or [])))
        baseline = None if self.baseline is None else [rows[:n_kept] for rows in self.baseline]
        return replace(self, cells=[rows[:n_kept] for rows in self.cells], baseline=baseline)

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

    def level_means(self, name: str, values: Array) -> dict[str, Array]:
        """Return the columns ``<name>_a`` and ``<name>_b`` of a table, if there are two levels."""
        if len(self.levels) != 2:
            return {}
        first, second = self.sides(values)
        return {f"{name}_a": first.mean(axis=0), f"{name}_b": second.mean(axis=0)}

    def test(self, values: Array) -> pd.DataFrame:
        """Test each feature of finite (subject, feature) values. The plan must have a design.

        Returns
        -------
        pandas.DataFrame
            A row for each feature, with ``t``, ``p_value``, ``difference``, ``effect_size``, and
            ``p_adjusted``, which is family-wise over the features by their largest statistic.
        """
        assert self.design is not None
        units, summaries = self.units(values), {"largest": stats.largest_size}
        test = stats.permutation_test(units, self.design, self.n_permutations, self.seed, summaries)
        sizes = self.effect_sizes(units)
        family_wise = stats.tail(test.nulls["largest"], np.abs(test.statistic))
        return pd.DataFrame(
            {
                "t": test.statistic,
                "p_value": test.p_values,
                "p_adjusted": np.maximum(family_wise, test.p_values),
                "difference": sizes.get("difference", np.nan),
                "effect_size": sizes["effect_size"],
            }
        )

    def refine(self, p_values: Array, units: Array, family_size: int) -> Array:
        """Make the smallest p-values of (unit, feature) values precise; see `stats.refine`."""
        assert self.design is not None
        return stats.refine(
            p_values, units, self.design, self.n_permutations, self.seed, family_size
        )

    def effect_sizes(self, units: Array, subset: stats.Design | None = None) -> dict[str, Array]:
        """Return the columns of effect sizes that this kind of design has.

        `subset` is the design of the units, if they are only some of the plan's.
        """
        design = self.design if subset is None else subset
        assert design is not None
        sizes = stats.effect_sizes(units, design)
        if self.kind in ("omnibus", "repeated"):
            return {"effect_size": sizes["share"]}
        columns = {
            "difference": sizes["estimate"],
            "ci_low": sizes["low"],
            "ci_high": sizes["high"],
        }
        if self.kind == "predictor":
            return columns | {"effect_size": sizes["r"]}
        columns |= {"hedges_g": sizes["g"], "g_low": sizes["g_low"], "g_high": sizes["g_high"]}
        return columns | {"effect_size": sizes["g"]}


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
