"""Figures of results. Each function returns a Matplotlib figure, and neither fits nor saves.

New figures need no display and stay out of pyplot; pass an `ax` to draw into one of your own.
For another density, pass ``result.at_density(0.1)``.
"""

import lazy_loader

# The stub also offers names to the package's other parts; only these are public.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = [
    "plot_blinks",
    "plot_conduction",
    "plot_consensus",
    "plot_coupling",
    "plot_coupling_tests",
    "plot_difference",
    "plot_glass_brain",
    "plot_lag_profile",
    "plot_lagged",
    "plot_measures",
    "plot_pair",
    "plot_power",
    "plot_scalp",
    "plot_temporal",
    "plot_topomap",
    "plot_trials",
    "view_glass_brain",
]
