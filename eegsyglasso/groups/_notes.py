"""Notes on who and what a comparison could not test."""

from data_loaders import Note, listing

from .. import stats
from ..stats import SIGNIFICANCE_LEVEL
from ..subject import VIEWS
from ._collect import Collection
from .planning import Plan, Question, left_out


def exclusion_notes(collection: Collection, question: Question) -> list[str]:
    """Name the subjects and the measures that take no part."""
    subjects = collection.subjects
    notes: list[str] = []
    unconverged = subjects.loc[~subjects["converged"], "subject"]
    if len(unconverged):
        notes.append(left_out("their fit did not converge", unconverged))

    ungrouped = subjects.loc[subjects["group"].isna(), "subject"]
    compares_groups = len(ungrouped) < len(subjects) and not (question.within or question.predictor)
    if len(ungrouped) and (compares_groups or question.contrast):
        notes.append(left_out("they have no group", ungrouped))

    if not collection.same_times:
        text = (
            "Epoch lengths or sampling rates differ, so time measures are not compared, and the "
            "graphs may differ for that reason alone. run_cohort fits all on a common footing."
        )
        notes.append(Note(text, "confound"))
    return notes


def missing_view_notes(collection: Collection) -> list[str]:
    """Say which views are not tested, although some subjects have them or they were asked for."""
    settings = collection.first.settings
    notes: list[str] = []
    for name, view in VIEWS.items():
        lacking = collection.lacking(name)
        if 0 < len(lacking) < len(collection.subjects):
            text = f"The {name} view is not tested, since {listing(lacking)} lack it."
            notes.append(Note(text, "view"))
        elif lacking and view.is_requested(settings):
            text = f"The {name} view is not tested: {view.why_missing(settings)}"
            notes.append(Note(text, "view"))
    return notes


def sample_size_notes(plan: Plan, groups: list[str]) -> list[str]:
    """Say if there is nothing to test, or if no test could reach significance."""
    if plan.kind == "none":
        return [Note(f"Groups found: {', '.join(groups) or 'none'}. Tests need two.", "design")]
    if plan.design is None:
        return []
    smallest = stats.smallest_p_value(plan.design)
    if smallest > SIGNIFICANCE_LEVEL:
        goal = f"any test to reach {SIGNIFICANCE_LEVEL:g}"
    elif smallest * len(VIEWS) > SIGNIFICANCE_LEVEL:
        goal = "most tests to pass their correction"
    else:
        return []
    text = (
        f"{plan.n_people} people are too few for {goal}: the smallest possible p-value is "
        f"{smallest:.2g}."
    )
    return [Note(text, "design")]
