"""The third step of a run: fit the subjects and write their folders, reusing earlier fits."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from data_loaders import InputError, Recording

from .. import __version__, storage
from .._settings import Settings
from ..report import figures
from ..subject import Result, analyze_subject, load_result, subject_files
from ._band import BandProgress
from ._entry import Entry
from ._jobs import Job, run_jobs
from ._roster import Roster
from ._survey import describe
from ._workers import Failure, Workers

Files = dict[str, bytes]  # the content of a folder, by file name


@dataclass(frozen=True)
class Fitter:
    """Brings the subjects' folders up to date. Workers only compute; this process writes."""

    out: Path
    roster: Roster
    workers: Workers
    draw: bool  # whether each subject's folder gets figures

    def fit(self, bands: Mapping[str, BandProgress]) -> None:
        """Fit the subjects that come next, or reuse what an earlier run stored for them."""
        folders = subject_folders(self.roster.entries)
        fits, rewrites = [], {}
        for band, subject in _next_subjects(bands.values()):
            entry, folder = self.roster.entries[subject], band.folder / folders[subject]
            settings = band.agreement.setups[subject].applied_to(band.settings)
            stored = _reusable_result(folder, band, entry, settings)
            if stored is None:
                work = partial(_fit_subject, settings=settings, draw=self.draw)
                fits.append(Job(band.name, entry, work))
                band.refitted.add(subject)
                continue
            result = _described_anew(stored, band.overview(subject).description)
            if result is stored and storage.is_complete(folder, self._figure_names(result)):
                band.record_written(subject)
                continue
            # The figures still hold if the title does, since they show no more of a description.
            kept = storage.subject_figures(folder) if result.title == stored.title else {}
            rewrites[band.name, subject] = partial(_folder_content, result, self.draw, kept)

        for job, files in run_jobs(fits, self.workers, "Fitting"):
            subject = job.entry.subject
            self._write(bands[job.band], subject, folders[subject], files)
        for (name, subject), files in self.workers.run(rewrites, "Updating"):
            self._write(bands[name], subject, folders[subject], files)

    def _figure_names(self, result: Result) -> list[str]:
        if not self.draw:
            return []
        return [figure.file_name for figure in figures.subject_figures(result)]

    def _write(self, band: BandProgress, subject: str, name: str, files: Files | Failure) -> None:
        if isinstance(files, Failure):
            band.record_failed_fit(subject, files.reason)
            return
        storage.retract(self.out)
        storage.retract(band.folder)
        storage.publish_subject(band.folder / name, files)
        band.record_written(subject)


def subject_folders(subjects: Iterable[str]) -> dict[str, str]:
    """Name each subject's folder, so that they differ also on file systems that ignore case."""
    names = {subject: storage.safe_name(subject) for subject in subjects}
    counts = Counter(name.casefold() for name in names.values())
    return {
        subject: name if counts[name.casefold()] == 1 else f"{name}-{storage.short_hash(subject)}"
        for subject, name in names.items()
    }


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


def _reusable_result(
    folder: Path, band: BandProgress, entry: Entry, settings: Settings
) -> Result | None:
    """Return the stored result, if this release fitted the same data with the same settings."""
    try:
        stored = load_result(folder / storage.RESULT)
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


def _fit_subject(entry: Entry, recording: Recording, settings: Settings, draw: bool) -> Files:
    """Fit one subject, and return the content of its folder. This runs in a worker."""
    settings = entry.with_own_trials(settings, recording.continuous)
    result = analyze_subject(recording, settings, threads=False)
    return _folder_content(replace(result, **describe(entry, recording)), draw, images={})


def _folder_content(result: Result, draw: bool, images: Files) -> Files:
    """Return the files of a result's folder, and draw its figures if `images` lacks some."""
    if draw and len(images) < len(figures.subject_figures(result)):
        images = figures.render_subject(result)
    return subject_files(result, images)
