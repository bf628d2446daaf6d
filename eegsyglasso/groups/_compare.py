"""Compare the graphs of groups or conditions, or relate them to a predictor."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral

import numpy as np
import pandas as pd

from data_loaders import InputError, Note, listing

from .. import stats
from .._types import Array
from ..subject import MEASURES, TIME_MEASURES, Result, lacking
from ._confounds import confounds
from ._graphs import Collection, GroupGraph, Remarks, collect
from ._plan import Plan, make_plans
from ._question import Question, check_contrast, read_variables, rows_for
from ._tables import LEVEL, Tester

_VIEWS = ("direct", "total", "lagged")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Subjects described and, where they are enough, tested. Differences are a minus b.

    Attributes
    ----------
    subjects : pandas.DataFrame
        A row for each subject: data, fit, measures, and whether it was ``compared``.
    groups : dict of GroupGraph
        By name, over the subjects whose fit converged. With `within`, the two conditions.
    contrast : tuple of str
        The groups or conditions a and b; shorter if there are no two to compare.
    tests : pandas.DataFrame
        A row for each measure, with effect sizes, ``p_value`` and Holm's ``p_adjusted``.
    edge_tests : pandas.DataFrame
        A row for each edge that occurs in three subjects or more, with the false discovery
        rate as ``p_adjusted``, and its ``component``.
    components : pandas.DataFrame
        The network-based statistic's connected sets of edges, with family-wise ``p_value``.
    notes : list of str
        Who was left out, what could not be tested, and what else differs between the groups.
    n_permutations : int
    global_tests : pandas.DataFrame
        One test of the whole graph for each ``view``, with ``p_adjusted`` over the views.
    coupling_tests : pandas.DataFrame
        A row for each view and pair of electrodes, with ``t``, ``effect_size`` and the false
        discovery rate within the view as ``p_adjusted``.
    design : {"groups", "omnibus", "paired", "repeated", "predictor", "none"}
        Two or more independent groups; two or more levels of each person; a continuous
        variable; or nothing to test.
    people : dict
        How many people take part at each level, or under the predictor's name.
    within, covariates : tuple of str
    predictor : str or None
        As they were asked for.
    variables : pandas.DataFrame
        The covariates and the predictor, with the rows of `subjects`.
    remarks : dict
        By subject: what was left out of it, its ``notes`` and its ``shortfalls``.
    labels : list of str
    positions : ndarray, shape (n_nodes, 3)
        The electrodes, in metres in MNE's head frame.
    interaction : Comparison or None
        With `within` and several groups: whether the change differs between the groups.
    """

    subjects: pd.DataFrame
    groups: dict[str, GroupGraph]
    contrast: tuple[str, ...]
    tests: pd.DataFrame
    edge_tests: pd.DataFrame
    components: pd.DataFrame
    notes: list[str]
    n_permutations: int
    global_tests: pd.DataFrame = field(default_factory=pd.DataFrame)
    coupling_tests: pd.DataFrame = field(default_factory=pd.DataFrame)
    design: str = "groups"
    people: dict[str, int] = field(default_factory=dict)
    within: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    predictor: str | None = None
    variables: pd.DataFrame = field(default_factory=pd.DataFrame)
    remarks: dict[str, Remarks] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)
    positions: Array = field(default_factory=lambda: np.empty((0, 3)))
    interaction: "Comparison | None" = None


