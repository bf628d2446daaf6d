"""The views of a subject: each is one way to put a number on every pair of electrodes."""

from ._choice import (
    COUPLINGS,
    OPTIONAL_VIEWS,
    available_views,
    check_views,
    measure_optional_views,
    why_missing,
)
from ._definitions import VIEWS
from ._mne_connectivity import import_mne_connectivity
from ._view import FitView, TrialView, View

__all__ = [
    "COUPLINGS",
    "OPTIONAL_VIEWS",
    "VIEWS",
    "FitView",
    "TrialView",
    "View",
    "available_views",
    "check_views",
    "import_mne_connectivity",
    "measure_optional_views",
    "why_missing",
]
