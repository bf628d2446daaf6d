"""The mean blink of one subject, before and after it was corrected."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from data_loaders import InputError

from .._types import Array
from ..subject import Result
from ._drawing.canvas import Panel, figure_of, new_panels, open_frame, set_heading, set_title
from ._drawing.colours import group_colour
from ._drawing.settings import figure_function
from ._drawing.text import legend_label

_PANEL = Panel(width=4, height=2.8, left=0.85, right=0.2, bottom=0.55)
_MICROVOLTS_PER_VOLT = 1e6


@figure_function
def plot_blinks(result: Result) -> Figure:
    """Draw the mean blink at every electrode, as recorded and as corrected, on one scale.

    Parameters
    ----------
    result : Result
        If it was fitted without cleaning, only the recorded blink is drawn.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If no blink was found, or the result was stored in format version 1 or 2.
    """
    quality = result.signal_quality
    if quality is None:
        raise InputError(f"{result.subject} was stored without its blinks. Fit it again.")
    if quality.blink_times is None or quality.blink_before is None:
        raise InputError(f"{result.subject} has no mean blink, since no blink was found.")
    if quality.blink_after is None:
        blinks = {"As recorded; blinks were not corrected": quality.blink_before}
        axes = new_panels([replace(_PANEL, width=6)])
    else:
        blinks = {"As recorded": quality.blink_before, "After correction": quality.blink_after}
        axes = new_panels([_PANEL, replace(_PANEL, left=0.55)])
        axes[1].sharey(axes[0])

    largest_at = int(np.ptp(quality.blink_before, axis=1).argmax())
    for ax, (title, volts) in zip(axes, blinks.items(), strict=True):
        microvolts = _MICROVOLTS_PER_VOLT * volts
        _draw_blink(ax, 1000 * quality.blink_times, microvolts, result.labels, largest_at)
        set_title(ax, title)
    unit_known = result.spectra is None or result.spectra.unit_known
    axes[0].set_ylabel("Voltage (µV)" if unit_known else "Voltage (the unit is unknown)")
    axes[0].legend(frameon=False, fontsize=8, loc="upper left")
    figure = figure_of(axes[0])
    blinks_counted = "1 blink" if quality.n_blinks == 1 else f"{quality.n_blinks} blinks"
    set_heading(figure, f"{result.title}: the mean of {blinks_counted}")
    return figure


def _draw_blink(ax: Axes, times_ms: Array, blink: Array, labels: list[str], stressed: int) -> None:
    """Draw a (node, time) blink in grey, and one of its electrodes in colour."""
    others = [np.column_stack([times_ms, own]) for own in np.delete(blink, stressed, axis=0)]
    name = legend_label(labels[stressed])
    ax.plot(times_ms, blink[stressed], color=group_colour(0), label=name, zorder=3)
    name = legend_label("The other electrodes")
    ax.add_collection(LineCollection(others, colors="0.7", linewidths=0.6, label=name))
    ax.set(xlabel="Time from the peak (ms)", xlim=(times_ms[0], times_ms[-1]))
    open_frame(ax)
