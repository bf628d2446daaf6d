"""Agreeing is a pure function, so these tests write their surveys by hand."""

from dataclasses import replace

import pytest

from eegsyglasso import InputError, Settings
from eegsyglasso.preprocessing import Survey
from eegsyglasso.running._agree import agree
from eegsyglasso.running._setup import SubjectSetup

CAP = ("C3", "C4", "F3", "F4", "P3", "P4")
USUAL = Survey(
    labels=CAP,
    unusable={},
    n_trials=30,
    recorded_sfreq=100.0,
    span=(0.0, 0.99),
    start=0.0,
    sfreq=100.0,
    n_times=100,
    continuous=False,
)
PLAIN, CLEAN = Settings(), Settings(clean=True)


def surveys(settings, **unusual):
    """Return the first surveys of three usual subjects, and of those that differ as given."""
    changes = {"a": {}, "b": {}, "c": {}} | unusual
    as_asked = SubjectSetup.as_asked(settings)
    return {name: {as_asked: replace(USUAL, **own)} for name, own in changes.items()}


def surveyed_again(before, agreement, **unusual):
    return {
        name: before[name] | {setup: replace(USUAL, **unusual.get(name, {}))}
        for name, setup in agreement.setups.items()
    }


def test_like_subjects_keep_the_users_settings_and_need_no_second_survey():
    agreement = agree(surveys(PLAIN), PLAIN)
    assert agreement.confirmed and not agreement.notes and not agreement.decisive
    assert [setup.applied_to(PLAIN) for setup in agreement.setups.values()] == [PLAIN] * 3


def test_a_channel_that_one_lacks_is_left_out_for_all():
    first = surveys(PLAIN, odd={"labels": CAP[1:]})
    proposal = agree(first, PLAIN)
    assert not proposal.confirmed
    assert proposal.setups["a"].picks == CAP[1:] and proposal.setups["odd"].picks is None
    fewer = {name: {"labels": CAP[1:]} for name in first}
    agreement = agree(surveyed_again(first, proposal, **fewer), PLAIN)
    assert agreement.confirmed and agreement.decisive == {"odd"}
    assert "Left out: C3" in agreement.notes[0]


def test_with_cleaning_it_is_rebuilt_in_that_one():
    setups = agree(surveys(CLEAN, odd={"labels": CAP[1:]}), CLEAN).setups
    assert setups["odd"].interpolate == ("C3",)
    assert setups["a"] == SubjectSetup.as_asked(CLEAN)


def test_a_channel_that_turns_noisy_once_cropped_is_rebuilt_too():
    first = surveys(CLEAN, long={"span": (0.0, 1.99), "n_times": 200})
    proposal = agree(first, CLEAN)
    assert proposal.setups["long"].crop == (0.0, 0.99) and not proposal.setups["long"].interpolate
    noisy = {"labels": CAP[1:], "unusable": {"C3": "noisy"}}
    agreement = agree(surveyed_again(first, proposal, long=noisy), CLEAN)
    assert not agreement.confirmed and agreement.setups["long"].interpolate == ("C3",)


def test_channels_that_the_user_rebuilds_stay_rebuilt_however_they_are_spelled():
    settings = Settings(interpolate=["c4"])
    assert agree(surveys(settings), settings).setups["a"].interpolate == ("c4",)


def test_all_get_the_lowest_rate():
    slow = {"recorded_sfreq": 50.0, "sfreq": 50.0, "span": (0.0, 0.98), "n_times": 50}
    setups = agree(surveys(PLAIN, slow=slow), PLAIN).setups
    assert {(setup.resample, setup.crop) for setup in setups.values()} == {(50.0, None)}


def test_trials_are_equalized_only_on_request():
    first = surveys(PLAIN, few={"n_trials": 12})
    assert agree(first, PLAIN).setups["a"].max_trials is None
    agreement = agree(first, PLAIN, equalize_trials=True)
    assert {setup.max_trials for setup in agreement.setups.values()} == {12}
    assert agreement.decisive == {"few"}


@pytest.mark.parametrize(
    ("settings", "n_channels", "reason"),
    [(PLAIN, 2, "only 2 of its 2 channels"), (CLEAN, 3, "too many to rebuild")],
)
def test_a_subject_with_too_few_channels_is_a_misfit(settings, n_channels, reason):
    agreement = agree(surveys(settings, odd={"labels": CAP[:n_channels]}), settings)
    assert list(agreement.misfits) == ["odd"] and reason in agreement.misfits["odd"]
    assert not agreement.setups


def test_subjects_without_two_channels_in_common_are_refused():
    caps = {"a": CAP[2:], "b": CAP[:2] + CAP[4:], "c": CAP[:4], "d": CAP}
    with pytest.raises(InputError, match="fewer than two usable channels in common"):
        agree(surveys(PLAIN, **{name: {"labels": cap} for name, cap in caps.items()}), PLAIN)
