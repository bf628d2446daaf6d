from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import LineCollection, PolyCollection

from eegsyglasso import InputError, plotting


def with_lags(result, values):
    return replace(result, lagged=values - values.T, lagged_p=1.0 * (values == values.T))


def drawn(ax, kind):
    return [item.get_paths() for item in ax.collections if isinstance(item, kind)]


def test_every_edge_is_on_one_side(result):
    shown = result.at_density(0.12)
    left, right = plotting.plot_conduction(shown).axes[:2]
    marked = shown.edges()["conduction"]
    (shared, lacking), (rest,) = drawn(left, LineCollection), drawn(right, LineCollection)
    assert (len(shared), len(rest)) == (marked.sum(), (~marked).sum())
    assert len(shared) + len(lacking) == np.count_nonzero(shown.graph("conduction")) // 2
    assert f"{marked.sum()} of the {len(marked)}" in left.get_title()


@pytest.mark.parametrize("placed", [True, False])
@pytest.mark.parametrize(("leads", "follows"), [(2, 10), (10, 2), (3, 4)])
def test_an_arrow_ends_at_the_electrode_that_follows(result, placed, leads, follows):
    values = np.zeros((14, 14))
    values[leads, follows] = 0.3
    result = replace(result, positions=result.positions * (1 if placed else np.nan))
    ((head,),) = drawn(plotting.plot_lagged(with_lags(result, values)).axes[0], PolyCollection)
    places = plotting.scalp_layout(result.positions)
    distance = np.linalg.norm(head.vertices[:3] - places.points[follows], axis=1)
    assert distance[0] == pytest.approx(places.radius, rel=0.05) and distance.argmin() == 0


def test_the_title_says_how_many_pairs_are_drawn(result):
    full = with_lags(result, np.triu(np.random.default_rng(0).random((14, 14)), 1))
    ax = plotting.plot_lagged(full, 20).axes[0]
    assert len(drawn(ax, PolyCollection)[0]) == 20
    assert "91 pairs pass" in ax.get_title() and "strongest 20" in ax.get_title()
    empty = plotting.plot_lagged(with_lags(result, np.zeros((14, 14))))
    empty.draw_without_rendering()
    assert "no pair passes" in empty.axes[0].get_title()
    assert "ambiguous by half a cycle" in ax.get_title()


def test_a_missing_view_is_refused(result):
    with pytest.raises(InputError, match="--lagged"):
        plotting.plot_lagged(result)
    with pytest.raises(InputError, match="no volume-conduction reference"):
        plotting.plot_conduction(replace(result, conduction_factor=None))
