"""Compare the graphs of groups or conditions, or relate them to a predictor."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral

import pandas as pd

from data_loaders import InputError, Note, with_person_column

from ..subject import MEASURES, TIME_MEASURES, Result
from ._collect import Collection, collect
from ._comparison import Comparison
from ._confounds import confound_notes
from ._couplings import Couplings
from ._group_graph import group_graphs
from ._notes import exclusion_notes, missing_view_notes, sample_size_notes
from ._people import double_counting_notes, plan_notes
from ._power import compare_power
from .planning import Plan, Question, plan, read_variables, rows_for
from .tables import measure_tests, view_tests

# Older fits and some models lack these measures, which are then not listed as untestable.
_OPTIONAL_MEASURES = ("rhythm_hz", "conduction_share")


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
    collection = collect(results, within=within is not None)
    # A cohort run works out who is who itself, before it fits anything.
    table, notes = _with_persons(table, collection.subjects)
    comparison = compare(collection, question, table, n_permutations, seed)
    notes += double_counting_notes(replace(collection, subjects=comparison.subjects))
    return replace(comparison, notes=notes + comparison.notes)


def _with_persons(
    table: pd.DataFrame | None, subjects: pd.DataFrame
) -> tuple[pd.DataFrame | None, list[str]]:
    """Find the table's column of persons under any name, if the results name none."""
    if table is None or subjects["person"].notna().any():
        return table, []
    by_subject = rows_for(table, subjects).set_axis(subjects["subject"].tolist())
    by_subject, notes = with_person_column(by_subject)
    return by_subject, list(notes)


def _as_condition(result: Result, within: Sequence[str]) -> Result:
    """Recognize a fit of one condition or event of a recording that has both."""
    chosen = list(result.settings.conditions or result.settings.events or ())
    if result.condition is not None or len(chosen) != 1 or chosen[0] not in within:
        return result
    return replace(
        result,
        subject=f"{result.subject}_{chosen[0]}",
        person=result.person or result.subject,
        condition=chosen[0],
    )


def compare(
    collection: Collection,
    question: Question,
    table: pd.DataFrame | None,
    n_permutations: int,
    seed: int,
    *,
    strict: bool = True,
) -> Comparison:
    """Run the tests. Unless `strict`, a design that cannot be tested costs only a note."""
    known = rows_for(table, collection.subjects)
    subjects = _with_people_and_conditions(collection.subjects, known, question)
    collection = replace(collection, subjects=subjects)
    try:
        variables = read_variables(question, known, subjects)
        plans = plan(subjects, variables, question)
    except InputError as error:
        if strict:
            raise
        variables = pd.DataFrame(index=subjects.index)
        plans = [Plan("none", (), [], [], notes=(Note(f"Nothing was tested. {error}", "design"),))]

    plans = [replace(own, n_permutations=n_permutations, seed=seed) for own in plans]
    column = "condition" if question.within else "group"
    main = _run_plan(collection, plans[0], column, question, variables)
    notes = exclusion_notes(collection, question) + main.notes
    if plans[0].design is not None:
        notes += missing_view_notes(collection)
    interaction = None
    if len(plans) > 1:
        interaction = _run_plan(collection, plans[1], "group", question, variables)
        # What holds for both designs is said once.
        own_notes = [note for note in interaction.notes if note not in notes]
        interaction = replace(interaction, notes=own_notes)
    return replace(main, notes=notes, interaction=interaction)


def _with_people_and_conditions(
    subjects: pd.DataFrame, known: pd.DataFrame, question: Question
) -> pd.DataFrame:
    """Take from the user's table the person and condition of results that have none."""
    columns = ["person", "condition"] if question.within else ["person"]
    filled = {
        name: subjects[name].combine_first(known[name].map(str, na_action="ignore"))
        for name in columns
        if name in known
    }
    return subjects.assign(**filled)


def _run_plan(
    collection: Collection, plan: Plan, column: str, question: Question, variables: pd.DataFrame
) -> Comparison:
    """Describe and test the subjects of one plan, whose levels are the values of `column`."""
    compared = collection.subjects.index.isin(plan.rows) & (plan.design is not None)
    subjects = collection.subjects.copy()
    # Programs count columns from the left, so this one stays in front of those added since.
    subjects.insert(subjects.columns.get_loc("n_lagged_edges") + 1, "compared", compared)
    groups = group_graphs(replace(collection, subjects=subjects), column)
    contrast = [level for level in plan.levels if level in groups] if len(plan.levels) <= 2 else []
    people = {str(question.predictor): plan.n_people} if plan.kind == "predictor" else plan.sizes
    couplings = Couplings(subjects, collection.first.labels, collection.couplings())
    power, power_notes = compare_power(collection, plan)
    comparison = Comparison(
        subjects=subjects,
        groups=groups,
        contrast=tuple(contrast),
        notes=[*plan_notes(plan, couplings), *confound_notes(subjects, plan), *power_notes],
        n_permutations=plan.n_permutations,
        design=plan.kind,
        people=people,
        within=tuple(question.within or ()),
        covariates=plan.covariates,
        predictor=question.predictor,
        variables=variables,
        remarks=collection.remarks,
        labels=collection.first.labels,
        positions=collection.first.positions,
        couplings=couplings,
        power=power,
        plan=plan,
        tests=measure_tests(subjects[_comparable_measures(collection)], plan),
        **view_tests(couplings, plan, power.plan if power else None),
    )
    return replace(comparison, notes=comparison.notes + sample_size_notes(comparison))


def _comparable_measures(collection: Collection) -> list[str]:
    absent = {name for name in _OPTIONAL_MEASURES if collection.subjects[name].isna().all()}
    if not collection.same_times:
        absent |= set(TIME_MEASURES)
    return [name for name in MEASURES if name not in absent]
