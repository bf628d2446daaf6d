"""Designs, and one permutation engine. It knows arrays, and nothing of EEG. Internal."""

from ._tests import MIN_SUBJECTS, effect, holm, network_statistic, permutation_p, welch_t

__all__ = ["MIN_SUBJECTS", "effect", "holm", "network_statistic", "permutation_p", "welch_t"]
