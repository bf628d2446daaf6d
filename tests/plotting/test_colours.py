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
    image, dots = matrix.images[0], matrix.collections[-1]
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


@pytest.mark.parametrize(
    ("contrast", "colour"), [(("strong", "weak"), "orange"), (("weak", "strong"), "purple")]
)
def test_an_edge_that_everyone_has_takes_the_colour_of_its_test(
    with_weights, drawn_edges, contrast, colour
):
    rng = np.random.default_rng(0)
    people = [
        with_weights(
            {"F3-F4": -weight * rng.uniform(0.9, 1.1), "C3-C4": -0.3},
            subject=f"{group}{number}",
            group=group,
        )
        for group, weight in (("weak", 0.2), ("strong", 0.5))
        for number in range(6)
    ]
    comparison = compare_groups(people, contrast)
    edges = drawn_edges(plotting.plot_difference(comparison).axes[0], comparison)
    assert edges["F3-F4"] == f"solid {colour}"


def test_a_pair_without_spread_is_drawn_although_its_effect_size_is_missing(planted, drawn_edges):
    comparison = compare_groups(planted)
    tests = comparison.coupling_tests
    sizes = tests["effect_size"].mask(tests["source"] == "O1")
    comparison = replace(comparison, coupling_tests=tests.assign(effect_size=sizes))
    edges = drawn_edges(plotting.plot_coupling_tests(comparison).axes[0], comparison)
    assert edges == {"F3-F4": "solid orange", "O1-O2": "solid purple"}


@pytest.mark.parametrize(
    ("contrast", "arrow"), [(("first", "second"), "O2-F3"), (("second", "first"), "F3-O2")]
)
def test_an_arrow_starts_at_the_end_that_is_further_ahead_in_the_first_group(
    planted, drawn_edges, contrast, arrow
):
    rng = np.random.default_rng(0)
    people = []
    for person in planted:
        lags = np.zeros((14, 14))
        lags[13, 2] = rng.normal(0.3 if person.group == "first" else 0, 0.02)
        people.append(replace(person, lagged=lags - lags.T, lagged_p=np.ones((14, 14))))
    comparison = compare_groups(people, contrast)
    scalp = plotting.plot_coupling_tests(comparison, "lagged").axes[0]
    assert drawn_edges(scalp, comparison) == {arrow: "solid orange"}
    assert f"ahead in {contrast[0]}" in scalp.get_title() and "half a cycle" in scalp.get_title()


def test_any_view_of_a_subject_is_drawn_with_its_sign(with_weights, drawn_edges):
    result = with_weights({"F3-F4": -0.5, "Cz-O1": 0.2})
    scalp, matrix = plotting.plot_coupling(result, "direct").axes[:2]
    assert drawn_edges(scalp, result) == {"F3-F4": "solid orange", "Cz-O1": "solid purple"}
    names = [label.get_text() for label in matrix.texts[::2]]
    cell = matrix.images[0].get_array()[names.index("Cz"), names.index("O1")]
    assert cell == result.coupling("direct")[6, 11]
