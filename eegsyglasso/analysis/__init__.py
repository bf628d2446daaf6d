"""One subject, graph measures, group tests, cohorts and stored results."""

from . import measures
from ._compare import Comparison, GroupGraph, compare_groups
from ._result import Result, load_result
from ._simulate import planted_graph, simulate_cohort
from ._study import Study, load_study
from ._subject import analyze

__all__ = [
    "Comparison",
    "GroupGraph",
    "Result",
    "Study",
    "analyze",
    "compare_groups",
    "load_result",
    "load_study",
    "measures",
    "planted_graph",
    "simulate_cohort",
]
