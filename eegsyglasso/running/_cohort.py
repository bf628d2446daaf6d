"""Fit every subject of a cohort in every band, keeping what an earlier run finished.

Workers only read and compute; this process writes. Nothing is kept of a subject but its survey.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from data_loaders import InputError, Note, listing

from .. import __version__, storage
from .._settings import Settings
from ..groups import Study
from ..report import figures
from ..subject import Result, load_result
from . import _tasks
from ._entries import Entry, Roster
from ._footing import Footing, Surveys, common_footing
from ._tasks import Absent, Overview
from ._workers import Failure, Runner

Key = tuple[str, str]  # band, subject


@dataclass
class Band:
    """One band's folder, and how far its subjects have come."""

    folder: Path
    settings: Settings
    failed: dict[str, str] = field(default_factory=dict)
    refused: dict[tuple[str, Settings], str] = field(default_factory=dict)  # fits that failed
    absent: set[str] = field(default_factory=set)
    done: dict[str, Settings] = field(default_factory=dict)
    fitted: set[str] = field(default_factory=set)


@dataclass
class CohortFit:
    """The fitting stage of one run."""

    out: Path
    roster: Roster
    bands: dict[str, Band]
    run: Runner
    equalize_trials: bool
    draw: bool
    progress: bool
    _seen: dict[tuple[str, Settings], Overview | Failure | Absent] = field(default_factory=dict)

    def studies(self) -> dict[str, Study]:
        """Write each subject's folder, and return what each band's folder now holds."""
        entries = self.roster.entries
        self._survey({(b, s): band.settings for b, band in self.bands.items() for s in entries})
        self._note_absences()
        folders = _folder_names(list(entries))
        while True:
            footings = {name: self._footing(name) for name in self.bands}
            pending = {
                (name, subject): settings
                for name, footing in footings.items()
                for subject, settings in footing.settings.items()
                if self.bands[name].done.get(subject) != settings
            }
            if not pending or not all(footing.settings for footing in footings.values()):
                return {name: self._study(name, footings[name], folders) for name in self.bands}
            # If one of those that shape the footing fails, the others are fitted as if it had
            # never been there. Going first spares them a second fit.
            first = {subject for name, subject in pending if subject in footings[name].unusual}
            self._fit({key: s for key, s in pending.items() if key[1] in first} or pending, folders)

    def _footing(self, name: str) -> Footing:
        """Return the footing of the subjects that have not failed, nor fail on it."""
        band = self.bands[name]

        def look(wanted: Mapping[str, Settings]) -> Surveys:
            self._survey({(name, subject): settings for subject, settings in wanted.items()})
            found = {subject: self._seen[subject, settings] for subject, settings in wanted.items()}
            band.failed |= {s: o.reason for s, o in found.items() if isinstance(o, Failure)}
            return {s: o.survey for s, o in found.items() if isinstance(o, Overview)}

        while True:
            alive = [
                s for s in self.roster.entries if s not in band.failed and s not in band.absent
            ]
            footing = common_footing(alive, band.settings, look, self.equalize_trials)
            band.failed |= footing.misfits
            refused = [attempt for attempt in footing.settings.items() if attempt in band.refused]
            if refused and not band.failed.keys() & alive:
                # Only the one with the least data, for whose sake the others may have been cut.
                least = min(refused, key=lambda attempt: self._overview(band, attempt[0]).size)
                band.failed[least[0]] = band.refused[least]
            if not band.failed.keys() & alive:
                return footing

    def _survey(self, wanted: Mapping[Key, Settings]) -> None:
        new = {key: s for key, s in wanted.items() if (key[1], s) not in self._seen}
        jobs = {key: partial(_tasks.overview, settings=s) for key, s in new.items()}
        for key, outcome in self._each(jobs, {}, "Reading"):
            self._seen[key[1], new[key]] = outcome

    def _note_absences(self) -> None:
        """Set aside the missing half of a pair; a recording with neither half has failed."""
        for band in self.bands.values():
            found = {s: self._seen[s, band.settings] for s in self.roster.entries}
            absent = {s: outcome for s, outcome in found.items() if isinstance(outcome, Absent)}
            entries = [self.roster.entries[subject] for subject in absent]
            present = listing(sorted({n for outcome in absent.values() for n in outcome.names}), 40)
            missing = Counter(entry.recording for entry in entries)
            readable = [self.roster.entries[s].condition for s in found if s not in absent]
            for entry in entries:
                why = f"there is no condition or event {entry.condition!r}. Present: {present}."
                if entry.condition not in readable:
                    raise InputError(f"In all of the recordings, {why}")
                if missing[entry.recording] > 1:
                    band.failed[entry.subject] = why
            band.absent = set(absent)

    def _fit(self, pending: Mapping[Key, Settings], folders: Mapping[str, str]) -> None:
        fits: dict[Key, _tasks.Job] = {}
        rewrites: dict[Key, Callable[[], Any]] = {}
        for (name, subject), settings in pending.items():
            band, entry = self.bands[name], self.roster.entries[subject]
            folder, overview = band.folder / folders[subject], self._overview(band, subject)
            stored = _stored(folder, overview, entry.narrow(settings, overview.survey.continuous))
            band.done[subject] = settings
            if stored is None:
                fits[name, subject] = partial(_tasks.fit, settings=settings, draw=self.draw)
                band.fitted.add(subject)
                continue
            result = _tasks.describe(stored, overview.description)
            wanted = [f"{plate.name}.png" for plate in figures.subject_plates(result)] * self.draw
            if result is not stored or not storage.is_complete(folder, wanted):
                # Of all that a description holds, only the title is in the figures.
                same = stored.title == result.title
                kept = storage.subject_figures(folder) if same else {}
                rewrites[name, subject] = partial(_tasks.files, result, self.draw, kept)
        for (name, subject), files in self._each(fits, rewrites, "Fitting"):
            band = self.bands[name]
            if isinstance(files, Failure):
                band.refused[subject, pending[name, subject]] = files.reason
                continue
            for folder in (self.out, band.folder):
                storage.retract(folder)
            storage.publish_subject(band.folder / folders[subject], files)

    def _each(
        self, jobs: Mapping[Key, _tasks.Job], others: Mapping[Key, Callable[[], Any]], title: str
    ) -> Iterator[tuple[Key, Any]]:
        """Run jobs, those of one recording on one reading of it, and tasks that read nothing."""
        shared: dict[str, dict[Key, tuple[Entry, _tasks.Job]]] = defaultdict(dict)
        for key, job in jobs.items():
            entry = self.roster.entries[key[1]]
            shared[entry.source][key] = entry, job
        tasks: dict[Any, Callable[[], Any]] = {
            source: partial(_tasks.on_one_reading, list(own.values()))
            for source, own in shared.items()
        }
        tasks |= others
        hidden = None if self.progress and tasks else True
        for name, outcome in tqdm(
            self.run(tasks), title, len(tasks), False, unit="subject", disable=hidden
        ):
            if name in others:
                yield name, outcome
            else:
                each = [outcome] * len(shared[name]) if isinstance(outcome, Failure) else outcome
                yield from zip(shared[name], each, strict=True)

    def _overview(self, band: Band, subject: str) -> Overview:
        overview = self._seen[subject, band.settings]
        assert isinstance(overview, Overview)
        return overview

    def _study(self, name: str, footing: Footing, folders: Mapping[str, str]) -> Study:
        band, question, subjects = self.bands[name], self.roster.question, sorted(footing.settings)
        owners = defaultdict(list)
        for subject in subjects:
            entry = self.roster.entries[subject]
            owners[
                self._overview(band, subject).fingerprint, entry.selects and entry.condition
            ].append(subject)
        copies = [
            Note(
                f"{', '.join(same)} hold identical data, yet count as separate recordings.",
                "quality",
            )
            for same in owners.values()
            if len(same) > 1
        ]
        return Study(
            band.folder,
            {subject: folders[subject] for subject in subjects},
            dict(sorted(band.failed.items())),
            [subject for subject in subjects if subject not in band.fitted],
            footing.notes + copies + self.roster.notes,
            None if question.contrast is None else list(question.contrast),
            within=None if question.within is None else list(question.within),
            covariates=list(question.covariates),
            predictor=question.predictor,
            variables=self.roster.variables.loc[subjects].to_dict(),
        )


def _stored(folder: Path, overview: Overview, settings: Settings) -> Result | None:
    """Return the earlier result if the same release fitted the same data the same way."""
    try:
        result = load_result(folder / storage.RESULT)
    except storage.NewerFormatError:
        raise
    except InputError:
        return None
    earlier = (result.fingerprint, result.settings, result.versions["eegsyglasso"])
    return result if earlier == (overview.fingerprint, settings, __version__) else None


def _folder_names(subjects: list[str]) -> dict[str, str]:
    """Name each subject's folder, also on file systems that ignore case."""
    names = {subject: storage.safe_name(subject) for subject in subjects}
    counts = Counter(name.casefold() for name in names.values())
    return {
        subject: name if counts[name.casefold()] == 1 else f"{name}-{storage.short_hash(subject)}"
        for subject, name in names.items()
    }
