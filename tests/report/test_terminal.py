"""The summary that the commands print."""

from dataclasses import replace

import pytest

from data_loaders import Note
from eegsyglasso import compare_groups
from eegsyglasso.prediction import predict
from eegsyglasso.report import (
    CohortContents,
    SubjectContents,
    cohort_summary,
    subject_summary,
    wording,
)

LIMIT = 130


def summary_with(contents, notes):
    return cohort_summary(
        replace(contents, comparisons={"alpha": replace(contents.first, notes=notes)})
    )


def confound(number):
    return Note(
        f"The groups differ in thing {number} (3 against 9). Try remedy {number}.", "confound"
    )


@pytest.mark.parametrize("design", ["groups", "omnibus", "predictor", "change"])
def test_it_gives_the_design_and_the_answer_in_the_reports_words(contents_of, design):
    contents = contents_of(design)
    summary = cohort_summary(contents)
    for own in contents.designs:
        assert wording.design_phrase(own["alpha"]) in summary
        assert wording.answer_sentence(own) in summary


def test_a_few_warnings_are_whole(contents_of):
    summary = summary_with(contents_of("groups"), [confound(1), confound(2)])
    assert confound(1) in summary and confound(2) in summary and "more warning" not in summary


def test_many_warnings_are_counted_and_who_is_who_stays_first_and_whole(contents_of):
    who = Note("These look like runs of one person. Give --pattern '{person}_run*.edf'.", "people")
    summary = summary_with(contents_of("groups"), [*map(confound, range(30)), who])
    n_shown = summary.count("The groups differ in thing")
    assert summary.startswith(f"Warning: {who}") and len(summary.split()) <= LIMIT
    assert n_shown > 2 and summary.endswith(f"The report has {30 - n_shown} more warnings.")


def test_an_endless_warning_does_not_push_out_the_answer(contents_of):
    summary = summary_with(contents_of("groups"), [Note("word " * 500, "people")])
    assert len(summary.split()) <= LIMIT and "The groups differ" in summary


def test_a_subject_of_many_bands_and_warnings_keeps_to_the_limit(result):
    notes = [Note(f"Doubt {k} is raised by the data. Try this.", "quality") for k in range(40)]
    results = {band: replace(result, notes=notes) for band in ("theta", "alpha", "beta")}
    summary = subject_summary(SubjectContents(results))
    assert len(summary.split()) <= LIMIT and wording.subject_answer(result) in summary


def test_room_is_left_for_what_the_command_prints_itself(contents_of):
    contents = replace(contents_of("change"), notes=[*map(confound, range(9))])
    assert len(cohort_summary(contents, n_own_words=80).split()) <= 70


def test_it_says_when_no_test_could_have_passed(study, people):
    of_five = [result for result in study.values() if people.loc[result.subject, "score"] < 5]
    comparison = compare_groups(of_five, table=people, within=("post", "pre"))
    contents = CohortContents({"alpha": study}, {"alpha": comparison})
    contents = replace(contents, prediction=predict(contents.comparisons))
    summary = cohort_summary(contents)
    assert "No test could have passed" in summary and "Nothing was predicted" in summary
