"""What one subject's page says and draws."""

import re
from dataclasses import replace

import numpy as np
import pytest

from eegsyglasso import analyze, plotting
from eegsyglasso.report import SubjectContents, figures, subject_page


def page_of(result):
    return subject_page(SubjectContents({"alpha": result}))


def first_screen_figures(page):
    markup = page.decode()
    return re.findall(r'data-name="(\w+)"', markup[: markup.index('<section id="where"')])


@pytest.fixture
def lagged(result):
    """The same fit, in which P4 is ahead of F3."""
    values = np.zeros((14, 14))
    values[10, 2], values[2, 10] = 0.3, -0.3
    return replace(result, lagged=values, lagged_p=1.0 * (values == 0))


def test_the_papers_two_graphs_lead_and_in_a_study_the_lagged_one(lagged):
    assert first_screen_figures(page_of(lagged)) == ["graph_scalp", "temporal"]
    study = replace(lagged, settings=replace(lagged.settings, preset="study"))
    assert first_screen_figures(page_of(study)) == ["graph_scalp", "lagged_scalp"]


def test_the_answer_counts_what_the_head_gives(result, text_of):
    everything = replace(result, conduction_factor=result.factors["node"])
    assert "has 5 edges, of which the head alone would give 5." in text_of(page_of(everything))
    assert "largely noise" not in text_of(page_of(everything))
    nothing = text_of(page_of(replace(result, conduction_factor=np.zeros((14, 14)))), "answer")
    assert "would give 0" in nothing and "largely noise" in nothing and "--preset study" in nothing


def test_a_lagged_pair_is_named_from_the_electrode_that_is_ahead(lagged, text_of):
    text = text_of(page_of(lagged))
    assert "1 pair is coupled at a lag" in text and "P4 ahead of F3 0.3" in text
    assert "ambiguous by half a cycle" in text
    silent = text_of(page_of(replace(lagged, lagged_p=np.ones((14, 14)))))
    assert "no pair was found to be coupled at a lag" in silent and "ahead of F3" not in silent


def test_nothing_is_said_of_what_was_not_done(result, text_of):
    bare = replace(
        result,
        conduction_factor=None,
        noise_factor=0 * result.noise_factor,
        spectra=None,
        signal_quality=None,
    )
    text = text_of(page_of(bare)).lower()
    for phrase in ("white noise", "spherical head", "head alone", "band power", "mains hum", "nan"):
        assert not re.search(rf"\b{phrase}\b", text)


def test_a_fit_that_did_not_converge_gives_no_answer(result, text_of):
    first_screen = text_of(page_of(replace(result, converged=False)), "answer")
    assert "there is no answer" in first_screen and "Do not interpret" in first_screen


def test_a_cap_too_small_for_an_edge_says_what_to_do_and_shows_no_empty_measure(recording, text_of):
    page = page_of(analyze(recording, picks=["Fz", "Cz", "Pz", "Oz"]))
    assert "is less than one edge. Raise the density" in text_of(page, "answer")
    assert "Laterality" not in text_of(page)


def test_the_mean_blink_is_drawn_before_and_after(result, text_of):
    times = np.linspace(-0.5, 0.5, 21)
    before = np.outer(np.arange(14) == 1, 1e-4 * np.exp(-50 * times**2))
    quality = replace(
        result.signal_quality,
        n_blinks=7,
        blink_times=times,
        blink_before=before,
        blink_after=before / 10,
    )
    page = page_of(replace(result, signal_quality=quality))
    chart = page.decode().split('data-name="blinks"')[1].split("</figure>")[0]
    heights = [
        np.ptp([float(point.split(",")[1]) for point in points.split()])
        for points in re.findall(r'<polyline points="(.*?)"', chart)
    ]
    assert heights[1] == pytest.approx(heights[0] / 10, rel=0.02)
    assert "Fp2 (µV)" in chart and "The mean of 7 blinks" in chart


def test_a_figure_that_fails_costs_only_itself(result, text_of, monkeypatch):
    monkeypatch.setattr(plotting, "plot_topomap", lambda result: 1 / 0)
    drawn = figures.render_each(figures.subject_figures(result)[:2])
    assert list(drawn.files) == ["scalp.png"] and drawn.files["scalp.png"].startswith(b"\x89PNG")
    page = subject_page(SubjectContents({"alpha": result}, images=drawn.files, notes=drawn.notes))
    assert "topomap.png could not be drawn (ZeroDivisionError" in text_of(page, "quality")
