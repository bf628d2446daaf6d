"""The views of a subject: each is one way to put a number on every pair of electrodes."""

from ._definitions import VIEWS, available_views, why_missing
from ._view import FitView, TrialView, View

lacking = why_missing

__all__ = ["VIEWS", "FitView", "TrialView", "View", "available_views", "why_missing"]
