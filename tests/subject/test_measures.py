"""Graphs small enough to count by eye."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from data_loaders import Recording
from eegsyglasso.analysis import measures
from eegsyglasso.subject._scores import MEASURES, measures_for_cap, node_scores

NAMES = ["F3", "Fz", "F4", "P3", "P4"]
MIRROR, SIDES = np.array([2, 1, 0, 4, 3]), np.array([-1, 0, 1, -1, 1])


def graph(size, edges):
    matrix = np.zeros((size, size))
    for (i, j), weight in edges.items():
        matrix[i, j] = matrix[j, i] = weight
    return matrix


# F3–Fz has no image; F3–F4 is its own; F3–P3 and F4–P4 are each other's.
HEAD = graph(5, {(0, 1): -2, (0, 2): 1, (0, 3): -1, (2, 4): -0.5})
TIME = graph(6, {(0, 1): -3, (1, 2): -3, (2, 3): -1, (0, 4): 1})


def test_degree_and_strength():
    assert_array_equal(measures.degree(HEAD), [3, 1, 2, 1, 1])
    assert_array_equal(measures.strength(HEAD), [4, 2, 1.5, 1, 0.5])


def test_region_edges():
    table = measures.region_edges(HEAD, ["frontal"] * 3 + ["parietal"] * 2)
    assert table.to_numpy().tolist() == [
        ["frontal", "frontal", 2, 3],
        ["frontal", "parietal", 2, 6],
        ["parietal", "parietal", 0, 1],
    ]


def test_asymmetry_skips_electrodes_without_an_image():
    assert measures.asymmetry(HEAD, MIRROR) == 1 / 4
    assert measures.asymmetry(HEAD, np.array([2, 1, 0, -1, -1])) == 1 / 2


def test_laterality_changes_sign_in_the_mirror():
    assert measures.laterality(HEAD, SIDES) == pytest.approx(1 / 3)
    assert measures.laterality(HEAD[np.ix_(MIRROR, MIRROR)], SIDES) == pytest.approx(-1 / 3)


def test_neighbour_share():
    positions = np.array([[0, 0, 0], [1, 0, 0], [2.5, 0, 0], [0, 9, 0], [np.nan] * 3])
    assert measures.neighbour_share(HEAD, positions, 2) == pytest.approx(1 / 3)


def test_scores_on_a_real_montage():
    positions = Recording.from_array(np.zeros((5, 1, 1)), NAMES, 1.0).positions
    assert node_scores(HEAD, NAMES, positions, 2) == pytest.approx(
        {
            "asymmetry": 1 / 4,
            "frontal_asymmetry": 1 / 2,
            "laterality": 1 / 3,
            "frontal_laterality": 1,
            "neighbour_share": 1 / 4,
            "within_region_share": 1 / 2,
            "frontal_share": 1 / 2,
            "posterior_share": 0,
        }
    )


def test_lags():
    assert_allclose(measures.lag_profile(TIME), [3 / 4, 0, 0, 1 / 4, 0])
    assert_allclose(measures.lag_profile(TIME, weighted=True), [7 / 8, 0, 0, 1 / 8, 0])
    assert measures.bandwidth(TIME) == 4
    entropy = 3 / 4 * math.log(4 / 3) + 1 / 4 * math.log(4)
    assert measures.disorder(TIME) == pytest.approx(entropy / math.log(5))


def test_the_limits_of_disorder():
    assert measures.disorder(graph(4, {(0, 1): 1, (2, 3): 1})) == 0
    assert measures.disorder(graph(4, {(0, 1): 1, (0, 2): 1, (0, 3): 1})) == pytest.approx(1)


def test_dice():
    assert measures.dice(HEAD, graph(5, {(0, 1): 1, (3, 4): 1})) == pytest.approx(1 / 3)


def test_a_share_of_nothing_is_nan():
    empty = np.zeros((5, 5))
    shares = [measures.asymmetry(empty, MIRROR), measures.laterality(empty, SIDES)]
    shares += [measures.bandwidth(empty), measures.disorder(empty), measures.dice(empty, empty)]
    assert np.isnan(shares).all()


@pytest.mark.parametrize(
    ("cap", "meaningless"),
    [
        ("Fp1 Fp2 F3 F4 C3 C4 P3 P4", ""),
        ("AF7 AF8 TP9 TP10", "frontal_asymmetry frontal_laterality posterior_share"),
        ("Fpz Fz Cz Pz Oz", "asymmetry frontal_asymmetry laterality frontal_laterality"),
        ("C3 Cz C4 P3 Pz P4", "frontal_asymmetry frontal_laterality frontal_share"),
    ],
)
def test_measures_that_a_cap_cannot_show_are_left_out(cap, meaningless, remake):
    labels = cap.split()
    positions = remake(np.zeros((len(labels), 1, 1)), labels).positions
    left_out = set(MEASURES) - set(measures_for_cap(labels, positions))
    assert left_out == set(meaningless.split())
