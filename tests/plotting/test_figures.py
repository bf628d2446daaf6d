from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

from eegsyglasso import InputError, analyze, compare_groups, plotting, simulate_cohort
from eegsyglasso.report import figures


def is_clipped(figure):
    figure.draw_without_rendering()
    page = figure.bbox_inches.padded(0.02)
    return not all(page.contains(*corner) for corner in figure.get_tightbbox().corners())


def assert_nothing_clipped(entries):
    assert entries
    assert [entry.name for entry in entries if is_clipped(entry.draw())] == []


def edges_of(ax):
    (lines,) = (item for item in ax.collections if isinstance(item, LineCollection))
    return lines


def test_no_figure_is_clipped(results, comparison):
    first, last = results[0], results[-1]
    assert_nothing_clipped(figures.all_subject_figures(first))
    assert_nothing_clipped(figures.pair_figures(first, last) + figures.cohort_figures(comparison))


@pytest.mark.parametrize(
    "names",
    [
        [f"A{n}" for n in range(1, 15)],
        [f"Fp1-F{n}" for n in range(1, 8)] + [f"C{n}-P{n}" for n in range(1, 8)],
        ["T3", "T7", "$x_", "Fp1", "Fp2", "F3", "F4", "C3", "Cz", "C4", "P3", "P4", "O1", "O2"],
    ],
    ids=["own numbering", "bipolar", "T3 and T7"],
)
def test_channels_without_positions_are_still_drawn(remake, names):
    result = analyze(remake(ch_names=names, subject="$a_{"))
    assert_nothing_clipped(figures.subject_figures(result))
    assert len(edges_of(plotting.plot_scalp(result).axes[0]).get_segments()) == 5


def test_empty_graphs_are_drawn_and_say_so(recording):
    result = analyze(recording, alpha=1e6)
    assert_nothing_clipped(figures.all_subject_figures(result))
    assert "only 0 of 5 edges" in plotting.plot_scalp(result).axes[0].get_title()


def test_the_trial_graph_is_drawn(recording, result):
    fitted = analyze(recording, trial_graph=True)
    (image,) = plotting.plot_trials(fitted).axes[0].images
    assert image.get_array().count() == 2 * len(fitted.edges("trial")) == 12
    with pytest.raises(InputError, match="no 'trial' graph"):
        plotting.plot_trials(result)


def test_the_nose_is_up_left_is_left_and_discs_stay_apart():
    recording = simulate_cohort(1, n_times=8, n_trials=1)["sim01"]
    places = plotting.scalp_layout(recording.positions)
    at = dict(zip(recording.labels, places.points, strict=True))
    assert at["Fpz"][1] > 0.5 and at["Oz"][1] < -0.5 and at["T7"][0] < -0.5 < 0.5 < at["T8"][0]
    assert pdist(places.points).min() > 2.5 * places.radius


def test_an_edge_joins_its_electrodes_with_a_width_for_strength(result):
    lines, points = (
        edges_of(plotting.plot_scalp(result).axes[0]),
        plotting.scalp_layout(result.positions).points,
    )
    strongest = [result.ch_names.index(name) for name in result.edges().iloc[0, :2]]
    assert lines.get_segments()[np.argmax(lines.get_linewidths())][[0, -1]] == pytest.approx(
        points[strongest]
    )


def test_a_pair_shares_one_scale(result):
    weak = replace(result, factors={mode: A / 4 for mode, A in result.factors.items()})
    left, right = (
        edges_of(ax).get_linewidths() for ax in plotting.plot_pair(result, weak).axes[:2]
    )
    assert max(right) < max(left) / 2


def test_every_subject_is_a_dot(comparison):
    ax = plotting.plot_measures(comparison, "disorder").axes[0]
    dots = [c.get_offsets() for c in ax.collections if isinstance(c, PathCollection)]
    assert sorted(np.vstack(dots)[:, 1]) == sorted(comparison.subjects["disorder"])


def test_the_glass_brain_shows_every_sensor(result):
    figure = plotting.plot_glass_brain(result)
    views = [(ax, c) for ax in figure.axes for c in ax.collections if isinstance(c, PathCollection)]
    assert len(views) == 3 and "Sensor positions" in figure.axes[0].get_title()
    for ax, dots in views:
        assert ax.viewLim.count_contains(dots.get_offsets()) == 14


@pytest.mark.parametrize("name", ["scalp", "topomap", "temporal", "lag_profile", "glass_brain"])
def test_drawing_into_given_axes(result, name):
    ax = Figure().subplots()
    assert getattr(plotting, f"plot_{name}")(result, ax=ax) is ax.figure
    assert "simulated" in ax.get_title() + "".join(line.get_label() for line in ax.lines)


def test_long_names_in_capitals_are_not_clipped(results):
    name = "TREATMENT-RESISTANT WOMEN WITH MAJOR DEPRESSION, WEEK {}"
    renamed = [replace(one, group=name.format(k % 2)) for k, one in enumerate(results)]
    comparison = compare_groups(renamed, n_permutations=9)
    drawn = [
        plotting.plot_power(comparison),
        plotting.plot_coupling_tests(comparison),
        plotting.plot_difference(comparison),
        plotting.plot_measures(comparison, "disorder"),
        plotting.plot_pair(*comparison.groups.values(), "degree"),
    ]
    assert [figure.get_suptitle() for figure in drawn if is_clipped(figure)] == []