def compare_groups(
    results: Iterable[Result] | Mapping[str, Result],
    contrast: Sequence[str] | None = None,
    *,
    within: Sequence[str] | None = None,
    covariates: Sequence[str] = (),
    predictor: str | None = None,
    table: pd.DataFrame | None = None,
    n_permutations: int = 9999,
    seed: int = 0,
) -> Comparison:
    """Test whether groups or conditions differ, with the person as the unit.

    People with a recording in both groups are tested as pairs. Several recordings of one
    person in one group are averaged.

    Parameters
    ----------
    results : iterable or mapping of Result
        Fitted with the same settings on the same channels, as `run_cohort` ensures. Subjects
        without a group or a converged fit are listed, and not tested.
    contrast : (str, str), optional
        The two groups to compare. By default, three or more get an omnibus test.
    within : (str, str), optional
        Two values of the results' ``condition`` to compare within each person. With groups
        too, ``interaction`` tests whether the change differs between them.
    covariates : sequence of str
        Columns of `table` or of `Comparison.subjects` to adjust for, numeric or categorical.
    predictor : str, optional
        A numeric column to test in place of the groups; with `within`, against the change.
    table : pandas.DataFrame, optional
        Indexed by subject or person, or with such a column; for example ``Cohort.table``. Its
        ``person`` and ``condition`` serve the results that have none.
    n_permutations : int
        Relabellings for each test. Tests are exact where there are fewer in all.
    seed : int

    Returns
    -------
    Comparison
        Without p-values if a group has fewer than four people.

    Raises
    ------
    InputError
        If the results are not comparable, a column is unknown, or a covariate cannot be told
        apart from what is tested.
    """
    if not isinstance(n_permutations, Integral) or n_permutations < 1:
        raise InputError(f"n_permutations must be a positive whole number; got {n_permutations!r}.")
    question = Question(contrast, within, covariates, predictor)
    results = results.values() if isinstance(results, Mapping) else results
    if within is not None:
        results = (_as_condition(result, within) for result in results)
    return compare(collect(results, within is not None), question, table, n_permutations, seed)


def _as_condition(result: Result, within: Sequence[str]) -> Result:
    """Recognize a fit of one condition or event of a recording that has both."""
    chosen = list(result.settings.conditions or result.settings.events or ())
    if result.condition is not None or chosen not in ([within[0]], [within[1]]):
        return result
    subject, person = f"{result.subject}_{chosen[0]}", result.person or result.subject
    return replace(result, subject=subject, person=person, condition=chosen[0])


def compare(
    found: Collection,
    question: Question,
    table: pd.DataFrame | None,
    n_permutations: int,
    seed: int,
    strict: bool = True,
) -> Comparison:
    """Run the tests. Unless `strict`, a design that cannot be tested costs only a note."""
    known = rows_for(table, found.subjects)
    given = {
        name: found.subjects[name].combine_first(known[name].map(str, na_action="ignore"))
        for name in ("person", "condition")[: 1 + bool(question.within)]
        if name in known
    }
    found = replace(found, subjects=found.subjects.assign(**given))
    subjects = found.subjects
    try:
        variables = read_variables(question, known, subjects)
        plans = plan(subjects, variables, question)
    except InputError as error:
        if strict:
            raise
        variables, why = known[[]], Note(f"Nothing was tested. {error}", "design")
        plans = [Plan("none", (), [], [], notes=[why])]

    couplings, remarks = _couplings(found)
    # The measures that older fits and some models lack are not listed as untestable.
    optional = {"rhythm_hz", "conduction_share"}
    names = [
        name
        for name in MEASURES
        if (found.same_times or name not in TIME_MEASURES)
        and (name not in optional or subjects[name].notna().any())
    ]
    comparisons = []
    for own, column in zip(
        plans, ["condition" if question.within else "group", "group"], strict=False
    ):
        tester = Tester(own, found.first.labels, n_permutations, seed)
        compared = subjects.index.isin(own.rows) & (own.design is not None)
        shown = replace(found, subjects=subjects.assign(compared=compared))
        groups = shown.group_graphs(column)
        notes = own.notes + _limits(own, groups) + confounds(subjects, own, question.predictor)
        comparisons.append(
            Comparison(
                subjects=shown.subjects,
                groups=groups,
                contrast=tuple(g for g in own.levels if g in groups) * (len(own.levels) <= 2),
                notes=notes,
                n_permutations=n_permutations,
                design=own.kind,
                people=_people(own, question),
                within=tuple(question.within or ()),
                covariates=tuple(question.covariates),
                predictor=question.predictor,
                variables=variables,
                remarks=found.remarks,
                labels=found.first.labels,
                positions=found.first.positions,
                **tester.tables(subjects[names], np.array(found.arrays["graph"]), couplings),
            )
        )
    main, *change = comparisons
    notes = _excluded(found, question) + main.notes + remarks * (plans[0].design is not None)
    return replace(main, notes=notes, interaction=next(iter(change), None))


