"""One subject, graph measures, group tests, cohorts and stored results."""

import lazy_loader

# The stub also offers names to the package's other parts; only these are public.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = [
    "Comparison",
    "CouplingFeatures",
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
    "simulate_head",
]
