"""Arrange recordings into units, with the person as the unit.

Recordings of one person at one level are averaged, and a person's two levels become one change.
Each function takes the table of subjects, and returns a `Plan` that has no design yet.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from data_loaders import Note, listing

from ._plan import Kind, Plan

_NUMBERING_ADVICE = (
    "If each group only numbers its people alike, write {person_in_group} for {person} in the "
    "pattern, or rename them."
)

RowsByLevel = dict[str, list[int]]  # One person's rows in the table of subjects, by level.


def by_group(subjects: pd.DataFrame, groups: tuple[str, ...]) -> Plan:
    """Compare the groups: within people, or between them.

    Where some people are in every group and others in only one, a test can use only one of the
    two kinds. It is within people unless every group would have more people without them.
    """
    subjects = subjects[subjects["group"].isin(groups)]
    people = _rows_by_person(subjects, "group")
    in_several = [person for person, rows in people.items() if len(rows) > 1]
    in_all = [person for person, rows in people.items() if len(rows) == len(groups)]
    n_only_in = [sum(list(rows) == [group] for rows in people.values()) for group in groups]
    if in_several and in_all and len(in_all) >= min(n_only_in):
        plan = within_people(subjects, "group", groups)
        return replace(plan, notes=(pairing_note(plan), *plan.notes))

    notes = _averaging_notes(people)
    if in_several:
        text = f"Left out of the comparison for being in several groups: {listing(in_several)}."
        notes.append(Note(f"{text} {_NUMBERING_ADVICE}", "people"))
    names, cells, codes = [], [], []
    for person, rows_by_group in people.items():
        if person not in in_several:
            [(group, rows)] = rows_by_group.items()
            names.append(person)
            cells.append(rows)
            codes.append(groups.index(group))
    kind = _kind_between(groups)
    return Plan(kind, groups, names, cells, codes=np.array(codes, dtype=int), notes=tuple(notes))


def within_people(subjects: pd.DataFrame, column: str, levels: tuple[str, ...]) -> Plan:
    """Compare the levels of a column within each person who has them all."""
    everyone = _rows_by_person(subjects[subjects[column].isin(levels)], column)
    complete = {person: rows for person, rows in everyone.items() if len(rows) == len(levels)}
    notes = _averaging_notes(complete)
    incomplete = [
        f"{person} (no {' or '.join(level for level in levels if level not in rows)})"
        for person, rows in everyone.items()
        if person not in complete
    ]
    if incomplete:
        whole = "pair" if len(levels) == 2 else "set of recordings"
        notes.append(left_out(f"their {whole} is incomplete", incomplete))

    people = list(complete)
    by_level = [[complete[person][level] for person in people] for level in levels]
    if len(levels) == 2:
        return Plan("paired", levels, people, by_level[0], by_level[1], notes=tuple(notes))
    cells = [rows for level in by_level for rows in level]
    codes = np.repeat(np.arange(len(levels)), len(people))
    return Plan("repeated", levels, people * len(levels), cells, codes=codes, notes=tuple(notes))


def change_by_group(subjects: pd.DataFrame, pairs: Plan, groups: tuple[str, ...]) -> Plan:
    """Compare the change of the people in a paired plan between their groups."""
    assert pairs.baseline is not None
    kept, codes, unplaced = [], [], []
    for unit, person in enumerate(pairs.people):
        own_groups = subjects.loc[pairs.recordings[unit], "group"].unique()
        if len(own_groups) == 1 and own_groups[0] in groups:
            kept.append(unit)
            codes.append(groups.index(own_groups[0]))
        else:
            unplaced.append(person)
    return Plan(
        kind=_kind_between(groups),
        levels=groups,
        people=[pairs.people[unit] for unit in kept],
        cells=[pairs.cells[unit] for unit in kept],
        baseline=[pairs.baseline[unit] for unit in kept],
        codes=np.array(codes, dtype=int),
        notes=(left_out("they are not in exactly one group", unplaced),) if unplaced else (),
    )


def by_person(subjects: pd.DataFrame) -> Plan:
    """Relate each person's mean over all their recordings to a predictor."""
    people = _rows_by_person(subjects.assign(level="all"), "level")
    cells = [rows["all"] for rows in people.values()]
    return Plan("predictor", (), list(people), cells, notes=tuple(_averaging_notes(people)))


def pairing_note(plan: Plan) -> Note:
    """Say that a name in every group is taken for one person, who is compared with themselves."""
    text = f"A name in several groups, such as {plan.people[0]}, is taken to be one person."
    return Note(f"{text} {_NUMBERING_ADVICE}", "people")


def merging_notes(subjects: pd.DataFrame, plan: Plan) -> list[str]:
    """Warn if a plan averages recordings of different groups as those of one person."""
    # Being in one group for one condition, and in another for the other, averages nothing.
    cells = plan.cells + (plan.baseline or [])
    if not any(subjects.loc[rows, "group"].nunique() > 1 for rows in cells if len(rows) > 1):
        return []
    n_groups = subjects.loc[plan.rows].groupby("person")["group"].nunique().clip(lower=1)
    text = (
        f"A name in several groups, such as {n_groups.idxmax()}, is averaged as one person, which "
        f"gives {plan.n_people} people and not {n_groups.sum()}."
    )
    return [Note(f"{text} {_NUMBERING_ADVICE}", "people")]


def left_out(why: str, names: Iterable[str]) -> Note:
    """Name those who are not compared."""
    return Note(f"Left out of the comparison because {why}: {', '.join(names)}.", "design")


def _kind_between(groups: tuple[str, ...]) -> Kind:
    if len(groups) < 2:
        return "none"
    return "groups" if len(groups) == 2 else "omnibus"


def _rows_by_person(subjects: pd.DataFrame, column: str) -> dict[str, RowsByLevel]:
    """Return the rows of each person's recordings at each level, in the order of the names."""
    people: dict[str, RowsByLevel] = {}
    for row, person, level in subjects[["person", column]].itertuples():
        people.setdefault(person, {}).setdefault(level, []).append(row)
    return dict(sorted(people.items()))


def _averaging_notes(people: dict[str, RowsByLevel]) -> list[str]:
    averaged = [person for person, rows in people.items() if max(map(len, rows.values())) > 1]
    if not averaged:
        return []
    text = f"Several recordings of one person count once, as their mean: {listing(averaged, 30)}."
    return [Note(text, "design")]
