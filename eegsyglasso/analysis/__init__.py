"""One subject, graph measures, group tests, cohorts and stored results."""

# This package only keeps public names at their released path. The code is in the packages
# `subject`, `groups` and `simulation`.
from ..groups import Comparison, GroupGraph, Study, compare_groups, load_study
from ..simulation import planted_graph, simulate_cohort, simulate_head
from ..subject import CouplingFeatures, Result, Spectra, analyze, load_result
from . import measures

__all__ = [
    "Comparison",
    "CouplingFeatures",
    "GroupGraph",
    "Result",
    "Spectra",
    "Study",
    "analyze",
    "compare_groups",
    "load_result",
    "load_study",
    "measures",
    "planted_graph",
    "simulate_cohort",
    "simulate_head",
]
