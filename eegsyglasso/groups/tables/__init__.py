"""Run a plan's tests, and tabulate them: by measure, by pair, by connected set and by view."""

from ._columns import COLUMNS, POWER_COLUMNS
from ._families import Family, edge_shares, families
from ._measures import measure_tests
from ._views import count_passing, pairs_beyond_power, view_tests, whole_p_values

__all__ = [
    "COLUMNS",
    "POWER_COLUMNS",
    "Family",
    "count_passing",
    "edge_shares",
    "families",
    "measure_tests",
    "pairs_beyond_power",
    "view_tests",
    "whole_p_values",
]
