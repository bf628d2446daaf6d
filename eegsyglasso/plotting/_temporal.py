"""Graphs over time, always with white noise for reference, and over trials."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from data_loaders import InputError

from ..groups import GroupGraph
from ..subject import Result
from ..subject.measures import lag_profile
from ._scalp import edge_count
from ._style import (
    NOISE,
    SERIES,
    SIGNED,
    WEIGHT_LABEL,
    canvas,
    colour_bar,
    figure_of,
    largest,
    literal,
    new_figure,
    pin,
)

_SIGNS = {"Negative weight (positive coupling)": "#B35806", "Positive weight": "#542788"}
_NOISE_LABEL = "White noise, same pipeline (simulated)"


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
    figure = new_figure(10, 9)
    figure.set_layout_engine("constrained", h_pad=0.12)  # keeps titles clear of the legends
    axes = figure.subplot_mosaic("ab;cc", height_ratios=[2, 1])
    figure.suptitle(literal(result.title, 90))
    _draw_support(axes["a"], result.graph("time"), result)
    axes["a"].set_title(f"Ψ_time: {edge_count(result, 'time')}", fontsize=11)
    _draw_support(axes["b"], result.noise_graph(), result)
    axes["b"].set_title(_NOISE_LABEL, fontsize=11)
    plot_lag_profile(result, ax=axes["c"])
    if np.isfinite(r := result.measures()["noise_weight_correlation"]):
        axes["c"].set_title(f"By weight, the two lag profiles correlate at {r:.4f}", fontsize=10)
    squares = [(left, 0.43, 0.41, 0.5) for left in (0.08, 0.575)]
    pin(figure, result.title, *squares, (0.08, 0.06, 0.905, 0.26))
    return figure


def draw_support_with_noise(ax: Axes, result: Result) -> None:
    """Draw a subject above the diagonal, and its noise reference below."""
    _draw_support(ax, np.tril(result.graph("time")) + np.triu(result.noise_graph()), result)
    ax.axline((0, 0), slope=1, color="black", linewidth=0.5)
    ax.set_title(
        f"{literal(result.title)}\nΨ_time: {edge_count(result, 'time')}\n"
        "upper left: the subject; lower right: white noise (simulated)",
        fontsize=10,
    )


def _draw_support(ax: Axes, graph: np.ndarray, result: Result) -> None:
    start, stop = 1000 * (result.times[[0, -1]] + np.array([-0.5, 0.5]) / result.sfreq)
    negative, positive = _SIGNS.values()
    ax.imshow(
        np.sign(graph),
        cmap=ListedColormap([negative, "white", positive]),
        norm=Normalize(-1, 1),
        origin="lower",
        extent=(start, stop, start, stop),
        interpolation="none",
    )
    ax.set(xlabel="Time (ms)", ylabel="Time (ms)", xlim=(start, stop), ylim=(start, stop))
    ax.legend(
        handles=[Patch(color=colour, label=label) for label, colour in _SIGNS.items()],
        loc="upper center",
        bbox_to_anchor=(0.5, -0.11),
        ncols=2,
        frameon=False,
        fontsize=8,
    )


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
    ax, curves = canvas(ax, 9, 4), [_profiles(result) for result in results]
    for k, (result, (lags, profiles, _)) in enumerate(zip(results, curves, strict=True)):
        colour, label = SERIES[k % len(SERIES)], f" {literal(result.title)}"
        if len(profiles) > 1:
            ax.fill_between(lags, profiles.min(0), profiles.max(0), color=colour, alpha=0.2, lw=0)
            label += ": mean and range"
        ax.plot(lags, profiles.mean(axis=0), color=colour, label=label)
    lags, _, noise = curves[0]
    ax.plot(lags, noise.mean(axis=0), color=NOISE, ls="--", lw=1.2, label=f" {_NOISE_LABEL}")
    ax.set(xlabel="Lag (ms)", ylabel="Share of temporal edges", xlim=(0, None))
    ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, fontsize=9, loc="upper right")
    return figure_of(ax)


def _profiles(result: Result | GroupGraph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if isinstance(result, Result):
        lags = 1000 * np.arange(1, len(result.times)) / result.sfreq
        return (
            lags,
            lag_profile(result.graph("time"))[None],
            lag_profile(result.noise_graph())[None],
        )
    if not len(result.lags_ms):
        raise InputError(f"The subjects of {result.name} and its cohort have no common time axis.")
    return result.lags_ms, result.lag_profiles, result.noise_profiles


def plot_trials(result: Result, *, ax: Axes | None = None) -> Figure:
    """Draw the graph over trials as a matrix, with the trials sorted by condition.

    Parameters
    ----------
    result : Result
        Fitted with ``trial_graph=True``.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure
    """
    conditions = np.array(list(result.trials.values()))
    order = np.argsort(conditions, kind="stable")
    graph = result.graph("trial")[np.ix_(order, order)]
    ax, norm = canvas(ax, 7.4, 6.4), Normalize(-largest(graph), largest(graph))
    ax.imshow(np.ma.masked_equal(graph, 0), SIGNED, norm, origin="lower", interpolation="none")
    names, first, counts = np.unique(conditions[order], return_index=True, return_counts=True)
    labels = [f"{literal(name, 20)}\n({count})" for name, count in zip(names, counts, strict=True)]
    ax.set_xticks(first + (counts - 1) / 2, labels, fontsize=8, rotation=90 * (len(names) > 6))
    ax.set_yticks(first + (counts - 1) / 2, labels, fontsize=8)
    for boundary in first[1:] - 0.5:
        ax.axhline(boundary, color="0.6", linewidth=0.7)
        ax.axvline(boundary, color="0.6", linewidth=0.7)
    ax.set_xlabel("Trials by condition (count), in recorded order within each")
    ax.set_title(f"{literal(result.title)}\nΨ_trial: {edge_count(result, 'trial')}", fontsize=11)
    colour_bar(ax, SIGNED, norm, WEIGHT_LABEL)
    return figure_of(ax)
