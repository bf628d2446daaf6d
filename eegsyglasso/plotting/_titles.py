"""Words that several figures use for what they show."""

import numpy as np

from ..groups import Comparison
from ..models import n_edges
from ..subject import Result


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


def design_title(comparison: Comparison) -> str:
    """Name who is compared, as in "patients (n = 45) minus controls (n = 39)"."""
    levels = [f"{name} (n = {n})" for name, n in comparison.people.items()]
    separator = " minus " if len(comparison.contrast) == 2 else ", "
    title = separator.join(levels)
    if comparison.subjects["simulated"].any():
        title += " (simulated)"
    return title


def effect_size_label(comparison: Comparison) -> str:
    """Name the effect size of the comparison's design."""
    contrast = " minus ".join(comparison.contrast)
    if comparison.design == "predictor":
        label = f"Correlation with {comparison.predictor}"
    elif not has_sign(comparison):
        label = "Share of variance explained (partial η²)"
    elif comparison.design == "paired":
        label = f"Hedges' g of the paired differences, {contrast}"
    else:
        label = f"Hedges' g, {contrast}"
    if comparison.covariates:
        label += ", adjusted for the covariates"
    return label
