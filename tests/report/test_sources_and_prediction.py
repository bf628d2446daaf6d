"""The two sections that a report has only on request."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
from PIL import Image

from data_loaders import Note
from eegsyglasso.cortex import Cortex
from eegsyglasso.prediction import predict
from eegsyglasso.report import SubjectContents, cohort_page, cohort_summary, subject_page, wording
from eegsyglasso.report.pages import _data

LOCATED = {
    **{"region_a": "left precentral", "x_a": -40.2, "y_a": -9, "z_a": 48, "fit_a": 0.95},
    **{"region_b": "right cuneus", "x_b": 8, "y_b": -80, "z_b": 24, "fit_b": 0.91},
    **{"t": -6.0, "p_value": 0.002, "p_beyond_power": 0.3, "radius_a": 6, "radius_b": 9},
    "located": True,
}
UNLOCATED = {
    **dict.fromkeys(LOCATED, np.nan),
    **{"t": 4.0, "p_value": 0.02, "located": False, "reason": "no pair of dipoles fits it"},
}
REGIONS = {
    "kind": "relative",
    "region": ["left insula", "right fusiform"],
    "relative_power": [1, 2],
}


def cortex_with(*pairs, tested=True):
    power = pd.DataFrame(REGIONS).assign(t=[5.0, -1.0], p_adjusted=[0.01, 0.9])
    cortex = Cortex(
        power=power,
        couplings=pd.DataFrame(pairs),
        notes=[],
        methods=["Sources were sought."],
        references=[],
        title="title",
        tested=tested,
        signed=tested,
    )
    return {"alpha": cortex}


def test_a_located_pair_is_named_with_the_sign_of_its_test(contents_of, text_of):
    png = io.BytesIO()
    Image.new("RGB", (40, 20), "white").save(png, "png")
    contents = replace(
        contents_of("groups"),
        cortex=cortex_with(LOCATED, UNLOCATED),
        images={"source_couplings.png": png.getvalue()},  # The other figure failed.
    )
    page = cohort_page(contents)
    section = text_of(page, "cortex")
    assert "left precentral with right cuneus; 1 pattern" in text_of(page, "answer")
    assert "right cuneus: lagged coupling is higher in low." in section
    assert "(−40, −9, 48) ± 6 mm" in section and "since no pair of dipoles fits it" in section
    assert "left insula (relative power, higher in high)" in section
    assert "The head is a template" in section and "Coupling at zero lag is not" in section
    assert page.count(b"<image ") == 1 and "Sources were sought." in text_of(page, "methods")


def test_a_page_at_its_limit_names_the_files_of_its_pictures(contents_of, text_of, monkeypatch):
    png, noise = io.BytesIO(), np.random.default_rng(0).integers(0, 255, (400, 400), np.uint8)
    Image.fromarray(noise).save(png, "png")
    contents = replace(contents_of("groups"), cortex=cortex_with(LOCATED))
    limit = len(cohort_page(contents)) + 1000
    monkeypatch.setattr(_data, "MOST_BYTES", limit)
    page = cohort_page(replace(contents, images={"region_power.png": png.getvalue()}))
    assert len(page) <= limit and "beside it: region_power.png" in text_of(page, "cortex")


def test_no_region_is_named_for_a_subjects_pattern_that_no_dipole_fits(result, text_of):
    page = subject_page(SubjectContents({"alpha": result}, cortex_with(UNLOCATED, tested=False)))
    assert "1 pattern of lagged coupling that could not be located" in text_of(page, "answer")
    assert "nan" not in text_of(page, "cortex").split()
    assert "the most power is right fusiform" in text_of(page, "cortex")


def test_what_was_asked_for_and_refused_is_said_with_the_answer(contents_of, text_of):
    refusal = Note("Nothing was located. The cap is too small.", "design")
    contents = replace(contents_of("groups"), notes=[refusal])
    assert refusal in text_of(cohort_page(contents), "answer") and refusal in cohort_summary(
        contents
    )


def test_the_prediction_shows_its_table_and_whether_coupling_adds(contents_of, text_of):
    contents = contents_of("predictor")
    prediction = predict(contents.comparisons, 0)
    section = text_of(cohort_page(replace(contents, prediction=prediction)), "prediction")
    together = prediction.table.set_index("features").loc["all"]
    assert f"All together {wording.number(together['r'])}" in section
    assert ("Coupling adds to band power" in section) == prediction.adds_to_power
    assert f"Prediction: r = {together['r']:.2f}" in cohort_summary(
        replace(contents, prediction=prediction)
    )
    assert "Predicting a new person's score" in section
