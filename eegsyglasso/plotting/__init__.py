"""Figures of results. Each function returns a Matplotlib figure, and neither fits nor saves.

New figures need no display and stay out of pyplot; pass an `ax` to draw into one of your own.
For another density, pass ``result.at_density(0.1)``.
"""

from ._brain import plot_glass_brain, view_glass_brain
from ._groups import plot_difference, plot_measures, plot_pair
from ._scalp import plot_consensus, plot_scalp
from ._temporal import plot_lag_profile, plot_temporal, plot_trials
from ._topomap import plot_topomap

__all__ = [
    "plot_consensus",
    "plot_difference",
    "plot_glass_brain",
    "plot_lag_profile",
    "plot_measures",
    "plot_pair",
    "plot_scalp",
    "plot_temporal",
    "plot_topomap",
    "plot_trials",
    "view_glass_brain",
]
