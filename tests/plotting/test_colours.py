"""Which edges are drawn, and which sign gets which colour."""

from dataclasses import replace

import numpy as np
import pytest

from eegsyglasso import compare_groups, plotting

CONTRASTS = [
    (("first", "second"), {"F3-F4": "solid orange", "O1-O2": "solid purple"}),
    (("second", "first"), {"F3-F4": "solid purple", "O1-O2": "solid orange"}),
]


def test_a_positive_coupling_is_orange_and_a_negative_one_purple(with_weights, drawn_edges):
    result = with_weights({"F3-F4": -0.5, "Cz-O1": 0.2})
    assert result.coupling("direct")[2, 4] > 0
    ax = plotting.plot_scalp(result).axes[0]
    assert drawn_edges(ax, result) == {"F3-F4": "solid orange", "Cz-O1": "solid purple"}


def test_the_temporal_graph_has_the_same_colours(result, tint):
    factor = np.zeros_like(result.factors["time"])
    factor[3, 4], factor[10, 20] = -1, 1
    shown = replace(result, factors=result.factors | {"time": factor + factor.T})
    (image,) = plotting.plot_temporal(shown).axes[0].images
    colours = image.to_rgba(image.get_array())
    assert (tint(colours[3, 4]), tint(colours[10, 20])) == ("orange", "purple")
    assert np.count_nonzero(colours.min(axis=2) < 1) == 4


def test_a_consensus_holds_the_edges_that_its_group_shares(planted, drawn_edges):
    group = compare_groups(planted, n_permutations=9).groups["second"]
    ax = plotting.plot_consensus(group).axes[0]
    assert set(drawn_edges(ax, group)) == {"C3-C4", "O1-O2"}


@pytest.mark.parametrize(("contrast", "expected"), CONTRASTS)
def test_more_in_the_first_group_is_orange(planted, drawn_edges, tint, contrast, expected):
    comparison = compare_groups(planted, contrast)
    assert drawn_edges(plotting.plot_difference(comparison).axes[0], comparison) == expected

    scalp, matrix = plotting.plot_coupling_tests(comparison).axes[:2]
    assert drawn_edges(scalp, comparison) == expected
    names = [
        comparison.labels[i] for i in plotting.matrix_order(comparison.labels, comparison.positions)
    ]
    (image,), (dots,) = matrix.images, matrix.collections
    colours = image.to_rgba(image.get_array())
    marked = {
        f"{names[row]}-{names[column]}": f"solid {tint(colours[row, column])}"
        for column, row in dots.get_offsets().astype(int)
        if row < column
    }
    assert marked == expected


def test_edges_that_do_not_pass_are_dotted(planted, drawn_edges):
    comparison = compare_groups(planted[:6])
    ax = plotting.plot_difference(comparison).axes[0]
    assert drawn_edges(ax, comparison) == {"F3-F4": "dotted orange", "O1-O2": "dotted purple"}
    assert "not tested" in ax.get_title()
