"""What a cohort's page says, in every design and for every outcome."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from data_loaders import Note
from eegsyglasso import compare_groups
from eegsyglasso.groups import over_bands
from eegsyglasso.report import cohort_page, wording
from eegsyglasso.report.pages import _data
from eegsyglasso.report.wording._text import alike_over_bands

YES, NO = 0.004, 0.6


def with_outcome(comparison, plain, beyond, power, overlap=0.1, view="lagged"):
    """Give one view and band power these p-values, and let no other view differ."""
    whole = comparison.global_tests
    chosen = whole["view"] == view
    whole = whole.assign(
        p_adjusted=np.where(chosen, plain, 0.9),
        p_beyond_power=np.where(chosen, beyond, 0.9),
        n_passing=0,
    )
    tests = comparison.power.tests.assign(p_adjusted=power)
    power = replace(comparison.power, tests=tests, overlap=overlap, plan=comparison.plan)
    return replace(comparison, global_tests=whole, power=power)


def with_notes(contents, *notes):
    return replace(contents, comparisons={"alpha": replace(contents.first, notes=list(notes))})


@pytest.mark.parametrize(
    ("p_values", "sentence", "warns_of_absence"),
    [
        (
            (YES, YES, NO),
            "The groups differ in coupling, and band power does not explain it.",
            False,
        ),
        ((YES, NO, YES), "The groups differ in coupling, but band power may explain it.", True),
        ((YES, NO, YES, 0.9), "separates them so well that the two cannot be told apart.", True),
        ((NO, NO, YES), "The groups differ in band power only; no difference in coupling", True),
        (
            (NO, YES, NO),
            "No difference between the groups was found in coupling or band power",
            True,
        ),
    ],
)
def test_each_outcome_has_its_sentence(contents_of, p_values, sentence, warns_of_absence):
    comparisons = {"alpha": with_outcome(contents_of("groups").first, *p_values)}
    assert sentence in wording.answer_sentence(comparisons)
    caveats = " ".join(wording.answer_caveats([comparisons]))
    assert ("no evidence that coupling is equal" in caveats) == warns_of_absence


def test_without_power_the_answer_claims_nothing_of_it(contents_of):
    differing, alike = (
        {"alpha": replace(with_outcome(contents_of("groups").first, p, np.nan, NO), power=None)}
        for p in (YES, NO)
    )
    assert "whether band power explains it could not be tested" in wording.answer_sentence(
        differing
    )
    assert "power" not in wording.answer_sentence(alike)


def test_pairs_that_pass_without_their_whole_graph_are_called_a_hint(contents_of):
    comparison = with_outcome(contents_of("groups").first, NO, NO, NO)
    whole = comparison.global_tests
    whole = whole.assign(n_passing=np.where(whole["view"] == "total", 9, 0))
    comparisons = {"alpha": replace(comparison, global_tests=whole)}
    assert "was found in overall coupling" in wording.answer_sentence(comparisons)
    (caveat,) = wording.answer_caveats([comparisons])
    assert caveat.startswith("9 single pairs of total coupling") and "a hint" in caveat


def test_the_verdicts_count_beyond_power_only_what_the_answer_does(contents_of, text_of):
    contents = contents_of("groups")
    comparison = with_outcome(contents.first, YES, YES, YES, overlap=0.9, view="graph")
    first_screen = text_of(
        cohort_page(replace(contents, comparisons={"alpha": comparison})), "answer"
    )
    assert "cannot be told apart" in first_screen
    assert "The drawn graph yes p = 0.004 cannot tell" in first_screen


def test_warnings_that_differ_between_bands_only_in_numbers_stand_once():
    warnings = {
        "theta": ["Trials differ (176 against 59.3).", "F3 is noisy."],
        "alpha": ["Trials differ (179 against 60).", "F4 is noisy."],
    }
    assert alike_over_bands(warnings) == [
        "In theta, and similarly in alpha: Trials differ (176 against 59.3).",
        "In theta: F3 is noisy.",
        "In alpha: F4 is noisy.",
    ]


def test_the_answer_names_only_the_bands_in_which_it_holds(contents_of):
    comparison = contents_of("groups").first
    comparisons = {
        "theta": with_outcome(comparison, YES, NO, NO),
        "alpha": with_outcome(comparison, YES, YES, NO),
    }
    assert "coupling in the alpha band, and band power" in wording.answer_sentence(comparisons)


@pytest.mark.parametrize(
    ("design", "phrases"),
    [
        ("groups", ["between high and low?", "high (n = 6) minus low (n = 6)", "groups differ"]),
        ("omnibus", ["high, low and middle?", "3 independent groups", "The groups differ"]),
        ("predictor", ["go with score?", "18 people, adjusted for sex", "goes with score"]),
        ("change", ["post minus pre within each of 12", "Second design", "The conditions differ"]),
    ],
)
def test_the_first_screen_follows_the_design(contents_of, text_of, design, phrases):
    first_screen = text_of(cohort_page(contents_of(design)), "answer")
    places = [first_screen.index(phrase) for phrase in phrases]
    assert places == sorted(places)
    assert "This data is simulated" in first_screen


def test_a_design_is_said_to_have_only_the_covariates_that_it_used(contents_of, text_of):
    methods = text_of(cohort_page(contents_of("change")), "methods")
    main, second = methods.split("A second design was")
    second = second[: second.index("Tests were two-sided")]
    assert "adjusted for group" in main and "Freedman and Lane" in main
    assert "adjusted" not in second and "Freedman" not in second


def test_every_work_that_the_methods_cite_is_among_the_references(contents_of):
    methods = wording.cohort_methods(contents_of("predictor"))
    text = " ".join(sentence for own in methods.paragraphs.values() for sentence in own)
    cited = re.findall(r"\((?:after )?(\w+)[^()]*, (\d{4})\)", text)
    assert len(cited) == len(methods.references) > 5
    for author, year in cited:
        assert any(own.startswith(author) and year in own for own in methods.references)


def test_only_warnings_that_could_change_the_answer_are_on_the_first_screen(contents_of, text_of):
    notes = [Note("Blinks differ.", "confound"), Note("A file is odd.", "reading")]
    page = cohort_page(with_notes(contents_of("groups"), *notes, Note("Runs count.", "people")))
    first_screen = text_of(page, "answer")
    order = ["Runs count.", "The groups differ", "Blinks differ."]
    assert sorted(order, key=first_screen.index) == order
    assert "A file is odd." in text_of(page, "quality") and "odd" not in first_screen
    assert text_of(page).count("Blinks differ.") == 1 and "No check" not in first_screen
    assert "No check" in text_of(cohort_page(with_notes(contents_of("groups"))), "answer")


def test_a_remark_on_every_subject_stands_once_and_is_no_warning(contents_of, text_of):
    contents, remark = contents_of("groups"), Note("There are few trials.", "quality")
    remarks = {name: own._replace(notes=[remark]) for name, own in contents.first.remarks.items()}
    comparison = replace(contents.first, remarks=remarks)
    page = cohort_page(replace(contents, comparisons={"alpha": comparison}))
    assert text_of(page).count(remark) == 1 and remark not in text_of(page, "answer")


def test_a_caveat_stands_once_however_many_bands_there_are(contents_of, text_of):
    contents = contents_of("groups")
    bands = ("theta", "alpha")
    several = replace(
        contents,
        studies=dict.fromkeys(bands, contents.studies["alpha"]),
        comparisons=over_bands(dict.fromkeys(bands, contents.first)),
    )
    text = text_of(cohort_page(several))
    assert text.count("depends on the polarity") == text.count("rough head") == 1
    assert "widened to the 2 bands" in text and "Lagged coupling, theta (4–8 Hz)" in text


@pytest.mark.parametrize("n_subjects", [1, 14])
def test_a_cohort_that_cannot_be_tested_says_why(contents_of, study, text_of, n_subjects):
    fits = [study[f"p{k // 2}_{['pre', 'post'][k % 2]}"] for k in range(n_subjects)]
    contents = replace(contents_of("groups"), comparisons={"alpha": compare_groups(fits)})
    page = cohort_page(contents)
    assert "Nothing was tested" in text_of(page, "answer")
    assert ("Tests need two" if n_subjects == 1 else "fewer than 4") in text_of(page, "answer")
    assert b'id="where"' not in page and "Adjusted p" not in text_of(page)


def test_a_page_at_its_limit_keeps_the_values_of_the_clearest_pairs(contents_of, monkeypatch):
    contents = contents_of("groups")
    limit = len(cohort_page(contents)) - 4000
    monkeypatch.setattr(_data, "MOST_BYTES", limit)
    page = cohort_page(contents)
    kept = json.loads(re.search(rb'id="couplings">(.*?)</script>', page)[1])["alpha"]["total"]
    tests = contents.first.coupling_tests.query("view == 'total'")
    clearest = tests.loc[tests["effect_size"].abs().idxmax()]
    names = contents.first.couplings.table().loc[kept["pairs"], ["source", "target"]]
    assert len(page) <= limit and 0 < len(names) < len(tests)
    assert names.iloc[0].tolist() == [clearest["source"], clearest["target"]]


@pytest.mark.parametrize(
    ("p_value", "text"),
    [(0.0004, "p < 0.001"), (0.0123, "p = 0.012"), (0.05, "p = 0.05"), (0.0502, "p = 0.0502")],
)
def test_rounding_never_makes_a_p_value_pass(p_value, text):
    assert wording.p_equals(p_value) == text


def test_the_all_clear_counts_the_subjects_with_remarks(contents_of):
    contents = with_notes(contents_of("groups"))
    remarks = {name: own._replace(notes=[]) for name, own in contents.first.remarks.items()}
    remarks["p0_pre"] = remarks["p0_pre"]._replace(notes=[Note("Check the equipment.", "view")])
    contents = replace(contents, comparisons={"alpha": replace(contents.first, remarks=remarks)})
    assert wording.all_clear(contents).endswith("Data quality has remarks on 1 subject.")


def test_a_count_of_blinks_has_its_caveat_only_without_electrodes_on_the_forehead(
    contents_of, text_of
):
    assert "blinks are easily missed" in text_of(cohort_page(contents_of("groups")), "quality")
    assert not wording.blink_caveat(["FP1", "Cz"])


def test_blinks_that_were_left_in_are_said_with_a_subjects_answer(result):
    quality = replace(result.signal_quality, n_blinks=18, blink_after=None)
    text = wording.subject_all_clear(replace(result, signal_quality=quality))
    assert "18 blinks were found and not corrected" in text and "no check" not in text
