"""From recordings and a question to independent units and their design.

The unit is the person. Recordings of one person at one level are averaged, and a person's two
levels become one difference.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from data_loaders import InputError, Note, listing

from .. import stats
from .._types import Array
from ._question import Question

# With three a group, even the most extreme split has p = 0.1.
MIN_PEOPLE = 4
_MIN_DF = 3
_OVERLAP = 0.75  # of the effect, which the covariates may explain without a remark

Cells = list[list[int]]  # for each unit, the rows of its recordings


@dataclass(frozen=True, eq=False)
class Plan:
    """Who is compared with whom. Without a `design`, they are only described."""

    kind: str  # "none", "groups", "omnibus", "paired", "repeated" or "predictor"
    levels: tuple[str, ...]
    people: list[str]  # of each unit
    cells: Cells
    baseline: Cells | None = None  # subtracted from `cells`
    codes: np.ndarray | None = None  # each unit's level
    design: stats.Design | None = None
    notes: list[str] = field(default_factory=list)

    def units(self, values: Array) -> Array:
        """Reduce (recording, feature) values to (unit, feature)."""
        means = _means(values, self.cells)
        return means if self.baseline is None else means - _means(values, self.baseline)

    def sides(self, values: Array) -> list[Array]:
        """Return the (unit, feature) values at each level."""
        if self.kind == "paired":
            sides = [_means(values, cells) for cells in (self.cells, self.baseline or [])]
            return [np.where(np.isnan(sides[0] + sides[1]), np.nan, side) for side in sides]
        units = self.units(values)
        return [units[self.codes == k] for k in range(len(self.levels))]

    @property
    def rows(self) -> list[int]:
        """The recordings that take part."""
        return sorted(row for cell in self.cells + (self.baseline or []) for row in cell)


def can_test(design: stats.Design) -> bool:
    """Tell whether a design, perhaps of a subset of the units, has enough of them."""
    if len(design) < MIN_PEOPLE or design.confounded or design.df < _MIN_DF:
        return False
    if design.blocks is not None:  # every block has every level
        sizes = np.unique(design.blocks, return_counts=True)[1]
        return len(sizes) >= MIN_PEOPLE and bool((sizes == design.effect.shape[1] + 1).all())
    return design.groups is None or bool(np.bincount(design.groups).min() >= MIN_PEOPLE)


def make_plans(who: pd.DataFrame, variables: pd.DataFrame, question: Question) -> list[Plan]:
    """Return the main plan and, for conditions in groups, that of the change between groups.

    `who` has ``subject``, ``person``, ``group`` and ``condition``; its index gives the rows.
    """
    notes: list[str] = []
    for name in variables:
        if (missing := variables.loc[who.index, name].isna()).any():
            notes.append(_left_out(f"they have no value of {name!r}", who.loc[missing, "subject"]))
            who = who[~missing]
    groups = tuple(question.contrast or sorted(who["group"].dropna().unique()))
    if question.contrast is not None:
        who = who[who["group"].isin(groups)]
    if question.within is not None:
        plans = _within(who, tuple(question.within), groups, question)
    elif question.predictor is not None:
        plans = [_pooled(who, groups, question)]
    else:
        plans = [_between(who[who["group"].isin(groups)], groups)]
    plans[0].notes[:0] = notes
    main = _with_design(plans[0], variables, question)
    # Adjusting for the group is sound for the mean change, and meaningless between the groups.
    others = [name for name in question.covariates if name.casefold() != "group"]
    return [main, *(_with_design(p, variables, Question(covariates=others)) for p in plans[1:])]


def _between(who: pd.DataFrame, groups: tuple[str, ...]) -> Plan:
    cells = _cells(who, "group")
    crossing = [person for person, own in cells.items() if len(own) > 1]
    complete = [person for person, own in cells.items() if len(own) == len(groups)]
    alone = [sum(list(own) == [group] for own in cells.values()) for group in groups]
    if crossing and len(complete) >= max(min(alone), 1):
        plan = _repeated(who, "group", groups)
        text = (
            f"Recordings with one person's name, such as {complete[0]}, are taken to be of one "
            "person. If the groups only number their people alike, give each a name of their own."
        )
        return replace(plan, notes=[Note(text, "design"), *plan.notes])
    notes = _averaged(cells)
    if crossing:
        notes.append(_left_out("they are in several groups, unlike most", crossing))
    units = [(p, *item) for p, own in cells.items() if p not in crossing for item in own.items()]
    return Plan(
        {0: "none", 1: "none", 2: "groups"}.get(len(groups), "omnibus"),
        groups,
        [person for person, _, _ in units],
        [rows for _, _, rows in units],
        codes=np.array([groups.index(group) for _, group, _ in units], dtype=int),
        notes=notes,
    )


def _repeated(who: pd.DataFrame, column: str, levels: tuple[str, ...]) -> Plan:
    cells = _cells(who[who[column].isin(levels)], column)
    people = [person for person, own in cells.items() if len(own) == len(levels)]
    notes = _averaged({person: cells[person] for person in people})
    if lacking := [
        f"{person} (no {' or '.join(level for level in levels if level not in own)})"
        for person, own in cells.items()
        if person not in people
    ]:
        whole = "pair" if len(levels) == 2 else "set of recordings"
        notes.append(_left_out(f"their {whole} is incomplete", lacking))
    by_level = [[cells[person][level] for person in people] for level in levels]
    if len(levels) == 2:
        return Plan("paired", levels, people, by_level[0], by_level[1], notes=notes)
    units = [rows for level in by_level for rows in level]
    codes = np.repeat(np.arange(len(levels)), len(people))
    return Plan("repeated", levels, people * len(levels), units, codes=codes, notes=notes)


def _within(
    who: pd.DataFrame, conditions: tuple[str, ...], groups: tuple[str, ...], question: Question
) -> list[Plan]:
    pairs = _repeated(who, "condition", conditions)
    if question.predictor is not None:
        pairs.notes.extend(_pooling(groups, question))
        return [replace(pairs, kind="predictor", levels=())]
    if len(groups) < 2:
        return [pairs]
    assert pairs.baseline is not None
    own = [
        who.loc[a + b, "group"].unique() for a, b in zip(pairs.cells, pairs.baseline, strict=True)
    ]
    kept = [k for k, names in enumerate(own) if len(names) == 1 and names[0] in groups]
    unsure = [person for k, person in enumerate(pairs.people) if k not in kept]
    change = Plan(
        "groups" if len(groups) == 2 else "omnibus",
        groups,
        [pairs.people[k] for k in kept],
        [pairs.cells[k] for k in kept],
        [pairs.baseline[k] for k in kept],
        np.array([groups.index(own[k][0]) for k in kept], dtype=int),
        notes=[_left_out("they are not in exactly one group", unsure)] * bool(unsure),
    )
    return [pairs, change] if kept else [pairs]


def _pooled(who: pd.DataFrame, groups: tuple[str, ...], question: Question) -> Plan:
    cells = _cells(who.assign(all=""), "all")
    notes = _averaged(cells) + _pooling(groups, question)
    return Plan("predictor", (), list(cells), [own[""] for own in cells.values()], notes=notes)


def _pooling(groups: tuple[str, ...], question: Question) -> list[str]:
    if len(groups) < 2 or "group" in map(str.casefold, question.covariates):
        return []
    text = (
        f"The groups {listing(groups)} are pooled, so a difference between them can pass for an "
        f"effect of {question.predictor!r}. To adjust for it, add the covariate 'group'."
    )
    return [Note(text, "confound")]


def _with_design(plan: Plan, variables: pd.DataFrame, question: Question) -> Plan:
    """Add the design, or a note on why there can be none."""
    if plan.kind == "none":
        return plan
    notes, design = list(plan.notes), None
    sizes = [len(set(plan.people))]
    if plan.kind in ("groups", "omnibus"):
        sizes = [int(np.sum(plan.codes == k)) for k in range(len(plan.levels))]
    if min(sizes) < MIN_PEOPLE:
        few = {
            "groups": f"A group has fewer than {MIN_PEOPLE} subjects, so the groups are",
            "omnibus": f"A group has fewer than {MIN_PEOPLE} subjects, so the groups are",
        }.get(plan.kind, f"Too few people take part ({sizes[0]}, under {MIN_PEOPLE}), so they are")
        notes.append(Note(f"{few} described and no p-value is given.", "design"))
        return replace(plan, notes=notes)

    columns = {name: _encode(plan, variables[name]) for name in question.covariates}
    design = _design(plan, list(columns.values()), variables, question)
    tested = (
        repr(question.predictor)
        if plan.kind == "predictor"
        else listing(plan.levels, 6, " against ")
    )
    if _design(plan, [], variables, question).confounded:
        raise InputError(
            f"The predictor {tested} is the same for everyone, so it explains nothing."
        )
    if design.df < _MIN_DF:
        raise InputError(
            f"{len(set(plan.people))} people are too few for a design with "
            f"{design.nuisance.shape[1]} columns of covariates ({listing(columns) or 'none'}); a "
            "category takes a column. Use fewer covariates, or more people."
        )
    if design.confounded:
        alone = [
            n for n, c in columns.items() if _design(plan, [c], variables, question).confounded
        ]
        raise InputError(
            f"The covariate {listing(map(repr, alone or columns))} is confounded with what is "
            f"tested ({tested}): it is the group or predictor in disguise, so the two cannot be "
            "told apart. Leave it out."
        )
    if idle := [n for n, c in columns.items() if np.allclose(design.centre(c), 0, atol=1e-12)]:
        text = f"The covariate {listing(map(repr, idle))} does not vary here, and adjusts nothing."
        notes.append(Note(text, "design"))
    if design.overlap > _OVERLAP:
        text = (
            f"The covariates explain {design.overlap:.0%} of what is tested ({tested}), which "
            "leaves the tests little power."
        )
        notes.append(Note(text, "confound"))
    return replace(plan, design=design, notes=notes)


def _design(
    plan: Plan, columns: list[Array], variables: pd.DataFrame, question: Question
) -> stats.Design:
    nuisance = np.column_stack(columns) if columns else None
    if plan.kind == "paired":
        return stats.paired(len(plan.people), nuisance)
    if plan.kind == "predictor":
        return stats.regression(_encode(plan, variables[question.predictor])[:, 0], nuisance)
    assert plan.codes is not None
    if plan.kind == "repeated":
        return stats.repeated(plan.codes, pd.factorize(np.array(plan.people))[0], nuisance)
    return stats.between_groups(plan.codes, nuisance)


def _encode(plan: Plan, variable: pd.Series) -> Array:
    """Return a variable as (unit, column): one column, or one for each category but the first."""
    if variable.dtype.kind == "f":
        values = variable.to_numpy()[:, None]
    else:
        values = variable.to_numpy()[:, None] == np.unique(variable[plan.rows].to_numpy())[1:]
    own = _means(values.astype(float), plan.cells)
    if plan.baseline is not None:
        change = plan.units(values.astype(float))
        if np.abs(change).max(initial=0) > 1e-12 * np.abs(own).max(initial=0):
            return change
    # What a pair shares can only modulate its change, which is then tested at the mean.
    varies = np.ptp(own, axis=0) > 1e-12 * np.abs(own).max(axis=0)
    return (own - own.mean(axis=0)) * varies


def _cells(who: pd.DataFrame, column: str) -> dict[str, dict[str, list[int]]]:
    """Return the rows of each person's recordings at each level."""
    cells: dict[str, dict[str, list[int]]] = {}
    for row, person, level in sorted(who[["person", column]].itertuples(), key=lambda r: r[1]):
        cells.setdefault(person, {}).setdefault(level, []).append(row)
    return cells


def _means(values: Array, cells: Cells) -> Array:
    """Average each cell's rows, passing over NaN."""
    member = np.zeros((len(cells), len(values)))
    for unit, rows in enumerate(cells):
        member[unit, rows] = 1
    counts = member @ np.isfinite(values)
    return member @ np.nan_to_num(values) / np.where(counts > 0, counts, np.nan)


def _averaged(cells: dict[str, dict[str, list[int]]]) -> list[str]:
    people = [person for person, own in cells.items() if max(map(len, own.values())) > 1]
    text = f"Several recordings of one person count once, as their mean: {listing(people, 30)}."
    return [Note(text, "design")] * bool(people)


def _left_out(why: str, names: "pd.Series | list[str]") -> Note:
    return Note(f"Left out of the comparison because {why}: {', '.join(names)}.", "design")
