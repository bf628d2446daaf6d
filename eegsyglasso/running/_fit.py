"""The third step of a run: fit the subjects and write their folders, reusing earlier fits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from data_loaders import InputError

from .. import __version__, storage
from .._settings import Settings
from ..subject import Result, analyze_subject, load_result
from ._band import BandProgress
from ._entry import Entry
from ._extras import Extras, FolderContent, extras_that_still_hold
from ._jobs import Job, JobRunner, Reading
from ._roster import Roster
from ._survey import describe
from ._workers import Failure


@dataclass(frozen=True)
class Fitter:
    """Brings the subjects' folders up to date. Workers only compute; this process writes."""

    out: Path
    roster: Roster
    runner: JobRunner
    extras: Extras

    def fit(self, bands: Mapping[str, BandProgress]) -> None:
        """Fit the subjects that come next, or reuse what an earlier run stored for them."""
        fits, updates = [], {}
        for band, subject in _next_subjects(bands.values()):
            entry, folder = self.roster.entries[subject], band.folder_of(subject)
            settings = band.agreement.setups[subject].applied_to(band.settings)
            stored = _reusable_result(band, entry, settings)
            if stored is None:
                work = partial(_fit_subject, settings=settings, extras=self.extras)
                fits.append(Job(band.name, entry, work))
                band.refitted.add(subject)
                continue
            result = _described_anew(stored, band.overview(subject).description)
            if result is stored and storage.is_complete(folder, self.extras.names(result)):
                band.record_written(subject, notes=[])
                continue
            kept = extras_that_still_hold(storage.intact_files(folder), stored, result)
            updates[band.name, subject] = partial(self.extras.folder_content, result, kept)

        for job, content in self.runner.run(fits, "Fitting"):
            self._write(bands[job.band], job.entry.subject, content)
        for (name, subject), content in self.runner.workers.run(updates, "Updating"):
            self._write(bands[name], subject, content)

    def _write(self, band: BandProgress, subject: str, content: FolderContent | Failure) -> None:
        if isinstance(content, Failure):
            band.record_failed_fit(subject, content.reason)
            return
        storage.retract(self.out)
        storage.retract(band.folder)
        storage.publish_subject(band.folder_of(subject), content.files)
        band.record_written(subject, content.notes)


def _next_subjects(bands: Iterable[BandProgress]) -> list[tuple[BandProgress, str]]:
    """Return who is to be fitted now: the decisive subjects if any are left, or else the rest.

    If a decisive subject fails, the others' setups change. Fitting it first spares them a
    second fit.
    """
    waiting = [(band, subject) for band in bands for subject in band.to_fit()]
    decisive = {subject for band, subject in waiting if subject in band.agreement.decisive}
    if decisive:
        return [(band, subject) for band, subject in waiting if subject in decisive]
    return waiting


def _reusable_result(band: BandProgress, entry: Entry, settings: Settings) -> Result | None:
    """Return the stored result, if this release fitted the same data with the same settings."""
    try:
        stored = load_result(band.folder_of(entry.subject) / storage.RESULT)
    except storage.NewerFormatError:
        raise
    except InputError:
        return None
    overview = band.overview(entry.subject)
    is_current = (
        stored.fingerprint == overview.fingerprint
        and stored.settings == entry.with_own_trials(settings, overview.survey.continuous)
        and stored.versions["eegsyglasso"] == __version__
    )
    return stored if is_current else None


def _described_anew(stored: Result, description: Mapping[str, Any]) -> Result:
    """Return a stored result as this run describes it; the same object if nothing differs."""
    if all(getattr(stored, name) == value for name, value in description.items()):
        return stored
    notes_of_fit = [note for note in stored.notes if note not in stored.recording_notes]
    notes = [*description["recording_notes"], *notes_of_fit]
    return replace(stored, **description, notes=notes)


def _fit_subject(
    entry: Entry, reading: Reading, settings: Settings, extras: Extras
) -> FolderContent:
    """Fit one subject, and return the content of its folder. This runs in a worker."""
    recording = reading.recording
    settings = entry.with_own_trials(settings, recording.continuous)
    prepared = reading.prepared.get(settings)
    result = analyze_subject(recording, settings, threads=False, prepared=prepared)
    return extras.folder_content(replace(result, **describe(entry, recording)), kept={})
