"""Designs and their permutation tests. They know arrays, and nothing of EEG. Internal."""

from ._corrections import SIGNIFICANCE_LEVEL, false_discovery_rate, holm, min_p, tail
from ._design import Design, between_groups, paired, regression, repeated
from ._effect_sizes import effect_sizes
from ._engine import (
    Summary,
    Test,
    largest_size,
    observed_statistics,
    permutation_test,
    refine,
    screened_test,
)
from ._network import Network
from ._relabel import n_relabellings, relabellings, smallest_p_value
from ._statistic import critical_value, relabelled_effects
from ._transforms import decibels, fisher_z
from ._whole import WholeTest, whole_tests

__all__ = [
    "SIGNIFICANCE_LEVEL",
    "Design",
    "Network",
    "Summary",
    "Test",
    "WholeTest",
    "between_groups",
    "critical_value",
    "decibels",
    "effect_sizes",
    "false_discovery_rate",
    "fisher_z",
    "holm",
    "largest_size",
    "min_p",
    "n_relabellings",
    "observed_statistics",
    "paired",
    "permutation_test",
    "refine",
    "regression",
    "relabelled_effects",
    "relabellings",
    "repeated",
    "screened_test",
    "smallest_p_value",
    "tail",
    "whole_tests",
]
