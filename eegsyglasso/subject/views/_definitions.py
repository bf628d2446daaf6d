"""Every view, defined once. Tests, tables, figures, the report and the features loop over these.

To add a view, add one `FitView` or `TrialView` to `_DEFINITIONS`.
"""

import numpy as np

from ..._settings import Settings
from ..._types import Array
from .._losses import Fit
from ..lagged import lagged_matrix
from ._view import Analysed, FitView, Transform, TrialView, View

_NEARLY_ONE = 1 - 1e-9


def _fisher_z(correlations: Array) -> Array:
    return np.arctanh(correlations.clip(-_NEARLY_ONE, _NEARLY_ONE))


# Correlations crowd together near 1, as those of neighbouring electrodes do. This undoes that.
_FISHER_Z = Transform("Fisher's z", _fisher_z)

_DEFINITIONS = (
    FitView(
        name="graph",
        label="the drawn graph",
        description="The strongest edges of the fitted graph over electrodes.",
        caveat=(
            "Every subject's graph is cut to its strongest edges, so an edge can vanish only "
            "because others grew."
        ),
        thresholded=True,
        from_fit=Fit.graph,
    ),
    FitView(
        name="direct",
        label="direct coupling",
        description="What is left between two electrodes once all the others are accounted for.",
        caveat=(
            "Direct coupling also changes with the strength and the spectrum of sources, so a "
            "difference in it need not be one of connections."
        ),
        from_fit=Fit.direct_coupling,
    ),
    FitView(
        name="total",
        label="total coupling",
        description="The correlation between two electrodes that the fitted model implies.",
        caveat=(
            "Total coupling also changes with the strength and the spectrum of sources, so a "
            "difference in it need not be one of connections."
        ),
        transform=_FISHER_Z,
        from_fit=Fit.total_coupling,
        needs_gaussian=True,
    ),
    TrialView(
        name="lagged",
        label="lagged coupling",
        description="The part of the coupling at a lag, which volume conduction cannot make.",
        caveat=(
            "A lead in phase is not causation. Its direction is ambiguous by half a cycle, since "
            "it depends on the polarity of the sources and on the reference."
        ),
        antisymmetric=True,
        from_trials=lagged_matrix,
    ),
)

VIEWS: dict[str, View] = {view.name: view for view in _DEFINITIONS}


def available_views(result: Analysed) -> tuple[str, ...]:
    """Return the names of the unthresholded views that a result has."""
    return tuple(view.name for view in _couplings() if view.is_available(result))


def why_missing(name: str, settings: Settings) -> str:
    """Say why a result with these settings has no coupling of this name, which may be unknown."""
    names = [view.name for view in _couplings()]
    if name in names:
        return VIEWS[name].why_missing(settings)
    return f"there is no coupling {name!r}. Choose {', '.join(names[:-1])} or {names[-1]}."


def _couplings() -> list[View]:
    return [view for view in VIEWS.values() if not view.thresholded]
