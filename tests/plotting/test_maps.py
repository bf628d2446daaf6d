"""Scalp maps and the glass brain."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from eegsyglasso import plotting
from eegsyglasso.plotting._drawing.brain_outline import brain_outline
from eegsyglasso.plotting._drawing.scales import AMOUNT_MAP


def test_a_map_has_each_electrodes_value_at_its_place(with_weights, colour_at):
    result = with_weights({"F3-C3": -1, "F3-Fz": -1, "F3-O2": -1, "C3-O2": -1})
    ax = plotting.plot_topomap(result, "degree").axes[0]
    points = plotting.scalp_layout(result.positions).points
    palette = AMOUNT_MAP(np.linspace(0, 3, 4) / 3)[:, :3]
    # The colours are read just beside the dots that mark the electrodes.
    drawn = KDTree(palette).query(colour_at(ax, points + np.array([0.03, 0])))[1]
    assert drawn.tolist() == result.nodes()["degree"].tolist()


def test_a_map_leaves_blank_what_the_cap_does_not_cover(result, colour_at):
    positions = np.where(result.positions[:, [1]] > 0, result.positions, np.nan)
    ax = plotting.plot_topomap(replace(result, positions=positions), "degree").axes[0]
    front, back = colour_at(ax, [(0.1, 0.5), (0.1, -0.85)])
    assert back.min() == 1 and front.min() < 0.7


@pytest.mark.parametrize(("projection", "direction"), [("side", "x"), ("back", "y"), ("top", "z")])
def test_the_brain_outline_is_nilearns(projection, direction):
    from nilearn.plotting.glass_brain import plot_brain_schematics

    ax = Figure().subplots()
    plot_brain_schematics(ax, direction)
    theirs = np.vstack(
        [(p.get_transform() - ax.transData).transform(p.get_path().vertices) for p in ax.patches]
    )
    ours = np.vstack([stroke.path.vertices for stroke in brain_outline(projection)])
    message = "nilearn has changed its glass brain; update _drawing/brain_outline.py"
    assert ours.shape == theirs.shape, message
    assert np.sort(ours, axis=0) == pytest.approx(np.sort(theirs, axis=0), abs=1e-6), message


def test_a_subjects_figures_import_neither_pyplot_nor_nilearn(result, tmp_path):
    result.save(tmp_path)
    code = f"""
import sys
from eegsyglasso import load_result, plotting
result = load_result({str(tmp_path)!r})
plotting.scalp_layout(result.positions)
assert "matplotlib" not in sys.modules
plotting.plot_topomap(result), plotting.plot_glass_brain(result)
assert not {{"matplotlib.pyplot", "nilearn"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
