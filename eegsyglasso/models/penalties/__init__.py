"""Choosing penalties, for any loss: density search, selection rules and refit."""

from ._refit import refit
from ._search import emptying_penalties, search_penalties
from ._selection import RULES, cross_validation, extended_bic, select_penalties

__all__ = [
    "RULES",
    "cross_validation",
    "emptying_penalties",
    "extended_bic",
    "refit",
    "search_penalties",
    "select_penalties",
]
