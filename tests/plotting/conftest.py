from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb

from eegsyglasso import compare_groups, plotting


@pytest.fixture(scope="session")
def tint():
    """Return a function that tells which side of the diverging scales a colour is on."""

    def name(colour):
        red, _, blue = to_rgb(colour)
        return "orange" if red > blue else "purple"

    return name


@pytest.fixture(scope="session")
def drawn_edges(tint):
    """Return a function that reads the edges off a head, as {"F3-F4": "solid orange"}."""

    def read(ax, cap):
        points = plotting.scalp_layout(cap.positions).points
        edges = {}
        for lines in (item for item in ax.collections if isinstance(item, LineCollection)):
            colours, styles = lines.get_colors(), lines.get_linestyles()
            for k, curve in enumerate(lines.get_segments()):
                ends = [np.linalg.norm(points - end, axis=1).argmin() for end in curve[[0, -1]]]
                _, dashes = styles[k % len(styles)]
                style = "dotted" if dashes else "solid"
                name = "-".join(cap.labels[end] for end in ends)
                edges[name] = f"{style} {tint(colours[k % len(colours)])}"
        return edges

    return read


@pytest.fixture(scope="session")
def with_weights(result):
    """Return a function that gives the fit another graph, as {"F3-F4": weight}."""

    def make(weights, **fields):
        factor = np.zeros_like(result.factors["node"])
        for pair, weight in weights.items():
            i, j = (result.labels.index(label) for label in pair.split("-"))
            factor[i, j] = factor[j, i] = weight
        return replace(result, factors=result.factors | {"node": factor}, **fields)

    return make


@pytest.fixture(scope="session")
def planted(with_weights):
    """Return 16 people. F3-F4 is coupled in the first group only, and O1-O2 in the second."""
    rng = np.random.default_rng(0)
    people = []
    for number in range(16):
        group, own_edge = (("first", "F3-F4"), ("second", "O1-O2"))[number % 2]
        weights = {pair: -rng.uniform(0.3, 0.5) for pair in (own_edge, "C3-C4")}
        people.append(with_weights(weights, subject=f"s{number:02}", group=group))
    return people


@pytest.fixture(scope="session")
def comparison(results):
    return compare_groups(results, n_permutations=99)


@pytest.fixture(scope="session")
def colour_at():
    """Return a function that reads the rendered RGB colours at points of an axes."""

    def read(ax, points):
        ax.figure.canvas.draw()
        pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3] / 255
        x, y = ax.transData.transform(points).astype(int).T
        return pixels[y, x]

    return read
