"""Designs, and one permutation engine. It knows arrays, and nothing of EEG. Internal."""

from ._corrections import SIGNIFICANCE_LEVEL, false_discovery_rate, holm, min_p
from ._design import Design, between_groups, paired, regression, repeated
from ._effect_sizes import effect_sizes
from ._engine import Summary, Test, permutation_test, sharpen, sum_of_squares, tail
from ._network import Network
from ._relabel import n_relabellings, relabellings, smallest_p_value
from ._statistic import critical_value

__all__ = [
    "SIGNIFICANCE_LEVEL",
    "Design",
    "Network",
    "Summary",
    "Test",
    "between_groups",
    "critical_value",
    "effect_sizes",
    "false_discovery_rate",
    "holm",
    "min_p",
    "n_relabellings",
    "paired",
    "permutation_test",
    "regression",
    "relabellings",
    "repeated",
    "sharpen",
    "smallest_p_value",
    "sum_of_squares",
    "tail",
]
