"""Graphs over time, always with white noise for reference."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.image import PcolorImage
from matplotlib.patches import Patch

from data_loaders import InputError

from .._types import Array
from ..groups import GroupGraph
from ..subject import Result
from ..subject.measures import lag_profile
from ._drawing.canvas import (
    Panel,
    axes_or_new,
    figure_of,
    new_panels,
    open_frame,
    set_heading,
    set_title,
)
from ._drawing.colours import NEGATIVE_COLOUR, NOISE_COLOUR, POSITIVE_COLOUR, group_colour
from ._drawing.settings import figure_function
from ._drawing.text import legend_label
from ._titles import edge_count

_NOISE_LABEL = "White noise, same pipeline (simulated)"
_SUPPORT_PANEL = Panel(width=4, height=4, left=0.85, right=0.125, bottom=0.8)
_NOISE_PANEL = replace(_SUPPORT_PANEL, left=0.125, right=0.25)
_LAGS_PANEL = Panel(width=8.25, height=2, left=0.85, right=0.25, bottom=0.55, top=0.3)


class _LagProfiles(NamedTuple):
    """The (subject, lag) shares of temporal edges, in the data and in white noise."""

    lags_ms: Array
    data: Array
    noise: Array


@figure_function
def plot_temporal(result: Result, *, ax: Axes | None = None) -> Figure:
    """Draw the support of the graph over time, in milliseconds.

    Parameters
    ----------
    result : Result
    ax : matplotlib.axes.Axes, optional
        By default a new figure shows white noise beside the subject, and both lag profiles.
        In `ax`, the subject takes the upper left triangle and the noise the lower right.

    Returns
    -------
    matplotlib.figure.Figure
    """
    if ax is not None:
        draw_support_with_noise(ax, result)
        return figure_of(ax)
    subject, noise, lags = new_panels([_SUPPORT_PANEL, _NOISE_PANEL], [_LAGS_PANEL])
    _draw_support(subject, result.graph("time"), result)
    set_title(subject, f"Graph over time: {edge_count(result, 'time')}")
    _draw_support(noise, result.noise_graph(), result)
    set_title(noise, _NOISE_LABEL)
    # The two squares share their vertical axis, and a legend that stands between them.
    noise.set(yticks=[], ylabel="")
    _add_sign_legend(subject, x=1.03)
    _draw_lag_profiles(lags, [result])
    correlation = result.measures()["noise_weight_correlation"]
    if np.isfinite(correlation):
        set_title(lags, f"By weight, the two lag profiles correlate at {correlation:.4f}")
    figure = figure_of(lags)
    set_heading(figure, result.title)
    return figure


def draw_support_with_noise(ax: Axes, result: Result) -> None:
    """Draw a subject above the diagonal, and its noise reference below."""
    _draw_support(ax, np.tril(result.graph("time")) + np.triu(result.noise_graph()), result)
    ax.axline((0, 0), slope=1, color="black", linewidth=0.5)
    _add_sign_legend(ax, x=0.5)
    set_title(
        ax,
        f"{result.title}\nGraph over time: {edge_count(result, 'time')}\n"
        "upper left: the subject; lower right: white noise (simulated)",
    )


def _draw_support(ax: Axes, graph: Array, result: Result) -> None:
    """Colour each edge of a (time, time) graph by its sign. A negative weight couples."""
    half_sample = 0.5 / result.sfreq
    start_ms = 1000 * (result.times[0] - half_sample)
    stop_ms = 1000 * (result.times[-1] + half_sample)
    borders = np.linspace(start_ms, stop_ms, len(graph) + 1)
    # This image colours the cells and then enlarges them, several times faster than `imshow`.
    image = PcolorImage(
        ax,
        borders,
        borders,
        np.sign(graph),
        cmap=ListedColormap([POSITIVE_COLOUR, "white", NEGATIVE_COLOUR]),
        norm=Normalize(-1, 1),
        extent=(start_ms, stop_ms, start_ms, stop_ms),
    )
    ax.add_image(image)
    limits = (start_ms, stop_ms)
    ax.set(xlabel="Time (ms)", ylabel="Time (ms)", xlim=limits, ylim=limits, aspect="equal")
    ax.locator_params(nbins=6)


def _add_sign_legend(ax: Axes, x: float) -> None:
    ax.legend(
        handles=[
            Patch(color=POSITIVE_COLOUR, label="Negative weight (positive coupling)"),
            Patch(color=NEGATIVE_COLOUR, label="Positive weight"),
        ],
        loc="upper center",
        bbox_to_anchor=(x, -0.11),
        ncols=2,
        frameon=False,
        fontsize=8,
    )


@figure_function
def plot_lag_profile(*results: Result | GroupGraph, ax: Axes | None = None) -> Figure:
    """Draw the share of temporal edges at each lag, against the noise reference.

    Parameters
    ----------
    *results : Result or GroupGraph
        Subjects, or groups, whose mean and range are drawn. The noise is that of the first.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure
    """
    if not results:
        raise InputError("Give at least one result or group to draw.")
    ax = axes_or_new(ax, replace(_LAGS_PANEL, height=3.3, top=0.15))
    _draw_lag_profiles(ax, results)
    return figure_of(ax)


def _draw_lag_profiles(ax: Axes, results: Sequence[Result | GroupGraph]) -> None:
    profiles = [_lag_profiles(result) for result in results]
    for index, (result, own) in enumerate(zip(results, profiles, strict=True)):
        _draw_profile(ax, own, group_colour(index), legend_label(result.title))
    lags_ms, noise = profiles[0].lags_ms, profiles[0].noise.mean(axis=0)
    ax.plot(
        lags_ms, noise, color=NOISE_COLOUR, linestyle="--", lw=1.2, label=legend_label(_NOISE_LABEL)
    )
    ax.set(xlabel="Lag (ms)", ylabel="Share of temporal edges", xlim=(0, None))
    ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
    open_frame(ax)
    ax.legend(frameon=False, fontsize=9, loc="upper right")


def _draw_profile(ax: Axes, profiles: _LagProfiles, colour: str, label: str) -> None:
    if len(profiles.data) > 1:
        lowest, highest = profiles.data.min(axis=0), profiles.data.max(axis=0)
        ax.fill_between(profiles.lags_ms, lowest, highest, color=colour, alpha=0.2, linewidth=0)
        label += ": mean and range"
    ax.plot(profiles.lags_ms, profiles.data.mean(axis=0), color=colour, label=label)


def _lag_profiles(result: Result | GroupGraph) -> _LagProfiles:
    if isinstance(result, Result):
        return _LagProfiles(
            lags_ms=1000 * np.arange(1, len(result.times)) / result.sfreq,
            data=lag_profile(result.graph("time"))[np.newaxis],
            noise=lag_profile(result.noise_graph())[np.newaxis],
        )
    if not len(result.lags_ms):
        raise InputError(f"The subjects of {result.name} and its cohort have no common time axis.")
    return _LagProfiles(result.lags_ms, result.lag_profiles, result.noise_profiles)
