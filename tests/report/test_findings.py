"""Every design through its figures and words."""

import html
import re
from dataclasses import replace

import pandas as pd
import pytest

from eegsyglasso import run_cohort, run_subject, simulate_head
from eegsyglasso.report import figures
from eegsyglasso.report.findings import subject_findings

CAP = ["F3", "Fz", "F4", "C3", "C4", "P3", "Pz", "P4"]


def text(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return html.unescape(re.sub("<[^>]+>", " ", page[page.index("<main") :]))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Eighteen people, twice; F3 leads P4 more as the score grows, and more at the second visit."""
    cohort, rows = {}, {}
    for k in range(36):
        person, visit = divmod(k, 2)
        couplings = [("F3", "P4", person / 36 + 0.5 * visit, 60)]
        how = {"ch_names": CAP, "n_trials": 20, "sfreq": 40, "amplitude": 2, "seed": k}
        cohort[f"s{k}"], _ = simulate_head(
            couplings, group="abc"[person // 6], person=f"p{person}", **how
        )
        rows[f"s{k}"] = {"score": person, "visit": ["pre", "post"][visit], "sex": "mf"[person % 2]}
    return cohort, tmp_path_factory.mktemp("designs"), pd.DataFrame(rows).T


@pytest.mark.parametrize(
    ("design", "sentences"),
    [
        ({}, ["omnibus test of the independent groups a (n = 6)", "The groups differ", "Forsythe"]),
        (
            {"predictor": "score", "covariates": ["sex"]},
            ["over 18 people, adjusted for sex", "The graphs go with score", "Freedman and Lane"],
        ),
        (
            {"within": ("post", "pre"), "contrast": ("a", "c")},
            ["post minus pre within each of 12", "The conditions differ", "Second design: two"],
        ),
    ],
)
def test_a_report_opens_with_its_design_and_verdict(study, design, sentences, monkeypatch):
    cohort, out, table = study
    plates = figures.cohort_plates
    shown = ("group_lagged", "group_interaction_total", "group_measures")
    monkeypatch.setattr(
        figures, "cohort_plates", lambda c: [p for p in plates(c) if p.name in shown]
    )
    run_cohort(cohort, out, preset="study", table=table, figures=False, jobs=1, **design)
    page = text(out)
    places = [page.index(sentence) for sentence in sentences]
    assert places == sorted(places) and re.search("Largest: (F3–P4|the lead of F3 over P4)", page)
    assert (out / "group_interaction_total.png").exists() == ("within" in design)


def test_a_graph_with_no_room_for_an_edge_says_what_to_do(recording, tmp_path):
    run_subject(recording, tmp_path, picks=recording.ch_names[:4])
    assert "5% of its 6 pairs is less than one edge. Raise the density" in text(tmp_path)


def test_a_graph_that_lacks_even_the_heads_edges_is_doubted(result):
    assert "largely noise, as" not in " ".join(subject_findings(result))
    unlike = replace(result, conduction_factor=1.0 * (result.graph() == 0))
    assert "largely noise, as" in " ".join(subject_findings(unlike))
