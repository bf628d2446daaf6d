"""Notes on who and what a comparison could not test."""

from data_loaders import Note, listing

from .. import stats
from ..stats import SIGNIFICANCE_LEVEL
from ..subject import VIEWS, Pairs
from ._collect import Collection
from ._comparison import Comparison
from .planning import Question, left_out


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
            "graphs may differ for that reason alone. Fit all subjects with run_cohort."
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


def sample_size_notes(comparison: Comparison, n_bands: int = 1) -> list[str]:
    """Say if there is nothing to test, or if a family of tests could not pass its correction."""
    if comparison.design == "none" and len(comparison.groups) < 2:
        groups = ", ".join(comparison.groups) or "none"
        return [Note(f"Groups found: {groups}. Tests need two.", "design")]
    plan = comparison.plan
    if plan is None or plan.design is None:
        return []
    by_design = stats.smallest_p_value(plan.design)
    smallest = max(by_design, 1 / (plan.n_permutations + 1))
    hopeless = _hopeless_families(comparison, smallest, n_bands)
    # The p-values of pairs are refined with more relabellings, so only the design limits them.
    if n_bands * len(Pairs(comparison.labels)) * by_design > SIGNIFICANCE_LEVEL:
        hopeless.append("a lone pair")
    if not hopeless:
        return []

    cause = f"{plan.n_people} people"
    if smallest > by_design:
        cause += f" and {plan.n_permutations} permutations"
    if by_design > SIGNIFICANCE_LEVEL:
        goal = f"any test to reach {SIGNIFICANCE_LEVEL:g}"
    else:
        goal = f"{listing(hopeless, separator=' or ')} to pass its correction"
        if n_bands > 1:
            goal += f" over {n_bands} bands"
    text = f"{cause} are too few for {goal}: the smallest possible p-value is {smallest:.2g}."
    return [Note(text, "design")]


def _hopeless_families(comparison: Comparison, smallest: float, n_bands: int) -> list[str]:
    """Name the families whose correction takes even the smallest p-value above the level."""
    n_tests = {
        "a whole graph": n_bands,
        "a set of edges": n_bands,
        "power": n_bands if comparison.power else 0,
        "any measure": n_bands * comparison.tests["p_value"].count(),
    }
    return [name for name, count in n_tests.items() if count * smallest > SIGNIFICANCE_LEVEL]
