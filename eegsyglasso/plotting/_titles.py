"""What several figures say of a result or a design, and of the meaning of its signs."""

import numpy as np
import pandas as pd

from ..groups import Comparison
from ..models import n_edges
from ..subject import Result

ARROW_MEANING = "an arrow starts at the end that is ahead in phase"
ARROW_CAVEAT = "its direction is ambiguous by half a cycle, and shows no cause"


def edge_count(result: Result, mode: str) -> str:
    """Say how many edges are drawn, and whether that is short of the density."""
    graph, density = result.graph(mode), result.density[mode]
    n_drawn = np.count_nonzero(graph) // 2
    n_wanted = n_edges(len(graph), density)
    count = f"only {n_drawn} of {n_wanted}" if n_drawn < n_wanted else str(n_drawn)
    return f"{count} edges ({100 * density:.3g}% density)"


def has_sign(comparison: Comparison) -> bool:
    """Tell whether the tested effect has a direction, which one among three levels has not."""
    return comparison.design not in ("omnibus", "repeated")


def tests_change(comparison: Comparison) -> bool:
    """Tell whether each person's change is compared between groups or related to a predictor."""
    return bool(comparison.within) and comparison.design not in ("paired", "none")


def adjusted_for(comparison: Comparison) -> tuple[str, ...]:
    """Return the covariates that entered the tests, which may be fewer than were asked for."""
    plan = comparison.plan
    if plan is None:
        return comparison.covariates
    return () if plan.design is None else plan.covariates


def design_title(comparison: Comparison) -> str:
    """Say what is tested, as in "patients (n = 45) minus controls (n = 39)"."""
    levels = [f"{name} (n = {n})" for name, n in comparison.people.items()]
    if comparison.design == "predictor":
        (n_people,) = comparison.people.values()
        title = f"against {predictor_label(comparison)} (n = {n_people})"
    elif len(comparison.contrast) == 2:
        title = " minus ".join(levels)
    else:
        title = ", ".join(levels) or "all subjects"
    if tests_change(comparison):
        title = f"change ({' minus '.join(comparison.within)}), {title}"
    if covariates := adjusted_for(comparison):
        title += f", adjusted for {', '.join(covariates)}"
    if comparison.subjects["simulated"].any():
        title += " (simulated)"
    return title


def effect_sizes(tests: pd.DataFrame) -> pd.Series:
    """Return the effect sizes of a table of tests, with a value to draw where one is missing.

    Values that differ between groups and not at all within them have a t, but no finite effect
    size. They get the sign of their t, and the size of the largest other effect.
    """
    sizes = tests["effect_size"]
    largest = sizes.abs().max() if sizes.notna().any() else 1
    return sizes.fillna(largest * np.sign(tests["t"])).fillna(0)


def effect_size_label(comparison: Comparison) -> str:
    """Name the effect size of the comparison's design."""
    contrast = " minus ".join(comparison.contrast)
    if comparison.design == "predictor":
        return f"Correlation with {predictor_label(comparison)}"
    if not has_sign(comparison):
        return "Share of variance explained (partial η²)"
    if comparison.design == "paired":
        return f"Hedges' g of the paired differences, {contrast}"
    return f"Hedges' g, {contrast}"


def predictor_label(comparison: Comparison) -> str:
    """Name the predictor as it entered the test."""
    if comparison.plan is not None and comparison.predictor in comparison.plan.as_change:
        return f"the change in {comparison.predictor}"
    return str(comparison.predictor)


def positive_effect(comparison: Comparison, more: str) -> str:
    """Say what a positive effect means, given a word such as "higher": "higher in patients"."""
    if comparison.design == "predictor":
        where = f"as {predictor_label(comparison)} rises"
    else:
        where = f"in {comparison.contrast[0]}"
    if tests_change(comparison):
        first, second = comparison.within
        return f"{more} {where}, as a change from {second} to {first}"
    return f"{more} {where}"
