"""Choosing penalties, for any loss: density search, selection rules, path and refit."""

from ._path import penalty_path
from ._refit import refit
from ._search import search_penalties
from ._selection import RULES, cross_validation, extended_bic, select_penalties

__all__ = [
    "RULES",
    "cross_validation",
    "extended_bic",
    "penalty_path",
    "refit",
    "search_penalties",
    "select_penalties",
]
