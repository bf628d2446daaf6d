"""The first step of a run: read each recording, and find out what a fit would get from it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from data_loaders import InputError, Recording, listing

from .. import preprocessing
from .._settings import Settings
from ._band import BandProgress, Overview
from ._entry import Entry
from ._jobs import Job, run_jobs
from ._roster import Roster
from ._workers import Failure, Workers


@dataclass(frozen=True)
class _LacksCondition:
    """Stands for the survey of a condition that a recording does not have."""

    present: set[str]


def survey(bands: Mapping[str, BandProgress], roster: Roster, workers: Workers) -> None:
    """Do the surveys that the bands still need, and exclude the subjects whose survey fails."""
    setups = {name: band.to_survey() for name, band in bands.items()}
    jobs = []
    for name, band in bands.items():
        for subject, setup in setups[name].items():
            work = partial(_overview, settings=setup.applied_to(band.settings))
            jobs.append(Job(name, roster.entries[subject], work))

    outcomes: dict[str, dict[str, Any]] = {name: {} for name in bands}
    for job, outcome in run_jobs(jobs, workers, "Reading"):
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


def _overview(entry: Entry, recording: Recording, settings: Settings) -> Overview | _LacksCondition:
    """Look at a recording without fitting it. This runs in a worker."""
    if entry.selects_trials:
        present = preprocessing.condition_names(recording)
        if str(entry.condition).casefold() not in {name.casefold() for name in present}:
            return _LacksCondition(present)
    found = preprocessing.survey(recording, entry.with_own_trials(settings, recording.continuous))
    return Overview(found, recording.fingerprint(), describe(entry, recording))


def _set_aside_lacking(
    band: BandProgress, roster: Roster, lacking: Mapping[str, _LacksCondition]
) -> None:
    """Drop the missing half of a pair. Only a recording with neither half counts as failed."""
    present = sorted({name for outcome in lacking.values() for name in outcome.present})
    conditions_found = {
        entry.condition for subject, entry in roster.entries.items() if subject not in lacking
    }
    entries = [roster.entries[subject] for subject in lacking]
    n_lacking = Counter(entry.recording for entry in entries)
    for entry in entries:
        reason = (
            f"there is no condition or event {entry.condition!r}. Present: {listing(present, 40)}."
        )
        if entry.condition not in conditions_found:
            raise InputError(f"In all of the recordings, {reason}")
        if n_lacking[entry.recording] > 1:
            band.exclude({entry.subject: reason})
    band.drop(lacking)
