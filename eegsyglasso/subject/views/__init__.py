"""The views of a subject: each is one way to put a number on every pair of electrodes."""

from ._definitions import VIEWS
from ._view import FitView, TrialView, View

__all__ = ["VIEWS", "FitView", "TrialView", "View"]