def plan(subjects: pd.DataFrame, variables: pd.DataFrame, question: Question) -> list[Plan]:
    """Return the plans for a table of subjects, or refuse a question that does not suit it."""
    if question.contrast is not None:
        check_contrast(question.contrast, subjects["group"].dropna())
    present = sorted(subjects["condition"].dropna().unique())
    if absent := [name for name in question.within or () if name not in present]:
        raise InputError(
            f"No subject is of the condition {listing(map(repr, absent))}. "
            f"Conditions present: {listing(present) or 'none'}."
        )
    who = subjects.assign(person=subjects["person"].fillna(subjects["subject"]))
    plans = make_plans(who[who["converged"]], variables, question)
    if plans[0].kind == "none" and question.covariates:
        raise InputError("Covariates adjust a test, and there is none: give groups or a predictor.")
    return plans


def _couplings(found: Collection) -> tuple[dict[str, Array], list[str]]:
    """Return the (subject, pair) values of the views that all have, and notes on the others."""
    couplings, notes, settings = {}, [], found.first.settings
    for view in _VIEWS:
        rows = found.arrays.get(view, [])
        if without := [
            s for s, row in zip(found.subjects["subject"], rows, strict=False) if row is None
        ]:
            notes.append(f"The {view} view is not tested, since {listing(without)} lack it.")
        elif rows:
            couplings[view] = np.array(rows)
        elif view == "total" or settings.lagged:
            notes.append(f"The {view} view is not tested: {lacking(view, settings)}")
    return couplings, [Note(text, "view") for text in notes]


def _people(plan: Plan, question: Question) -> dict[str, int]:
    if plan.kind == "predictor":
        return {str(question.predictor): len(plan.people)}
    if plan.codes is None:
        return dict.fromkeys(plan.levels, len(plan.people))
    return {level: int(np.sum(plan.codes == k)) for k, level in enumerate(plan.levels)}


def _excluded(found: Collection, question: Question) -> list[str]:
    subjects = found.subjects
    notes: list[str] = []
    by_group = subjects["group"].notna().any() and not (question.within or question.predictor)
    for left_out, why in (
        (~subjects["converged"], "their fit did not converge"),
        (subjects["group"].isna() & bool(by_group or question.contrast), "they have no group"),
    ):
        if left_out.any():
            names = ", ".join(subjects.loc[left_out, "subject"])
            notes.append(Note(f"Left out of the comparison because {why}: {names}.", "design"))
    if not found.same_times:
        text = (
            "Epoch lengths or sampling rates differ, so time measures are not compared, and the "
            "graphs may differ for that reason alone. run_cohort fits all on a common footing."
        )
        notes.append(Note(text, "confound"))
    return notes


def _limits(plan: Plan, groups: Mapping[str, GroupGraph]) -> list[str]:
    """Say if there is nothing to test, or if no test could reach significance."""
    if plan.kind == "none":
        return [Note(f"Groups found: {', '.join(groups) or 'none'}. Tests need two.", "design")]
    if plan.design is None:
        return []
    # Swapping all signs, or two groups of one size, mirrors the statistic.
    mirrored = plan.design.flip or (plan.kind == "groups" and np.mean(plan.codes == 0) == 0.5)
    least = (1 + mirrored) / stats.n_relabellings(plan.design)
    reach = (
        f"any test to reach {LEVEL:g}" if least > LEVEL else "most tests to pass their correction"
    )
    text = (
        f"{len(set(plan.people))} people are too few for {reach}: the smallest possible p-value "
        f"is {least:.2g}."
    )
    return [Note(text, "design")] * bool(least * (1 + len(_VIEWS)) > LEVEL)
