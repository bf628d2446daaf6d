"""The first step of a run: read each recording, and find out what a fit would get from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from data_loaders import Recording, excerpt_of

from .. import preprocessing, storage
from .._settings import Settings
from ._band import BandProgress, Overview
from ._copies import find_copied_subjects
from ._cortex import is_laplacian
from ._entry import Entry
from ._jobs import Job, JobRunner, Reading
from ._pairing import absent_condition_error, what_is_present
from ._roster import Roster
from ._workers import Failure


@dataclass(frozen=True)
class _LacksCondition:
    """Stands for the survey of a condition that a recording does not have."""

    present: set[str]


def survey(bands: Mapping[str, BandProgress], roster: Roster, runner: JobRunner) -> None:
    """Do the surveys that the bands still need, and exclude the subjects whose survey fails."""
    setups = {name: band.to_survey() for name, band in bands.items()}
    jobs = []
    for name, band in bands.items():
        for subject, setup in setups[name].items():
            # A subject that has a stored result will probably not be fitted again.
            will_fit = not (band.folder_of(subject) / storage.RESULT).exists()
            work = partial(_overview, settings=setup.applied_to(band.settings))
            jobs.append(Job(name, roster.entries[subject], work, keep_reading=will_fit))

    outcomes: dict[str, dict[str, Any]] = {name: {} for name in bands}
    for job, outcome in runner.run(jobs, "Reading"):
        outcomes[job.band][job.entry.subject] = outcome

    for name, band in bands.items():
        lacking = {}
        for subject, setup in setups[name].items():
            outcome = outcomes[name][subject]
            if isinstance(outcome, Failure):
                band.exclude({subject: outcome.reason})
            elif isinstance(outcome, _LacksCondition):
                lacking[subject] = outcome
            else:
                band.record_survey(subject, setup, outcome)
        if lacking:
            _set_aside_lacking(band, roster, lacking)


def set_aside_copies(bands: Mapping[str, BandProgress], roster: Roster) -> None:
    """Go on with only one of each set of surveyed subjects that hold the same samples."""
    for band in bands.values():
        entries = [roster.entries[subject] for subject in band.subjects]
        excerpts = {entry.reading: band.overview(entry.subject).excerpt for entry in entries}
        band.copies = find_copied_subjects(entries, excerpts)
        band.drop(band.copies.subjects)


def describe(entry: Entry, recording: Recording) -> dict[str, Any]:
    """Return the fields of a `Result` that say whose it is and how its files were read."""
    skipped = recording.skipped
    return {
        "subject": entry.subject,
        "group": entry.group,
        "person": entry.person,
        "condition": entry.condition,
        "simulated": recording.simulated,
        "skipped_files": dict(zip(skipped["file"], skipped["reason"], strict=True)),
        "recording_notes": list(recording.notes),
    }


def _overview(entry: Entry, reading: Reading, settings: Settings) -> Overview | _LacksCondition:
    """Look at a recording without fitting it. This runs in a worker."""
    recording = reading.recording
    if entry.selects_trials:
        present = preprocessing.condition_names(recording)
        if str(entry.condition).casefold() not in {name.casefold() for name in present}:
            return _LacksCondition(present)

    settings = entry.with_own_trials(settings, recording.continuous)
    if reading.will_be_kept and settings.clean:
        # To judge the channels, a survey filters and cleans them, so the fit can start from that.
        with threadpool_limits(1):  # as in `analyze`, so that the digits are the same
            reading.prepared[settings], found = preprocessing.prepare_with_survey(
                recording, settings
            )
    else:
        found = preprocessing.survey(recording, settings)
    return Overview(
        survey=found,
        fingerprint=recording.fingerprint(),
        excerpt=excerpt_of(recording),
        positions=dict(zip(recording.labels, recording.positions, strict=True)),
        is_laplacian=is_laplacian(recording),
        description=describe(entry, recording),
    )


def _set_aside_lacking(
    band: BandProgress, roster: Roster, lacking: Mapping[str, _LacksCondition]
) -> None:
    """Go on without the subjects whose recording does not have their condition.

    If no recording has a condition, it is misspelled, and the run is refused. A recording that has
    neither of the two conditions has failed. One that has only one has not: its other subject is
    fitted, and the comparison says that its pair is incomplete.
    """
    present = {name for found in lacking.values() for name in found.present}
    entries = [roster.entries[subject] for subject in lacking]
    others = [entry for subject, entry in roster.entries.items() if subject not in lacking]
    for entry in entries:
        if not any(other.condition == entry.condition for other in others):
            raise absent_condition_error(str(entry.condition), present)
        has_other_condition = any(other.reading == entry.reading for other in others)
        if not has_other_condition:
            reason = (
                f"there is no condition or event {entry.condition!r}. {what_is_present(present)}"
            )
            band.exclude({entry.subject: reason})
    band.drop(lacking)
