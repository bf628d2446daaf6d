"""One small simulated study, fitted once and then compared in every design."""

import html
import re
from dataclasses import replace
from functools import cache

import pandas as pd
import pytest

from eegsyglasso import compare_groups, run_cohort, simulate_head
from eegsyglasso.report import CohortContents, figures

CAP = ["F3", "Fz", "F4", "C3", "C4", "P3", "Pz", "P4"]
N_PEOPLE = 18
DESIGNS = {
    "groups": {"contrast": ("high", "low")},
    "omnibus": {},
    "predictor": {"predictor": "score", "covariates": ["sex"]},
    "change": {"within": ("post", "pre"), "contrast": ("high", "low"), "covariates": ["group"]},
}


@pytest.fixture(scope="package")
def people():
    """Return each recording's row: three groups of six people, who all come twice."""
    rows = {}
    for person in range(N_PEOPLE):
        for visit in ("pre", "post"):
            rows[f"p{person}_{visit}"] = {
                "person": f"p{person}",
                "group": ["low", "middle", "high"][person // 6],
                "condition": visit,
                "score": person,
                "sex": "mf"[person % 2],
            }
    return pd.DataFrame.from_dict(rows, orient="index")


@pytest.fixture(scope="package")
def study(people, tmp_path_factory):
    """F3 leads P4 more as the score grows, and more at the second visit; power stays the same."""
    cohort = {}
    for seed, row in enumerate(people.itertuples()):
        strength = row.score / 36 + (0.5 if row.condition == "post" else 0)
        cohort[row.Index], _ = simulate_head(
            [("F3", "P4", strength, 60)],
            ch_names=CAP,
            n_trials=20,
            sfreq=40,
            amplitude=2,
            group=row.group,
            person=row.person,
            seed=seed,
        )
    out = tmp_path_factory.mktemp("study")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(figures, "cohort_figures", lambda comparison: [])
        study = run_cohort(cohort, out, preset="study", figures=False, jobs=1)
    return replace(study, notes=[])


@pytest.fixture(scope="package")
def contents_of(study, people):
    """Return a function that gives a report's contents for one of `DESIGNS`."""
    fits = list(study.values())

    @cache
    def contents_of(design):
        comparison = compare_groups(fits, table=people, n_permutations=999, **DESIGNS[design])
        return CohortContents({"alpha": study}, {"alpha": comparison}, command="eegsyglasso cohort")

    return contents_of


@pytest.fixture(scope="package")
def text_of():
    """Return a function that gives the words of a page, or of one of its sections."""

    def text_of(page, section=None):
        markup = page.decode()
        start = markup.index("<main" if section is None else f'<section id="{section}"')
        stop = markup.index("</main>" if section is None else "</section>", start)
        return " ".join(html.unescape(re.sub("<[^>]+>", " ", markup[start:stop])).split())

    return text_of
