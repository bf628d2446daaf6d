"""Agree on the channels, sampling rate, epoch length and trials that all subjects share.

Everything here is a pure function of surveys: nothing reads a file or starts a worker.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from data_loaders import Note

from .._settings import Settings
from ..preprocessing import Survey
from ._common_channels import common_channels, on_another_cap, without_lost_channels
from ._common_timing import common_timing, trim_to_equal_length
from ._setup import SubjectSetup


@dataclass(frozen=True)
class Agreement:
    """How each subject is to be prepared, or else which subjects cannot join the others.

    Attributes
    ----------
    setups : dict of SubjectSetup
        By subject. Empty if there are `misfits`.
    confirmed : bool
        Whether surveys show that these setups work. If not, survey each subject under its
        setup, and agree again.
    misfits : dict
        Why each of these subjects cannot be compared. Agree again without them.
    decisive : frozenset of str
        The subjects for whose sake the others may have been cut down.
    notes : tuple of Note
        What the agreement cost.
    """

    setups: Mapping[str, SubjectSetup] = field(default_factory=dict)
    confirmed: bool = False
    misfits: Mapping[str, str] = field(default_factory=dict)
    decisive: frozenset[str] = frozenset()
    notes: tuple[Note, ...] = ()


def agree(
    surveys: Mapping[str, Mapping[SubjectSetup, Survey]],
    settings: Settings,
    equalize_trials: bool = False,
) -> Agreement:
    """Return the setups that make the subjects comparable.

    Cropping or resampling a recording can change which of its channels look noisy, and how many
    samples and trials it has. So an agreement is only confirmed once every subject has been
    surveyed under the setup that it gives.

    Parameters
    ----------
    surveys : mapping
        For each subject, its survey under each setup that has been tried. One of them is the
        setup as the user asked for it.
    settings : Settings
        The user's settings.
    equalize_trials : bool
        Give every subject as many trials as the one with the fewest has.
    """
    as_asked = SubjectSetup.as_asked(settings)
    first = {subject: tried[as_asked] for subject, tried in surveys.items()}
    if misfits := on_another_cap(first):
        return Agreement(misfits=misfits)

    usable = {
        subject: without_lost_channels(first[subject], tried.values())
        for subject, tried in surveys.items()
    }
    channels = common_channels(usable, settings.clean)
    if channels.misfits:
        return Agreement(misfits=channels.misfits)
    timing = common_timing(first, settings)

    setups = {}
    for subject, survey in first.items():
        match = channels.match(subject, survey)
        setups[subject] = replace(
            as_asked,
            picks=match.picks(settings),
            interpolate=match.interpolate(settings),
            crop=timing.crops.get(subject, settings.crop),
            resample=timing.resample,
        )
    if any(setup not in surveys[subject] for subject, setup in setups.items()):
        return Agreement(setups)

    agreement = Agreement(
        setups,
        confirmed=True,
        decisive=timing.decisive | channels.decisive,
        notes=(*timing.notes, *channels.notes),
    )
    latest = {subject: surveys[subject][setup] for subject, setup in setups.items()}
    if len({survey.n_times for survey in latest.values()}) > 1:
        agreement = _with_equal_lengths(agreement, latest)
    if equalize_trials:
        agreement = _with_equal_trials(agreement, latest)
    return agreement


def _with_equal_lengths(agreement: Agreement, surveys: Mapping[str, Survey]) -> Agreement:
    n_times = min(survey.n_times for survey in surveys.values())
    setups = {
        subject: trim_to_equal_length(setup, surveys[subject], n_times)
        for subject, setup in agreement.setups.items()
    }
    note = Note(f"Trials were trimmed to a common {n_times} samples.", "footing")
    return replace(agreement, setups=setups, notes=(*agreement.notes, note))


def _with_equal_trials(agreement: Agreement, surveys: Mapping[str, Survey]) -> Agreement:
    smallest = min(surveys, key=lambda subject: surveys[subject].n_trials)
    n_trials = surveys[smallest].n_trials
    setups = {
        subject: replace(setup, max_trials=n_trials) for subject, setup in agreement.setups.items()
    }
    note = Note(f"Trials were equalized to {n_trials}, the number of {smallest}.", "footing")
    return replace(
        agreement,
        setups=setups,
        decisive=agreement.decisive | {smallest},
        notes=(*agreement.notes, note),
    )
